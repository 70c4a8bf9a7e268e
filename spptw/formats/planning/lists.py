"""The tables of stops and of vehicles: which column holds what, and each one's checked cells."""

import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from spptw.errors import InstanceError, ItemError, shown
from spptw.formats.tables.cells import Columns
from spptw.formats.tables.frames import Frame
from spptw.formats.tables.rows import row_of, take_units
from spptw.formats.tables.sheets import Sheet
from spptw.formats.tables.table import Table
from spptw.formats.tables.tables import may_be_times
from spptw.formats.tables.titles import candidates, is_blank, is_total
from spptw.formats.text.files import Text, read_text
from spptw.kernels.arrays import Floats
from spptw.model.clock import parse_time
from spptw.model.columns import numbers
from spptw.model.ids import NodeId, positions

PLANE, GLOBE = ("x", "y"), ("longitude", "latitude")
STOP_FIELDS = ("id", *PLANE, *GLOBE, "earliest", "latest", "service", "prize", "role")
VEHICLE_FIELDS = (
    *("name", "count", "fixed_cost", "distance_cost", "shift_start", "shift_end"),
    *("max_duration", "max_distance", "speed", "start", "end"),
)
# These mean less in a table of nodes, so only stops have them.
_OTHER_TITLES = {"earliest": "deliver_after", "latest": "deliver_by", "service": "unloading"}
# As in "€/km" or "cost (cents per mile)", whose signs a title's key does not have.
_RATE = re.compile(
    r"(?i)(?:(?:cost|price|rate) *[(\[])?(?:k?[$€£¥¢]|eur|usd|gbp|chf|cents?|ct|pence|p)"
    r" *(?:/|per) *(?:10+ *)?(?:km|mi|mile)[)\]]?"
)
_LARGEST = 1e15  # as in a routing file
_DEPOT = re.compile(r"(?i)depot|warehouse|hub|base")
_YES = re.compile(r"(?i)y|yes|true|x|1(?:\.0)?|depot")
_NO = re.compile(r"(?i)|-|n|no|false|0(?:\.0)?|customer|client")
_OTHER_ROLE = re.compile(r"(?i)pick.?up|collect\w*|backhaul|(?:charging )?station|charger|reload")


def _table(kind: str, given: Any, fields: tuple[str, ...], encoding: str | None) -> Table:
    if isinstance(given, str | os.PathLike):
        given = read_text(given, encoding)
    if isinstance(given, Text):
        return Sheet(kind, given, fields)
    if hasattr(given, "dropna"):  # pandas keeps a sheet's empty rows
        given = given.dropna(how="all")
    return Frame(kind, given)


def stop_table(given: Any, encoding: str | None) -> Table:
    """From a frame, or a file or its text. Its loads are still to be found."""
    stops = _table("stop", given, STOP_FIELDS, encoding)
    stops.find(*GLOBE)
    if not stops.places:
        stops.find(*PLANE)
    for pair in (PLANE, GLOBE):
        if stops.places.keys() & pair:
            stops.find(*pair, needed=True)
    stops.find("earliest", "latest", "prize")
    if any(may_be_times(stops.column(at)) for at in candidates(stops.titles, "service")):
        stops.find("service")
    for field, other in _OTHER_TITLES.items():
        found = [at for at in candidates(stops.titles, other) if may_be_times(stops.column(at))]
        if field not in stops.places and len(found) == 1:
            stops.take(field, found[0])
    take_units(stops, set)
    _drop_totals(stops, [field for field in stops.places if field in PLANE + GLOBE])
    _find_ids(stops)
    return stops


def vehicle_table(given: Any, ids: Sequence[NodeId], encoding: str | None) -> Table:
    """Its capacities are still to be found."""
    vehicles = _table("vehicle", given, (*VEHICLE_FIELDS, "capacity"), encoding)
    names = set(map(text_of, ids))
    for end in ("start", "end"):  # these titles may stand over depots or over times
        for at in candidates(vehicles.titles, end):
            cells = set(map(text_of, vehicles.column(at))) - {""}
            if cells and not cells & names and any(map(parse_time, cells)):
                vehicles.take(f"shift_{end}", at)
    for end in ("start", "end"):  # `find` would stop at a column "start" that has times
        unused = vehicles.unused()
        if len(found := candidates([vehicles.titles[at] for at in unused], end)) == 1:
            vehicles.take(end, unused[found[0]])
    for at in candidates(vehicles.titles, "name")[:1]:
        vehicles.take("name", at)
    vehicles.find(*VEHICLE_FIELDS)
    for at in vehicles.unused():
        if "distance_cost" not in vehicles.places and _RATE.fullmatch(vehicles.titles[at].strip()):
            vehicles.take("distance_cost", at)
    take_units(vehicles, set)
    _drop_totals(vehicles, [])
    if not len(vehicles.columns[0]):
        raise vehicles.error("no vehicle is listed")
    if (
        vehicles.indexed
        and "name" not in vehicles.places
        and isinstance(row_of(vehicles, 0)[-1], str)
    ):
        vehicles.take("name", len(vehicles.titles) - 1)
    return vehicles


