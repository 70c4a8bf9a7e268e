"""Goods that are not ready when the day begins."""

from dataclasses import dataclass
from math import inf
from typing import Any

from spptw.kernels.arrays import Floats
from spptw.model.extension import Extension, Step, add, per_node, tolerance
from spptw.model.instance import Instance

_START, _TIME, _TRAVELLED, _LAST_START = range(4)


@dataclass(eq=False)
class ReleaseTimes(Extension):
    """A route leaves the source within its window, and not before the `release` of any stop.

    The state is shown as the earliest such start for the stops so far. It also has the time that
    follows from that start, the sum of durations, and the latest start that keeps all windows.
    """

    release: Any

    def start(self, instance: Instance) -> list[float]:
        name, source = "ReleaseTimes: release", instance.source
        self.release = per_node(instance, name, self.release, default=-inf, least=-inf)
        first = max(instance.earliest[source], self.release[source])
        # No route needs to start after the last release, so room beyond it is no advantage.
        last_release = self.release[self.release < inf].max(initial=instance.earliest[source])
        last = min(instance.latest[source], last_release)
        self.slack = tolerance(last, instance)
        return [first, first, 0, last]

    def extend(self, state: Floats, step: Step) -> bool:
        # The search's own clock stays as it is, which lets this go with `MaxDuration`.
        state[_START] = max(state[_START], self.release[step.head])
        state[_TRAVELLED] = add(state[_TRAVELLED], step.duration)
        without_waits = add(state[_START], state[_TRAVELLED])
        state[_TIME] = max(add(state[_TIME], step.duration), step.earliest, without_waits)
        state[_LAST_START] = min(state[_LAST_START], add(step.latest, -state[_TRAVELLED]))
        return state[_START] <= state[_LAST_START] + self.slack

    def dominates(self, one: Floats, other: Floats) -> bool:
        return one[1] <= other[1] and one[2] <= other[2] and one[3] >= other[3]  # all but the start

    def may_end(self, state: Floats) -> bool:
        return state[_START] <= state[_LAST_START] + self.slack  # for the route without arcs

    def describe(self, state: list[float]) -> float:
        return state[_START]

    def departure(self, state: list[float], time: float) -> float:
        return state[_START]
