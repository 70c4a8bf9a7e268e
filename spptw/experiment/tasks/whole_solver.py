"""`role: solver`. The algorithm solves the whole routing problem in its own way.

`table.Steps` describes the functions. Its plan is checked. Nothing can confirm its bound, but a
plan can refute it.
"""

import math
from functools import partial
from pathlib import Path
from typing import Any

from spptw.errors import shown
from spptw.experiment import stored
from spptw.experiment.records import Record
from spptw.experiment.tasks.table import Call, Task
from spptw.experiment.tasks.whole import differences, to_check_against
from spptw.formats.native_routing import spelled_routing
from spptw.formats.text.files import write_whole
from spptw.model.instance import Instance
from spptw.model.routing_problem import RoutingProblem, VehicleType
from spptw.routing.plan import Plan
from spptw.routing.pricers import open_keywords
from spptw.verify.answers import agreed, unchecked
from spptw.verify.faults import CheckError
from spptw.verify.parsing import AnswerError, listed, node_ids, number, parse_answer
from spptw.verify.plans import PlanChecker, WrongPlan

_SLACK = 1e-6  # of the cost
_MOST_POINTS = 10_000
# Counters that have a column of their own, under the names of `Plan.counters`.
_COLUMNS = {"nodes": "tree_nodes"} | {
    name: name
    for name in (
        *("tree_nodes", "rounds", "columns", "capacity_cuts", "rank1_cuts"),
        *("eliminated_arcs", "enumerated_routes"),
    )
}


def load(task: Task, builtin: None) -> None:
    pass


def load_for(problem: RoutingProblem | Instance, task: Task, builtin: None) -> None:
    pass


def _whole(problem: RoutingProblem | Instance, vehicles: int | None) -> RoutingProblem:
    """A travel graph's customers go by their nodes' ids here, as routes must name them."""
    if isinstance(problem, Instance):
        return RoutingProblem((VehicleType(problem, vehicles),))
    return problem


def for_a_command(path: Path, vehicles: int | None, folder: Path) -> Path:
    write_whole(written := folder / path.name, spelled_routing(_whole(stored.load(path), vehicles)))
    return written


def call(problem: RoutingProblem | Instance, given: Call) -> Any:
    assert callable(given.solver)
    keywords: Record = {} if given.seed is None else {"seed": given.seed}
    if "time_limit" in open_keywords(given.solver):
        keywords["time_limit"] = given.clocks.limit
    return partial(given.solver, _whole(problem, given.vehicles), **keywords | given.options)


def _of_plan(plan: Plan) -> Record:
    """With stations among its stops, and with the statuses that a row can have."""
    routes = plan._checked.routes if plan._checked else []
    graphs = [plan._problem.vehicle_types[route.vehicle_type].graph for route in routes]
    stops = [
        [graph.ids[stop.node] for stop in route.stops[1:-1]]
        for graph, route in zip(graphs, routes, strict=True)
    ]
    is_unproven = plan.status in ("unknown", "work_limit", "interrupted")
    return vars(plan) | {"routes": stops, "status": None if is_unproven else plan.status}


