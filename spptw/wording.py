"""From the kernels' labels and routes to a result's, in the user's units and names."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from spptw.algorithms.found import Listed, Routes
from spptw.graph.units import Unit
from spptw.kernels.arrays import Floats, Ints
from spptw.model.instance import Instance
from spptw.model.result import Front, Route
from spptw.model.route_list import RouteList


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


def as_routes(instance: Instance, routes: Routes) -> list[Route]:
    costs, first, arcs, times = routes
    start = instance._time_unit.restore(instance._network.earliest[[instance.source]])
    nodes, taken = instance.head[arcs].tolist(), arcs.tolist()
    after = instance._time_unit.restore(times)
    return [
        _named(
            instance,
            cost,
            [instance.source, *nodes[begin:end]],
            start + after[begin:end],
            taken[begin:end],
        )
        for cost, (begin, end) in zip(
            instance._cost_unit.restore(costs), pairwise(first.tolist()), strict=True
        )
    ]


def as_route_list(instance: Instance, listed: Listed) -> RouteList:
    make = partial(_some_routes, instance, listed)
    return RouteList(listed.costs / instance._cost_unit.scale, listed.first, listed.arcs, make)


def _some_routes(instance: Instance, listed: Listed, begin: int, end: int) -> list[Route]:
    from spptw.algorithms.listing import walked  # loads Numba

    first = listed.first[begin : end + 1]
    arcs = listed.arcs[first[0] : first[-1]].astype(np.int64)
    routes = walked(instance._network, instance._cost, None, first - first[0], arcs)
    return as_routes(instance, routes._replace(costs=listed.costs[begin:end]))


def front_of(routes: Sequence[Route]) -> Front:
    front: Front = []
    for point in sorted((route.times[-1], route.cost) for route in routes):
        if not front or point[1] < front[-1][1]:
            front.append(point)
    return front
