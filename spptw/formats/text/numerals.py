"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from spptw.errors import shown
from spptw.formats.text.files import Text
from spptw.kernels.arrays import Floats
from spptw.model.clock import parse_time

Lines = Sequence[int] | NDArray[np.int32]

EMPTY = {"", "-", "–", "null", "none"}
INFINITE = {"inf", "+inf", "infinity", "∞"}
NEVER = EMPTY | INFINITE
LARGEST_INT64 = float(np.iinfo(np.int64).max)  # which OR-Tools and PyVRP write for infinity

_NOT_PLAIN = re.compile(r"[^0-9eE+\-.\n]")
_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_SPACED = re.compile(r"[+-]?[0-9]{1,3}(?:[ \xa0\u202f'’][0-9]{3})+(?:[.,][0-9]+)?")
# By decimal mark: a number whose thousands are grouped with the other mark.
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]*)?"),
    ",": re.compile(r"[+-]?[1-9][0-9]{0,2}(?:\.[0-9]{3})+(?:,[0-9]*)?"),
}


def _reading(cell: str, mark: str) -> float | None:
    """The cell's value if `mark` is the decimal mark, or None if it is then no number."""
    cell = cell.replace("−", "-")
    other = "," if mark == "." else "."
    if _SPACED.fullmatch(cell):
        cell = re.sub("[^-0-9.,]", "", cell)
    if other in cell:
        if not _GROUPED[mark].fullmatch(cell):
            return None
        cell = cell.replace(other, "")
    cell = cell.replace(",", ".")
    return float(cell) if _PLAIN.fullmatch(cell) else None


def is_plain(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell))


def words_among(cells: list[str], dates: bool) -> set[str]:
    """The cells that are no numbers, yet have a meaning: empty ones, infinity, times and spans."""
    joined = "".join(cells)
    if (joined if dates else joined.replace(".", "").replace("-", "")).isdecimal():
        return set() if all(cells) else {""}
    others = (cell for cell in set(cells) if not is_plain(cell))
    return {cell for cell in others if cell.lower() in NEVER or parse_time(cell) is not None}


def is_limit(cell: str) -> bool:
    return is_number(cell) or cell.lower() in INFINITE


def is_number(cell: str) -> bool:
    return _reading(cell, ".") is not None or _reading(cell, ",") is not None


def flattened(rows: Sequence[tuple[int, list[str]]]) -> tuple[list[str], NDArray[np.int32]]:
    """The cells of numbered rows, one after the other, and the line of each."""
    lines = np.array([line for line, _ in rows], np.int32).repeat([len(row) for _, row in rows])
    return [cell for _, row in rows for cell in row], lines


def _faulty(what: str, cell: str, cause: str) -> str:
    return f"{what} {shown(cell)} {cause}" if cell else f"{what} is empty"


def numbers(
    text: Text, cells: Sequence[str], lines: Lines, what: str, semicolons: bool = False
) -> Floats:
    """Numeric cells of a file, which must agree on one decimal mark. Errors call each `what`.

    `semicolons` says that these separate the cells, which goes with decimal commas.
    """

    def error(cell: str, cause: str) -> Exception:
        return text.error(_faulty(what, cell, cause), lines[cells.index(cell)])

    return parsed_numbers(cells, error, semicolons)


def parsed_numbers(
    cells: Sequence[str], error: Callable[[str, str], Exception], semicolons: bool
) -> Floats:
    """The same for cells of any origin. `error` is given the cell at fault and the cause."""
    joined = "\n".join(cells)
    if not _NOT_PLAIN.search(joined) and not (semicolons and "." in joined):
        try:
            return np.fromiter(map(float, cells), np.float64, len(cells))
        except ValueError:
            pass
    readings = {cell: (_reading(cell, "."), _reading(cell, ",")) for cell in dict.fromkeys(cells)}
    witness: dict[bool, str] = {}  # a cell that reads only with a comma, or only with a point
    for cell, (with_point, with_comma) in readings.items():
        if with_point is None and with_comma is None:
            cause = "is not a number"
            if parse_time(cell) is not None:
                cause += "; clock times and units are read only in a CSV's times and resources"
            raise error(cell, cause)
        if with_point is None or with_comma is None:
            witness.setdefault(with_point is None, cell)
    if len(witness) == 2:
        first, second = witness.values()
        raise error(second, f"has another decimal mark than {shown(first)}; use one throughout")
    comma = next(iter(witness), semicolons)
    if not witness:
        for cell, (with_point, with_comma) in readings.items():
            if with_point != with_comma and ("." if comma else ",") in cell:
                raise error(
                    cell,
                    f"may be {shown(with_point)} or {shown(with_comma)}; write it without a "
                    "thousands mark, or with one more decimal",
                )
    return np.array([readings[cell][comma] for cell in cells], dtype=np.float64)


def limits(
    text: Text, cells: Sequence[str], lines: Lines, what: str, semicolons: bool = False
) -> Floats:
    """As `numbers`, but `inf` or the largest int64 may say that there is no limit or no arc."""
    if words := {cell for cell in set(cells) if cell.lower() in INFINITE}:
        cells = ["1e999" if cell in words else cell for cell in cells]
    values = numbers(text, cells, lines, what, semicolons)
    return np.where(values == LARGEST_INT64, np.inf, values)


def table_numbers(
    text: Text, lines: Lines, columns: dict[str, list[str]], semicolons: bool
) -> dict[str, Floats]:
    """Named columns of numbers. In `latest`, a cell may say that there is none."""
    names, size = list(columns), len(lines)
    never = [cell.lower() in NEVER for cell in columns.get("latest", ())]
    if any(never):
        columns = columns | {
            "latest": ["0" if c.lower() in NEVER else c for c in columns["latest"]]
        }
    cells = list(chain.from_iterable(columns.values()))

    def error(cell: str, cause: str) -> Exception:
        column, row = divmod(cells.index(cell), size)
        what = names[column]
        if what == "demand" and "number" in columns:
            what = f"node {columns['number'][row]}'s demand"
        return text.error(_faulty(what, cell, cause), lines[row])

    values = parsed_numbers(cells, error, semicolons)
    table = dict(zip(names, values.reshape(len(names), size), strict=True))
    if any(never):
        table["latest"][never] = np.inf
    return table


def split_fields(line: str, separator: str | None) -> list[str]:
    """The trimmed fields of a line of numbers; `None` separates at white space."""
    return [field.strip(' \t\xa0"') for field in line.split(separator)]
