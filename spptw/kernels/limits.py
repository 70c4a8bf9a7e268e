"""When a search gives up."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from threading import Event
from time import perf_counter
from typing import NamedTuple

_BYTES_PER_LABEL = 100
_PROCESS = Path("/proc/self")

# Only the main thread hears Ctrl-C. Another's searches end, as at a time limit, once this is set.
abandoned = ContextVar[Event | None]("abandoned", default=None)


def is_abandoned() -> bool:
    event = abandoned.get()
    return event is not None and event.is_set()


class Limits(NamedTuple):
    seconds: float | None
    labels: int
    memory: float = math.inf  # bytes, for searches whose labels have no fixed size
    comparisons: float = math.inf  # for searches with side constraints; it ends them as labels do

    def since(self, started: float) -> "Limits":
        """What is left of limits that began to run at this reading of `perf_counter`."""
        if self.seconds is None:
            return self
        return self._replace(seconds=self.seconds - (perf_counter() - started))


def default_label_limit() -> int:
    """20 million labels, or as many as surely fit in a quarter of the memory."""
    return default_memory_limit() // _BYTES_PER_LABEL


@cache
def default_memory_limit() -> int:
    """2 GB, or a quarter of the memory that this process may use."""
    memory = [20_000_000 * _BYTES_PER_LABEL * 4]
    with suppress(AttributeError, ValueError, OSError):
        memory.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ValueError, OSError):
        for path in _cgroup_limit_files():
            with suppress(ValueError, OSError):  # no limit is "max", or no file
                memory.append(int(path.read_text()))
    return min(size for size in memory if size > 0) // 4


def _cgroup_limit_files() -> Iterator[Path]:
    """Those of the process's own control group and of each above it, in versions 1 and 2.

    SLURM and systemd set a job's limit part of the way up.
    """
    groups: dict[str, Path] = {}
    for line in (_PROCESS / "cgroup").read_text(errors="replace").splitlines():
        _, controllers, path = line.split(":", 2)
        groups |= dict.fromkeys(controllers.split(","), Path(path))
    for line in (_PROCESS / "mountinfo").read_text(errors="replace").splitlines():
        mount, _, system = line.partition(" - ")
        if system.startswith("cgroup2 "):
            group, name = groups.get(""), "memory.max"
        elif system.startswith("cgroup ") and "memory" in system.split()[-1].split(","):
            group, name = groups.get("memory"), "memory.limit_in_bytes"
        else:
            continue
        root, folder = mount.split()[3:5]  # a container mounts only its own part of the tree
        inside = group.relative_to(root) if group and group.is_relative_to(root) else Path()
        yield from (Path(folder, level, name) for level in (inside, *inside.parents))
