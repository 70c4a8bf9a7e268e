"""The least number of vehicles, by a tree of its own.

A vehicle gets a price far above all other costs, and only plans with fewer vehicles than the best
are of interest. The cost is proven by another tree, without that price, which would blur its proof.
"""

from collections.abc import Callable

import numpy as np

from spptw.routing.budget import Budget
from spptw.routing.columns import Columns
from spptw.routing.fleet import Fleet
from spptw.routing.loads import dearest_plan, loads, reduction_bound, vehicles_for
from spptw.routing.primal.incumbent import VEHICLE_MARGIN, Incumbent
from spptw.routing.run import Request
from spptw.routing.tree.nodes import Tree
from spptw.routing.tree.planning import Planner

NewTree = Callable[[Incumbent, Planner, Columns, float], Tree]


def _never() -> bool:
    return False


class _Paused(Exception):
    pass


class FewestVehicles:
    def __init__(self, fleet: Fleet, request: Request, budget: Budget) -> None:
        self._fleet = fleet = fleet.without_charges()
        self._request, self._budget = request, budget
        price = (dearest_plan(fleet)[0] + 1) / VEHICLE_MARGIN
        self.incumbent = Incumbent(
            fleet.with_costs(fleet.cost + price * fleet.dispatches[fleet.link]), price
        )
        self._least = 0 if fleet.problem.prizes else int(vehicles_for(loads(fleet).sum()))
        self.has_ended = False
        self._tree: Tree | None = None
        self._pause: Callable[[], bool] = _never

    @property
    def vehicles(self) -> int | None:
        """Those of the best plan."""
        return len(self.incumbent.checked.routes) if self.incumbent.checked else None

    @property
    def is_proven(self) -> bool:
        """Whether no plan has fewer; or without a plan, that there is none."""
        is_searched = self.has_ended and self.incumbent.is_dearest_certain
        return is_searched or self.vehicles == self._least

    def offer(self, plan: Columns) -> None:
        self.incumbent.offer(self._fleet.charged(plan))

    def search(self, new_tree: NewTree, pause: Callable[[], bool] = _never) -> None:
        """Go on to the end, or until it is time to `pause`."""
        incumbent = self.incumbent
        if self._tree is None:
            planner = Planner(self._fleet, incumbent, self._budget, self._request, fewest=True)
            columns = planner.first_columns()
            incumbent.rescale(np.inf)
            self._tree = new_tree(incumbent, planner, columns, reduction_bound(incumbent.fleet))
        self._pause = pause
        try:
            self._tree.search()
            self.has_ended = True
        except _Paused:
            pass
        finally:
            self._pause = _never

    def on_check(self) -> None:
        if self._pause():
            raise _Paused
