"""A table's cells, which go to LaTeX and to the page alike."""

from collections.abc import Iterable, Sequence
from itertools import dropwhile
from typing import NamedTuple

_ROWS_A_PAGE = 40


class Cell(NamedTuple):
    text: str  # a header may have several lines
    span: int = 1


class Row(NamedTuple):
    cells: list[Cell]
    header: bool
    ruled: bool  # has a line above it


class Table(NamedTuple):
    title: str
    align: str  # a letter a column: l, r, or p for running text
    rows: list[Row]
    note: str
    adds_nothing: bool = False  # it is empty or repeats another, so the page leaves it out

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
        return [
            [*head, body[at]._replace(ruled=True), *body[at + 1 : at + _ROWS_A_PAGE]]
            for at in range(0, len(body), _ROWS_A_PAGE)
        ]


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
