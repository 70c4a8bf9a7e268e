"""All that an extension's machine code depends on, found from its functions' bytecode.

Numba freezes the global values that a function reads, and its own cache does not see them change.
So the fingerprint covers those values, and the functions that are called, wherever they are.
"""

import dis
import hashlib
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from numbers import Number
from types import BuiltinFunctionType, CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from spptw.extensions.compiling.decorators import decoration, keep_signatures

_LIBRARIES = frozenset({"numpy", "numba", "scipy", *sys.stdlib_module_names} - {"__main__"})
_CONSTANT = Number | np.generic | np.dtype | str | bytes | None
_NAMED = FunctionType | BuiltinFunctionType | np.ufunc | type | type(np.sum)
_PROCESS = uuid.uuid4().hex


def codes(code: CodeType) -> Iterator[CodeType]:
    """A function's code, and that of the functions and comprehensions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes(constant)


def names_in(function: FunctionType) -> list[str]:
    return list(dict.fromkeys(name for code in codes(function.__code__) for name in code.co_names))


@lru_cache(1024)
def _global_names(code: CodeType) -> list[str]:
    loads = (each for part in codes(code) for each in dis.get_instructions(part))
    return [each.argval for each in loads if each.opname == "LOAD_GLOBAL"]


def read_globals(function: FunctionType) -> dict[str, Any]:
    """Those that it reads. A global that merely shares an attribute's name is not among them."""
    known = function.__globals__
    return {name: known[name] for name in _global_names(function.__code__) if name in known}


def own_function(value: Any) -> FunctionType | None:
    """The Python function behind a value, if it is not one that Numba knows from a library."""
    function = getattr(value, "py_func", value) if callable(value) else None  # under `njit`
    if isinstance(function, FunctionType) and not _is_library(function.__globals__.get("__name__")):
        return function
    return None


def _is_library(module: str | None) -> bool:
    return str(module).partition(".")[0] in _LIBRARIES


def _module_of(value: Any) -> str | None:
    return "numpy" if isinstance(value, np.ufunc) else getattr(value, "__module__", None)


class Source:
    """The `functions` that these methods reach, and the `names` of globals and attributes there."""

    def __init__(self, methods: Mapping[str, FunctionType]) -> None:
        self.methods = methods
        self.functions: list[FunctionType] = []
        self._parts: list[Any] = []
        self._opaque: list[Any] = []  # kept alive, so that no other object gets their ids
        for method in methods.values():
            self._add(method, [])
        self.names = sorted({name for function in self.functions for name in names_in(function)})
        self.fingerprint = hashlib.sha256(repr(self._parts).encode()).hexdigest()[:20]

    def _add(self, value: Any, names: list[str]) -> None:
        """`names` are those by which the code that has this value may look into a module."""
        overloads = [*filter(own_function, decoration(value).overloads)] if callable(value) else []
        if overloads:  # Numba keeps what it has made of these, whatever changes later
            self._parts.append((_PROCESS, id(value)))
            self._opaque.append(value)
            self._add(tuple(overloads), names)
        elif function := own_function(value):
            self._parts.append(decoration(value))
            self._add_function(function)
        elif isinstance(value, ModuleType):
            self._parts.append(value.__name__)
            if not _is_library(value.__name__):
                self._add_names(vars(value), names)
        elif isinstance(value, tuple):
            self._parts.append((len(value), getattr(value, "_fields", ())))
            for item in value:
                self._add(item, names)
        elif isinstance(value, np.ndarray):
            self._parts.append(hashlib.sha256(pickle.dumps(value)).digest())
        elif isinstance(value, type) and hasattr(value, "__members__"):  # an enum
            self._parts.append(list(value.__members__.items()))
        elif isinstance(value, _CONSTANT):
            self._parts.append(value)
        elif isinstance(value, _NAMED) and _is_library(_module_of(value)):
            self._parts.append((_module_of(value), value.__name__))
        else:  # such as a vectorised function, whose code we cannot see
            self._parts.append((_PROCESS, id(value)))
            self._opaque.append(value)

    def _add_names(self, namespace: Mapping[str, Any], names: list[str]) -> None:
        for name in names:
            if name in namespace:
                self._parts.append(name)
                self._add(namespace[name], [other for other in names if other != name])

    def _add_function(self, function: FunctionType) -> None:
        if function in self.functions:
            self._parts.append(self.functions.index(function))
            return
        self.functions.append(function)
        for code in codes(function.__code__):
            constants = [value for value in code.co_consts if not isinstance(value, CodeType)]
            arguments = code.co_varnames[: code.co_argcount]
            self._parts.append((code.co_code, constants, code.co_names, arguments))
        names = names_in(function)
        for name, value in read_globals(function).items():
            self._parts.append(name)
            self._add(value, names)
        self._add(function.__defaults__, names)
        for cell in function.__closure__ or ():
            self._add(cell.cell_contents, names)

    def copies(self, suffix: str, compiled: Callable[..., Any]) -> dict[str, Any]:
        """The methods `compiled`, from copies that call such copies of the other functions.

        The copies' names end in `suffix`, since Numba links machine code by name. Each keeps the
        signatures and options that its author gave it. An overloaded function is not copied.
        """
        made: dict[Any, Any] = {}

        def copied(value: Any, names: list[str]) -> Any:
            if (function := own_function(value)) and not decoration(value).overloads:
                return made[value] if value in made else copied_function(value, function)
            if isinstance(value, ModuleType) and not _is_library(value.__name__):
                module = ModuleType(value.__name__)
                vars(module).update(copied_names(vars(value), names))
                return module
            return value

        def copied_names(namespace: Mapping[str, Any], names: list[str]) -> dict[str, Any]:
            return {
                name: copied(namespace[name], [other for other in names if other != name])
                for name in names
                if name in namespace
            }

        def copied_function(value: Any, function: FunctionType) -> Any:
            cells = tuple(CellType() for _ in function.__closure__ or ())
            twin = FunctionType(function.__code__, {}, None, function.__defaults__, cells)
            twin.__globals__["__name__"] = twin.__module__ = __name__
            twin.__qualname__ = f"{function.__name__}_{len(made)}_{suffix}"
            signatures, options, _ = decoration(value)
            made[value] = compiled(twin, **dict(options))
            if signatures:
                keep_signatures(made[value], signatures)
            names = names_in(function)
            for name, read in read_globals(function).items():
                twin.__globals__[name] = copied(read, names)
            for cell, given in zip(cells, function.__closure__ or (), strict=True):
                cell.cell_contents = copied(given.cell_contents, names)
            return made[value]

        return {name: copied(method, []) for name, method in self.methods.items()}
