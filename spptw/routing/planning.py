"""Looks for plans: in the master's solution, and with PyVRP from there."""

from typing import Any

import numpy as np
from pyvrp.stop import MaxIterations, MaxRuntime, MultipleCriteria

from spptw.kernels.arrays import Floats
from spptw.model.instance import Instance
from spptw.routing.clock import Clock
from spptw.routing.generation import Relaxation
from spptw.routing.master.routes import Routes
from spptw.routing.primal.heuristic import STRICTEST, Heuristic
from spptw.routing.primal.incumbent import Incumbent
from spptw.routing.settings import Settings

_SHORTEST_RUN = 0.03  # seconds
_SHORTEST_CATCH_UP = 0.15


class Primal:
    def __init__(
        self, graph: Instance, vehicles: int, incumbent: Incumbent, clock: Clock, settings: Settings
    ) -> None:
        self._incumbent, self._clock = incumbent, clock
        self._iterations = settings.heuristic_iterations
        self._share = settings.heuristic_share_for(graph.target)
        with clock.timing("heuristic"):
            self._heuristic = Heuristic(graph, vehicles)
        self._runs = 0
        self._seconds = 0.0  # spent after the first run

    def first_columns(self) -> Routes:
        """Even a time limit of 0 leaves one local search, which usually gives a plan."""
        if not self._iterations:
            return Routes.of([])
        for _ in range(STRICTEST + 1):
            limits = [MaxIterations(self._iterations), MaxRuntime(self._clock.left() / 2)]
            if plans := self._search(MultipleCriteria(limits), None):
                break
        return sum(plans, Routes.of([]))

    def improve(self, relaxation: Relaxation) -> None:
        start = rounded(relaxation.run.graph, *relaxation.support())
        if self._incumbent.offer(start) or relaxation.is_closed():
            return
        if (seconds := self._due(0)) > _SHORTEST_RUN:
            self._runs += 1
            if self._runs % 2 == 0:  # by turns with the master's solution
                start = self._incumbent.plan or start
            self._spend(seconds, start)

    def catch_up(self, ahead: float) -> None:
        """Go on from the best plan, if column generation has kept the heuristic waiting for long.

        It is paid in advance for the next pricing call, which may take `ahead` seconds.
        """
        seconds = self._due(ahead)
        if seconds > max(_SHORTEST_CATCH_UP, 0.3 * self._share * self._clock.elapsed()):
            self._spend(seconds, self._incumbent.plan)

    def _due(self, ahead: float) -> float:
        """Its share of the time, which includes its own."""
        others = self._clock.elapsed() - self._seconds + ahead
        return others * self._share / (1 - self._share) - self._seconds

    def _spend(self, seconds: float, start: Routes | None) -> None:
        self._seconds += seconds
        self._search(MaxRuntime(min(seconds, self._clock.left())), start)

    def _search(self, stop: Any, start: Routes | None) -> list[Routes]:
        with self._clock.timing("heuristic"):
            plans = self._heuristic.search(stop, start)
            for plan in plans[::-1]:
                self._incumbent.offer(plan)
        return plans


def rounded(graph: Instance, routes: Routes, shares: Floats) -> Routes:
    """Elementary routes that share no customer, by falling share. Of a set's, the cheapest."""
    sets: dict[frozenset[int], list[int]] = {}
    for at, arcs in enumerate(routes.each()):
        if len(members := frozenset(graph.head[arcs[:-1]].tolist())) == len(arcs) - 1:
            sets.setdefault(members, []).append(at)
    served, chosen, cost = set[int](), [], routes.totals(graph.cost)
    for members in sorted(sets, key=lambda members: -shares[sets[members]].sum()):
        if served.isdisjoint(members):
            served |= members
            chosen.append(min(sets[members], key=cost.__getitem__))
    return routes[np.array(chosen, np.int64)]


def first_duals(graph: Instance, plan: Routes | None) -> Floats:
    """A guess: each route's cost, shared among its customers by how far their neighbours are."""
    nodes = graph.target + 1
    cost = np.full((nodes, nodes), np.nan)
    cost[graph.tail, graph.head] = graph.cost
    nearest = np.hstack([np.sort(cost, axis=1)[:, :3], np.sort(cost.T, axis=1)[:, :3]])
    duals: Floats = np.nansum(nearest, axis=1) / np.isfinite(nearest).sum(axis=1).clip(1)
    for arcs in plan.each() if plan else ():
        customers = graph.head[arcs[:-1]]
        duals[customers] *= graph.cost[arcs].sum() / (duals[customers].sum() or 1)
    return duals[1:-1]
