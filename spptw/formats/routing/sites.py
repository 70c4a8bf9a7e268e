"""The checks that routing files share."""

from collections.abc import Sequence

import numpy as np

from spptw.errors import shown
from spptw.formats.tables.unused import ONLY_IN_SOLVE, SECOND_WINDOW
from spptw.formats.text.files import Text
from spptw.formats.text.numerals import LARGEST_INT64, Lines, limits, table_numbers
from spptw.kernels.arrays import Floats, Ints
from spptw.model.clock import typed_without_colons
from spptw.model.routing import MAX_CUSTOMERS

LARGEST = 1e15  # for any number in a routing or duals file
SEVERAL_WINDOWS = SECOND_WINDOW + ONLY_IN_SOLVE


def check_count(text: Text, sites: float, line: int) -> None:
    if sites < 2:
        raise text.error("a depot and at least one customer are needed", line)
    if sites > MAX_CUSTOMERS + 1:
        raise text.error(
            f"{shown(sites - 1)} customers are past the limit of {MAX_CUSTOMERS}", line
        )


def matrix_cells(
    text: Text, cells: Sequence[str], lines: Lines, what: str, semicolons: bool = False
) -> Floats:
    """Distances or times, which are infinite where there is no arc."""
    values = limits(text, cells, lines, what, semicolons)
    if (bad := (values < 0) | ((values > LARGEST) & (values < np.inf))).any():
        at = int(bad.argmax())
        no_arc = "; for no arc, write inf" if values[at] > 0 else ""
        raise text.error(f"{what} {shown(values[at])} is not from 0 to 1e15{no_arc}", lines[at])
    return values


def site_table(
    text: Text,
    lines: Lines,
    columns: dict[str, list[str]],
    notes: list[str],
    semicolons: bool = False,
    gaps: bool = False,
    names: Sequence[object] = (),
) -> dict[str, Floats]:
    """The columns' checked values, with the rows sorted by `number`. It may add to `notes`.

    The numbers count from 0 or from 1, or with `gaps` are any whole numbers. Errors call each
    row by its number, unless it has one of `names`.
    """
    table = table_numbers(text, lines, columns, semicolons)
    if "latest" in table:
        table["latest"][table["latest"] == LARGEST_INT64] = np.inf
        # Only the cells as they were typed show a leading zero.
        notes += typed_without_colons(
            given[end] for given in (table, columns) for end in ("earliest", "latest")
        )
    faults = {
        f"{name} is larger than {LARGEST:.0e}": (np.abs(values) > LARGEST)
        & ((values != np.inf) | (name != "latest"))
        for name, values in table.items()
    }
    if "service" in table:
        faults["the service time is negative"] = table["service"] < 0
    if "latest" in table:
        faults["the window closes before it opens"] = table["latest"] < table["earliest"]
    for cause, bad in faults.items():
        if bad.any():
            row = int(bad.argmax())
            node = names[row] if names else shown(table["number"][row])
            raise text.error(f"node {node}: {cause}", lines[row])

    order = np.argsort(table["number"], kind="stable")
    found = table["number"][order]
    expected = np.arange(len(found)) + (found[0] != 0)
    if gaps and not (found % 1).any():
        expected = found + np.append(0, np.diff(found) == 0)
    if (found != expected).any():
        at = int((found != expected).argmax())
        twice = at > 0 and found[at] == found[at - 1]
        cause = "is listed twice" if twice else f"stands where node {int(expected[at])} is missing"
        raise text.error(f"node {shown(found[at])} {cause}", lines[order[at]])
    return {name: values[order] for name, values in table.items()}


def depot_first(sites: int, depot: int) -> Ints:
    return np.array([depot, *(site for site in range(sites) if site != depot)])


def fleet_size(stated: float | None) -> int | None:
    """Files write 0, -1 or a huge number for no limit."""
    return int(stated) if stated is not None and 1 <= stated <= LARGEST else None
