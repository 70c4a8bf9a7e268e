"""First columns and duals for the linear relaxation, from the heuristic of the exact solver."""

from pyvrp.stop import MaxIterations, MaxRuntime, MultipleCriteria

from spptw.model.instance import Instance
from spptw.routing.column_generation import Start
from spptw.routing.planning import first_duals
from spptw.routing.primal.heuristic import Heuristic

_ITERATIONS = 20  # a better plan saves hardly more rounds


def heuristic_start(graph: Instance, vehicles: int | None, seconds: float) -> Start | None:
    """The same for the same graph, unless it needs more than half of `seconds`.

    With time windows alone there is none: such routes repeat customers, unlike those of a plan.
    """
    if not graph.resources and graph.ng is None and not graph.elementary:
        return None
    customers = graph.target - 1
    stop = MultipleCriteria([MaxIterations(_ITERATIONS), MaxRuntime(max(seconds / 2, 0))])
    plans = Heuristic(graph, min(vehicles or customers, customers)).search(stop)
    if not plans:
        return None
    routes = [[arcs.tolist() for arcs in plan.each()] for plan in plans]
    return Start(routes, first_duals(graph, plans[-1]))
