"""Plans and first columns from PyVRP (Wouda, Lan and Kool, 2024)."""

from collections import Counter, deque
from collections.abc import Callable
from functools import cache
from itertools import count
from typing import Any

import numpy as np
import pyvrp
from pyvrp import search
from pyvrp.stop import NoImprovement

from spptw.routing.budget import Budget
from spptw.routing.columns import Columns
from spptw.routing.fleet import Fleet
from spptw.routing.primal.translation import Translation
from spptw.verify.faults import RouteFault
from spptw.verify.problem import of_instance
from spptw.verify.routes import Checker

STRICTEST = 3  # how often the penalties can be raised
_PACE = 20  # iterations within which the search adapts; PyVRP's defaults suit longer runs
_PATIENCE = 40  # iterations without a better plan, which end a search for first columns
_LONG_PATIENCE = 100  # likewise for each customer, in a run that only work limits
_NEIGHBOURS = 20  # of a customer, that local search tries; likewise fewer than by default
_SURCHARGE = 10  # typical arcs, that a vehicle costs besides where the fewest are sought
_SHIPMENT_MOVES = 5  # a move of a shipment tries many positions, and takes as long as these


class _Collector(pyvrp.IteratedLocalSearchCallbacks):  # type: ignore[misc]
    def __init__(self) -> None:
        self.solutions = deque[Any](maxlen=10)

    def on_best(self, best: Any) -> None:
        self.solutions.append(best)


class _Penalties(pyvrp.PenaltyManager):  # type: ignore[misc]
    """They never warn of having reached their most. No filter of warnings is safe in threads."""

    def register(self, solution: Any) -> None:
        super().register(solution)
        self._prev_avg_violations[:] = [np.inf] * len(self._prev_avg_violations)


