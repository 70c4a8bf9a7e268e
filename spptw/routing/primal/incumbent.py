"""The best plan so far, and what a plan must cost to be of interest."""

import numpy as np

from spptw.kernels.arrays import Floats
from spptw.model.instance import Instance
from spptw.routing.master.columns import Columns
from spptw.routing.primal.scaling import Scaling
from spptw.verify.plans import Stop, WrongPlan, schedules
from spptw.verify.problem import of_instance
from spptw.verify.routes import Checker

GAP = 1e-7  # the share by which a plan must be cheaper, where costs have no common step


class Incumbent:
    """`plan` has passed the checker, which gave its `true_cost` and its `stops`.

    `value` is its cost by the `ranking` costs, and `cost` the same in the search's unit. In that
    unit, no plan of interest costs more than `ceiling`, even before one is known.
    """

    def __init__(self, graph: Instance, vehicles: int, ranking: Floats) -> None:
        self._graph, self._vehicles, self._ranking = graph, vehicles, ranking
        self._checker = Checker(of_instance(graph))
        self.plan: Columns | None = None
        self.true_cost: float | None = None
        self.stops: list[list[Stop]] = []
        self.rejection = ""  # why the checker last refused a plan
        dearest = np.zeros(graph.target + 1)
        np.maximum.at(dearest, graph.tail, ranking)
        self.dearest = float(dearest[1:].sum() + vehicles * dearest[0])  # no plan has more value
        self.value = self._at_most = np.inf
        self.scaling = Scaling(ranking[:0], self.dearest, graph.target - 1)

    def rescale(self, at_most: float) -> None:
        """Choose a unit that suits the plan. Only plans up to this value are of interest."""
        reference = min(self.value, self.dearest)
        self.scaling = Scaling(self._ranking, reference, self._graph.target - 1)
        self._at_most = at_most

    @property
    def cost(self) -> float:
        return self.value * self.scaling.factor

    @property
    def ceiling(self) -> float:
        return min(self.value, self.dearest, self._at_most) * self.scaling.factor

    def noise(self) -> float:
        """More than rounding can add to a bound."""
        return 1e-10 * self.ceiling + 1e-5

    def cutoff(self) -> float:
        """Every plan of interest costs less than this."""
        if self.scaling.step:
            return min(self.cost - self.scaling.step, self.ceiling) + self.noise()
        return min(self.cost * (1 - GAP), self.ceiling + self.noise())

    def rounded_up(self, bound: float) -> float:
        if not (step := self.scaling.step):
            return bound
        return float(np.ceil((bound - self.noise()) / step)) * step

    def offer(self, routes: Columns) -> bool:
        """Keep routes if they are a better plan. Return whether they serve all, with the fleet."""
        graph = self._graph
        visits = np.bincount(graph.tail[routes.arcs], minlength=graph.target)
        if visits[0] > self._vehicles or (visits[1:] != 1).any():
            return False
        if (value := float(self._ranking[routes.arcs].sum())) < self.value:
            customers = sorted(graph.head[arcs[:-1]].tolist() for arcs in routes.each())
            try:
                self.true_cost, self.stops = schedules(self._checker, customers, self._vehicles)
            except WrongPlan as fault:
                self.rejection = str(fault)
                return False
            self.plan, self.value = routes, value
        return True
