"""The machine that a job runs on: its name, its CPU and the cores that are ours."""

import fcntl
import os
import platform
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

from spptw.kernels.beside import usable_cpus

_TOPOLOGY = Path("/sys/devices/system/cpu")


@cache
def identity(threads: int = 1) -> dict[str, str]:
    """To a solve with more `threads` than there are CPUs, it is a slower machine."""
    cpu = _cpu_model()
    if threads > usable_cpus():
        cpu += f" ({threads} threads on only {usable_cpus()} of them)"
    return {"host": socket.gethostname(), "cpu": cpu}


def _cpu_model() -> str:
    with suppress(OSError, IndexError):
        return Path("/proc/cpuinfo").read_text().split("model name")[1].split("\n")[0].strip(" \t:")
    if sys.platform == "darwin":
        return subprocess.getoutput("sysctl -n machdep.cpu.brand_string")
    return platform.processor() or platform.machine()


def own_cores() -> list[int]:
    """One logical CPU of each physical core that this process may use; none if that is unknown."""
    with suppress(AttributeError, OSError):
        siblings = {
            (_TOPOLOGY / f"cpu{cpu}/topology/thread_siblings_list").read_text(): cpu
            for cpu in sorted(os.sched_getaffinity(0), reverse=True)
        }
        return sorted(siblings.values())
    return []


@contextmanager
def claimed_core(folder: Path) -> Iterator[int | None]:
    """A core that no other job with this folder has claimed, if there is one."""
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as files:
        claimed = None
        for core in reversed(own_cores()):  # the first core tends to serve interrupts
            with suppress(OSError):
                file = files.enter_context((folder / f"{identity()['host']}.{core}").open("w"))
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                claimed = core
                break
        yield claimed
