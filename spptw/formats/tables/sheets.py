"""A CSV of arcs with a CSV of nodes."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, repeat
from operator import methodcaller
from typing import Any, NamedTuple

from spptw.errors import InstanceError, ItemError, counted
from spptw.formats.tables.cells import NAMING, PRICES, Columns, cleaned_columns
from spptw.formats.tables.money import amounts
from spptw.formats.tables.named import ARC_FIELDS, NODE_FIELDS
from spptw.formats.tables.table import Table
from spptw.formats.tables.tables import from_tables
from spptw.formats.tables.titles import candidates, is_total, resource_name
from spptw.formats.text.files import Text
from spptw.formats.text.numerals import table_numbers, words_among
from spptw.model.instance import Instance

_SEPARATORS = ",;\t| "
_HEADER_WITHIN = 100  # lines


class Header(NamedTuple):
    line: int
    separator: str
    titles: list[str]
    fields: list[str]  # those that it names


def _reader(lines: Iterator[str] | list[str], separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=False)


def find_header(text: Text, fields: tuple[str, ...], least: int = 2) -> Header | None:
    """The first line that names the most of `fields`, if any names this many."""
    best, most = None, least - 0.75
    for number, line in enumerate(text.content[:200_000].split("\n")[:_HEADER_WITHIN], 1):
        if not re.search("[A-Za-z]{2}|[uij]", line):  # it has no title, not even u, i or j
            continue
        for separator in _SEPARATORS:
            cells: list[str] = next(_reader([line[:20_000]], separator), [])
            titles = [cell.strip().lstrip("#").strip() for cell in cells]
            found = [field for field in fields if candidates(titles, field)]
            # A line of prose may name the columns too, so a real separator wins a tie.
            score = len(found) - (0.5 if separator == " " else 0)
            if score > most:
                best, most = Header(number, separator, titles, found), score
    return best


def find_labels(text: Text, labels: set[str]) -> Header | None:
    """A matrix's header: the first line that has the most of `labels` after its corner."""
    best, most = None, 1
    for number, line in enumerate(text.content.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN], 1):
        for separator in _SEPARATORS:
            with suppress(csv.Error):
                titles = [cell.strip() for cell in next(_reader([line], separator), [])]
                if (score := len(labels.intersection(titles[1:]))) > most:
                    best, most = Header(number, separator, titles, []), score
    return best


def _split_plainly(body: str, header: Header) -> list[list[str]] | None:
    """The columns, if the rows are full and nothing is quoted. This is much the quicker way."""
    rows, width = body.split("\n"), len(header.titles)
    if (
        '"' in body
        or header.separator == " "
        or {width - 1} != set(map(methodcaller("count", header.separator), rows))
    ):
        return None
    del rows
    cells = body.replace("\n", header.separator).split(header.separator)
    if not body.isascii() or any(mark in body for mark in {*" \t\v\f"} - {header.separator}):
        cells = list(map(str.strip, cells))
    columns = [cells[at::width] for at in range(width)]
    return None if all("" in column for column in columns) else columns


def _split(text: Text, header: Header, needed: int) -> tuple[list[list[str]], list[int]]:
    """The columns under a header, and each row's line. A row has at least `needed` cells."""
    body = "".join(text.content.split("\n", header.line)[header.line :]).rstrip("\n")
    if columns := _split_plainly(body, header):
        return columns, list(range(header.line + 1, header.line + 1 + len(columns[0])))
    width = max(at for at, title in enumerate(header.titles) if title) + 1
    rows = _reader(io.StringIO(body), header.separator)
    columns = [[] for _ in header.titles]
    lines = []
    line = header.line
    try:
        for cells in rows:
            begins, line = line + 1, header.line + rows.line_num
            if not "".join(cells).strip():
                continue
            if line > begins and "".join(cells).count(header.separator) >= width - 1:
                raise text.error("a quote opens here and takes in the rows that follow", begins)
            is_short = len(cells) < needed and not is_total(cells)
            if is_short or "".join(cells[len(columns) :]).strip():
                cause = f"the row has {counted(len(cells), 'cell')} but the header has {width}"
                raise text.error(cause, begins)
            lines.append(begins)
            for column, cell in zip(columns, chain(cells, repeat("")), strict=False):
                column.append(cell.strip())
    except csv.Error as error:
        raise text.error(f"not valid CSV, perhaps from a stray quote: {error}", line + 1) from None
    return columns, lines


