"""Looks for plans during the search: in the master's solution, and with PyVRP from there."""

import numpy as np

from spptw.kernels.arrays import Floats
from spptw.model.instance import Instance
from spptw.routing.budget import Budget
from spptw.routing.generation import Relaxation
from spptw.routing.master.columns import Columns
from spptw.routing.primal.heuristic import STRICTEST, Heuristic
from spptw.routing.primal.incumbent import Incumbent
from spptw.routing.run import Request

_SHORTEST_RUN, _SHORTEST_CATCH_UP = 0.03, 0.15  # in units of work
_FAR_GAP, _FAR_WORK = 0.1, 3.0  # a proof is far off if such a gap is left after such work
_FAR_CUSTOMERS = 250  # beyond which it always is


class Planner:
    """PyVRP earns its share of all other work, and spends that whenever enough is saved up."""

    def __init__(
        self, graph: Instance, vehicles: int, incumbent: Incumbent, budget: Budget, request: Request
    ) -> None:
        self._graph = graph
        self._incumbent = incumbent
        self._budget = budget
        self._tuning = request.tuning
        self._heuristic = None
        if request.settings.heuristic:
            with budget.timing("heuristic"):
                self._heuristic = Heuristic(graph, vehicles, budget, request.seed)
        self._runs = 0
        self._saved = 0.0
        self._paid_until = 0.0  # the work of the whole search when `_saved` was last raised
        self.is_far = graph.target > _FAR_CUSTOMERS

    def first_columns(self) -> Columns:
        """Even a limit of 0 leaves one local search, which usually gives a plan."""
        for _ in range(STRICTEST + 1):
            if plans := self._search(iterations=self._tuning.heuristic_iterations):
                break
        return sum(plans, Columns.of([]))

    def improve(self, relaxation: Relaxation) -> None:
        start = rounded(self._graph, *relaxation.support())
        if self._incumbent.offer(start) or relaxation.is_closed():
            return
        self._earn()
        if self._saved > _SHORTEST_RUN:
            self._runs += 1
            if self._runs % 2 == 0:  # by turns with the master's solution
                start = self._incumbent.plan or start
            self._spend(self._saved, start)

    def catch_up(self, relaxation: Relaxation) -> None:
        """Go on from the best plan, if a proof is far off. Otherwise a master's is a better start.

        It is paid in advance for the next pricing call, which may take as long as the last.
        """
        if self._graph.target <= _FAR_CUSTOMERS and self._budget.work > _FAR_WORK:
            self.is_far = relaxation.node.bound < (1 - _FAR_GAP) * self._incumbent.cost
        self._earn()
        work = self._saved + self._wage() * relaxation.pricing_work
        if self.is_far and work > max(_SHORTEST_CATCH_UP, 0.1 * self._budget.work):
            self._spend(work, self._incumbent.plan)

    def share(self) -> float:
        return self._tuning.far_heuristic_share if self.is_far else self._tuning.heuristic_share

    def _wage(self) -> float:
        return self.share() / (1 - self.share())

    def _earn(self) -> None:
        self._saved += self._wage() * (self._budget.work - self._paid_until)
        self._paid_until = self._budget.work

    def _spend(self, work: float, start: Columns | None) -> None:
        self._search(work=work, start=start)
        self._saved -= work
        self._paid_until = self._budget.work

    def _search(
        self, iterations: float = np.inf, work: float = np.inf, start: Columns | None = None
    ) -> list[Columns]:
        if self._heuristic is None:
            return []
        with self._budget.timing("heuristic"):
            plans = self._heuristic.search(iterations, work, start)
            for plan in plans[::-1]:
                self._incumbent.offer(plan)
        return plans


def rounded(graph: Instance, routes: Columns, shares: Floats) -> Columns:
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
