"""From labels to the arcs of their routes, and from arcs to times and costs."""

from itertools import accumulate

import numpy as np

from spptw.algorithms import extending, remainders
from spptw.algorithms.extending import MAY_END, Extended, Extensions
from spptw.algorithms.found import Routes
from spptw.algorithms.remainders import NO_CUTS, Packed, add_penalties
from spptw.graph.network import Network
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.jit import hot_kernel


def traced(labels: Records, ends: Records, sizes: Records, costs: Floats) -> Routes:
    """The routes of these sizes that end in these labels, which have an `arc` and a `parent`."""
    first = np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])
    arcs = np.empty(first[-1], np.int32)
    _trace(labels["arc"], labels["parent"], ends.astype(np.int32), first, arcs)
    return Routes(costs, first, arcs)


@hot_kernel
def _trace(last_arc: Records, parent: Records, ends: Records, first: Ints, arcs: Records) -> None:
    for route, at in enumerate(ends):
        for place in range(first[route + 1] - 1, first[route] - 1, -1):
            arcs[place], at = last_arc[at], parent[at]


def listed(
    network: Network,
    cost: Floats,
    cuts: Packed | None,
    routes: list[Ints],
    extended: Extended | None = None,
) -> Routes:
    arcs = np.concatenate([np.zeros(0, np.int64), *routes])
    first = np.array([0, *accumulate(map(len, routes))])
    return walked(network, cost, cuts, first, arcs, extended)


def walked(
    network: Network,
    cost: Floats,
    cuts: Packed | None,
    first: Ints,
    arcs: Records,
    extended: Extended | None = None,
) -> Routes:
    """A route that an extension forbids has an infinite cost."""
    arcs = arcs.astype(np.int64, copy=False)
    costs, times = np.empty(len(first) - 1), np.empty(len(arcs))
    routes = (costs, first, arcs, times)
    if extended:
        extensions = extended.fresh(network)
        held = np.empty(remainders.words(cuts), np.int64)
        states = np.empty((len(arcs) + 1, len(extended.start)))
        states[0] = extended.start
        graph = (network.head, network.duration, cost, network.earliest, network.latest)
        _walk_extended(graph, network.source, cuts or NO_CUTS, held, extensions, routes, states)
        extended.check(extensions)
        return Routes(*routes, states)
    _walk(network.head, network.duration, network.earliest, network.source, cost, *routes)
    if cuts is not None:
        add_penalties(network, cuts, costs, first, arcs)
    return Routes(*routes)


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


@hot_kernel
def _walk_extended(
    graph: tuple[Ints, Floats, Floats, Floats, Floats],
    source: int,
    cuts: Packed,
    held: Ints,
    extensions: Extensions,
    routes: tuple[Floats, Ints, Ints, Floats],
    states: Floats,
) -> None:
    (heads, duration, cost, earliest, latest), (costs, first, arcs, times) = graph, routes
    for route in range(len(costs)):
        tail, time, paid, old = source, earliest[source], 0.0, 0
        for word in range(len(held)):
            held[word] = 0
        for at in range(first[route], first[route + 1]):
            arc, head = arcs[at], heads[arcs[at]]
            if len(held):
                paid = remainders.extend(cuts, held, held, arc, (tail, head), True, paid)
            window, along = (earliest[head], latest[head]), (duration[arc], cost[arc])
            time, paid = extending.extend(
                extensions, states, (old, at + 1), (arc, tail, head), window, (time, paid), along
            )
            times[at], tail, old = time, head, at + 1
            if max(time, paid) == np.inf:
                break
        allowed = max(time, paid) < np.inf
        allowed = allowed and extending.all_agree(extensions, MAY_END, states, old, old)
        costs[route] = paid if allowed else np.inf
