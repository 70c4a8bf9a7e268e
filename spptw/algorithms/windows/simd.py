"""Two SIMD operations on `LANES` neighbouring cells, which Numba does not find by itself.

They are plain LLVM vector code, so they compile for any CPU.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

from spptw.kernels.arrays import Records

LANES = 16
_VECTOR = ir.VectorType(ir.FloatType(), LANES)


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, Any, Any]:
    """The address of table[:LANES], those cells, and table[at:at + LANES] + cost."""
    table, at, cost = values
    data = context.make_array(signature.args[0])(context, builder, table).data
    head = builder.bitcast(data, _VECTOR.as_pointer())
    cells = builder.bitcast(builder.gep(data, [at]), _VECTOR.as_pointer())
    costs = _VECTOR(ir.Undefined)
    for lane in range(LANES):
        costs = builder.insert_element(costs, cost, ir.IntType(32)(lane))
    return head, builder.load(head, align=4), builder.fadd(builder.load(cells, align=4), costs)


def _lower(_: Any, table: Any, at: Any, cost: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        head, bounds, brought = _operands(context, builder, signature, values)
        least = builder.select(builder.fcmp_ordered("<", brought, bounds), brought, bounds)
        builder.store(least, head, align=4)

    return numba.void(table, numba.int64, numba.float32), emit


def _undercuts(_: Any, table: Any, at: Any, cost: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _, bounds, brought = _operands(context, builder, signature, values)
        mask = builder.bitcast(builder.fcmp_ordered("<", brought, bounds), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return numba.boolean(table, numba.int64, numba.float32), emit


# table[:LANES] = np.minimum(table[:LANES], table[at:at + LANES] + cost), in float32
lower: Callable[[Records, int, float], None] = intrinsic(_lower)
# (table[at:at + LANES] + cost < table[:LANES]).any(), in float32
undercuts: Callable[[Records, int, float], bool] = intrinsic(_undercuts)
