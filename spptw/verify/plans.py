"""Checks a plan: routes from the depot and back that serve each customer once."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from spptw.verify.faults import RouteFault
from spptw.verify.rounding import exact, plus
from spptw.verify.routes import Checker


class WrongPlan(ValueError):
    """A plan breaks a constraint."""


class Stop(NamedTuple):
    """`node` is a position in the graph. `used` has the route's resources so far."""

    node: int
    arrival: float
    start: float
    used: tuple[float, ...]
    distance: float


def schedules(
    checker: Checker, routes: Sequence[Sequence[int]], vehicles: int | None
) -> tuple[float, list[list[Stop]]]:
    """The cost and each route's stops. Routes list their customers, by position."""
    problem = checker.problem
    if vehicles is not None and len(routes) > vehicles:
        raise WrongPlan(f"it has {len(routes)} routes for {vehicles} vehicles")
    visits = Counter(customer for route in routes for customer in route)
    for customer in range(1, problem.target):
        if (count := visits.pop(customer, 0)) != 1:
            raise WrongPlan(f"it visits customer {problem.names[customer]} {count} times")
    if visits:
        raise WrongPlan(f"it visits {min(visits)}, which is not a customer")
    try:
        walked = [_schedule(checker, [0, *route, problem.target]) for route in routes]
    except RouteFault as fault:
        raise WrongPlan(f"a route {fault}") from None
    total = reduce(plus, (cost for cost, _ in walked), Decimal(0))
    return float(total), [stops for _, stops in walked]


def _schedule(checker: Checker, nodes: list[int]) -> tuple[Decimal, list[Stop]]:
    arcs = [checker.between(*ends)[0] for ends in pairwise(nodes)]
    labels, duration = checker.walk(arcs), checker.problem.amounts[0].use
    arrivals = [labels[0].used[0]]
    for label, arc in zip(labels, arcs, strict=False):
        arrivals.append(plus(label.used[0], exact(duration[arc])))
    stops = []
    for node, arrival, label in zip(nodes, arrivals, labels, strict=True):
        start, *used = map(float, label.used)
        stops.append(Stop(node, float(arrival), start, tuple(used), float(label.cost)))
    return labels[-1].cost, stops
