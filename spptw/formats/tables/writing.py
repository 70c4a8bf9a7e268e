"""Rows as a CSV file that a spreadsheet opens."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from spptw.formats.text.files import write_whole


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, tuple):
        return f"({', '.join(str(_cell(part)) for part in value)})"
    # A spreadsheet would run such a text as a formula.
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def write_sheet(path: Path, first: Iterable[str], rows: Sequence[Mapping[str, Any]]) -> None:
    """The columns are `first`, and then any other key."""
    titles = list(dict.fromkeys(chain(first, *rows)))
    write_lines(path, [titles, *([row.get(title) for title in titles] for row in rows)])


def write_lines(path: Path, lines: Iterable[Iterable[Any]]) -> None:
    """Excel needs the BOM to read UTF-8."""
    content = io.StringIO()
    csv.writer(content).writerows(map(_cell, line) for line in lines)
    write_whole(path, f"\ufeff{content.getvalue()}")
