"""An instance from a matrix of costs and a matrix of times."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from spptw.errors import InstanceError, ItemError, shown
from spptw.formats.tables.cells import cleaned, forbids
from spptw.formats.tables.customers import check_customers, default_depot
from spptw.formats.tables.grids import (
    Cells,
    by_node,
    default_ids,
    find_node,
    is_sparse,
    listed_cells,
    mentioned,
)
from spptw.formats.tables.money import without_currency
from spptw.formats.tables.table import Table
from spptw.formats.tables.tables import from_tables
from spptw.formats.tables.unused import PAIRS
from spptw.kernels.arrays import LARGEST_EXACT, Floats
from spptw.model.columns import is_one, numbers
from spptw.model.ids import NodeId, positions
from spptw.model.instance import Instance, described

_BLANKS = "Cells of the matrix that are blank, and so forbid their arc: {}."


class _Matrix(Table):
    """A row for each of the matrices' cells that is an arc."""

    def __init__(self, cost: Any, duration: Any, nodes: list[NodeId], title: str = "cost") -> None:
        super().__init__("arc")
        self.nodes = nodes
        costs = listed_cells(title, cost, nodes)
        times = costs if duration is None else listed_cells("duration", duration, nodes)
        both_sparse = is_sparse(cost) and is_sparse(duration)
        self.keys = np.union1d(costs.keys, times.keys) if both_sparse else costs.keys
        self.keys = self.keys[self.keys % (len(nodes) + 1) != 0]  # off the diagonal
        if both_sparse:
            once = ~(np.isin(self.keys, costs.keys) & np.isin(self.keys, times.keys))
            self._note(once, "only one sparse matrix stores, and the other gives as 0")
        unlisted = 0.0 if both_sparse else np.nan
        prices, plain_prices = _at(costs, self.keys, len(nodes), unlisted)
        spans, plain_spans = _at(times, self.keys, len(nodes), unlisted)
        barred, blank = forbids(plain_prices) | forbids(plain_spans), np.isnan(plain_spans)
        self._note(blank & ~barred & ~np.isnan(plain_prices), "have no duration, and give no arc")
        self.blanks = np.count_nonzero(blank & np.isnan(plain_prices))
        exists = ~(barred | blank)
        self.keys = self.keys[exists]
        self.give("cost", prices[exists])
        if duration is not None:
            self.give("duration", spans[exists])

    def _note(self, cells: Any, what: str) -> None:
        if cells.any():
            first = self.item(int(cells.argmax()))
            self.notes.append(f"Cells that {what}: {cells.sum()}, the first in {first}.")

    def lacks(self, field: str) -> str:
        return f"windows need a matrix {field}"

    def item(self, row: int) -> str:
        tail, head = divmod(self.keys[row], len(self.nodes))
        return f"row {shown(self.nodes[tail])}, column {shown(self.nodes[head])}"

    def place(self, error: ItemError) -> list[str]:
        return [self.item(error.index)]


def _at(cells: Cells, keys: Any, size: int, unlisted: float) -> tuple[Any, Any]:
    """The cells with these keys, as `cleaned` gives them."""
    values, plain = cleaned(cells.values)
    if len(values) == size * size:
        return values[keys], plain[keys]
    places = np.searchsorted(cells.keys, keys)
    places[np.append(cells.keys, -1)[places] != keys] = -1
    return np.append(values, unlisted)[places], np.append(plain, unlisted)[places]


