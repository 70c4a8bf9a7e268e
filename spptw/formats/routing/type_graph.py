"""`type_graph`: the graph of one vehicle type, from matrices and lists by site."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from spptw.extensions.max_duration import MaxDuration
from spptw.graph.units import to_whole
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.model.ids import NodeId
from spptw.model.instance import Instance
from spptw.model.routing import matrix_graph, shortest_from_first, with_service

Limits = Mapping[str, tuple[Floats, float]]


@dataclass(frozen=True, eq=False)
class Sites:
    """Depots and stops, in any order. `time` is without service, and infinite for no arc."""

    ids: Sequence[NodeId]
    distance: Floats
    time: Floats
    service: Floats
    earliest: Floats
    latest: Floats
    points: Floats | None = None

    def points_by_id(self, graphs: Sequence[Instance]) -> dict[NodeId, tuple[float, float]]:
        """Of the nodes of graphs that `type_graph` made."""
        if self.points is None:
            return {}
        at = {id_: (x, y) for id_, (x, y) in zip(self.ids, self.points.tolist(), strict=True)}
        return {id_: at[site] for g in graphs for id_, site in zip(g.ids, g.labels, strict=True)}


def type_graph(
    sites: Sites,
    nodes: Sequence[int] | Ints,
    *,
    cost: Floats | None = None,
    limits: Limits | None = None,
    max_duration: float = np.inf,
    allowed: Records | bool = True,
    elementary: bool = True,
    name: str = "",
) -> Instance:
    """A graph of the sites `nodes`, from the first to the last, without arcs that no route takes.

    `cost`, which is otherwise the distance, and `allowed` are matrices by site. Each of `limits`
    becomes a resource: its use, as a matrix or by the site that is entered, and its limit. A route
    starts when it likes, and lasts at most `max_duration`. A node's label is its site's id, and so
    is its own id, unless it is the target and shares its site with the source.
    """
    at = np.asarray(nodes)

    def by_node(values: Any) -> Any:
        return np.broadcast_to(values, sites.distance.shape)[np.ix_(at, at)]

    earliest, latest = sites.earliest[at], sites.latest[at]
    duration = with_service(
        np.where(by_node(allowed), by_node(sites.time), np.inf), sites.service[at]
    )
    duration[:, 0] = duration[-1] = duration[0, -1] = np.inf
    costs = by_node(sites.distance if cost is None else cost)
    uses = {key: (by_node(use), most) for key, (use, most) in (limits or {}).items()}
    uses = {key: (use, most) for key, (use, most) in uses.items() if most < np.inf}

    opens = np.maximum(earliest, earliest[0] + shortest_from_first(duration))
    closes = np.minimum(latest, _less(latest[-1], _shortest_to_last(duration)))
    possible = (duration < np.inf) & within(opens[:, None] + duration, closes)
    extensions = []
    if max_duration < latest[-1] - earliest[0] and earliest.max() > earliest[0]:
        extensions.append(MaxDuration(max_duration))
        possible &= _can_keep_to(duration, max_duration)
    elif max_duration < latest[-1] - earliest[0]:  # no route waits
        uses["duration"] = (duration, max_duration)
    for use, most in uses.values():
        possible &= _can_keep_to(np.where(possible, use, np.inf), most)

    labels = [sites.ids[site] for site in at.tolist()]
    return matrix_graph(
        np.where(possible, costs, np.inf),
        duration,
        earliest,
        latest,
        uses,
        ids=[*labels[:-1], f"{labels[-1]} (end)" if at[0] == at[-1] else labels[-1]],
        labels=labels,
        name=name,
        elementary=elementary,
        extensions=extensions,
    )


def at_rate(distance: Floats, rate: float) -> Floats:
    """The product, without rounding noise where both are decimals."""
    product, finite = distance.copy(), distance < np.inf
    (whole, unit), (factor, of_rate) = to_whole(distance[finite]), to_whole(np.array([rate], float))
    product[finite] = whole * factor / (unit.scale * of_rate.scale)
    return product


def within(amount: Any, most: Any) -> Any:
    """With more room than the search gives, so that rounding drops no arc that it would take."""
    return amount <= most + 1e-6 * (1 + np.abs(np.nan_to_num(most, posinf=0, neginf=0)))


def _less(end: float, before: Floats) -> Any:
    return np.subtract(end, before, out=np.full(len(before), -np.inf), where=before < np.inf)


def _shortest_to_last(use: Floats) -> Floats:
    return shortest_from_first(use.T[::-1, ::-1])[::-1]


def _can_keep_to(use: Floats, most: float) -> Any:
    """By arc, whether some way through it from the first node to the last uses at most so much."""
    return within(shortest_from_first(use)[:, None] + use + _shortest_to_last(use), most)
