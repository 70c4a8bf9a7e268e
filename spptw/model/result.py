"""What a solve returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any

from spptw.model.ids import NodeId

STATUSES = ("optimal", "infeasible", "feasible", "time_limit", "label_limit")

Front = list[tuple[float, float]]


@dataclass(frozen=True)
class Route:
    """A feasible route from source to target.

    `path` has its node ids and `times` the time at each, after any wait. `arcs` has the
    positions of its arcs in the instance, which tell parallel arcs apart. `stops` has the
    nodes as `Instance.labels` names them, such as by a routing file's own numbers. `states`
    has, for each extension, its state at each node.
    """

    cost: float
    path: list[NodeId]
    times: list[float]
    arcs: list[int]
    stops: list[NodeId] = field(default_factory=list, compare=False)
    states: tuple[list[Any], ...] = field(default=(), compare=False)


class FrontSearch(partial[Front]):
    """A front that takes a search of its own."""

    def __repr__(self) -> str:
        return "<searched when read>"


class _LazyFront:
    """A field that takes a front, or a function that lists it when it is first read.

    Few callers read it, and finding or even listing it can cost more than the rest of a call.
    """

    def __get__(self, result: Any, owner: type | None = None) -> Front:
        if result is None:
            return list  # type: ignore[return-value]  # the field's default
        stored = result.__dict__["front"]
        front: Front = stored() if callable(stored) else stored
        result.__dict__["front"] = front
        return front

    def __set__(self, result: Any, front: Front | Callable[[], Front]) -> None:
        result.__dict__["front"] = front


@dataclass(frozen=True)
class Result:
    """The answer to one instance, in the user's units.

    Attributes
    ----------
    status
        "optimal" or "infeasible" if the search ended. "feasible" has a route that is not proven
        cheapest. With "time_limit" or "label_limit" the other fields hold the best found so far.
    cost, path, times, arcs, stops, states
        The cheapest route, as in `Route`. Without a route, `None` and empty lists.
    front
        The target's efficient (time, cost) pairs, by time. With resources or memory, those of
        the routes listed.
    counters
        The dominance counters by name.
    seconds
        The search alone: no compiling, reading, validating or preparing.
    routes
        The routes asked for with `routes` and `below`, cheapest first. It is a list, except
        from `cheapest_routes`.
    fronts
        Every node's front by id, if asked for with `fronts=True`.
    bound
        No route costs less: the cost if optimal, else the best that is proven, or `None`.
    """

    status: str
    cost: float | None = None
    path: list[NodeId] = field(default_factory=list)
    times: list[float] = field(default_factory=list)
    front: _LazyFront = _LazyFront()
    counters: dict[str, int] = field(default_factory=dict)
    seconds: float = 0.0
    arcs: list[int] = field(default_factory=list)
    routes: Sequence[Route] = field(default_factory=list)
    fronts: dict[NodeId, Front] | None = None
    bound: float | None = None
    stops: list[NodeId] = field(default_factory=list, compare=False)
    states: tuple[list[Any], ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        if self.status not in STATUSES:
            raise ValueError(f"status {self.status!r} is not one of {', '.join(STATUSES)}")
        if self.status in ("optimal", "feasible") and self.cost is None:
            raise ValueError(f'a result with status "{self.status}" needs a cost')

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"front": self.front}  # a lazy front would pickle the whole instance

    def __repr__(self) -> str:
        stored = vars(self) if isinstance(vars(self)["front"], FrontSearch) else self.__getstate__()
        shown = ", ".join(f"{each.name}={stored[each.name]!r}" for each in fields(self))
        return f"{type(self).__qualname__}({shown})"

    def __str__(self) -> str:
        if self.cost is None:
            return f"{self.status}: no route"
        stops = " -> ".join(map(str, self.stops or self.path))
        return f"{self.status}: cost {self.cost} along {stops}"
