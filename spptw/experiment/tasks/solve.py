"""`task: solve`. The algorithm solves the instance once. `table.Steps` describes the functions."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from spptw.experiment import stored
from spptw.experiment.records import Record
from spptw.experiment.tasks.table import CONFIRMING_SECONDS, Call, Task
from spptw.pricing.calls import solve
from spptw.verify.answers import judge_repeats, unchecked
from spptw.verify.faults import CheckError, raised
from spptw.verify.parsing import AnswerError, parse_answer
from spptw.verify.problem import Problem, of_file, of_instance
from spptw.verify.routes import Checker


def load(task: Task, builtin: str | None) -> None:
    pass


def load_for(instance: Any, task: Task, builtin: str | None) -> None:
    if instance.extensions and builtin:
        solve(instance, builtin, time_limit=0, label_limit=1)


def for_a_command(path: Path, vehicles: None, folder: Path) -> Path:
    return path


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
    try:
        problem = _problem(path)
        with _limited() if problem.extended else nullcontext():
            return judge_repeats(Checker(problem), answers)
    except CheckError as error:
        return unchecked(str(error))


class _Overdue(BaseException):
    """No `Exception`, which would be taken for the extension's own."""


@contextmanager
def _limited() -> Iterator[None]:
    """The checker runs users' extensions in the job's own process, which nothing watches."""

    def give_up(*_: Any) -> None:
        raise _Overdue

    before = signal.signal(signal.SIGALRM, give_up)
    signal.setitimer(signal.ITIMER_REAL, CONFIRMING_SECONDS)
    try:
        yield
    except _Overdue:
        raise CheckError(f"its extensions took over {CONFIRMING_SECONDS:g} s") from None
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def _problem(path: Path) -> Problem:
    if not stored.stand_in(path):
        return of_file(path, stored.load)
    try:
        instance = stored.load(path)
    except Exception as error:
        raise CheckError(f"loading its instance raised {raised(error)}") from None
    problem = of_instance(instance)
    return problem._replace(names=problem.ids)  # by which answers name nodes
