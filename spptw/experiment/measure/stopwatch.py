"""The one clock for all solvers: wall time, less the time spent waiting for a core.

CPU time alone would make sleeping, and waiting for a disk or a server, free.
"""

import os
import resource
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from time import perf_counter, process_time, thread_time
from typing import Any, NamedTuple

from spptw.experiment.measure.activity import MAXRSS_UNIT, Activity
from spptw.verify.parsing import AnswerError, parse_output

_SLACK = 1e-4  # seconds by which two clocks may differ for being read one after the other
_SENT_FROM_OUTSIDE = (signal.SIGKILL, signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
KILLED = "killed"  # by one of those; a row has the status "error" for it


class Lap(NamedTuple):
    """One solve. `parallel` says that it ran on more than one thread; `seconds` is then `wall`."""

    seconds: float
    wall: float
    cpu: float
    parallel: bool
    peak: int = 0  # bytes, for a command
    shares: tuple[float, ...] = ()  # of the time, for each of the task's parts

    def without(self, wall: float) -> "Lap":
        """Less a part of it, which is taken to have had its share of waiting for a core."""
        rest = max(1 - wall / self.wall, 0.0)
        return self._replace(
            seconds=self.seconds * rest, wall=self.wall * rest, cpu=self.cpu * rest
        )


def ending(process: str, code: int) -> AnswerError:
    """The error for a process that ended with this return code."""
    if code >= 0:
        return AnswerError(f"{process} exited with status {code}")
    status = KILLED if -code in _SENT_FROM_OUTSIDE else "error"
    return AnswerError(f"{process} was ended by signal {-code} ({signal.strsignal(-code)})", status)


def _queued(process: int | str) -> float:
    """How long a thread has been ready to run while others had its core; 0 outside Linux."""
    with suppress(OSError, IndexError), open(f"/proc/{process}/schedstat", "rb", 0) as file:
        return int(file.read(100).split()[1]) / 1e9
    return 0.0


class Stopwatch:
    """Times the parts of a call by the same rule as a lap, in the thread that made it."""

    def __init__(self, activity: Activity) -> None:
        self._activity = activity
        self._seconds = 0.0
        self._file: int | None = None
        with suppress(OSError):  # it stays open, since it is read several times in each round
            self._file = os.open("/proc/thread-self/schedstat", os.O_RDONLY)
        self._last = self._readings()

    def _queued(self) -> float:
        return 0.0 if self._file is None else int(os.pread(self._file, 100, 0).split()[1]) / 1e9

    def _readings(self) -> tuple[float, float, float]:
        while True:
            queued, wall = self._queued(), perf_counter()
            if queued == self._queued():  # or else a wait fell between the two readings
                return wall, queued, self._activity.compile_seconds

    def __call__(self) -> float:
        now = self._readings()
        wall, queued, compiling = (max(b - a, 0.0) for a, b in zip(self._last, now, strict=True))
        if wall > max(queued, compiling):
            self._seconds += (wall - queued) * (1 - compiling / wall)
        self._last = now
        return self._seconds


def _sleeps_and_children() -> tuple[int, float]:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return resource.getrusage(resource.RUSAGE_SELF).ru_nvcsw, children.ru_utime + children.ru_stime


def time_call(function: Callable[[], Any]) -> tuple[Any, Lap]:
    queued, (sleeps, children) = _queued("thread-self"), _sleeps_and_children()
    cpu, own, wall = process_time(), thread_time(), perf_counter()
    returned = function()
    wall, own, cpu = perf_counter() - wall, thread_time() - own, process_time() - cpu
    sleeps_after, children_after = _sleeps_and_children()
    cpu += children_after - children
    if cpu > 1.1 * own + _SLACK:
        return returned, Lap(wall, wall, cpu, parallel=True)
    if sleeps_after > sleeps or sys.platform != "linux":
        own = max(own, wall - (_queued("thread-self") - queued))
    return returned, Lap(min(wall, own), wall, cpu, parallel=False)


def time_command(words: list[str], output: int) -> tuple[Any, Lap]:
    """Run a command with its standard output in the open file `output`."""
    os.ftruncate(output, 0)
    os.lseek(output, 0, os.SEEK_SET)
    wall = perf_counter()
    process = subprocess.Popen(words, stdout=output)
    if sys.platform == "linux":
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)  # its statistics stay readable
    ended, queued = perf_counter(), _queued(process.pid)
    _, status, usage = os.wait4(process.pid, 0)
    wall = (ended if sys.platform == "linux" else perf_counter()) - wall
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise ending("the command", process.returncode)
    returned = parse_output(os.pread(output, os.fstat(output).st_size, 0))
    cpu = usage.ru_utime + usage.ru_stime
    parallel = cpu > 1.1 * wall + _SLACK
    seconds = wall if parallel else min(wall, max(cpu, wall - queued))
    return returned, Lap(seconds, wall, cpu, parallel, usage.ru_maxrss * MAXRSS_UNIT)