def from_matrices(
    cost: Any,
    duration: Any = None,
    earliest: Any = None,
    latest: Any = None,
    source: NodeId | None = None,
    target: NodeId | None = None,
    *,
    service: Any = None,
    demand: Any = None,
    capacity: Any = None,
    ids: Iterable[NodeId] | None = None,
    name: str = "",
    elementary: bool = False,
) -> Instance:
    """An instance from square matrices, whose row is an arc's tail and whose column is its head.

    Frames, Series and dicts are matched by their labels. Lists and arrays are in the order of
    the ids. Arcs are in the order of the cells, row by row.

    Parameters
    ----------
    cost, duration
        Each is a list of rows, an array, a frame, one of SciPy's sparse matrices, a dict of dicts
        or a dict by (tail, head). The diagonal is not read. There is no arc where either is
        infinite or the largest int64, or where the duration is empty. A sparse matrix or a dict
        has arcs only where it has entries. Without windows, durations are not needed.
    earliest, latest
        Each node's window, or one value for all. `None`, or a node that a dict lacks, has none.
    source, target
        Node ids. The default source is the first node. Without another target, the route is a
        round trip through at least one node. It then ends in a copy of the source, whose id is
        the number of nodes or, where that is taken, "end".
    service, demand
        For each node, or one value for all but the source and the target.
    capacity
        With `demand`, adds the resource "load".
    ids
        The default is the labels of a frame or a dict, and else the positions.
    name
        The instance's name.
    elementary
        Let no route visit a node twice.
    """
    nodes = list(positions(default_ids(cost, duration) if ids is None else ids))
    arcs = _Matrix(cost, duration, nodes)
    source = nodes[0] if source is None else find_node("source", source, nodes)
    target = source if target is None else find_node("target", target, nodes)
    times = {"earliest": earliest, "latest": latest, "service": service}
    return _instance(
        arcs, (source, target), times, demand, capacity, name=name, elementary=elementary
    )


def _instance(
    arcs: _Matrix,
    ends: tuple[NodeId, NodeId],
    times: dict[str, Any],
    demand: Any,
    capacity: Any,
    first: int = 0,
    **keywords: Any,
) -> Instance:
    """The nodes keep their order, but the one at the position `first` moves to the front."""
    if (demand is None) != (capacity is None):
        raise InstanceError("give both demand and capacity, or neither")
    nodes, (source, target) = arcs.nodes, ends
    tail, head = np.divmod(arcs.keys, len(nodes))
    sites, named = list(range(len(nodes))), list(nodes)
    if source == target:
        sites.append(nodes.index(source))
        named.append(target := "end" if len(nodes) in nodes else len(nodes))
        head[head == sites[-1]] = len(nodes)

    def by_site(field: str, values: Any, at_ends: bool = True) -> list[Any]:
        listed = by_node(field, values, nodes)
        if listed is None:
            return [values if at_ends or node not in (source, target) else 0 for node in named]
        return [listed[site] for site in sites]

    for field, at in (("tail", tail), ("head", head)):
        arcs.give(field, np.fromiter(named, object, len(named))[at])
    table = Table("node")
    table.give("id", named)
    for field, values in times.items():
        if values is None:
            table.absent.add(field)
        else:
            table.give(field, by_site(field, values, at_ends=field != "service"))
    if demand is not None:
        arcs.give("load_use", _demands(by_site("demand", demand, at_ends=False), named, head))
        has_end = np.shape(capacity) == (len(named),) != (len(nodes),)
        table.give("load_limit", list(capacity) if has_end else by_site("capacity", capacity))
    labels = [nodes[site] for site in sites]
    for column in (*table.columns, labels):
        column[: first + 1] = [column[first], *column[:first]]
    instance = from_tables(arcs, table, source, target, labels=labels, **keywords)
    return described(instance, [_BLANKS.format(arcs.blanks)] if arcs.blanks else [])


def _demands(given: list[Any], nodes: list[NodeId], head: Any) -> Any:
    """Each arc's use. The demand of a node that no arc enters does not count."""
    demands, plain = (values[head] for values in cleaned(given))
    if (negative := head[plain < 0]).size:
        raise InstanceError(
            f"the demand of node {shown(nodes[negative[0]])} is negative; if loads are picked "
            f"up and delivered, leave out demand and capacity, and {PAIRS}"
        )
    return np.where(np.isnan(plain), 0.0, demands)


