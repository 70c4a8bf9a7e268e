"""The models of config/variant.yaml, which are pricing problems, and of config/fleets.yaml."""

from spptw.extensions.max_duration import MaxDuration
from spptw.extensions.refill import Refill
from spptw.formats.problems import read_vrp
from spptw.formats.reading import read
from spptw.model.instance import Instance
from spptw.model.resource import Resource
from spptw.model.routing_problem import RoutingProblem, VehicleType


def shift(path: str, share: float, customers: int | None = None, ng: int = 8) -> Instance:
    """A route lasts at most this share of the horizon, and may start at any time."""
    instance = read(path, customers=customers, capacity=True, ng=ng)
    horizon = instance.latest[instance.target] - instance.earliest[instance.source]
    return instance.replace(extensions=[MaxDuration(share * horizon)])


def battery(
    path: str, minutes: float, every: int, customers: int | None = None, ng: int = 8
) -> Instance:
    """A battery lasts for so many minutes of work, and one customer in `every` can swap it."""
    instance = read(path, customers=customers, capacity=True, ng=ng)
    stations = range(every, instance.target, every)
    return instance.replace(extensions=[Refill(instance.duration, minutes, stations)])


def vans_and_bikes(path: str, prize: float, customers: int | None = None) -> RoutingProblem:
    """Three bikes cost half as much as vans, carry a quarter, and work half of the horizon.

    A carrier takes any customer for the `prize`.
    """
    problem = read_vrp(path, customers=customers)
    graph, serves = problem.vehicle_types[0].graph, problem.vehicle_types[0].serves
    load = graph.resources[0]
    horizon = graph.latest[graph.target] - graph.earliest[graph.source]
    by_bike = graph.replace(
        cost=graph.cost / 2,
        resources=[Resource(load.name, load.use, load.limit / 4)],
        extensions=[MaxDuration(horizon / 2)],
    )
    van = VehicleType(graph, fixed_cost=20, name="van", serves=serves)
    bike = VehicleType(by_bike, count=3, fixed_cost=10, name="bike", serves=serves)
    return RoutingProblem((van, bike), dict.fromkeys(problem.customers, prize))
