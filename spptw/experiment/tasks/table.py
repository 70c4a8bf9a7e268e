"""The tasks by name. All else in an experiment asks this table how they differ."""

from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple, Protocol, cast

from spptw.experiment.records import Record

Solver = str | Callable[..., Any]  # a built-in algorithm's name, or a function
CONFIRMING_SECONDS = 60  # for a whole run's bound; a job's run time has room for this beside each


class Clocks(NamedTuple):
    """A run may take `limit` seconds on `wall`. Both clocks stand still while Numba compiles."""

    limit: float
    wall: Callable[[], float]
    stopwatch: Callable[[], float]  # also stands still while the run waits for a core


class Call(NamedTuple):
    """All that a solve is given besides the instance. `settings` are those of `solve_vrp`."""

    task: "Task"
    solver: Solver
    options: Record
    settings: Record | None
    seed: int | None
    vehicles: int | None
    clocks: Clocks
    threads: int = 1


class Steps(Protocol):
    """What a task's module has. `vehicles` limits the fleet; an instance's file cannot say that."""

    def load(self, task: "Task", builtin: str | None) -> None:
        """Compile what the task needs beside the algorithm, as a worker starts."""

    def load_for(self, instance: Any, task: "Task", builtin: str | None) -> None:
        """The same for what only an instance tells. A long solve would be run twice to load it."""

    def for_a_command(self, path: Path, vehicles: int | None, folder: Path) -> Path:
        """The file that a one-shot command is to solve. A new one may be written in `folder`.

        A task in which no such command can take part has no need of this.
        """

    def call(self, instance: Any, given: Call) -> Any:
        """Return the function that the worker times. It takes no arguments."""

    def answer(self, returned: Any) -> Record:
        """What that function returned, with "status" and "cost".

        Repeats that differ only under "details" count as one answer. There, "shares" has the share
        of the time that each of the task's `parts` took.
        """

    def judge(
        self, path: Path, vehicles: int | None, answers: list[Record], seconds: float
    ) -> Record:
        """Check one run's answers against the instance's file, outside the worker.

        Return the row's columns, and:

        - "route_cost", the cost that checked routes attain, if they do;
        - "slack", by which two costs may differ and be equal;
        - "route", the keys of an answer by which a later repeat is known to be the same;
        - for a whole run, under "course", its trace: shares of its time, with the cost and bound.
        """


class Task(NamedTuple):
    """In a `whole` run, the instance is a routing problem or its one travel graph. The algorithm is
    the pricer. Such a run is told the time limit, so that it can say how far it has come."""

    module: str
    solution: str  # in the report's words, what has a cost
    timed: str = ""  # and what a whole run's time is that of
    parts: tuple[str, ...] = ()  # the columns for the parts of that time
    fleet: bool = False  # routes are elementary, and the file's capacity and fleet count

    @property
    def whole(self) -> bool:
        return bool(self.timed)

    def steps(self) -> Steps:
        """Imported by name, so that a saved solve depends on the code of its own task alone."""
        return cast(Steps, import_module(self.module))


TASKS = {
    "solve": Task("spptw.experiment.tasks.solve", "route"),
    "bound": Task(
        "spptw.experiment.tasks.whole",
        "master solution",
        "a whole column generation",
        ("pricing_seconds", "master_seconds"),
    ),
    "vrp": Task(
        "spptw.experiment.tasks.whole",
        "plan",
        "a whole branch-cut-and-price",
        (
            *("pricing_seconds", "master_seconds", "heuristic_seconds", "separation_seconds"),
            *("enumeration_seconds", "mip_seconds", "branching_seconds", "root_seconds"),
        ),
        fleet=True,
    ),
}
SINGLE_SOLVES = TASKS["solve"]
WHOLE_SOLVERS = TASKS["vrp"]._replace(module="spptw.experiment.tasks.whole_solver")


def task_of(settings: Mapping[str, Any]) -> Task:
    """That of a stored config or solver. Those of earlier releases name none."""
    algorithm = settings.get("algorithm", {})
    if algorithm.get("role") == "solver" and not algorithm.get("builtin"):
        return WHOLE_SOLVERS
    return TASKS[settings.get("task", "solve")]
