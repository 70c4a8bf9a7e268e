"""The process in which one algorithm solves and is timed. `supervisor` watches it.

It is sent the name of one of `Worker`'s methods with arguments, and answers "done" with what that
returned, or a failure's status with a message.
"""

import ctypes
import gc
import os
import pickle
import resource
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from pkgutil import resolve_name
from statistics import median
from time import monotonic, perf_counter
from typing import Any

from spptw.experiment import stored
from spptw.experiment.commands import filled, is_one_shot
from spptw.experiment.foreign.command import Command
from spptw.experiment.foreign.library import Library
from spptw.experiment.foreign.pricer import ForeignPricer
from spptw.experiment.measure.activity import (
    Activity,
    reset_peak,
    resident_bytes,
    shared_activity,
    watch_compiler,
)
from spptw.experiment.measure.environment import let_commands_report
from spptw.experiment.measure.libraries import LibraryWatch, check_keeps_to
from spptw.experiment.measure.stopwatch import Lap, Stopwatch, time_call, time_command
from spptw.experiment.own_code import import_from_the_workspace
from spptw.experiment.records import Record
from spptw.experiment.statuses import FINISHED
from spptw.experiment.tasks.table import Call, Clocks, task_of
from spptw.formats.text.files import write_whole
from spptw.pricing.compiling import compile_kernels
from spptw.verify.parsing import AnswerError, reported_seconds

LIBRARIES = "libraries"  # the file in which a worker notes them
TURN_SECONDS = 0.002  # the machine's speed can change several times a second
_ANSWERS_KEPT = 20  # of those that differ, for each instance and seed
_PR_SET_CHILD_SUBREAPER = 36


