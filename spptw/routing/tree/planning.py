"""Looks for plans: in the master's solution, with PyVRP from there, and by diving."""

from copy import copy
from functools import cached_property, partial

import numpy as np

from spptw.routing.budget import Budget
from spptw.routing.columns import Columns
from spptw.routing.crew import Piece
from spptw.routing.fleet import Fleet
from spptw.routing.generation import Relaxation
from spptw.routing.primal.heuristic import STRICTEST, Heuristic
from spptw.routing.primal.incumbent import Incumbent
from spptw.routing.run import Request
from spptw.routing.tree.context import TreeContext
from spptw.routing.tree.diving import dive, rounded

_SHORTEST_RUN, _SHORTEST_CATCH_UP = 0.03, 0.15  # in units of work
_FAR_GAP, _FAR_WORK = 0.1, 3.0  # a proof is far off if such a gap is left after such work
_FAR_CUSTOMERS = 250  # from which it always is
_ON_TRIAL = 0.2  # of its share, while all its plans break rules that it does not know
_BESIDE = 4  # times its share, where it has a thread to itself
_BETWEEN_DIVES = 4  # times the work of a dive


class Planner:
    """PyVRP earns its share of all other work, and spends that whenever enough is saved up.

    With several threads it runs beside the search, which takes its plans after as much work.
    """

    def __init__(
        self, fleet: Fleet, incumbent: Incumbent, budget: Budget, request: Request, fewest: bool
    ) -> None:
        """With `fewest`, plans with fewer vehicles are sought first."""
        self._fleet = fleet
        self._incumbent = incumbent
        self._budget = budget
        self._tuning = request.tuning
        self._seed = request.seed if request.settings.heuristic else None
        self._fewest = fewest
        self._beside: Piece[list[Columns]] | None = None
        self._due = 0.0  # the work at which that run ends
        self._has_helped = False  # whether PyVRP has found any plan
        self._runs = self._dives = 0
        self._next_dive = 0.0  # the work from which it is due
        self._saved = 0.0
        self._paid_until = 0.0  # the work of the whole search when `_saved` was last raised
        self.is_far = fleet.customers >= _FAR_CUSTOMERS

    @cached_property
    def _heuristic(self) -> Heuristic | None:
        if self._seed is None:
            return None
        with self._budget.timing("heuristic"):
            return Heuristic(self._fleet, self._budget, self._seed, self._fewest)

    def fork(self, context: TreeContext, number: int) -> "Planner":
        """With a PyVRP of its own."""
        fork = copy(self)
        fork._incumbent, fork._budget = context.incumbent, context.budget
        fork._seed = None if self._seed is None else self._seed + 1 + number
        vars(fork).pop("_heuristic", None)
        return fork

    def first_columns(self) -> Columns:
        """Even a limit of 0 leaves one local search, which usually gives a plan."""
        for _ in range(STRICTEST + 1):
            if plans := self._search(iterations=self._tuning.heuristic_iterations):
                break
        return sum(plans, Columns.of([]))

    def improve(self, context: TreeContext, relaxation: Relaxation) -> None:
        start = rounded(context.fleet, *relaxation.support())
        if self._incumbent.offer(start) or relaxation.is_closed():
            return
        self._earn()
        if self._saved > _SHORTEST_RUN and not self._beside:
            self._spend(self._saved, self._by_turns(start))
        if self._needs_dives() and self._budget.work >= self._next_dive:
            began = self._budget.work
            dive(context, relaxation, self._dives)
            self._dives += 1
            self._next_dive = self._budget.work + _BETWEEN_DIVES * (self._budget.work - began)

    def _by_turns(self, masters: Columns) -> Columns:
        self._runs += 1
        return masters if self._runs % 2 else self._incumbent.plan or masters

    def _needs_dives(self) -> bool:
        """Where PyVRP has found no plan, cannot be told all rules, or is not made for the aim."""
        if self._heuristic is None:
            return False
        return self._incumbent.plan is None or self._fewest or not self._heuristic.knows_all_rules

    def catch_up(self, relaxation: Relaxation) -> None:
        """Go on from the best plan, if a proof is far off. Otherwise a master's is a better start.

        It is paid in advance for the next pricing call, which may take as long as the last.
        """
        if self._fleet.customers < _FAR_CUSTOMERS and self._budget.work > _FAR_WORK:
            self.is_far = relaxation.node.bound < (1 - _FAR_GAP) * self._incumbent.cost
        self._earn()
        work = self._saved + self._wage() * relaxation.oracle.heaviest
        if self._beside or work <= max(_SHORTEST_CATCH_UP, 0.1 * self._budget.work):
            return
        if self.is_far:
            self._spend(work, self._incumbent.plan)
        elif self._budget.crew.threads > 1:
            self._spend(work, self._by_turns(rounded(self._fleet, *relaxation.support())))

    def collect(self) -> None:
        """Wait for the run beside the search, if there is one."""
        if self._beside and self._heuristic:
            with self._budget.timing("heuristic"):
                self._offer(self._beside.future.result())
            self._budget.join(self._heuristic.budget)
            self._beside = None

    def share(self) -> float:
        if self._heuristic and not (self._heuristic.knows_all_rules or self._has_helped):
            return self._tuning.heuristic_share * _ON_TRIAL
        return self._tuning.far_heuristic_share if self.is_far else self._tuning.heuristic_share

    def _wage(self) -> float:
        if self._budget.crew.threads > 1:
            return min(_BESIDE * self.share(), 1)
        return self.share() / (1 - self.share())

    def _earn(self) -> None:
        if self._budget.work >= self._due:
            self.collect()
        self._saved += self._wage() * (self._budget.work - self._paid_until)
        self._paid_until = self._budget.work

    def _spend(self, work: float, start: Columns | None) -> None:
        if self._heuristic and self._budget.crew.threads > 1:
            self._heuristic.budget, self._due = self._budget.fork(), self._budget.work + work
            search = partial(self._heuristic.search, work=work, start=start)
            self._beside = self._budget.crew.start(search)
        else:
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
            self._offer(plans)
        return plans

    def _offer(self, plans: list[Columns]) -> None:
        for plan in plans[::-1]:
            self._incumbent.offer(plan)
        self._has_helped |= bool(plans)
