"""From the kernels' labels and routes to a result's, in the user's units and names."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from spptw.algorithms.found import Found, Routes
from spptw.graph.units import Unit
from spptw.kernels.arrays import Floats
from spptw.model.extension import add
from spptw.model.instance import Instance
from spptw.model.result import Front, FrontSearch, Result, Route
from spptw.model.route_list import RouteList

if TYPE_CHECKING:
    from spptw.algorithms.store import Outcome
    from spptw.extensions.compiling.binding import Binding


def fronts_as_result(
    instance: Instance, outcome: "Outcome", most: int | None, below: float, every_front: bool
) -> Result:
    """The result of a search for whole fronts. It lists a route for each point of the target's."""
    front = partial(_as_front, instance._time_unit, instance._cost_unit)
    places, points = outcome.front(instance.target)
    count = len(places[:most])
    if below < math.inf:
        count = min(count, int(np.count_nonzero(points[1] / instance._cost_unit.scale < below)))
    traced = outcome.trace(places[::-1][: max(count, 1)].copy(), instance._network)
    every = _as_routes(instance, traced)
    best = every[0] if every else None
    fronts = None
    if every_front:
        fronts = {node: front(outcome.front(i)[1]) for i, node in enumerate(instance.ids)}
    outcome.release()
    return Result(
        status=outcome.limit or ("optimal" if best else "infeasible"),
        front=partial(front, points),
        counters=outcome.counters(),
        seconds=outcome.seconds,
        routes=every[:count],
        fronts=fronts,
        bound=best.cost if best and not outcome.limit else None,
        **(vars(best) if best else {}),
    )


def as_result(
    instance: Instance,
    found: Found,
    binding: "Binding | None",
    most: int,
    below: float,
    whole_front: Callable[[tuple[float, float]], Front] | None,
) -> Result:
    """The result of any other search. `whole_front` finds the front from its cheapest point."""
    every = _as_routes(instance, found.routes, binding)
    listed = [route for route in every[:most] if route.cost < below]
    status = "feasible" if every else "infeasible"
    bound = None
    if every and found.proven:
        status = "optimal"
        bound = every[0].cost
    elif math.isfinite(found.bound):
        bound = _restored(instance._cost_unit, np.array([found.bound]), binding)[0]
    front: Front | FrontSearch
    if whole_front and status == "optimal":
        front = FrontSearch(whole_front, (every[0].times[-1], every[0].cost))
    else:
        front = front_of(listed)
    return Result(
        status=found.limit or status,
        front=front,
        counters=found.counters,
        seconds=found.seconds,
        routes=listed,
        bound=bound,
        **(vars(every[0]) if every else {}),
    )


def _as_front(time_unit: Unit, cost_unit: Unit, points: Floats) -> Front:
    return list(zip(time_unit.restore(points[0]), cost_unit.restore(points[1]), strict=True))


def _restored(unit: Unit, values: Floats, binding: "Binding | None") -> list[Any]:
    """As `Unit.restore`, where an extension may have brought in more decimals than the unit's."""
    if binding is None or not unit.exact or (values == np.rint(values)).all():
        return unit.restore(values)
    return [add(value, 0.0) for value in (values / unit.scale).tolist()]


def _extended(instance: Instance, binding: "Binding", route: Route, rows: Floats) -> Route:
    """With the extensions' states, and with the times after a late start."""
    times = list(route.times)
    start = binding.departure(rows[-1], route.times[-1])
    if start > times[0]:
        times[0] = start
        for stop, duration in enumerate(instance.duration[route.arcs].tolist(), 1):
            times[stop] = max(times[stop], add(times[stop - 1], duration))
        if all(type(time) is int for time in route.times) and start == int(start):
            times = list(map(int, times))
    return replace(route, times=times, states=binding.states(rows))


def _as_routes(instance: Instance, routes: Routes, binding: "Binding | None" = None) -> list[Route]:
    """For routes that have their times."""
    assert routes.times is not None
    source, ids, labels = instance.source, instance.ids, instance.labels
    start = instance._time_unit.restore(instance._network.earliest[source : source + 1])
    costs = _restored(instance._cost_unit, routes.costs, binding)
    times = _restored(instance._time_unit, routes.times, binding)
    nodes, arcs = instance.head[routes.arcs].tolist(), routes.arcs.tolist()
    found = []
    for cost, (begin, end) in zip(costs, pairwise(routes.first.tolist()), strict=True):
        path = [source, *nodes[begin:end]]
        named, stops = [ids[node] for node in path], [labels[node] for node in path]
        route = Route(cost, named, start + times[begin:end], arcs[begin:end], stops)
        if binding is not None and routes.states is not None:
            rows = routes.states[[0, *range(begin + 1, end + 1)]]
            route = _extended(instance, binding, route, rows)
        found.append(route)
    return found


def as_route_list(
    instance: Instance, listed: Routes, binding: "Binding | None" = None
) -> RouteList:
    make = partial(_some_routes, instance, listed, binding)
    return RouteList(listed.costs / instance._cost_unit.scale, listed.first, listed.arcs, make)


def _some_routes(
    instance: Instance, listed: Routes, binding: "Binding | None", begin: int, end: int
) -> list[Route]:
    from spptw.algorithms.listing import walked  # loads Numba

    first = listed.first[begin : end + 1]
    arcs = listed.arcs[first[0] : first[-1]]
    extended = binding.extended if binding else None
    routes = walked(instance._network, instance._cost, None, first - first[0], arcs, extended)
    return _as_routes(instance, routes._replace(costs=listed.costs[begin:end]), binding)


def front_of(routes: Sequence[Route]) -> Front:
    front: Front = []
    for point in sorted((route.times[-1], route.cost) for route in routes):
        if not front or point[1] < front[-1][1]:
            front.append(point)
    return front
