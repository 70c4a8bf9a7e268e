"""The one way from a table of arcs and a table of nodes to an instance."""

import re
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np

from spptw.errors import InstanceError, ItemError, shown
from spptw.formats.tables.cells import NAMING, Columns, cleaned
from spptw.formats.tables.named import from_columns
from spptw.formats.tables.resources import LIMIT, USE, find_resources
from spptw.formats.tables.rows import tidy
from spptw.formats.tables.table import Records, Table
from spptw.formats.tables.titles import (
    candidates,
    is_descriptive,
    is_units,
    suggests_window,
    time_unit,
)
from spptw.formats.tables.unused import says_nothing, screen
from spptw.model.clock import KINDS, as_amounts, typed_without_colons
from spptw.model.columns import scalar
from spptw.model.ids import NodeId
from spptw.model.instance import Instance
from spptw.model.resource import Resource

_WINDOW = ("earliest", "latest")


def from_tables(
    arcs: Table,
    nodes: Table,
    source: NodeId,
    target: NodeId,
    resources: Iterable[Resource] = (),
    **keywords: Any,
) -> Instance:
    """Find the fields that the tables have not placed yet, screen the rest, and read the cells."""
    source, target = scalar(source), scalar(target)
    if "resources" not in arcs.absent:
        find_resources(arcs, nodes)
    arcs.find("tail", "head", "cost", needed=True)
    nodes.find(*_WINDOW, "ng")
    if any(may_be_times(nodes.column(at)) for at in candidates(nodes.titles, "service")):
        nodes.find("service")
    has_windows = any(field in nodes.places for field in _WINDOW)
    arcs.find("duration", needed=has_windows)
    if "id" not in nodes.places:
        tidy(arcs, nodes, source, target)
    screen_unused(arcs)
    screen_unused(nodes)
    check_windows_are_found(nodes)
    if not has_windows and not nodes.absent >= {*_WINDOW}:
        nodes.notes.append("The nodes have no windows.")
    tables = {f: table for table in (arcs, nodes) for f in table.places if f not in NAMING}
    try:
        columns: Columns = {"duration": np.zeros(len(arcs.cells("tail")))}
        columns |= dict.fromkeys(_WINDOW, [None] * len(nodes.cells("id")))
        columns |= arcs.values() | nodes.values()
        keywords["resources"] = list(resources)
        for name in (field.removesuffix(USE) for field in arcs.places if field.endswith(USE)):
            fields = {"use": name + USE, "limit": name + LIMIT}
            known = time_units({field: tables[field] for field in fields.values()})
            units = {role: known[field] for role, field in fields.items() if field in known}
            use, limit, more = as_amounts(name, columns[name + USE], columns[name + LIMIT], units)
            keywords["resources"].append(Resource(name, use, limit))
            nodes.notes += more
        units = time_units({field: table for field, table in tables.items() if field in KINDS})
        typed = [nodes.cells(field) for field in _WINDOW if field in nodes.places]
        nodes.notes += typed_without_colons(typed, has_unit=not units.keys().isdisjoint(_WINDOW))
        return from_columns(columns, source, target, units, arcs.notes + nodes.notes, **keywords)
    except ItemError as error:
        raise (arcs if error.kind == "arc" else nodes).placed(error) from None


def may_be_times(cells: Any) -> bool:
    """A column "service" may hold only words, such as "express", and is then no time."""
    return says_nothing("", cells) or not is_units(cells)


def screen_unused(table: Table) -> None:
    unused = {table.titles[at]: at for at in table.unused()}
    try:
        notes = screen(table.kind, table.noun, unused, lambda title: table.column(unused[title]))
    except InstanceError as error:
        raise table.error(str(error)) from None
    table.notes += notes


def check_windows_are_found(nodes: Table) -> None:
    """A missing time means none, unless it may be there under a title that is not known."""
    missing = [f for f in _WINDOW if f not in nodes.places and f not in nodes.absent]
    if not missing:
        return
    ids = candidates(nodes.titles, "id")
    # A graph's nodes carry numbers of all sorts, whereas a table is made for its problem.
    is_graph = isinstance(nodes, Records)
    sign = re.compile(r"\d:\d\d" if is_graph else r"\d:\d\d|^\W*\d[\W\dh]*(?:min|[ap]m)?$")
    for at in nodes.unused():
        title = nodes.titles[at]
        if at in ids or is_descriptive(title) or says_nothing("", nodes.column(at)):
            continue
        cells = islice((str(cell) for cell in nodes.column(at) if cell is not None), 100)
        if suggests_window(title) or any(map(sign.search, cells)):
            none = " and ".join(f"{field}=None" for field in missing)
            raise nodes.error(
                f"{nodes.lacks(missing[0])}. If {shown(title)} holds one end of a window, "
                f"{' or '.join(nodes.remedy(f, title) for f in missing)}; if it holds both, "
                f"split it; if neither, {f'pass {none}' if is_graph else 'remove it'}"
            )


def _unit(table: Table, field: str) -> str:
    """OSMnx's travel_time does not state its seconds, but the lengths and speeds show them."""
    titles = ("length", "speed_kph", "travel_time")
    if table.titles[table.places[field]] == titles[-1] and {*titles} <= {*table.titles}:
        metres, kph, time = (cleaned(table.column(table.titles.index(t))[:99])[1] for t in titles)
        if 1 < np.nansum(kph * time) / max(np.nansum(metres), 1e-9) < 30:  # 3.6, but for delays
            return table.unit(field) or "s"
    return table.unit(field)


def time_units(tables: Mapping[str, Table]) -> dict[str, str]:
    """The known units of fields that are compared. An unknown unit must be the same in all."""
    stated = {field: _unit(table, field) for field, table in tables.items()}
    words = {
        field: re.sub(r"^in |[\W_]|s$", "", unit.lower().strip("()[] "))
        for field, unit in stated.items()
        if time_unit(unit) != "" or field == "duration"
    }
    for field in (field for field in words if time_unit(stated[field]) is None):
        if ":" in stated[field]:
            raise InstanceError(
                f"{field} is titled {shown(stated[field])}, but times with a colon are h:mm or "
                "h:mm:ss; write 25 minutes as 0:25:00, and take the unit out of the title"
            )
        for other in (other for other in words if words[other] != words[field]):
            its = f"is in {shown(stated[other])}" if stated[other] else "states none"
            cause = f"{field} is in the unknown unit {shown(stated[field])}, and {other} {its}"
            remedy = "give both in one unit, spelled alike. Only s, min, h and d are converted"
            if stated[other] or re.fullmatch("h+m+s*", words[field]):
                raise InstanceError(f"{cause}; {remedy}")
            tables[field].doubt(cause, "it is taken to have the same", remedy)
    units = {field: unit for field in stated if (unit := time_unit(stated[field]))}
    for field, unit in units.items():
        if field not in _WINDOW and unit not in ("hours", "days"):
            _check_colons(tables[field], field, unit)
    return units


def _check_colons(table: Table, field: str, unit: str) -> None:
    """Under a title in minutes or seconds, 0:10 may be meant as m:ss."""
    texts = (cell for cell in table.cells(field) if isinstance(cell, str))
    if span := next((text for text in texts if text.count(":") == 1), None):
        table.doubt(
            f"{field} is titled {unit}, but times with a colon are h:mm or h:mm:ss",
            f"{shown(span)} is read as hours and minutes",
            f"write {shown(span)} with its seconds, or take the unit out of the title",
        )
