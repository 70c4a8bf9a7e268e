"""`task: vrp`. The algorithm is the pricer of branch-cut-and-price.

`table.Steps` describes the functions. A row's cost is that of the best plan.
"""

from collections import Counter
from functools import partial
from pathlib import Path
from time import monotonic
from typing import Any

from spptw.experiment.answers import AnswerError
from spptw.experiment.checker import agreed
from spptw.experiment.records import Record
from spptw.experiment.tasks.table import CONFIRMING_SECONDS, TASKS, Clocks, Solver
from spptw.formats.native import parse_native
from spptw.formats.text.files import read_text
from spptw.model.cut import Cut
from spptw.model.instance import Instance
from spptw.routing.exact.compiling import compile_search
from spptw.routing.exact.incumbent import GAP
from spptw.routing.exact.search import Request, Search, State, unservable
from spptw.routing.plans import WrongPlan, schedules
from spptw.routing.pricers import TOLERANCE, Priced, Pricer, PricerError, WrongAnswer
from spptw.solver import solve

_Claim = tuple[int, Instance, Priced]  # a pricing call's number, its problem and its answer


class _Log:
    """Prices as `pricer` does, and notes the course of the search and what a function claims."""

    def __init__(self, pricer: Pricer) -> None:
        self._pricer, self._next_point = pricer, 0.0
        self.calls, self.counters = 0, Counter[str]()
        self.claims: list[_Claim] = []
        self.course: list[tuple[float, float | None, float | None]] = []

    def price(self, problem: Instance, exact: bool, seconds: float) -> Priced:
        self.calls += 1
        if self.calls == 1 and not self._pricer.is_builtin:
            # No route pays for this cut. A function that refuses cuts then fails in every run,
            # and not only in those that happen to need some.
            problem = problem.replace(cuts=[Cut([problem.target], 1)])
        priced = self._pricer(problem, exact, seconds)
        self.counters.update(priced.counters)
        if priced.bound is not None and not self._pricer.is_builtin:
            self.claims.append((self.calls, problem, priced._replace(routes=priced.routes[:1])))
        return priced

    def watch(self, search: Search) -> None:
        if search.seconds() >= self._next_point:
            self.note(search.state())

    def note(self, state: State) -> None:
        self.course.append((state.seconds, state.cost, state.bound))
        self._next_point = 1.05 * state.seconds + 0.005


def load(builtin: str | None) -> None:
    compile_search(builtin or "fast")


def call(solver: Solver, graph: Any, vehicles: int | None, options: Record, clocks: Clocks) -> Any:
    return partial(_run, solver, graph, vehicles, options, clocks)


def _run(
    pricer: Solver, graph: Instance, vehicles: int | None, options: Record, clocks: Clocks
) -> Any:
    log = _Log(Pricer(graph, pricer, options))
    request = Request(log.price, vehicles, clocks.limit, watch=log.watch, clock=clocks.wall)
    try:
        state = Search(graph, request).solve()
    except PricerError as error:
        status = "wrong" if isinstance(error, WrongAnswer) else "error"
        raise AnswerError(f"in pricing call {log.calls}, {error}", status) from None
    if state.status == "interrupted":
        raise AnswerError("the search was interrupted")
    return graph, state, log


def answer(returned: Any) -> Record:
    graph, state, log = returned
    log.note(state)
    parts = (part.removesuffix("_seconds") for part in TASKS["vrp"].parts)
    is_unproven = state.status == "unknown" and state.cost is not None
    return {
        "status": "feasible" if is_unproven else state.status,
        "cost": state.cost,
        "bound": state.bound,
        "plan": [graph.head[arcs[:-1]].tolist() for arcs in state.routes],
        "details": {
            "shares": tuple(state.parts[part] / state.seconds for part in parts),
            "course": [(moment / state.seconds, *values) for moment, *values in log.course],
            "tree_nodes": state.counts.get("nodes", 0),
            "rounds": state.counts.get("rounds", 0),
            "counters": dict(log.counters),
            "claims": log.claims,
        },
    }


def judge(path: Path, vehicles: int | None, answers: list[Record], seconds: float) -> Record:
    """Every repeat's plan is checked. The first's claims are, and the others' costs must agree."""
    graph = parse_native(read_text(path))
    rows = [_row(graph, vehicles, answer) for answer in answers]
    first = next(at for at, answer in enumerate(answers) if "details" in answer)
    row, claims = rows[first], [each.pop("claims", []) for each in rows][first]
    for each in rows:
        if each["status"] == "wrong":
            return each
    try:
        confirmed = _confirm(claims, min(seconds, CONFIRMING_SECONDS))
    except WrongAnswer as error:
        return row | {"status": "wrong", "bound": None, "message": str(error)[:1000]}
    row["check"] = "bound" if confirmed else "plan"
    return agreed(rows, max(each["slack"] for each in rows))


def _row(graph: Instance, vehicles: int | None, answer: Record) -> Record:
    row = dict(answer)
    row |= row.pop("details", {})
    row["route"], row["slack"] = {"plan": row.pop("plan")}, 2 * GAP * (row["cost"] or 0)
    if row["cost"] is None:
        if stops := [str(graph.labels[at]) for at in unservable(graph)]:
            row["message"] = f"no route can serve customer {', '.join(stops)}"[:1000]
        return row
    try:
        cost, _ = schedules(graph, answer["plan"], vehicles)
        if abs(cost - row["cost"]) > row["slack"]:
            raise WrongPlan(f"it costs {cost:.15g}, and not {row['cost']:.15g}")
    except WrongPlan as error:
        return row | {"status": "wrong", "bound": None, "message": f"the plan is wrong: {error}"}
    bound = cost if row["status"] == "optimal" else row.get("bound")
    return row | {"cost": cost, "route_cost": cost, "bound": bound}


def _confirm(claims: list[_Claim], seconds: float) -> bool:
    """Price again with "fast". Return whether that ended in time, or raise a `WrongAnswer`."""
    deadline = monotonic() + seconds
    for number, problem, priced in claims:
        assert priced.bound is not None
        below, left = min(priced.bound, 0) - 2 * TOLERANCE, max(deadline - monotonic(), 0)
        for claimed, arcs in priced.routes:
            cost = problem.cost[arcs].sum()
            cost += sum(cut.penalty * cut.coefficient(problem, arcs) for cut in problem.cuts)
            if claimed < min(cost, 0) - 10 * TOLERANCE:
                raise WrongAnswer(
                    f"in pricing call {number} it gives a route the reduced cost {claimed:.9g}, "
                    f"but with the penalties of instance.cuts it has {cost:.9g}"
                )
        result = solve(problem, below=below, exact=False, time_limit=left)
        for route in result.routes:
            raise WrongAnswer(
                f"the bound is not proven: in pricing call {number} it claims that no route's "
                f"reduced cost is below {priced.bound:.9g}, but "
                f"{' -> '.join(map(str, route.stops))} has {route.cost:.9g}"
            )
        if result.status in ("time_limit", "label_limit"):
            return False
    return True
