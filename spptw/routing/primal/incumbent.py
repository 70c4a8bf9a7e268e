"""The best plan so far, and what a plan must cost to be of interest."""

import numpy as np

from spptw.routing.columns import Columns
from spptw.routing.fleet import Fleet
from spptw.routing.loads import dearest_plan
from spptw.routing.primal.scaling import Scaling
from spptw.verify.plans import CheckedPlan, PlanChecker, WrongPlan

GAP = 1e-7  # the share by which a plan must be cheaper, where costs have no common step
VEHICLE_MARGIN = 0.01  # of a vehicle's price: the most that all else costs, where vehicles count


class Incumbent:
    """`plan` has passed the checker, which gave `checked`.

    `value` is its cost by the fleet's costs, which rank the plans, and `cost` the same in the
    search's unit. In that unit, no plan of interest costs more than `ceiling`, even before one is
    known. If those costs have a `vehicle_price`, only plans with fewer vehicles are of interest.
    """

    def __init__(self, fleet: Fleet, vehicle_price: float = 0.0) -> None:
        self.fleet = fleet
        self._vehicle_price = vehicle_price
        self._checker = PlanChecker(fleet.problem, fleet.vehicles)
        self.plan: Columns | None = None
        self.checked: CheckedPlan | None = None
        self.rejection = ""  # why the checker last refused a plan
        self.dearest, self.is_dearest_certain = dearest_plan(fleet)
        self.value = self._at_most = np.inf
        self.scaling = Scaling(fleet.cost[:0], self.dearest, fleet.customers)

    def rescale(self, at_most: float) -> None:
        """Choose a unit that suits the plan. Only plans up to this value are of interest."""
        if not self.is_dearest_certain and self.plan is not None:
            self.dearest = max(self.dearest, self.value)
        fleet, reference = self.fleet, min(self.value, self.dearest)
        self.scaling = Scaling(fleet.cost, reference, fleet.customers, is_fixed=fleet.charges)
        self._at_most = at_most

    @property
    def cost(self) -> float:
        return self.value * self.scaling.factor

    @property
    def ceiling(self) -> float:
        most = min(self.value, self.dearest, self._at_most)
        if self._vehicle_price and self.checked:
            most = (len(self.checked.routes) - 1 + VEHICLE_MARGIN) * self._vehicle_price
        return most * self.scaling.factor

    def noise(self) -> float:
        """More than rounding can add to a bound."""
        return 1e-10 * self.ceiling + 1e-5

    def cutoff(self) -> float:
        """Every plan of interest costs less than this."""
        if self.scaling.step:
            return min(self.cost - self.scaling.step, self.ceiling) + self.noise()
        return min(self.cost * (1 - GAP), self.ceiling + self.noise())

    def slack(self) -> float:
        """Where only vehicles count, a bound need not tell the other costs apart."""
        return VEHICLE_MARGIN * self._vehicle_price * self.scaling.factor

    def rounded_up(self, bound: float) -> float:
        if not (step := self.scaling.step):
            return bound
        return float(np.ceil((bound - self.noise()) / step)) * step

    def offer(self, routes: Columns) -> bool:
        """Keep routes if they are a better plan. Return whether they serve all, with the fleet."""
        fleet = self.fleet
        if (np.bincount(fleet.tail[routes.arcs], minlength=fleet.customers + 1)[1:] != 1).any():
            return False
        routes = routes[fleet.could_be_in_a_plan(routes)]
        used = np.bincount(fleet.owners(routes), minlength=len(fleet.subproblems)).tolist()
        if any(count > each.count for count, each in zip(used, fleet.subproblems, strict=True)):
            return False
        if fleet.dispatches[fleet.link[routes.arcs]].sum() > fleet.vehicles:
            return False
        if (value := float(fleet.cost[routes.arcs].sum() + routes.charges.sum())) < self.value:
            driven = [route for route in map(fleet.route, routes.each()) if self._is_driven(route)]
            try:
                self.checked = self._checker.check(sorted(driven))
            except WrongPlan as fault:
                self.rejection = str(fault)
                return False
            self.plan, self.value = routes, value
        return True

    def _is_driven(self, route: tuple[int, list[int]]) -> bool:
        return self.fleet.subproblems[route[0]].is_vehicle
