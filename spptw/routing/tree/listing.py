"""When to enumerate routes, and what to do with a list that is cut short.

Routes are listed by reduced cost, and a list's *reach* is the reduced cost up to which it is whole.
It has the routes of all plans that are less than that above the bound. It often has those of far
dearer plans too, since a plan's excess is shared among its routes.
"""

from copy import copy
from math import inf
from typing import NamedTuple

from spptw.routing.generation import Relaxation
from spptw.routing.run import Node
from spptw.routing.tree.context import TreeContext
from spptw.routing.tree.reduction import enumerated, pool_node

_STEEPNESS = 6  # a list's work grows with about this power of its reach
_LEAST_WORK = 0.2
_LEAST_CALLS = 15  # with less work than so many pricing calls, not even the bounds are finished
_AFTER_NONE = 0.15  # a list that could not begin counts as having reached this share of the gap


class Attempt(NamedTuple):
    node: Node  # with a pool
    covered: float  # the pool has all plans that cost less
    work: float  # that its search may take


class Lister:
    """The last list that was cut short tells how far the next can reach.

    If that is less than the gap, routes are listed only now and then, as a source of plans.
    """

    def __init__(self, context: TreeContext) -> None:
        self._context = context
        self._budget = context.budget
        self._tuning = context.request.tuning
        self._reach = inf  # for a unit of work
        self._began = self._ended = 0.0  # the last attempt
        self._wasted = 0.0  # its work, unless it closed its node

    def fork(self, context: TreeContext) -> "Lister":
        fork = copy(self)
        fork._context, fork._budget = context, context.budget
        return fork

    def attempt(self, relaxation: Relaxation) -> Attempt | None:
        """List routes, if that is due. Call `note_end` once an attempt has been searched."""
        tuning, now, gap = self._tuning, self._budget.work, relaxation.gap()
        since = now - self._ended
        if since < self._wasted or not relaxation.is_converged:
            return None
        work = max(min(now, 3 * since), _LEAST_WORK)
        if self._hoped(work) < gap:
            if since * tuning.scouting_share < self._wasted:
                return None
            work = max(since * tuning.scouting_share, _LEAST_WORK)
        if work < _LEAST_CALLS * relaxation.oracle.heaviest:
            return None
        self._began = now
        routes, reach = enumerated(self._context, relaxation, work, self._hoped(work))
        node = relaxation.node
        if reach >= gap:
            whole = pool_node(self._context, relaxation, routes, node.ceiling)
            return Attempt(whole, node.ceiling, inf)
        self._budget.counters["short_lists"] += 1
        if reach <= 0:
            self._reach = min(self._reach, _AFTER_NONE * gap / _growth(work))
            self.note_end(closed=False)
            return None
        self._reach = reach / _growth(work)
        covered = relaxation.proven + reach - self._context.incumbent.noise()
        if covered - node.bound >= tuning.least_reach * gap:
            return Attempt(pool_node(self._context, relaxation, routes, covered), covered, inf)
        cheapest = pool_node(
            self._context, relaxation, routes[: tuning.scouted_routes], node.ceiling
        )
        return Attempt(cheapest, -inf, max(work, self._budget.work - now))

    def note_end(self, closed: bool) -> None:
        self._ended = self._budget.work
        self._wasted = 0.0 if closed else self._ended - self._began

    def _hoped(self, work: float) -> float:
        return self._tuning.optimism * self._reach * _growth(work)


def _growth(work: float) -> float:
    """How much further a list reaches with this work than with one unit."""
    return float(work ** (1 / _STEEPNESS))
