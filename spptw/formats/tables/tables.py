"""An instance from a table of arcs and a table of nodes, be they CSV files or frames."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from spptw.errors import InstanceError, shown
from spptw.formats.tables.named import from_columns
from spptw.formats.tables.titles import candidates, is_total, is_units, split_title, time_unit
from spptw.formats.tables.unused import is_descriptive, screen
from spptw.model.clock import KINDS
from spptw.model.instance import Instance, NodeId
from spptw.model.resource import Resource

USE, LIMIT = "_use", "_limit"  # the endings of a resource's two columns
_TEXT = ("id", "tail", "head", "ng")


class Table:
    """Columns of cells under titles. A frame's index is the last column, if `indexed`."""

    def __init__(
        self, kind: str, titles: list[str], columns: list[list[Any]], indexed: bool = False
    ) -> None:
        self.kind, self.titles, self.columns, self.indexed = kind, titles, columns, indexed
        self.places: dict[str, int] = {}  # of the fields found so far
        self.units: dict[str, str] = {}
        self.notes: list[str] = []

    def error(self, cause: str) -> InstanceError:
        """For a fault in the header."""
        return InstanceError(f"{self.kind}s: {cause}")

    def lacks(self, field: str) -> InstanceError:
        has = ", ".join(filter(None, self.titles))
        return InstanceError(f'{self.kind}s needs one column "{field}"; it has {has}')

    def values(self) -> dict[str, Any]:
        """The fields' columns, as `from_columns` takes them."""
        return {field: self.columns[at] for field, at in self.places.items()}

    def drop(self, row: int, what: str) -> None:
        for column in self.columns:
            del column[row]
        self.notes.append(f"The {self.kind}s' {what} is left out.")

    def find(self, *fields: str, needed: bool = False) -> None:
        for field in fields:
            found = candidates(self.titles, field)
            if len(found) > 1:
                one, other = (shown(self.titles[at]) for at in found[:2])
                how = (
                    "twice"
                    if one.lower() == other.lower()
                    else f"as both {one} and {other}; rename the right one"
                )
                raise self.error(f'the header has the column "{field}" {how}')
            if found:
                self.take(field, found[0])
            elif needed:
                raise self.lacks(field)

    def take(self, field: str, at: int) -> None:
        self.places[field] = at
        if self.titles[at] and split_title(self.titles[at])[0] != split_title(field)[0]:
            self.notes.append(f"The column {shown(self.titles[at])} is read as {field}.")

    def unused(self) -> list[int]:
        return [
            at for at, title in enumerate(self.titles) if title and at not in self.places.values()
        ]

    def read_units(self) -> None:
        """From the titles, or from a row under them."""
        numeric = {field: at for field, at in self.places.items() if field not in _TEXT}
        stated = {field: split_title(self.titles[at])[1] for field, at in numeric.items()}
        row = {field: self.columns[at][0] for field, at in numeric.items() if self.columns[at]}
        words = {field: cell for field, cell in row.items() if isinstance(cell, str) and cell}
        if is_units(list(row.values())):
            stated |= words
            self.drop(0, "row of units")
        for field in (field for field in stated if field in KINDS):
            if (unit := time_unit(stated[field])) is None:
                raise self.error(
                    f"{field} is in the unknown unit {shown(stated[field])}; use s, min, h or d"
                )
            self.units |= {field: unit} if unit else {}

    def row(self, at: int) -> list[Any]:
        return [column[at] for column in self.columns if column]


def _resources(arcs: Table, nodes: Table) -> list[str]:
    """Those with a column NAME_use for arcs and a column NAME_limit for nodes."""
    of_arcs, of_nodes = ([title.lower() for title in table.titles] for table in (arcs, nodes))
    names = [title.removesuffix(USE) for title in of_arcs if title.endswith(USE) and title != USE]
    names = [name for name in names if name + LIMIT in of_nodes]
    for table, titles, ending in ((arcs, of_arcs, USE), (nodes, of_nodes, LIMIT)):
        for name in names:
            if titles.count(name + ending) > 1:
                raise table.error(f'the header has the column "{name}{ending}" twice')
            table.places[name + ending] = titles.index(name + ending)
    return names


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
        raise nodes.error('the header has the column "id" twice')
    if titled and titles[titled[0]].lower() == "id":
        return titled[0]
    index = [len(titles) - 1] * nodes.indexed

    def fitting(places: list[int]) -> list[int]:
        return [at for at in places if ends() <= _cells(columns[at])]

    if index and titles[-1] and fitting(index):
        return index[0]
    found = fitting(titled)
    if not found:  # a frame's index serves only if no column speaks against it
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
        raise nodes.lacks("id")
    return found[0]


def _find_fields(arcs: Table, nodes: Table) -> list[str]:
    """All but the nodes' ids. Return the resources."""
    resources = _resources(arcs, nodes)
    arcs.find("tail", "head", "cost", needed=True)
    nodes.find("earliest", "latest", "service", "ng")
    ids = candidates(nodes.titles, "id")
    # A column that is not known may be a window under a name that is not known.
    timeless = not {"earliest", "latest"} & {*nodes.places} and all(
        at in ids or is_descriptive(nodes.titles[at]) for at in nodes.unused()
    )
    arcs.find("duration", needed=not timeless)
    for field in ("earliest", "latest"):
        if field not in nodes.places and not timeless:
            raise nodes.lacks(field)
    nodes.notes += ["The nodes have no windows."] * timeless
    return resources


def from_tables(
    arcs: Table, nodes: Table, source: NodeId, target: NodeId, **keywords: Any
) -> Instance:
    names = _find_fields(arcs, nodes)
    arcs.read_units()
    nodes.read_units()
    tail, head = (arcs.columns[arcs.places[end]] for end in ("tail", "head"))
    while is_total(row := arcs.row(-1)):
        between_nodes = any({tail[-1], head[-1]} <= _cells(column) for column in nodes.columns)
        if between_nodes and not (arcs.indexed and is_total(row[-1:])):
            break
        arcs.drop(-1, "closing row of totals")
    ends = cache(lambda: _cells(tail) | _cells(head) | _cells([source, target]))
    nodes.take("id", _id_column(nodes, ends))
    for at in (0, -1):
        while is_total(row := nodes.row(at)) and _cells([row[nodes.places["id"]]]).isdisjoint(
            ends()
        ):
            nodes.drop(at, f"row {shown(next(cell for cell in row if is_total([cell])))}")

    notes = []
    for table in (arcs, nodes):
        unused = {table.titles[at]: table.columns[at] for at in table.unused()}
        try:
            notes += table.notes + screen(table.kind, "column", unused, unused.__getitem__)
        except InstanceError as error:
            raise table.error(str(error)) from None
    columns = arcs.values() | nodes.values()
    for field, like, value in (
        ("duration", "tail", 0),
        ("earliest", "id", 0),
        ("latest", "id", None),
    ):
        if field not in columns:
            columns[field] = [value] * len(columns[like])
    resources = [Resource(name, columns[name + USE], columns[name + LIMIT]) for name in names]
    units = arcs.units | nodes.units
    return from_columns(columns, source, target, units, notes, resources=resources, **keywords)
