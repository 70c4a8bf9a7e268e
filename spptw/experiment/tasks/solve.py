"""`task: solve`. The algorithm solves the instance once. `table.Steps` describes the functions."""

from functools import partial
from pathlib import Path
from typing import Any

from spptw.experiment.answers import normalise
from spptw.experiment.records import Record
from spptw.experiment.tasks.table import Clocks, Solver
from spptw.pricing.calls import solve
from spptw.verify.answers import judge_repeats
from spptw.verify.problem import of_file
from spptw.verify.routes import Checker


def load(builtin: str | None) -> None:
    pass


def call(solver: Solver, instance: Any, vehicles: None, options: Record, clocks: Clocks) -> Any:
    if isinstance(solver, str):
        return partial(solve, instance, solver, **options)
    return partial(solver, instance, **options)


def answer(returned: Any) -> Record:
    return normalise(returned)


def judge(path: Path, vehicles: None, answers: list[Record], seconds: float) -> Record:
    return judge_repeats(Checker(of_file(path)), answers)
