"""What a cell means, whichever table it stands in: empty cells, and those that forbid an arc."""

import math
from collections.abc import Mapping
from contextlib import suppress
from datetime import timedelta
from typing import Any

import numpy as np

from spptw.errors import ItemError
from spptw.formats.tables.money import without_currency
from spptw.formats.text.numerals import EMPTY, INFINITE, LARGEST_INT64, is_plain
from spptw.kernels.arrays import Floats
from spptw.model.columns import scalar

Columns = dict[str, Any]

# The fields that hold ids or words. All others hold amounts.
NAMING = ("id", "tail", "head", "ng", "role", "name", "start", "end")
PRICES = ("cost", "prize", "fixed_cost", "distance_cost")


def _cell(cell: Any) -> Any:
    if isinstance(cell := scalar(cell), timedelta):
        return cell
    if isinstance(cell, str):
        word = cell.strip().lower()
        if word in EMPTY:
            return math.nan
        if word in INFINITE:
            return math.inf
        return float(word) if is_plain(word) else cell
    if isinstance(cell, np.ndarray):
        return cell.tolist()
    if type(cell) is int:
        with suppress(OverflowError):
            return float(cell)
    try:
        return math.nan if cell is None or cell != cell else cell
    except TypeError:  # pandas' NA
        return math.nan


def cleaned(cells: Any) -> tuple[Any, Floats]:
    """An array with NaN for what is empty, and its plain numbers with 0 for times and the rest."""
    if isinstance(cells, np.ndarray) and cells.dtype.kind == "m":
        cells = cells.astype("m8[us]").tolist()
    if len(cells) and isinstance(cells[0], int | float | np.number):
        with suppress(ValueError):
            if (array := np.asarray(cells)).dtype.kind in "iuf" and array.ndim == 1:
                return (array := array.astype(float)), array
    listed = list(map(_cell, cells))
    plain = np.array([cell if type(cell) is float else 0.0 for cell in listed])
    if set(map(type, listed)) <= {float}:
        return plain, plain
    return np.fromiter(listed, object, len(listed)), plain


def forbids(plain: Floats) -> Any:
    """Which of these costs or durations say that there is no such arc."""
    return (plain == np.inf) | (plain == LARGEST_INT64)


def cleaned_columns(kind: str, given: Mapping[str, Any]) -> Columns:
    """An arc that may not be taken costs infinity. Any other row's empty cell becomes `None`."""
    amounts = {field: cleaned(cells) for field, cells in given.items() if field not in NAMING}
    barred = np.any([forbids(amounts[f][1]) for f in ("cost", "duration") if f in amounts], axis=0)
    columns = dict(given)
    for field, (cells, plain) in amounts.items():
        empty = np.isnan(plain)
        if kind != "arc":
            if field in PRICES:
                cells = without_currency(cells, field, kind)
            if field == "earliest":
                empty |= plain == -np.inf
            cells = np.where(empty, None, cells) if empty.any() else cells
        elif (empty & ~barred).any():
            cause = f"{field} is empty; to forbid the arc, make its cost inf"
            raise ItemError(cause, kind, int((empty & ~barred).argmax()))
        elif field == "cost":
            cells[barred] = np.inf
            cells = without_currency(cells)
        else:
            cells[barred & (empty | forbids(plain))] = 0.0
        columns[field] = cells
    return columns
