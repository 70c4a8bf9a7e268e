"""What a sheet or a frame leaves to be worked out: its rows of units and totals, and its ids."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from spptw.errors import shown
from spptw.formats.tables.cells import NAMING
from spptw.formats.tables.table import Table
from spptw.formats.tables.titles import candidates, is_descriptive, is_total, is_units
from spptw.model.ids import NodeId


def row_of(table: Table, at: int) -> list[Any]:
    return [column[at] for column in table.columns if len(column)]


def take_units(table: Table, ids: Callable[[], set[Any]]) -> None:
    amounts = {field: table.cells(field) for field in table.places if field not in NAMING}
    row = {field: cells[0] for field, cells in amounts.items() if len(cells)}
    if is_units(list(row.values())) and not _cells(row_of(table, 0)) & ids():
        table.units = {field: cell for field, cell in row.items() if isinstance(cell, str)}
        table.drop(0, "row of units")


def _cells(column: Sequence[Any]) -> set[Any]:
    try:
        return set(column)
    except TypeError:  # lists, which name no node
        return set()


def _id_column(nodes: Table, ends: Callable[[], set[Any]]) -> int:
    """The column titled id, or else the one that has the nodes that the arcs name."""
    titles, columns = nodes.titles, nodes.columns
    titled = [at for at in candidates(titles, "id") if at not in nodes.places.values()]
    if [titles[at].lower() for at in titled] == ["id", "id"]:
        raise nodes.error('the nodes have the column "id" twice')
    if titled and titles[titled[0]].lower() == "id":
        return titled[0]
    index = [len(titles) - 1] if nodes.indexed else []

    def fitting(places: list[int]) -> list[int]:
        return [at for at in places if ends() <= _cells(columns[at])]

    if index and titles[-1] and fitting(index):
        return index[0]
    found = fitting(titled)
    if not found:  # any column may hold them, as may a frame's index
        found = fitting([*index, *(at for at in nodes.unused() if not is_descriptive(titles[at]))])
    for other in found[1:]:
        if columns[other] != columns[found[0]]:
            one, two = (
                shown(titles[at]) if titles[at] else "the index" for at in (found[0], other)
            )
            raise nodes.error(
                f'both {one} and {two} may hold the ids; make the right one a column "id"'
            )
    if not (found := found or titled or index):
        raise nodes.error(nodes.lacks("id"))
    return found[0]


def tidy(arcs: Table, nodes: Table, source: NodeId, target: NodeId) -> None:
    """Find the nodes' ids, and take out the rows that are no arc or node."""
    take_units(arcs, set)
    while is_total(row := row_of(arcs, -1)):
        last = _cells([arcs.cells("tail")[-1], arcs.cells("head")[-1]])
        between_nodes = any(last <= _cells(column) for column in nodes.columns)
        if between_nodes and not (arcs.indexed and is_total(row[-1:])):
            break
        arcs.drop(-1, "closing row of totals")
    ends = cache(lambda: _cells([*arcs.cells("tail"), *arcs.cells("head"), source, target]))
    take_units(nodes, ends)
    nodes.take("id", _id_column(nodes, ends))
    for at in (0, -1):
        while is_total(row := row_of(nodes, at)) and not _cells([nodes.cells("id")[at]]) & ends():
            nodes.drop(at, f"row {shown(next(cell for cell in row if is_total([cell])))}")
