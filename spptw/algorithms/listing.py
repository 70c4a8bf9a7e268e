"""Routes with their times and costs, from their arcs."""

from itertools import accumulate

import numpy as np

from spptw.algorithms.found import Routes
from spptw.algorithms.remainders import Packed, add_penalties
from spptw.graph.network import Network
from spptw.kernels.arrays import Floats, Ints
from spptw.kernels.jit import hot_kernel


def listed(network: Network, cost: Floats, cuts: Packed | None, routes: list[Ints]) -> Routes:
    arcs = np.concatenate([np.zeros(0, np.int64), *routes])
    return walked(network, cost, cuts, np.array([0, *accumulate(map(len, routes))]), arcs)


def walked(network: Network, cost: Floats, cuts: Packed | None, first: Ints, arcs: Ints) -> Routes:
    found = Routes(np.empty(len(first) - 1), first, arcs, np.empty(len(arcs)))
    _walk(network.head, network.duration, network.earliest, network.source, cost, *found)
    if cuts is not None:
        add_penalties(network, cuts, found.costs, first, arcs)
    return found


@hot_kernel
def _walk(
    head: Ints,
    duration: Floats,
    earliest: Floats,
    source: int,
    cost: Floats,
    costs: Floats,
    first: Ints,
    arcs: Ints,
    times: Floats,
) -> None:
    for route in range(len(costs)):
        time, costs[route] = earliest[source], 0.0
        for at in range(first[route], first[route + 1]):
            time = times[at] = max(earliest[head[arcs[at]]], time + duration[arcs[at]])
            costs[route] += cost[arcs[at]]
