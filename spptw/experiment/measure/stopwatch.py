"""The one clock for all solvers: wall time, less the time spent waiting for a core.

CPU time alone would make sleeping, and waiting for a disk or a server, free.
"""

import os
import resource
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from time import perf_counter, process_time, thread_time
from typing import Any, NamedTuple

from spptw.experiment.commands import ending
from spptw.experiment.measure.activity import MAXRSS_UNIT
from spptw.verify.parsing import parse_output

_SLACK = 1e-4  # seconds by which two clocks may differ for being read one after the other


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


def _queued(process: int | str) -> float:
    """How long a thread has been ready to run while others had its core; 0 outside Linux."""
    with suppress(OSError, IndexError), open(f"/proc/{process}/schedstat", "rb", 0) as file:
        return int(file.read(100).split()[1]) / 1e9
    return 0.0


class Stopwatch:
    """Times the parts of a call by the same rule as a lap, in the thread that made it.

    `left_out` gives the sum so far of the seconds that do not count.
    """

    def __init__(self, left_out: Callable[[], float]) -> None:
        self._left_out = left_out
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
                return wall, queued, self._left_out()

    def __call__(self) -> float:
        now = self._readings()
        wall, queued, left_out = (max(b - a, 0.0) for a, b in zip(self._last, now, strict=True))
        if wall > max(queued, left_out):
            self._seconds += (wall - queued) * (1 - left_out / wall)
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