def _drop_totals(table: Table, filled: list[str]) -> None:
    """A row whose `filled` cells all have a value may be a stop that is called Total."""
    while is_total(row_of(table, -1)):
        if filled and not any(is_blank(table.cells(field)[-1]) for field in filled):
            cause = "this may be a row of totals or a stop; remove it, or list the stop earlier"
            raise table.fault(-1, cause)
        table.drop(-1, "closing row of totals")


def _find_ids(stops: Table) -> None:
    """Of several likely columns, such as a number and a name, the first that tells all apart."""
    likely = [at for at in candidates(stops.titles, "id") if at in stops.unused()]
    distinct = [at for at in likely if len({*map(str, stops.column(at))}) == len(stops.column(at))]
    if not (found := distinct or likely or [len(stops.titles) - 1] * stops.indexed):
        raise stops.error(stops.lacks("id"))
    stops.take("id", found[0])


def stop_ids(stops: Table) -> list[NodeId]:
    cells = stops.cells("id")
    for row, cell in enumerate(cells):
        if is_blank(cell):
            raise stops.fault(row, "id is empty")
    try:  # pandas makes floats of whole numbers in a column that had a blank
        return list(positions(int(c) if type(c) is float and c.is_integer() else c for c in cells))
    except ItemError as error:
        raise stops.fault(error.index, str(error).replace("node", "stop", 1)) from None


def text_of(cell: Any) -> str:
    """By which ids are matched, since 7 in one table may be "7" or 7.0 in another."""
    if is_blank(cell):
        return ""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()


def marked_depots(stops: Table) -> list[int]:
    """The rows that a column such as "type" or "depot" calls depots."""
    found = []
    for at in (at for at in stops.unused() if candidates([stops.titles[at]], "role")):
        title, cells = stops.titles[at], list(map(text_of, stops.column(at)))
        is_flag = "depot" in title.lower()
        for row, cell in enumerate(cells):
            if _OTHER_ROLE.fullmatch(cell):
                cause = "cannot be honoured here, since a stop is a depot or takes a delivery"
                raise stops.fault(row, f"{title} {shown(cell)} {cause}")
            if is_flag and not (_YES.fullmatch(cell) or _NO.fullmatch(cell)):
                cause = "is neither yes nor no, and a stop cannot be tied to one depot here"
                raise stops.fault(row, f"{title} {shown(cell)} {cause}")
        rows = [row for row, c in enumerate(cells) if (_YES if is_flag else _DEPOT).fullmatch(c)]
        if rows or is_flag:
            stops.take("role", at)
            found += rows
    return sorted(set(found))


class Cells:
    """A table's values, once all of its columns are placed."""

    def __init__(self, table: Table) -> None:
        self.table, self.rows = table, len(table.columns[0])
        try:
            self.values: Columns = table.values()
        except ItemError as error:
            raise table.fault(error.index, error.cause) from None

    def listed(self, field: str) -> list[Any]:
        cells = self.values.get(field, [None] * self.rows)
        return cells.tolist() if isinstance(cells, np.ndarray) else list(cells)

    def title(self, field: str) -> str:
        """With the unit that a row under it states, or "" if there is no such column."""
        if field not in self.table.places:
            return ""
        title, unit = self.table.titles[self.table.places[field]], self.table.units.get(field)
        return f"{title} ({unit.strip('()[] ')})" if unit else title

    def amounts(
        self, field: str, blank: float | None, least: float = 0, most: float = _LARGEST
    ) -> Floats:
        """`blank` stands for an empty cell, which is otherwise refused."""
        title = self.title(field) or field
        try:
            values = numbers(title, self.listed(field), self.table.kind, missing=blank)
        except ItemError as error:
            raise self.table.fault(error.index, error.cause) from None
        if (bad := ((values < least) | (values > most)) & (values != blank)).any():
            row = int(bad.argmax())
            cause = f"{title} {shown(values[row])} is not from {least:g} to {most:g}"
            raise self.table.fault(row, cause)
        return values


def only_type(capacity: Any) -> Table:
    """In place of a table of vehicles: any number of them."""
    if np.ndim(capacity):
        raise InstanceError("capacity must be one number; for several, give a table of vehicles")
    table = Table("vehicle") if capacity is None else Table("vehicle", ["capacity"], [[capacity]])
    table.give("count", [None])
    return table
