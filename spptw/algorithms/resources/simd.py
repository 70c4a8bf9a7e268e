"""SIMD tests on `LANES` arcs or labels at once, each of which returns a bit for each lane.

They are plain LLVM vector code, so they compile for any CPU. They work in 32 bits and may let too
much through, never too little: whoever needs an exact answer looks again at what passed.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from spptw.kernels.jit import step

LANES = 16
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


class _Vectors:
    """Builds the code of one intrinsic."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self._context, self._types, self._values = context, signature.args, values
        self.builder = builder

    def address(self, argument: int, offset: int = 0) -> Any:
        """Of the lanes of an array that begin at the next argument, plus `offset`."""
        array = self._context.make_array(self._types[argument])
        data = array(self._context, self.builder, self._values[argument]).data
        at = self.builder.add(self._values[argument + 1], ir.IntType(64)(offset))
        element = self._context.get_data_type(self._types[argument].dtype)
        pointer = ir.VectorType(element, LANES).as_pointer()
        return self.builder.bitcast(self.builder.gep(data, [at]), pointer)

    def load(self, argument: int, offset: int = 0) -> Any:
        return self.builder.load(self.address(argument, offset), align=4)

    def spread(self, argument: int) -> Any:
        vector = ir.VectorType(self._values[argument].type, LANES)(ir.Undefined)
        for lane in range(LANES):
            vector = self.builder.insert_element(
                vector, self._values[argument], ir.IntType(32)(lane)
            )
        return vector

    def bits(self, one: Any, two: Any, three: Any) -> Any:
        passed = self.builder.and_(self.builder.and_(one, two), three)
        return self.builder.zext(self.builder.bitcast(passed, ir.IntType(LANES)), ir.IntType(64))


def _promising(
    _: Any,
    cost: Any,
    a: Any,
    depart: Any,
    b: Any,
    ceiling: Any,
    c: Any,
    completion: Any,
    d: Any,
    spent: Any,
    excess: Any,
    time: Any,
) -> Any:
    def emit(*arguments: Any) -> Any:
        vectors = _Vectors(*arguments)
        builder, costs = vectors.builder, vectors.load(0)
        whole = builder.fadd(builder.fadd(costs, vectors.spread(9)), vectors.load(6))
        return vectors.bits(
            builder.fcmp_ordered("<=", vectors.spread(10), vectors.load(2)),
            builder.fcmp_ordered("<", builder.fadd(costs, vectors.spread(8)), vectors.load(4)),
            builder.fcmp_ordered("<", whole, whole.type(None)),
        )

    at, number = numba.int64, numba.float32
    return at(cost, at, depart, at, ceiling, at, completion, at, number, number, number), emit


def _comparison(order: str) -> Any:
    def compare(_: Any, cells: Any, at: Any, cost: Any, use: Any, nodes: Any) -> Any:
        def emit(*arguments: Any) -> Any:
            vectors = _Vectors(*arguments)
            builder, memory = vectors.builder, vectors.load(0, 2 * LANES)
            shared = builder.and_(
                memory if order == "<=" else builder.not_(memory), vectors.spread(4)
            )
            return vectors.bits(
                builder.icmp_signed(order, vectors.load(0), vectors.spread(2)),
                builder.icmp_signed(order, vectors.load(0, LANES), vectors.spread(3)),
                builder.icmp_signed("==", shared, shared.type(None)),
            )

        return numba.int64(cells, numba.int64, numba.int32, numba.int32, numba.int32), emit

    return intrinsic(compare)


def _cap(_: Any, table: Any, at: Any, value: Any) -> Any:
    def emit(*arguments: Any) -> None:
        vectors = _Vectors(*arguments)
        builder, old, new = vectors.builder, vectors.load(0), vectors.spread(2)
        least = builder.select(builder.fcmp_ordered("<", new, old), new, old)
        builder.store(least, vectors.address(0), align=4)

    return numba.void(table, numba.int64, numba.float32), emit


# Each array is followed by where its lanes begin.
# (time <= depart) & (spent + cost < ceiling) & (excess + cost + completion < 0)
promising: Callable[..., int] = intrinsic(_promising)
# Three rows of cells hold labels' keys of cost, their keys of use, and their memories.
# Those with no more cost and use, that remember none of `nodes`:
no_worse: Callable[..., int] = _comparison("<=")
# Those with no less cost and use, that remember all of `nodes`:
no_better: Callable[..., int] = _comparison(">=")
# table[at:at + LANES] = np.minimum(table[at:at + LANES], value)
cap: Callable[..., None] = intrinsic(_cap)
