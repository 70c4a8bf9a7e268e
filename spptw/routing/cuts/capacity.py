"""Rounded capacity cuts: as many routes enter a set of customers as its demand needs, or one."""

import numpy as np

from spptw.kernels.arrays import Floats, Ints
from spptw.kernels.jit import hot_kernel
from spptw.routing.fleet import Fleet
from spptw.routing.loads import vehicles_for
from spptw.routing.master.rows import Flow, at_least

_MOST_CUTS = 40
_VIOLATION = 0.05


def capacity_cuts(fleet: Fleet, loads: Floats, flows: Floats) -> list[Flow]:
    """Those that the links' `flows` violate. `loads` has each customer's share of a vehicle."""
    count, links = len(loads), fleet.links
    between = np.zeros((count + 1, count + 1))
    np.add.at(between, (links.tail, links.head), flows)
    between = np.ascontiguousarray((between + between.T)[1:, 1:])
    order, inside = np.zeros((count, count), np.int64), np.zeros((count, count))
    _grow(between, order, inside, np.zeros(count))
    needed = vehicles_for(loads[order].cumsum(axis=1))
    violation = needed - (np.arange(1, count + 1) - inside)
    cuts: dict[bytes, Flow] = {}
    sizes = violation.argmax(axis=1)
    for seed in np.argsort(-violation.max(axis=1), kind="stable").tolist():
        if violation[seed, sizes[seed]] < _VIOLATION or len(cuts) == _MOST_CUTS:
            break
        members = np.zeros(count + 1, np.bool_)
        members[order[seed, : sizes[seed] + 1] + 1] = True
        entering = members[links.head] & ~members[links.tail]
        cuts[members.tobytes()] = at_least(entering, int(needed[seed, sizes[seed]]), cut=True)
    return list(cuts.values())


@hot_kernel
def _grow(between: Floats, order: Ints, inside: Floats, bond: Floats) -> None:
    """From each seed, add the customer most tied to the set. Note the flow within each set."""
    count = len(between)
    for seed in range(count):
        for other in range(count):
            bond[other] = 0
        chosen, flow = seed, 0.0
        for size in range(count):
            flow += bond[chosen]
            order[seed, size], inside[seed, size], bond[chosen] = chosen, flow, -np.inf
            last = chosen
            for other in range(count):
                bond[other] += between[last, other]
                if bond[other] > bond[chosen]:
                    chosen = other
