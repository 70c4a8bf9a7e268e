"""A vehicle routing problem: types of vehicle, each with a graph, and the customers they serve."""

import math
import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any

from spptw.errors import InputWarning, InstanceError, shown
from spptw.model.columns import is_whole, scalar
from spptw.model.extension import number
from spptw.model.ids import NodeId
from spptw.model.instance import Instance

_LARGEST = 1e200  # as for an arc's cost


@dataclass(frozen=True)
class VehicleType:
    """Vehicles that are alike. A route is a path in `graph`, from its source to its target.

    Parameters
    ----------
    graph
        An `Instance` without cuts or negative costs. A route keeps all its rules, and costs what
        `solve` says of it.
    count
        The most routes of this type. `None` is no limit.
    fixed_cost
        What each route costs besides. An unused vehicle costs nothing.
    name
        What results call the type. The default is its position among the problem's types.
    serves
        By a node's id, the customer that a visit serves. Several nodes may serve one customer, and
        a node that is not listed serves nobody. By default, each node but the source and the target
        serves the customer of its own id.
    """

    graph: Instance
    count: int | None = None
    fixed_cost: float = 0
    name: str = ""
    serves: Mapping[NodeId, Hashable] | None = None

    def __post_init__(self) -> None:
        graph, count = self.graph, scalar(self.count)
        if not isinstance(graph, Instance):
            raise TypeError(f"a vehicle type needs an Instance, not {type(graph).__name__}")
        if isinstance(count, float) and (count == math.inf or count.is_integer()):
            count = None if count == math.inf else int(count)
        if count is not None and not (is_whole(count) and count >= 0):
            raise InstanceError(f"count must be a whole number or None, not {shown(count)}")
        if graph.cuts:
            raise InstanceError("a vehicle type's graph may have no cuts")
        if graph.cost.min(initial=0) < 0:
            arc = int(graph.cost.argmin())
            raise InstanceError(
                f"cost {shown(graph.cost[arc])} of arc {arc} is negative, which routing does not "
                "take; give what a customer earns as its prize"
            )
        fixed_cost = _amount("fixed_cost", self.fixed_cost)
        vars(self).update(count=count, fixed_cost=fixed_cost, name=str(self.name))
        vars(self)["serves"] = _checked_serves(graph, self.serves)

    def __hash__(self) -> int:
        return hash((self.graph, self.name))


@dataclass(frozen=True)
class RoutingProblem:
    """Serve each customer exactly once, at the least cost. `read_vrp` makes one from a file.

    Parameters
    ----------
    vehicle_types
        Each as a `VehicleType`. The customers are all those that some type serves.
    prizes
        By customer. One that has a prize may be left out, and the plan then costs that much more.
    fewest_vehicles
        Whether the number of routes counts first, and the cost only among plans with the fewest.
    name
        The problem's name. The default is that of the first graph.

    Attributes
    ----------
    customers
        In the order in which the types first name them.
    notes
        What a person should know of how the data was read.
    """

    vehicle_types: tuple[VehicleType, ...]
    prizes: Mapping[Hashable, float] = field(default_factory=dict)
    _: KW_ONLY
    fewest_vehicles: bool = False
    name: str = ""
    notes: tuple[str, ...] = field(default=(), compare=False)
    # Coordinates for a map, by a node's id. Nodes of several types with one id are in one place.
    _points: Mapping[NodeId, tuple[float, float]] = field(
        default_factory=dict, compare=False, repr=False
    )

    def __post_init__(self) -> None:
        types = _checked_types(self.vehicle_types)
        vars(self).update(vehicle_types=types, name=str(self.name or types[0].graph.name))
        vars(self).update(notes=tuple(self.notes), fewest_vehicles=scalar(self.fewest_vehicles))
        if not isinstance(self.fewest_vehicles, bool):
            raise InstanceError(
                f"fewest_vehicles must be True or False, not {shown(self.fewest_vehicles)}"
            )
        _warn_of_forgotten_serves(types)
        prizes, known = {}, set(self.customers)
        for customer, prize in _items("prizes", {} if self.prizes is None else self.prizes):
            if customer not in known:
                raise InstanceError(f"prizes has {shown(customer)}, whom no vehicle type serves")
            prizes[customer] = _amount(f"customer {shown(customer)}: prize", prize)
        vars(self)["prizes"] = prizes

    @cached_property
    def customers(self) -> tuple[Hashable, ...]:
        served = (customer for each in self.vehicle_types for customer in served_by(each).values())
        return tuple(dict.fromkeys(served))

    def __hash__(self) -> int:
        return hash((self.vehicle_types, self.name))

    def __repr__(self) -> str:
        types = len(self.vehicle_types)
        sizes = f"{len(self.customers)} customers, {types} vehicle type{'s' * (types != 1)}"
        return f"<RoutingProblem {self.name!r}: {sizes}>"


