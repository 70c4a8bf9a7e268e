"""Simultaneous pickup and delivery."""

from dataclasses import dataclass
from math import inf
from typing import Any

from spptw.kernels.arrays import Floats
from spptw.model.extension import Extension, Step, add, number, per_node, tolerance
from spptw.model.instance import Instance


@dataclass(eq=False)
class DeliverCollect(Extension):
    """At each stop, a route unloads the node's `delivered`, and then loads its `collected`.

    It sets out with all that it will deliver, and carries what it collects to the end. The load is
    never above `capacity`. The state is the highest load so far, not counting later deliveries,
    and the sum that is collected.
    """

    delivered: Any
    collected: Any
    capacity: float

    def start(self, instance: Instance) -> list[float]:
        self.delivered = per_node(instance, "DeliverCollect: delivered", self.delivered, default=0)
        self.collected = per_node(instance, "DeliverCollect: collected", self.collected, default=0)
        self.capacity = number("DeliverCollect: capacity", self.capacity)
        self.capacity += tolerance(self.capacity, [self.delivered, self.collected])
        collected = self.collected[instance.source]
        return [max(self.delivered[instance.source], collected), collected]

    def extend(self, state: Floats, step: Step) -> bool:
        state[1] = add(state[1], self.collected[step.head])
        # What is delivered here was on board all the way, so it raises each earlier load.
        state[0] = max(add(state[0], self.delivered[step.head]), state[1])
        return state[0] <= self.capacity

    def dominates(self, one: Floats, other: Floats) -> bool:
        return one[0] <= other[0] and one[1] <= other[1]

    def may_end(self, state: Floats) -> bool:
        return state[0] <= self.capacity  # for the route without arcs

    def ends_cycles(self, instance: Instance) -> Any:
        return (self.delivered + self.collected > 0)[instance.head] & (self.capacity < inf)
