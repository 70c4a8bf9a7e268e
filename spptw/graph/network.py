"""The part of an instance that costs do not change, in the kernels' units."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from spptw.graph.constraints import NG, NO_MEMORY, SideConstraints, without_sets
from spptw.kernels.arrays import Floats, Ints

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Network:
    """Checked arcs, windows and constraints, and what algorithms have prepared from them."""

    tail: Ints
    head: Ints
    duration: Floats
    earliest: Floats
    latest: Floats
    source: int
    target: int
    constraints: SideConstraints | None = None  # None with time alone
    _prepared: dict[Callable[..., Any], Any] = field(default_factory=dict)

    def prepared(self, prepare: Callable[["Network"], T]) -> T:
        """`prepare(self)`, made once and never written to, so that threads can share it."""
        if prepare not in self._prepared:
            self._prepared[prepare] = prepare(self)
        found: T = self._prepared[prepare]
        return found

    def all_constraints(self) -> SideConstraints:
        """The constraints; with time alone, ones that forbid nothing."""
        if self.constraints:
            return self.constraints
        use, limit = np.empty((len(self.tail), 0)), np.empty((len(self.earliest), 0))
        return SideConstraints(use, limit, without_sets(NO_MEMORY))


def kept_sets(network: Network) -> Ints:
    """By node, what it keeps in memory, in words of 64 bits. Without ng, one row serves all."""
    nodes = len(network.earliest)
    memory = network.all_constraints().memory
    words = 0 if memory.kind == NO_MEMORY else (nodes + 63) // 64
    keeps = np.full((1, words), -1)
    if memory.kind == NG:
        keeps = np.zeros((nodes, words), np.int64)
        keeper = np.arange(nodes).repeat(np.diff(memory.first))
        np.bitwise_or.at(keeps, (keeper, memory.nodes // 64), 1 << memory.nodes % 64)
    return keeps


def demands(head: Ints, use: Floats, nodes: int) -> Floats | None:
    """By node, the use of any arc into it. None unless the head alone decides, as with a load."""
    demand = np.zeros(nodes)
    demand[head] = use
    return demand if np.array_equal(demand[head], use) else None


def reverse_arcs(network: Network) -> Ints | None:
    """For each arc, the one that a route takes in its place when it is driven backwards.

    None unless each has exactly one, and no route passes the source or the target on its way.
    """
    tail, head, source, target = network.tail, network.head, network.source, network.target
    if source == target or not len(tail) or (head == source).any() or (tail == target).any():
        return None
    nodes = len(network.earliest)
    swapped = np.arange(nodes)
    swapped[[source, target]] = target, source
    keys, wanted = tail * nodes + head, swapped[head] * nodes + swapped[tail]
    order = np.argsort(keys)
    reverse: Ints = order[keys.searchsorted(wanted, sorter=order).clip(max=len(keys) - 1)]
    is_paired = np.array_equal(keys[reverse], wanted) and np.diff(keys[order]).all()
    return reverse if is_paired else None
