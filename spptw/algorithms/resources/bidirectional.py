"""Bidirectional labelling (Righini and Salani, 2006), for the first large pass of a search.

A backward pass runs only as far as a meeting point. A forward pass under the same relaxation then
has exact completion bounds beyond that point, so it keeps few labels there. In a symmetric problem,
it takes its labels up to that point from the backward pass too.

The later passes of DSSR are bounded by this one, and need no such help. Where time is the critical
resource, the two halves take as long as one pass, so such a search keeps to one direction.
"""

from collections.abc import Callable

import numpy as np

from spptw.algorithms.resources.mirror import Mirror, mirror_of
from spptw.algorithms.resources.runner import Pass, Runner
from spptw.algorithms.resources.search import DssrSearch
from spptw.kernels.arrays import Records

LONG = 300  # labels of the first heuristic pass, from which a search is bidirectional


class BidirectionalSearch(DssrSearch):
    def __init__(self, runner: Runner) -> None:
        super().__init__(runner)
        self._is_long = False
        self._meets = False  # whether the next exact pass is bidirectional
        self._mirror: Mirror | None = None

    def first_bounds(self) -> None:
        runner = self.runner
        self._is_long = runner.settled >= LONG and runner.resources.critical != 0
        if self._is_long:
            self._mirror = mirror_of(runner.network, runner.cost, runner.cuts)
            runner.forwards = self._mirror is not None  # then only the backward half needs bounds
        else:
            super().first_bounds()

    def obey_more(self) -> None:
        runner = self.runner
        if self._is_long:
            if not can_meet(runner, self._mirror) and runner.tables:
                super().relaxed()
            self._meets = can_meet(runner, self._mirror)
        super().obey_more()

    def relaxed(self) -> None:
        if self.lower >= self.upper:  # a pass for the bounds has ended the search
            return
        if self._meets:
            self._meets = False
            done = meet(self.runner, self.cutoff(), self._mirror, self._run)
            self.raise_lower(done)
            self.runner.conclude(done)
        else:
            super().relaxed()


def can_meet(runner: Runner, mirror: Mirror | None) -> bool:
    """Keep the bounds of the last pass, which had no memory. Return whether the halves can meet."""
    if runner.opposite is not None:
        runner.tables[runner.forwards] = runner.opposite.least.copy()
    return mirror is not None or len(runner.tables) == 2


def meet(runner: Runner, cutoff: float, mirror: Mirror | None, run: Callable[..., Pass]) -> Pass:
    """Run both halves with `run`. If they are whole, they stand for one forward pass."""
    slots = runner.workspace.slots
    # One slot more than half, so that rounding cannot lose a label at the very middle.
    reach = slots // 2 + 1 if mirror else _meeting_point(runner.tables, slots, cutoff)
    runner.opposite = None
    backward = run(False, cutoff, reach=reach)
    if not backward.whole:
        return backward
    runner.opposite, runner.forwards = backward.pool, True
    if runner.relaxation.resources or reach >= slots:
        mirror = None
    taken_over = runner.settled if mirror else 0
    forward = run(True, cutoff, mirror=mirror)
    runner.opposite, runner.settled = None, runner.settled - taken_over
    # With a mirror, only the backward pass has the routes that are short.
    best = backward if forward.whole and backward.least_cost < forward.least_cost else forward
    return best._replace(pool=forward.pool, violations=backward.violations + forward.violations)


def _meeting_point(tables: dict[bool, Records], slots: int, cutoff: float) -> int:
    """The backward slots with half of the cells, by node and slot, that a route may still pass."""
    to_target, from_source = (tables[forwards].reshape(slots, -1) for forwards in (True, False))
    with np.errstate(invalid="ignore", over="ignore"):
        passed = (to_target + from_source[::-1] < cutoff).sum(axis=1).cumsum()
    return int(passed.searchsorted(passed[-1] / 2)) + 1
