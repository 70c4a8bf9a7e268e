"""Stabilises the duals by a quadratic penalty, as a proximal bundle method does (Kiwiel, 1990).

A linear master's duals jump between vertices, which long routes make many. Here they take a short
*step* from a start, and spread evenly wherever the master leaves them a choice. The linear master
is solved only to see whether the rounds may end, and it gives the solution that the search uses.
"""

from typing import NamedTuple

import numpy as np

from spptw.kernels.arrays import Floats
from spptw.routing.master.program import Master, Penalty, Step
from spptw.routing.stabilisation import Aim, Box, Round, Unstabilised

# Lengths and widths are multiples of the customers' mean dual.
_SHORTEST, _LONGEST = 0.02, 1000  # of a step; beyond the longest, the box takes over
_LONGER, _MUCH_LONGER, _SHORTER = 2, 3, 0.7
_GOOD, _BAD = 3, 10  # a round's error, as a multiple of what its step was to gain
_WIDTH = 3  # of the linear master's box
_PULL, _PULL_UNTIL = 0.1, 0.3  # on the cuts, each of which slows pricing; longer steps have less
_MARGIN = 0.3  # the share of the tolerance that is given up so that pricing runs dry sooner


class Pace(NamedTuple):
    length: float  # of the first step
    caution: float  # the higher it is, the later the linear master is solved
    few_columns: int  # after a round with no more, the step grows much


FIRST = Pace(0.3, 0.7, 0)  # from a guess
LATER = Pace(0.6, 0.7, 0)
IN_A_POOL = Pace(0.3, 1.5, 40)  # where a round costs far less than a linear solve


class Proximal(Unstabilised):
    """`start` has the duals of all rows, and `bound` is about what they prove."""

    def __init__(self, box: Box, start: Floats, bound: float, pace: Pace) -> None:
        super().__init__(box.centre, box.price)
        self._box, self._pace = box, pace
        self._mean = float(np.abs(box.centre).mean()) or 1.0
        self._start, self._best = start, bound
        self._length = pace.length * self._mean
        self._margin = 0.0
        self._missed = 0.0  # by how much the last step's shares miss the rows
        self._is_held = False  # whether the start is good enough, so that only the proof is left

    def penalty(self) -> Penalty:
        return Penalty(self.centre, _WIDTH * self._mean, self.price)

    def solve(self, master: Master) -> Unstabilised:
        if self._length < _LONGEST * self._mean:
            pull = _PULL * min(_PULL_UNTIL * self._mean / self._length, 1)
            missed = master.step(Step(self._start, self._length, pull, self._margin))
            if missed is not None:
                self._missed, self.centre = missed, master.solution.duals[: len(self.centre)]
                return self
        self._box.centre = self.centre
        return self._box.solve(master)

    def may_end(self, last: Round, aim: Aim) -> bool:
        if last.value > aim.cutoff:
            return False
        if self._is_held:
            return last.is_over
        left = self._pace.caution * self._mean * self._missed  # about what more steps would gain
        return last.overstated + left < max(aim.slack, aim.tolerance)

    def follow(self, last: Round, aim: Aim, excess: float | None) -> bool:
        above = last.value - aim.cutoff
        self._margin = _MARGIN * max(aim.tolerance, above) / last.routes
        if last.is_final or (excess is not None and excess > aim.tolerance):
            self._is_held = False
            self._move(last, _MUCH_LONGER)
        elif excess is not None:
            self._is_held = True
        elif not self._is_held and (last.stalled or last.overstated >= above):
            self._judge(last, aim)  # unless these duals are about to close the node
        return True

    def _judge(self, last: Round, aim: Aim) -> None:
        """Move all the way after a good step, and half of it after a bad one."""
        gain = self._length * self._missed**2
        if last.new_columns <= self._pace.few_columns:
            self._move(last, _MUCH_LONGER)
        elif last.overstated < max(_GOOD * gain, self._mean * self._missed):
            self._move(last, _LONGER)
        elif last.value - last.overstated > self._best:
            self._move(last, 1)
        else:
            self._start = (self._start + last.duals) / 2
            if last.overstated > _BAD * max(gain, aim.slack, aim.tolerance):
                self._length = max(_SHORTER * self._length, _SHORTEST * self._mean)

    def _move(self, last: Round, longer: float) -> None:
        self._start, self._best = last.duals, last.value - last.overstated
        self._length *= longer

    def needs_exact(self, last: Round) -> bool:
        return self._box.needs_exact(last)
