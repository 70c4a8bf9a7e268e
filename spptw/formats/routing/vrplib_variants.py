"""VRPLIB files with PyVRP's sections: depots, fleets, prizes, groups, backhauls and the like."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from spptw.errors import shown
from spptw.extensions.deliver_collect import DeliverCollect
from spptw.extensions.release_times import ReleaseTimes
from spptw.formats.routing.requests import Requests, paired
from spptw.formats.routing.type_graph import Sites, at_rate, type_graph
from spptw.formats.routing.variants import Variant
from spptw.formats.routing.vrplib_distances import distances
from spptw.formats.routing.vrplib_file import VrplibFile
from spptw.formats.routing.vrplib_fleet import Vehicle, fleet, node_list
from spptw.formats.routing.vrplib_keys import is_open, type_name
from spptw.kernels.arrays import Floats, Records
from spptw.model.extension import Extension
from spptw.model.instance import Instance
from spptw.model.routing import ROUNDINGS, with_service
from spptw.model.routing_problem import RoutingProblem, VehicleType

_REQUESTS, _GROUPS = "PICKUP_AND_DELIVERY_SECTION", "MUTUALLY_EXCLUSIVE_GROUP_SECTION"
_OF_STOPS = ("DEMAND", "LINEHAUL", "BACKHAUL", "PRIZE", "MUTUALLY_EXCLUSIVE_GROUP")
# Of each pair, a file may have only one.
_RIVALS = [
    ("DEMAND_SECTION", "LINEHAUL_SECTION"),
    ("CAPACITY", "CAPACITY_SECTION"),
    ("CAPACITY", "CAPACITIES"),
    ("VEHICLES_FIXED_COST", "FIXED_COSTS"),
    ("VEHICLES_UNIT_DISTANCE_COST", "VARIABLE_COSTS"),
    *(
        (f"VEHICLES_{key}", f"VEHICLES_{key}_SECTION")
        for key in ("MAX_DISTANCE", "MAX_DURATION", "FIXED_COST", "UNIT_DISTANCE_COST")
    ),
    *((_REQUESTS, f"{key}_SECTION") for key in (*_OF_STOPS, "TIME_WINDOW", "SERVICE_TIME")),
    (_REQUESTS, "SERVICE_TIME"),
]
_NOTES = {
    "PRIZE_SECTION": "A customer with a prize may be left out, which costs that prize.",
    _GROUPS: "One stop of each group is served.",
    "RELEASE_TIME_SECTION": "A route starts after the release times of its stops.",
    "BACKHAUL_SECTION": "What a route collects stays on board, beside what it has yet to deliver.",
    _REQUESTS: "One vehicle makes both stops of a request.",
}


@dataclass(frozen=True, eq=False)
class _Stops:
    """What all vehicle types share. Loads have a row for each of their kinds."""

    sites: Sites
    depots: list[int]
    kept: list[int]
    delivered: Floats
    collected: Floats
    release: Floats
    requests: Requests | None
    delivers_first: bool
    max_length: float


def parse_vrplib_variant(variant: Variant) -> RoutingProblem:
    file = VrplibFile(variant.text, variant=True)
    _check_keys(file)
    # Pessoa, Sadykov and Uchoa do not round, although their files say EUC_2D.
    usual = "exact" if "VEHICLE_KINDS" in file.settings else None
    distance, rule, points = distances(file, variant.rounding or usual)
    stops = _stops(file, variant, distance, points)
    serves, prizes = _customers(file, variant, stops)
    vehicles = fleet(file, variant, stops.depots)
    variant.check_types(len(vehicles), None, len(stops.kept))
    by_depot = len({vehicle.depot for vehicle in vehicles}) == len(vehicles)
    types = []
    for number, (vehicle, count) in enumerate(vehicles.items(), 1):
        name = f"depot {stops.sites.ids[vehicle.depot]}" if by_depot else f"type {number}"
        graph = _graph(file, stops, vehicle)
        types.append(
            VehicleType(graph, count, vehicle.fixed_cost, name * (len(vehicles) > 1), serves)
        )

    notes = [note for key, note in _NOTES.items() if key in file.sections]
    if stops.delivers_first:
        notes.append("Backhauls come after all of a route's deliveries, and after at least one.")
    if not variant.rounding and rule in (ROUNDINGS["truncate"], ROUNDINGS["nearest"]):
        notes.append(
            "If published values are for unrounded distances, use --rounding exact "
            '(in Python, rounding="exact").'
        )
    variant.remarks += file.remarks()
    if not file.ended:  # any section may be absent, so nothing else shows it
        variant.remarks.append("The file has no EOF. If it is cut off, some rules may be missing.")
    return variant.problem(stops.sites, types, notes, prizes, rule, file.settings.get("NAME", ""))


def _check_keys(file: VrplibFile) -> None:
    for one, other in _RIVALS:
        if one in file.line and other in file.line:
            raise file.text.error(f"{one} cannot be honoured together with {other}", file.line[one])
    if is_open(file.settings):
        cause = "open routes are read only with one depot, one vehicle type and no further rules"
        raise file.text.error(cause, file.line["TYPE"])


def _stops(file: VrplibFile, variant: Variant, distance: Floats, points: Floats | None) -> _Stops:
    if _REQUESTS in file.sections:
        table = file.table(
            _REQUESTS, "demand", "earliest", "latest", "service", "pickup", "delivery"
        )
    else:
        table = file.windows()
    delivered = _loads(file, variant, "LINEHAUL" if "LINEHAUL_SECTION" in file.line else "DEMAND")
    collected = _loads(file, variant, "BACKHAUL")
    release = _amounts(file, variant, "RELEASE_TIME", 1)[0]
    service = table["service"] if "service" in table else file.service(several_depots=True)
    depots = file.depots(several=True)
    is_stop = ~np.isin(np.arange(file.size), depots)
    if not is_stop.any():
        raise file.text.error("all nodes are depots", file.line["DEPOT_SECTION"])
    if delivered[:, depots].any() or collected[:, depots].any():
        variant.remarks.append("A depot's demand is not used.")
    ids = list(range(file.first_number, file.first_number + file.size))
    requests = paired(variant, table, is_stop) if _REQUESTS in file.sections else None
    return _Stops(
        Sites(ids, distance, distance, service, table["earliest"], table["latest"], points),
        depots,
        requests.stops if requests else variant.first(np.flatnonzero(is_stop).tolist()),
        delivered * is_stop,
        collected * is_stop,
        release,
        requests,
        delivers_first=type_name(file.settings).startswith("VRPB"),
        max_length=file.number("DISTANCE", 0.0) or np.inf,
    )


def _loads(file: VrplibFile, variant: Variant, name: str) -> Floats:
    """With no rows if the file has no such section."""
    if (section := f"{name}_SECTION") not in file.sections:
        return np.zeros((0, file.size))
    rows = file.listing(section)
    if name == "BACKHAUL" and rows and rows[-1][1][-1] == "-1":
        cause = "spptw does not read files in the format of routing with backhauls as a list"
        raise file.text.error(f"{cause}; give each node a row with its amount", file.line[section])
    return _amounts(file, variant, name, max(len(rows[0][1]) - 1, 1) if rows else 1)


def _amounts(file: VrplibFile, variant: Variant, name: str, kinds: int) -> Floats:
    if f"{name}_SECTION" not in file.sections:
        return np.zeros((kinds, file.size))
    what = name.lower().replace("_", " ")
    columns = [what, *(f"{what} {kind + 1}" for kind in range(1, kinds))]
    table = file.table(f"{name}_SECTION", *columns)
    amounts = np.array([table[column] for column in columns])
    variant.refuse(table, amounts.min(axis=0) < 0, f"the {what} is negative")
    return amounts


def _customers(
    file: VrplibFile, variant: Variant, stops: _Stops
) -> tuple[dict[Hashable, Hashable], dict[Hashable, float]]:
    """Whom each stop serves, and the prizes. As in PyVRP, one without a prize must be served."""
    ids, prize = stops.sites.ids, _amounts(file, variant, "PRIZE", 1)[0]
    groups: dict[int, str] = {}
    for number, (line, cells) in enumerate(
        file.listing(_GROUPS) if _GROUPS in file.line else (), 1
    ):
        members = node_list(file, (line, cells[1:]))
        for site in members:
            if site in groups or site in stops.depots:
                raise file.text.error(f"node {ids[site]} is a depot, or in a group already", line)
            if prize[site]:
                cause = f"node {ids[site]} has a prize and a group, which cannot both be honoured"
                raise file.text.error(cause, line)
            groups[site] = f"group {number}"
    serves: dict[Hashable, Hashable] = {ids[at]: groups.get(at, ids[at]) for at in stops.kept}
    return serves, {ids[at]: float(prize[at]) for at in stops.kept if prize[at]}


def _graph(file: VrplibFile, stops: _Stops, vehicle: Vehicle) -> Instance:
    sites, nodes = stops.sites, [vehicle.depot, *stops.kept, vehicle.depot]
    capacities = _capacities(file, stops, vehicle)
    limits = {"distance": (sites.distance, vehicle.max_distance or np.inf)}
    if stops.max_length < np.inf:
        limits["length"] = (with_service(sites.distance, sites.service), stops.max_length)
    for name, loads in (("load", stops.delivered), ("collected", stops.collected)):
        for kind, load in enumerate(loads):
            if load.any():
                limits[f"{name} {kind + 1}" if len(loads) > 1 else name] = (load, capacities[kind])

    extensions: list[Extension] = []
    both = zip(stops.delivered[:, nodes], stops.collected[:, nodes], capacities, strict=False)
    delivers, collects = (
        loads[:, stops.kept].sum(axis=0) > 0 for loads in (stops.delivered, stops.collected)
    )
    if not (stops.delivers_first and (delivers != collects).all()):  # the two sums would do
        extensions += [DeliverCollect(d, c, most) for d, c, most in both if d.any() and c.any()]
    if stops.requests:
        extensions.append(stops.requests.extension(nodes, capacities[0]))
    if stops.release[nodes].max() > sites.earliest[vehicle.depot]:
        extensions.append(ReleaseTimes(stops.release[nodes]))
    graph = type_graph(
        sites,
        nodes,
        cost=at_rate(sites.distance, vehicle.rate),
        limits=limits,
        max_duration=vehicle.max_duration or np.inf,
        allowed=_allowed(stops, vehicle, capacities[0]),
    )
    return graph.replace(extensions=[*extensions, *graph.extensions])


def _capacities(file: VrplibFile, stops: _Stops, vehicle: Vehicle) -> tuple[float, ...]:
    kinds = {len(loads) for loads in (stops.delivered, stops.collected)} - {0}
    if not kinds and not stops.requests and min(vehicle.capacity) < np.inf:
        file.rows("DEMAND_SECTION")  # which raises that the file may be cut off
    if vehicle.capacity == (np.inf,) and len(kinds) == 1:
        return vehicle.capacity * max(kinds)
    if (kinds or {1}) != {len(vehicle.capacity)}:
        listed = " and ".join(map(shown, sorted(kinds or {1})))
        cause = f"there are {listed} kinds of load, but a vehicle has {len(vehicle.capacity)}"
        raise file.text.error(f"{cause} in its capacity")
    return vehicle.capacity


def _allowed(stops: _Stops, vehicle: Vehicle, capacity: float) -> Records:
    """Stops that a vehicle may not make stay in its graph, so that no customer is forgotten."""
    sites, depot = stops.sites, vehicle.depot
    allowed = np.ones(sites.distance.shape, bool)
    if stops.requests:
        allowed = stops.requests.arcs(sites, depot, depot, capacity, metric=False)
    if vehicle.clients is not None:
        allowed[:, ~np.isin(np.arange(len(allowed)), [depot, *vehicle.clients])] = False
    if stops.delivers_first:
        is_backhaul = stops.collected.any(axis=0)
        allowed[depot, is_backhaul] = False
        allowed[np.ix_(is_backhaul, stops.delivered.any(axis=0))] = False
    return allowed