def adopt_orphans() -> None:
    """Make orphans below this process its children, so that none escapes the limits."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


class _TooSlow(Exception):
    """`stopped` has the answer and the lap of a whole run that ended itself at the limit."""

    def __init__(self, limit: float, stopped: tuple[Record, Lap] | None = None) -> None:
        super().__init__(f"no answer within {limit:g} s")
        self.stopped = stopped


def _gist(answer: Record) -> Record:
    return answer | {"details": None}


class Worker:
    """Solves the instance that is open.

    A *first* solve gets a new `Instance`, for which nothing has been prepared. A *repeated* one
    gets the last again. A one-shot command and a whole run know only the first kind.
    """

    def __init__(self, solver: Record, folder: Path, output: int, activity: Activity) -> None:
        """`folder` is for files that are of use only while the job lasts."""
        self._algorithm, self._timing = solver["algorithm"], solver["timing"]
        self._kernels, self._limit = solver["kernels"], solver["limits"]["seconds"]
        self._output, self._activity = output, activity
        self._folder = folder
        self._export, self._today = solver.get("export"), solver.get("today", [])
        self._is_command = is_one_shot(self._algorithm)
        self._solver: Any = self._algorithm["builtin"]
        self._foreign: ForeignPricer | None = None
        self._libraries: LibraryWatch | None = None
        self._task = task_of(solver)
        self._repeats = not (self._is_command or self._task.whole)
        self._steps = self._task.steps()
        stopwatch = Stopwatch(lambda: activity.compile_seconds + self._overhead())
        self._clocks = Clocks(
            self._limit, lambda: perf_counter() - activity.compile_seconds, stopwatch
        )
        self._cores = os.sched_getaffinity(0) if sys.platform == "linux" else set()
        self._used = self._always_compiles = False

    def _overhead(self) -> float:
        return self._foreign.overhead if self._foreign else 0.0

    def start(self, time_alone: bool, constraints: bool) -> bool:
        """Load our kernels. Return whether a new worker would find more of them in the cache."""
        if self._is_command:
            return False
        gc.disable()  # loading makes many objects that stay, and no solve should pay to scan them
        from spptw.kernels.cache import tally  # loads Numba

        watch_compiler(self._activity)
        # A function may hand us an instance of its own, without the constraints.
        compile_kernels(self._kernels, time_alone or not self._algorithm["builtin"], constraints)
        self._steps.load(self._task, self._algorithm["builtin"])
        gc.freeze()
        gc.enable()
        return self._activity.compiled and not tally["unsaved"]

    def open(self, path: str, vehicles: int | None, scratch: str | None) -> None:
        """Do all that is not timed. Workers that share a `scratch` file parse only once."""
        self._path, self._vehicles, self._peak = path, vehicles, 0
        self._answers: dict[int | None, list[Record]] = {}
        self._instance: Any = None
        self._pin(None)
        own = stored.stand_in(Path(path))
        if own and self._is_command:
            raise AnswerError(
                f"no file can tell a command of the extension {', '.join(own['extensions'])}, "
                "which is code; make the solver a function, or use ready-made extensions"
            )
        if self._is_command:
            self._path = str(self._steps.for_a_command(Path(path), vehicles, self._folder))
        else:
            # The solver comes first, so a module that it shares with a model has its cache.
            if self._solver is None:
                self._load_solver()
            self._read(Path(path), None if own else scratch)
        reset_peak()

    def _load_solver(self) -> None:
        algorithm = self._algorithm
        self._libraries = LibraryWatch(self._folder / LIBRARIES)
        if algorithm["library"]:
            self._foreign = Library(algorithm["library"])
        elif algorithm["command"]:
            self._foreign = Command(filled(algorithm["command"], {}), algorithm["reports_seconds"])
        self._solver = self._foreign or resolve_name(algorithm["function"])
        self._look_at_its_code()

    def _look_at_its_code(self) -> None:
        if self._libraries:
            self._libraries.look()
            if self._export:
                check_keeps_to(self._export, self._today, self._libraries.paths)

    def _read(self, path: Path, scratch: str | None) -> None:
        if scratch and os.path.exists(scratch):
            self._pickled = Path(scratch).read_bytes()
            instance = pickle.loads(self._pickled)
        else:
            self._pickled = pickle.dumps(instance := stored.load(path))
            if scratch:
                with suppress(OSError):
                    write_whole(scratch, self._pickled)
        self._steps.load_for(instance, self._task, self._algorithm["builtin"])
        if self._activity.compile_seconds:
            gc.collect()
            gc.freeze()  # as in `start`

    def _pin(self, core: int | None) -> None:
        if sys.platform == "linux":
            with suppress(OSError):
                for process in {0, (self._foreign and self._foreign.pid) or 0}:
                    os.sched_setaffinity(process, self._cores if core is None else {core})

    def _prepared(self, seed: int | None, first: bool) -> Callable[[], tuple[Any, Lap]]:
        if self._is_command:
            self._activity.compile_bytes = 0  # those of its last process
            values: Record = {"instance": self._path} | ({} if seed is None else {"seed": seed})
            values |= {"time_limit": f"{self._limit:g}"} if self._task.whole else {}
            return partial(time_command, filled(self._algorithm["command"], values), self._output)
        if first:
            self._close_graphs()
            self._instance = None
            self._instance = pickle.loads(self._pickled)
        options, settings = self._algorithm["options"], self._algorithm["settings"]
        run = (seed, self._vehicles, self._clocks, self._algorithm.get("threads") or 1)
        given = Call(self._task, self._solver, options, settings, *run)
        return partial(time_call, self._steps.call(self._instance, given))

    def _close_graphs(self) -> None:
        if self._foreign:
            self._foreign.close_graphs()

    def _timed(self, seed: int | None, first: bool) -> tuple[Any, Lap, bool]:
        """The answer, its lap less any compiling and overhead, and whether it compiled."""
        timed = self._prepared(seed, first)
        activity, before = self._activity, self._overhead()
        activity.begin(solving=True)
        returned, lap = timed()
        if self._foreign and self._task.whole:
            lap = lap._replace(seconds=lap.without(self._overhead() - before).seconds)
        elif self._foreign:
            lap = lap._replace(seconds=self._foreign.inside * lap.seconds / lap.wall)
        # Loading cached code is part of a command's every run, like its imports.
        compiled = activity.compiled if self._is_command else activity.compile_seconds > 0
        if compiled:
            lap = lap.without(activity.compile_seconds)
            lap = lap._replace(peak=max(lap.peak - activity.compile_bytes, 0))
        activity.begin(solving=False)
        return returned, lap, compiled

    def _solve(self, seed: int | None, first: bool = True) -> Lap:
        returned, lap, compiled = self._timed(seed, first)
        if compiled and not self._always_compiles:
            gc.collect()
            gc.freeze()  # as in `start`
            # What is left of such a lap may still be many times a short solve.
            returned, lap, self._always_compiles = self._timed(seed, first)
        answer = self._steps.answer(returned)
        if "details" in answer:
            lap = lap._replace(shares=answer["details"]["shares"])
        if self._task.whole and (answer["status"] == "time_limit" or lap.wall > self._limit):
            raise _TooSlow(self._limit, (answer | {"status": "time_limit"}, lap))
        if lap.wall > self._limit:
            raise _TooSlow(self._limit)
        self._keep(answer, self._answers.setdefault(seed, []))
        self._peak, self._used = max(self._peak, lap.peak), True
        if self._algorithm["reports_seconds"] and not self._foreign:
            return lap._replace(seconds=reported_seconds(returned) * lap.seconds / lap.wall)
        return lap

    @staticmethod
    def _keep(answer: Record, answers: list[Record]) -> None:
        """Of equal answers the latest stays, whose details are not those of a warm-up."""
        gists = list(map(_gist, answers))
        if _gist(answer) in gists:
            answers[gists.index(_gist(answer))] = answer
        elif len(answers) < _ANSWERS_KEPT:
            answers.append(answer)

    def apart(self, seed: int | None) -> Record:
        """The laps of first and repeated solves: just one of each, if turns are to follow."""
        try:
            return self._laps(seed)
        except _TooSlow as late:
            if late.stopped is None:
                raise
            answer, lap = late.stopped
            self._answers.setdefault(seed, []).insert(0, answer)
            return {"first": [lap], "repeated": [], "takes_turns": False}

    def _laps(self, seed: int | None) -> Record:
        timing, warmups = self._timing, self._timing["warmups"]
        side_by_side, spent = timing["side_by_side"] and timing["repeats"] > 1, 0.0
        firsts: list[Lap] = []
        repeats: list[Lap] = []
        while True:
            # A user's code may import, compile or prepare in its first call.
            settled = self._used or self._is_command or self._algorithm["builtin"]
            lap = self._solve(seed)
            short = lap.wall < timing["short"]
            if warmups and (short or not settled):  # a long solve has no need of one
                warmups -= 1
                continue
            warmups, spent = 0, spent + lap.wall
            firsts.append(lap)
            if self._repeats and timing["repeats"] > 1 and (short or not repeats):
                repeats.append(self._solve(seed, first=False))
                spent += repeats[-1].wall
            turns = short and side_by_side and self._answers[seed][0]["status"] in FINISHED
            enough = spent >= timing["seconds"] and len(firsts) >= timing["min_repeats"]
            if turns or enough or len(firsts) == timing["repeats"]:
                return {"first": firsts, "repeated": repeats, "takes_turns": turns}

    def warm_up(self, seed: int | None, quick: bool) -> None:
        if self._timing["warmups"] and (quick or not (self._used or self._is_command)):
            self._solve(seed)

    def turn(self, seed: int | None, core: int | None) -> list[float]:
        """Solve for a moment, on one core. Return the medians: first, repeated, wall and CPU.

        The shares of the task's parts follow.
        """
        self._pin(core)
        laps: list[tuple[float, ...]] = []
        until = monotonic() + TURN_SECONDS
        while not laps or monotonic() < until:
            lap = self._solve(seed)
            again = self._solve(seed, first=False) if self._repeats else lap
            laps.append((lap.seconds, again.seconds, lap.wall, lap.cpu, *lap.shares))
        return [median(column) for column in zip(*laps, strict=True)]

    def close(self) -> Record:
        """The answers that differed, by seed, and the peak of memory less the compiler's."""
        self._close_graphs()
        self._look_at_its_code()
        self._instance, self._pickled = None, b""
        if not self._is_command:
            self._peak = resident_bytes("VmHWM") - self._activity.compile_bytes
        return {"answers": self._answers, "peak": self._peak}


def serve(link: Connection, output: int, activity: int) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    adopt_orphans()
    import_from_the_workspace()
    solver, folder = link.recv()
    if is_one_shot(solver["algorithm"]):
        let_commands_report(activity)
    worker = Worker(solver, Path(folder), output, shared_activity(activity))
    while True:
        method, arguments = link.recv()
        message: tuple[str, Any]
        try:
            message = ("done", getattr(worker, method)(*arguments))
        except AnswerError as error:
            message = (error.status, str(error))
        except _TooSlow as error:
            message = ("time_limit", str(error))
        except BaseException as error:
            traceback.print_exc()
            status = "memory_limit" if isinstance(error, MemoryError) else "error"
            frame = traceback.extract_tb(error.__traceback__)[-1]
            place = f"{Path(frame.filename).name}, line {frame.lineno}"
            message = (status, f"{type(error).__name__}: {error} ({place})")
        sys.stdout.flush()
        link.send(message)


if __name__ == "__main__":
    serve(Connection(int(sys.argv[1])), *map(int, sys.argv[2:]))