def routing_graph(
    distance: Any,
    duration: Any = None,
    earliest: Any = 0,
    latest: Any = None,
    service: Any = None,
    demand: Any = None,
    capacity: float | None = None,
    ids: Iterable[NodeId] | None = None,
    depot: NodeId | None = None,
) -> Instance:
    """The graph of a vehicle routing problem, whose first and last node are the depot.

    The default `depot` is the matrix's first node. Lists are in the matrix's order wherever it is.
    """
    if not hasattr(distance, "__len__"):
        kind = type(distance).__name__
        raise InstanceError(f"the problem must be a file, a benchmark name or a matrix, not {kind}")
    if not is_one(capacity):
        raise InstanceError("capacity must be one number, since all vehicles are alike")
    nodes = list(positions(default_ids(distance, duration) if ids is None else ids))
    arcs = _Matrix(distance, duration, nodes, "distance")
    if depot is None:
        keys = mentioned("distance", distance) if ids is None else []
        depot = default_depot(nodes, (keys or nodes)[0], demand, arcs.notes)
    depot = find_node("depot", depot, nodes)
    arcs.notes += check_customers(nodes, depot, demand, capacity, service)
    distances = _distances(arcs)
    spans, plain = cleaned(distances if duration is None else arcs.cells("duration"))
    # An instance refuses durations beyond 2**53. Those that service could take there come later.
    huge = np.where(plain > LARGEST_EXACT / 2, plain, 0)
    arcs.give("duration", np.where(huge > 0, 0, spans))
    times = {"earliest": earliest, "latest": latest, "service": service}
    graph = _instance(
        arcs, (depot, depot), times, demand, capacity, nodes.index(depot), elementary=True
    )
    if huge.any():
        try:
            graph = _with_huge(graph, huge, "distance" if duration is None else "duration")
        except ItemError as error:
            raise arcs.placed(error) from None
    return graph.replace(ids=None)


def roads(distance: Any, duration: Any, ids: list[NodeId]) -> tuple[Any, Floats, Any, list[str]]:
    """The rows and columns of the cells that are arcs, their distances and durations, and notes."""
    arcs = _Matrix(distance, duration, ids, "distance")
    if arcs.blanks:
        arcs.notes.append(_BLANKS.format(arcs.blanks))
    spans = None if duration is None else arcs.cells("duration")
    return np.divmod(arcs.keys, len(ids)), _distances(arcs), spans, arcs.notes


def _distances(arcs: _Matrix) -> Floats:
    try:
        distances = numbers("distance", without_currency(arcs.cells("cost")), "arc")
    except ItemError as error:
        raise arcs.placed(error) from None
    faults = {
        "is empty, but its duration is not; to forbid the arc, make it inf": np.isnan(distances),
        "is negative": distances < 0,
        "is beyond 1e200; to forbid the arc, make it inf": distances > 1e200,
    }
    for cause, bad in faults.items():
        if bad.any():
            tail, head = divmod(arcs.keys[bad.argmax()], len(arcs.nodes))
            ends = f"from {shown(arcs.nodes[tail])} to {shown(arcs.nodes[head])}"
            raise InstanceError(f"the distance {ends} {cause}")
    return distances


def _with_huge(graph: Instance, huge: Floats, title: str) -> Instance:
    """The graph with these durations added, but cut down where they are too long to add exactly.

    An arc that outlasts every deadline allows the same routes, however long it takes.
    """
    duration = graph.duration + huge
    too_long = duration > LARGEST_EXACT
    if not too_long.any():
        return graph.replace(duration=duration)
    start = graph.earliest[0]
    last_arrival = graph.earliest.max() + len(graph.ids) * duration.max()
    deadline = graph.latest[graph.latest <= last_arrival].max(initial=start)
    enough = np.ceil(max(2 * (deadline - start) + 1, duration[~too_long].max(initial=0)))
    if enough > LARGEST_EXACT:
        arc = int(too_long.argmax())
        raise ItemError(
            f"{title} {shown(huge[arc])} is too large to be timed against the deadline "
            f"{shown(deadline)}; write inf for no road, and for no deadline",
            "arc",
            arc,
        )
    note = f"A {title} beyond 2**53 is timed as {shown(enough)}, which allows the same routes."
    return described(graph.replace(duration=np.where(too_long, enough, duration)), [note])
