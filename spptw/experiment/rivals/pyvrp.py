"""PyVRP (Wouda, Lan and Kool, 2024), with its default parameters."""

import math
from time import perf_counter
from typing import Any

import pyvrp

from spptw.errors import InstanceError
from spptw.experiment.records import Record
from spptw.model.routing_problem import RoutingProblem, type_names
from spptw.routing.columns import Columns
from spptw.routing.fleet import Fleet
from spptw.routing.primal.translation import Translation


class _Improvements(pyvrp.IteratedLocalSearchCallbacks):  # type: ignore[misc]
    """`on_best` would miss the first solution."""

    def __init__(self) -> None:
        self.found: list[tuple[float, Any]] = []

    def on_iteration(self, current: Any, candidate: Any, best: Any, cost_evaluator: Any) -> None:
        if not self.found or best is not self.found[-1][1]:
            self.found.append((perf_counter(), best))


def solve(
    problem: RoutingProblem, time_limit: float, seed: int = 0, seconds: float | None = None
) -> Record:
    """Search until the time limit, or for fewer `seconds`."""
    began, fleet = perf_counter(), Fleet(problem)
    translation = Translation(fleet, surcharge=0)
    if problem.fewest_vehicles:
        raise InstanceError("PyVRP does not seek the fewest vehicles; give the family a fixed_cost")
    if not translation.is_exact:
        raise InstanceError("PyVRP cannot be given all of this problem's rules")
    is_short = seconds is not None and seconds < time_limit
    deadline, improvements = began + min(time_limit, seconds or time_limit), _Improvements()
    params = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=improvements))
    result = pyvrp.solve(
        translation.data, lambda _: perf_counter() > deadline, seed, False, params=params
    )
    best: Columns | None = None
    history: list[tuple[float, float]] = []
    for moment, solution in _thinned(improvements.found or [(perf_counter(), result.best)], began):
        if (plan := _plan(fleet, translation, solution)) is not None:
            cost = float(fleet.costs(plan).sum())
            if not history or cost < history[-1][1]:  # PyVRP's own costs are rounded
                best = plan
                history.append((moment - began, cost))
    status = None if is_short else "time_limit"
    if best is None:
        return {"status": status, "cost": None}
    return {"status": status, "cost": history[-1][1], "history": history} | _routes(fleet, best)


def _thinned(found: list[tuple[float, Any]], began: float) -> list[tuple[float, Any]]:
    """The last of each span of 5%, as in our own runs. Costing them all could outlast the limit."""
    spans = {math.floor(math.log(moment - began, 1.05)): (moment, best) for moment, best in found}
    return list(spans.values())


def _plan(fleet: Fleet, translation: Translation, solution: Any) -> Columns | None:
    if not solution.is_feasible():
        return None
    routes = [translation.arcs(route.vehicle_type(), route) for route in solution.routes()]
    if any(min(arcs) < 0 for _, arcs in routes):  # to PyVRP, a missing arc is only dear
        return None
    columns = (fleet.columns(owner, [arcs]) for owner, arcs in routes)
    return translation.completed(sum(columns, Columns.of([])))


def _routes(fleet: Fleet, plan: Columns) -> Record:
    types, names = fleet.problem.vehicle_types, type_names(fleet.problem)
    found: Record = {"routes": [], "vehicle_types": []}
    for owner, arcs in map(fleet.route, plan.each()):
        if owner < len(types):  # the others stand for customers who are left out
            graph = types[owner].graph
            found["routes"].append([graph.ids[node] for node in graph.head[arcs[:-1]]])
            found["vehicle_types"].append(names[owner])
    return found