def served_by(vehicle_type: VehicleType) -> Mapping[NodeId, Hashable]:
    """`serves`, or its default."""
    graph = vehicle_type.graph
    if vehicle_type.serves is not None:
        return vehicle_type.serves
    ends = (graph.source, graph.target)
    return {node: node for at, node in enumerate(graph.ids) if at not in ends}


def type_names(problem: RoutingProblem) -> list[str]:
    return [each.name or str(at) for at, each in enumerate(problem.vehicle_types)]


def with_fixed_cost(problem: RoutingProblem, price: float) -> RoutingProblem:
    """Each route costs this much more."""
    price = _amount("fixed_cost", price)
    types = (replace(each, fixed_cost=each.fixed_cost + price) for each in problem.vehicle_types)
    return replace(problem, vehicle_types=tuple(types))


def one_type(graph: Instance, count: int | None = None) -> RoutingProblem:
    """On a travel graph, whose customers go by their labels, such as a file's own numbers."""
    inner = [at for at in range(len(graph.ids)) if at not in (graph.source, graph.target)]
    serves = {graph.ids[at]: graph.labels[at] for at in inner}
    if graph.labels == graph.ids or len(set(serves.values())) < len(serves):
        return RoutingProblem((VehicleType(graph, count),))
    return RoutingProblem((VehicleType(graph, count, serves=serves),))


def _amount(name: str, value: Any) -> float:
    if (amount := number(name, scalar(value))) > _LARGEST:
        raise InstanceError(f"{name} {shown(value)} is beyond the limit of {_LARGEST:g}")
    return amount


def _items(name: str, given: Any) -> list[tuple[Any, Any]]:
    """Of a dict or a pandas Series."""
    if not hasattr(given, "items"):
        raise TypeError(f"{name} must be a dict, not {type(given).__name__}")
    return [(scalar(key), scalar(value)) for key, value in given.items()]


def _checked_serves(graph: Instance, given: Any) -> dict[NodeId, Hashable] | None:
    if given is None:
        return None
    serves, known = {}, set(graph.ids)
    for node, customer in _items("serves", given):
        if node not in known:
            raise InstanceError(f"serves has the key {shown(node)}, which is no node's id")
        if customer is None or customer != customer:  # a blank cell
            continue
        if node in (graph.ids[graph.source], graph.ids[graph.target]):
            raise InstanceError(f"serves has {shown(node)}, but a route's ends can serve nobody")
        if not isinstance(customer, Hashable):
            raise InstanceError(f"node {shown(node)} can serve one customer, not {shown(customer)}")
        serves[node] = customer
    return serves


def _checked_types(given: Any) -> tuple[VehicleType, ...]:
    if not isinstance(given, Iterable):
        raise TypeError(f"vehicle_types must be a list, not {type(given).__name__}")
    types = tuple(given)
    for each in types:
        if not isinstance(each, VehicleType):
            raise TypeError(f"vehicle_types takes each as a VehicleType, not {type(each).__name__}")
    if not types:
        raise InstanceError("a routing problem needs a vehicle type")
    names = [each.name for each in types if each.name]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InstanceError(f"two vehicle types have the name {shown(twice[0])}")
    return types


def _warn_of_forgotten_serves(types: tuple[VehicleType, ...]) -> None:
    """A station of one type would be a customer of another that has the default."""
    by_default = {node for each in types if each.serves is None for node in served_by(each)}
    for each in types:
        graph, serves = each.graph, served_by(each)
        known = {*serves, graph.ids[graph.source], graph.ids[graph.target]}
        if unclear := [node for node in graph.ids if node in by_default and node not in known]:
            message = (
                f"node {shown(unclear[0])} serves nobody in one vehicle type, but is a customer in "
                "another, which has no `serves`; give that type a `serves` too"
            )
            warnings.warn(message, InputWarning, stacklevel=4)
            return
