"""Joins the extensions of one solve to its instance."""

from collections.abc import Iterable
from functools import cache
from itertools import product
from types import FunctionType
from typing import Any

import numpy as np

from spptw.algorithms.extending import ENTRY, Extended, Extensions, Order
from spptw.extensions.compiling import mistakes
from spptw.extensions.compiling.compiler import METHODS, compiled
from spptw.extensions.compiling.data import Data, gathered
from spptw.extensions.compiling.order import order_of
from spptw.extensions.compiling.source import Source, own_function
from spptw.kernels.arrays import Floats
from spptw.model.extension import Extension, ExtensionError, Step
from spptw.model.instance import Instance
from spptw.model.started import start

_ARGUMENTS = {
    "extend": "self, state, step",
    "dominates": "self, one, other",
    "may_end": "self, state",
}


class Binding:
    """`extended` is for a search. `states` and `departure` read what that has found."""

    _waives = False

    def __init__(self, instance: Instance, added: Iterable[Extension]) -> None:
        """For the instance's own extensions, followed by those `added`."""
        started = [*instance._started, *(start(extension, instance) for extension in added)]
        extensions, starts = [one.extension for one in started], [one.state for one in started]
        self.__setstate__((extensions, starts, (instance._time_unit, instance._cost_unit)))
        self._waives = instance._waives_charges

    def __getstate__(self) -> tuple[Any, ...]:
        return self._extensions, self._starts, self._units  # addresses hold in one process only

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._extensions, self._starts, self._units = state
        self._sources: list[Source] = []
        self._data: list[Data] = []
        self._parts: list[slice] = []
        entries, timed, offset = [], [], 0
        for extension, state in zip(self._extensions, self._starts, strict=True):
            source = _source(_methods(extension))
            data = gathered(extension, source.names)
            function = compiled(extension, source, data)
            entries.append((function.address, data.table.ctypes.data, offset, len(state)))
            if function.reads_the_clock:
                timed.append(extension)
            self._sources.append(source)
            self._data.append(data)
            self._parts.append(slice(offset, offset + len(state)))
            offset += len(state)
        _check_free_start(self._extensions, timed)
        self._entries = np.array(entries, ENTRY)
        self._timed = bool(timed)

    @property
    def extended(self) -> Extended:
        """It holds on to `self`, and so to the data whose addresses it has."""
        state = np.concatenate(self._starts)
        return Extended(
            self._entries, state, self._units, self._timed, self._error, self._order, self._waives
        )

    def _order(self) -> Order:
        orders = [
            order_of(source.methods["dominates"], data, len(state))
            for source, data, state in zip(self._sources, self._data, self._starts, strict=True)
        ]
        cells = tuple(cell for order in orders for cell in order.cells)
        return Order(cells, all(order.always for order in orders))

    def check_only_adds(self) -> bool:
        """Refuse what depends on the arcs' costs. Return whether any extension adds to them."""
        return sum(map(mistakes.check_only_adds, self._sources)) > 0

    def states(self, rows: Floats) -> tuple[list[Any], ...]:
        """For each extension, its state in each row as it describes that."""
        return tuple(
            list(map(extension.describe, rows[:, part].tolist()))
            for extension, part in zip(self._extensions, self._parts, strict=True)
        )

    def departure(self, last: Floats, time: float) -> float:
        """When a route leaves whose last row of states and last time are these."""
        return max(
            float(extension.departure(last[part].tolist(), time))
            for extension, part in zip(self._extensions, self._parts, strict=True)
        )

    def _error(self, found: Extensions) -> ExtensionError:
        kind, at, number = found.fault[0].item()
        one, other = found.evidence[:, self._parts[at]].copy()
        arguments = [[one, Step(*found.steps[1].item())], [one, other], [one]][number]
        return mistakes.at_fault(
            self._extensions[at],
            self._sources[at],
            self._data[at],
            (kind, METHODS[number]),
            arguments,
        )


def _check_free_start(extensions: list[Extension], timed: list[Extension]) -> None:
    for one, other in product(extensions, timed):
        is_harmless = one is other or getattr(other, "_looks_ahead", None) == other.extend
        if not is_harmless and type(one).departure is not Extension.departure:
            raise ValueError(
                f"{type(one).__name__} cannot go with {type(other).__name__}: the first lets a "
                "route start late, and the second reads the time or delays the route"
            )


def _source(methods: dict[str, FunctionType]) -> Source:
    """A user's functions are read again for each search, since their globals may have changed."""
    if all(method.__module__.startswith("spptw.") for method in methods.values()):
        return _ready_made(*methods.values())
    return Source(methods)


@cache
def _ready_made(*methods: FunctionType) -> Source:
    return Source(dict(zip(METHODS, methods, strict=True)))


def _methods(extension: Extension) -> dict[str, FunctionType]:
    methods = {}
    for name in METHODS:
        method = own_function(getattr(type(extension), name))
        arguments = _ARGUMENTS[name]
        count = len(arguments.split(","))
        if not method or method.__code__.co_argcount != count or name in vars(extension):
            raise ExtensionError(
                f"{type(extension).__name__}.{name} must be defined in the class, as "
                f"`def {name}({arguments})`"
            )
        methods[name] = method
    return methods
