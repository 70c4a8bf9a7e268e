"""Instances from pandas frames and NetworkX graphs. Neither library is imported."""

from typing import Any

from spptw.errors import InstanceError, shown
from spptw.formats.named import ARC_FIELDS, NODE_FIELDS, from_columns
from spptw.instance import Instance, NodeId


def from_frames(
    arcs: Any, nodes: Any, source: NodeId, target: NodeId, *, name: str = ""
) -> Instance:
    """An instance from two pandas frames.

    Parameters
    ----------
    arcs
        Columns tail, head, cost and duration, in any letter case.
    nodes
        Columns earliest and latest, and the ids in a column id or else in the index.
        A missing `latest` means no deadline.
    source, target
        Node ids.
    name
        The instance's name.
    """
    columns = {}
    for kind, frame, fields in (("arcs", arcs, ARC_FIELDS), ("nodes", nodes, NODE_FIELDS)):
        if not hasattr(frame, "iloc") or not hasattr(frame, "columns"):
            raise InstanceError(f"{kind} must be a pandas DataFrame, not {type(frame).__name__}")
        names = [str(column).strip().lower() for column in frame.columns]
        for field in fields:
            if field == "id" and field not in names:
                columns[field] = frame.index.tolist()
                continue
            if names.count(field) != 1:
                raise InstanceError(f'{kind} needs one column "{field}"; it has {", ".join(names)}')
            column = frame.iloc[:, names.index(field)]
            if field == "latest":
                column = column.astype(object).where(column.notna(), None)
            columns[field] = column.tolist()
    return from_columns(columns, source, target, name)


def from_networkx(
    graph: Any,
    source: NodeId,
    target: NodeId,
    *,
    cost: str = "cost",
    duration: str = "duration",
    earliest: str = "earliest",
    latest: str | None = "latest",
) -> Instance:
    """An instance from a NetworkX graph or multigraph.

    Arcs are in the order of `graph.edges`. An undirected edge gives two arcs; the reversed ones
    come after all the others.

    Parameters
    ----------
    graph
        Its nodes become the ids.
    source, target
        Nodes of the graph.
    cost, duration
        The names of two attributes that every edge has.
    earliest, latest
        The names of two node attributes. A node without `latest` has no deadline, and
        `latest=None` says that none has.
    """
    if not hasattr(graph, "is_directed"):
        raise InstanceError(f"graph must be a NetworkX graph, not {type(graph).__name__}")
    edges, nodes = list(graph.edges(data=True)), dict(graph.nodes(data=True))
    if not graph.is_directed():
        edges += [(head, tail, data) for tail, head, data in edges if tail != head]
    for tail, head, data in edges:
        for key in (cost, duration):
            if key not in data:
                raise InstanceError(f"edge {shown(tail)} -> {shown(head)} has no attribute {key!r}")
    for node, data in nodes.items():
        if earliest not in data:
            raise InstanceError(f"node {shown(node)} has no attribute {earliest!r}")
    if latest is not None and not any(latest in data for data in nodes.values()):
        raise InstanceError(f"no node has the attribute {latest!r}; pass latest=None if so meant")
    columns = {
        "id": list(nodes),
        "earliest": [data[earliest] for data in nodes.values()],
        "latest": [data.get(latest) for data in nodes.values()],
        "tail": [edge[0] for edge in edges],
        "head": [edge[1] for edge in edges],
        "cost": [edge[2][cost] for edge in edges],
        "duration": [edge[2][duration] for edge in edges],
    }
    return from_columns(columns, source, target, str(graph.name))
