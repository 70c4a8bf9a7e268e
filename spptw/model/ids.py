"""The ids by which a caller names nodes, and their checks."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from spptw.errors import InstanceError, ItemError, RepeatedNodeError, shown
from spptw.model.columns import check_length, scalar

NodeId = Hashable


def positions(ids: Iterable[Any]) -> dict[NodeId, int]:
    """Each id's position, after checking that ids are distinct."""
    ids = list(ids)
    if set(map(type, ids)) <= {int, str}:
        found: dict[NodeId, int] = dict(zip(ids, range(len(ids)), strict=True))
        if len(found) == len(ids):
            return found
    found = {}
    for index, given in enumerate(ids):
        node = given.item() if isinstance(given, np.generic) else scalar(given)
        try:
            usable = node is not None and {node} and bool(node == node)
        except TypeError:
            usable = False
        if not usable:
            message = f"the id of node {index} is {shown(node)}, which cannot name a node"
            raise ItemError(message, "node", index)
        if found.setdefault(node, index) != index:
            message = f"node {shown(node)} is listed twice"
            raise RepeatedNodeError(message, "node", index, named=True)
    return found


def checked_ids(ids: Iterable[NodeId], nodes: int) -> tuple[NodeId, ...]:
    if not isinstance(ids, Iterable):
        raise InstanceError("ids must be a list, with one id for each node")
    checked = tuple(positions(ids))
    check_length("ids", checked, "node", ("earliest", nodes))
    return checked