class Sheet(Table):
    def __init__(
        self, kind: str, text: Text, fields: tuple[str, ...], header: Header | None = None
    ) -> None:
        header = header or find_header(text, fields) or find_header(text, fields, least=1)
        if header is None:
            raise text.error(f"no header with the columns {', '.join(fields)}", 1)
        self.text, self._header = text, header
        self.has_semicolons = header.separator == ";"
        places = [at for field in header.fields for at in candidates(header.titles, field)[:1]]
        role = "use" if kind == "arc" else "limit"
        places += [at for at, title in enumerate(header.titles) if resource_name(title, role)]
        columns, self.lines = _split(text, header, max(places, default=0) + 1)
        titles = [
            f"untitled {at}" if not title and any(column) else title
            for at, (title, column) in enumerate(zip(header.titles, columns, strict=True), 1)
        ]
        super().__init__(kind, titles, columns)

    def error(self, cause: str) -> InstanceError:
        return self.text.error(cause, self._header.line)

    def lacks(self, field: str) -> str:
        return f'the header has the column "{field}" nowhere'

    def place(self, error: ItemError) -> list[str]:
        return []  # the error gets the row's line instead

    def fault(self, row: int, cause: str) -> InstanceError:
        return self.text.error(cause, self.lines[row])

    def drop(self, row: int, what: str) -> None:
        super().drop(row, f"{what} on line {self.lines.pop(row)}")

    def values(self) -> Columns:
        """Plain numbers are read here, since the whole file settles their decimal mark."""
        table: Columns = {field: self.cells(field) for field in self.places}
        for field in ("id", "tail", "head"):
            if "" in table.get(field, ()):
                raise ItemError(f"{field} is empty", self.kind, table[field].index(""))
        for field in PRICES:
            if bare := amounts(table.get(field, ()), field, self.kind):
                table[field] = [bare.get(cell, cell) for cell in table[field]]
        words = {f: words_among(table[f], self.kind != "arc") for f in table if f not in NAMING}
        numeric = {field: table[field] for field in words}
        for field, found in words.items():
            if found:  # words are parsed as 0, and put back below
                numeric[field] = ["0" if cell in found else cell for cell in table[field]]
        parsed = table_numbers(self.text, self.lines, numeric, self.has_semicolons)
        for field, found in words.items():
            cells, table[field] = table[field], parsed[field]
            if found:
                pairs = zip(cells, parsed[field].tolist(), strict=True)
                table[field] = [cell if cell in found else number for cell, number in pairs]
        if "ng" in table:  # ids between spaces, in quotes where they hold spaces themselves
            table["ng"] = [list(filter(None, next(_reader([c], " "), []))) for c in table["ng"]]
        return cleaned_columns(self.kind, table)


def parse_sheets(arcs: Text, nodes: Text, source: str, target: str, elementary: bool) -> Instance:
    sheets = {"arc": Sheet("arc", arcs, ARC_FIELDS), "node": Sheet("node", nodes, NODE_FIELDS)}
    try:
        return from_tables(
            sheets["arc"], sheets["node"], source, target, name=arcs.stem, elementary=elementary
        )
    except ItemError as error:
        sheet = sheets[error.kind]
        raise sheet.text.error(str(error), sheet.lines[error.index]) from None
    except InstanceError as error:
        if error.file:
            raise
        raise InstanceError(f"{arcs.path} with {nodes.path}: {error}") from None
