"""An instance from a matrix of costs and a matrix of times."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from spptw.errors import InstanceError, shown
from spptw.formats.tables.cells import cleaned, forbids
from spptw.formats.tables.grids import (
    Cells,
    by_node,
    default_ids,
    find_node,
    is_sparse,
    listed_cells,
)
from spptw.formats.tables.table import Table
from spptw.formats.tables.tables import from_tables
from spptw.formats.tables.unused import PAIRS
from spptw.model.columns import is_one
from spptw.model.ids import NodeId, positions
from spptw.model.instance import Instance, described


class _Matrix(Table):
    """A row for each of the matrices' cells that is an arc."""

    def __init__(self, cost: Any, duration: Any, nodes: list[NodeId]) -> None:
        super().__init__("arc", [], [])
        self.nodes = nodes
        costs = listed_cells("cost", cost, nodes)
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
            first = ", ".join(self.place(int(cells.argmax()), ""))
            self.notes.append(f"Cells that {what}: {cells.sum()}, the first in {first}.")

    def lacks(self, field: str) -> str:
        return f"windows need a matrix {field}"

    def place(self, row: int, cause: str) -> list[str]:
        tail, head = divmod(self.keys[row], len(self.nodes))
        return [f"row {shown(self.nodes[tail])}", f"column {shown(self.nodes[head])}"]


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
    if (demand is None) != (capacity is None):
        raise InstanceError("give both demand and capacity, or neither")
    nodes = list(positions(default_ids(cost, duration) if ids is None else ids))
    arcs = _Matrix(cost, duration, nodes)
    source = nodes[0] if source is None else find_node("source", source, nodes)
    target = source if target is None else find_node("target", target, nodes)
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

    for field, ends in (("tail", tail), ("head", head)):
        arcs.give(field, np.fromiter(named, object, len(named))[ends])
    table = Table("node", [], [])
    table.give("id", named)
    for field, values in (("earliest", earliest), ("latest", latest), ("service", service)):
        if values is None:
            table.absent.add(field)
        else:
            table.give(field, by_site(field, values, at_ends=field != "service"))
    if demand is not None:
        arcs.give("load_use", _demands(by_site("demand", demand, at_ends=False), named, head))
        has_end = np.shape(capacity) == (len(named),) != (len(nodes),)
        table.give("load_limit", list(capacity) if has_end else by_site("capacity", capacity))
    labels = [nodes[site] for site in sites]
    instance = from_tables(
        arcs, table, source, target, name=name, elementary=elementary, labels=labels
    )
    note = f"Cells of the matrix that are blank, and so forbid their arc: {arcs.blanks}."
    return described(instance, [note] if arcs.blanks else [])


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
) -> Instance:
    """The graph of a vehicle routing problem whose depot is the first node."""
    if not hasattr(distance, "__len__"):
        kind = type(distance).__name__
        raise InstanceError(f"the problem must be a file, a benchmark name or a matrix, not {kind}")
    if not is_one(capacity):
        raise InstanceError("capacity must be one number, since all vehicles are alike")
    graph = from_matrices(
        distance,
        distance if duration is None else duration,
        earliest,
        latest,
        service=service,
        demand=demand,
        capacity=capacity,
        ids=ids,
        elementary=True,
    )
    if (graph.cost < 0).any():
        ends = (graph.labels[nodes[graph.cost.argmin()]] for nodes in (graph.tail, graph.head))
        raise InstanceError("the distance from {} to {} is negative".format(*map(shown, ends)))
    for load in graph.resources:
        if at_depot := load.use[graph.head == graph.target].max(initial=0):
            raise InstanceError(f"the depot, which comes first, has the demand {shown(at_depot)}")
    return graph.replace(ids=None)
