"""`task: bound` and `task: vrp`. The algorithm is the pricer of a whole run.

`table.Steps` describes the functions. A row's cost is the master's last value, or that of the best
plan.
"""

from functools import partial
from pathlib import Path
from typing import Any

from spptw.experiment import stored
from spptw.experiment.records import Record
from spptw.experiment.tasks.table import CONFIRMING_SECONDS, Call, Task
from spptw.model.instance import Instance
from spptw.model.routing_problem import RoutingProblem
from spptw.pricing.compiling import compile_kernels
from spptw.routing.budget import Allowance
from spptw.routing.compiling import compile_extensions, compile_search
from spptw.routing.covering import Covering
from spptw.routing.loads import unservable
from spptw.routing.pricers import TOLERANCE, Pricer, TreePricer, takes_keyword
from spptw.routing.primal.incumbent import GAP
from spptw.routing.run import Request, Trace
from spptw.routing.search import Search
from spptw.routing.settings import as_settings
from spptw.verify.answers import agreed, unchecked
from spptw.verify.faults import CheckError
from spptw.verify.parsing import AnswerError, WrongAnswer
from spptw.verify.plans import PlanChecker, WrongPlan
from spptw.verify.problem import routing_of_file


def load(task: Task, builtin: str | None) -> None:
    if task.fleet:
        compile_search(builtin or "fast")


def load_for(problem: RoutingProblem | Instance, task: Task, builtin: str | None) -> None:
    if isinstance(problem, Instance):
        return
    compile_extensions(problem, builtin or "fast")
    if problem.prizes:  # leaving a customer out is priced by "fast"
        compile_kernels(["fast"], time_alone=False)
    Pricer(builtin or "fast", {}).compile(problem)


def call(problem: RoutingProblem | Instance, given: Call) -> Any:
    return partial(_run, problem, given)


def _run(problem: RoutingProblem | Instance, given: Call) -> Any:
    options, clocks, trace = given.options, given.clocks, Trace()
    if given.seed is not None and takes_keyword(given.solver, "seed"):
        options = options | {"seed": given.seed}
    pricer = (TreePricer if given.task.fleet else Pricer)(given.solver, options)
    threads = given.threads if given.task.fleet else 1
    request = Request(
        pricer,
        given.vehicles,
        Allowance(clocks.limit, clock=clocks.wall, stopwatch=clocks.stopwatch, threads=threads),
        as_settings(given.settings),
        seed=(given.seed or 0) if given.task.fleet else 0,
        watch=trace.watch,
    )
    began = clocks.stopwatch()
    run = Search(problem, request) if given.task.fleet else Covering(problem, request)
    if len(run.fleet.problem.vehicle_types) > 1:
        pricer.claims.step = "pricing call"
    try:
        state = run.solve()
    except AnswerError as error:
        raise type(error)(f"in {pricer.claims.step} {pricer.calls}, {error}") from None
    if state.status == "interrupted":
        raise AnswerError("the search was interrupted")
    trace.add(state)
    return given.task, problem, run, state, trace, clocks.stopwatch() - began


def answer(returned: Any) -> Record:
    """Repeats should agree in all that is under "repeatable".

    A route of its "plan" is a vehicle type with its arcs, or in a travel graph just its customers.
    """
    task, problem, run, state, trace, seconds = returned
    pricer, repeatable = run.request.pricer, state.counters | {"work": round(state.work, 6)}
    shares = {f"{part}_seconds": spent / seconds for part, spent in state.parts.items()}
    if task.fleet:
        repeatable["tree_nodes"] = repeatable.pop("nodes")
        routes = state.plan.routes if state.plan else []
        typed = [[route.vehicle_type, route.arcs] for route in routes]
        repeatable["plan"] = state.routes if isinstance(problem, Instance) else typed
        repeatable["root_gap"] = state.root_gap
        repeatable["root_bound"] = state.root and state.root.bound
        shares["root_seconds"] = state.root.seconds / state.seconds if state.root else 0.0
    else:
        repeatable["fingerprint"] = pricer.claims.fingerprint()
    unserved = unservable(run.fleet) if task.fleet else run.unservable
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
            "unservable": [str(run.fleet.problem.customers[at - 1]) for at in unserved],
            "notes": [] if isinstance(problem, Instance) else state.notes,
        },
    }


def to_check_against(path: Path) -> Any:
    return stored.load(path) if stored.stand_in(path) else routing_of_file(path, stored.load)


def judge(path: Path, vehicles: int | None, answers: list[Record], seconds: float) -> Record:
    """Every repeat's plan or columns are checked. The first's bound is, and the others must agree.

    An answer without details is one that was saved, and has been checked.
    """
    problem = to_check_against(path)
    checker = PlanChecker(problem, vehicles)
    rows = [_row(len(problem.customers), answer) for answer in answers]
    fresh = [row for row in rows if "claims" in row]
    claims = [row.pop("claims") for row in fresh]
    row = fresh[0]
    try:
        for each in rows:
            _check_plan(each, checker)
        for each_claims in claims:
            each_claims.check_routes()
        for each in (each for each in rows if each["cost"] is not None):
            each["route_cost"] = each["cost"]  # a master's value is attained only by sound columns
        confirmed = claims[0].confirm(min(seconds, CONFIRMING_SECONDS))
    except WrongAnswer as error:
        return row | {"status": "wrong", "bound": None, "message": str(error)[:1000]}
    except CheckError as error:
        return unchecked(str(error))
    if "plan" in row["route"]["repeatable"]:
        row["check"] = "bound" if confirmed else "plan"
    else:
        row["check"] = "bound" if confirmed and row["bound"] is not None else "columns"
    return agreed(rows) | differences(answers)


def _row(customers: int, answer: Record) -> Record:
    row = dict(answer)
    repeatable = row.pop("repeatable")
    row |= row.pop("details", {}) | {"route": {"repeatable": repeatable}}
    row |= {key: value for key, value in repeatable.items() if key not in ("plan", "fingerprint")}
    if "plan" in repeatable:
        row["slack"] = 2 * GAP * (row["cost"] or 0)
    else:  # each dual is rounded, and each of as many routes may be just short of negative
        row["slack"] = 4 * TOLERANCE * (customers + 1) + 1e-9 * (row["cost"] or 0)
    if notes := row.pop("notes", []):
        row["message"] = " ".join(notes)[:1000]
    if stops := row.pop("unservable", []):
        row["message"] = f"no route can serve customer {', '.join(stops)}"[:1000]
    return row


def _check_plan(row: Record, checker: PlanChecker) -> None:
    """Give a row that has a plan its "route_cost" and its number of vehicles."""
    if row["cost"] is None or (plan := row["route"]["repeatable"].get("plan")) is None:
        return
    try:
        routes = [route if isinstance(route[-1], list) else checker.along(route) for route in plan]
        cost = checker.check(routes).cost
        if abs(cost - row["cost"]) > row["slack"]:
            raise WrongPlan(f"it costs {cost:.15g}, and not {row['cost']:.15g}")
    except WrongPlan as error:
        raise WrongAnswer(f"the plan is wrong: {error}") from None
    row |= {"route_cost": row["cost"], "vehicles_used": len(plan)}


def differences(answers: list[Record]) -> Record:
    """A run that the clock has stopped is expected to differ."""
    ended = [answer["repeatable"] for answer in answers if answer["status"] != "time_limit"]
    names = {name for other in ended[1:] for name in other if other[name] != ended[0][name]}
    shown = sorted({"columns" if name == "fingerprint" else name for name in names})
    return {"repeats_differ_in": " ".join(shown)} if shown else {}
