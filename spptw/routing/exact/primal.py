"""Looks for plans: in the master's solution, and with PyVRP from there."""

from typing import Any

import numpy as np
from pyvrp.stop import MaxIterations, MaxRuntime, MultipleCriteria

from spptw.kernels.arrays import Floats
from spptw.model.instance import Instance
from spptw.routing.exact.generation import Relaxation
from spptw.routing.exact.heuristic import Heuristic
from spptw.routing.exact.routes import Routes
from spptw.routing.exact.run import Run

_SHORTEST_RUN = 0.03  # seconds


class Primal:
    def __init__(self, run: Run) -> None:
        self._run = run
        with run.clock.timing("heuristic"):
            self._heuristic = Heuristic(run.graph, run.vehicles)
        self._runs = 0
        self._seconds = 0.0  # spent after the first run

    def first_columns(self) -> Routes:
        iterations = self._run.settings.heuristic_iterations
        if not iterations:
            return Routes.of([])
        return self._search(
            [MaxIterations(iterations), MaxRuntime(self._run.clock.left() / 2)], None
        )

    def improve(self, relaxation: Relaxation) -> None:
        run = self._run
        start = rounded(run.graph, *relaxation.support())
        if run.incumbent.offer(start) or relaxation.is_closed():
            return
        seconds = run.settings.heuristic_share * run.clock.elapsed() - self._seconds
        if seconds > _SHORTEST_RUN:
            self._seconds += seconds
            self._runs += 1
            if self._runs % 2 == 0 and run.incumbent.plan:  # by turns with the master's
                start = run.incumbent.plan
            customers = [run.graph.head[arcs[:-1]].tolist() for arcs in start.each()]
            self._search([MaxRuntime(min(seconds, run.clock.left()))], customers)

    def _search(self, limits: list[Any], start: list[list[int]] | None) -> Routes:
        with self._run.clock.timing("heuristic"):
            plans = self._heuristic.search(MultipleCriteria(limits), start)
        for plan in plans:
            self._run.incumbent.offer(plan)
        return sum(plans, Routes.of([]))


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
