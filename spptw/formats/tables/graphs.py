"""Instances from NetworkX graphs. NetworkX is not imported."""

from collections.abc import Mapping, Sized
from typing import Any

from spptw.errors import InstanceError
from spptw.formats.tables.resources import LIMIT, USE
from spptw.formats.tables.table import Records
from spptw.formats.tables.tables import from_tables
from spptw.formats.tables.unused import screen
from spptw.model.clock import parse_time
from spptw.model.columns import is_one
from spptw.model.ids import NodeId
from spptw.model.instance import Instance


class _Attributes(Records):
    noun = "attribute"

    def lacks(self, field: Any) -> str:
        has = ", ".join(self.titles[: len(self.keys)]) or "none"
        return f"no {self.kind.replace('arc', 'edge')} has the attribute {field!r}; they have {has}"

    def remedy(self, field: str, title: str) -> str:
        return f"name it, as in {field}={title!r}"

    def at(self, key: Any) -> int:
        if key not in self.keys:
            raise InstanceError(self.lacks(key))
        return self.keys.index(key)

    def name(self, **keys: Any) -> None:
        """Take the attributes that the caller names. A field left at its default is looked for."""
        for field, key in keys.items():
            if key is None and field != "cost":
                self.absent.add(field)
            # "service" is left to be looked for: it may be a resource's limit, or mere words.
            elif key != field or (key in self.keys and field != "service"):
                self.places[field] = self.at(key)


def from_networkx(
    graph: Any,
    source: NodeId,
    target: NodeId,
    *,
    cost: str = "cost",
    duration: str | None = "duration",
    earliest: str | None = "earliest",
    latest: str | None = "latest",
    service: str | None = "service",
    resources: Mapping[str, Any] | None = None,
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
    cost, duration, earliest, latest, service
        The names of two attributes of every edge, and of three that a node may have. The defaults
        also find the other titles of a table's columns, such as length or service_time. `None`
        says that there is no such attribute. A graph without windows needs no durations.
    resources
        For each edge attribute that is a resource's use, its limit: a number, a time span, or the
        name of a node attribute. A node without that has no limit. An attribute that is a vector
        of uses gives several resources, and takes a list of limits. The default is the resources
        that have attributes NAME_use and NAME_limit.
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
    has_resources = resources is not None
    if not isinstance(resources := resources or {}, Mapping):
        raise InstanceError('resources must map each use to its limit, as in {"load": 200}')
    named = dict.fromkeys(key for key in (cost, duration, *resources) if key is not None)
    of_arcs = _Attributes("arc", [edge[2] for edge in edges], () if edges else named)
    of_nodes = _Attributes("node", list(nodes.values()))
    of_arcs.give("tail", [edge[0] for edge in edges])
    of_arcs.give("head", [edge[1] for edge in edges])
    of_nodes.give("id", list(nodes))
    of_arcs.name(cost=cost, duration=duration)
    of_nodes.name(earliest=earliest, latest=latest, service=service, ng=ng)
    if has_resources:
        of_arcs.absent.add("resources")
    for key, limit in resources.items():
        _add_resources(of_arcs, of_nodes, key, limit)
    obeyed = ["name"]
    if not graph.is_directed():
        obeyed += ["undirected", "bidirectional", "symmetric"]
    own = {str(key): [value] for key, value in graph.graph.items() if key not in obeyed}
    of_nodes.notes += screen("graph", "attribute", own, own.__getitem__)
    return from_tables(
        of_arcs, of_nodes, source, target, name=str(graph.name), elementary=elementary
    )


def _add_resources(arcs: _Attributes, nodes: _Attributes, key: str, limit: Any) -> None:
    uses = arcs.column(arcs.at(key))
    if all(map(is_one, uses[:1])):
        arcs.places[f"{key}{USE}"] = arcs.at(key)
        _add_limit(nodes, key, limit)
        return
    size = len(uses[0])
    if is_one(limit) or isinstance(limit, Mapping) or len(limit) != size:
        raise InstanceError(
            f"{key!r} is a vector of {size} uses, and needs a list of {size} limits"
        )
    for row, use in enumerate(uses):
        if not isinstance(use, Sized) or len(use) != size:
            raise InstanceError(f"{arcs.item(row)}: {key!r} is not a vector of {size} uses")
    arcs.titles[arcs.at(key)] = ""  # so that it is not said to be unused
    for at, its_limit in enumerate(limit):
        arcs.give(f"{key}_{at}{USE}", [use[at] for use in uses])
        _add_limit(nodes, f"{key}_{at}", its_limit)


def _add_limit(nodes: _Attributes, name: str, limit: Any) -> None:
    if isinstance(limit, str) and (limit in nodes.keys or parse_time(limit) is None):
        nodes.places[f"{name}{LIMIT}"] = nodes.at(limit)
    elif isinstance(limit, Mapping):
        raise InstanceError(f"the limits of {name!r} go in a node attribute, which you then name")
    else:
        nodes.give(f"{name}{LIMIT}", [limit] * len(nodes.rows) if is_one(limit) else list(limit))
