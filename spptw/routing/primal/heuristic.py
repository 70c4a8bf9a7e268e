"""Plans and first columns from PyVRP (Wouda, Lan and Kool, 2024)."""

import warnings
from collections import deque
from itertools import count
from typing import Any

import numpy as np
import pyvrp
from pyvrp import search
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.stop import NoImprovement

from spptw.kernels.arrays import Floats, Ints
from spptw.model.instance import Instance
from spptw.routing.budget import Budget
from spptw.routing.columns import Columns, arcs_between
from spptw.routing.fleet import Fleet
from spptw.verify.faults import RouteFault
from spptw.verify.problem import of_instance
from spptw.verify.routes import Checker

_LARGEST = 2**40  # well within PyVRP's limits
_STEPS = 1000  # the units into which a typical value is cut, at the least
_HUGE = 1e4
STRICTEST = 3  # how often the penalties can be raised
_PACE = 20  # iterations within which the search adapts; PyVRP's defaults suit longer runs
_PATIENCE = 40  # iterations without a better plan, which end a search for first columns
_NEIGHBOURS = 20  # of a customer, that local search tries; likewise fewer than by default


class _Whole:
    """PyVRP takes whole numbers. Uses go up and limits down, so that its routes are feasible."""

    def __init__(self, graph: Instance, values: Floats) -> None:
        self._scale = 10.0 ** min(np.ceil(np.log10(_STEPS / _typical(graph, values))), 100)

    def up(self, values: Any) -> Any:
        scaled = np.multiply(values, self._scale) * (1 - 1e-15)
        return np.minimum(np.ceil(scaled), _LARGEST).astype(np.int64)

    def down(self, values: Any) -> Any:
        scaled = np.multiply(values, self._scale) * (1 + 1e-15)
        return np.minimum(np.floor(scaled), _LARGEST // 2).astype(np.int64)


def _typical(graph: Instance, values: Floats) -> float:
    """The median, but for zeros and for what is far above the least on a usual customer's arcs."""
    least = np.full(graph.target + 1, np.inf)
    np.minimum.at(least, graph.head, np.where(values > 0, values, np.inf))
    if not len(least := np.sort(least[least < np.inf])):
        return 1.0
    usual = least[(len(least) - 1) // 2]
    return float(np.median(values[(values > 0) & (values <= _HUGE * usual)]))


def _matrix(graph: Instance, values: Ints, missing: int) -> Ints:
    matrix = np.full((graph.target + 1,) * 2, min(missing, _LARGEST))
    matrix[graph.tail, graph.head] = values
    np.fill_diagonal(matrix, 0)
    matrix[0, -1] = 0  # an idle vehicle
    return matrix


def _data(graph: Instance, vehicles: int) -> Any:
    """None if PyVRP cannot be given the problem. Its depots are our source and target."""
    far, long = _Whole(graph, graph.cost), _Whole(graph, graph.duration)
    opens = long.up((graph.earliest - graph.earliest[0]).clip(0)).tolist()
    closes = long.down(graph.latest - graph.earliest[0]).tolist()
    if any(map(int.__gt__, opens, closes)):
        return None
    loads, fleet = [list[int]()] * len(opens), dict[str, Any](tw_late=closes[-1])
    for resource in graph.resources:
        most = resource.limit.min()
        if resource.name == "load":
            heavy, demand = _Whole(graph, resource.use), np.zeros(len(opens))
            demand[graph.head] = resource.use
            loads, fleet["capacity"] = (
                heavy.up(demand)[:, None].tolist(),
                [heavy.down(most)],
            )
        elif resource.name == "length" and np.array_equal(resource.use, graph.duration):
            fleet["shift_duration"] = long.down(most)  # which also counts waiting
        if resource.name != "load" and np.array_equal(resource.use, graph.cost):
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
        self.solutions = deque[Any](maxlen=10)

    def on_best(self, best: Any) -> None:
        self.solutions.append(best)


class Heuristic:
    """PyVRP's iterated local search, with the parts that take long to build kept between runs."""

    def __init__(self, fleet: Fleet, budget: Budget, seed: int, fewest: bool = False) -> None:
        self.knows_all_rules = fleet.is_plain and not fewest
        self._data = None
        self._strictness = 0
        if not fleet.is_plain:
            return
        self._graph = graph = fleet.subproblems[0].graph.with_costs(fleet.cost)
        self._vehicles = fleet.vehicles
        self._budget = budget
        self._data = _data(graph, fleet.vehicles)
        self._arc = arcs_between(graph)
        self._checker = Checker(of_instance(graph))
        budget.spend(matrix=graph.target**2)
        self._is_feasible: dict[tuple[int, ...], bool] = {}  # by a route's nodes
        if self._data is None:
            return
        self._random = pyvrp.RandomNumberGenerator(seed=(seed + 1) % 2**32)
        near = search.NeighbourhoodParams(num_neighbours=_NEIGHBOURS)
        neighbours = search.compute_neighbours(self._data, near)
        self._local = search.LocalSearch(self._data, self._random, neighbours)
        for operator in search.OPERATORS:
            if operator.supports(self._data):
                self._local.add_operator(operator(self._data))
        self._penalties = self._new_penalties()

    def _new_penalties(self) -> Any:
        most = min(20 * 30**self._strictness, 1e5)
        settings = pyvrp.PenaltyParams(_PACE, max_penalty=most)
        return pyvrp.PenaltyManager(settings.midpoint_penalties(self._data), settings)

    def _improve(self, *arguments: Any, **keywords: Any) -> Any:
        """One local search, and its work."""
        improved = self._local(*arguments, **keywords)
        moves = self._local.statistics.num_moves
        self._budget.spend(iteration_nodes=self._graph.target, moves=moves)
        return improved

    def search(
        self, iterations: float = np.inf, work: float = np.inf, start: Columns | None = None
    ) -> list[Columns]:
        """Ever better plans, within these limits and the budget. `start` may omit customers."""
        if self._data is None:
            return []
        budget, done = self._budget, count()
        until = budget.work + work
        is_stuck = NoImprovement(_PATIENCE) if iterations < np.inf else lambda _: False

        def stop(cost: int) -> bool:
            is_over = next(done) >= iterations or budget.work >= until
            return is_over or budget.is_spent() or is_stuck(cost)

        if start:
            clients = [(self._graph.head[arcs[:-1]] - 1).tolist() for arcs in start.each()]
            first = pyvrp.Solution(self._data, clients[: self._vehicles])
        else:
            drawn = pyvrp.Solution.make_random(self._data, self._random)
            first = self._improve(drawn, self._penalties.max_cost_evaluator(), exhaustive=True)
        found = _Collector()
        settings = pyvrp.IteratedLocalSearchParams(callbacks=found, history_length=_PACE)
        method = pyvrp.IteratedLocalSearch(
            self._data, self._penalties, self._improve, first, settings
        )
        with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):
            best = method.run(stop, collect_stats=False).best
        plans = [plan for plan in map(self._checked, [*found.solutions, best]) if plan]
        if not plans and self._strictness < STRICTEST:
            self._strictness += 1
            self._penalties = self._new_penalties()
        return plans

    def _checked(self, solution: Any) -> Columns | None:
        """PyVRP's word will not do: its numbers are rounded, and a missing arc is only dear."""
        if not solution.is_feasible():
            return None
        routes = []
        for route in solution.routes():
            path = (0, *(stop.idx + 1 for stop in route if stop.is_client()), self._graph.target)
            routes.append(self._arc[path[:-1], path[1:]])
            if path not in self._is_feasible:
                self._is_feasible[path] = self._passes(routes[-1].tolist())
            if not self._is_feasible[path]:
                return None
        return Columns.of(routes)

    def _passes(self, arcs: list[int]) -> bool:
        try:
            return min(arcs) >= 0 and bool(self._checker.walk(arcs))
        except RouteFault:
            return False
