"""Duals from a file or from Python, matched to the nodes by number, or else in order.

The depot's dual, if there is one, is that of the master's row for the fleet.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from spptw.errors import InstanceError, shown
from spptw.formats.routing.sites import LARGEST
from spptw.formats.tables.titles import is_total
from spptw.formats.text.files import Text
from spptw.formats.text.numerals import is_number, split_fields, table_numbers
from spptw.kernels.arrays import Floats
from spptw.model.columns import is_default, row_labels


def _table(text: Text, notes: list[str]) -> tuple[dict[str, Floats], list[int]]:
    lines = [(number, line) for number, line in text.lines() if not line.startswith("#")]
    last = lines[-1][1] if lines else ""
    words = last.split()
    commas = len(words) == 1 or (words and words[0].endswith(","))  # as in 3,1.5 or 3, 1.5
    separator = next((mark for mark in ";\t" if mark in last), "," if commas else None)
    rows = [(number, split_fields(line.rstrip(";,"), separator)) for number, line in lines]
    start = next((at for at, (_, row) in enumerate(rows) if is_number(row[0])), None)
    if start is None:
        raise text.error("no duals found: give a customer's number and its dual on each line", 1)
    header = [title.lower() for title in rows[start - 1][1]] if start else []
    rows = rows[start:]
    while is_total(rows[-1][1][:1]):
        notes.append(f"The duals' row of totals on line {rows.pop()[0]} is not read.")
    numbered = len({row[0] for _, row in rows if len(row) > 1}) == len(rows)
    if separator == "," and not numbered and all(len(r) <= 2 and "." not in r[-1] for _, r in rows):
        rows = [(number, [",".join(row)]) for number, row in rows]  # decimal commas, not columns
    width = len(rows[0][1])
    for number, row in rows:
        if len(row) != width:
            raise text.error(f"the row has {len(row)} values but the first has {width}", number)
    places = {"dual": 0} if width == 1 else {"customer": 0, "dual": 1}
    titled = [at for at, title in enumerate(header) if title.startswith("dual")]
    if len(header) == width > 1 and len(titled) == 1:
        named = [at for at, title in enumerate(header) if title.startswith(("cust", "id", "node"))]
        places = {"customer": named[0] if named else int(titled[0] == 0), "dual": titled[0]}
    elif width > 2:
        raise text.error(
            'more than two columns need a header with "customer" and "dual"', rows[0][0]
        )
    numbers = [number for number, _ in rows]
    columns = {name: [row[at] for _, row in rows] for name, at in places.items()}
    return table_numbers(text, numbers, columns, separator == ";"), numbers


# Makes the error for a fault in the dual at this place.
_Fault = Callable[[str, int], Exception]


def _in_order(values: Floats, sites: tuple[int, ...], customers: int, fault: _Fault) -> Floats:
    """Duals without numbers: the customers' alone, or with the depot's where the file has it."""
    sizes = (customers, len(sites) - 1)
    if len(values) in sizes:
        return np.append(0.0, values[:customers])
    if len(values) - 1 not in sizes:
        raise fault(f"{len(values)} duals for {customers} customers", -1)
    depot = sum(site < sites[0] for site in sites[: len(values)])
    if values[depot] and not values[0]:  # the list has the depot's 0 first instead
        depot = 0
    return np.append(values[depot], np.delete(values, depot)[:customers])


def _misfit(
    given: dict[float, float], sites: Sequence[int], customers: int
) -> tuple[str, int] | None:
    """Why duals do not go with these numbers of the depot and the customers, and where."""
    known = set(sites)
    for at, number in enumerate(given):
        if number not in known:
            return f"there is no customer {shown(number)}", at
    missing = [site for site in sites[1 : customers + 1] if site not in given]
    return (f"the duals end without customer {missing[0]}", -1) if missing else None


def _by_number(
    numbers: Floats, values: Floats, numberings: list[Sequence[int]], customers: int, fault: _Fault
) -> tuple[Floats, list[str]]:
    """The first numbering is the file's own. Another serves if it fits better, with a note."""
    given: dict[float, float] = {}
    for at, (number, value) in enumerate(zip(numbers.tolist(), values.tolist(), strict=True)):
        if number in given:
            raise fault(f"customer {shown(number)} is listed twice", at)
        given[number] = value
    fitting = [sites for sites in numberings if not _misfit(given, sites, customers)]
    # A number is taken for the depot's, with the fleet's dual, only if nothing else fits.
    without_fleet = [sites for sites in fitting if not given.get(sites[0])]
    # Prefer a numbering under which the duals are those of just the customers kept, or of all.
    # Any other count is accepted only under the file's own numbers, or under positions from 0.
    exact = [
        sites for sites in fitting if len(given.keys() - {sites[0]}) in (customers, len(sites) - 1)
    ]
    fitting = exact + [sites for sites in fitting if sites in numberings[:2]]
    if not (fitting := [sites for sites in fitting if sites in without_fleet] or fitting):
        cause, at = _misfit(given, numberings[0], customers) or ("", 0)
        raise fault(cause, at)
    used, own = (list(sites[1 : customers + 1]) for sites in (fitting[0], numberings[0]))
    note = f"The duals lack the file's node numbers, so they count the customers from {used[0]}."
    values = np.array([given.get(fitting[0][0], 0.0), *(given[site] for site in used)])
    return values, [] if used == own else [note]


def _matched(
    numbers: Floats | None, values: Floats, sites: tuple[int, ...], customers: int, fault: _Fault
) -> tuple[Floats, list[str]]:
    if not (usable := np.abs(values) <= LARGEST).all():
        at = int(usable.argmin())
        raise fault(f"dual {shown(values[at])} is not a number of at most 1e15 in size", at)
    if numbers is None:
        return _in_order(values, sites, customers, fault), []
    starts = (0, 1, -1) if sites[0] == min(sites) else (0, -1)
    numberings = [sites, *(range(start, start + len(sites)) for start in starts)]
    return _by_number(numbers, values, numberings, customers, fault)


def parse_duals(text: Text, sites: tuple[int, ...], customers: int) -> tuple[Floats, list[str]]:
    """The fleet's dual and those of the first `customers`, and notes.

    `sites` are as in `Vrptw.numbers`.
    """
    notes: list[str] = []
    table, lines = _table(text, notes)
    values, more = _matched(
        table.get("customer"),
        table["dual"],
        sites,
        customers,
        lambda cause, at: text.error(cause, lines[at]),
    )
    return values, notes + more


def given_duals(duals: Any, sites: tuple[int, ...], customers: int) -> tuple[Floats, list[str]]:
    """The same from a list, a dict or a Series."""
    labels = list(duals) if isinstance(duals, Mapping) else row_labels(duals)
    try:
        values = np.array(list(duals.values()) if isinstance(duals, Mapping) else duals, float)
    except (TypeError, ValueError):
        values = np.empty(())
    if values.ndim != 1:
        raise InstanceError(f"duals must be a file, or {customers} finite numbers: one a customer")
    numbers = None
    try:
        if labels is not None and not is_default(labels):
            numbers = np.array(list(labels), float).reshape(len(values))
    except (TypeError, ValueError):
        raise InstanceError(
            "the labels of the duals must be node numbers; a list is taken in order"
        ) from None
    return _matched(
        numbers, values, sites, customers, lambda cause, _: InstanceError(f"duals: {cause}")
    )
