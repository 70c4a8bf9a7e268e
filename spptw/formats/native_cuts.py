"""The cuts of a native file, which names nodes by their ids and arcs by their positions."""

import json
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from spptw.errors import InstanceError, ItemError, shown
from spptw.model.cut import Cut, checked_shape, named
from spptw.model.ids import NodeId, positions
from spptw.model.instance import Instance

_KEYS = [field.name for field in fields(Cut)]
_OF_NODES = ("nodes", "memory")


def spelled_cut(instance: Instance, cut: Cut) -> str:
    given = {key: value for key, value in vars(cut).items() if value is not None}
    for key in given.keys() & _OF_NODES:
        given[key] = [instance.ids[node] for node in given[key]]
    given["penalty"] = float(cut.penalty)
    return json.dumps(given, ensure_ascii=False, default=int)


def with_cuts(instance: Instance, items: list[dict[str, Any]]) -> Instance:
    """`items` each have "nodes" and "penalty"."""
    position = positions(instance.ids)
    cuts = []
    for at, item in enumerate(items):
        try:
            cuts.append(_cut(item, position))
            checked_shape(cuts[-1], len(instance.ids), len(instance.tail))
        except InstanceError as error:
            raise ItemError(f"cut {at} {named(item['nodes'])}: {error}", "cut", at) from None
    return instance.replace(cuts=cuts)


def _cut(item: dict[str, Any], position: Mapping[NodeId, int]) -> Cut:
    if unknown := item.keys() - _KEYS:
        raise InstanceError(f"{shown(min(unknown))} is not one of {', '.join(_KEYS)}")
    given = {key: _whole(value) for key, value in item.items()}
    for key in _OF_NODES:
        if isinstance(nodes := given.get(key), list):
            for node in nodes:
                if type(node) not in (int, str) or node not in position:
                    raise InstanceError(f"{key} has the unknown node {shown(node)}")
                if key == "nodes" and nodes.count(node) > 1:
                    raise InstanceError(f"node {shown(node)} is listed twice")
            given[key] = [position[node] for node in nodes]
    return Cut(**given | {"penalty": item["penalty"]})


def _whole(value: Any) -> Any:
    """2.0 stands for 2."""
    if isinstance(value, list):
        return [item if isinstance(item, list) else _whole(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
