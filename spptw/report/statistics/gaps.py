"""How good the routes are that an algorithm does not prove cheapest."""

import math
from typing import Any, NamedTuple

from spptw.report.study import INSTANCE, NEGATIVE, Study
from spptw.report.wording import digits, relative_gap

_NAMED = 4  # families


class Gaps(NamedTuple):
    """Of one kind, for one algorithm. A mean averages seeds first, and then instances."""

    runs: int
    with_route: int
    at_best: int
    instances: int  # on which it has a route, and so a gap
    mean: float
    worst: float
    best_seed: float


class Kind(NamedTuple):
    """A way to measure a cost's excess over the best known cost."""

    name: str
    column: str
    unit: str
    word: str  # in the names of macros

    def text(self, gap: float) -> str:
        return relative_gap(gap) if self == RELATIVE else digits(gap)

    def runs(self, study: Study) -> Any:
        """The runs that are judged in this way, on instances for which a route is known."""
        runs = study.runs[study.runs["best_cost"].notna()]
        if self == RELATIVE:
            return runs[runs["relative"]]
        return runs[runs["pricing"] | ~runs["relative"]]

    def where(self, study: Study) -> str:
        """Words that name the families judged in this way, unless all are."""
        families = list(self.runs(study)["family"].unique())
        if len(families) == len(study.contents.families):
            return ""
        more = f" and {len(families) - _NAMED} more" if len(families) > _NAMED else ""
        return f" in {', '.join(families[:_NAMED])}{more}"

    def is_missed(self, study: Study) -> bool:
        """Whether any run falls short of the best known cost."""
        return bool((self.runs(study)[self.column] != 0).any())

    def of(self, study: Study, name: str) -> Gaps:
        runs = self.runs(study)
        runs = runs[runs["algorithm"] == name]
        gaps, by_instance = runs[self.column], runs.groupby(INSTANCE)[self.column]
        return Gaps(
            runs=len(runs),
            with_route=gaps.count() + (runs["extra_vehicles"] > 0).sum(),
            at_best=(gaps == 0).sum(),
            instances=by_instance.mean().count(),
            mean=by_instance.mean().mean(),
            worst=gaps.max(),
            best_seed=by_instance.min().mean(),
        )


RELATIVE = Kind("relative", "gap", "%", "Gap")
ABSOLUTE = Kind("absolute", "absolute_gap", "cost units", "AbsoluteGap")


def kinds(study: Study) -> list[Kind]:
    return [kind for kind in (ABSOLUTE, RELATIVE) if len(kind.runs(study))]


class NegativeColumns(NamedTuple):
    runs: int  # on pricing problems that are known to have a route of negative cost; none is wrong
    found: int

    @property
    def share(self) -> float:
        return self.found / self.runs if self.runs else math.nan


def negative_columns(study: Study) -> dict[str, NegativeColumns]:
    """For each algorithm; for none if no pricing problem is known to have a negative column."""
    runs = study.runs[study.runs["pricing"] & (study.runs["best_cost"] < NEGATIVE)]
    found = runs["absolute_gap"].notna() & (runs["best_cost"] + runs["absolute_gap"] < NEGATIVE)
    judged = runs["status"] != "wrong"  # a wrong answer may well have had a negative column
    return {
        name: NegativeColumns(judged[own.index].sum(), own.sum())
        for name, own in found.groupby(runs["algorithm"], sort=False)
    }
