"""Recharging and reloading."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spptw.errors import InstanceError
from spptw.kernels.arrays import Floats
from spptw.model.extension import Extension, Step, add, number, per_arc, per_node, tolerance
from spptw.model.instance import Instance


@dataclass(eq=False)
class Refill(Extension):
    """After each arc, the sum of `use` is at most `capacity`. A node of `at` then sets it to 0.

    The state is that sum.
    """

    use: Any
    capacity: float
    at: Any

    def __post_init__(self) -> None:
        self.at = stations("Refill", self.at)

    def start(self, instance: Instance) -> list[float]:
        self.use = per_arc(instance, "Refill: use", self.use)
        self.capacity = number("Refill: capacity", self.capacity)
        self.capacity += tolerance(self.capacity, self.use)
        self.refills = per_node(instance, "Refill: at", dict.fromkeys(self.at, 1), default=0)
        return [0]

    def extend(self, state: Floats, step: Step) -> bool:
        used = add(state[0], self.use[step.arc])
        state[0] = 0 if self.refills[step.head] else used
        return used <= self.capacity

    def dominates(self, one: Floats, other: Floats) -> bool:
        return one[0] <= other[0]

    def ends_cycles(self, instance: Instance) -> Any:
        return running_out(instance, self.use, self.capacity, self.refills > 0)


def stations(name: str, given: Any) -> list[Any]:
    at = list(given) if isinstance(given, Iterable) else None
    if at is None or isinstance(given, Mapping) or len(set(at)) < len(at):
        raise InstanceError(f"{name}: at must list nodes by their positions, each of them once")
    return at


def running_out(instance: Instance, use: Floats, capacity: float, refills: Any) -> Any:
    """The arcs that a route can take only finitely often, if only these nodes refill it forever.

    A cycle without a station is not enough: a route may refill elsewhere, and come back to it.
    """
    from scipy.sparse import coo_array, csgraph  # slow to import

    fits, nodes = use <= capacity, len(instance.ids)
    ends = (instance.tail[fits], instance.head[fits])
    graph = coo_array((np.ones(len(ends[0])), ends), (nodes, nodes))
    component = csgraph.connected_components(graph, connection="strong")[1]
    can_refill = np.isin(component, component[refills])[instance.tail]
    return ~fits | ((use > 0) & ~can_refill & (capacity < np.inf))
