"""Negative cycles that a route could run forever."""

from collections.abc import Iterator

import numpy as np

from spptw.graph.constraints import NG
from spptw.graph.network import Network
from spptw.graph.reach import earliest_times, on_cycles, resources_as_times
from spptw.graph.states import state_graph
from spptw.kernels.arrays import Floats, Ints
from spptw.kernels.jit import kernel


def find_endless_cycle(network: Network, suspects: Ints, cost: Floats) -> Ints:
    """The arcs of one such cycle among the suspects, in order; empty if there is none."""
    return _search(network, network.prepared(resources_as_times), suspects, cost)


def _search(network: Network, views: list[Network], arcs: Ints, cost: Floats) -> Ints:
    """A negative cycle of these arcs that none of the views' windows ends, nor the memory."""
    arcs, _ = on_cycles(network, arcs)
    cycle = _negative_cycle(network, arcs, cost)
    if not len(cycle):
        return cycle
    if not views:
        return _despite_memory(network, arcs, cycle, cost)
    for endless in _never_too_late(views[0], arcs):
        if len(cycle := _search(network, views[1:], endless, cost)):
            break
    return cycle


def _never_too_late(view: Network, arcs: Ints) -> Iterator[Ints]:
    """Sets of arcs within which a route can go on forever, as far as this view's windows go."""
    reached = view.prepared(earliest_times)
    tail, head = view.tail[arcs], view.head[arcs]
    opens = np.maximum(reached[tail], reached[head])
    yield arcs[np.isfinite(opens) & np.isinf(view.latest[tail]) & np.isinf(view.latest[head])]
    # A cycle that takes no time needs a moment at which a route can be at all its nodes.
    closes = np.minimum(view.latest[tail], view.latest[head])
    instant = (view.duration[arcs] == 0) & np.isfinite(opens)
    for moment in np.unique(opens[instant]):
        yield arcs[instant & (opens <= moment) & (moment <= closes)]


def _despite_memory(network: Network, arcs: Ints, cycle: Ints, cost: Floats) -> Ints:
    """A negative cycle that the memories let a route repeat; `cycle` if it is too hard to tell."""
    if not network.constraints or network.constraints.memory.kind != NG:
        return cycle
    known = network.prepared(_known_states)
    if (name := arcs.tobytes()) not in known:
        known[name] = state_graph(network, arcs)
    if (states := known[name]) is None:
        return cycle
    tail, head, arc = states
    return (
        arc[_bellman_ford(tail, head, cost[arc], int(max(tail.max(), head.max())) + 1)]
        if len(arc)
        else arc
    )


def _known_states(_: Network) -> dict[bytes, tuple[Ints, Ints, Ints] | None]:
    return {}


def _negative_cycle(network: Network, arcs: Ints, cost: Floats) -> Ints:
    if not len(arcs):
        return arcs
    nodes, ends = np.unique([network.tail[arcs], network.head[arcs]], return_inverse=True)
    tail, head = ends.reshape(2, -1)
    return arcs[_bellman_ford(tail, head, cost[arcs], len(nodes))]


@kernel
def _bellman_ford(tail: Ints, head: Ints, cost: Floats, nodes: int) -> Ints:
    """Relax all arcs until nothing changes or the arcs last used close a cycle."""
    best, via = np.zeros(nodes), np.full(nodes, -1)
    changed, forwards = True, True
    while changed:
        changed = False
        for count in range(len(tail)):
            arc = count if forwards else len(tail) - 1 - count
            if best[tail[arc]] + cost[arc] < best[head[arc]]:
                best[head[arc]], via[head[arc]] = best[tail[arc]] + cost[arc], arc
                changed = True
        forwards = not forwards
        walked_from = np.full(nodes, -1)
        for start in range(nodes):
            node = start
            while via[node] >= 0 and walked_from[node] < 0:
                walked_from[node] = start
                node = tail[via[node]]
            if walked_from[node] == start:
                cycle = [via[node]]
                while tail[cycle[-1]] != node:
                    cycle.append(via[tail[cycle[-1]]])
                return np.array(cycle[::-1])
    return np.empty(0, np.int64)
