"""Importing a user's code as it is now, and never as a cache remembers it."""

import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from spptw.experiment import machine
from spptw.experiment.records import digest
from spptw.kernels.folders import PACKAGE_CACHE_DIR

_PLUGIN_CACHES = Path("__pycache__", "plugin-kernels")
_UNUSED_SECONDS = 7 * 24 * 3600  # after which a cache goes; no job that is running still needs it


def import_from_the_workspace() -> None:
    # Python takes a cached module for current if its source has the same size and second.
    sys.dont_write_bytecode = True
    if sys.path[0] != os.getcwd():
        sys.path.insert(0, os.getcwd())


def numba_cache(version: Any, settings: dict[str, str]) -> str:
    """A folder for one version of a user's code, under these settings of Numba's.

    Numba misses an edit of a function that a kernel imports, and would run the old machine code.
    """
    folder = _PLUGIN_CACHES / digest([version, settings, machine.identity()["cpu"]])
    with suppress(OSError):  # Numba makes it, if there is anything to cache
        os.utime(folder)
    for other in folder.parent.glob("*"):
        with suppress(OSError):
            if other.stat().st_mtime < time.time() - _UNUSED_SECONDS:
                shutil.rmtree(other)
    return str(folder.absolute())


@contextmanager
def own_code(version: str) -> Iterator[None]:
    """For a model, which is imported into a process that has begun for another purpose."""
    import numba

    import_from_the_workspace()
    before = numba.config.CACHE_DIR
    os.environ.setdefault(PACKAGE_CACHE_DIR, before)
    settings = {name: value for name, value in os.environ.items() if name.startswith("NUMBA_")}
    settings.pop("NUMBA_CACHE_DIR", None)
    numba.config.CACHE_DIR = numba_cache(version, settings)
    try:
        yield
    finally:
        numba.config.CACHE_DIR = before
