"""A table's cells, which go to LaTeX and to the page alike."""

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


def row(*cells: str | Cell, header: bool = False, ruled: bool = False) -> Row:
    return Row([Cell(cell) if isinstance(cell, str) else cell for cell in cells], header, ruled)


def simple(title: str, align: str, head: list[str], body: list[list[str]], note: str) -> Table:
    rows = [row(*cells, ruled=at == 0) for at, cells in enumerate(body)]
    return Table(title, align, [row(*head, header=True, ruled=True), *rows], note)
