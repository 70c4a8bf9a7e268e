"""The entries of a config's `algorithms`."""

import math
import shlex
from itertools import product
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from spptw.algorithms.table import ALGORITHMS
from spptw.experiment.commands import filled, spelled
from spptw.experiment.config.fields import (
    ConfigError,
    Count,
    Name,
    Section,
    Seed,
    check_function,
    one_line,
)
from spptw.experiment.records import digest
from spptw.pricing.arguments import check_arguments
from spptw.routing.crew import MOST_THREADS
from spptw.routing.settings import SETTINGS, as_settings

MAX_VARIANTS = 100
MAX_SEEDS = 1000
_KINDS = ("builtin", "function", "library", "command")
_Text = Annotated[str, Field(min_length=1)]


def _counted(seeds: Any) -> Any:
    if type(seeds) is int and not 1 <= seeds <= MAX_SEEDS:
        raise ValueError(f"give a number of seeds from 1 to {MAX_SEEDS}, or list them")
    return list(range(1, seeds + 1)) if type(seeds) is int else seeds


class Algorithm(Section):
    name: Name
    builtin: str | None = None
    function: str | None = None
    library: _Text | None = None
    command: str | None = None
    role: Literal["pricer", "solver"] | None = None
    build: _Text | None = None
    revision: _Text | None = None
    repository: _Text | None = None
    requires: _Text | None = None
    options: dict[str, Any] = {}
    settings: dict[str, Any] | None = None
    vary: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}
    seeds: Annotated[list[Seed], BeforeValidator(_counted), Field(max_length=MAX_SEEDS)] = []
    depends: list[str] = []
    reports_seconds: bool = False
    threads: Annotated[Count, Field(le=MOST_THREADS)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, given: Any) -> Any:
        given = {"name": given} if isinstance(given, str) else given
        if isinstance(given, dict) and given.keys().isdisjoint(_KINDS):
            name = str(given.get("name")).strip().lower()
            if name in ALGORITHMS:
                return given | {"name": name, "builtin": name}
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in _KINDS) != 1:
            raise ValueError(
                f"{self.name!r} must be one of {', '.join(ALGORITHMS)}, or have exactly one of "
                "the keys builtin, function, library and command"
            )
        self._check_origin()
        self._check_settings()
        if self.builtin is not None:
            self._check_builtin(self.builtin)
        if self.function is not None:
            check_function("function", self.function)
        if self.command is not None:
            self._check_command(self.command)
        for key in self.vary.keys() & self.options.keys():
            raise ConfigError(f"{key} is in both options and vary", "vary", key)
        if self.seeds and "seed" in self.options | self.vary:
            raise ConfigError("give seeds or the option seed, not both", "seeds")
        if len(set(self.seeds)) < len(self.seeds):
            raise ConfigError("a seed is listed twice", "seeds")
        if math.prod(map(len, self.vary.values())) > MAX_VARIANTS:
            raise ConfigError(f"more variants than the limit of {MAX_VARIANTS}", "vary")
        for variant in self.variants():
            try:
                one_line(variant.name)
            except ValueError as error:
                raise ConfigError(f"variant {variant.name[:120]!r}: {error}", "vary") from None
        return self

    @property
    def is_whole_solver(self) -> bool:
        """Whether it takes the place of all of `solve_vrp`, and not of its pricer."""
        return self.role == "solver" and not self.builtin

    @property
    def is_built(self) -> bool:
        """Whether a job must make its files before anything can be known of them."""
        return bool(self.build or self.revision)

    @property
    def build_key(self) -> str:
        """The same for all algorithms that one such job serves."""
        return digest([self.repository, self.revision, self.build])

    def _check_origin(self) -> None:
        for key in ("build", "revision"):
            if self.builtin and getattr(self, key):
                raise ConfigError(f"{key} is for your own code, and not for {self.builtin}", key)
        if self.repository and not self.revision:
            raise ConfigError("a repository needs a revision, such as HEAD or a tag", "repository")
        if self.library and self.role == "solver":
            raise ConfigError("a library is a pricer; a solver is a function or a command", "role")
        try:
            shlex.split(self.build or "")
        except ValueError as error:
            raise ConfigError(str(error), "build") from None

    def setting_of(self, key: str) -> str | None:
        """The setting that a key of `vary` means. A function may have an option of that name."""
        if key.startswith("settings.") and (self.role == "pricer" or not self.command):
            return key.removeprefix("settings.")
        is_meant = self.builtin or (self.settings is not None and key not in self.options)
        return key if key in SETTINGS and is_meant else None

    @property
    def varied_options(self) -> dict[str, list[Any]]:
        return {key: values for key, values in self.vary.items() if not self.setting_of(key)}

    def _check_settings(self) -> None:
        given = [("settings", key, key, value) for key, value in (self.settings or {}).items()]
        for key, values in self.vary.items():
            if (name := self.setting_of(key)) in (self.settings or {}):
                raise ConfigError(f"{name} is in both settings and vary", "vary", key)
            if name:
                given += [("vary", key, name, value) for value in values]
        for section, key, name, value in given:
            try:
                as_settings({name: value})
            except ValueError as error:
                raise ConfigError(str(error), section, key) from None

    def counting_by_size(self) -> "Algorithm":
        """The same, with a pricing call's work counted as for every other pricer."""
        settings = (self.settings or {}) | {"pricing_work": "size"}
        return self.model_copy(update={"settings": settings})

    def threading_the_search(self) -> "Algorithm":
        """A built-in pricer uses one thread, so its option `threads` can only mean the search's."""
        if not (self.builtin and "threads" in self.options):
            return self
        options = dict(self.options)
        threads = min(options.pop("threads"), MOST_THREADS)
        return self.model_copy(update={"options": options, "threads": threads})

    def _check_builtin(self, builtin: str) -> None:
        check_arguments(builtin)
        if self.threads and "threads" in self.options | self.vary:
            raise ConfigError("threads is also under options or vary; give it once", "threads")
        given = [("options", key, value) for key, value in self.options.items()]
        for key, values in self.varied_options.items():
            given += [("vary", key, value) for value in values]
        for section, key, value in given:
            try:
                check_arguments(builtin, **{key: value})
            except ValueError as error:
                raise ConfigError(str(error), section, key) from None

    def _check_command(self, command: str) -> None:
        words = shlex.split(command)
        if not words:
            raise ConfigError("the command is empty", "command")
        if {"|", "||", "&&", ";", "<", ">", "2>&1"} & set(words):
            cause = "command runs without a shell; write sh -c '... \"$0\"' {instance}"
            raise ConfigError(cause, "command")
        if self.role == "pricer":
            for key in ("instance", "seed"):
                if f"{{{key}}}" in command:
                    cause = f"a pricer reads its {key} from its input; leave out {{{key}}}"
                    raise ConfigError(cause, "command")
            return
        if "instance" in self.vary:
            raise ConfigError("{instance} stands for the file", "vary", "instance")
        if "{instance}" not in command:
            raise ConfigError(
                "command must hold {instance}, where the file's path goes, or have role: pricer",
                "command",
            )
        for key in [*self.vary, *["seed"] * bool(self.seeds)]:
            if f"{{{key}}}" not in command:
                raise ConfigError(f"command must hold {{{key}}}, where each value goes", "command")
        if self.options:
            raise ConfigError("a command takes no options; write them into the command", "options")

    def variants(self) -> list["Algorithm"]:
        """An algorithm for each combination of the values under `vary`."""
        if not self.vary:
            return [self]
        return [
            self._variant(dict(zip(self.vary, values, strict=True)))
            for values in product(*self.vary.values())
        ]

    def _variant(self, chosen: dict[str, Any]) -> "Algorithm":
        words = (f"{self.setting_of(key) or key}={spelled(value)}" for key, value in chosen.items())
        changes: dict[str, Any] = {"name": " ".join([self.name, *words]), "vary": {}}
        if self.command:
            changes["command"] = shlex.join(filled(self.command, chosen))
        if self.role == "pricer" or not self.command:
            changes["options"] = self.options | {key: chosen[key] for key in self.varied_options}
        settings = {name: value for key, value in chosen.items() if (name := self.setting_of(key))}
        if settings:
            changes["settings"] = (self.settings or {}) | settings
        return self.model_copy(update=changes)
