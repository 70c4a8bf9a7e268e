"""A minimum use."""

from dataclasses import dataclass
from typing import Any

from spptw.kernels.arrays import Floats
from spptw.model.extension import Extension, Step, add, number, per_arc, tolerance
from spptw.model.instance import Instance


@dataclass(eq=False)
class AtLeast(Extension):
    """The whole route's sum of `use` is at least `minimum`. A state shows the sum so far."""

    use: Any
    minimum: float

    def start(self, instance: Instance) -> list[float]:
        self.use = per_arc(instance, "AtLeast: use", self.use)
        self.minimum = number("AtLeast: minimum", self.minimum)
        self.minimum -= tolerance(self.minimum, self.use)
        return [0, 0]

    def extend(self, state: Floats, step: Step) -> bool:
        total = add(state[-1], self.use[step.arc])
        state[0] = min(total, self.minimum)  # more is better only up to the minimum
        state[-1] = total
        return True

    def dominates(self, one: Floats, other: Floats) -> bool:
        return one[0] >= other[0]

    def may_end(self, state: Floats) -> bool:
        return state[0] >= self.minimum

    def describe(self, state: list[float]) -> float:
        return state[-1]
