"""Two of PyVRP's rules that no ready-made extension has."""

from dataclasses import dataclass
from typing import Any

from spptw.extensions.deliver_collect import DeliverCollect
from spptw.kernels.arrays import Floats
from spptw.model.extension import Extension, Step, add
from spptw.model.instance import Instance


@dataclass(eq=False)
class PaidWaiting(Extension):
    """A route leaves the source when that makes it shortest, and pays `price` a unit of its waits.

    The state is the latest time at which the route can be at its node without having waited more
    than it must. It pays for a wait only if a window opens later than even that arrival. The state
    also has the least duration so far, which is only shown.
    """

    price: float

    def start(self, instance: Instance) -> list[float]:
        # No route waits after the last window has opened, so a later time is no advantage.
        self.last_opening = instance.earliest.max()
        return [min(instance.latest[instance.source], self.last_opening), 0]

    def extend(self, state: Floats, step: Step) -> bool:
        arrival = add(state[0], step.duration)
        wait = max(add(step.earliest, -arrival), 0.0)
        step.cost += self.price * wait
        state[1] = add(add(state[1], step.duration), wait)
        state[0] = min(max(arrival, step.earliest), step.latest, self.last_opening)
        return True

    def dominates(self, one: Floats, other: Floats) -> bool:
        return bool(one[0] >= other[0])  # a later arrival waits no longer, and stays the later one

    def describe(self, state: list[float]) -> float:
        return state[1]

    def departure(self, state: list[float], time: float) -> float:
        return add(time, -state[1])


@dataclass(eq=False)
class SharedLoad(DeliverCollect):
    """As `DeliverCollect`, where some of what is collected is `dropped` at a later stop.

    Another extension must see to that order.
    """

    dropped: Any

    def start(self, instance: Instance) -> list[float]:
        state = super().start(instance)
        self.collected = self.collected - self.dropped
        return state

    def ends_cycles(self, instance: Instance) -> Any:
        return False
