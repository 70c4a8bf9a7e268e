"""Checks a plan: feasible routes, within the fleet, that serve each customer once."""

from collections import Counter
from collections.abc import Hashable, Sequence
from decimal import Decimal
from functools import cache, reduce
from itertools import pairwise
from typing import Any, NamedTuple

from spptw.verify.faults import RouteFault
from spptw.verify.problem import Problem, of_instance
from spptw.verify.rounding import exact, plus
from spptw.verify.routes import Checker


class WrongPlan(ValueError):
    """A plan breaks a constraint."""


class Stop(NamedTuple):
    """`node` is a position in the graph. `used` and `distance` are the resources and cost so far.

    The route leaves as early as it may. `states` has the floats of each extension's state.
    """

    node: int
    arrival: float
    start: float
    used: tuple[float, ...]
    distance: float
    states: tuple[bytes, ...] = ()


class CheckedRoute(NamedTuple):
    vehicle_type: int
    arcs: list[int]
    customers: list[Hashable]
    stops: list[Stop]
    cost: float  # with the fixed cost


class CheckedPlan(NamedTuple):
    cost: float
    routes: list[CheckedRoute]
    left_out: list[Hashable]


class PlanChecker:
    """For a `RoutingProblem`, of which it reads only what is public, or for a `Routing`."""

    def __init__(self, problem: Any, vehicles: int | None = None) -> None:
        self._problem, self._vehicles = problem, vehicles
        self._checker = cache(lambda at: Checker(_read(problem.vehicle_types[at].graph)))

    def check(self, routes: Sequence[tuple[int, Sequence[int]]]) -> CheckedPlan:
        """Each route is its type's position and its arcs. Raise a `WrongPlan` for any fault."""
        problem = self._problem
        if self._vehicles is not None and len(routes) > self._vehicles:
            raise WrongPlan(f"it has {len(routes)} routes for {self._vehicles} vehicles")
        for at, used in Counter(at for at, _ in routes).items():
            each = problem.vehicle_types[at]
            if each.count is not None and used > each.count:
                kind = f" of type {each.name or at}" * (len(problem.vehicle_types) > 1)
                raise WrongPlan(f"it has {used} routes for {each.count} vehicles{kind}")
        walked = [self._walk(at, list(arcs)) for at, arcs in routes]
        visits = Counter(customer for _, route in walked for customer in route.customers)
        left_out = [customer for customer in problem.prizes if not visits[customer]]
        for customer in problem.customers:
            if visits[customer] > 1 or not (visits[customer] or customer in problem.prizes):
                raise WrongPlan(f"it visits customer {customer} {visits[customer]} times")
        costs = [cost for cost, _ in walked] + [exact(problem.prizes[c]) for c in left_out]
        total = float(reduce(plus, costs, Decimal(0)))
        return CheckedPlan(total, [route for _, route in walked], left_out)

    def along(self, customers: Sequence[int]) -> tuple[int, list[int]]:
        """The route through these positions, in a problem that is one travel graph."""
        checker = self._checker(0)
        nodes = [checker.problem.source, *customers, checker.problem.target]
        for node in customers:
            if not 0 < node < checker.problem.target:
                raise WrongPlan(f"it visits {node}, which is not a customer")
        try:
            return 0, [checker.between(*ends)[0] for ends in pairwise(nodes)]
        except RouteFault as fault:
            raise WrongPlan(f"a route {fault}") from None

    def through(self, vehicle_type: str | None, stops: Sequence[Any]) -> tuple[int, list[int]]:
        """The route of a named type through these ids, along the cheapest of parallel arcs."""
        names = [each.name or str(at) for at, each in enumerate(self._problem.vehicle_types)]
        if vehicle_type is None and len(names) > 1:
            raise WrongPlan(f'it needs "vehicle_types", each one of {", ".join(names)}')
        if vehicle_type not in (None, *names):
            raise WrongPlan(f"vehicle type {vehicle_type!r} is not one of {', '.join(names)}")
        at = 0 if vehicle_type is None else names.index(vehicle_type)
        checker = self._checker(at)
        graph, place = checker.problem, {node: k for k, node in enumerate(checker.problem.ids)}
        try:
            for node in (node for node in stops if node not in place):
                raise RouteFault(f"names the unknown node {node!r}")
            nodes = [graph.source, *map(place.__getitem__, stops), graph.target]
            steps = (checker.between(*ends) for ends in pairwise(nodes))
            return at, [min(parallel, key=graph.cost.item) for parallel in steps]
        except RouteFault as fault:
            raise WrongPlan(f"a route {fault}") from None

    def _walk(self, at: int, arcs: list[int]) -> tuple[Decimal, CheckedRoute]:
        each = self._problem.vehicle_types[at]
        graph = each.graph
        try:
            cost, stops = _stops(self._checker(at), arcs)
        except RouteFault as fault:
            raise WrongPlan(f"a route {fault}") from None
        ids = [graph.ids[s.node] for s in stops if s.node not in (graph.source, graph.target)]
        if each.serves is not None:
            ids = [each.serves[node] for node in ids if node in each.serves]
        cost = plus(cost, exact(each.fixed_cost))
        return cost, CheckedRoute(at, arcs, ids, stops, float(cost))


def _read(graph: Any) -> Problem:
    return graph if isinstance(graph, Problem) else of_instance(graph)


def _stops(checker: Checker, arcs: list[int]) -> tuple[Decimal, list[Stop]]:
    nodes = [checker.problem.source, *checker.problem.head[arcs].tolist()]
    labels = checker.walk(arcs)
    arrivals = [labels[0].used[0], *map(checker.arrival, labels, arcs)]
    stops = []
    for node, arrival, label in zip(nodes, arrivals, labels, strict=True):
        start, *used = map(float, label.used)
        cost = float(label.cost)
        stops.append(Stop(node, float(arrival), start, tuple(used), cost, label.states))
    return labels[-1].cost, stops
