"""A table's cells, which go to LaTeX and to the page alike."""

from typing import NamedTuple

_ROWS_A_PAGE = 40


class Cell(NamedTuple):
    text: str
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

    def parts(self) -> list[list[Row]]:
        """The rows in parts that each fit a page, and each begin with the header."""
        if len(self.rows) <= _ROWS_A_PAGE or sum(row.header for row in self.rows) != 1:
            return [self.rows]
        head, *body = self.rows
        return [
            [head, body[at]._replace(ruled=True), *body[at + 1 : at + _ROWS_A_PAGE]]
            for at in range(0, len(body), _ROWS_A_PAGE)
        ]


def row(*cells: str | Cell, header: bool = False, ruled: bool = False) -> Row:
    return Row([Cell(cell) if isinstance(cell, str) else cell for cell in cells], header, ruled)


def simple(title: str, align: str, head: list[str], body: list[list[str]], note: str) -> Table:
    rows = [row(*cells, ruled=at == 0) for at, cells in enumerate(body)]
    return Table(title, align, [row(*head, header=True, ruled=True), *rows], note)
