"""The best plan so far, and what a plan must cost to be of interest."""

import numpy as np

from spptw.model.instance import Instance
from spptw.routing.exact.routes import Routes

GAP = 1e-7  # the share by which a plan must be cheaper, where costs have no common step


class Incumbent:
    """`ceiling` is a cost that no plan of interest exceeds, even before one is known."""

    def __init__(self, graph: Instance, vehicles: int, step: float) -> None:
        """The costs of all plans are multiples of `step`, which may be 0."""
        self._graph, self._vehicles, self.step = graph, vehicles, step
        self.plan: Routes | None = None
        self.cost = np.inf
        dearest = np.zeros(graph.target + 1)
        np.maximum.at(dearest, graph.tail, graph.cost)
        self.ceiling = self.dearest = float(dearest[1:].sum() + vehicles * dearest[0])

    def noise(self) -> float:
        """More than rounding can add to a bound."""
        return 1e-10 * self.ceiling + 1e-5

    def cutoff(self) -> float:
        """Every plan of interest costs less than this."""
        if self.step > 2 * self.noise():
            return min(self.cost - self.step, self.ceiling) + self.noise()
        return min(self.cost * (1 - GAP), self.ceiling + self.noise())

    def rounded_up(self, bound: float) -> float:
        if not self.step:
            return bound
        return float(np.ceil((bound - self.noise()) / self.step)) * self.step

    def offer(self, routes: Routes) -> bool:
        """Keep feasible routes if they are a better plan. Return whether they are a plan at all."""
        graph = self._graph
        visits = np.bincount(graph.tail[routes.arcs], minlength=graph.target)
        if visits[0] > self._vehicles or (visits[1:] != 1).any():
            return False
        if (cost := float(graph.cost[routes.arcs].sum())) < self.cost:
            self.plan, self.cost = routes, cost
            self.ceiling = min(self.ceiling, cost)
        return True
