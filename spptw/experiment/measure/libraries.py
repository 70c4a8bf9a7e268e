"""Which shared libraries a solver loads. No import statement tells, so its worker notes them."""

import ctypes
import json
import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any

from spptw.experiment.records import file_hash, is_installed
from spptw.verify.parsing import AnswerError

_OF_THE_SYSTEM = [
    Path(prefix, name)
    for prefix in ("/", "/usr", sys.prefix, sys.base_prefix)
    for name in ("lib", "lib64", "include")
]


def is_own(path: str) -> bool:
    """Whether a file may be of the user's making."""
    return not (is_installed(path) or any(map(Path(path).is_relative_to, _OF_THE_SYSTEM)))


def _mapped() -> set[str]:
    """The files whose code is in this process, as far as the system says so."""
    with suppress(OSError):
        lines = os.fsdecode(Path("/proc/self/maps").read_bytes()).splitlines()
        areas = (line.split(maxsplit=5) for line in lines)
        return {area[5] for area in areas if "x" in area[1] and area[5:] and area[5][0] == "/"}
    return set()


def _present_hash(path: str) -> str | None:
    try:
        return file_hash(path)
    except OSError:
        return None


class LibraryWatch:
    """Writes each one to `notes` before it runs, since it may well crash the worker."""

    def __init__(self, notes: Path) -> None:
        self.paths: list[str] = []
        self._notes, self._seen = notes, _mapped()
        load = ctypes.CDLL.__init__

        @wraps(load)
        def noting(library: Any, name: Any, *arguments: Any, **keywords: Any) -> None:
            if name and os.sep in (path := os.fsdecode(name)):
                self._note(os.path.abspath(path))
            load(library, name, *arguments, **keywords)
            self.look()

        ctypes.CDLL.__init__ = noting  # type: ignore[method-assign, assignment]

    def look(self) -> None:
        """Note those that came in any other way, such as a library's own dependencies."""
        for path in sorted(_mapped() - self._seen):
            self._note(path)

    def _note(self, path: str) -> None:
        if path not in self._seen and is_own(path):
            self.paths.append(path)
            with self._notes.open("a") as file:
                print(json.dumps([path, _present_hash(path)]), file=file)
        self._seen.add(path)


def noted(notes: Path) -> dict[str, str | None]:
    """Each library's hash when it was last loaded. Those in the workspace have relative paths."""
    found = {}
    for line in notes.read_text().splitlines() if notes.exists() else ():
        path, hashed = json.loads(line)
        found[os.path.relpath(path) if Path(path).is_relative_to(Path.cwd()) else path] = hashed
    return found


def changed(libraries: Mapping[str, str | None]) -> list[str]:
    return [path for path, hashed in libraries.items() if _present_hash(path) != hashed]


def check_keeps_to(export: str, today: list[str], libraries: list[str]) -> None:
    """An editable install or an absolute path can lead from a revision to `today`'s folders."""
    files = [
        file
        for name, module in list(sys.modules.items())
        if name.partition(".")[0] not in ("spptw", "__main__")
        and isinstance(file := getattr(module, "__dict__", {}).get("__file__"), str)
    ]
    for file in filter(is_own, map(os.path.realpath, [*files, *libraries])):
        for folder in [] if Path(file).is_relative_to(export) else today:
            if Path(file).is_relative_to(folder):
                name = os.path.relpath(file, folder)
                raise AnswerError(f"the revision loads today's {name}, and not a file of its own")
