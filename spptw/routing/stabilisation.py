"""Three ways to choose the duals to price at, and a first guess. `proximal` has a fourth."""

from typing import NamedTuple

import numpy as np

from spptw.kernels.arrays import Floats
from spptw.routing.columns import Columns
from spptw.routing.fleet import Fleet
from spptw.routing.master.program import ZERO, Master, Penalty

_WEIGHT, _WEIGHT_STEP = 0.8, 0.3
_EAGERNESS = 3  # to move the box, while its sides bind
_FREE = 0.02  # the share of the box's width in which nothing pulls
_STRONGER, _MOST_PULL = 1.25, 0.1  # after a round that leaves the centre where it is
_WEAKER, _LEAST_PULL = 0.3, 1e-3  # once it holds the duals back; a weaker one ends
_FADE = 0.02  # like the eagerness, but to weaken the pull
_FEW_COLUMNS = 10  # without cuts, exact pricing is cheap enough to follow a round with fewer
_TINY = 0.01  # after a reduced cost within this share of the box, heuristics are not worth trying


class Round(NamedTuple):
    """What pricing at some `duals`, whose dual objective is `value`, has brought the master."""

    duals: Floats
    value: float
    least: float  # the least reduced cost found, or 0
    routes: float  # the sum of the master's shares, or 1 if that is more
    new_columns: int
    improves: bool  # whether a new column is negative at the master's own duals
    stalled: bool  # whether the master's own duals gave no new column
    is_proven: bool  # whether no column is cheaper than `least`
    is_final: bool  # whether it has stalled, and asking the pricer again would not help
    artificial: float  # the sum of those columns in the master's solution
    pulled: float  # likewise, of those that pull
    has_cuts: bool  # whether a rank-1 cut has a penalty

    @property
    def overstated(self) -> float:
        """About how far `value` is above the bound that these duals give."""
        return -self.least * self.routes

    @property
    def is_over(self) -> bool:
        """Whether it is proven that the master's own duals leave no column."""
        return self.stalled and self.is_proven


class Aim(NamedTuple):
    """The rounds end at a bound of `cutoff`, or with one that is near the master's value."""

    cutoff: float
    tolerance: float  # by which a proven bound may fall short
    slack: float  # by which an estimated one may


class Unstabilised:
    """Prices at the master's own duals. Artificial columns cost `price`, a "big M"."""

    def __init__(self, centre: Floats, price: float) -> None:
        self.centre = centre  # the customers' duals from which a later run should start
        self.price = price

    def penalty(self) -> Penalty:
        return Penalty(np.zeros(len(self.centre)), self.price, self.price)

    def solve(self, master: Master) -> "Unstabilised":
        """Return the stabilisation with which to go on."""
        master.set_penalty(self.penalty())
        master.solve()
        return self

    def to_price(self, duals: Floats) -> Floats:
        """The next duals, given the master's."""
        return duals

    def remembered(self, duals: Floats) -> Floats:
        """Those by which to judge old columns, given the master's."""
        return duals

    def may_end(self, last: Round, aim: Aim) -> bool:
        """Whether to look how near the true master's value is to the round's bound."""
        return (last.is_over or last.overstated < aim.slack) and last.artificial < ZERO

    def follow(self, last: Round, aim: Aim, excess: float | None) -> bool:
        """Learn from a round. Return whether the master must be solved again.

        `excess` is that of the true master's value over the round's bound, if that was looked at.
        """
        self.centre = last.duals[: len(self.centre)]
        return last.new_columns > 0

    def needs_exact(self, last: Round) -> bool:
        return last.stalled

    def widen(self) -> None:
        """The master has all its columns, and still uses artificial ones."""
        self.price *= 2


class Smoothing(Unstabilised):
    """Prices between the last duals and the master's (Wentges, 1997).

    After a mispricing, which gives the master nothing, it moves towards the master's.
    """

    _last: Floats | None = None
    _weight = _WEIGHT

    def to_price(self, duals: Floats) -> Floats:
        if self._last is None or not self._weight:
            return duals
        return self._weight * self._last + (1 - self._weight) * duals

    def remembered(self, duals: Floats) -> Floats:
        return duals if self._last is None else self._last

    def follow(self, last: Round, aim: Aim, excess: float | None) -> bool:
        has_grown = super().follow(last, aim, excess)
        solves_again = last.improves or (has_grown and not self._weight)
        self._weight = _WEIGHT if solves_again else max(self._weight - _WEIGHT_STEP, 0.0)
        self._last = last.duals
        return solves_again


class Box(Unstabilised):
    """Holds the duals near a good guess, by a penalty of five pieces (Ben Amor and others, 2009).

    At first, a dual may leave the centre by `width`. Within that box, each unit of its distance
    costs `pull`, so that it moves only where that pays.
    """

    def __init__(self, centre: Floats, price: float, width: float, pull: float) -> None:
        super().__init__(centre, price)
        self._width = width
        self._pull, self._most_pull = pull, _MOST_PULL
        self._best = -np.inf

    def penalty(self) -> Penalty:
        return Penalty(self.centre, self._width, self.price, _FREE * self._width, self._pull)

    def follow(self, last: Round, aim: Aim, excess: float | None) -> bool:
        """Move to duals that give a better bound, or if more is to be had beyond the sides."""
        bound = last.value - last.overstated
        is_held = last.overstated < _EAGERNESS * self._width * last.artificial
        is_pulled = last.overstated < _FADE * self._width * last.pulled
        if bound > self._best or is_held or is_pulled:
            self._best = bound
            super().follow(last, aim, excess)
        else:
            self._pull = min(self._pull * _STRONGER, self._most_pull)
        if is_pulled and not is_held:
            self._weaken()
        if excess is not None or last.stalled:  # few columns are left at these duals
            self._weaken()
        return True

    def _weaken(self) -> None:
        self._pull = self._most_pull = self._pull * _WEAKER if self._pull > _LEAST_PULL else 0.0

    def needs_exact(self, last: Round) -> bool:
        few = 1 if last.has_cuts else _FEW_COLUMNS
        return last.new_columns < few or -last.least < _TINY * self._width

    def widen(self) -> None:
        """Faster than the price, or the lower sides might keep pace with that and refund it."""
        super().widen()
        self._width = max(2 * self._width, min(4 * self._width, self.price))


def first_duals(fleet: Fleet, plan: Columns | None) -> Floats:
    """A guess: each route's cost, shared among its customers by how far their neighbours are."""
    cost = fleet.matrix(np.array([each.is_vehicle for each in fleet.subproblems])[fleet.owner])
    cost[cost == np.inf] = np.nan
    nearest = np.hstack([np.sort(cost, axis=1)[:, :3], np.sort(cost.T, axis=1)[:, :3]])
    duals: Floats = np.nansum(nearest, axis=1) / np.isfinite(nearest).sum(axis=1).clip(1)
    if plan:
        for customers, arcs, charges in zip(
            fleet.members(plan), plan.each(), plan.charges, strict=True
        ):
            total = fleet.cost[arcs].sum() + charges
            duals[customers] *= total / (duals[customers].sum() or 1)
    return duals[1:-1]
