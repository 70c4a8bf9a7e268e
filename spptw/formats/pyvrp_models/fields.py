"""Refuses what a PyVRP model may state and a routing problem cannot honour."""

from typing import Any

from spptw.errors import InstanceError
from spptw.formats.routing.variants import MAX_TYPES
from spptw.model.routing import MAX_CUSTOMERS

_TIMES = "location tw_early tw_late service_duration"
# The public attributes of PyVRP 0.14's classes. Any other might hold a rule.
_KNOWN = {
    "Location": "x y name",
    "Depot": f"{_TIMES} name",
    "Client": f"{_TIMES} name delivery pickup release_time prize required group",
    "ClientGroup": "name clients add_client required mutually_exclusive",
    "Shipment": "name pickup delivery amount prize required",
    "ShipmentStep": _TIMES,
    "VehicleType": (
        "name num_available capacity start_depot end_depot profile tw_early tw_late start_late "
        "shift_duration max_duration max_distance fixed_cost unit_distance_cost unit_duration_cost "
        "initial_load reload_depots max_reloads max_trips max_overtime unit_overtime_cost replace"
    ),
    "ProblemData": (
        "location locations num_locations depot depots num_depots client clients num_clients "
        "group groups num_groups shipment shipments num_shipments vehicle_type vehicle_types "
        "num_vehicle_types num_vehicles distance_matrix distance_matrices duration_matrix "
        "duration_matrices num_profiles num_load_dimensions has_time_windows replace"
    ),
}


def check_fields(data: Any) -> None:
    """`data` is a `pyvrp.ProblemData`."""
    from pyvrp import _pyvrp

    for kind, known in _KNOWN.items():
        public = {name for name in dir(getattr(_pyvrp, kind)) if not name.startswith("_")}
        if unknown := sorted(public - set(known.split())):
            raise InstanceError(
                f"this PyVRP's {kind} has {', '.join(unknown)}, which spptw does not know and so "
                "cannot honour; it reads the models of PyVRP 0.14"
            )
    _check_size(data)
    for at, vehicle in enumerate(data.vehicle_types()):
        if rule := _refused_rule(vehicle):
            name = f" ({vehicle.name})" if vehicle.name else ""
            raise InstanceError(f"vehicle type {at}{name} has {rule} cannot be honoured")
    for at, group in enumerate(data.groups()):
        if not group.mutually_exclusive:
            raise InstanceError(f"group {at} is not mutually_exclusive, which cannot be honoured")


def _check_size(data: Any) -> None:
    if (stops := data.num_clients + 2 * data.num_shipments) > MAX_CUSTOMERS:
        raise InstanceError(f"the model's {stops} stops are past the limit of {MAX_CUSTOMERS}")
    if data.num_vehicle_types > MAX_TYPES:
        raise InstanceError(
            f"the model's {data.num_vehicle_types} vehicle types are past the limit of {MAX_TYPES}"
        )


def _refused_rule(vehicle: Any) -> str:
    if vehicle.reload_depots and vehicle.max_reloads:
        return "reload_depots, but reloads"
    if any(vehicle.initial_load):
        return "an initial_load, but initial loads"
    if vehicle.max_overtime:
        return "max_overtime, but overtime"
    return ""
