"""The graph as `fast` searches it, forwards or backwards.

Time and the resources are all *axes* here, with a use on each arc and a window at each node. A
resource's window runs from 0 to its limit. Backwards, a label holds minus the most that a route
may have used so far, which makes that search the forward one on mirrored windows. Axis 0 is the
*clock*, by which labels are ordered.
"""

from typing import NamedTuple

import numpy as np

from spptw.algorithms.resources.simd import LANES, down, up
from spptw.graph.network import Network
from spptw.graph.rules import NO_MEMORY
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.jit import hot_kernel, kernel, row

OPENS, CLOSES = 0, 1
# Subtracting backwards rounds otherwise than adding forwards, so deadlines give way by this share.
_GIVE = 1e-9


class Axes(NamedTuple):
    use: Floats  # by arc and axis
    window: Floats  # by node, axis, and OPENS or CLOSES
    span: Floats  # by axis: the first opening and the last finite bound
    whole: Records  # by axis: whether all its numbers are whole
    small: Records  # by axis: whether float32 also holds every value that a label can have
    clock: int  # the axis that has changed places with time


class Side(NamedTuple):
    """A node's arcs lie in blocks of LANES cells, whose heads are `base`, `base` + 1 and so on."""

    first: Ints  # a node's blocks end where the next node's begin
    base: Records
    arcs: Records  # by cell, or -1
    depart: Records  # by cell: no later time at the tail reaches the head
    shortest: Floats  # by node and axis: the least use of an arc from it
    window: Floats
    start: int
    goal: int
    sign: float  # -1 backwards


def axes(network: Network) -> Axes:
    assert network.rules is not None
    times = (network.duration, network.earliest, network.latest)
    return Axes(*_axes(*times, network.rules.use, network.rules.limit))


@kernel
def _axes(
    duration: Floats, earliest: Floats, latest: Floats, uses: Floats, limit: Floats
) -> tuple[Floats, Floats, Floats, Records, Records, int]:
    count = 1 + uses.shape[1]
    use, window = np.empty((len(duration), count)), np.empty((len(latest), count, 2))
    span, whole = np.empty((count, 2)), np.empty(count, np.bool_)
    clock, fewest = 0, np.inf
    for axis in range(count):
        low, high, total, idle, broken = np.inf, -np.inf, 0.0, 0, 0
        for node in range(len(latest)):
            opens, closes = (0.0, limit[node, axis - 1]) if axis else (earliest[node], latest[node])
            window[node, axis, OPENS], window[node, axis, CLOSES] = opens, closes
            low, high = min(low, opens), max(high, closes if closes < np.inf else opens)
            broken += (np.rint(opens) != opens) | (np.rint(closes) != closes)
        for arc in range(len(duration)):
            use[arc, axis] = value = uses[arc, axis - 1] if axis else duration[arc]
            total, idle, broken = (
                total + value,
                idle + (value == 0),
                broken + (np.rint(value) != value),
            )
        span[axis, 0], span[axis, 1], whole[axis] = low, high, broken == 0
        # The clock is the axis that ends a route soonest. Windows make time the better one.
        if high > low and 2 * idle < len(duration):
            steps = (high - low) * len(duration) / total * (4 if axis else 1)
            if steps < fewest:
                clock, fewest = axis, steps
    if clock:
        whole[0], whole[clock] = whole[clock], whole[0]
        for arc in range(len(duration)):
            use[arc, 0], use[arc, clock] = use[arc, clock], use[arc, 0]
        for end in range(2):
            span[0, end], span[clock, end] = span[clock, end], span[0, end]
            for ends in window:
                ends[0, end], ends[clock, end] = ends[clock, end], ends[0, end]
    small = np.empty(count, np.bool_)
    for axis in range(count):
        small[axis] = whole[axis]
        for ends in window:
            small[axis] &= (ends[axis, OPENS] > -(2**24)) & (ends[axis, CLOSES] < 2**24)
    return use, window, span, whole, small, clock


def forwards(network: Network) -> Side:
    window = network.prepared(axes).window
    return _side(network, network.tail, network.head, window, network.source, network.target, 1.0)


def backwards(network: Network) -> Side:
    _, window, span, whole, *_ = network.prepared(axes)
    mirrored = -np.ascontiguousarray(window[:, :, ::-1])
    if not whole.all():
        give = _GIVE * (np.abs(window[:, :, CLOSES]) + np.abs(span[:, 0]))
        mirrored[:, :, OPENS] -= np.where(whole, 0, give)
    return _side(
        network, network.head, network.tail, mirrored, network.target, network.source, -1.0
    )


def _side(
    network: Network, tail: Ints, head: Ints, window: Floats, start: int, goal: int, sign: float
) -> Side:
    assert network.rules is not None
    loops = network.rules.memory.kind == NO_MEMORY
    blocks = _blocks(tail, head, network.prepared(axes).use, window, loops)
    return Side(*blocks, window, start, goal, sign)


@kernel
def _blocks(
    tail: Ints, head: Ints, use: Floats, window: Floats, loops: bool
) -> tuple[Ints, Records, Records, Records, Floats]:
    nodes = len(window)
    ends, order = np.empty(nodes + 1, np.int64), np.empty(len(tail), np.int64)
    shortest = np.empty((nodes, use.shape[1]))
    ends[:], shortest[:] = 0, np.inf
    for arc in range(len(tail)):
        ends[tail[arc] + 1] += 1
    for node in range(nodes):
        ends[node + 1] += ends[node]
    for arc in range(len(tail)):
        order[ends[tail[arc]]] = arc
        ends[tail[arc]] += 1

    first, cell = np.empty(nodes + 1, np.int64), np.empty(len(tail), np.int64)
    newest, taken = np.empty(nodes // LANES + 1, np.int64), np.empty(nodes // LANES + 1, np.int64)
    newest[:], blocks, at = -1, 0, 0
    for node in range(nodes):
        first[node] = blocks
        while at < ends[node]:
            arc, at = order[at], at + 1
            group, lane = head[arc] // LANES, head[arc] % LANES
            cell[arc] = -1
            if loops or head[arc] != node:
                if newest[group] < first[node] or taken[group] >> lane & 1:  # by a parallel arc
                    newest[group], taken[group], blocks = blocks, 0, blocks + 1
                cell[arc], taken[group] = newest[group] * LANES + lane, taken[group] | 1 << lane
                for axis in range(use.shape[1]):
                    shortest[node, axis] = min(shortest[node, axis], use[arc, axis])
    first[nodes] = blocks

    base, arcs = np.empty(blocks, np.int32), np.empty(blocks * LANES, np.int32)
    depart = np.empty(blocks * LANES, np.float32)
    arcs[:], depart[:] = -1, -np.inf
    for arc in range(len(tail)):
        if cell[arc] >= 0:
            closes = window[head[arc], 0, CLOSES]
            base[cell[arc] // LANES], arcs[cell[arc]] = head[arc] // LANES * LANES, arc
            depart[cell[arc]] = up(closes - use[arc, 0] + _GIVE * abs(closes))
    return first, base, arcs, depart, shortest


@hot_kernel
def spread_costs(arcs: Records, cost: Floats, cells: Records) -> None:
    """Fill in each cell's cost, rounded down. An empty cell's is infinite."""
    for cell in range(len(arcs)):
        cells[cell] = down(row(cost, arcs[cell])) if arcs[cell] >= 0 else np.inf
