"""The parts of SIMD operations that Numba does not find by itself.

They are plain LLVM vector code, so they compile for any CPU.
"""

from typing import Any

from llvmlite import ir

LANES = 16


class Vectors:
    """Builds the code of one intrinsic. Its arguments are `values`; arrays go by their position."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self._context = context
        self._types = signature.args
        self.builder = builder
        self.values = values

    def address(self, array: int, at: Any) -> Any:
        """Of one element of an array."""
        fields = self._context.make_array(self._types[array])
        return self.builder.gep(fields(self._context, self.builder, self.values[array]).data, [at])

    def _lanes(self, array: int, at: Any) -> Any:
        element = self._context.get_data_type(self._types[array].dtype)
        pointer = ir.VectorType(element, LANES).as_pointer()
        return self.builder.bitcast(self.address(array, at), pointer)

    def load(self, array: int, at: Any) -> Any:
        return self.builder.load(self._lanes(array, at), align=4)

    def store(self, array: int, at: Any, vector: Any) -> None:
        self.builder.store(vector, self._lanes(array, at), align=4)

    def spread(self, value: Any) -> Any:
        """The value in every lane."""
        empty = ir.VectorType(value.type, LANES)(ir.Undefined)
        first = self.builder.insert_element(empty, value, ir.IntType(32)(0))
        return self.builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    def minimum(self, one: Any, other: Any) -> Any:
        return self.builder.select(self.builder.fcmp_ordered("<", one, other), one, other)

    def bits(self, passed: Any, *also: Any) -> Any:
        """An int64 with a bit for each lane that passes all these comparisons."""
        for test in also:
            passed = self.builder.and_(passed, test)
        return self.builder.zext(self.builder.bitcast(passed, ir.IntType(LANES)), ir.IntType(64))
