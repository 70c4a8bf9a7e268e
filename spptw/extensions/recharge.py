"""Recharging that takes time."""

from dataclasses import dataclass
from math import inf
from typing import Any

from spptw.extensions.refill import running_out, stations
from spptw.kernels.arrays import Floats
from spptw.model.extension import Extension, Step, add, number, per_arc, per_node, tolerance
from spptw.model.instance import Instance


@dataclass(eq=False)
class Recharge(Extension):
    """As `Refill`, but a node of `at` takes the time `rate` times the sum that it sets to 0.

    Charging is like a service. It starts within the station's window, after any wait, and may end
    after that has closed. It delays the next arc, so a route does not charge at its last stop.
    The state is the sum on arrival, which at a station is the amount that is charged.
    """

    use: Any
    capacity: float
    at: Any
    rate: float

    def __post_init__(self) -> None:
        self.at = stations("Recharge", self.at)

    def start(self, instance: Instance) -> list[float]:
        self.use = per_arc(instance, "Recharge: use", self.use)
        self.capacity = number("Recharge: capacity", self.capacity)
        self.capacity += tolerance(self.capacity, self.use)
        self.rate = number("Recharge: rate", self.rate)
        self.refills = per_node(instance, "Recharge: at", dict.fromkeys(self.at, 1), default=0)
        return [0]

    def extend(self, state: Floats, step: Step) -> bool:
        if self.refills[step.tail]:
            if self.rate > 0 and state[0] > 0:  # either may be infinite
                step.duration += self.rate * state[0]
            state[0] = 0
        state[0] = add(state[0], self.use[step.arc])
        return state[0] <= self.capacity

    def dominates(self, one: Floats, other: Floats) -> bool:
        return one[0] <= other[0]

    def ends_cycles(self, instance: Instance) -> Any:
        # Where charging takes time, a station that closes gives only so much.
        forever = (self.refills > 0) & ((instance.latest == inf) | (self.rate == 0))
        return running_out(instance, self.use, self.capacity, forever)
