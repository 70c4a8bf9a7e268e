"""The label store that all algorithms share. Every node's labels lie side by side in one array."""

from typing import NamedTuple

import numpy as np

from spptw.algorithms.counters import COUNTERS
from spptw.algorithms.found import Routes
from spptw.graph.network import Network
from spptw.graph.reach import by_end
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.jit import hot_kernel, kernel, row, step

# `parent` is a rank among another node's labels, so that moving those breaks no route.
LABEL = np.dtype([("time", "f8"), ("cost", "f8"), ("arc", "i4"), ("parent", "i4")])
# A node's labels are labels[start:start + size], with room for `room` of them there.
SEGMENT = np.dtype([("start", "i8"), ("size", "i4"), ("room", "i4")])
TALLY = np.dtype([(name, "i8") for name in [*COUNTERS, "moved", "held", "used", "wanted"]])

# Values of a label's `arc` that are not arcs.
NO_ARC = -1  # the source's first label
ON_TRAIL = -2  # the label's arc and parent are in the trail, at rank `parent`

_FIRST_LABELS = 1 << 19


class Store(NamedTuple):
    """Labels, a segment for each node, and the counts.

    The last segment is the trail. An algorithm that deletes labels copies each one there
    before extending it, and takes parents from there. Others leave the trail empty, and take
    a label's parent from the tail of its arc.
    """

    labels: Records
    segments: Records
    tally: Records


# Label arrays of ended searches. Fresh pages cost a fault each, so the arrays are used again.
_idle: list[Records] = []


def new_store(network: Network) -> Store:
    try:
        labels = _idle.pop()
    except IndexError:
        labels = np.empty(_FIRST_LABELS, LABEL)  # pages that are never written cost nothing
    return Store(labels, np.zeros(len(network.earliest) + 1, SEGMENT), np.zeros(1, TALLY))


def gathered(network: Network, labels: Records, counters: dict[str, int]) -> Store:
    """A store of labels that each have a `node`, and a `parent` that is a place in `labels`."""
    nodes = labels["node"].astype(np.int64)
    order, first = by_end(np.arange(len(labels)), nodes, len(network.earliest))
    rank = np.empty(len(labels), np.int64)
    rank[order] = np.arange(len(labels)) - first[nodes[order]]
    store = Store(np.empty(len(labels), LABEL), np.zeros(len(first), SEGMENT), np.zeros(1, TALLY))
    for field in ("time", "cost", "arc"):
        store.labels[field] = labels[field][order]
    store.labels["parent"] = rank[labels["parent"][order]]
    store.segments["start"], store.segments["size"][:-1] = first, np.diff(first)
    store.segments["room"], store.tally["used"] = store.segments["size"], len(labels)
    for name, count in counters.items():
        store.tally[name] = count
    return store


@step
def put(labels: Records, place: int, time: float, cost: float, arc: int, parent: int) -> None:
    label = row(labels, place)
    label.time, label.cost, label.arc, label.parent = time, cost, arc, parent


@step
def copy(source: Records, at: int, labels: Records, place: int) -> None:
    label = row(source, at)
    put(labels, place, label.time, label.cost, label.arc, label.parent)


@step
def reserve(store: Store, node: int, more: int) -> bool:
    """Make room for `more` labels at a node; False if the array must grow first."""
    segment, tally = store.segments[node], store.tally[0]
    if segment.size + more <= segment.room:
        return True
    room = max(segment.size + more, 2 * segment.size, 4)
    start = segment.start if segment.start + segment.room == tally.used else tally.used
    if start + room > len(store.labels):
        tally.wanted = room
        return False
    if start != segment.start:
        for rank in range(segment.size):
            copy(store.labels, segment.start + rank, store.labels, start + rank)
    segment.start, segment.room, tally.used = start, room, start + room
    return True


@step
def append(store: Store, node: int, time: float, cost: float, arc: int, parent: int) -> None:
    """Add a label at the end of a node's segment, which has room for it."""
    segment = store.segments[node]
    put(store.labels, segment.start + segment.size, time, cost, arc, parent)
    segment.size += 1
    store.tally[0].held += 1


def grow(store: Store) -> None:
    """Close the gaps that moved segments left, and enlarge the array in place."""
    used = _close_gaps(store, np.argsort(store.segments["start"], kind="stable"))
    size = int((used + store.tally["wanted"][0]) * 1.3)
    if size > len(store.labels):
        store.labels.resize(size, refcheck=False)


@hot_kernel
def _close_gaps(store: Store, nodes_by_start: Ints) -> int:
    used = 0
    for node in nodes_by_start:
        segment = store.segments[node]
        if segment.start != used:
            for rank in range(segment.size):
                copy(store.labels, segment.start + rank, store.labels, used + rank)
        segment.start = used
        used += segment.room
    store.tally[0].used = used
    return used


class Outcome(NamedTuple):
    """A finished or stopped search."""

    store: Store
    limit: str
    seconds: float

    def release(self) -> None:
        """Let another search have the label array. No label may be read after this."""
        if len(self.store.labels) == _FIRST_LABELS:
            _idle.append(self.store.labels)

    def counters(self) -> dict[str, int]:
        return dict(zip(COUNTERS, self.store.tally.item(), strict=False))  # they come first

    def front(self, node: int) -> tuple[Ints, Floats]:
        """The places of a node's efficient labels by time, and rows of their times and costs."""
        start, size, _ = self.store.segments[node].item()
        by_time = self.store.labels["time"][start : start + size].argsort(kind="stable")
        return _front(self.store.labels, start, by_time)

    def trace(self, places: Ints, network: Network) -> Routes:
        """The routes of the labels at these places."""
        return Routes(*_trace(self.store.labels, self.store.segments, network.tail, places))


@kernel
def _front(labels: Records, start: int, places: Ints) -> tuple[Ints, Floats]:
    """`places` come as ranks from `start`, and are overwritten."""
    points, kept = np.empty((2, len(places))), 0
    for rank in places:
        place = start + rank
        label = labels[place]
        if kept == 0 or label.cost < points[1, kept - 1]:
            if kept == 0 or label.time > points[0, kept - 1]:
                kept += 1
            places[kept - 1] = place
            points[0, kept - 1], points[1, kept - 1] = label.time, label.cost
    return places[:kept], points[:, :kept]


@step
def _parent(labels: Records, segments: Records, tail: Ints, place: int) -> int:
    label, trail = labels[place], segments[len(segments) - 1]
    start: int = trail.start if trail.size else segments[tail[label.arc]].start
    return start + int(label.parent)


@kernel
def _trace(
    labels: Records, segments: Records, tail: Ints, ends: Ints
) -> tuple[Floats, Ints, Ints, Floats]:
    """`ends` are overwritten."""
    costs, first = np.empty(len(ends)), np.empty(len(ends) + 1, np.int64)
    first[0] = 0
    for route in range(len(ends)):
        if labels[ends[route]].arc == ON_TRAIL:
            ends[route] = _parent(labels, segments, tail, ends[route])
        size, place = 0, ends[route]
        while labels[place].arc != NO_ARC:
            size, place = size + 1, _parent(labels, segments, tail, place)
        costs[route], first[route + 1] = labels[ends[route]].cost, first[route] + size
    arcs, times = np.empty(first[-1], np.int64), np.empty(first[-1])
    for route, place in enumerate(ends):
        for at in range(first[route + 1] - 1, first[route] - 1, -1):
            arcs[at], times[at] = labels[place].arc, labels[place].time
            place = _parent(labels, segments, tail, place)
    return costs, first, arcs, times
