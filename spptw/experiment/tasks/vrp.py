"""`task: vrp`. The algorithm is the pricer of branch-cut-and-price.

`table.Steps` describes the functions. A row's cost is that of the best plan.
"""

from functools import partial
from pathlib import Path
from typing import Any

from spptw.experiment.answers import AnswerError
from spptw.experiment.records import Record
from spptw.experiment.tasks.table import CONFIRMING_SECONDS, TASKS, Clocks, Solver
from spptw.formats.native import parse_native
from spptw.formats.text.files import read_text
from spptw.model.instance import Instance
from spptw.routing.compiling import compile_search
from spptw.routing.pricers import PricerError, TreePricer
from spptw.routing.primal.incumbent import GAP
from spptw.routing.search import Request, Search, State, unservable
from spptw.verify.answers import agreed
from spptw.verify.claims import WrongAnswer
from spptw.verify.plans import WrongPlan, schedules
from spptw.verify.problem import of_file
from spptw.verify.routes import Checker


class _Course:
    """The search's cost and bound over time."""

    def __init__(self) -> None:
        self._next_point = 0.0
        self.points: list[tuple[float, float | None, float | None]] = []

    def watch(self, search: Search) -> None:
        if search.seconds() >= self._next_point:
            self.note(search.state())

    def note(self, state: State) -> None:
        self.points.append((state.seconds, state.cost, state.bound))
        self._next_point = 1.05 * state.seconds + 0.005


def load(builtin: str | None) -> None:
    compile_search(builtin or "fast")


def call(solver: Solver, graph: Any, vehicles: int | None, options: Record, clocks: Clocks) -> Any:
    return partial(_run, solver, graph, vehicles, options, clocks)


def _run(
    solver: Solver, graph: Instance, vehicles: int | None, options: Record, clocks: Clocks
) -> Any:
    pricer, course = TreePricer(graph, solver, options), _Course()
    request = Request(pricer, vehicles, clocks.limit, watch=course.watch, clock=clocks.wall)
    try:
        state = Search(graph, request).solve()
    except (PricerError, WrongAnswer) as error:
        status = "wrong" if isinstance(error, WrongAnswer) else "error"
        raise AnswerError(f"in round {pricer.calls}, {error}", status) from None
    if state.status == "interrupted":
        raise AnswerError("the search was interrupted")
    return state, pricer, course


def answer(returned: Any) -> Record:
    state, pricer, course = returned
    course.note(state)
    parts = (part.removesuffix("_seconds") for part in TASKS["vrp"].parts)
    is_unproven = state.status == "unknown" and state.cost is not None
    return {
        "status": "feasible" if is_unproven else state.status,
        "cost": state.cost,
        "bound": state.bound,
        "plan": state.routes,
        "details": {
            "shares": tuple(state.parts[part] / state.seconds for part in parts),
            "course": [(moment / state.seconds, *values) for moment, *values in course.points],
            "tree_nodes": state.counts.get("nodes", 0),
            "rounds": state.counts.get("rounds", 0),
            "counters": dict(pricer.counters),
            "claims": pricer.claims,
        },
    }


def judge(path: Path, vehicles: int | None, answers: list[Record], seconds: float) -> Record:
    """Every repeat's plan is checked. The first's claims are, and the others' costs must agree."""
    graph = parse_native(read_text(path))
    checker = Checker(of_file(path))
    rows = [_row(graph, checker, vehicles, answer) for answer in answers]
    first = next(at for at, answer in enumerate(answers) if "details" in answer)
    row, claims = rows[first], [each.pop("claims", None) for each in rows][first]
    for each in rows:
        if each["status"] == "wrong":
            return each
    try:
        confirmed = claims is None or claims.confirm(min(seconds, CONFIRMING_SECONDS))
    except WrongAnswer as error:
        return row | {"status": "wrong", "bound": None, "message": str(error)[:1000]}
    row["check"] = "bound" if confirmed else "plan"
    return agreed(rows)


def _row(graph: Instance, checker: Checker, vehicles: int | None, answer: Record) -> Record:
    row = dict(answer)
    row |= row.pop("details", {})
    row["route"], row["slack"] = {"plan": row.pop("plan")}, 2 * GAP * (row["cost"] or 0)
    if row["cost"] is None:
        if stops := [str(graph.labels[at]) for at in unservable(graph)]:
            row["message"] = f"no route can serve customer {', '.join(stops)}"[:1000]
        return row
    try:
        cost, _ = schedules(checker, answer["plan"], vehicles)
        if abs(cost - row["cost"]) > row["slack"]:
            raise WrongPlan(f"it costs {cost:.15g}, and not {row['cost']:.15g}")
    except WrongPlan as error:
        return row | {"status": "wrong", "bound": None, "message": f"the plan is wrong: {error}"}
    bound = cost if row["status"] == "optimal" else row.get("bound")
    return row | {"cost": cost, "route_cost": cost, "bound": bound}
