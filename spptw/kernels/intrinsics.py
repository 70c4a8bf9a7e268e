"""Counting bits, and the parts of hand-written LLVM code. Numba keeps its own private."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba.extending import intrinsic


def _zeros(instruction: str) -> Any:
    def count(_: Any, bits: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return getattr(builder, instruction)(values[0], ir.IntType(1)(0))

        return bits(bits), emit

    count.__name__ = instruction
    return intrinsic(count)


# The zeros below an integer's lowest set bit, and above its highest; its width if it is 0.
trailing_zeros: Callable[[Any], int] = _zeros("cttz")
leading_zeros: Callable[[Any], int] = _zeros("ctlz")


def _ones(_: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ctpop(values[0])

    return bits(bits), emit


ones: Callable[[Any], int] = intrinsic(_ones)  # how many bits are set


def variable(builder: Any, value: Any) -> Any:
    """The address of a new local variable that holds `value`."""
    with builder.goto_entry_block():  # only from there does LLVM move it into a register
        address = builder.alloca(value.type)
    builder.store(value, address)
    return address


@contextmanager
def for_range(builder: Any, start: Any, stop: Any, stride: Any) -> Iterator[Any]:
    """What is built inside runs `for index in range(start, stop, stride)`. Yields the index."""
    before = builder.block
    test, body, after = (builder.append_basic_block(name) for name in ("test", "body", "after"))
    builder.branch(test)
    builder.position_at_end(test)
    index = builder.phi(start.type)
    index.add_incoming(start, before)
    builder.cbranch(builder.icmp_signed("<", index, stop), body, after)
    builder.position_at_end(body)
    yield index
    index.add_incoming(builder.add(index, stride), builder.block)
    builder.branch(test)
    builder.position_at_end(after)
