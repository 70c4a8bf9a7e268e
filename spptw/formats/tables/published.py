"""A sheet of results that someone has typed from a paper, with a row for each instance."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from spptw.errors import shown
from spptw.formats.tables.sheets import Sheet
from spptw.formats.tables.titles import is_total, is_units, split_title, time_unit
from spptw.formats.text.files import Text
from spptw.formats.text.numerals import EMPTY, parsed_numbers
from spptw.model.clock import SECONDS, parse_time

MAX_BYTES = 5_000_000
# Each is read under its own name, but for the cost, whose titles are not those of an arc's.
_FIELDS = (
    *("instance", "seconds", "objective", "bound", "final_gap", "root_bound", "root_gap"),
    *("root_seconds", "tree_nodes", "solved"),
)
_NOTHING = {*EMPTY, "—", "−", "--", "---", "n/a", "#n/a", "na", "n.a.", "nan", "?", "*"}
_STOPPED = re.compile(r"t\.?[lo]\.?|time[ _-]?(?:out|limit)|limit|open|unsolved|m\.?[lo]\.?|oom")
_YES = {"yes", "y", "true", "1", "x", "*", "✓", "optimal", "opt", "solved", "proven", "infeasible"}
_NO = {*_NOTHING - _YES, "no", "n", "false", "0", "feasible", "unknown"}
_SUMMARY = re.compile(r"avg\.?|geo\.? ?mean|geometric mean|median|(?:# ?)?solved|all", re.I)


def instance_key(name: str) -> str:
    """Alike for the usual spellings of one name, such as r101.50.txt and R101_50."""
    name = re.sub(r"\.(?:txt|vrp|vrptw|json|dat)$", "", unicodedata.normalize("NFKC", name).strip())
    return re.sub(r"[\s._\-‐‑–—−\\]+", "_", name.casefold())


def parse_published(text: Text, measures: Iterable[str]) -> dict[str, Any]:
    """Return the `rows`, the `precision` of costs and bounds, and the titles that are `unused`.

    Any of `measures` is read from a column of that name. A row has the values that it states, with
    times in seconds. For a time such as ">3600", it has `stopped_at` in place of `seconds`.
    """
    sheet = Sheet("result", text, _FIELDS)
    sheet.find("instance", needed=True)
    sheet.find(*_FIELDS)
    sheet.find(*(name for name in measures if name not in ("gap", "cost", "nodes", "cuts")))
    if len(sheet.places) == 1:
        raise sheet.error("no column has a measure; title one seconds, cost or bound")
    _drop_other_rows(sheet)
    rows: list[dict[str, Any]] = [{"instance": name} for name in _instances(sheet)]
    fields = [field for field in sheet.places if field not in ("instance", "solved")]
    cells = {field: [_bare(cell) for cell in sheet.cells(field)] for field in fields}
    numbers = _numbers(sheet, cells)
    for field in fields:
        for at, (row, cell) in enumerate(zip(rows, cells[field], strict=True)):
            row |= _values(sheet, at, field, cell, numbers)
    for at, row in enumerate(rows if "solved" in sheet.places else []):
        row["solved"] = _is_solved(sheet, at)
    precision = {
        "cost" if field == "objective" else field: _precision(numbers, cells[field])
        for field in cells.keys() & {"objective", "bound", "root_bound"}
    }
    unused = [sheet.titles[at] for at in sheet.unused()]
    return {"rows": rows, "precision": dict(sorted(precision.items())), "unused": unused}


def _drop_other_rows(sheet: Sheet) -> None:
    """A row of units below the header, and rows that sum up at the end."""
    others = [at for field, at in sheet.places.items() if field not in ("instance", "solved")]
    firsts = {at: sheet.columns[at][0] for at in others} if sheet.lines else {}
    name = sheet.cells("instance")[0] if sheet.lines else ""
    if is_units(list(firsts.values())) and not re.search(r"\d", name):
        sheet.units = {field: firsts.get(at, "") for field, at in sheet.places.items()}
        sheet.drop(0, "row of units")
    while sheet.lines and _sums_up(sheet.cells("instance")[-1]):
        sheet.drop(-1, "last row")
    if not sheet.lines:
        raise sheet.error("there is no row below the header")


def _sums_up(name: str) -> bool:
    return is_total([name]) or bool(_SUMMARY.fullmatch(name))


def _instances(sheet: Sheet) -> list[str]:
    lines: dict[str, int] = {}
    for at, name in enumerate(sheet.cells("instance")):
        if not name:
            raise sheet.fault(at, "the row names no instance")
        if (line := lines.setdefault(instance_key(name), sheet.lines[at])) != sheet.lines[at]:
            raise sheet.fault(at, f"the instance {shown(name)} is on line {line} too")
    return list(sheet.cells("instance"))


def _bare(cell: str) -> str:
    """Without a footnote's mark or a per cent sign."""
    return re.sub(r"(?<=\d)\s*[*†‡%]+$", "", cell).strip().lower()


