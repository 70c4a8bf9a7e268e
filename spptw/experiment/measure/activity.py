"""What a solver's process is doing, in memory that it shares with its supervisor.

A message instead would wake the supervisor, and cool the caches, just as a solve is timed.
Commands load this file into a Python of their own, so it imports nothing of the package.
"""

import ctypes
import mmap
import os
import resource
import sys
import threading
from contextlib import suppress
from time import monotonic
from typing import Any

MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Activity(ctypes.Structure):
    """A step is one solve, or the work between two. Compiling includes loading from a cache."""

    _fields_ = (
        ("began", ctypes.c_double),  # the step; negative between solves
        ("compiling_since", ctypes.c_double),  # or 0
        ("compile_seconds", ctypes.c_double),  # in this step, of the spells that have ended
        ("compile_bytes", ctypes.c_int64),  # that compiling has added to the process
        ("compiled", ctypes.c_bool),  # in this step, and did more than load
    )

    def begin(self, solving: bool) -> None:
        self.began = monotonic() if solving else -monotonic()
        self.compiling_since, self.compile_seconds, self.compiled = 0.0, 0.0, False


def shared_activity(file: int) -> Activity:
    os.ftruncate(file, ctypes.sizeof(Activity))
    return Activity.from_buffer(mmap.mmap(file, ctypes.sizeof(Activity)))


def resident_bytes(field: str) -> int:
    """This process's memory: "VmRSS" is the present amount, and "VmHWM" the peak."""
    with suppress(OSError, IndexError), open("/proc/self/status") as status:
        return int(status.read().split(f"{field}:")[1].split()[0]) * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * MAXRSS_UNIT


def reset_peak() -> None:
    with suppress(OSError), open("/proc/self/clear_refs", "w") as file:
        file.write("5")


def watch_compiler(activity: Activity) -> None:
    """From now on, note in `activity` whenever Numba compiles in this process."""
    from numba.core import event

    class Spells(event.Listener):  # type: ignore[misc]
        """Numba takes its lock many times over, and perhaps in several threads."""

        guard = threading.Lock()
        depth = 0
        since = 0.0
        before = 0

        def on_start(self, _: Any) -> None:
            with self.guard:
                self.depth += 1
                if self.depth == 1:
                    self.since = activity.compiling_since = monotonic()
                    self.before = resident_bytes("VmRSS")

        def on_end(self, _: Any) -> None:
            with self.guard:
                self.depth -= 1
                if self.depth == 0:
                    reset_peak()
                    activity.compile_bytes += max(resident_bytes("VmRSS") - self.before, 0)
                    activity.compile_seconds += monotonic() - max(self.since, abs(activity.began))
                    activity.compiling_since = 0.0

    class Passes(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            activity.compiled = True

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compiler_lock", Spells())
    event.register("numba:run_pass", Passes())
