"""The figures of a table: for each algorithm or published source, column and set of instances."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from spptw.kernels.arrays import Floats, Ints
from spptw.report.published import Source
from spptw.report.study import INSTANCE, Study
from spptw.report.tables.described.columns import ALL, FINISHED, KNOWN, Shown

AT_LIMIT, UNPROVEN, CUT_SHORT, CONTRADICTED = ">", "*", "†", "‡"
TIED = 0.1  # times that differ by less than this share are within the noise of measuring
_IN_WORDS = {"error": "error", "wrong": "wrong", "memory_limit": "memory", "label_limit": "labels"}


class Figure(NamedTuple):
    """`word` stands in place of the value. `covers` counts its instances, if the rest have more."""

    value: float = np.nan
    marks: str = ""
    word: str = ""
    covers: int | None = None
    unsolved: int = 0  # of its instances
    seeds: tuple[float, float] | None = None  # the least and the most with any one seed


class Side:
    """An algorithm. Instances are positions among the study's."""

    is_published = False

    def __init__(self, name: str, study: Study, runs: Any) -> None:
        self.name, self._runs, own = name, runs[runs["algorithm"] == name], study.own(name)
        self._index, self._statuses = own.index, own["status"].tolist()
        self._solved, self.finished = (own[key].to_numpy(bool) for key in ("solved", "finished"))
        self.has_seeds = self._runs["seed"].nunique() > 1
        self._by_seed = cache(self._pivoted)
        self.values = cache(self._averaged)

    def _pivoted(self, column: Shown) -> Floats:
        """By instance and seed."""
        runs = self._runs.reindex(columns=[*INSTANCE, "seed", column.measure]).fillna({"seed": 0})
        table = runs.pivot(index=INSTANCE, columns="seed", values=column.measure)
        values: Floats = table.reindex(self._index).to_numpy(float) * column.scale
        return values

    def _averaged(self, column: Shown) -> Any:
        """Over the seeds, as in the rest of the report."""
        by_seed = self._by_seed(column)
        if column.is_time and self.has_seeds:
            return np.exp(np.log(by_seed.clip(1e-12)).mean(axis=1))
        return by_seed.min(axis=1) if column.measure == "solved" else by_seed.mean(axis=1)

    def figure(self, column: Shown, instances: Ints, is_single: bool) -> Figure:
        if not len(values := self.values(column)[instances]):
            return Figure()
        solved, finished = self._solved[instances], self.finished[instances]
        found = Figure(values[0] if is_single else column.of(values), unsolved=(~solved).sum())
        if column.measure == "cost":
            return found._replace(marks=UNPROVEN * (not solved.all()))
        if column.measure != "seconds":
            is_cut_short = column.over == FINISHED and not finished.all()
            return found._replace(marks=CUT_SHORT * (is_cut_short and not np.isnan(found.value)))
        if is_single and (word := _IN_WORDS.get(self._statuses[instances[0]])):
            return Figure(word=word, unsolved=1)
        marks = AT_LIMIT * (not finished.all()) + UNPROVEN * bool((finished & ~solved).any())
        if not self.has_seeds:
            return found._replace(marks=marks)
        by_seed = list(map(column.of, self._by_seed(column)[instances].T))
        return found._replace(marks=marks, seeds=(min(by_seed), max(by_seed)))


class PublishedSide:
    is_published = True
    has_seeds = False

    def __init__(self, source: Source, study: Study) -> None:
        self.name, self.source = source.name, source
        self._rows = source.rows.reindex(study.own(study.algorithms[0]).index)
        self._is_open = self._column("solved") == 0
        self.values = cache(lambda column: self._column(column.measure) * column.scale)

    def _column(self, measure: str) -> Floats:
        values: Floats = self._rows.reindex(columns=[measure])[measure].to_numpy(float)
        return values

    def contradictions(self, instances: Ints) -> dict[tuple[str, str, str], str]:
        keys = set(self._rows.index[instances]) if self.source.contradicted else set()
        return {key: why for key, why in self.source.contradicted.items() if key[:2] in keys}

    def figure(self, column: Shown, instances: Ints, is_single: bool) -> Figure:
        values, is_open = self.values(column)[instances], self._is_open[instances]
        is_known, marks = ~np.isnan(values), ""
        if column.measure == "seconds" and is_open.any():
            if not is_known[is_open].all():  # a mean of the others would look too quick
                return Figure(word="open" if is_single else "")
            marks = AT_LIMIT
        elif column.over == FINISHED and (is_open & is_known).any():
            marks = CUT_SHORT
        if not is_known.any():
            return Figure()
        if any(key[2] == column.measure for key in self.contradictions(instances)):
            marks += CONTRADICTED
        value = values[0] if is_single else column.of(values[is_known])
        return Figure(value, marks, covers=None if is_known.all() else int(is_known.sum()))


def has_any(side: Side | PublishedSide, column: Shown, instances: Ints) -> bool:
    return not np.isnan(side.values(column)[instances]).all()


def covered(sides: list[Side], column: Shown, instances: Ints) -> Ints:
    """Those of the instances over which the column's averages compare."""
    kept = np.ones(len(instances), np.bool_)
    for side in sides if column.over != ALL else []:
        if has_any(side, column, instances):
            kept &= ~np.isnan(side.values(column)[instances])
            if column.over != KNOWN:
                kept &= side.finished[instances]
    return instances[kept]


def winners(figures: list[Figure], column: Shown, decimals: int) -> list[bool]:
    """Which of these are best. None is if all tie, or if the best owes that to an early end."""
    nobody = [False] * len(figures)
    scores = [column.best * round(figure.value, decimals) for figure in figures]
    if not column.best or np.isnan(scores).all():
        return nobody
    top = figures[int(np.nanargmax(scores))]
    won = [
        score == np.nanmax(scores) or (column.is_time and _overlaps(top, f))
        for score, f in zip(scores, figures, strict=True)
    ]
    rivals = [f for f, is_best in zip(figures, won, strict=True) if not is_best]
    if not any(figure.word or not np.isnan(figure.value) for figure in rivals):
        return nobody
    best = [figure for figure, is_best in zip(figures, won, strict=True) if is_best]
    if column.measure == "seconds":
        fewest = min(figure.unsolved for figure in figures)
        return won if all(figure.unsolved == fewest for figure in best) else nobody
    return nobody if any(CUT_SHORT in figure.marks for figure in best) else won


def _overlaps(quickest: Figure, other: Figure) -> bool:
    """Whether chance, or some choice of seeds, could put the other time ahead."""
    most = max(quickest.seeds[1] if quickest.seeds else 0, (1 + TIED) * quickest.value)
    return (other.seeds[0] if other.seeds else other.value) <= most
