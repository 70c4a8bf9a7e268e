"""What the routes of a routing problem remember, for its linear relaxation."""

from dataclasses import replace

import numpy as np

from spptw.errors import EndlessError
from spptw.model.instance import Instance
from spptw.model.routing_problem import RoutingProblem, VehicleType, served_by

USUAL_NG = 8


def with_memory(problem: RoutingProblem, ng: int | None) -> RoutingProblem:
    """With ng-sets of this size, or with `None` elementary. They hold only nodes that serve."""
    types = tuple(replace(each, graph=_graph(each, ng)) for each in problem.vehicle_types)
    note = f"Routes are ng-routes with sets of {ng}." if ng else "No customer repeats."
    return replace(problem, vehicle_types=types, notes=(*problem.notes, note))


def with_usual_memory(problem: RoutingProblem) -> RoutingProblem:
    """Elementary routes only where ng-routes could go round for ever."""
    relaxed = with_memory(problem, USUAL_NG)
    if all(ends_every_cycle(each.graph) for each in relaxed.vehicle_types):
        return relaxed
    return with_memory(problem, None)


def ends_every_cycle(graph: Instance) -> bool:
    """Whatever the duals."""
    try:
        graph.with_costs(np.full(len(graph.tail), -1.0))
    except EndlessError:
        return False
    return True


def _graph(vehicle_type: VehicleType, ng: int | None) -> Instance:
    graph, serves = vehicle_type.graph, served_by(vehicle_type)
    size, ends = len(graph.ids), {graph.source, graph.target}
    serving = np.flatnonzero([node in serves for node in graph.ids])
    if not ng and (graph.elementary or len(serving) + len(ends) == size):
        return graph.replace(ng=None, elementary=True)
    apart = np.full((size, size), np.inf)
    np.minimum.at(apart, (graph.tail, graph.head), graph.cost)
    apart = np.minimum(apart, apart.T)  # windows often leave one of the two arcs
    np.fill_diagonal(apart, -np.inf)
    nearest = serving[np.argsort(apart[:, serving], axis=1, kind="stable")[:, :ng]].tolist()
    sets: list[list[int]] = [[] if node in ends else kept for node, kept in enumerate(nearest)]
    return graph.replace(ng=sets, elementary=False)
