"""How kernels are compiled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import intrinsic

from spptw.kernels.cache import attach, is_stored, key, tally
from spptw.kernels.folders import chosen_folder

try:
    from numba.core.cpu import CPUTargetOptions
except ImportError:
    CPUTargetOptions = None

F = TypeVar("F", bound=Callable[..., Any])

# Options that only make kernels quicker, and that a release of Numba may lack.
_OPTIONAL = ("_nrt", "forceinline", "no_cpython_wrapper", "no_cfunc_wrapper")


@contextmanager
def _setting(name: str, value: object) -> Iterator[None]:
    before = getattr(numba.config, name)
    setattr(numba.config, name, value)
    try:
        yield
    finally:
        setattr(numba.config, name, before)


class _AlwaysCompile(event.Listener):  # type: ignore[misc]
    """Lifts NUMBA_DISABLE_JIT while Numba compiles, since it builds on `njit` itself.

    Our kernels cannot run as Python. The setting still holds for users' own functions, so that
    they can step through those in a debugger.
    """

    depth = 0

    def on_start(self, _: object) -> None:
        self.depth += 1
        numba.config.DISABLE_JIT = 0

    def on_end(self, _: object) -> None:
        self.depth -= 1
        numba.config.DISABLE_JIT = int(self.depth == 0)


if numba.config.DISABLE_JIT:
    event.register("numba:compiler_lock", _AlwaysCompile())


def _njit(function: Callable[..., Any], **options: Any) -> Any:
    options["no_cfunc_wrapper"] = True  # nothing calls through it, and it takes time to compile
    for name in _OPTIONAL:
        if not hasattr(CPUTargetOptions, name):
            options.pop(name, None)
    with _setting("DISABLE_JIT", 0):
        return numba.njit(**options)(function)


def _compile(function: F, **options: Any) -> F:
    source = Path(function.__code__.co_filename)
    function.__qualname__ += f"_{key(source.parent)}"  # Numba's cache names its files by this
    compiled = _njit(function, nogil=True, **options)
    if not attach(compiled):
        try:
            with _setting("CACHE_DIR", chosen_folder(source, numba.config.CACHE_DIR)):
                compiled = _njit(function, nogil=True, cache=True, **options)
        except RuntimeError:  # no folder can be written
            tally["unsaved"] += 1
    return cast(F, compiled)


def needs_compiling(compiled: Any, signature: tuple[Any, ...]) -> bool:
    """Whether a kernel is neither loaded nor in our cache, although that is in use."""
    is_ours = not compiled.stats.cache_path
    return is_ours and not (
        signature in compiled.overloads or is_stored(compiled.py_func, signature)
    )


def kernel(function: F) -> F:
    """Compile a function that Python calls and that may allocate arrays."""
    return _compile(function)


def hot_kernel(function: F) -> F:
    """Compile a function that Python calls and that allocates nothing.

    Without Numba's runtime, handing arrays to a `step` costs no reference counting.
    """
    return _compile(function, _nrt=False)


def step(function: F) -> F:
    """Compile a part of a kernel, which allocates nothing and is inlined there."""
    return cast(F, _njit(function, _nrt=False, forceinline=True, no_cpython_wrapper=True))


def template(function: F) -> F:
    """Compile a `step` that takes another as an argument, into each kernel that calls it."""
    return cast(F, _njit(function, inline="always"))


def users_function(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a user's function as part of a `callback`. An index out of range raises an error."""
    return _njit(function, boundscheck=True, forceinline=True, no_cpython_wrapper=True, **options)


def callback(
    function: Callable[..., Any], signature: tuple[Any, ...], prepare: Callable[[], None]
) -> tuple[int, Any]:
    """The address at which kernels can call a function, and the object that owns its code.

    The function's name must change with all that it depends on outside its own folder. `prepare`
    is called first, unless the code is in the cache.
    """
    with _setting("DISABLE_JIT", 0):
        compiled = numba.njit(function)
    if not (attach(compiled) and is_stored(function, signature)):
        prepare()
    compiled.compile(signature)
    (result,) = compiled.overloads.values()
    return numba.types.CompileResultWAP(result).__wrapper_address__(), compiled


@step
def row(array: Any, index: int) -> Any:
    """`array[index]` for an index known not to be negative, which saves the test for that."""
    return array[np.uint64(index)]


@step
def wide(number: Any) -> int:
    """As an int64. To Numba, `int` leaves an int32 as it is."""
    return np.int64(number)  # type: ignore[return-value]


def _pick(_: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        choice = builder.select(*values)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    kind = numba.types.unliteral(if_true)
    return kind(numba.boolean, kind, kind), emit


# `pick(condition, a, b)` is `a if condition else b` that the compiler may not turn into a branch.
pick: Callable[[Any, Any, Any], Any] = intrinsic(_pick)
