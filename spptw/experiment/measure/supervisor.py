"""Limits on time and memory, enforced from outside the process that solves."""

import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from multiprocessing import Pipe
from pathlib import Path
from time import monotonic, sleep
from typing import Any, ClassVar

import psutil

from spptw.experiment import stored
from spptw.experiment.commands import KILLED, ending, is_one_shot
from spptw.experiment.measure import libraries
from spptw.experiment.measure.activity import shared_activity
from spptw.experiment.measure.environment import solver_environment
from spptw.experiment.measure.worker import LIBRARIES, adopt_orphans
from spptw.experiment.records import Record
from spptw.experiment.tasks.table import task_of

MB = 2**20
# Added to the time limit for what comes between solves: importing and reading.
LOADING_SECONDS = 120
# What Numba may take beyond the limits, for each solve and for loading.
COMPILE_SECONDS, COMPILE_MB = 600, 2000
MAX_OUTPUT_MB = 200
_STOPPING_SECONDS = 2  # beyond the limit, for a whole run to end its round and say how far it came
_POLL_SECONDS = 0.05
_MESSAGE_LENGTH = 1000


class Failure(Exception):
    """A solve that gave no answer. `status` is its row's."""

    def __init__(self, status: str, message: str, crashed: bool = False) -> None:
        super().__init__(message)
        self.killed = status == KILLED
        self.status = "error" if self.killed else status
        self.crashed = crashed

    def as_row(self) -> Record:
        return {"status": self.status, "message": str(self)[:_MESSAGE_LENGTH]}


