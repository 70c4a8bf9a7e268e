"""Plans and first columns from PyVRP (Wouda, Lan and Kool, 2024)."""

import warnings
from typing import Any

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning

from spptw.kernels.arrays import Floats, Ints
from spptw.model.instance import Instance
from spptw.routing.exact.measures import demands, typical
from spptw.routing.exact.routes import Routes, arcs_between

_LARGEST = 2**40  # well within PyVRP's limits
_STEPS = 1000  # the units into which a typical value is cut, at the least
_PACE = 20  # iterations within which the search adapts; PyVRP's defaults suit longer runs
_NEIGHBOURS = 20  # of a customer, that local search tries; likewise fewer than by default


class _Whole:
    """PyVRP takes whole numbers. Uses go up and limits down, so that its routes are feasible."""

    def __init__(self, values: Floats) -> None:
        self._scale = 10.0 ** np.ceil(np.log10(_STEPS / typical(values)))

    def up(self, values: Any) -> Any:
        scaled = np.multiply(values, self._scale) * (1 - 1e-15)
        return np.minimum(np.ceil(scaled), _LARGEST).astype(np.int64)

    def down(self, values: Any) -> Any:
        scaled = np.multiply(values, self._scale) * (1 + 1e-15)
        return np.minimum(np.floor(scaled), _LARGEST // 2).astype(np.int64)


def _matrix(graph: Instance, values: Ints, missing: int) -> Ints:
    matrix = np.full((graph.target + 1,) * 2, min(missing, _LARGEST))
    matrix[graph.tail, graph.head] = values
    np.fill_diagonal(matrix, 0)
    matrix[0, -1] = 0  # an idle vehicle
    return matrix


def _data(graph: Instance, vehicles: int) -> Any:
    """None if PyVRP cannot be given the problem. Its depots are our source and target."""
    far, long = _Whole(graph.cost), _Whole(graph.duration)
    opens = long.up((graph.earliest - graph.earliest[0]).clip(0)).tolist()
    closes = long.down(graph.latest - graph.earliest[0]).tolist()
    if any(map(int.__gt__, opens, closes)):
        return None
    loads, fleet = [list[int]()] * len(opens), dict[str, Any](tw_late=closes[-1])
    for resource in graph.resources:
        most = resource.limit.min()
        if resource.name == "load":
            heavy = _Whole(resource.use)
            loads, fleet["capacity"] = (
                heavy.up(demands(graph))[:, None].tolist(),
                [heavy.down(most)],
            )
        elif resource.name == "length" and np.array_equal(resource.use, graph.duration):
            fleet["shift_duration"] = long.down(most)  # which also counts waiting
        else:
            fleet["max_distance"] = far.down(most)
    distance, duration = far.up(graph.cost), long.up(graph.duration)
    horizon = min(closes[-1], max(opens) + len(opens) * int(duration.max()))
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0)] * len(opens),
        [
            pyvrp.Client(at, delivery=loads[at], tw_early=opens[at], tw_late=closes[at])
            for at in range(1, graph.target)
        ],
        [pyvrp.Depot(0), pyvrp.Depot(graph.target)],
        [pyvrp.VehicleType(vehicles, start_depot=0, end_depot=1, **fleet)],
        [_matrix(graph, distance, 3 * int(distance.max()) + 1)],
        [_matrix(graph, duration, horizon // 4)],
    )


class _Collector(pyvrp.IteratedLocalSearchCallbacks):  # type: ignore[misc]
    def __init__(self) -> None:
        self.solutions: list[Any] = []

    def on_best(self, best: Any) -> None:
        self.solutions.append(best)


class Heuristic:
    def __init__(self, graph: Instance, vehicles: int) -> None:
        self._graph, self._vehicles, self._data = graph, vehicles, _data(graph, vehicles)
        self._arc = arcs_between(graph)
        self._runs, self._penalty = 0, 20.0

    def search(self, stop: Any, start: list[list[int]] | None = None) -> list[Routes]:
        """Ever better plans, until PyVRP's criterion `stop`. `start` may leave customers out."""
        if self._data is None:
            return []
        self._runs += 1
        first = None
        if start:
            clients = [[customer - 1 for customer in route] for route in start[: self._vehicles]]
            first = pyvrp.Solution(self._data, clients)
        found = _Collector()
        settings = pyvrp.SolveParams(
            pyvrp.IteratedLocalSearchParams(callbacks=found, history_length=_PACE),
            pyvrp.PenaltyParams(_PACE, max_penalty=self._penalty),
            pyvrp.search.NeighbourhoodParams(num_neighbours=_NEIGHBOURS),
        )
        with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):
            best = pyvrp.solve(self._data, stop, self._runs, False, False, settings, first).best
        plans = [
            self._routes(plan) for plan in [*found.solutions[-10:], best] if plan.is_feasible()
        ]
        plans = [plan for plan in plans if plan.arcs.min() >= 0]  # a missing arc is only dear to it
        if not plans:
            self._penalty = min(30 * self._penalty, 1e5)
        return plans

    def _routes(self, plan: Any) -> Routes:
        paths = [
            [0, *(stop.idx + 1 for stop in route if stop.is_client()), self._graph.target]
            for route in plan.routes()
        ]
        return Routes.of(self._arc[path[:-1], path[1:]] for path in paths)
