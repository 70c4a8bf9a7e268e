"""The job that exports a `revision` and runs a `build`, for all algorithms that share them.

What it makes cannot be hashed while jobs are planned. So its record has the hashes, which the solve
jobs add to their algorithms' own, and it runs again once they no longer hold.
"""

import os
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from contextlib import chdir
from itertools import pairwise
from pathlib import Path

from spptw.experiment import notices, records, revisions
from spptw.experiment.config.algorithms import Algorithm
from spptw.experiment.config.fields import ConfigError
from spptw.experiment.measure.libraries import is_own
from spptw.experiment.plan.fingerprint import own_code
from spptw.experiment.records import Record, digest, file_hash

_ENDINGS = {
    *(".c", ".cc", ".cpp", ".cxx", ".h", ".hh", ".hpp", ".hxx", ".inc", ".inl", ".ipp", ".tpp"),
    *(".cu", ".f", ".f90", ".rs", ".go", ".jl", ".java", ".kt", ".scala", ".cs", ".zig", ".pyx"),
    *(".pxd", ".mk", ".cmake", ".toml", ".gradle", ".csproj", ".lock", ".mod"),
}
_NAMES = {"makefile", "gnumakefile", "cmakelists.txt", "meson.build", "pom.xml", "setup.py"}
_OF_A_RUN = ("reports", "instances")
_OF_A_TOOL = {"pyvenv.cfg", "conda-meta", "CMakeCache.txt", "CACHEDIR.TAG"}  # which mark its folder
_LINES_SHOWN = 40


def _is_source(path: str) -> bool:
    return Path(path).name.lower() in _NAMES or Path(path).suffix.lower() in _ENDINGS


def _sources_in(folder: str) -> Iterator[str]:
    for place, folders, files in os.walk(folder):
        is_made = not _OF_A_TOOL.isdisjoint([*folders, *files])
        if is_made and "CMakeLists.txt" not in files:  # which a build among the sources has
            folders.clear()
            continue
        skipped = _OF_A_RUN if os.path.samefile(place, ".") else ()
        folders[:] = [name for name in folders if name[0] != "." and name not in skipped]
        yield from (os.path.normpath(Path(place, name)) for name in filter(_is_source, files))


def sources(algorithm: Algorithm) -> list[str]:
    """Those in the folders that its build names, or else in the whole working directory."""
    found: set[str] = set()
    for before, word in pairwise(["", *shlex.split(algorithm.build or "")]):
        path = re.sub(r"^-[CIS]|^--?[\w-]+=", "", word)
        if before in ("-o", "-B") or not path or not is_own(os.path.abspath(path)):
            continue
        if os.path.isdir(path):
            found.update(_sources_in(path))
        elif os.path.isfile(path) and (_is_source(path) or path.endswith((".sh", ".py"))):
            found.update([os.path.normpath(path), *_sources_in(os.path.dirname(path) or ".")])
    if algorithm.build and not found:
        found.update(_sources_in("."))
    return sorted(filter(os.path.isfile, found))


def _hashes(files: list[str]) -> dict[str, str]:
    return {file: file_hash(file) for file in files if os.path.isfile(file)}


def _state(algorithms: list[Algorithm], folder: str) -> Record:
    """A Makefile may reach beyond its folder, so any source in the workspace asks for a build."""
    first = algorithms[0]
    commit = revisions.resolve(first).commit if first.revision else None
    with chdir(folder):
        own = _hashes(sources(first))
        return {
            "commit": commit,
            "sources": digest(_hashes(list(_sources_in("."))) if first.build else None),
            "code": {each.name: digest([commit, own, own_code(each)]) for each in algorithms},
        }


def is_current(record: Record) -> bool:
    algorithms = [Algorithm(**entry) for entry in record["algorithms"]]
    try:
        return bool(_state(algorithms, record["place"].get("folder", ".")) == record["state"])
    except (ConfigError, OSError):
        return False


def build(task: Record, output: Path, log: Path) -> None:
    """`task` has the report's folder and the `algorithms`."""
    algorithms = [Algorithm(**entry) for entry in task["algorithms"]]
    first, place = algorithms[0], dict[str, object]()
    folder = Path()
    try:
        if first.revision:
            commit, prefix = revisions.resolve(first)
            # The export's own files are one level down, where no pattern for a run's files reaches.
            revisions.export(first, commit, exported := output.with_suffix("") / "export")
            if not (folder := exported / prefix).is_dir():
                raise ConfigError(f"revision {first.revision} has no folder {prefix}")
            today = sorted({revisions.top(first), os.getcwd()})
            place = {"folder": str(folder), "export": str(exported.resolve()), "today": today}
        if first.build:
            _run(first.build, folder, log)
        state = _state(algorithms, str(folder))
    except ConfigError as error:
        failure = f"{first.name} cannot be built: {error}"
        notices.fail(Path(task["reports"]), output, failure)
        sys.exit(failure)
    record = {"algorithms": task["algorithms"], "place": place, "state": state}
    records.save(output, records.BUILD, record)


def _run(command: str, folder: Path, log: Path) -> None:
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("wb") as file:
        quiet = subprocess.DEVNULL
        status = subprocess.call(
            command, shell=True, cwd=folder, stdin=quiet, stdout=file, stderr=file
        )
    if status:
        lines = log.read_text(errors="replace").splitlines()
        if len(lines) > _LINES_SHOWN:  # a compiler's first error is the one that counts
            first = next((at for at, line in enumerate(lines) if "error" in line.lower()), None)
            start = len(lines) - _LINES_SHOWN if first is None else max(first - 3, 0)
            lines = [*lines[start : start + _LINES_SHOWN], f"All of it is in {log}"]
        raise ConfigError("\n".join([f"`{command}` ended with status {status}.", *lines]))