def answer(returned: Any) -> Record:
    fields = _of_plan(returned) if isinstance(returned, Plan) else returned
    if not isinstance(fields, dict) or not {"cost", "status"} & set(fields):
        raise AnswerError(f'the solver returned {shown(returned)}, not a mapping with "cost"')
    unproven = "unknown" if fields.get("cost") in (None, math.inf) else "feasible"
    parsed = parse_answer(fields | {"status": fields.get("status") or unproven})
    routes = [node_ids(route, "each route") for route in listed(fields.get("routes"), "routes")]
    types = list(map(str, listed(fields.get("vehicle_types"), "vehicle_types")))
    if types and len(types) != len(routes):
        raise AnswerError(f"there are {len(types)} vehicle_types for {len(routes)} routes")
    if parsed["cost"] is not None and fields.get("routes") is None:
        raise AnswerError('the solver gives a cost, but no "routes" by which to check it')
    if parsed["cost"] is None and routes:
        raise AnswerError('the solver gives routes, but no "cost"')
    counters = parsed["counters"]
    counted = {_COLUMNS[name]: counters.pop(name) for name in _COLUMNS if name in counters}
    bound = parsed["cost"] if parsed["status"] == "optimal" else _optional(fields, "bound")
    return {
        "status": parsed["status"],
        "cost": parsed["cost"],
        "bound": bound,
        "repeatable": counted | {"plan": [types, routes]},
        "details": {
            "shares": (),
            "counters": counters,
            "history": _history(listed(fields.get("history"), "history")),
            **{key: _optional(fields, key) for key in ("root_bound", "root_seconds")},
        },
    }


def _optional(fields: Record, key: str) -> float | None:
    value = None if fields.get(key) is None else number(fields[key], key)
    return value if value is not None and math.isfinite(value) else None


def _history(points: list[Any]) -> list[list[float | None]]:
    if len(points) > _MOST_POINTS:
        raise AnswerError(f"history has more than {_MOST_POINTS:,} points")
    found: list[Any] = []
    for point in points:
        if len(values := listed(point, "each point of history")) not in (2, 3):
            raise AnswerError("a point of history is [seconds, cost] or [seconds, cost, bound]")
        named = dict(zip(("a time", "a cost", "a bound"), [*values, None], strict=False))
        found.append([_optional(named, key) for key in named])
        if found[-1][0] is None or found[-1][0] < (found[-2][0] if found[1:] else 0):
            raise AnswerError("the seconds of history must begin at 0 or later, and never fall")
    return found


def judge(path: Path, vehicles: int | None, answers: list[Record], seconds: float) -> Record:
    problem = to_check_against(path)
    checker = PlanChecker(problem, vehicles)
    rows = list(map(_row, answers))
    try:
        for row in rows:
            _check(row, checker, problem.fewest_vehicles)
    except WrongPlan as error:
        return rows[0] | {"status": "wrong", "bound": None, "message": str(error)[:1000]}
    except CheckError as error:
        return unchecked(str(error))
    return agreed(rows) | differences(answers)


def _row(answer: Record) -> Record:
    row = dict(answer)
    repeatable = row.pop("repeatable")
    row |= row.pop("details", {}) | {"route": {"repeatable": repeatable}}
    row |= {key: value for key, value in repeatable.items() if key != "plan"}
    return row | {"slack": _SLACK * abs(row["cost"] or row.get("bound") or 0), "check": "none"}


def _check(row: Record, checker: PlanChecker, fewest: bool) -> None:
    """Give a row that has a plan the cost that the checker finds.

    Where the `fewest` vehicles are sought, an earlier plan may have been cheaper.
    """
    if row["cost"] is None:
        return
    types, routes = row["route"]["repeatable"]["plan"]
    try:
        named = zip(types or [None] * len(routes), routes, strict=True)
        taken = [checker.through(name, stops) for name, stops in named if stops]
        cost = checker.check(taken).cost
        if abs(cost - row["cost"]) > row["slack"]:
            raise WrongPlan(f"it costs {cost:.15g}, and not {row['cost']:.15g}")
    except WrongPlan as error:
        raise WrongPlan(f"the plan is wrong: {error}") from None
    row |= {"cost": cost, "route_cost": cost, "vehicles_used": len(taken), "check": "plan"}
    if row.get("root_bound") is not None:
        row["root_gap"] = max(cost - row["root_bound"], 0) / (cost or 1)
    for moment, earlier, _ in row.get("history", ()):
        if earlier is not None and earlier < cost - row["slack"] and not fewest:
            raise WrongPlan(
                f"its history claims the cost {earlier:.15g} after {moment:g} s, but its plan "
                f"costs {cost:.15g}"
            )
