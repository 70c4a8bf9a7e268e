"""`task: solve`. The algorithm solves the instance once. `table.Steps` describes the functions."""

from functools import partial
from pathlib import Path
from typing import Any

from spptw.experiment.records import Record
from spptw.experiment.tasks.table import Call, Task
from spptw.pricing.calls import solve
from spptw.verify.answers import judge_repeats
from spptw.verify.parsing import AnswerError, parse_answer
from spptw.verify.problem import of_file
from spptw.verify.routes import Checker


def load(task: Task, builtin: str | None) -> None:
    pass


def call(instance: Any, given: Call) -> Any:
    if isinstance(given.solver, str):
        return partial(solve, instance, given.solver, **given.options)
    seeded = {} if given.seed is None else {"seed": given.seed}
    return partial(given.solver, instance, **given.options | seeded)


def answer(returned: Any) -> Record:
    parsed = parse_answer(returned)
    if min(parsed["counters"].values(), default=0) < 0:
        raise AnswerError("a counter is negative")
    return parsed


def judge(path: Path, vehicles: None, answers: list[Record], seconds: float) -> Record:
    return judge_repeats(Checker(of_file(path)), answers)
