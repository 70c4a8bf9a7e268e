"""A routing problem as an experiment stores it: JSON whose vehicle types hold native graphs."""

import json
import re
from collections.abc import Hashable, Mapping
from typing import Any

from spptw.errors import InstanceError, shown
from spptw.formats.native import ROUTING, instance_of, spelled
from spptw.formats.text.files import Text
from spptw.model.routing_problem import RoutingProblem, VehicleType


def spelled_routing(problem: RoutingProblem) -> str:
    for customer in problem.customers:
        if type(customer) not in (int, str):
            raise InstanceError(
                f"customer {shown(customer)} cannot be saved: use text or whole numbers"
            )
    top = {"format": ROUTING, "name": problem.name, "fewest_vehicles": problem.fewest_vehicles}
    keys = _keys(top | {"prizes": _pairs(problem.prizes)})
    types = ", ".join(map(_spelled_type, problem.vehicle_types)).replace("\n", "\n  ")
    return f'{{\n{keys}  "vehicle_types": [{types}]\n}}\n'


def _spelled_type(each: VehicleType) -> str:
    graph = spelled(each.graph).rstrip().replace("\n", "\n  ")
    serves = None if each.serves is None else _pairs(each.serves)
    top = {"name": each.name, "count": each.count, "fixed_cost": each.fixed_cost, "serves": serves}
    return f'{{\n{_keys(top)}  "graph": {graph}\n}}'


def _pairs(mapping: Mapping[Hashable, Any]) -> list[tuple[Hashable, Any]]:
    """An object's keys would all become text."""
    return list(mapping.items())


def _keys(values: dict[str, Any]) -> str:
    return "".join(f'  "{key}": {json.dumps(value)},\n' for key, value in values.items())


def is_routing(text: Text) -> bool:
    return bool(re.search(rf'"format"\s*:\s*"{ROUTING}"', text.content))


def parse_routing(text: Text) -> RoutingProblem:
    """Of a file that `spelled_routing` made."""
    with text.naming():
        try:
            return _problem(json.loads(text.content), text.stem)
        except InstanceError:
            raise
        except (KeyError, TypeError, ValueError, RecursionError) as error:
            cause = f"it lacks the key {error}" if isinstance(error, KeyError) else error
            raise InstanceError(f"not as an experiment writes {ROUTING}: {cause}") from None


def _check_keys(given: Any, *known: str) -> None:
    """Another key may state a rule."""
    if unknown := set(given) - set(known):
        raise InstanceError(f"the key {shown(min(unknown))} is not one of {', '.join(known)}")


def _problem(document: Any, stem: str) -> RoutingProblem:
    _check_keys(document, "format", "name", "fewest_vehicles", "prizes", "vehicle_types")
    for each in document["vehicle_types"]:
        _check_keys(each, "name", "count", "fixed_cost", "serves", "graph")
    types = tuple(
        VehicleType(
            instance_of(each["graph"], stem),
            each["count"],
            each["fixed_cost"],
            each["name"] or "",
            None if each["serves"] is None else dict(each["serves"]),
        )
        for each in document["vehicle_types"]
    )
    fewest, name = document["fewest_vehicles"], document["name"] or ""
    return RoutingProblem(types, dict(document["prizes"]), fewest_vehicles=fewest, name=name)
