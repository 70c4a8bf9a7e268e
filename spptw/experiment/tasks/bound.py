"""`task: bound`. The algorithm is the pricer of a whole column generation.

`table.Steps` describes the functions. A row's cost is the master's last value, which is the
relaxation's value if the status is "optimal".
"""

from functools import partial
from pathlib import Path
from typing import Any

from spptw.experiment.answers import AnswerError
from spptw.experiment.records import Record
from spptw.experiment.tasks.table import CONFIRMING_SECONDS, Clocks, Solver
from spptw.formats.native import parse_native
from spptw.formats.text.files import read_text
from spptw.model.instance import Instance
from spptw.routing.column_generation import Course, Settings, generate_columns
from spptw.routing.pricers import TOLERANCE, PricerError
from spptw.routing.start import heuristic_start
from spptw.verify.answers import agreed
from spptw.verify.claims import Claims, WrongAnswer


def load(builtin: str | None) -> None:
    pass


def call(solver: Solver, instance: Any, vehicles: None, options: Record, clocks: Clocks) -> Any:
    return partial(_run, solver, instance, options, clocks)


def _run(pricer: Solver, graph: Instance, options: Record, clocks: Clocks) -> Any:
    began, claims, course = clocks.stopwatch(), Claims(), Course()
    settings = Settings(
        pricer,
        clocks.limit,
        start=heuristic_start,
        options=options,
        after_round=lambda state, _: course.add(clocks.stopwatch() - began, state),
        clock=clocks.wall,
        stopwatch=clocks.stopwatch,
    )
    try:
        state = generate_columns(graph, settings, claims)
    except (PricerError, WrongAnswer) as error:
        status = "wrong" if isinstance(error, WrongAnswer) else "error"
        raise AnswerError(f"in round {len(claims) + 1}, {error}", status) from None
    return state, claims, course, clocks.stopwatch() - began


def answer(returned: Any) -> Record:
    state, claims, course, seconds = returned
    details = {
        "shares": (state.pricing_seconds / seconds, state.master_seconds / seconds),
        "course": [(moment / seconds, *values) for moment, *values in course.thinned()],
        "unservable": state.unservable,
        "claims": claims,
    }
    found = {key: getattr(state, key) for key in ("status", "bound", "rounds", "columns")}
    found |= {"cost": state.master_value, "counters": dict(state.counters)}
    return found | {"fingerprint": claims.fingerprint(), "details": details}


def judge(path: Path, vehicles: None, answers: list[Record], seconds: float) -> Record:
    """Every repeat's columns are checked. The first's bound is, and the others must agree."""
    graph = parse_native(read_text(path))
    fresh = [answer for answer in answers if "details" in answer]
    rows = [_row(graph, answer) for answer in answers]
    row = rows[answers.index(fresh[0])]
    try:
        for answer in fresh:
            answer["details"]["claims"].check_routes()
        row |= {"route_cost": row["cost"]} if row["cost"] is not None else {}
        claims = fresh[0]["details"]["claims"]
        confirmed = claims.confirm(min(seconds, CONFIRMING_SECONDS))
    except WrongAnswer as error:
        return row | {"status": "wrong", "bound": None, "message": str(error)[:1000]}
    row["check"] = "bound" if confirmed and row["bound"] is not None else "columns"
    return agreed(rows)


def _row(graph: Instance, answer: Record) -> Record:
    row = dict(answer)
    details = row.pop("details", {})
    # Each customer's dual is rounded, and each of as many routes may be just short of negative.
    row["slack"] = 4 * TOLERANCE * graph.target + 1e-9 * (row["cost"] or 0)
    row["route"], row["course"] = {"fingerprint": row.pop("fingerprint")}, details.get("course")
    if stops := [str(graph.labels[at]) for at in details.get("unservable", [])]:
        row["message"] = f"no route can serve customer {', '.join(stops)}"[:1000]
    return row
