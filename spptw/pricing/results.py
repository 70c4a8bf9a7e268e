"""From the kernels' labels and routes to a result's, in the user's units and names."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from spptw.algorithms.found import Listed, Routes
from spptw.graph.units import Unit
from spptw.kernels.arrays import Floats, Ints
from spptw.model.extension import add
from spptw.model.instance import Instance
from spptw.model.result import Front, Route
from spptw.model.route_list import RouteList

if TYPE_CHECKING:
    from spptw.extensions.compiling.binding import Binding


def as_front(time_unit: Unit, cost_unit: Unit, points: Floats) -> Front:
    return list(zip(time_unit.restore(points[0]), cost_unit.restore(points[1]), strict=True))


def as_route(instance: Instance, steps: Ints, values: Floats) -> Route:
    nodes, arcs = steps.tolist()
    cost = instance._cost_unit.restore(values[-1:])[0]
    return _named(instance, cost, nodes, instance._time_unit.restore(values[:-1]), arcs[1:])


def _named(
    instance: Instance, cost: float, nodes: list[int], times: list[float], arcs: list[int]
) -> Route:
    ids, labels = instance.ids, instance.labels
    return Route(cost, [ids[node] for node in nodes], times, arcs, [labels[node] for node in nodes])


def restored(unit: Unit, values: Floats, binding: "Binding | None") -> list[Any]:
    """As `Unit.restore`, where an extension may have brought in more decimals than the unit's."""
    if binding is None or not unit.exact or (values == np.rint(values)).all():
        return unit.restore(values)
    return [add(value, 0.0) for value in (values / unit.scale).tolist()]


def _extended(instance: Instance, binding: "Binding", route: Route, rows: Floats) -> Route:
    """With the extensions' states, and with the times after a late start."""
    times, start = list(route.times), binding.departure(rows[-1], route.times[-1])
    if start > times[0]:
        times[0] = start
        for stop, duration in enumerate(instance.duration[route.arcs].tolist(), 1):
            times[stop] = max(times[stop], add(times[stop - 1], duration))
        if all(type(time) is int for time in route.times) and start == int(start):
            times = list(map(int, times))
    return replace(route, times=times, states=binding.states(rows))


def as_routes(instance: Instance, routes: Routes, binding: "Binding | None" = None) -> list[Route]:
    costs, first, arcs, times, states = routes
    start = instance._time_unit.restore(instance._network.earliest[[instance.source]])
    nodes, taken = instance.head[arcs].tolist(), arcs.tolist()
    after = restored(instance._time_unit, times, binding)
    found = [
        _named(
            instance,
            cost,
            [instance.source, *nodes[begin:end]],
            start + after[begin:end],
            taken[begin:end],
        )
        for cost, (begin, end) in zip(
            restored(instance._cost_unit, costs, binding), pairwise(first.tolist()), strict=True
        )
    ]
    if binding is None or states is None:
        return found
    return [
        _extended(instance, binding, route, states[[0, *range(begin + 1, end + 1)]])
        for route, (begin, end) in zip(found, pairwise(first.tolist()), strict=True)
    ]


def as_route_list(
    instance: Instance, listed: Listed, binding: "Binding | None" = None
) -> RouteList:
    make = partial(_some_routes, instance, listed, binding)
    return RouteList(listed.costs / instance._cost_unit.scale, listed.first, listed.arcs, make)


def _some_routes(
    instance: Instance, listed: Listed, binding: "Binding | None", begin: int, end: int
) -> list[Route]:
    from spptw.algorithms.listing import walked  # loads Numba

    first = listed.first[begin : end + 1]
    arcs = listed.arcs[first[0] : first[-1]].astype(np.int64)
    extended = binding.extended if binding else None
    routes = walked(instance._network, instance._cost, None, first - first[0], arcs, extended)
    return as_routes(instance, routes._replace(costs=listed.costs[begin:end]), binding)


def front_of(routes: Sequence[Route]) -> Front:
    front: Front = []
    for point in sorted((route.times[-1], route.cost) for route in routes):
        if not front or point[1] < front[-1][1]:
            front.append(point)
    return front