class Supervisor:
    """Has one worker solve instance after instance, and starts another after a failure.

    Several may share a process, but nothing else in it may have children: a child that belongs to
    no living worker is taken for an orphan of a solver's, and killed.
    """

    _living: ClassVar[set["Supervisor"]] = set()

    def __init__(self, task: Record, rows: list[Record], log: Path) -> None:
        """`rows` are the instances to come, which decide what kernels the worker loads."""
        ruled = {row.get("rules", False) for row in rows}
        self._kinds = (False in ruled, True in ruled)
        self._task, self._algorithm, self._limits = task, task["algorithm"], task["limits"]
        self.task = task_of(task)
        self.threads: int = self._algorithm.get("threads") or 1
        self._grace = _STOPPING_SECONDS if self.task.whole else 0
        self._is_one_shot = is_one_shot(self._algorithm)
        self._folder = tempfile.TemporaryDirectory()
        self._worker: subprocess.Popen[bytes] | None = None
        self._is_starting = False
        self.peak = 0
        log.parent.mkdir(parents=True, exist_ok=True)
        self._log = log.open("a+b")
        self._output, self._shared = (tempfile.TemporaryFile() for _ in range(2))  # noqa: SIM115
        self._activity = shared_activity(self._shared.fileno())
        adopt_orphans()

    def begin_starting(self) -> None:
        """Have a worker load our kernels, without waiting for it."""
        if self._worker is None:
            self._spawn()
            self._link.send(("start", self._kinds))
            self._is_starting = True

    def start(self) -> None:
        """Have a worker ready. Compiling our kernels is no part of a solve, and has no limits."""
        if self._worker is not None and not self._is_starting:
            return
        for attempt in range(2):
            self.begin_starting()
            kind = ""
            with suppress(Failure):
                while not kind:
                    kind, worth_restarting = self._receive()
            if kind != "done":
                raise RuntimeError(f"the worker did not start; see {self._log.name}")
            self._memory_when_fresh, self._is_starting = 0, False
            if attempt or not worth_restarting:
                return
            self.stop()  # the next finds the kernels in the cache

    def _spawn(self) -> None:
        # If this process is killed, the guard's input closes and it kills the worker's group.
        self._guard = subprocess.Popen(
            ["sh", "-c", "read _; kill -9 0"], stdin=subprocess.PIPE, process_group=0
        )
        self._activity.compile_bytes = 0
        self._activity.begin(solving=False)
        self._link, theirs = Pipe()
        files = (theirs.fileno(), self._output.fileno(), self._shared.fileno())
        self._worker = subprocess.Popen(
            [sys.executable, "-P", "-m", "spptw.experiment.measure.worker", *map(str, files)],
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            env=solver_environment(self._task),
            cwd=self._task.get("folder"),
            pass_fds=files,
            process_group=self._guard.pid,
        )
        theirs.close()
        self._link.send((self._task, self._folder.name))
        self._living.add(self)

    def stop(self) -> None:
        """Kill the worker and all that it started."""
        if self._worker is None:
            return
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._guard.pid, signal.SIGKILL)
        self._worker.kill()
        self._worker.wait()
        self._guard.communicate()
        self._link.close()
        self._worker = None
        self._living.discard(self)
        self._kill_orphans()

    def _family(self) -> list[psutil.Process]:
        """The solver's processes. A one-shot command's worker only waits, and is not among them."""
        assert self._worker is not None
        with suppress(psutil.Error):
            worker = psutil.Process(self._worker.pid)
            children: list[psutil.Process] = worker.children(recursive=True)
            return children if self._is_one_shot else [worker, *children]
        return []

    def _kill_orphans(self) -> None:
        ours = {p.pid for other in self._living for p in (other._guard, other._worker) if p}
        for _ in range(50):  # the children of each one killed become ours in turn
            orphans = [child for child in psutil.Process().children() if child.pid not in ours]
            if not orphans:
                return
            for process in orphans:
                with suppress(psutil.Error):
                    process.kill()
            psutil.wait_procs(orphans, timeout=0.5)

    def _memory(self) -> int:
        family = self._family()
        total = 0
        for process in family:
            with suppress(psutil.Error):
                total += process.memory_info().rss
        if len(family) > 1 and total > self._limits["memory_mb"] * MB:
            # Forked processes share pages. Counting those once is slow, so it is done only here.
            with suppress(psutil.Error, AttributeError):
                total = sum(process.memory_full_info().pss for process in family)
        return total

    def _printed(self) -> int:
        return os.fstat(self._log.fileno()).st_size

    def open(self, path: Path, vehicles: int | None = None, scratch: Path | None = None) -> None:
        """Have the worker read an instance."""
        self.start()
        self.peak, self._path = 0, path
        self._log_start = self._printed()
        self.ask("open", str(path.absolute()), vehicles, scratch and str(scratch))

    def close(self) -> dict[int | None, list[Record]]:
        """The answers for that instance, by seed; `peak` then holds the bytes that it took."""
        with stored.its_code(self._path):  # a whole run's answers hold its graphs
            closed = self.ask("close")
        try:
            self._note_memory(closed["peak"])
        except Failure:
            self.stop()
            raise
        if self._is_one_shot:
            if self._family():
                self.stop()
        else:  # memory that this solve kept must not count against the next
            kept = self._memory() - self._activity.compile_bytes
            self._memory_when_fresh = self._memory_when_fresh or min(kept, 300 * MB)
            if kept > self._memory_when_fresh + 0.05 * self._limits["memory_mb"] * MB:
                self.stop()
        return dict(closed["answers"])

    def libraries(self) -> dict[str, str | None]:
        """The hashes of the user's shared libraries that its workers have loaded."""
        return libraries.noted(Path(self._folder.name, LIBRARIES))

    def ask(self, method: str, *arguments: Any) -> Any:
        """Call a method of the worker's, within the limits. After a `Failure` it is gone."""
        try:
            return self._watch((method, arguments))
        except Failure as failure:
            self.stop()
            if failure.killed:
                sleep(1)  # if the whole job is being killed, this is no failure to record
            if failure.status == "error" and (self._algorithm["command"] or failure.crashed):
                start = max(self._log_start, self._printed() - 300)
                words = os.pread(self._log.fileno(), 300, start).decode(errors="replace").strip()
                raise Failure(
                    "error", f"{failure}; it last said: {words}" if words else str(failure)
                ) from None
            raise

    def _watch(self, request: tuple[str, Any]) -> Any:
        self._activity.begin(solving=False)
        next_look = monotonic() + _POLL_SECONDS
        with suppress(OSError):  # `_receive` says why the worker has gone
            self._link.send(request)
        while True:
            kind, content = self._receive()
            if kind == "done":
                return content
            if kind:
                raise Failure(kind, content)
            self._check_time()
            if (now := monotonic()) >= next_look:
                self._check_memory()
                output = self._printed() - self._log_start + os.fstat(self._output.fileno()).st_size
                if output > MAX_OUTPUT_MB * MB:
                    self._log.truncate(self._log_start)
                    raise Failure("error", f"the solver printed more than {MAX_OUTPUT_MB} MB")
                next_look = now + max(_POLL_SECONDS, 20 * (monotonic() - now))

    def _check_time(self) -> None:
        # The worker writes as we read. In this order, no solve seems to take longer than it did.
        activity = self._activity
        now = monotonic()
        limit = self._limits["seconds"]
        since = activity.compiling_since
        compiling = activity.compile_seconds + (now - since if since else 0)
        began = activity.began
        if compiling > COMPILE_SECONDS:
            raise Failure("time_limit", f"compiling took over {COMPILE_SECONDS:g} s")
        if began > 0 and now - began - compiling > limit + self._grace:
            raise Failure("time_limit", f"no answer within {limit:g} s")
        if now - abs(began) - compiling > limit + LOADING_SECONDS:
            raise Failure("time_limit", f"loading took over {limit + LOADING_SECONDS:g} s")

    def _check_memory(self) -> None:
        activity = self._activity
        before = (activity.compiling_since, activity.compile_bytes)
        used = self._memory() - activity.compile_bytes
        if not activity.compiling_since and before == (0, activity.compile_bytes):
            self._note_memory(used)
        elif used > (most := self._limits["memory_mb"] + COMPILE_MB) * MB:
            raise Failure("memory_limit", f"compiling took more than {most:g} MB")

    def _note_memory(self, used: int) -> None:
        self.peak = max(self.peak, used)
        if self.peak > self._limits["memory_mb"] * MB:
            raise Failure("memory_limit", f"it took more than {self._limits['memory_mb']:g} MB")

    def _receive(self) -> tuple[str, Any]:
        """The worker's next message, or an empty one after a short wait."""
        assert self._worker is not None
        try:
            if self._link.poll(_POLL_SECONDS):
                message: tuple[str, Any] = self._link.recv()
                return message
        except (EOFError, OSError):
            sleep(_POLL_SECONDS)
        if self._worker.poll() is None:
            return "", None
        error = ending("the solver's process", self._worker.returncode)
        raise Failure(error.status, str(error), crashed=True)
