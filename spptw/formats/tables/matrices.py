"""An instance from a matrix of costs and a matrix of times."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from spptw.errors import InstanceError, shown
from spptw.formats.tables.named import from_columns
from spptw.model.columns import is_default, row_labels
from spptw.model.instance import Instance, NodeId, described, positions
from spptw.model.resource import Resource


def from_matrices(
    cost: Any,
    duration: Any,
    earliest: Any,
    latest: Any,
    source: NodeId | None = None,
    target: NodeId | None = None,
    *,
    service: Any = None,
    demand: Any = None,
    capacity: float | None = None,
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
        The diagonal is not read. There is no arc where either is infinite, or both are missing.
    earliest, latest
        Each node's window, or one value for all.
    source, target
        Node ids. The default source is the first node. Without another target, the route is a
        round trip through at least one node. It then ends in a copy of the source, whose id is
        the number of nodes or, where that is taken, "end".
    service, demand
        For each node, or one value for all but the source and the target.
    capacity
        With `demand`, adds the resource "load".
    ids
        The default is the labels of a frame, and else the positions.
    name
        The instance's name.
    elementary
        Let no route visit a node twice.
    """
    if (demand is None) != (capacity is None):
        raise InstanceError("give both demand and capacity, or neither")
    if ids is None:
        labelled = (index for index in map(row_labels, (cost, duration)) if index is not None)
        ids = next(labelled, range(len(cost) if hasattr(cost, "__len__") else 0))
    nodes = list(positions(ids))
    costs, durations = _matrix("cost", cost, nodes), _matrix("duration", duration, nodes)
    source = nodes[0] if source is None else source
    target = source if target is None else target
    for role, node in (("source", source), ("target", target)):
        if node not in nodes:
            raise InstanceError(f"{role} is the unknown node {shown(node)}")

    exists = ~(
        _is(costs, np.inf) | _is(durations, np.inf) | (_missing(costs) & _missing(durations))
    )
    np.fill_diagonal(exists, False)
    tail, head = np.nonzero(exists)
    sites, named, ends = list(range(len(nodes))), list(nodes), head
    if source == target:
        sites.append(nodes.index(source))
        named.append(target := "end" if len(nodes) in nodes else len(nodes))
        ends = np.where(head == sites[-1], len(nodes), head)

    def by_node(field: str, values: Any, at_ends: bool = True) -> list[Any]:
        listed = _by_node(field, values, nodes)
        if listed is None:
            return [values if at_ends or node not in (source, target) else 0 for node in named]
        return [listed[site] for site in sites]

    columns = {
        "id": named,
        "tail": [named[at] for at in tail.tolist()],
        "head": [named[at] for at in ends.tolist()],
        "cost": costs[exists],
        "duration": durations[exists],
        "earliest": by_node("earliest", earliest),
        "latest": by_node("latest", latest),
        "service": by_node("service", service, at_ends=False),
    }
    resources = []
    if demand is not None:
        demands = by_node("demand", demand, at_ends=False)
        resources.append(Resource("load", [demands[at] for at in head.tolist()], capacity))
    labels = [nodes[site] for site in sites]
    return from_columns(
        columns,
        source,
        target,
        {},
        [],
        name=name,
        resources=resources,
        elementary=elementary,
        labels=labels,
    )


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
    if isinstance(capacity, Iterable):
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
    cells = _matrix("distance", distance, list(graph.labels[:-1]))
    blanks = np.count_nonzero(_missing(cells) & ~np.eye(len(cells), dtype=bool))
    notes = [f"Cells of the matrix that are blank, and so forbid their arc: {blanks}."]
    return described(graph.replace(ids=None), notes if blanks else [])


def _is(matrix: Any, value: Any) -> Any:
    return matrix == value if matrix.dtype.kind in "fO" else np.zeros(matrix.shape, bool)


def _missing(matrix: Any) -> Any:
    return (matrix != matrix) | _is(matrix, None)


def _order(what: str, labels: Sequence[Any], nodes: list[NodeId]) -> list[int]:
    """Where each node is among the labels. A CSV's header makes text of numbers, so 7 is "7"."""
    if is_default(labels) and len(labels) == len(nodes) and set(nodes) != set(labels):
        return list(range(len(nodes)))
    place = {str(label): at for at, label in enumerate(labels)} | {
        label: at for at, label in enumerate(labels)
    }
    for node in nodes:
        if node not in place and str(node) not in place:
            raise InstanceError(f"{what} has no label {shown(node)}")
    if len(labels) != len(nodes):
        raise InstanceError(f"{what} has {len(labels)} labels for {len(nodes)} nodes")
    return [place[node if node in place else str(node)] for node in nodes]


def _matrix(field: str, given: Any, nodes: list[NodeId]) -> Any:
    if hasattr(given, "columns"):
        rows = _order(f"the index of {field}", given.index, nodes)
        given = given.iloc[rows, _order(f"the header of {field}", given.columns, nodes)]
    try:
        matrix = np.asarray(given)
        matrix = np.asarray(given, object) if matrix.dtype.kind == "U" else matrix
    except ValueError:
        raise InstanceError(f"the rows of {field} differ in length") from None
    if not nodes or matrix.shape != (len(nodes), len(nodes)):
        raise InstanceError(
            f"{field} must be a square matrix of {len(nodes)} nodes, not of shape {matrix.shape}"
        )
    return np.where(given.mask, np.inf, matrix) if np.ma.is_masked(given) else matrix


def _by_node(field: str, values: Any, nodes: list[NodeId]) -> list[Any] | None:
    """The values in the nodes' order, or None if there is one for all."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        return None
    labels = list(values) if isinstance(values, Mapping) else row_labels(values)
    listed = list(values.values() if isinstance(values, Mapping) else values)
    if labels is not None:
        listed = [listed[at] for at in _order(field, labels, nodes)]
    if len(listed) != len(nodes):
        raise InstanceError(
            f"{field} has length {len(listed)} but the matrices have {len(nodes)} rows"
        )
    return [None if value != value and hasattr(values, "iloc") else value for value in listed]
