"""Sweeps: how `fast` finds the few arcs that matter in a dense component.

Such a component is solved in rounds, each a little shorter than its shortest arc and cut into
`LANES` slices. A table holds each node's cheapest cost by the end of each slice. Shifted by an
arc's duration, rounded up, a row gives costs that the head surely reaches. Rounded down, it
gives costs that no label along the arc can beat. An arc that undercuts the first kind in no
slice brings nothing in this round. The table only picks arcs; labels stay exact.

Where windows are wide, that halves the time for a whole front.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from spptw.algorithms.store import Store
from spptw.algorithms.windows.buffers import Buffers, rewind_arcs
from spptw.algorithms.windows.layout import Layout
from spptw.kernels.arrays import Floats, Records
from spptw.kernels.intrinsics import trailing_zeros
from spptw.kernels.jit import row, step
from spptw.kernels.simd import LANES, Vectors


def _emit_lower(*arguments: Any) -> None:
    vectors = Vectors(*arguments)
    _, at, cost = vectors.values
    brought = vectors.builder.fadd(vectors.load(0, at), vectors.spread(cost))
    vectors.store(0, at.type(0), vectors.minimum(brought, vectors.load(0, at.type(0))))


def _emit_undercuts(*arguments: Any) -> Any:
    vectors = Vectors(*arguments)
    _, at, cost = vectors.values
    brought = vectors.builder.fadd(vectors.load(0, at), vectors.spread(cost))
    bits = vectors.bits(vectors.builder.fcmp_ordered("<", brought, vectors.load(0, at.type(0))))
    return vectors.builder.icmp_unsigned("!=", bits, bits.type(0))


def _lower(_: Any, table: Any, at: Any, cost: Any) -> Any:
    return numba.void(table, numba.int64, numba.float32), _emit_lower


def _undercuts(_: Any, table: Any, at: Any, cost: Any) -> Any:
    return numba.boolean(table, numba.int64, numba.float32), _emit_undercuts


# table[:LANES] = np.minimum(table[:LANES], table[at:at + LANES] + cost), in float32
lower: Callable[[Records, int, float], None] = intrinsic(_lower)
# (table[at:at + LANES] + cost < table[:LANES]).any(), in float32
undercuts: Callable[[Records, int, float], bool] = intrinsic(_undercuts)


@step
def _edge(sweep: Any, column: int) -> float:
    """The time at which a slice begins. That time belongs to the slice before."""
    return float(sweep.origin + column * sweep.width)


@step
def open_sweep(graph: Layout, cost: Floats, store: Store, buffers: Buffers) -> bool:
    """Begin to sweep the next component, if its shape and its costs make that worth while."""
    turn, largest, negative = buffers.turn[0], 0.0, 0
    if graph.nodes[graph.order[turn.opened]].sweep < 0:
        return False
    sweep = graph.sweeps[graph.nodes[graph.order[turn.opened]].sweep]
    members = graph.order[turn.opened : turn.opened + sweep.members]
    for node in members:
        for slot in range(graph.nodes[node].first_timed, graph.nodes[node + 1].first_in):
            arc_cost = cost[row(graph.in_arcs, slot).id]
            buffers.rough_cost[slot] = arc_cost
            largest = max(largest, abs(arc_cost) if arc_cost < np.inf else 0.0)
            negative += arc_cost < 0
    if negative < sweep.negative:
        return False
    for member in range(sweep.members):
        rewind_arcs(graph, store, buffers, members[member])
        for cell in range(sweep.padding):
            buffers.table[LANES + member * sweep.stride + cell] = np.inf
    turn.sweeping, turn.round, turn.member = True, 0, 0
    turn.newest, turn.largest = sweep.origin, largest
    return True


@step
def _wake_inner_arcs(graph: Layout, buffers: Buffers, node: int, column: int, woken: int) -> int:
    table, shifts, cost = buffers.table, graph.shifts, buffers.rough_cost
    first, end = graph.nodes[node].first_timed, graph.nodes[node + 1].first_in
    for lane in range(LANES):
        table[lane] = buffers.cheapest[node]
    for slot in range(first, end):
        lower(table, row(shifts, slot).has + column, row(cost, slot))
    table[0] = buffers.cheapest[node]  # labels that waited for the window arrive in slice 0

    # Rounding to float32 moves a comparison by less than 2**-20 of the largest cost. The bounds
    # give way by that much. Near the end of float32's range, every arc is woken.
    largest = buffers.turn[0].largest
    for lane in range(LANES):
        table[lane] += largest * 2.0**-20 + 1e-37
    for base in range(first, end, 62):
        # Bits, not a list: a store whose address waits for the test would stall the next one.
        bits, count = 0, min(62, end - base)
        for slot in range(base + count - 1, base - 1, -1):
            bits = 2 * bits + undercuts(table, row(shifts, slot).may + column, row(cost, slot))
        if largest > 1e37:
            bits = (1 << count) - 1
        while bits:
            buffers.woken[np.uint64(woken)] = base + trailing_zeros(bits)
            woken, bits = woken + 1, bits & (bits - 1)
    return woken


@step
def begin_sweep_turn(graph: Layout, buffers: Buffers) -> int:
    """Wake the arcs of the sweep's next member, and return that node."""
    turn = buffers.turn[0]
    node = graph.order[turn.opened + turn.member]
    here, column = graph.nodes[node], turn.round * LANES
    sweep = graph.sweeps[here.sweep]
    now, horizon, woken = _edge(sweep, column), _edge(sweep, column + LANES), 0
    if here.earliest <= horizon and now <= here.latest:
        for slot in range(here.first_in, here.first_timed):
            buffers.woken[woken] = slot
            woken += buffers.due[slot] <= horizon
        if here.earliest >= now or now <= turn.newest + sweep.padding * sweep.width:
            woken = _wake_inner_arcs(graph, buffers, node, column, woken)
    turn.arc, turn.last_arc, turn.horizon = 0, woken, min(horizon, here.latest)
    return int(node)


@step
def end_sweep_turn(graph: Layout, buffers: Buffers) -> None:
    """Write the turn's envelope into its node's row, and move on to the next member."""
    turn, envelope = buffers.turn[0], buffers.envelope
    sweep, column = graph.sweeps[graph.nodes[turn.node].sweep], turn.round * LANES
    cell, level = LANES + turn.member * sweep.stride + sweep.padding + column, 0
    for lane in range(LANES):
        until = _edge(sweep, column + lane + 1)
        while row(envelope, level + 1).time <= until:
            level += 1
        buffers.table[np.uint64(cell + lane)] = row(envelope, level).cost
    if turn.size:
        turn.newest = max(turn.newest, envelope[turn.size].time)
        turn.largest = max(turn.largest, abs(envelope[1].cost), abs(envelope[turn.size].cost))
    turn.member += 1
    if turn.member == sweep.members:
        turn.member, turn.round = 0, turn.round + 1
        if turn.round == sweep.rounds:
            turn.sweeping, turn.opened = False, turn.opened + sweep.members
