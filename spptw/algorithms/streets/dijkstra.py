"""Dijkstra's algorithm from the target backwards, whose distances are completion bounds."""

from typing import NamedTuple

import numpy as np

from spptw.graph.network import Network
from spptw.graph.reach import by_end
from spptw.kernels import node_heap
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.drive import DONE, PAUSED, drive
from spptw.kernels.jit import hot_kernel, row, wide
from spptw.kernels.limits import Limits

# The first arc of a node's way and that way's duration, and the node's place in the heap.
_NODE = np.dtype([("duration", "f8"), ("arc", "i4"), ("place", "i4")])


class ShortestPaths(NamedTuple):
    """No way from a node to the target is shorter than its `distance`.

    If all lengths are positive, the route has the least duration among the shortest.
    """

    distance: Floats
    route: Ints | None  # a shortest one from the source, if there is any


class _Entering(NamedTuple):
    first: Ints  # the arcs into a node are arcs[first[node]:first[node + 1]]
    arcs: Ints
    tails: Ints  # in step with `arcs`
    duration: Floats


def _entering(network: Network) -> _Entering:
    arcs, first = by_end(np.arange(len(network.head)), network.head, len(network.earliest))
    return _Entering(first, arcs, network.tail[arcs], network.duration)


def shortest(
    network: Network, length: Floats, whole_graph: bool, limits: Limits
) -> ShortestPaths | None:
    """None at the time limit. `length` is read-only, and not negative.

    Unless the `whole_graph` is asked for, the search ends at the source. Farther nodes then get
    the source's distance.
    """
    count, source, target = len(network.earliest), network.source, network.target
    graph = network.prepared(_entering)
    distance = np.full(count, np.inf)
    nodes, heap, size = (
        np.empty(count, _NODE),
        np.empty(count, node_heap.ENTRY),
        np.ones(1, np.int64),
    )
    distance[target], heap[0], nodes[target] = 0, (0, target), (0, 0, 0)
    last = -1 if whole_graph else source

    def go_on(budget: int) -> int:
        return _advance(graph, length, distance, (nodes, heap, size), last, budget)

    if drive(go_on, lambda: None, limits):
        return None
    if distance[source] == np.inf:
        return ShortestPaths(distance, None)
    if not whole_graph:
        np.minimum(distance, distance[source], out=distance)
    route = np.empty(count, np.int64)
    return ShortestPaths(
        distance, route[: _trace(nodes, network.head, source, target, route)].copy()
    )


@hot_kernel
def _advance(
    graph: _Entering,
    length: Floats,
    distance: Floats,
    queue: tuple[Records, Records, Ints],
    last: int,
    budget: int,
) -> int:
    nodes, heap, size = queue
    queued = size[0]
    while queued and heap[0].node != last:
        if budget < 0:
            size[0] = queued
            return PAUSED
        node, here, queued = heap[0].node, heap[0].key, queued - 1
        node_heap.remove(heap, nodes, 0, queued)
        for at in range(row(graph.first, node), row(graph.first, node + 1)):
            arc, tail, budget = row(graph.arcs, at), row(graph.tails, at), budget - 10
            farther = here + row(length, arc)
            if farther > row(distance, tail) or farther == np.inf:
                continue
            way, duration = row(nodes, tail), row(nodes, node).duration + row(graph.duration, arc)
            if farther < row(distance, tail):
                is_new = row(distance, tail) == np.inf
                hole = queued if is_new else wide(way.place)
                distance[np.uint64(tail)], way.arc, way.duration = farther, arc, duration
                node_heap.rise(heap, nodes, hole, tail, farther)
                queued += is_new
            elif farther > here and duration < way.duration:
                way.arc, way.duration = arc, duration
    return DONE


@hot_kernel
def _trace(nodes: Records, head: Ints, node: int, target: int, route: Ints) -> int:
    count = 0
    while node != target:
        route[count], node, count = nodes[node].arc, head[nodes[node].arc], count + 1
    return count
