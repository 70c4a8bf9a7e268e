"""A `pyvrp.Model` or `pyvrp.ProblemData` as a routing problem, and a plan as a `pyvrp.Solution`."""

import sys
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spptw.extensions.deliver_collect import DeliverCollect
from spptw.extensions.pickup_delivery import PickupDelivery
from spptw.extensions.release_times import ReleaseTimes
from spptw.formats.pyvrp_models.fields import check_fields
from spptw.formats.pyvrp_models.rules import PaidWaiting, SharedLoad
from spptw.formats.pyvrp_models.stops import Stops
from spptw.formats.routing.type_graph import Sites, type_graph
from spptw.kernels.arrays import LARGEST_EXACT, Floats, Records
from spptw.model.extension import Extension
from spptw.model.ids import NodeId
from spptw.model.instance import Instance
from spptw.model.routing_problem import RoutingProblem, VehicleType

_NO_EDGE = 2**44  # PyVRP's MAX_VALUE, which it gives to the edges that a model lacks
_START, _END = "depot {}", "depot {} (end)"  # the ids of a depot's two nodes


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class _FromPyvrp(RoutingProblem):
    _data: Any = field(compare=False)


def is_pyvrp_model(given: object) -> bool:
    pyvrp = sys.modules.get("pyvrp")  # whoever has such a model has loaded it
    return pyvrp is not None and isinstance(given, pyvrp.Model | pyvrp.ProblemData)


def from_pyvrp(model: Any) -> RoutingProblem:
    """A client's id is its index."""
    import pyvrp

    data = model.data() if isinstance(model, pyvrp.Model) else model
    check_fields(data)
    stops, types = Stops(data), []
    for vehicle, name in zip(data.vehicle_types(), _type_names(data), strict=True):
        graph = _graph(data, stops, vehicle)
        types.append(
            VehicleType(graph, vehicle.num_available, vehicle.fixed_cost, name, stops.serves)
        )
    notes = []
    if any(m.max() >= _NO_EDGE for m in (*data.distance_matrices(), *data.duration_matrices())):
        notes.append("No route takes an edge that the model lacks, or that has PyVRP's MAX_VALUE.")
    return _FromPyvrp(
        tuple(types),
        stops.prizes,
        name="PyVRP model",
        notes=tuple(notes),
        _points=_points(data, stops),
        _data=data,
    )


def to_solution(problem: RoutingProblem, routes: list[tuple[int, list[int]]]) -> Any:
    """Each route is its type's position and its arcs."""
    if not isinstance(problem, _FromPyvrp):
        raise ValueError("to_pyvrp needs a plan for a pyvrp.Model or a pyvrp.ProblemData")
    import pyvrp

    data, kinds, found = problem._data, pyvrp.ActivityType, []
    activities = [pyvrp.Activity(kinds.CLIENT, at) for at in range(data.num_clients)]
    for kind in (kinds.PICKUP, kinds.DELIVERY):
        activities += [pyvrp.Activity(kind, at) for at in range(data.num_shipments)]
    by_id, names = dict(zip(Stops(data).ids, activities, strict=True)), _type_names(data)
    for at, arcs in routes:
        each = problem.vehicle_types[at]
        visited = [each.graph.ids[node] for node in each.graph.head[arcs[:-1]]]
        if each.name not in names or not by_id.keys() >= set(visited):
            raise ValueError(f"vehicle type {each.name or at} is not one of the PyVRP model's")
        found.append(pyvrp.Route(data, [by_id[node] for node in visited], names.index(each.name)))
    return pyvrp.Solution(data, found)


def _type_names(data: Any) -> list[str]:
    """Ours must differ, and PyVRP's need not."""
    names = [vehicle.name or str(at) for at, vehicle in enumerate(data.vehicle_types())]
    if max(Counter(names).values()) == 1:
        return names
    return [f"{name} ({at})" for at, name in enumerate(names)]


def _points(data: Any, stops: Stops) -> dict[NodeId, tuple[float, float]]:
    steps = dict(zip(stops.ids, stops.steps, strict=True))
    for at, depot in enumerate(data.depots()):
        steps[_START.format(at)] = steps[_END.format(at)] = depot
    places = [(location.x, location.y) for location in data.locations()]
    if len(set(places)) == 1:  # PyVRP needs coordinates even where a model has none
        return {}
    return {node: places[step.location] for node, step in steps.items()}


def _limit(value: int) -> float:
    """PyVRP's "no limit" is the largest whole number that it has."""
    return float(value) if value < LARGEST_EXACT else np.inf


