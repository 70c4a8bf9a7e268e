"""Compiles an extension into one function with C's calling convention."""

import hashlib
import threading
from types import FunctionType
from typing import Any, NamedTuple

import numba

from spptw.algorithms.extending import DOMINATES, EXTEND, NO, RAISED, STEP, YES
from spptw.extensions.compiling import mistakes
from spptw.extensions.compiling.data import Data, DataType, floats, reader
from spptw.extensions.compiling.source import Source
from spptw.kernels.jit import callback, users_function
from spptw.model.extension import Extension

METHODS = ("extend", "dominates", "may_end")  # in the order of their numbers

# These stand for what each copy of `_entry` finds among its own globals.
_ANY: Any = None
extend = dominates = may_end = data_at = state_at = fixed_at = step_at = _ANY


def _entry(method, data, size, first, second):  # type: ignore[no-untyped-def]
    self = data_at(data, 0)
    try:
        if method == EXTEND:
            answer = extend(self, state_at(first, size), step_at(second, 0))
        elif method == DOMINATES:
            answer = dominates(self, fixed_at(first, size), fixed_at(second, size))
        else:
            answer = may_end(self, fixed_at(first, size))
    except Exception:
        return RAISED
    return YES if answer else NO


class Compiled(NamedTuple):
    address: int
    function: Any  # which owns the machine code
    source: Source
    reads_the_clock: bool  # or delays a step


_compiled: dict[str, Compiled] = {}
_lock = threading.Lock()


def compiled(extension: Extension, source: Source, data: Data) -> Compiled:
    """From this process's memory, else from the cache of kernels, else by compiling."""
    name = hashlib.sha256(repr((source.fingerprint, data.layout)).encode()).hexdigest()[:20]
    with _lock:
        if name not in _compiled:
            mistakes.check_state(source)
            timed = mistakes.check_fields(source)
            _compiled[name] = Compiled(*_compile(extension, source, data, name), source, timed)
    return _compiled[name]


def _compile(extension: Extension, source: Source, data: Data, name: str) -> tuple[int, Any]:
    own, state, fixed = DataType(data.layout), floats(1, readonly=False), floats(1)
    step = numba.from_dtype(STEP)
    methods = source.copies(name, users_function)
    readers = {"data_at": own, "state_at": state, "fixed_at": fixed, "step_at": step}
    namespace = globals() | methods | {key: reader(kind) for key, kind in readers.items()}
    entry = FunctionType(_entry.__code__, namespace)
    entry.__qualname__ = f"entry_{name}"

    def compile_methods() -> None:
        signatures = [(own, state, step), (own, fixed, fixed), (own, fixed)]
        for method, signature in zip(METHODS, signatures, strict=True):
            try:
                methods[method].compile(signature)
            except Exception as error:
                raise mistakes.not_compiled(extension, source, method, error) from None
            returned = methods[method].nopython_signatures[0].return_type
            if not isinstance(returned, numba.types.Boolean):
                raise mistakes.not_boolean(source, method)

    return callback(entry, (numba.int64,) * 5, compile_methods)
