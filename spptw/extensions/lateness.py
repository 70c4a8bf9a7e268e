"""Soft time windows."""

from dataclasses import dataclass
from math import inf
from typing import Any

from spptw.kernels.arrays import Floats
from spptw.model.extension import Extension, Step, add, per_node, tolerance
from spptw.model.instance import Instance


@dataclass(eq=False)
class Lateness(Extension):
    """Being at node j at time t, after any wait, costs `price[j] * max(0, t - due[j])`.

    The start is free. The state is how late the route is at its present node.
    """

    due: Any
    price: Any

    def start(self, instance: Instance) -> list[float]:
        self.due = per_node(instance, "Lateness: due", self.due, default=inf, least=-inf)
        self.price = per_node(instance, "Lateness: price", self.price, default=0)
        self.on_time = self.due + tolerance(self.due, instance)
        return [0]

    def __setstate__(self, stored: dict[str, Any]) -> None:
        vars(self).update({"on_time": stored["due"]} | stored)  # earlier releases' pickles lack it

    def extend(self, state: Floats, step: Step) -> bool:
        state[0] = 0
        if step.time > self.on_time[step.head]:
            state[0] = add(step.time, -self.due[step.head])
        if state[0] > 0 and self.price[step.head] > 0:
            step.cost += self.price[step.head] * state[0]
        return True

    def dominates(self, one: Floats, other: Floats) -> bool:
        return True  # the search itself compares times and costs
