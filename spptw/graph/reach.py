"""Where and when a route can be, whatever the costs: reachable times and strong components."""

from dataclasses import replace

import numpy as np

from spptw.graph.network import Network
from spptw.kernels import node_heap
from spptw.kernels.arrays import Floats, Ints, Records, read_only
from spptw.kernels.jit import hot_kernel, row


def earliest_times(network: Network) -> Floats:
    """The earliest time at which a route can be at each node, or infinity."""
    window = (np.array(network.earliest), np.array(network.latest))
    return _reach(network, network.tail, network.head, window, network.source, 0.0)


def latest_times(network: Network) -> Floats:
    """A bound on the time at each node from which the target can be reached, or -infinity."""
    # This is the same search with time running backwards. Subtraction rounds otherwise than the
    # search's addition, so each step gives way by more than both errors.
    window = (-network.latest, -network.earliest)
    return -_reach(network, network.head, network.tail, window, network.target, 1e-15)


def resources_as_times(network: Network) -> list[Network]:
    """Time, and each resource as if it were time: a limit is a window that opens at 0."""
    views = [replace(network, constraints=None, _prepared={})]
    if network.constraints:
        opens = read_only(np.zeros(len(network.earliest)))
        for use, limit in zip(network.constraints.use.T, network.constraints.limit.T, strict=True):
            closes = read_only(limit)
            views.append(
                replace(views[0], duration=use, earliest=opens, latest=closes, _prepared={})
            )
    return views


def by_end(arcs: Ints, ends: Ints, nodes: int) -> tuple[Ints, Ints]:
    """`arcs` in stable order of their `ends`, and where each node's run of them starts."""
    order, first = np.empty(len(arcs), np.int64), np.zeros(nodes + 2, np.int64)
    _count_into_place(arcs, read_only(ends), order, first)
    return order, first[:-1]


def by_tail(network: Network) -> tuple[Ints, Ints]:
    """(arcs, first), such that the arcs from a node are arcs[first[node]:first[node + 1]]."""
    return by_end(np.arange(len(network.tail)), network.tail, len(network.earliest))


@hot_kernel
def _count_into_place(arcs: Ints, ends: Ints, order: Ints, first: Ints) -> None:
    for arc in arcs:
        first[np.uint64(row(ends, arc) + 2)] += 1
    for node in range(2, len(first)):
        first[node] += first[node - 1]
    for arc in arcs:
        place = np.uint64(row(ends, arc) + 1)
        order[np.uint64(first[place])] = arc
        first[place] += 1


def _reach(
    network: Network, tail: Ints, head: Ints, window: tuple[Floats, Floats], start: int, give: float
) -> Floats:
    nodes = len(network.earliest)
    arcs, first = by_end(np.arange(len(tail)), tail, nodes)
    best = np.full(nodes, np.inf)
    heap = (np.empty(nodes, node_heap.ENTRY), np.empty(nodes, node_heap.PLACE))
    graph = (first, arcs, read_only(head), read_only(network.duration))
    _dijkstra(graph, window, start, give, best, heap)
    return best


@hot_kernel
def _dijkstra(
    graph: tuple[Ints, Ints, Ints, Floats],
    window: tuple[Floats, Floats],
    start: int,
    give: float,
    best: Floats,
    heap: tuple[Records, Records],
) -> None:
    """With waiting. Each arrival is brought forward by `give` times the size of its terms."""
    (first, arcs, head, duration), (earliest, latest), (entries, nodes) = graph, window, heap
    best[start], entries[0].node, size = earliest[start], start, 1
    while size:
        node, size = entries[0].node, size - 1
        node_heap.remove(entries, nodes, 0, size)
        time = best[node]
        for at in range(first[node], first[node + 1]):
            to, length = row(head, row(arcs, at)), row(duration, row(arcs, at))
            arrival = time + length
            if give:
                arrival = max(time, arrival - give * (abs(time) + length))
            arrival = max(arrival, row(earliest, to))
            if arrival < row(best, to) and arrival <= row(latest, to):
                is_new = best[to] == np.inf
                node_heap.rise(entries, nodes, size if is_new else nodes[to].place, to, arrival)
                best[to], size = arrival, size + is_new


def components(network: Network, arcs: Ints) -> Ints:
    """Each node's strong component under `arcs`, numbered so that no arc leads to a lower one."""
    nodes = len(network.earliest)
    arcs, first = by_end(arcs, network.tail, nodes)
    component = np.full(nodes, -1)
    _tarjan(first, network.head[arcs], component, np.full((4, nodes), -1), first.copy())
    return component


def on_cycles(network: Network, arcs: Ints) -> tuple[Ints, Ints]:
    """Those of the arcs that lie on a cycle of them, and each node's component."""
    component = components(network, arcs)
    return arcs[component[network.tail[arcs]] == component[network.head[arcs]]], component


@hot_kernel
def _tarjan(first: Ints, head: Ints, component: Ints, scratch: Ints, next_arc: Ints) -> None:
    nodes = len(component)
    seen_at, low, path, unplaced = scratch[0], scratch[1], scratch[2], scratch[3]
    seen = waiting = found = 0
    for root in range(nodes):
        path[0], depth = root, 1 if seen_at[root] < 0 else 0
        while depth:
            node = path[depth - 1]
            if seen_at[node] < 0:
                seen_at[node] = low[node] = seen
                unplaced[waiting] = node
                seen, waiting = seen + 1, waiting + 1
            if next_arc[node] < first[node + 1]:
                to = head[next_arc[node]]
                if seen_at[to] < 0:  # the arc is looked at again once `to` is finished
                    path[depth] = to
                    depth += 1
                    continue
                if component[to] < 0:
                    low[node] = min(low[node], low[to])
                next_arc[node] += 1
                continue
            depth -= 1
            if low[node] == seen_at[node]:
                while component[node] < 0:
                    waiting -= 1
                    component[unplaced[waiting]] = found
                found += 1
    for node in range(nodes):
        component[node] = found - 1 - component[node]
