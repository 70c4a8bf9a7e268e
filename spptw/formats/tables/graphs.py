"""Instances from NetworkX graphs. NetworkX is not imported."""

from collections.abc import Mapping
from typing import Any

from spptw.errors import InstanceError, shown
from spptw.formats.tables.named import from_columns
from spptw.formats.tables.unused import screen, service_key
from spptw.model.instance import Instance, NodeId
from spptw.model.resource import Resource


def from_networkx(
    graph: Any,
    source: NodeId,
    target: NodeId,
    *,
    cost: str = "cost",
    duration: str = "duration",
    earliest: str = "earliest",
    latest: str | None = "latest",
    service: str | None = "service",
    resources: Mapping[str, str | float] | None = None,
    ng: str | None = None,
    elementary: bool = False,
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
    service
        The name of the node attribute with service times. The default also finds the other usual
        names, such as service_time. `None` says that the durations include them.
    resources
        For each edge attribute that is a resource's use, its limit: a number, or the name of a
        node attribute. A node without that has no limit.
    ng
        The name of a node attribute that lists the nodes kept in memory there.
    elementary
        Let no route visit a node twice.
    """
    if not hasattr(graph, "is_directed"):
        raise InstanceError(f"graph must be a NetworkX graph, not {type(graph).__name__}")
    edges, nodes = list(graph.edges(data=True)), dict(graph.nodes(data=True))
    if not graph.is_directed():
        edges += [(head, tail, data) for tail, head, data in edges if tail != head]
    if not isinstance(resources := resources or {}, Mapping):
        raise InstanceError('resources must map each use to its limit, as in {"load": 200}')
    for tail, head, data in edges:
        for key in (cost, duration, *resources):
            if key not in data:
                has = ", ".join(map(str, data)) or "none"
                edge = f"edge {shown(tail)} -> {shown(head)}"
                raise InstanceError(f"{edge} has no attribute {key!r}; it has {has}")
    for node, data in nodes.items():
        if earliest not in data:
            raise InstanceError(f"node {shown(node)} has no attribute {earliest!r}")
    if latest is not None and not any(latest in data for data in nodes.values()):
        raise InstanceError(f"no node has the attribute {latest!r}; pass latest=None if so meant")
    of_nodes = list(dict.fromkeys(key for data in nodes.values() for key in data))
    used = [earliest, latest, ng, *resources.values()]
    if service == "service":
        service = service_key([key for key in of_nodes if isinstance(key, str) and key not in used])
    for given in (ng, service, *resources.values()):
        if isinstance(given, str) and not any(given in data for data in nodes.values()):
            raise InstanceError(f"no node has the attribute {given!r}")
    columns = {
        "id": list(nodes),
        "earliest": [data[earliest] for data in nodes.values()],
        "latest": [data.get(latest) for data in nodes.values()],
        "tail": [edge[0] for edge in edges],
        "head": [edge[1] for edge in edges],
        "cost": [edge[2][cost] for edge in edges],
        "duration": [edge[2][duration] for edge in edges],
    }
    for field, given in (("ng", ng), ("service", service)):
        if given is not None:
            columns[field] = [data.get(given) for data in nodes.values()]
    notes = _unused("arc", [edge[2] for edge in edges], [cost, duration, *resources])
    notes += _unused("node", list(nodes.values()), [*used, service])
    notes += _unused("graph", [graph.graph], ["name"])
    listed = [
        Resource(
            use,
            [edge[2][use] for edge in edges],
            [data.get(limit) for data in nodes.values()] if isinstance(limit, str) else limit,
        )
        for use, limit in resources.items()
    ]
    return from_columns(
        columns,
        source,
        target,
        {},
        notes,
        name=str(graph.name),
        resources=listed,
        elementary=elementary,
    )


def _unused(kind: str, items: list[Mapping[Any, Any]], used: list[Any]) -> list[str]:
    keys = {str(key): key for data in items for key in data if key not in used}
    return screen(kind, "attribute", keys, lambda key: (data.get(keys[key]) for data in items))
