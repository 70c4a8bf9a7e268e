"""VRPSolverEasy (Errami, Queiroga, Sadykov and Uchoa, 2024). Only its version 0.1.3 has the solver.

Its model has one table of links for all vehicle types, one load, and time windows.
"""

import math
import tempfile
from contextlib import chdir
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from VRPSolverEasy.src import solver

from spptw.errors import InstanceError
from spptw.experiment.records import Record
from spptw.experiment.rivals import pyvrp
from spptw.model.routing_problem import RoutingProblem, type_names
from spptw.routing.fleet import Fleet
from spptw.routing.subproblems import Subproblem

_NO_UPPER_BOUND = 1e6  # to VRPSolver
_OPTIMAL = 0
_Links = dict[tuple[int, int], tuple[float, float]]  # the distance and the time, by two points


class _Type(NamedTuple):
    """Customers are the points from 1, and the depots follow them."""

    depot: int
    links: _Links
    customers: dict[int, tuple[int, float, float]]  # the demand and the window
    capacity: float


def solve(
    problem: RoutingProblem, time_limit: float, seed: int = 0, heuristic_seconds: float = 1
) -> Record:
    """PyVRP first finds an upper bound, without which VRPSolver is much slower."""
    began, fleet = perf_counter(), Fleet(problem)
    model = _model(fleet)
    modelled = perf_counter() - began
    answer = pyvrp.solve(problem, time_limit, seed, heuristic_seconds)
    answer["history"] = [(modelled + moment, cost) for moment, cost in answer.get("history", ())]
    first = math.inf if answer["cost"] is None else answer["cost"]
    upper = min(first + 0.1, _NO_UPPER_BOUND)
    started = perf_counter() - began
    left = max(time_limit - started, 0.01)
    model.set_parameters(time_limit=left, upper_bound=upper, print_level=-2)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):  # it leaves a file there
        model.solve()
    if model.status < 0:
        raise InstanceError(f"VRPSolver says: {model.message}")
    if model.solution.is_defined() and model.solution.value < first:
        answer |= _plan(fleet, model.solution)
    return answer | _progress(model, started)


def _progress(model: Any, started: float) -> Record:
    found = model.statistics
    return {
        "status": "optimal" if model.status == _OPTIMAL else "time_limit",
        "bound": found.best_lb if found.best_lb > 0 else None,
        "root_bound": found.root_lb if found.root_lb > 0 else None,
        "root_seconds": started + found.root_time if found.root_lb > 0 else None,
        "counters": {"nodes": found.nb_branch_and_bound_nodes},
    }


def _plan(fleet: Fleet, solution: Any) -> Record:
    names, routes, types = type_names(fleet.problem), [], []
    for route in solution.routes:
        each = fleet.subproblems[route.vehicle_type_id - 1]
        node = dict(zip(each.customer.tolist(), each.graph.ids, strict=True))
        routes.append([node[point] for point in route.point_ids[1:-1]])
        types.append(names[route.vehicle_type_id - 1])
    return {"cost": solution.value, "routes": routes, "vehicle_types": types}


def _refuse(what: str) -> InstanceError:
    return InstanceError(f"VRPSolverEasy is not given {what} here")