def _digits(cell: str) -> str:
    return cell.lstrip("<>≤≥= ").rstrip("+")


def _has_no_number(field: str, cell: str) -> bool:
    is_span = field.endswith("seconds") and isinstance(parse_time(_digits(cell)), timedelta)
    return cell in _NOTHING or bool(_STOPPED.fullmatch(cell)) or is_span


def _numbers(sheet: Sheet, cells: dict[str, list[str]]) -> dict[str, float]:
    """The whole file settles the decimal mark."""
    places = {
        _digits(cell): (field, at)
        for field, column in cells.items()
        for at, cell in enumerate(column)
        if not _has_no_number(field, cell)
    }

    def error(cell: str, cause: str) -> Exception:
        field, at = places[cell]
        title, given = sheet.titles[sheet.places[field]], sheet.cells(field)[at]
        return sheet.fault(at, f"{title} {shown(given)} {cause.partition('; clock')[0]}")

    values = parsed_numbers(list(places), error, sheet.has_semicolons)
    return dict(zip(places, values.tolist(), strict=True))


def _values(
    sheet: Sheet, at: int, field: str, cell: str, numbers: dict[str, float]
) -> dict[str, Any]:
    if cell in _NOTHING or _STOPPED.fullmatch(cell):
        return {"solved": False} if field == "seconds" else {}
    title, digits = sheet.titles[sheet.places[field]], _digits(cell)
    if digits not in numbers or not field.endswith("seconds"):
        span = parse_time(digits)
        if isinstance(span, timedelta) and digits.count(":") == 1:
            raise sheet.fault(at, f"{title} {shown(cell)} may be hours or minutes; write h:mm:ss")
        value = span.total_seconds() if isinstance(span, timedelta) else numbers[digits]
    elif (unit := time_unit(sheet.unit(field))) is None:
        raise sheet.error(f"{shown(split_title(title)[1] or title)} is not a unit of time")
    else:
        value = numbers[digits] * SECONDS[unit or "seconds"]
    if not abs(value) < 1e200 or (value < 0 and field.endswith("seconds")):
        raise sheet.fault(at, f"{title} {shown(cell)} is out of range")
    is_above = cell[0] in ">≥" or cell.endswith("+")
    if field == "seconds" and is_above:
        return {"stopped_at": value, "solved": False}
    if digits != cell and (is_above or not field.endswith("seconds")):
        return {}  # it is no figure to average; a time of "<1" can only look slower as 1
    return {"cost" if field == "objective" else field: value}


def _is_solved(sheet: Sheet, at: int) -> bool:
    cell = sheet.cells("solved")[at].lower()
    if cell not in _YES | _NO and not _STOPPED.fullmatch(cell):
        title = sheet.titles[sheet.places["solved"]]
        raise sheet.fault(at, f"{title} {shown(cell)} is neither yes nor no")
    return cell in _YES


def _precision(numbers: dict[str, float], cells: list[str]) -> float:
    """A unit of the last decimal that any cell has. A spreadsheet drops zeros at the end."""
    values = [numbers[_digits(cell)] for cell in cells if _digits(cell) in numbers]
    return 10.0 ** -max((len(f"{v:.6f}".rstrip("0").partition(".")[2]) for v in values), default=0)
