"""Compiles on all cores. Numba takes one function at a time, so other processes fill the cache."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

CORES = "SPPTW_COMPILE_CORES"  # the environment variable that limits them

_SCRIPT = """
import gc, pkgutil, sys
gc.disable()
sys.path[:] = sys.argv[2:]
pkgutil.resolve_name(sys.argv[1])()
"""


def usable_cpus() -> int:
    """Not by joblib, whose version would then be part of every solve's hash."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _cores() -> int:
    if getattr(sys, "frozen", False):  # then `sys.executable` is not Python
        return 1
    with suppress(KeyError, ValueError):
        return int(os.environ[CORES])
    return usable_cpus()


@contextmanager
def compiling_beside(what: str, *loaders: Callable[[], object]) -> Iterator[None]:
    """Run these functions of the package in other processes, as far as there are cores.

    The block ends when they have. Their failure does no harm: what they leave is compiled on use.
    """
    with ExitStack() as running:
        helpers = []
        for loader in loaders[: max(_cores() - 1, 0)]:
            name = f"{loader.__module__}:{loader.__name__}"
            with suppress(OSError, TypeError):  # an embedded Python may have no executable
                helper = subprocess.Popen(
                    [sys.executable, "-c", _SCRIPT, name, *map(str, sys.path)],
                    env=os.environ | {CORES: "1"},
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )
                helpers.append(running.enter_context(helper))
                running.callback(helper.kill)
        if helpers:
            with suppress(AttributeError, ValueError):  # there may be no standard error
                sys.stderr.write(
                    f"spptw: compiling {what} on {len(helpers) + 1} cores, only once\n"
                )
        yield
        for helper in helpers:
            helper.wait()
