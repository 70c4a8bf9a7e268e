"""The label-correcting search that `lc` and `blocs` share. Only `insert` differs between them.

Nodes wait in a first-in, first-out queue. A node's turn extends its new labels along each of
its arcs, in the instance's order.
"""

from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

import numpy as np

from spptw.algorithms.store import (
    NO_ARC,
    ON_TRAIL,
    Outcome,
    Store,
    append,
    grow,
    new_store,
    reserve,
)
from spptw.graph.network import Network
from spptw.graph.reach import by_tail
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.drive import DONE, FULL, LABEL_LIMIT, PAUSED, drive
from spptw.kernels.jit import row, template
from spptw.kernels.limits import Limits

_ARC = np.dtype(
    [("duration", "f8"), ("earliest", "f8"), ("latest", "f8"), ("head", "u4"), ("id", "u4")]
)
# The turn extends the trail from `first_new` along arcs[arc:last_arc], and has reached `rank`.
_PLACE = np.dtype(
    [(name, "i8") for name in ("next", "waiting", "arc", "last_arc", "first_new", "rank")]
)


class ArcsByTail(NamedTuple):
    """Arcs by tail, each with its head's window."""

    first: Ints
    arcs: Records
    source: int
    start_time: float


class Queue(NamedTuple):
    """A ring of nodes, which of them are in it, and where the search stands."""

    ring: Ints
    queued: Records
    place: Records


def _prepare(network: Network) -> ArcsByTail:
    order, first = by_tail(network)
    arcs = np.empty(len(order), _ARC)
    head = network.head[order]
    arcs["duration"], arcs["head"], arcs["id"] = network.duration[order], head, order
    arcs["earliest"], arcs["latest"] = network.earliest[head], network.latest[head]
    return ArcsByTail(first, arcs, network.source, float(network.earliest[network.source]))


def run(
    advance: Callable[..., int], network: Network, cost: Floats, limits: Limits, *options: bool
) -> Outcome:
    """Search with `advance`, a kernel that calls `correct_labels`."""
    graph = network.prepared(_prepare)
    started = perf_counter()
    nodes = len(network.earliest)
    store = new_store(network)
    queue = Queue(np.empty(nodes, np.int64), np.zeros(nodes, np.bool_), np.zeros(1, _PLACE))
    limit = drive(
        lambda budget: advance(graph, cost, store, queue, budget, limits.labels, *options),
        lambda: grow(store),
        limits,
    )
    return Outcome(store, limit, perf_counter() - started)


@template
def _enqueue(queue: Queue, node: int) -> None:
    if not queue.queued[node]:
        place = queue.place[0]
        slot = place.next + place.waiting
        queue.ring[slot if slot < len(queue.ring) else slot - len(queue.ring)] = node
        queue.queued[node] = True
        place.waiting += 1


@template
def _begin_turn(graph: ArcsByTail, store: Store, queue: Queue) -> int:
    """Move the next node's new labels to the trail. Return the work done, or -1 without room."""
    place, trail = queue.place[0], len(store.segments) - 1
    node = queue.ring[place.next]
    segment = store.segments[node]
    if not reserve(store, trail, segment.size):
        return -1
    place.next = place.next + 1 if place.next + 1 < len(queue.ring) else 0
    place.waiting -= 1
    queue.queued[node] = False
    place.first_new = place.rank = store.segments[trail].size
    place.arc, place.last_arc = graph.first[node], graph.first[node + 1]
    for at in range(segment.start, segment.start + segment.size):
        label = row(store.labels, at)
        if label.arc != ON_TRAIL:
            append(store, trail, label.time, label.cost, label.arc, label.parent)
            label.arc, label.parent = ON_TRAIL, store.segments[trail].size - 1
    return int(segment.size) + 20


@template
def correct_labels(
    graph: ArcsByTail,
    cost: Floats,
    store: Store,
    queue: Queue,
    budget: int,
    label_limit: int,
    insert: Callable[..., bool],
    keep_ties: bool,
) -> int:
    """Go on with the search for about `budget` comparisons.

    `insert(store, node, latest, (time, cost, arc, parent), keep_ties)` is the dominance
    procedure. It has room for one more label, keeps the counts, and says if it stored the label.
    """
    place, tally = queue.place[0], store.tally[0]
    trail = store.segments[len(store.segments) - 1]
    if tally.held == 0:
        reserve(store, graph.source, 1)
        append(store, graph.source, graph.start_time, 0.0, NO_ARC, 0)
        _enqueue(queue, graph.source)
    budget += tally.comparisons + tally.moved
    while True:
        while place.arc < place.last_arc:
            arc = graph.arcs[place.arc]
            head, duration, arc_cost = arc.head, arc.duration, cost[arc.id]
            for rank in range(place.rank, trail.size if arc_cost < np.inf else 0):
                budget -= 1
                if tally.comparisons + tally.moved > budget or tally.held > label_limit:
                    place.rank = rank
                    return LABEL_LIMIT if tally.held > label_limit else PAUSED
                if not reserve(store, head, 1):
                    place.rank = rank
                    return FULL
                parent = row(store.labels, trail.start + rank)
                time = max(arc.earliest, parent.time + duration)
                label = (time, parent.cost + arc_cost, arc.id, rank)
                if insert(store, head, arc.latest, label, keep_ties):
                    _enqueue(queue, head)
            place.arc += 1
            place.rank = place.first_new
        if place.waiting == 0:
            return DONE
        if tally.comparisons + tally.moved > budget:
            return PAUSED
        work = _begin_turn(graph, store, queue)
        if work < 0:
            return FULL
        budget -= work
