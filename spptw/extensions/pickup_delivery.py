"""Pickup and delivery."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spptw.errors import InstanceError
from spptw.kernels.arrays import Floats
from spptw.model.extension import Extension, Step, add, number, per_node, tolerance
from spptw.model.instance import Instance

_BITS = 50  # of a set that a float holds exactly


@dataclass(eq=False)
class PickupDelivery(Extension):
    """An elementary route visits both nodes of a pair, the first before the second, or neither.

    The `load` of the open pairs is at most `capacity`. The state is that load, and the set of
    open pairs in words of bits. It is shown as the load and a tuple of those pairs' positions.
    """

    pairs: Any
    load: Any
    capacity: float

    def __post_init__(self) -> None:
        self.pairs = list(self.pairs.items() if isinstance(self.pairs, Mapping) else self.pairs)
        if isinstance(self.load, Mapping):
            raise InstanceError("PickupDelivery: load must be a list in the order of the pairs")
        self.load = list(self.load) if np.iterable(self.load) else [self.load] * len(self.pairs)

    def start(self, instance: Instance) -> list[float]:
        pairs, loads = self.pairs, self.load
        if len(loads) != len(pairs) or any(np.shape(p) != (2,) or p[0] == p[1] for p in pairs):
            raise InstanceError("PickupDelivery needs pairs of two nodes, and a load for each")
        per_node(instance, "PickupDelivery: pairs", {n: 0 for p in pairs for n in p}, default=0)
        self.capacity = number("PickupDelivery: capacity", self.capacity)
        loads = [number("PickupDelivery: load", load) for load in loads]
        self.capacity += tolerance(self.capacity, loads)
        # By node: the change in load, and then the sets of pairs that it opens and closes.
        self.opens, self.closes = np.zeros((2, len(instance.ids), 2 + len(pairs) // _BITS))
        for at, (pair, load) in enumerate(zip(pairs, loads, strict=True)):
            for table, node in zip((self.opens, self.closes), pair, strict=True):
                table[node, 0] = add(table[node, 0], load)
                table[node, 1 + at // _BITS] += 1 << at % _BITS
        state = self.opens[instance.source].tolist()
        if self.closes[instance.source].any() or state[0] > self.capacity:
            state[0] = np.nan  # no route is feasible, and no comparison holds
        return state

    def extend(self, state: Floats, step: Step) -> bool:
        opens, closes = self.opens[step.head], self.closes[step.head]
        for word in range(1, len(state)):
            if int(state[word]) & int(opens[word] + closes[word]) != closes[word]:
                return False
            state[word] += opens[word] - closes[word]
        state[0] = add(add(state[0], -closes[0]), opens[0])
        return state[0] <= self.capacity

    def dominates(self, one: Floats, other: Floats) -> bool:
        # A subset of the open pairs would do only if leaving out a delivery never cost or delayed.
        for word in range(1, len(one)):  # noqa: SIM110  (Numba has no generators here)
            if one[word] != other[word]:
                return False
        return True

    def may_end(self, state: Floats) -> bool:
        return state[0] <= self.capacity and state[1:].sum() == 0

    def describe(self, state: list[float]) -> tuple[float, tuple[int, ...]]:
        bits = sum(int(word) << _BITS * at for at, word in enumerate(state[1:]))
        return state[0], tuple(at for at in range(bits.bit_length()) if bits >> at & 1)
