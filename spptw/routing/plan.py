"""`Plan`: what `solve_vrp` returns."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spptw.formats.pyvrp_models.problem import to_solution
from spptw.formats.text.files import FilePath
from spptw.model.routing_problem import RoutingProblem, one_type
from spptw.routing.schedules import COLUMNS, plan_rows
from spptw.verify.plans import CheckedPlan, CheckedRoute

if TYPE_CHECKING:
    import pandas as pd
    import pyvrp
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Plan:
    """What `solve_vrp` found.

    Attributes
    ----------
    status
        "optimal" or "infeasible"; or what stopped the search: "time_limit", "work_limit",
        "label_limit" or "interrupted". It is "unknown" if the pricer found no more columns, but
        proved nothing. With `root_only`, an open root gives "feasible", or "unknown" with no plan.
    cost
        What the routes cost, with their fixed costs and the prizes of those left out. It is `None`
        if no plan was found.
    bound
        No plan costs less. It is `None` if the problem is infeasible.
    routes
        Each route's customers, by the file's numbers or the data's ids, without depots and
        stations.
    vehicle_types
        The name of each route's vehicle type.
    left_out
        The customers with a prize whom no route serves.
    nodes
        The nodes of the search tree: the root, and two for each branching.
    seconds
        The wall time, without reading and compiling.
    seconds_by_part
        Where that time went: "heuristic", "master", "pricing", "separation", "enumeration",
        "mip" and "branching".
    notes
        What anyone who reads the result should know, such as the rule for distances, or why there
        is no plan.
    root_bound, root_seconds
        The bound that columns and cuts gave at the root, and the time until then: before the first
        branching, or the enumeration that ended the root. `None` if a limit came first.
    root_gap
        `(cost - root_bound) / cost`, or `None`.
    counters
        The tree's "nodes", the "rounds" of pricing, and the numbers of "columns", "capacity_cuts",
        "rank1_cuts", "eliminated_arcs" and "enumerated_routes", summed over the nodes.
    work
        What the search has counted of its own effort, in the unit of `work_limit`.
    """

    status: str
    cost: float | None
    bound: float | None
    routes: list[list[Hashable]]
    nodes: int
    seconds: float
    seconds_by_part: dict[str, float]
    notes: list[str]
    _problem: RoutingProblem = field(repr=False, compare=False)
    _checked: CheckedPlan | None = field(repr=False, compare=False)
    root_bound: float | None = None
    root_gap: float | None = None
    root_seconds: float | None = None
    counters: dict[str, int] = field(default_factory=dict)
    work: float = 0.0
    vehicle_types: list[str] = field(default_factory=list)
    left_out: list[Hashable] = field(default_factory=list)
    _fewest_proven: bool | None = field(default=None, repr=False, compare=False)

    @property
    def schedule(self) -> "pd.DataFrame":
        """A frame with a row for each stop of each route, depots and stations included.

        The columns are `route`, which counts from 1, `vehicle`, `stop`, the `customer` served
        there, the `arrival`, the `start` of service, and the route's `cost` so far, with its fixed
        cost. Then come each resource's use so far and each extension's state, under their names.
        Times are texts such as "08:15" if the data had clock times.
        """
        import pandas as pd

        rows = plan_rows(self._problem, self._checked)
        frame = pd.DataFrame(rows) if rows else pd.DataFrame(columns=COLUMNS)
        # Beside a depot's None, pandas would make floats of whole numbers.
        frame["customer"] = pd.Series([row["customer"] for row in rows], dtype=object)
        return frame

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Draw the routes as a map, and save that if `path` is given, as PNG, PDF or SVG.

        Places without coordinates are laid out by the costs of the arcs between them.
        """
        from spptw.report.figures.plan import plot_plan  # loads Matplotlib

        if self._checked is None:
            raise ValueError(f"there is no plan to draw; the status is {self.status}")
        paths = [] if path is None else [Path(path)]
        return plot_plan(self._problem, self._checked, self.status, paths)

    def to_pyvrp(self) -> "pyvrp.Solution":
        """The plan as a solution of the `pyvrp.Model` or `pyvrp.ProblemData` that was solved.

        Raises
        ------
        ValueError
            If the problem did not come from PyVRP, or there is no plan.
        """
        if self._checked is None:
            raise ValueError(f"there is no plan to give to PyVRP; the status is {self.status}")
        routes = [(route.vehicle_type, route.arcs) for route in self._checked.routes]
        return to_solution(self._problem, routes)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        vars(self).update(_upgraded(stored) if "_graph" in stored else stored)


def _upgraded(stored: dict[str, Any]) -> dict[str, Any]:
    """Earlier releases' pickles have one travel graph, and each route's stops without its arcs."""
    graph, schedules, points = map(stored.pop, ("_graph", "_schedules", "_points"))
    sites = [] if points is None else [*points.tolist(), points[0].tolist()]
    at = dict(zip(graph.ids, map(tuple, sites), strict=False))
    routes = [
        CheckedRoute(0, [], customers, stops, stops[-1].distance)
        for customers, stops in zip(stored["routes"], schedules, strict=True)
    ]
    added = {"counters": {}, "vehicle_types": ["0"] * len(routes), "left_out": []}
    checked = None if stored["cost"] is None else CheckedPlan(stored["cost"], routes, [])
    return added | stored | {"_problem": replace(one_type(graph), _points=at), "_checked": checked}
