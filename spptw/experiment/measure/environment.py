"""The environment in which a solver runs, which decides what machine code it finds."""

import os
import shutil
import sys
import time
from contextlib import suppress
from pathlib import Path

from spptw.experiment import machine
from spptw.experiment.records import Record, digest
from spptw.kernels.folders import PACKAGE_CACHE_DIR

_PLUGIN_CACHES = Path("__pycache__", "plugin-kernels")
_UNUSED_SECONDS = 7 * 24 * 3600  # after which a cache goes; no job that is running still needs it


def solver_environment(solver: Record) -> dict[str, str]:
    """Each version of a plug-in gets a Numba cache of its own.

    Numba misses an edit of a function that a kernel imports, and would run the old machine code.
    """
    environment = dict(os.environ)
    environment.pop("NUMBA_DISABLE_JIT", None)  # a time taken so would be saved as the solver's
    algorithm = solver["algorithm"]
    if not algorithm["builtin"]:
        environment.pop("NUMBA_CACHE_LOCATOR_CLASSES", None)  # it could choose another folder
        environment.setdefault(PACKAGE_CACHE_DIR, environment.pop("NUMBA_CACHE_DIR", ""))
        settings = {name: value for name, value in environment.items() if name.startswith("NUMBA_")}
        # Options count because Numba freezes the global variables that they may set.
        version = [solver["code"], algorithm["options"], algorithm["command"]]
        folder = _PLUGIN_CACHES / digest([version, settings, machine.identity()["cpu"]])
        _mark_used_and_prune(folder)
        environment["NUMBA_CACHE_DIR"] = str(folder.absolute())
    return environment


def _mark_used_and_prune(folder: Path) -> None:
    with suppress(OSError):  # Numba makes it, if there is anything to cache
        os.utime(folder)
    for other in folder.parent.glob("*"):
        with suppress(OSError):
            if other.stat().st_mtime < time.time() - _UNUSED_SECONDS:
                shutil.rmtree(other)


def let_commands_report(activity_file: int) -> None:
    """Have the Python scripts that this process starts note their compiling in an open file."""
    if sys.platform == "linux":
        paths = [str(Path(__file__).with_name("startup")), os.environ.get("PYTHONPATH")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        os.environ["SPPTW_ACTIVITY"] = f"/proc/{os.getpid()}/fd/{activity_file}"
