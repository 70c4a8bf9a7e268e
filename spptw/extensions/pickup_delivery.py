"""Pickup and delivery."""

import math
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
        self.last_times = _last_times(instance, [delivery for _, delivery in pairs])
        state = self.opens[instance.source].tolist()
        if self.closes[instance.source].any() or state[0] > self.capacity:
            state[0] = np.nan  # no route is feasible, and no comparison holds
        return state

    def __setstate__(self, stored: dict[str, Any]) -> None:
        if "opens" in stored:  # it is started, perhaps by an earlier release
            stored = {
                "last_times": np.full((len(stored["opens"]), len(stored["pairs"])), np.inf)
            } | stored
        vars(self).update(stored)

    def extend(self, state: Floats, step: Step) -> bool:
        opens, closes = self.opens[step.head], self.closes[step.head]
        for word in range(1, len(state)):
            if int(state[word]) & int(opens[word] + closes[word]) != closes[word]:
                return False
            state[word] += opens[word] - closes[word]
            bits = int(state[word])
            while bits:
                pair = _BITS * (word - 1) + math.frexp(float(bits & -bits))[1] - 1
                if step.time > self.last_times[step.head, pair]:
                    return False
                bits &= bits - 1
        state[0] = add(add(state[0], -closes[0]), opens[0])
        return state[0] <= self.capacity

    # It reads the time only to give up a route that would miss a window, so it may start late.
    _looks_ahead = extend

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


def _last_times(instance: Instance, deliveries: list[int]) -> Floats:
    """By node and pair: after this time, no route can make that delivery and reach the target."""
    from scipy.sparse import csgraph, csr_array  # slow to import

    nodes = len(instance.ids)
    if not deliveries or (instance.latest == np.inf).all():
        return np.full((nodes, len(deliveries)), np.inf)
    by_duration = np.argsort(instance.duration, kind="stable")
    keys = (instance.head * nodes + instance.tail)[by_duration]
    arcs = by_duration[np.unique(keys, return_index=True)[1]]  # the quickest of parallel ones
    ends = (instance.head[arcs], instance.tail[arcs])
    backwards = csr_array((instance.duration[arcs], ends), (nodes, nodes))
    to_target, *to_deliveries = csgraph.dijkstra(backwards, indices=[instance.target, *deliveries])
    closes = np.minimum(instance.latest + tolerance(instance.latest, instance), 1e300)
    due = np.minimum(closes[deliveries], closes[instance.target] - to_target[deliveries])
    rounding = 1e-9 * (np.abs(np.nan_to_num(due, neginf=0)) + np.abs(instance.earliest).max())
    last_times: Floats = (due + rounding - np.transpose(to_deliveries)).copy()
    return last_times
