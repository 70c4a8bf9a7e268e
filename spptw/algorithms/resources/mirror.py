"""Symmetric problems, such as the CVRP's, in which each route is as good as its reverse.

A backward label, read from the target on, is then a forward label. The costs may differ between
the directions by a potential at each node, as they do when a customer's dual is on one side of it.
"""

from typing import NamedTuple

import numpy as np

from spptw.algorithms import remainders
from spptw.algorithms.remainders import Packed
from spptw.algorithms.resources import graphs
from spptw.algorithms.resources.dominance import Labels
from spptw.graph.network import Network, demands, reverse_arcs
from spptw.kernels.arrays import Floats, Ints
from spptw.kernels.jit import row, step

_NOISE = 1e-13  # the share by which the two directions' costs may differ from rounding alone


class Mirror(NamedTuple):
    """What a backward label gains at each node to become a forward one."""

    reverse: Ints  # by arc
    critical: Floats  # the resource; the node's demand and the capacity
    cost: Floats


NO_MIRROR = Mirror(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))


def mirror_of(network: Network, cost: Floats, cuts: Packed | None) -> Mirror | None:
    """None unless the costs, the cuts, the memory and the critical resource are symmetric."""
    if (fixed := network.prepared(_without_costs)) is None:
        return None
    if cuts is not None and not remainders.is_symmetric(network, cuts, fixed.reverse):
        return None
    potential = _potential(network, cost, cost[fixed.reverse])
    return None if potential is None else fixed._replace(cost=potential)


def _without_costs(network: Network) -> Mirror | None:
    """The critical resource must be a load: whole demands at the nodes, and one capacity."""
    resources, reverse = network.prepared(graphs.resources), network.prepared(reverse_arcs)
    if reverse is None or not resources.small[0]:
        return None
    ends = [network.source, network.target]
    window = resources.window[:, 0]
    demand = demands(network.head, resources.use[:, 0], len(window))
    if demand is None or demand[ends].any():
        return None
    if (window != window[0]).any() or window[0, graphs.OPENS]:
        return None
    memory = network.all_constraints().memory
    keepers = np.arange(len(memory.first) - 1).repeat(np.diff(memory.first))
    if (np.isin(memory.nodes, ends) & (memory.nodes != keepers)).any():
        return None
    return Mirror(reverse, demand + window[0, graphs.CLOSES], NO_MIRROR.cost)


def _potential(network: Network, cost: Floats, reversed_cost: Floats) -> Floats | None:
    """By node, how much dearer every path from the source to it is than that path's reverse."""
    usable = np.isfinite(cost)
    if (usable != np.isfinite(reversed_cost)).any():
        return None
    tail, head = network.tail[usable], network.head[usable]
    cost, reversed_cost = cost[usable], reversed_cost[usable]
    difference = cost - reversed_cost
    potential = np.full(len(network.earliest), np.nan)
    potential[[network.source, network.target]] = 0
    while (new := np.isnan(potential[head]) & ~np.isnan(potential[tail])).any():
        potential[head[new]] = potential[tail[new]] + difference[new]
    error = np.abs(potential[tail] + difference - potential[head])
    noise = 0.0
    if (cost != np.rint(cost)).any():  # whole numbers are added exactly
        noise = _NOISE * (np.abs(potential[tail]) + np.abs(potential[head]) + np.abs(cost))
    return None if (error > noise).any() else potential  # it is NaN only where no route gets


@step
def reflect(
    mirror: Mirror, cuts: Packed | None, backward: Labels, forward: Labels, at: int
) -> None:
    """Write a backward label into the same row of a forward pass."""
    old, new = row(backward.label, at), row(forward.label, at)
    new.node, new.parent, new.memory = old.node, old.parent, old.memory
    new.arc = row(mirror.reverse, old.arc)
    new.time = old.time + row(mirror.critical, old.node)
    new.cost = old.cost + row(mirror.cost, old.node)
    for word in range(forward.words.shape[1]):
        forward.words[at, word] = backward.words[at, word]
    if cuts is not None:
        before, after = backward.remainders[np.uint64(at)], forward.remainders[np.uint64(at)]
        new.cost = remainders.visit(cuts, before, after, old.node, new.cost)
