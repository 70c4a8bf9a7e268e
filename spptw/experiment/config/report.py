"""A config's `report`. Nothing here bears on a solve or a timing."""

import re
from collections.abc import Collection
from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from spptw.experiment.config.fields import Amount, ConfigError, Name, Section, Whole
from spptw.experiment.results import COLUMNS, EXTRA, TEXT

FIXED_TABLES = (
    *("verdict", "reductions", "solved", "gaps", "negative_columns", "ratios", "time_by_family"),
    *("pricing_time_by_family", "primal_integrals", "exact_runs", "whole_runs", "table1"),
    *("like_for_like", "counters", "shifted_means", "by_instance"),
)
_NO_MEASURES = {*TEXT, "seed", "value", "round", "seconds_q1", "seconds_q3"}
MEASURED = (
    *("solved", "absolute_gap", "final_gap", "primal_integral"),
    *(column for column in COLUMNS if column not in _NO_MEASURES),
)
_Names = Annotated[list[str], Field(min_length=1)]


def _measure(name: str) -> str:
    if name.startswith(EXTRA):
        return name
    if (plain := name.strip().lower()) not in MEASURED:
        near = get_close_matches("seconds" if plain == "time" else plain, MEASURED, n=1)
        hint = f"did you mean {near[0]}? " if near else ""
        raise ValueError(
            f"{name[:60]!r} is not a measure; {hint}Give a column of results.csv, such as "
            f"{EXTRA}NAME for a counter of your own, or one of {', '.join(MEASURED[:4])}"
        )
    return plain


class Column(Section):
    measure: Annotated[str, AfterValidator(_measure)]
    average: Literal["arithmetic", "geometric", "shifted", "median", "sum", "max"] | None = None
    title: Name | None = None
    decimals: Annotated[Whole, Field(le=9)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, given: Any) -> Any:
        return {"measure": given} if isinstance(given, str) else given


class Description(Section):
    """Of a table. Without `columns`, it only sets the notes of a fixed one."""

    rows: Literal["instance", "family", "algorithm"] = "family"
    columns: Annotated[list[Column], Field(max_length=30)] = []
    algorithms: _Names | None = None
    families: _Names | None = None
    bold: bool = False
    notes: bool | None = None
    caption: Annotated[str, Field(min_length=1, max_length=1000)] | None = None


class Published(Section):
    file: Annotated[str, Field(min_length=1)]
    time_factor: Amount = 1.0
    time_limit: Amount | None = None
    families: _Names | None = None
    encoding: str | None = None


class Report(Section):
    paper: bool = True
    baseline: str | None = None
    algorithms: _Names | None = None
    families: _Names | None = None
    names: dict[str, Name] = {}
    clock: Literal["first", "repeated"] = "first"
    shift: Amount = 0.01
    booktabs: bool = False
    notes: bool = True
    published: dict[Name, Published] = {}
    tables: dict[str, Description] = {}

    @model_validator(mode="after")
    def _check_tables(self) -> Self:
        taken = {*FIXED_TABLES, "macros"}
        for name, table in self.tables.items():
            cause = ""
            if name in FIXED_TABLES:
                if table != Description(notes=table.notes):
                    cause = "a fixed table has this name, and takes only notes; choose another"
            elif not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}", name):
                cause = "a table's name is a file's: use up to 64 ASCII letters, digits, _ and -"
            elif name.lower() in taken:
                cause = "another table has this name, letter case aside"
            elif not table.columns:
                cause = "a table needs columns, such as [solved, seconds]"
            if cause:
                raise ConfigError(cause, "tables", name)
            taken.add(name.lower())
        return self

    def without(self, algorithms: Collection[str]) -> "Report":
        def kept(names: list[str] | None) -> dict[str, Any]:
            return {"algorithms": [name for name in names or () if name not in algorithms] or None}

        tables = {n: t.model_copy(update=kept(t.algorithms)) for n, t in self.tables.items()}
        names = {name: shown for name, shown in self.names.items() if name not in algorithms}
        return self.model_copy(update=kept(self.algorithms) | {"tables": tables, "names": names})
