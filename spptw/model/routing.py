"""A vehicle routing problem with time windows, and its pricing problems."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from spptw.errors import InstanceError, shown
from spptw.graph.units import add, scale_times, to_whole
from spptw.kernels.arrays import Floats
from spptw.model.columns import scalar
from spptw.model.instance import Instance
from spptw.model.resource import Resource
from spptw.model.started import class_names

ROUNDINGS: dict[str, str] = {
    "truncate": "Euclidean, truncated to one decimal",
    "nearest": "Euclidean, rounded to the nearest whole number",
    "exact": "Euclidean, unrounded",
}
MAX_CUSTOMERS = 5000


@dataclass(frozen=True)
class RouteConstraints:
    """Which constraints a route obeys besides the windows."""

    capacity: bool = False
    ng: int | None = None
    elementary: bool = False

    def __post_init__(self) -> None:
        self.__dict__.update({name: scalar(value) for name, value in vars(self).items()})
        for name, value in (("capacity", self.capacity), ("elementary", self.elementary)):
            if not isinstance(value, bool):
                raise InstanceError(f"{name} must be True or False, not {shown(value)}")
        if self.ng is not None and (
            isinstance(self.ng, bool) or not isinstance(self.ng, Integral) or self.ng < 1
        ):
            raise InstanceError(f"ng must be a whole number of at least 1, not {shown(self.ng)}")
        if self.ng and self.elementary:
            raise InstanceError(
                "give ng or elementary, not both: an elementary route forgets nothing"
            )

    def __bool__(self) -> bool:
        return bool(self.capacity or self.ng or self.elementary)

    @property
    def memory(self) -> str:
        return "elementary" if self.elementary else f"ng-{self.ng}" if self.ng else "no memory"


WINDOWS_ALONE = RouteConstraints()


@dataclass(frozen=True, eq=False)
class Vrptw:
    """The depot at position 0, then the customers.

    `rule` says in words where the distances came from. `capacity` and `demand` are the file's, if
    it has them, and count only if `obeys` says so. `numbers` are those of all the file's sites,
    and `remarks` say what else its owner should know. Each of `lengths` is a limit on a route's
    distance, with whether service times count. An `open` route ends at its last customer.
    """

    name: str
    distance: Floats
    earliest: Floats
    latest: Floats
    service: Floats
    rule: str
    demand: Floats | None = None
    capacity: float | None = None
    obeys: RouteConstraints = WINDOWS_ALONE
    numbers: tuple[int, ...] = ()
    remarks: tuple[str, ...] = ()
    lengths: tuple[tuple[float, bool], ...] = ()
    open: bool = False
    fleet: str = ""  # what the file says of its size
    vehicles: int | None = None  # the most, if the file limits them
    points: Floats | None = None  # by site, if the file has coordinates
    stated: tuple[float, int] | None = None  # the file's best cost, and that plan's vehicles
    weights: Floats | None = None  # by site, what a visit costs in a pricing file

    @property
    def labels(self) -> tuple[int, ...]:
        return self.numbers[: len(self.earliest)] or tuple(range(len(self.earliest)))

    @property
    def customers(self) -> int:
        return len(self.earliest) - 1

    @property
    def has_load(self) -> bool:
        """Whether the file has a capacity that can bind."""
        has_demand = self.demand is not None and bool(self.demand[1:].any())
        return has_demand and self.capacity not in (None, np.inf)

    def first(self, customers: int) -> "Vrptw":
        """The problem of the first `customers` customers."""
        customers = checked_customers(customers, self.customers)
        keep = slice(customers + 1)
        return replace(
            self,
            name=self.name if customers == self.customers else f"{self.name}_{customers}",
            distance=self.distance[keep, keep],
            earliest=self.earliest[keep],
            latest=self.latest[keep],
            service=self.service[keep],
            demand=None if self.demand is None else self.demand[keep],
            points=None if self.points is None else self.points[keep],
            stated=self.stated if customers == self.customers else None,
        )

    def obeying(self, constraints: RouteConstraints) -> "Vrptw":
        if constraints.capacity and (self.capacity is None or self.demand is None):
            missing = "capacity" if self.capacity is None else "demands"
            raise InstanceError(f"capacity was asked for, but the file has no {missing}")
        if constraints.capacity and self.demand is not None and (self.demand[1:] < 0).any():
            customer = int((self.demand[1:] < 0).argmax()) + 1
            raise InstanceError(f"the demand of customer {self.labels[customer]} is negative")
        return replace(self, obeys=constraints)

    def notes(self, with_fleet: bool = False) -> list[str]:
        """What anyone who reads a result should know."""
        load = "The file has no capacity or no demands" if with_fleet else "Capacity is ignored"
        if self.obeys.capacity:
            load = f"Capacity is {shown(self.capacity)}"
        visits = "customers may repeat"
        if self.obeys.elementary:
            visits = "no customer repeats"
        elif self.obeys.ng:
            visits = f"routes are ng-routes with sets of {self.obeys.ng}"
        notes = [f"Distances: {self.rule}.", f"{load}, and {visits}."]
        if self.open:
            notes.append("Routes are open: they end at their last customer.")
        for most, served in self.lengths:
            length = "length, with service times," if served else "length"
            notes.append(f"A route's {length} is at most {shown(most)}.")
        if with_fleet:
            if self.vehicles:
                notes.append(f"The number of vehicles is at most {self.vehicles}.")
            notes += self._on_stated_cost()
        elif self.fleet:
            notes.append(f"The file's fleet ({self.fleet}) is not used.")
        return [*notes, *self.remarks]

    def _on_stated_cost(self) -> list[str]:
        """CVRPLIB's optima are for exactly so many vehicles, whereas our fleet is a limit."""
        if self.stated is None:
            return []
        cost, used = self.stated
        needs_all = used == 1
        if self.demand is not None and self.capacity is not None:
            needs_all |= self.demand[1:].sum() > (used - 1) * self.capacity
        if self.vehicles == used and needs_all:
            return []
        allowed = f"up to {self.vehicles}" if self.vehicles else "any number"
        return [
            f"The file's stated cost of {shown(cost)} assumes exactly {used} vehicles. Here "
            f"{allowed} may be used, so the optimum may differ."
        ]

    def round_trips(self) -> Floats:
        """The first master's duals: what each customer costs on a route of its own."""
        back = np.zeros(self.customers) if self.open else _from_depot(self.distance.T)
        return add(_from_depot(self.distance), back)


