"""Checks a plan against a routing graph's own numbers, with none of the solver's code."""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spptw.model.instance import Instance


class WrongPlan(ValueError):
    """A plan breaks a constraint."""


class Stop(NamedTuple):
    """`node` is a position in the graph. `used` has the route's resources so far."""

    node: int
    arrival: float
    start: float
    used: tuple[float, ...]
    distance: float


def _exact(value: float) -> Fraction:
    """The decimal that was written, and not its nearest float."""
    return Fraction(repr(float(value)))


def _slack(*columns: np.ndarray) -> Fraction:
    """Decimals are held to their limits exactly. Other numbers may pass them by their rounding."""
    values = np.concatenate(columns)
    values = values[np.isfinite(values)]
    if (values.round(6) == values).all():
        return Fraction(0)
    single = any((column.astype(np.float32) == column).all() for column in columns)
    return _exact((2**-21 if single else 4e-12) * np.abs(values).max())


def _exceeds(value: Fraction, limit: float, slack: Fraction) -> bool:
    return math.isfinite(limit) and value > _exact(limit) + slack


def schedules(
    graph: Instance, routes: Sequence[Sequence[int]], vehicles: int | None
) -> tuple[float, list[list[Stop]]]:
    """The cost and each route's stops. Routes list their customers, by position."""
    if vehicles is not None and len(routes) > vehicles:
        raise WrongPlan(f"it has {len(routes)} routes for {vehicles} vehicles")
    visits = Counter(customer for route in routes for customer in route)
    for customer in range(1, graph.target):
        if (count := visits.pop(customer, 0)) != 1:
            raise WrongPlan(f"it visits customer {graph.labels[customer]} {count} times")
    if visits:
        raise WrongPlan(f"it visits {min(visits)}, which is not a customer")
    slack = [_slack(graph.duration, np.append(graph.earliest, graph.latest))]
    slack += [_slack(resource.use, resource.limit) for resource in graph.resources]
    every = [_schedule(graph, [0, *route, graph.target], slack) for route in routes]
    return float(sum(_exact(stops[-1].distance) for stops in every)), every


def _schedule(graph: Instance, nodes: list[int], slack: list[Fraction]) -> list[Stop]:
    time, distance = _exact(graph.earliest[0]), Fraction(0)
    used = [Fraction(0)] * len(graph.resources)
    stops = [Stop(0, float(time), float(time), tuple(map(float, used)), 0.0)]
    for tail, head in pairwise(nodes):
        arcs, name = np.flatnonzero((graph.tail == tail) & (graph.head == head)), graph.labels[head]
        if not len(arcs):
            raise WrongPlan(f"no route can go from {graph.labels[tail]} to {name}")
        arrival = time + _exact(graph.duration[arcs[0]])
        time = max(arrival, _exact(graph.earliest[head]))
        if _exceeds(time, graph.latest[head], slack[0]):
            raise WrongPlan(f"it reaches {name} at {float(time):g}, after its window has closed")
        for at, resource in enumerate(graph.resources):
            used[at] += _exact(resource.use[arcs[0]])
            if _exceeds(used[at], resource.limit[head], slack[at + 1]):
                raise WrongPlan(f"its {resource.name} is {float(used[at]):g} at {name}, too much")
        distance += _exact(graph.cost[arcs[0]])
        stops.append(
            Stop(head, float(arrival), float(time), tuple(map(float, used)), float(distance))
        )
    return stops
