"""`task: bound` and `task: vrp`. The algorithm is the pricer of a whole run.

`table.Steps` describes the functions. A row's cost is the master's last value, or that of the best
plan.
"""

from functools import partial
from pathlib import Path
from typing import Any

from spptw.experiment.records import Record
from spptw.experiment.tasks.table import CONFIRMING_SECONDS, Call, Task
from spptw.formats.native import parse_native
from spptw.formats.text.files import read_text
from spptw.model.instance import Instance
from spptw.routing.budget import Allowance
from spptw.routing.compiling import compile_search
from spptw.routing.covering import Covering
from spptw.routing.loads import unservable
from spptw.routing.pricers import TOLERANCE, Pricer, TreePricer, takes_keyword
from spptw.routing.primal.incumbent import GAP
from spptw.routing.run import Request, Trace
from spptw.routing.search import Search
from spptw.routing.settings import as_settings
from spptw.verify.answers import agreed
from spptw.verify.parsing import AnswerError, WrongAnswer
from spptw.verify.plans import WrongPlan, schedules
from spptw.verify.problem import of_file
from spptw.verify.routes import Checker


def load(task: Task, builtin: str | None) -> None:
    if task.fleet:
        compile_search(builtin or "fast")


def call(graph: Instance, given: Call) -> Any:
    return partial(_run, graph, given)


def _run(graph: Instance, given: Call) -> Any:
    options, clocks, trace = given.options, given.clocks, Trace()
    if given.seed is not None and takes_keyword(given.solver, "seed"):
        options = options | {"seed": given.seed}
    pricer = (TreePricer if given.task.fleet else Pricer)(given.solver, options)
    request = Request(
        pricer,
        given.vehicles,
        Allowance(clocks.limit, clock=clocks.wall, stopwatch=clocks.stopwatch),
        as_settings(given.settings),
        seed=(given.seed or 0) if given.task.fleet else 0,
        watch=trace.watch,
    )
    began = clocks.stopwatch()
    run = Search(graph, request) if given.task.fleet else Covering(graph, request)
    try:
        state = run.solve()
    except AnswerError as error:
        raise type(error)(f"in round {pricer.calls}, {error}") from None
    if state.status == "interrupted":
        raise AnswerError("the search was interrupted")
    trace.add(state)
    return given.task, run, state, trace, clocks.stopwatch() - began


def answer(returned: Any) -> Record:
    """Repeats should agree in all that is under "repeatable"."""
    task, run, state, trace, seconds = returned
    pricer, repeatable = run.request.pricer, state.counters | {"work": round(state.work, 6)}
    shares = {f"{part}_seconds": spent / seconds for part, spent in state.parts.items()}
    if task.fleet:
        repeatable["tree_nodes"] = repeatable.pop("nodes")
        repeatable |= {"plan": state.routes, "root_gap": state.root_gap}
        repeatable["root_bound"] = state.root and state.root.bound
        shares["root_seconds"] = state.root.seconds / state.seconds if state.root else 0.0
    else:
        repeatable["fingerprint"] = pricer.claims.fingerprint()
    is_unproven = state.status == "unknown" and state.cost is not None
    return {
        "status": "feasible" if is_unproven else state.status,
        "cost": state.cost,
        "bound": state.bound,
        "repeatable": repeatable,
        "details": {
            "shares": tuple(shares[part] for part in task.parts),
            "course": [(moment / state.seconds, *values) for moment, *values in trace.points],
            "counters": dict(pricer.counters),
            "claims": pricer.claims,
            "unservable": unservable(run.fleet) if task.fleet else run.unservable,
        },
    }


def judge(path: Path, vehicles: int | None, answers: list[Record], seconds: float) -> Record:
    """Every repeat's plan or columns are checked. The first's bound is, and the others must agree.

    An answer without details is one that was saved, and has been checked.
    """
    graph, checker = parse_native(read_text(path)), Checker(of_file(path))
    rows = [_row(graph, answer) for answer in answers]
    fresh = [row for row in rows if "claims" in row]
    claims = [row.pop("claims") for row in fresh]
    row = fresh[0]
    try:
        for each in rows:
            _check_cost(each, checker, vehicles)
        for each_claims in claims:
            each_claims.check_routes()
        confirmed = claims[0].confirm(min(seconds, CONFIRMING_SECONDS))
    except WrongAnswer as error:
        return row | {"status": "wrong", "bound": None, "message": str(error)[:1000]}
    if "plan" in row["route"]["repeatable"]:
        row["check"] = "bound" if confirmed else "plan"
    else:
        row["check"] = "bound" if confirmed and row["bound"] is not None else "columns"
    return agreed(rows) | _differences(answers)


def _row(graph: Instance, answer: Record) -> Record:
    row = dict(answer)
    repeatable = row.pop("repeatable")
    row |= row.pop("details", {}) | {"route": {"repeatable": repeatable}}
    row |= {key: value for key, value in repeatable.items() if key not in ("plan", "fingerprint")}
    if "plan" in repeatable:
        row["slack"] = 2 * GAP * (row["cost"] or 0)
    else:  # each dual is rounded, and each of as many routes may be just short of negative
        row["slack"] = 4 * TOLERANCE * graph.target + 1e-9 * (row["cost"] or 0)
    if stops := [str(graph.labels[at]) for at in row.pop("unservable", [])]:
        row["message"] = f"no route can serve customer {', '.join(stops)}"[:1000]
    return row


def _check_cost(row: Record, checker: Checker, vehicles: int | None) -> None:
    """Give a row its "route_cost". A master's columns are checked with the pricer's claims."""
    if row["cost"] is None:
        return
    if (plan := row["route"]["repeatable"].get("plan")) is not None:
        try:
            cost, _ = schedules(checker, plan, vehicles)
            if abs(cost - row["cost"]) > row["slack"]:
                raise WrongPlan(f"it costs {cost:.15g}, and not {row['cost']:.15g}")
        except WrongPlan as error:
            raise WrongAnswer(f"the plan is wrong: {error}") from None
    row["route_cost"] = row["cost"]


def _differences(answers: list[Record]) -> Record:
    """A run that the clock has stopped is expected to differ."""
    ended = [answer["repeatable"] for answer in answers if answer["status"] != "time_limit"]
    names = {name for other in ended[1:] for name in other if other[name] != ended[0][name]}
    shown = sorted({"columns" if name == "fingerprint" else name for name in names})
    return {"repeats_differ_in": " ".join(shown)} if shown else {}