def checked_customers(customers: Any, most: int) -> int:
    if not isinstance(customers := scalar(customers), int) or not 1 <= customers <= most:
        raise InstanceError(f"customers must be from 1 to {most}, not {shown(customers)}")
    return customers


def _from_depot(distance: Floats) -> Floats:
    """Each customer's direct arc, or else the shortest way to it, or 0 if there is none."""
    direct = distance[0, 1:]
    if np.isfinite(direct).all():
        return direct
    shortest = shortest_from_first(distance, add)
    return np.where(np.isfinite(direct), direct, np.nan_to_num(shortest[1:], posinf=0))


def shortest_from_first(
    matrix: Floats, plus: Callable[[Floats, Floats], Floats] = np.add
) -> Floats:
    """Dijkstra's lengths of the ways from node 0."""
    shortest = np.append(0.0, matrix[0, 1:])
    unsettled = np.arange(1, len(matrix))
    while len(unsettled):
        nearest = unsettled[shortest[unsettled].argmin()]
        unsettled = unsettled[unsettled != nearest]
        through = plus(np.full(len(matrix), shortest[nearest]), matrix[nearest])
        shortest = np.minimum(shortest, through)
    return shortest


def euclidean(points: Floats, rounding: str = "truncate", steps: float = 1.0) -> Floats:
    """The distances between points.

    `rounding` is one of `ROUNDINGS`, or "down", "up" or "nearest" in `steps` steps to the unit.
    """
    if rounding == "truncate":
        rounding, steps = "down", 10.0
    # Whole coordinates make the root exact wherever it falls on a rounding boundary.
    whole, unit = to_whole(points.flatten())
    x, y = whole.reshape(-1, 2).T * steps
    distance: Floats = np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2) / unit.scale
    if rounding == "nearest":
        distance = np.floor(distance + 0.5)
    elif rounding != "exact":
        distance = np.floor(distance) if rounding == "down" else np.ceil(distance)
    return distance / steps


