"""An instance from nodes and arcs that refer to each other by id."""

from collections.abc import Mapping, Sequence
from typing import Any

from spptw.errors import InstanceError, ItemError, shown
from spptw.instance import Instance, NodeId, positions

NODE_FIELDS = ("id", "earliest", "latest")
ARC_FIELDS = ("tail", "head", "cost", "duration")


def from_columns(columns: Mapping[str, Any], source: NodeId, target: NodeId, name: str) -> Instance:
    """`columns` has a sequence for each of `NODE_FIELDS` and `ARC_FIELDS`."""
    position = positions(columns["id"])
    if not position:
        raise InstanceError("the instance has no nodes")
    for role, node in (("source", source), ("target", target)):
        if not _is_known(node, position):
            raise InstanceError(f"{role} is the unknown node {shown(node)}")
    return Instance(
        _ends("tail", columns["tail"], position),
        _ends("head", columns["head"], position),
        columns["cost"],
        columns["duration"],
        columns["earliest"],
        columns["latest"],
        position[source],
        position[target],
        ids=position,
        name=name,
    )


def _is_known(node: Any, position: Mapping[NodeId, int]) -> bool:
    try:
        return node in position
    except TypeError:
        return False


def _ends(role: str, nodes: Sequence[Any], position: Mapping[NodeId, int]) -> list[int]:
    try:
        return [position[node] for node in nodes]
    except (KeyError, TypeError):
        arc = next(arc for arc, node in enumerate(nodes) if not _is_known(node, position))
        message = f"{role} of arc {arc} is the unknown node {shown(nodes[arc])}"
        raise ItemError(message, "arc", arc) from None
