"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from spptw.errors import shown
from spptw.formats.text.files import Text
from spptw.kernels.arrays import Floats
from spptw.model.clock import parse_time

NEVER = {"", "inf", "+inf", "infinity", "∞", "null", "none"}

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
    cell, other = cell.replace("−", "-"), "," if mark == "." else "."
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


def is_number(cell: str) -> bool:
    return _reading(cell, ".") is not None or _reading(cell, ",") is not None


def numbers(
    text: Text, cells: Sequence[str], place: Callable[[int], tuple[int, str]], semicolons: bool
) -> Floats:
    """All of a file's numeric cells, which must agree on one decimal mark.

    `place` gives a cell's line and what it holds. `semicolons` says that these separate the
    cells, which goes with decimal commas.
    """
    joined = "\n".join(cells)
    if not _NOT_PLAIN.search(joined) and not (semicolons and "." in joined):
        try:
            return np.fromiter(map(float, cells), np.float64, len(cells))
        except ValueError:
            pass

    def error(cell: str, cause: str) -> Exception:
        line, what = place(cells.index(cell))
        return text.error(f"{what} {shown(cell)} {cause}" if cell else f"{what} is empty", line)

    readings = {cell: (_reading(cell, "."), _reading(cell, ",")) for cell in dict.fromkeys(cells)}
    witness: dict[bool, str] = {}  # a cell that reads only with a comma, or only with a point
    for cell, (with_point, with_comma) in readings.items():
        if with_point is None and with_comma is None:
            timed = "; clock times and units are read only in a CSV's times" * (
                parse_time(cell) is not None
            )
            raise error(cell, f"is not a number{timed}")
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


def table_numbers(
    text: Text, lines: Sequence[int], columns: dict[str, list[str]], semicolons: bool
) -> dict[str, Floats]:
    """Named columns of numbers. In `latest` or a limit, a cell may say that there is none."""
    names, size = list(columns), len(lines)
    never = {
        name: [cell.lower() in NEVER for cell in column]
        for name, column in columns.items()
        if name == "latest" or name.endswith("_limit")
    }
    cells: list[str] = []
    for name, column in columns.items():
        cells += ["0" if c.lower() in NEVER else c for c in column] if name in never else column
    values = numbers(text, cells, lambda at: (lines[at % size], names[at // size]), semicolons)
    table = dict(zip(names, values.reshape(len(names), size), strict=True))
    for name, unbounded in never.items():
        table[name][np.array(unbounded, bool)] = np.inf
    return table


def split_fields(line: str, separator: str | None) -> list[str]:
    """The trimmed fields of a line of numbers; `None` separates at white space."""
    return [field.strip(' \t\xa0"') for field in line.split(separator)]
