"""An instance from nodes and arcs that refer to each other by id."""

import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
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
    return Instance(
        _ends("tail", columns["tail"], position),
        _ends("head", columns["head"], position),
        columns["cost"],
        columns["duration"],
        columns["earliest"],
        columns["latest"],
        _ends("source", [source], position)[0],
        _ends("target", [target], position)[0],
        ids=position,
        name=name,
    )


def _composed(node: Any) -> Any:
    return unicodedata.normalize("NFC", node) if isinstance(node, str) else node


def _ends(role: str, nodes: Sequence[Any], position: dict[NodeId, int]) -> list[int]:
    with suppress(KeyError, TypeError):
        return [position[node] for node in nodes]
    # One file may spell an accented letter as one character, and the other as two.
    alike = {_composed(node): at for node, at in position.items()} | position
    found = []
    for arc, node in enumerate(nodes):
        try:
            found.append(alike[node if node in alike else _composed(node)])
        except (KeyError, TypeError):
            cause = f"is the unknown node {shown(node)}"
            if role in ARC_FIELDS:
                raise ItemError(f"{role} of arc {arc} {cause}", "arc", arc) from None
            raise InstanceError(f"{role} {cause}") from None
    return found
