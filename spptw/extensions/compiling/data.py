"""An extension's attributes, as its compiled functions see them in `self`.

`self` is the address of a table. For each attribute, that has the address of its numbers and then
its shape. All numbers are floats, so other data is of the same type to Numba, and compiles nothing.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

from spptw.kernels.arrays import Floats, Ints

Layout = tuple[tuple[str, int], ...]  # each attribute's name and number of dimensions


class Data(NamedTuple):
    layout: Layout
    table: Ints
    arrays: dict[str, Floats]  # which the table points into


def gathered(extension: object, names: Iterable[str]) -> Data:
    """Copies of those of these attributes that are numbers or arrays of numbers."""
    arrays = {}
    for name in names:
        value = getattr(extension, name, None)
        if value is not None and not callable(value):
            try:
                array = np.asarray(value)
            except ValueError:  # rows of several lengths
                continue
            if array.dtype.kind in "biuf":
                arrays[name] = np.array(array, np.float64, order="C")
    table = [cell for array in arrays.values() for cell in (array.ctypes.data, *array.shape)]
    layout = tuple((name, array.ndim) for name, array in arrays.items())
    return Data(layout, np.array(table, np.int64), arrays)


def floats(dimensions: int, readonly: bool = True) -> Any:
    return numba.types.Array(numba.float64, dimensions, "C", readonly=readonly)


class DataType(numba.types.Type):  # type: ignore[misc]
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        super().__init__(f"self{layout}")


register_model(DataType)(models.OpaqueModel)


@infer_getattr
class _Attributes(numba.core.typing.templates.AttributeTemplate):  # type: ignore[misc]
    key = DataType

    def generic_resolve(self, data: DataType, name: str) -> Any:
        if (dimensions := dict(data.layout).get(name)) is None:
            return None
        return floats(dimensions) if dimensions else numba.float64


def _array(context: Any, builder: Any, kind: Any, address: Any, shape: list[Any]) -> Any:
    array = context.make_array(kind)(context, builder)
    size = ir.IntType(64)(8)
    strides = [size]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    data = builder.inttoptr(address, array.data.type)
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None
    )
    return array._getvalue()


@lower_getattr_generic(DataType)  # type: ignore[untyped-decorator]
def _attribute(context: Any, builder: Any, data: DataType, table: Any, name: str) -> Any:
    whole = ir.IntType(64)
    at = [other for other, _ in data.layout].index(name)
    first, dimensions = sum(1 + count for _, count in data.layout[:at]), data.layout[at][1]
    table = builder.bitcast(table, whole.as_pointer())
    address, *shape = (
        builder.load(builder.gep(table, [whole(first + cell)])) for cell in range(1 + dimensions)
    )
    if not dimensions:
        return builder.load(builder.inttoptr(address, ir.DoubleType().as_pointer()))
    return _array(context, builder, floats(dimensions), address, shape)


def reader(kind: Any) -> Any:
    """A compiled function from an address and a length to the value of this type that is there."""

    def read(_: Any, address: Any, length: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            if isinstance(kind, numba.types.Array):
                return _array(context, builder, kind, values[0], [values[1]])
            return builder.inttoptr(values[0], context.get_value_type(kind))

        return kind(numba.int64, numba.int64), emit

    return intrinsic(read)