def _sites(data: Any, stops: Stops, vehicle: Any) -> Sites:
    """The nodes of the vehicle's graph, in their order."""
    start, end = data.depot(vehicle.start_depot), data.depot(vehicle.end_depot)
    steps = [start, *stops.steps, end]
    earliest = np.array([step.tw_early for step in steps], float)
    latest = np.array([_limit(step.tw_late) for step in steps])
    service = np.array([step.service_duration for step in steps], float)
    # A shift that must begin before the depot opens begins with a wait, which is part of it.
    idle = max(start.tw_early - vehicle.start_late, 0)
    service[0] += idle
    earliest[0] = max(start.tw_early - idle, vehicle.tw_early)
    latest[0] = min(latest[0], _limit(vehicle.start_late))
    latest[-1] = min(latest[-1], _limit(vehicle.tw_late))
    at = [step.location for step in steps]
    distance = data.distance_matrix(vehicle.profile)[np.ix_(at, at)].astype(float)
    time = data.duration_matrix(vehicle.profile)[np.ix_(at, at)].astype(float)
    time[np.maximum(distance, time) >= _NO_EDGE] = np.inf
    ids = [_START.format(vehicle.start_depot), *stops.ids, _END.format(vehicle.end_depot)]
    return Sites(ids, distance, time, service, earliest, latest)


def _graph(data: Any, stops: Stops, vehicle: Any) -> Instance:
    sites = _sites(data, stops, vehicle)
    cost = vehicle.unit_distance_cost * sites.distance + stops.forgone
    if vehicle.unit_duration_cost:
        cost += vehicle.unit_duration_cost * (sites.service[:, None] + sites.time)
    capacities = list(map(_limit, vehicle.capacity))
    graph = type_graph(
        sites,
        range(len(sites.ids)),
        cost=cost,
        limits={
            **_load_limits(stops, capacities),
            "distance": (sites.distance, _limit(vehicle.max_distance)),
        },
        max_duration=_limit(vehicle.shift_duration),
        allowed=_in_order(stops, len(sites.ids)),
    )
    extensions = [*graph.extensions, *_load_rules(stops, capacities)]
    if stops.release.max() > sites.earliest[0]:
        extensions.append(ReleaseTimes(stops.release))
    if vehicle.unit_duration_cost and sites.earliest.max() > sites.earliest[0]:
        extensions.append(PaidWaiting(vehicle.unit_duration_cost))
    ends = vehicle.start_depot, vehicle.end_depot
    first, last = (data.depot(at).name or _START.format(at) for at in ends)
    return graph.replace(extensions=extensions, labels=[first, *stops.labels, last])


def _in_order(stops: Stops, nodes: int) -> Records:
    """By tail and head: whether an arc lets each shipment be picked up before it is delivered."""
    allowed = np.ones((nodes, nodes), np.bool_)
    allowed[0, stops.deliveries] = allowed[stops.pickups, -1] = False
    allowed[stops.deliveries, stops.pickups] = False
    return allowed


def _load_limits(stops: Stops, capacities: list[float]) -> dict[str, tuple[Floats, float]]:
    """All that a route delivers must fit, and so must all that it collects."""
    limits = {}
    for at, capacity in enumerate(capacities):
        number = f" {at}" * (len(capacities) > 1)
        for name, amounts in (("delivery", stops.delivered[at]), ("pickup", stops.collected[at])):
            if amounts.any():
                limits[name + number] = (amounts, capacity)
    return limits


def _load_rules(stops: Stops, capacities: list[float]) -> list[Extension]:
    """For the dimensions in which a route's load both rises and falls."""
    pairs = list(zip(stops.pickups.tolist(), stops.deliveries.tolist(), strict=True))
    shipping, sharing = list[Extension](), list[Extension]()
    for delivered, collected, shipped, capacity in zip(
        stops.delivered, stops.collected, stops.shipped, capacities, strict=True
    ):
        if shipped.any():
            shipping.append(PickupDelivery(pairs, shipped[stops.pickups].tolist(), capacity))
        if shipped.any() and (delivered.any() or collected.any()):
            dropped = np.roll(shipped, len(pairs))
            sharing.append(SharedLoad(delivered, collected + shipped, capacity, dropped))
        elif delivered.any() and collected.any():
            sharing.append(DeliverCollect(delivered, collected, capacity))
    if pairs and not shipping:
        shipping.append(PickupDelivery(pairs, 0, np.inf))
    return shipping + sharing
