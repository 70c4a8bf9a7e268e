"""A limit on a route's duration, with a free start."""

from dataclasses import dataclass
from math import inf
from typing import Any

from spptw.kernels.arrays import Floats
from spptw.model.extension import Extension, Step, add, number, tolerance
from spptw.model.instance import Instance


@dataclass(eq=False)
class MaxDuration(Extension):
    """A route leaves the source at any time in its window, and ends at most `limit` later.

    The state is the least duration so far, and the latest start that keeps all windows so far.
    One number would not do: of two routes, the shorter may have to start earlier, and wait.
    """

    limit: float

    def start(self, instance: Instance) -> list[float]:
        self.limit = number("MaxDuration: limit", self.limit)
        last_start = instance.latest[instance.source]
        # A wait is the difference of two times, and has their rounding error.
        end = add(min(last_start, instance.earliest.max()), self.limit)
        self.limit += tolerance([self.limit, end], instance)[1]
        return [0, last_start]

    def extend(self, state: Floats, step: Step) -> bool:
        travelled = add(state[0], step.duration)
        state[0] = max(travelled, add(step.earliest, -state[1]))
        state[1] = min(state[1], add(step.latest, -travelled))
        return state[0] <= self.limit

    def dominates(self, one: Floats, other: Floats) -> bool:
        return one[0] <= other[0] and one[1] >= other[1]

    def ends_cycles(self, instance: Instance) -> Any:
        return (instance.duration > 0) & (self.limit < inf)

    def departure(self, state: list[float], time: float) -> float:
        return add(time, -state[0])  # the earliest start that gives the least duration