class Heuristic:
    """PyVRP's iterated local search, with the parts that take long to build kept between runs.

    With `fewest`, each plan that it finds takes a vehicle away from the runs that follow.
    A run in another thread needs a `budget` of its own.
    """

    def __init__(self, fleet: Fleet, budget: Budget, seed: int, fewest: bool = False) -> None:
        self._fleet = fleet
        self.budget = budget
        self._fewest = fewest
        self._strictness = 0
        # PyVRP has no limit on all types together, so there a price must keep the number low.
        is_mixed = sum(each.is_vehicle for each in fleet.subproblems) > 1
        is_priced = fewest or (is_mixed and fleet.problem.fewest_vehicles)
        self._translation = translation = Translation(fleet, _SURCHARGE * is_priced)
        self.knows_all_rules = translation.is_exact
        self._checker = cache(lambda owner: Checker(of_instance(fleet.subproblems[owner].graph)))
        self._column = cache(self._new_column)
        budget.spend(matrix=translation.cells)
        self._data = translation.data
        if self._data is None:
            return
        self._random = pyvrp.RandomNumberGenerator(seed=(seed + 1) % 2**32)
        near = search.NeighbourhoodParams(num_neighbours=_NEIGHBOURS)
        self._neighbours = search.compute_neighbours(self._data, near)
        self._types = list(range(self._data.num_vehicle_types))  # of the translation, in the data
        self._local = self._new_local_search()
        self._penalties = self._new_penalties()

    def _new_local_search(self) -> Any:
        perturbation = search.PerturbationManager()  # all threads would share PyVRP's default one
        local = search.LocalSearch(self._data, self._random, self._neighbours, perturbation)
        for operator in search.OPERATORS:
            if operator.supports(self._data):
                local.add_operator(operator(self._data))
        return local

    def _new_penalties(self) -> Any:
        """An overload must be able to cost more than the vehicle that would take it.

        Penalties start lower than that, since they fall slowly, and a fleet's mix changes by way
        of overloads.
        """
        weight = 1 + self._translation.fixed_share
        most = min(20 * weight * 30**self._strictness, 1e5)
        settings = pyvrp.PenaltyParams(_PACE, max_penalty=most)
        first = settings.midpoint_penalties(self._data)[1] / weight**0.5
        loads = [first] * self._data.num_load_dimensions
        return _Penalties((loads, first, first), settings)

    def _improve(self, *arguments: Any, **keywords: Any) -> Any:
        """One local search, and its work."""
        improved = self._local(*arguments, **keywords)
        moves = self._local.statistics.num_moves
        if self._data.num_shipments:
            moves *= _SHIPMENT_MOVES
        self.budget.spend(iteration_nodes=self._translation.locations - 1, moves=moves)
        return improved

    def search(
        self, iterations: float = np.inf, work: float = np.inf, start: Columns | None = None
    ) -> list[Columns]:
        """Ever better plans, within these limits and the budget. `start` need not be a plan."""
        until, plans = self.budget.work + work, list[Columns]()
        while self._data is not None:
            found = self._run(self._stop(iterations, until), start)
            plans += found
            if not (found and self._fewest):
                break
            start = found[-1]
            self._take_a_vehicle_from(start)
            if self.budget.work >= until or self.budget.is_spent():
                break
        if self._data is not None and not plans and self._strictness < STRICTEST:
            self._strictness += 1
            self._penalties = self._new_penalties()
        return plans

    def _stop(self, iterations: float, until: float) -> Callable[[int], bool]:
        budget, done = self.budget, count()
        patience = _PATIENCE if iterations < np.inf else _LONG_PATIENCE * self._fleet.customers
        is_stuck = NoImprovement(patience)

        def stop(cost: int) -> bool:
            is_over = next(done) >= iterations or budget.work >= until
            is_enough = self._fewest and cost < np.iinfo(np.int64).max  # a feasible plan's
            return is_over or is_enough or budget.is_spent() or is_stuck(cost)

        return stop

    def _run(self, stop: Callable[[int], bool], start: Columns | None) -> list[Columns]:
        first = self._solution(start) if start else None
        if first is None:
            drawn = pyvrp.Solution.make_random(self._data, self._random)
            first = self._improve(drawn, self._penalties.max_cost_evaluator(), exhaustive=True)
        found = _Collector()
        settings = pyvrp.IteratedLocalSearchParams(callbacks=found, history_length=_PACE)
        method = pyvrp.IteratedLocalSearch(
            self._data, self._penalties, self._improve, first, settings
        )
        best = method.run(stop, collect_stats=False).best
        return [plan for plan in map(self._checked, [*found.solutions, best]) if plan]

    def _solution(self, start: Columns) -> Any:
        """Of its routes, as many as there are vehicles for."""
        visits, routes = self._translation.visits(start), []
        if self._fewest:
            visits.sort(key=lambda route: -len(route[1]))
        free = Counter(
            {at: self._data.vehicle_type(k).num_available for k, at in enumerate(self._types)}
        )
        for at, activities in visits:
            if free[at]:
                free[at] -= 1
                routes.append(pyvrp.Route(self._data, activities, self._types.index(at)))
        return pyvrp.Solution(self._data, routes)

    def _take_a_vehicle_from(self, plan: Columns) -> None:
        """Go on with the plan's vehicles, but for the one that has the fewest stops."""
        visits = sorted(self._translation.visits(plan), key=lambda route: -len(route[1]))
        used, data = Counter(at for at, _ in visits[:-1]), self._translation.data
        self._types = sorted(used)
        kept = [data.vehicle_type(at).replace(num_available=used[at]) for at in self._types]
        self._data = data.replace(vehicle_types=kept) if kept else None
        if kept:
            self._local = self._new_local_search()

    def _checked(self, solution: Any) -> Columns | None:
        """PyVRP's word will not do: its numbers are rounded, and a missing arc is only dear."""
        if not solution.is_feasible() or solution.num_routes() > self._fleet.vehicles:
            return None
        columns = []
        for route in solution.routes():
            column = self._column(*self._translation.arcs(self._types[route.vehicle_type()], route))
            if column is None:
                return None
            columns.append(column)
        routes = Columns.of(column.arcs for column in columns)
        routes.charges[:] = [column.charges[0] for column in columns]
        return self._translation.completed(routes)

    def _new_column(self, owner: int, arcs: tuple[int, ...]) -> Columns | None:
        if min(arcs) < 0:
            return None
        try:
            self._checker(owner).walk(arcs)
        except RouteFault:
            return None
        return self._fleet.columns(owner, [arcs])
