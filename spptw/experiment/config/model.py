"""A whole config."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import chain
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    model_validator,
)

from spptw.algorithms.table import check_takes_rules
from spptw.experiment.config.algorithms import Algorithm
from spptw.experiment.config.families import Family, Grid, Modelled
from spptw.experiment.config.fields import (
    Amount,
    ConfigError,
    Count,
    Section,
    Seed,
    Whole,
)
from spptw.experiment.config.report import Report
from spptw.experiment.tasks.table import TASKS

_TAKEN = ("examples", "readme.md")
_OF_ONE_GRAPH = {"nodes": "tree_nodes", "cuts": "rank1_cuts or capacity_cuts"}
_RULES = ("capacity", "ng", "elementary", "cuts")


def _folder_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}", name) or name.lower() in _TAKEN:
        raise ValueError(
            "the experiment's name is a folder name: use up to 64 ASCII letters, digits, "
            "_ . and -, begin with a letter or digit, and avoid 'examples'"
        )
    return name


def _known_task(name: str) -> str:
    if name not in TASKS:
        raise ValueError(f"must be one of {', '.join(TASKS)}, not {name[:60]!r}")
    return name


class Limits(Section):
    seconds: Amount = 600.0
    memory_mb: Amount = 4000.0


class Timing(Section):
    warmups: Whole = 1
    repeats: Count = 50
    min_repeats: Count = 1
    seconds: Amount = 2.0
    alone: bool = False
    side_by_side: bool = True
    short: Amount = 1.0
    sets: Annotated[Count, Field(le=100)] = 5


class Batches(Section):
    instances: Count = 50
    hours: Amount = 24.0


class Config(Section):
    version: Literal[1] = 1
    name: Annotated[str, AfterValidator(_folder_name)]
    task: Annotated[str, AfterValidator(_known_task)] = "solve"
    seed: Seed = 2010
    algorithms: Annotated[list[Algorithm], Field(min_length=1)] = [
        Algorithm(name="lc"),
        Algorithm(name="blocs"),
    ]
    families: Annotated[list[Family], Field(min_length=1)]
    limits: Limits = Limits()
    timing: Timing = Timing()
    batches: Batches = Batches()
    report: Report = Report()

    @property
    def variants(self) -> list[Algorithm]:
        """The algorithms that run: an entry with `vary` gives several.

        Exact runs decide by their work, which must be counted in the same way for all pricers.
        """
        variants = self._expanded()
        pricers = [variant for variant in variants if not variant.is_whole_solver]
        if TASKS[self.task].fleet and any(pricer.builtin != "fast" for pricer in pricers):
            return [v if v.is_whole_solver else v.counting_by_size() for v in variants]
        return variants

    def without(self, names: Iterable[str]) -> "Config":
        """Less these entries of `algorithms`, which its report then no longer names."""
        gone = [entry for entry in self.algorithms if entry.name in names]
        if not gone:
            return self
        hidden = {each.name for entry in gone for each in (entry, *entry.variants())}
        kept = [entry for entry in self.algorithms if entry not in gone]
        if not kept or self.report.baseline in hidden:
            cause = f"{gone[0].requires} is missing, and the experiment needs {gone[0].name}"
            raise ConfigError(cause, "algorithms", self.algorithms.index(gone[0]), "requires")
        return self.model_copy(update={"algorithms": kept, "report": self.report.without(hidden)})

    def _expanded(self) -> list[Algorithm]:
        variants = [variant for entry in self.algorithms for variant in entry.variants()]
        if TASKS[self.task].fleet:
            return [variant.threading_the_search() for variant in variants]
        return variants

    @model_validator(mode="before")
    @classmethod
    def _fleet_defaults(cls, given: Any) -> Any:
        """The constraints that such a task always has need not be stated."""
        task = TASKS.get(str(given.get("task"))) if isinstance(given, dict) else None
        if not (task and task.fleet and isinstance(given.get("families"), list)):
            return given
        families = [
            {"capacity": True, "elementary": not (family.get("ng") or family.get("cuts"))} | family
            if isinstance(family, dict)
            and "model" not in family
            and family.get("generator") != "grid"
            else family
            for family in given["families"]
        ]
        return given | {"families": families}

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        by_entry = {
            "algorithms": [[v.name for v in entry.variants()] for entry in self.algorithms],
            "families": [[family.name] for family in self.families],
        }
        for kind, entries in by_entry.items():
            seen = set()
            for at, name in ((at, name) for at, names in enumerate(entries) for name in names):
                if name.casefold() in seen:
                    raise ConfigError(f"two {kind} are named {name!r}, letter case aside", kind, at)
                seen.add(name.casefold())
        known = {kind: list(chain(*entries)) for kind, entries in by_entry.items()}
        for kind, names in known.items():
            _check_known(self._chosen(kind) or [], names, kind)
            shown = Counter(self.report.names.get(name, name) for name in names)
            for name in (name for name, count in shown.items() if count > 1):
                raise ConfigError(f"two {kind} would be shown as {name!r}", "report", "names")
        if self.report.baseline is not None:
            _check_known([self.report.baseline], known["algorithms"], "baseline")
        _check_known(self.report.names, [*known["algorithms"], *known["families"]], "names")
        self._check_tables(known["algorithms"], known["families"])
        return self

    def _check_tables(self, algorithms: list[str], families: list[str]) -> None:
        report = self.report
        shown = {report.names.get(name, name) for name in algorithms}
        for name, source in report.published.items():
            if name in {*algorithms, *shown, *(entry.name for entry in self.algorithms)}:
                raise ConfigError("an algorithm has this name too", "report", "published", name)
            _check_known(source.families or [], families, "published", name, "families")
        for name, table in report.tables.items():
            sides = [*filter(None, [report.baseline]), *(self._chosen("algorithms") or algorithms)]
            chosen = self._with_variants(table.algorithms or [])
            _check_known(chosen, [*sides, *report.published], "tables", name, "algorithms")
            for at, column in enumerate(table.columns if TASKS[self.task].fleet else []):
                if meant := _OF_ONE_GRAPH.get(column.measure):
                    cause = f"{column.measure} are those of a pricing problem; write {meant}"
                    raise ConfigError(cause, "report", "tables", name, "columns", at)
            listed = report.families or families
            _check_known(table.families or [], listed, "tables", name, "families")

    @model_validator(mode="after")
    def _check_rules(self) -> Self:
        ruled = [
            family.name
            for family in self.families
            if TASKS[self.task].fleet
            or any(getattr(family.variants[0], key, None) for key in _RULES)
        ]
        for at, entry in enumerate(self.algorithms):
            if ruled and entry.builtin:
                try:
                    check_takes_rules(entry.builtin)
                except ValueError as error:
                    raise ConfigError(f"family {ruled[0]!r}: {error}", "algorithms", at) from None
        return self

    @model_validator(mode="after")
    def _check_settings(self) -> Self:
        for at, entry in enumerate([] if TASKS[self.task].fleet else self.algorithms):
            if entry.builtin and entry.seeds:
                cause = f"{entry.builtin} draws no random numbers"
                raise ConfigError(cause, "algorithms", at, "seeds")
            if entry.builtin and (entry.threads or 1) > 1:
                cause = f"{entry.builtin} uses one thread, unless it prices for task: vrp"
                raise ConfigError(cause, "algorithms", at, "threads")
            if any(variant.settings for variant in entry.variants()):
                cause = "settings are those of the exact routing solver, and need task: vrp"
                raise ConfigError(cause, "algorithms", at, "settings" if entry.settings else "vary")
        return self

    @model_validator(mode="after")
    def _check_roles(self) -> Self:
        task = TASKS[self.task]
        for at, entry in enumerate(self.algorithms):
            key = cause = ""
            if entry.role == "solver" and not task.fleet:
                key, cause = "role", "a solver finds whole plans, so this needs task: vrp"
            elif entry.is_whole_solver and any(each.settings for each in entry.variants()):
                key, cause = "settings", "settings are those of spptw's own solver; give options"
            elif task.whole and entry.command and not entry.role:
                key = "command"
                cause = f"with task: {self.task}, a command needs role: pricer"
                cause += " or role: solver" * task.fleet
            elif entry.reports_seconds and entry.library:
                key, cause = "reports_seconds", "a library is timed at its calls"
            elif (
                entry.reports_seconds
                and task.whole
                and not (entry.command or entry.is_whole_solver)
            ):
                key = "reports_seconds"
                cause = (
                    f"with task: {self.task}, the whole run is timed, and a pricer cannot report "
                    "that time unless it is a command"
                )
            if cause:
                raise ConfigError(cause, "algorithms", at, key)
        return self

    @model_validator(mode="after")
    def _check_plans(self) -> Self:
        """A model's keys are checked against its parameters, once it is imported."""
        task = TASKS[self.task]
        for at, family in enumerate(self.families):
            if isinstance(first := family.variants[0], Modelled | Grid):
                continue
            if first.fewest_vehicles and not task.fleet:
                cause = "only a plan has a number of vehicles, so this needs task: vrp"
                raise ConfigError(cause, "families", at, "fewest_vehicles")
            if first.fixed_cost is not None and not (task.whole or getattr(first, "rounds", None)):
                cause = "a route's price needs task: bound, task: vrp or rounds"
                raise ConfigError(cause, "families", at, "fixed_cost")
        return self

    @model_validator(mode="after")
    def _check_whole_runs(self) -> Self:
        if not TASKS[self.task].whole:
            return self
        under = f"with task: {self.task},"
        for at, family in enumerate(self.families):
            if isinstance(family.variants[0], Grid):
                cause = f"{under} a generator is acyclic or cyclic; grid has no customers to serve"
                raise ConfigError(cause, "families", at, "generator")
            is_ours = not isinstance(family.variants[0], Modelled)  # or the keys are the model's
            for key in ("rounds", "duals", *(("nodes", "source", "target") if is_ours else ())):
                if getattr(family.variants[0], key, None) is not None:
                    cause = f"{under} an instance is a whole routing problem; leave out {key}"
                    raise ConfigError(cause, "families", at, key)
            for key, needed in {"ng": None, "capacity": True, "elementary": True}.items():
                if (
                    is_ours
                    and TASKS[self.task].fleet
                    and getattr(family.variants[0], key) != needed
                ):
                    cause = f"{under} routes are elementary and capacity counts; leave out {key}"
                    raise ConfigError(cause, "families", at, key)
        if self.report.clock == "repeated":
            raise ConfigError(f"{under} every run starts from a new graph", "report", "clock")
        return self

    def _chosen(self, kind: str) -> list[str] | None:
        """The report's choice, in which an entry's name stands for all its variants."""
        names: list[str] | None = getattr(self.report, kind)
        if names is None or kind == "families":
            return names
        return self._with_variants(names)

    def _with_variants(self, names: list[str]) -> list[str]:
        varied = {entry.name: [v.name for v in entry.variants()] for entry in self.algorithms}
        varied |= {variant.name: [variant.name] for variant in self.variants}
        return [variant for name in names for variant in varied.get(name, [name])]

    def resolved(self) -> dict[str, Any]:
        """A config that states every default and variant, and runs the same experiment."""
        tables = {
            name: table.model_copy(update={"algorithms": self._with_variants(table.algorithms)})
            if table.algorithms
            else table
            for name, table in self.report.tables.items()
        }
        chosen = {"algorithms": self._chosen("algorithms"), "tables": tables}
        flat = {"algorithms": self._expanded(), "report": self.report.model_copy(update=chosen)}
        settings = self.model_copy(update=flat).model_dump(mode="json", exclude_none=True)
        return settings | {"families": [family.resolved() for family in self.families]}


def _check_known(names: Iterable[str], known: list[str], *keys: str) -> None:
    for name in names:
        if name not in known:
            listed = ", ".join(known[:20]) + ", ..." * (len(known) > 20)
            raise ConfigError(f"{name!r} is not one of {listed}", "report", *keys)