def _model(fleet: Fleet) -> Any:
    problem, subproblems = fleet.problem, fleet.subproblems
    lacking = {
        "the aim of the fewest vehicles": problem.fewest_vehicles,
        "optional customers": problem.prizes,
        "alternative stops": fleet.has_groups,
        "nodes that serve nobody": fleet.has_passing_nodes,
        "extensions": any(each.graph.extensions for each in subproblems),
        "several resources": any(len(each.graph.resources) > 1 for each in subproblems),
        "times below zero": any(each.graph.earliest.min() < 0 for each in subproblems),
    }
    for what in filter(lacking.get, lacking):
        raise _refuse(what)
    horizon = max(map(_horizon, subproblems))
    sources = list(dict.fromkeys(each.graph.ids[each.graph.source] for each in subproblems))
    model, links, customers = solver.Model(), _Links(), dict[int, Any]()
    types = []
    for number, each in enumerate(subproblems, 1):
        graph = each.graph
        depot = fleet.customers + 1 + sources.index(graph.ids[graph.source])
        types.append(own := _described(each, depot, horizon))
        model.add_vehicle_type(
            id=number,
            start_point_id=depot,
            end_point_id=depot,
            capacity=int(own.capacity),
            max_number=each.count,
            fixed_cost=each.fixed_cost,
            var_cost_dist=_merged(links, own.links),
            tw_begin=min(float(graph.earliest[graph.source]), horizon),
            tw_end=min(float(graph.latest[graph.target]), horizon),
        )
        if any(customers.setdefault(at, data) != data for at, data in own.customers.items()):
            raise _refuse("demands or windows that differ between vehicle types")
    for own in types:
        _check_has_all(own, links)
    for depot in {own.depot for own in types}:
        model.add_depot(id=depot, tw_end=horizon)
    for at, (demand, opens, closes) in sorted(customers.items()):
        lacking_it = ((n, own) for n, own in enumerate(types, 1) if at not in own.customers)
        barred = [number for number, own in lacking_it if demand <= own.capacity]
        window = {"tw_begin": opens, "tw_end": closes}
        model.add_customer(id=at, demand=demand, incompatible_vehicles=barred, **window)
    for (tail, head), (distance, time) in links.items():
        is_directed = links.get((head, tail)) != (distance, time)
        if is_directed or tail < head:
            model.add_link(tail, head, is_directed=is_directed, distance=distance, time=time)
    return model


def _horizon(each: Subproblem) -> float:
    """A time by which every route has ended, or 0 if no window closes."""
    graph = each.graph
    if np.isinf(graph.latest).all():
        return 0.0
    longest = graph.earliest.max() + len(graph.ids) * graph.duration[each.arcs].max(initial=0)
    return float(min(graph.latest[graph.target], longest))


def _described(each: Subproblem, depot: int, horizon: float) -> _Type:
    graph, arcs = each.graph, each.arcs
    point = np.where(each.customer > 0, each.customer, depot)
    ends = zip(point[graph.tail[arcs]].tolist(), point[graph.head[arcs]].tolist(), strict=True)
    times = graph.duration[arcs] * bool(horizon)
    sizes = zip(graph.cost[arcs].tolist(), times.tolist(), strict=True)
    if len(links := dict(zip(ends, sizes, strict=True))) < len(arcs):
        raise _refuse("parallel arcs")
    demand, capacity = np.zeros(len(graph.ids)), 0.0
    for load in graph.resources:
        demand[graph.head[arcs]] = load.use[arcs]
        capacity = min(load.limit[graph.target], demand.sum())
        is_load = np.array_equal(demand[graph.head[arcs]], load.use[arcs])
        if not is_load or (demand % 1).any() or demand[graph.target] or load.limit.min() < capacity:
            raise _refuse("a resource other than a load in whole numbers")
    opens, closes = (np.minimum(side, horizon).tolist() for side in (graph.earliest, graph.latest))
    served = set(graph.head[arcs].tolist()) - {graph.target}
    customers = {int(point[at]): (int(demand[at]), opens[at], closes[at]) for at in served}
    return _Type(depot, links, customers, capacity)


def _merged(links: _Links, own: _Links) -> float:
    """Add a type's links to the table. Return what it pays for a unit of the table's distance."""
    known = (own[ends][0] / links[ends][0] for ends in own if ends in links and links[ends][0])
    rate = next(known, 1.0) or 1.0
    for ends, (cost, time) in own.items():
        distance, known_time = links.setdefault(ends, (cost / rate, time))
        if not math.isclose(distance * rate, cost) or known_time != time:
            raise _refuse("vehicle types whose times differ, or whose costs are not in proportion")
    return rate


def _check_has_all(own: _Type, links: _Links) -> None:
    """The type may take any link of the table, so it must lack only those it has no room for."""
    demands = {own.depot: 0} | {at: data[0] for at, data in own.customers.items()}
    for tail, head in links.keys() - own.links.keys():
        if demands.get(tail, math.inf) + demands.get(head, math.inf) <= own.capacity:
            raise _refuse("vehicle types with different arcs")
