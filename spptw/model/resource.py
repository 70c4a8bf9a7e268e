"""Resources and memories as a caller gives them, and their checks."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from spptw.errors import InstanceError, ItemError, shown
from spptw.graph.constraints import ELEMENTARY, NG, NO_MEMORY, Memory, SideConstraints, without_sets
from spptw.graph.units import Unit, scale_times
from spptw.model.clock import as_amounts
from spptw.model.columns import aligned, check_length, is_one, is_whole, numbers, scalar

Ng = tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False)
class Resource:
    """Something that a route uses up, such as a vehicle's capacity.

    A route starts with none used. After each arc, the sum so far must be at most the limit at
    the arc's head. In an `Instance`, `use` and `limit` are read-only arrays. Time spans, such
    as "1:30" or a timedelta, become minutes.

    Parameters
    ----------
    name
        What schedules and files call it.
    use
        Each arc's use, zero or more.
    limit
        One number, or one for each node. `None` or infinity means no limit.
    """

    name: str
    use: Any
    limit: Any

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Resource):
            return NotImplemented
        same = np.array_equal(self.use, other.use) and np.array_equal(self.limit, other.limit)
        return self.name == other.name and same

    def __hash__(self) -> int:
        return hash(self.name)


def checked_resources(
    given: Any, arcs: int, ids: Sequence[Any], of_arcs: Any, of_nodes: Any
) -> tuple[Resource, ...]:
    """Copies with a limit for each node. The instance checks the uses, since it can name arcs.

    `of_arcs` and `of_nodes` are the labels by which to order a Series.
    """
    listed: list[Any] = list(given) if isinstance(given, Iterable) else [None]
    if not all(isinstance(resource, Resource) for resource in listed):
        raise InstanceError("resources must be a list of spptw.Resource")
    found: dict[str, Resource] = {}
    for resource in listed:
        name = resource.name
        limit = aligned(scalar(resource.limit), of_nodes)
        if not isinstance(name, str) or not name.strip():
            raise InstanceError(f"a resource's name must be text, not {shown(name)}")
        if name in found:
            raise InstanceError(f"two resources are named {shown(name)}")
        if is_one(limit):
            limit = [limit] * len(ids)
        use, limit, _ = as_amounts(name, aligned(resource.use, of_arcs), limit, {})
        use = numbers(f"{shown(name)}: use", use, "arc", ("tail", arcs))
        limit = numbers(f"{shown(name)}: limit", limit, "node", ("earliest", len(ids)))
        if not (limit >= 0).all():
            node = int((limit >= 0).argmin())
            cause = "is negative" if limit[node] < 0 else "is not a number"
            message = (
                f"{shown(name)}: limit {shown(limit[node])} of node {shown(ids[node])} {cause}"
            )
            raise ItemError(message, "node", node, named=True)
        found[name] = Resource(name, use, limit)
    return tuple(found.values())


def checked_ng(given: Any, elementary: Any, ids: Sequence[Any]) -> Ng | None:
    if not isinstance(scalar(elementary), bool):
        raise InstanceError(f"elementary must be True or False, not {shown(elementary)}")
    if given is None:
        return None
    if elementary:
        raise InstanceError("give ng or elementary, not both: an elementary route forgets nothing")
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InstanceError("ng must be a list that has, for each node, the nodes that it keeps")
    given = list(given)
    check_length("ng", given, "node", ("earliest", len(ids)))
    sets = []
    for at, nodes in enumerate(given):
        if isinstance(nodes, str) or not isinstance(nodes, Iterable):
            message = f"ng of node {shown(ids[at])} is {shown(nodes)}, not a list"
            raise ItemError(message, "node", at, named=True)
        nodes = nodes.tolist() if isinstance(nodes, np.ndarray) else list(nodes)
        for node in nodes:
            if not is_whole(node) or not 0 <= node < len(ids):
                message = (
                    f"ng of node {shown(ids[at])} has the unknown node {shown(node)}; "
                    f"nodes are numbered 0 to {len(ids) - 1}"
                )
                raise ItemError(message, "node", at, named=True)
        sets.append(tuple(sorted(set(map(int, nodes)))))
    return tuple(sets)


def as_constraints(
    resources: Sequence[Resource], ng: Ng | None, elementary: bool, arcs: int, nodes: int
) -> tuple[SideConstraints | None, tuple[Unit, ...]]:
    """The kernels' arrays, and each resource's unit in them."""
    if not resources and ng is None and not elementary:
        return None, ()
    use = np.empty((arcs, len(resources)))
    limit = np.empty((nodes, len(resources)))
    units = []
    for at, resource in enumerate(resources):
        use[:, at], _, limit[:, at], unit = scale_times(
            resource.use, np.zeros(1), resource.limit, 0
        )
        units.append(unit)
    memory = without_sets(ELEMENTARY if elementary else NO_MEMORY)
    if ng is not None:
        others = [[node for node in kept if node != at] for at, kept in enumerate(ng)]
        flat = np.array([node for kept in others for node in kept], np.int64)
        memory = Memory(NG, np.cumsum([0, *map(len, others)]), flat)
    return SideConstraints(use, limit, memory), tuple(units)
