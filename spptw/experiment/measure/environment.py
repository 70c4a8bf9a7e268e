"""The environment in which a solver runs, which decides what machine code it finds."""

import os
import sys
from pathlib import Path

from spptw.experiment.own_code import numba_cache
from spptw.experiment.records import Record
from spptw.kernels.folders import PACKAGE_CACHE_DIR


def solver_environment(solver: Record) -> dict[str, str]:
    """Each version of a plug-in gets a Numba cache of its own."""
    environment = dict(os.environ)
    environment.pop("NUMBA_DISABLE_JIT", None)  # a time taken so would be saved as the solver's
    algorithm = solver["algorithm"]
    if not algorithm["builtin"]:
        environment.pop("NUMBA_CACHE_LOCATOR_CLASSES", None)  # it could choose another folder
        environment.setdefault(PACKAGE_CACHE_DIR, environment.pop("NUMBA_CACHE_DIR", ""))
        settings = {name: value for name, value in environment.items() if name.startswith("NUMBA_")}
        # Options count because Numba freezes the global variables that they may set.
        version = [solver["code"], algorithm["options"], algorithm["command"]]
        environment["NUMBA_CACHE_DIR"] = numba_cache(version, settings)
    return environment


def let_commands_report(activity_file: int) -> None:
    """Have the Python scripts that this process starts note their compiling in an open file."""
    if sys.platform == "linux":
        paths = [str(Path(__file__).with_name("startup")), os.environ.get("PYTHONPATH")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        os.environ["SPPTW_ACTIVITY"] = f"/proc/{os.getpid()}/fd/{activity_file}"
