"""The user's code and data that an experiment needs."""

import glob
import os
import re
import shlex
from collections.abc import Collection, Iterator, Mapping
from contextlib import chdir
from pathlib import Path
from typing import Any

from spptw.archive.places import Places, absolute, is_program
from spptw.experiment import builds, records
from spptw.experiment.config.algorithms import Algorithm
from spptw.experiment.measure.libraries import is_own
from spptw.experiment.plan.fingerprint import closure, local_modules, own_code
from spptw.experiment.plan.jobs import Plan

_PATTERNS = ("files", "nodes", "duals", "depends")
_COMMANDS = ("command", "build")
_NO_PATHS = ("name", "solomon", "function", "model", "revision", "requires")


def _texts(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """Each text in a part of the config, with its key."""
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _texts(item, name)
    elif isinstance(value, list):
        for item in value:
            yield from _texts(item, key)
    elif isinstance(value, str) and key in _COMMANDS:
        for word in shlex.split(value):
            parts = (word, *word.split(), re.sub(r"^-[A-Z]|^[^=]*=", "", word))
            yield from ((key, part) for part in dict.fromkeys(parts))
    elif isinstance(value, str) and key not in _NO_PATHS:
        yield key, value


def _is_binary(path: str) -> bool:
    with open(path, "rb") as file:
        return b"\0" in file.read(1000)


class Contents:
    """`files` has the source of each, by its place. `modules` has all that their code imports."""

    def __init__(self, plan: Plan) -> None:
        self.places = Places()
        self.files: dict[Path, Path] = {}
        self.modules: set[str] = set()
        self._plan = plan
        config = plan.config
        self._add_named(config.resolved()["families"])
        self._add_named([source.file for source in config.report.published.values()])
        for family in config.families:
            if model := getattr(family.variants[0], "model", None):
                self._add_modules(closure([model.partition(":")[0]]))
        for algorithm in config.variants:
            if algorithm.revision:
                self._add_revision(algorithm)
            elif not algorithm.builtin:
                self._add_algorithm(algorithm)

    def add(self, path: str) -> bool:
        """Return whether it has a place."""
        if place := self.places.of(path):
            self.files[place] = absolute(path)
        return place is not None

    def _add_named(self, part: Any, is_built: bool = False) -> None:
        """What a build has made is left out, since a referee's will make it again."""
        for key, text in _texts(part):
            paths = [text] if text and os.path.exists(os.path.expanduser(text)) else []
            if key in _PATTERNS and not paths:
                paths = glob.glob(os.path.expanduser(text), recursive=True)
            paths = [path for path in paths if key in _PATTERNS or is_own(str(absolute(path)))]
            files = [path for path in paths if absolute(path).is_file()]
            if files or (paths and absolute(text).is_dir() and absolute(text) != Path("/")):
                self.places.note(text)
            for path in files:
                is_made = is_built and key != "depends" and _is_binary(str(absolute(path)))
                if not (is_program(path) or is_made):
                    self.add(path)

    def _add_modules(
        self, modules: Collection[str], folder: str = ".", is_built: bool = False
    ) -> None:
        """One from elsewhere, as in an editable install, goes where its name says."""
        self.modules |= set(modules)
        for module, file in local_modules(modules, folder).items():
            if not (is_built and _is_binary(file)) and not self.add(file):
                depth = module.count(".") + 1 + (Path(file).stem == "__init__")
                self.files[Path(*Path(file).parts[-depth:])] = Path(file)

    def _add_algorithm(self, algorithm: Algorithm) -> None:
        is_built, found = algorithm.is_built, own_code(algorithm)
        self._add_named(algorithm.model_dump(), is_built)
        scripts = [path for path in found if os.path.isfile(path) and not is_program(path)]
        modules = [
            name for name in found if re.fullmatch(r"\w+(\.\w+)*", name) and name not in scripts
        ]
        for folder in {".", *(os.path.dirname(script) or "." for script in scripts)}:
            self._add_modules(modules, folder, is_built)
        for source in builds.sources(algorithm):
            self.add(source)

    def _add_revision(self, algorithm: Algorithm) -> None:
        """Its files come from git. Only its imports count here."""
        if algorithm.repository and absolute(algorithm.repository).is_dir():
            self.places.note(algorithm.repository)
        path = Path(self._plan.reports, "runs", records.BUILDS, f"{algorithm.build_key}.json")
        with chdir(records.load(path, records.BUILD)["place"]["folder"]):
            self.modules |= set(own_code(algorithm))
