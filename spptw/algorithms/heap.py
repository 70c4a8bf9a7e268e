"""A binary heap of labels, in order of (time, hops, cost).

`hops` counts the arcs over which time has stood still. Ordering by it settles such arcs in rounds
as Bellman and Ford do, where ordering by cost could take exponential time.

A* and the heaps of whole routes put keys of their own in these three fields.
"""

from typing import Any

import numpy as np

from spptw.kernels.arrays import Records
from spptw.kernels.jit import row, step, wide

ENTRY = np.dtype([("time", "f8"), ("cost", "f8"), ("hops", "i4"), ("label", "i4")])

Entry = tuple[float, int, float, int]  # time, hops, cost, label


@step
def _read(heap: Records, at: int) -> Entry:
    entry = row(heap, at)
    return entry.time, wide(entry.hops), entry.cost, wide(entry.label)


@step
def _write(heap: Records, at: int, entry: Entry) -> None:
    place = row(heap, at)
    place.time, place.hops, place.cost, place.label = entry


@step
def _before(one: Entry, other: Entry) -> Any:
    later = (one[1] < other[1]) | ((one[1] == other[1]) & (one[2] < other[2]))
    return (one[0] < other[0]) | ((one[0] == other[0]) & later)


@step
def push(heap: Records, size: int, entry: Entry) -> None:
    """Add to a heap of `size` entries."""
    while size > 0 and _before(entry, _read(heap, (size - 1) >> 1)):
        _write(heap, size, _read(heap, (size - 1) >> 1))
        size = (size - 1) >> 1
    _write(heap, size, entry)


@step
def pop(heap: Records, size: int) -> None:
    """Remove the first of `size` entries."""
    hole, last = 0, size - 1
    while 2 * hole + 1 < last:
        child = 2 * hole + 1
        child += (child + 1 < last) & _before(_read(heap, child + 1), _read(heap, child))
        _write(heap, hole, _read(heap, child))
        hole = child
    push(heap, hole, _read(heap, last))