def travel_graph(problem: Vrptw, allowed: np.ndarray | None = None) -> Instance:
    """The pricing graph with distances as costs.

    The depot is split into source 0 and target n + 1. An arc exists if its distance is finite, if
    it can be taken at the earliest time, and if the matrix `allowed` over those n + 2 nodes does
    not rule it out.
    """
    site = np.append(np.arange(problem.customers + 1), 0)
    distance = problem.distance[np.ix_(site, site)]
    earliest, latest = problem.earliest[site], problem.latest[site]
    labels: list[int | str] = [problem.labels[at] for at in site]
    if problem.open:
        distance[:, -1] = 0
        latest[-1] = np.inf
        labels[-1] = "end"
    distance[:, 0] = distance[-1] = distance[0, -1] = np.inf
    if allowed is not None:
        distance[~allowed] = np.inf
    duration = with_service(distance, problem.service[site])
    limits = {}
    if problem.obeys.capacity:
        assert problem.demand is not None and problem.capacity is not None
        limits["load"] = (np.append(problem.demand, 0), problem.capacity)
    for name, (most, served) in zip(("length", "distance"), problem.lengths, strict=False):
        limits[name] = (duration if served else distance, most)
    return matrix_graph(
        distance,
        duration,
        earliest,
        latest,
        limits,
        name=problem.name,
        ng=[[], *_neighbours(problem, problem.obeys.ng), []] if problem.obeys.ng else None,
        elementary=problem.obeys.elementary,
        labels=labels if problem.numbers else None,
    )


def with_service(time: Floats, service: Floats) -> Floats:
    """Each arc's time with the service at its tail. A loop takes for ever."""
    tail, head = np.nonzero((time < np.inf) & ~np.eye(len(time), dtype=bool))
    duration = np.full(time.shape, np.inf)
    duration[tail, head] = add(service[tail], time[tail, head])
    return duration


def matrix_graph(
    cost: Floats,
    duration: Floats,
    earliest: Floats,
    latest: Floats,
    limits: Mapping[str, tuple[Floats, float]],
    **rules: Any,
) -> Instance:
    """From the first node to the last, with the finite arcs that can be taken at the earliest time.

    Each of `limits` is a resource's use, as a matrix or by the node that is entered, and its limit.
    """
    tail, head = np.nonzero((cost < np.inf) & (duration < np.inf))
    takes, opens, closes, _ = scale_times(duration[tail, head], earliest, latest, earliest[0])
    exists = opens[tail] + takes <= closes[head]
    arcs = tail[exists], head[exists]
    resources = [
        Resource(name, np.broadcast_to(use, cost.shape)[arcs], most)
        for name, (use, most) in limits.items()
    ]
    columns = (*arcs, cost[arcs], duration[arcs], earliest, latest)
    return Instance(*columns, 0, len(cost) - 1, resources=resources, **rules)


def _neighbours(problem: Vrptw, size: int) -> list[list[int]]:
    """Each customer and those nearest from it. Ties go to the lower number."""
    distance = problem.distance[1:, 1:].copy()
    np.fill_diagonal(distance, -np.inf)
    nearest: list[list[int]] = (np.argsort(distance, axis=1, kind="stable")[:, :size] + 1).tolist()
    return nearest


def priced(graph: Instance, duals: Floats, fleet: float = 0.0) -> Instance:
    """A `travel_graph` with each customer's dual, and the fleet's at the depot, off its arcs."""
    return graph.with_costs(add(graph.cost, -np.append(fleet, duals)[graph.tail]))


def refuse_extensions(problem: object) -> None:
    """A matrix's reader would ignore them, and so solve another problem."""
    if isinstance(problem, Instance) and problem.extensions:
        raise InstanceError(
            f"the instance has {class_names(problem.extensions)}; to route with extensions, give "
            "spptw.RoutingProblem([spptw.VehicleType(instance)])"
        )
