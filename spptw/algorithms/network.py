"""The part of an instance that costs do not change, in the kernels' units."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from spptw.units import Floats

Ints = NDArray[np.int64]
Records = NDArray[Any]
T = TypeVar("T")

_NO_ARCS: Ints = np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class Network:
    """Checked arcs and windows, and what algorithms have prepared from them."""

    tail: Ints
    head: Ints
    duration: Floats
    earliest: Floats
    latest: Floats
    source: int
    target: int
    _prepared: dict[Callable[..., Any], Any] = field(default_factory=dict)

    def prepared(self, prepare: Callable[["Network"], T]) -> T:
        """`prepare(self)`, made once and never written to, so that threads can share it."""
        if prepare not in self._prepared:
            self._prepared[prepare] = prepare(self)
        found: T = self._prepared[prepare]
        return found

    def group(self, arcs: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """`arcs` in stable order of their `ends`, and where each node's run of them starts."""
        nodes = ends[arcs]
        first = np.zeros(len(self.earliest) + 1, np.int64)
        np.cumsum(np.bincount(nodes, minlength=len(self.earliest)), out=first[1:])
        keys = nodes.astype(np.uint16) if len(self.earliest) <= 2**16 else nodes  # by radix sort
        return arcs[np.argsort(keys, kind="stable")], first

    def endless_cycle(self, cost: Floats) -> Ints:
        """The arcs of a negative cycle that a route could run forever; empty if there is none."""
        if not len(self._unbounded_arcs) or cost[self._unbounded_arcs].min() >= 0:
            return _NO_ARCS
        from spptw.algorithms.cycles import find_endless_cycle  # loads Numba

        return find_endless_cycle(self, cost)

    @cached_property
    def _unbounded_arcs(self) -> Ints:
        never_closes = np.isinf(self.latest)
        untimed = (self.duration == 0) | (never_closes[self.tail] & never_closes[self.head])
        on_a_cycle = np.isin(self.tail, self.head[untimed]) & np.isin(self.head, self.tail[untimed])
        return np.flatnonzero(untimed & on_a_cycle)
