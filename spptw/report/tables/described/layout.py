"""From a table's description to its cells."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from spptw.experiment.config.report import Column, Description
from spptw.kernels.arrays import Ints
from spptw.report import published
from spptw.report.study import INSTANCE, Study
from spptw.report.tables.described import columns, figures
from spptw.report.tables.described.columns import OF_THE_INSTANCE, Shown
from spptw.report.tables.described.figures import AT_LIMIT, Figure, PublishedSide, Side
from spptw.report.tables.described.notes import notes
from spptw.report.tables.grid import Cell, Line, Table, ruled
from spptw.report.wording import UNKNOWN, whole

_AnySide = Side | PublishedSide
_SPREAD = "Range over seeds"


class _Row(NamedTuple):
    """One instance, or else a set of them that is averaged."""

    labels: list[str]
    instances: Ints
    is_single: bool = False


def described(study: Study, description: Description, title: str) -> Table:
    table = _Described(study, description)
    head, blocks = table.by_algorithm() if description.rows == "algorithm" else table.by_instances()
    labels = len(table.blocks[0][0].labels)
    align = "l" * labels + "r" * (len(head[-1]) - labels)
    caption = description.caption or ""
    return Table(caption or title, align, ruled(head, *blocks), table.note(), caption=caption)


class _Described:
    def __init__(self, study: Study, description: Description) -> None:
        self._study, self._description = study, description
        self._sides = _sides(study, description)
        self._own = [side for side in self._sides if isinstance(side, Side)]
        first = study.own(study.algorithms[0]).reset_index()
        first = first[first["config_family"].isin(description.families or first["config_family"])]
        self._instances = first.index.to_numpy()
        self._columns = _distinct([columns.shown(study, each) for each in description.columns])
        self._columns += self._published_costs()
        self.blocks = _blocks(first, description.rows)
        self._covered = {
            c: figures.covered([] if c.of_published else self._own, c, self._instances)
            for c in self._columns
        }
        self._rows = [row for block in self.blocks for row in block]
        self._figures = {
            (side.name, column): [self._figure(side, column, row) for row in self._rows]
            for column in self._columns
            for side in self._having(column)
        }
        self._cells = {k: v for c in self._columns for k, v in self._column_cells(c).items()}

    def _published_costs(self) -> list[Shown]:
        """Beside the best known cost, so that no algorithm needs a column of the same figures."""
        measures = {column.measure for column in self._columns}
        cost = columns.shown(self._study, Column(measure="cost"))._replace(of_published=True)
        sources = (side for side in self._sides if side.is_published)
        is_given = any(figures.has_any(side, cost, self._instances) for side in sources)
        return [cost] * (is_given and "best_cost" in measures and "cost" not in measures)

    def _having(self, column: Shown) -> list[_AnySide]:
        """The sides that get this column. One that nobody fills stays, to show that."""
        if column.measure in OF_THE_INSTANCE:
            return self._sides[:1]
        found = [side for side in self._sides if figures.has_any(side, column, self._instances)]
        if column.of_published:
            return [side for side in found if side.is_published]
        return found or self._sides[:1]

    def _figure(self, side: _AnySide, column: Shown, row: _Row) -> Figure:
        instances = row.instances
        if not row.is_single:
            instances = instances[np.isin(instances, self._covered[column])]
        return side.figure(column, instances, row.is_single)

    def _column_cells(self, column: Shown) -> dict[tuple[str, Shown], list[list[Cell]]]:
        """By side and row: its cell, and that of its spread if it has seeds."""
        sides = self._having(column)
        by_side = {side.name: self._figures[side.name, column] for side in sides}
        decimals = {}
        for is_single in (True, False):
            alike = [at for at, row in enumerate(self._rows) if row.is_single == is_single]
            rows = range(len(self._rows)) if column.is_time else alike
            values = [own[at].value for own in by_side.values() for at in rows]
            decimals[is_single] = _decimals(column, values)
        rivals = [side.name for side in sides if self._may_win(side, column)]
        cells: dict[tuple[str, Shown], list[list[Cell]]] = {(name, column): [] for name in by_side}
        for at, row in enumerate(self._rows):
            places = decimals[row.is_single]
            won = figures.winners([by_side[name][at] for name in rivals], column, places)
            bold = {name for name, is_best in zip(rivals, won, strict=True) if is_best}
            for side in sides:
                figure = by_side[side.name][at]
                own = [Cell(_text(figure, column, places, row.is_single), bold=side.name in bold)]
                if _has_spread(side, column):
                    ends = (_number(end, places) for end in figure.seeds or ())
                    own.append(Cell("–".join(ends) or UNKNOWN))
                cells[side.name, column].append(own)
        return cells

    def _may_win(self, side: _AnySide, column: Shown) -> bool:
        study = self._study
        if not self._description.bold or side.is_published or side.name in study.disproved:
            return False
        is_alike = all(study.comparable(column.measure, side.name, own.name) for own in self._own)
        return is_alike or side.name not in study.contents.counting_apart

    def by_instances(self) -> tuple[list[Line], list[list[Line]]]:
        """A group of columns for each side, after those that describe the instances."""
        shared = [column for column in self._columns if column.measure in OF_THE_INSTANCE]
        own = [column for column in self._columns if column not in shared]
        order = [(side, column) for column in shared for side in self._having(column)]
        is_counted = self._description.rows == "family"
        corner = ["Family", "Instance"][-len(self._rows[0].labels) :]
        titles = ["Family", "Instances"] if is_counted else corner
        titles += [_wrapped(column.title) for _, column in order]
        names: list[str | Cell] = [""] * len(titles)
        for side in self._sides:
            present = [column for column in own if (side.name, column) in self._cells]
            order += [(side, column) for column in present]
            if under := [title for column in present for title in _titles(side, column)]:
                name = side.name + "\n(published)" * side.is_published
                names.append(Cell(name, len(under), underlined=True))
                titles += under
        lines: Iterator[Line] = (
            [
                *row.labels,
                *[whole(len(row.instances))] * is_counted,
                *(cell for side, column in order for cell in self._cells[side.name, column][at]),
            ]
            for at, row in enumerate(self._rows)
        )
        return [names, titles], [[next(lines) for _ in block] for block in self.blocks]

    def by_algorithm(self) -> tuple[list[Line], list[list[Line]]]:
        """A line for each side, over all instances."""
        titles = {
            c: max((_titles(side, c) for side in self._sides), key=len) for c in self._columns
        }
        blocks: list[list[Line]] = [[], []]
        for side in self._sides:
            line: list[str | Cell] = [side.name + " (published)" * side.is_published]
            for column in self._columns:
                whose = self._sides[0] if column.measure in OF_THE_INSTANCE else side
                cells = self._cells.get((whose.name, column), [[]])[0]
                line += [*cells, *[UNKNOWN] * (len(titles[column]) - len(cells))]
            blocks[side.is_published].append(line)
        return [["Algorithm", *(title for own in titles.values() for title in own)]], blocks

    def note(self) -> str:
        counts = {c: len(instances) for c, instances in self._covered.items() if not c.of_published}
        every: dict[str, list[Figure]] = {side.name: [] for side in self._sides}
        for (name, _), own in self._figures.items():
            every[name] += own
        is_bold = any(cell.bold for own in self._cells.values() for row in own for cell in row)
        return notes(self._study, self._sides, counts, self._instances, every, is_bold)


def _sides(study: Study, description: Description) -> list[_AnySide]:
    runs = columns.measured(study)
    known: dict[str, _AnySide] = {
        name: Side(shown, study, runs) for name, shown in study.contents.algorithms.items()
    }
    known |= {source.name: PublishedSide(source, study) for source in published.sources(study)}
    chosen = [known[name] for name in dict.fromkeys(description.algorithms or known)]
    return sorted(chosen, key=lambda side: side.is_published)


def _distinct(given: list[Shown]) -> list[Shown]:
    """One measure may have several averages, which their titles must then name."""
    uses = Counter(column.title for column in dict.fromkeys(given))
    return [
        column._replace(title=f"{column.title}, {column.average}")
        if uses[column.title] > 1
        else column
        for column in dict.fromkeys(given)
    ]


def _blocks(first: Any, rows: str) -> list[list[_Row]]:
    """`first` has a row of the study for each instance."""
    every = first.index.to_numpy()
    groups = {name: own.index.to_numpy() for name, own in first.groupby("group", sort=False)}
    if rows == "algorithm":
        return [[_Row([""], every)]]
    if rows == "family":
        each = [_Row([name], instances) for name, instances in groups.items()]
        return [each, [_Row(["All"], every)]] if len(groups) > 1 else [each]
    keys = INSTANCE if first["instance"].duplicated().any() else ["instance"]
    labels = dict(zip(every, first[keys].to_numpy().tolist(), strict=True))
    blocks = [[_Row(labels[at], np.array([at]), True) for at in own] for own in groups.values()]
    summed = [(f"Average, {name}", own) for name, own in groups.items() if len(groups) > 1]
    summed.append(("Average", every))
    return [*blocks, [_Row([f"{name} ({len(own)})", ""][: len(keys)], own) for name, own in summed]]


def _has_spread(side: _AnySide, column: Shown) -> bool:
    return side.has_seeds and column.measure == "seconds"


def _titles(side: _AnySide, column: Shown) -> list[str]:
    return list(map(_wrapped, [column.title, *[_SPREAD] * _has_spread(side, column)]))


def _wrapped(title: str) -> str:
    """In two lines of much the same length, if it is long."""
    gaps = [at for at, character in enumerate(title) if character == " "]
    if len(title) < 9 or not gaps:
        return title
    at = min(gaps, key=lambda gap: abs(2 * gap + 1 - len(title)))
    return f"{title[:at]}\n{title[at + 1 :]}"


def _decimals(column: Shown, values: Iterable[float]) -> int:
    """The same for a whole column, so that its figures line up."""
    if column.decimals is not None:
        return column.decimals
    sizes = [abs(value) for value in values if math.isfinite(value) and value]
    is_cost = column.measure.endswith(("cost", "bound"))
    if not column.is_time:
        for places in (0, 1) if is_cost else (0,):
            if all(abs(size - round(size, places)) < 1e-6 for size in sizes):
                return places
    if is_cost or not sizes:
        return 2
    return int(np.clip(1 - math.floor(math.log10(min(sizes))), 0 if min(sizes) >= 100 else 1, 4))


def _number(value: float, decimals: int) -> str:
    if not math.isfinite(value):
        return UNKNOWN
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def _text(figure: Figure, column: Shown, decimals: int, is_single: bool) -> str:
    if figure.word or not math.isfinite(figure.value):
        return figure.word or UNKNOWN
    if is_single and column.measure == "solved":
        return "yes" if figure.value else "no"
    before = AT_LIMIT if AT_LIMIT in figure.marks else ""
    text = before + _number(figure.value, decimals) + figure.marks.replace(AT_LIMIT, "")
    return text if figure.covers is None else f"{text} ({figure.covers})"
