"""Runs an extension's methods in plain Python, with the meaning that they have when compiled."""

import builtins
import sys
from collections.abc import Callable, Iterator
from functools import cache
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.typing.templates import builtin_registry

_LIBRARIES = frozenset({"numpy", "numba", "scipy", *sys.stdlib_module_names} - {"__main__"})
_CONVERTING = ("error_model", "locals")  # Numba's options that change what a function returns


class Numbers(np.ndarray):
    """An array that gives out Python's floats.

    As in compiled code, two true comparisons then add up to 2, and dividing by zero is an error.
    """

    def __getitem__(self, key: Any) -> Any:
        found = super().__getitem__(key)
        return found.item() if isinstance(found, np.generic) else found

    def __array_wrap__(self, array: Any, *_: Any) -> Any:
        return array.view(Numbers) if array.ndim else array.item()


def numbers(values: Any, writable: bool = False) -> Any:
    """A copy as floats."""
    array = np.array(values, float).view(Numbers)
    array.setflags(write=writable)
    return array if array.ndim else array.item()


class Attributes:
    """What the methods get as `self`: the numbers and arrays of an extension, to be read."""

    def __init__(self, extension: Any) -> None:
        vars(self)["__extension__"] = extension

    def __getattr__(self, name: str) -> Any:
        value = np.asarray(getattr(self.__extension__, name))
        if value.dtype.kind not in "biuf":
            raise TypeError(f"self.{name} is neither a number nor an array of numbers")
        return vars(self).setdefault(name, numbers(value))

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"only `start` may set self.{name}")


class Interpreter:
    """Copies functions so that they call uncompiled copies of their helpers.

    A helper's Python body will not always do: an `@overload` replaces it, and a signature converts
    its numbers. Only such conversions are left to Numba, which compiles that helper on its own.
    """

    def __init__(self) -> None:
        self._copies: dict[FunctionType, FunctionType] = {}

    def plain(self, value: Any) -> Any:
        """What stands for a global value in the copies."""
        if isinstance(value, numba.core.dispatcher.Dispatcher):
            signatures = [] if value._can_compile else list(value.nopython_signatures)
            options = value.targetoptions | {"locals": value.locals}
            return self._decorated(value.py_func, signatures, options)
        if isinstance(value, ModuleType) and _is_own(value.__name__):
            module = ModuleType(value.__name__)
            vars(module)["__getattr__"] = cache(lambda name: self.plain(getattr(value, name)))
            return module
        if isinstance(value, FunctionType) and _is_own(value.__globals__.get("__name__")):
            return self._overloaded(value) or self._copy(value)
        return value

    def _copy(self, function: FunctionType) -> FunctionType:
        if function not in self._copies:
            known, closure = function.__globals__, function.__closure__ or ()
            cells = tuple(CellType() for _ in closure)
            namespace = {"__builtins__": builtins}  # NumPy's methods import through it
            twin = FunctionType(function.__code__, namespace, None, function.__defaults__, cells)
            self._copies[function] = twin  # at once, for it may call itself
            twin.__kwdefaults__ = function.__kwdefaults__
            for name in known.keys() & _names(function.__code__):
                twin.__globals__[name] = self.plain(known[name])
            for cell, given in zip(cells, closure, strict=True):
                cell.cell_contents = self.plain(given.cell_contents)
        return self._copies[function]

    def _decorated(
        self, function: FunctionType, signatures: list[Any], options: dict[str, Any]
    ) -> Callable[..., Any]:
        options = {name: options[name] for name in _CONVERTING if options.get(name)}
        if not signatures and not options:
            return self._copy(function)
        compiled = cache(
            lambda: numba.njit(signatures or None, boundscheck=True, **options)(function)
        )

        def call(*given: Any, **named: Any) -> Any:
            if any(_type(value) is None for value in (*given, *named.values())):
                return self._copy(function)(*given, **named)  # it takes `self` or the step
            return compiled()(*map(_bare, given), **{k: _bare(v) for k, v in named.items()})

        return call

    def _overloaded(self, function: FunctionType) -> Callable[..., Any] | None:
        templates = [
            template
            for known, kind in builtin_registry.globals
            if known is function
            for template in getattr(kind, "templates", ())
            if hasattr(template, "_overload_func")
        ]

        @cache
        def chosen(*types: Any, **named: Any) -> Callable[..., Any]:
            for template in templates:
                if found := template._overload_func(*types, **named):
                    return self._decorated(found, [], template._jit_options)
            raise TypeError(f"no overload of {function.__name__} takes these arguments")

        def call(*given: Any, **named: Any) -> Any:
            types = {name: _type(value) for name, value in named.items()}
            return chosen(*map(_type, given), **types)(*given, **named)

        return call if templates else None


def _is_own(module: str | None) -> bool:
    return str(module).partition(".")[0] not in _LIBRARIES


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _bare(value: Any) -> Any:
    """An array as a signature takes it, which is seldom written for a read-only one."""
    if not isinstance(value, np.ndarray):
        return value
    return np.asarray(value) if value.flags.writeable else np.array(value)


def _type(value: Any) -> Any:
    if isinstance(value, Attributes):
        return None
    try:
        return numba.typeof(np.asarray(value) if isinstance(value, Numbers) else value)
    except ValueError:
        return None
