"""A table's cells, which go to LaTeX and to the page alike."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, dropwhile, pairwise
from typing import NamedTuple

_ROWS_A_PAGE = 40
_FEWEST_ROWS = 6  # in the last part


class Cell(NamedTuple):
    text: str  # a header may have several lines
    span: int = 1
    bold: bool = False
    underlined: bool = False  # it heads a group of columns


class Row(NamedTuple):
    cells: list[Cell]
    header: bool
    ruled: bool  # has a line above it

    def groups(self) -> list[tuple[int, int]]:
        """The first and last column of each underlined cell, counting from 1."""
        ends = accumulate(cell.span for cell in self.cells)
        placed = zip(self.cells, ends, strict=True)
        return [(end - cell.span + 1, end) for cell, end in placed if cell.underlined]


class Table(NamedTuple):
    title: str
    align: str  # a letter a column: l, r, or p for running text
    rows: list[Row]
    note: str
    adds_nothing: bool = False  # it is empty or repeats another, so the page leaves it out
    caption: str = ""  # with one, its LaTeX is a whole float

    @property
    def body(self) -> list[Row]:
        """The rows below the first header."""
        return list(dropwhile(lambda row: row.header, self.rows))

    def parts(self) -> list[list[Row]]:
        """The rows in parts that each fit a page, and each begin with the header."""
        body = self.body
        if len(body) <= _ROWS_A_PAGE or any(row.header for row in body):
            return [self.rows]
        head = self.rows[: -len(body)]
        starts = list(range(0, len(body), _ROWS_A_PAGE))
        starts[-1] = min(starts[-1], len(body) - _FEWEST_ROWS)
        return [
            [*head, body[at]._replace(ruled=True), *body[at + 1 : end]]
            for at, end in pairwise([*starts, len(body)])
        ]

    def flat(self) -> list[list[str]]:
        """The lines of a sheet. One header has each group's name before its columns' own."""
        *above, titles = self.rows[: len(self.rows) - len(self.body)]
        spread = [[cell.text for cell in row.cells for _ in range(cell.span)] for row in above]
        stacks = zip(*spread, [cell.text for cell in titles.cells], strict=True)
        head = [": ".join(filter(None, stack)).replace("\n", " ") for stack in stacks]
        return [head, *([cell.text for cell in row.cells] for row in self.body)]


Line = Sequence[str | Cell]


def _block(lines: Iterable[Line], header: bool = False) -> list[Row]:
    """Rows with a rule above the first."""
    return [
        Row([Cell(cell) if isinstance(cell, str) else cell for cell in line], header, at == 0)
        for at, line in enumerate(lines)
    ]


def ruled(head: Iterable[Line], *blocks: Iterable[Line]) -> list[Row]:
    """A header, and blocks of lines with a rule above each."""
    return [*_block(head, header=True), *(row for lines in blocks for row in _block(lines))]
