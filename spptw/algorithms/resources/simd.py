"""SIMD tests on `LANES` arcs or labels at once, each of which returns a bit for each lane.

They work in 32 bits and may let too much through, never too little: whoever needs an exact answer
looks again at what passed.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from spptw.kernels.jit import step
from spptw.kernels.simd import LANES, Vectors

_MARGIN = 2.0**-20  # of a number's size: far more than two additions in float32 lose
_HUGE = 1e37


@step
def down(value: float) -> Any:
    """A float32 safely below a value; infinity stays."""
    if value == np.inf or value < -_HUGE:
        return np.float32(np.inf if value > 0 else -np.inf)
    return np.float32(min(value - abs(value) * _MARGIN - 1 / _HUGE, _HUGE))


@step
def up(value: float) -> Any:
    return -down(-value)


@step
def key(value: float) -> Any:
    """An int32 that never falls as the value rises."""
    bits = np.float32(value + 0.0).view(np.int32)
    return np.int32(bits ^ ((bits >> 31) & 0x7FFFFFFF))


def _promising(
    _: Any, cost: Any, depart: Any, cell: Any, ceiling: Any, band: Any, completion: Any, slot: Any,
    spent: Any, excess: Any, time: Any,
) -> Any:  # fmt: skip
    def emit(*arguments: Any) -> Any:
        vectors = Vectors(*arguments)
        _, _, cell, _, band, _, slot, *numbers = vectors.values
        spent, excess, time = map(vectors.spread, numbers)
        builder, costs = vectors.builder, vectors.load(0, cell)
        whole = builder.fadd(builder.fadd(costs, excess), vectors.load(5, slot))
        return vectors.bits(
            builder.fcmp_ordered("<=", time, vectors.load(1, cell)),
            builder.fcmp_ordered("<", builder.fadd(costs, spent), vectors.load(3, band)),
            builder.fcmp_ordered("<", whole, whole.type(None)),
        )

    at, number = numba.int64, numba.float32
    return at(cost, depart, at, ceiling, at, completion, at, number, number, number), emit


def _comparison(order: str) -> Any:
    def compare(_: Any, cells: Any, at: Any, cost: Any, use: Any, nodes: Any) -> Any:
        def emit(*arguments: Any) -> Any:
            vectors = Vectors(*arguments)
            builder, at = vectors.builder, vectors.values[1]
            cost, use, nodes = map(vectors.spread, vectors.values[2:])
            costs, uses, memories = (
                vectors.load(0, builder.add(at, at.type(row * LANES))) for row in range(3)
            )
            shared = builder.and_(memories if order == "<=" else builder.not_(memories), nodes)
            return vectors.bits(
                builder.icmp_signed(order, costs, cost),
                builder.icmp_signed(order, uses, use),
                builder.icmp_signed("==", shared, shared.type(None)),
            )

        return numba.int64(cells, numba.int64, numba.int32, numba.int32, numba.int32), emit

    return intrinsic(compare)


def _state_comparison(order: str) -> Any:
    def compare(_: Any, table: Any, at: Any, keys: Any) -> Any:
        def emit(*arguments: Any) -> Any:
            vectors = Vectors(*arguments)
            builder, (_, at, keys) = vectors.builder, vectors.values
            tests = []
            for row, relation in enumerate([order, order, order, "=="]):
                stored = vectors.load(0, builder.add(at, at.type(row * LANES)))
                given = vectors.spread(builder.extract_value(keys, row))
                tests.append(builder.icmp_signed(relation, stored, given))
            return vectors.bits(*tests)

        return numba.int64(table, numba.int64, numba.types.UniTuple(numba.int32, 4)), emit

    return intrinsic(compare)


def _cap(_: Any, table: Any, at: Any, value: Any) -> Any:
    def emit(*arguments: Any) -> None:
        vectors = Vectors(*arguments)
        _, at, value = vectors.values
        vectors.store(0, at, vectors.minimum(vectors.spread(value), vectors.load(0, at)))

    return numba.void(table, numba.int64, numba.float32), emit


# The lanes begin at `cell` in `cost` and `depart`, at `band` in `ceiling`, and so on.
# (time <= depart) & (spent + cost < ceiling) & (excess + cost + completion < 0)
promising: Callable[..., int] = intrinsic(_promising)
# Three rows of cells hold labels' keys of cost, their keys of use, and their memories.
# Those with no more cost and use, that remember none of `nodes`:
no_worse: Callable[..., int] = _comparison("<=")
# Those with no less cost and use, that remember all of `nodes`:
no_better: Callable[..., int] = _comparison(">=")
# Four rows hold the keys of labels' states. Those whose first three are no greater than these
# `keys`, or no less, and whose last is equal:
no_worse_state: Callable[..., int] = _state_comparison("<=")
no_better_state: Callable[..., int] = _state_comparison(">=")
# table[at:at + LANES] = np.minimum(table[at:at + LANES], value)
cap: Callable[..., None] = intrinsic(_cap)
