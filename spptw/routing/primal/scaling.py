"""The search's own unit of cost.

The tolerances of HiGHS and of pricing are absolute. So the unit follows from what a good plan
costs, and never from a statistic of all arcs, most of which may stand for "no road".
"""

import math

import numpy as np

from spptw.graph.units import add, to_whole
from spptw.kernels.arrays import LARGEST_EXACT, Floats

_SHRINKING = 16  # a plan that is this many times cheaper than the reference needs a new unit
_FINEST_STEP = 5e-10  # as a share of the reference; finer steps drown in rounding
_LEAST_STEP = 0.01  # in the search's unit
_LEAST_PLAN, _MOST_PLAN = 500, 1e5  # likewise, for each customer; the first only without a step
_TIERS_APART = 100


class Scaling:
    """The search's costs are the given ones times `factor`, for plans that cost up to `reference`.

    Those take only the `allowed` arcs, and cost a multiple of `step`, which may be 0. The unit
    `is_fixed` where routes have charges, which cannot be scaled and have no known step.
    """

    def __init__(
        self, cost: Floats, reference: float, customers: int, is_fixed: bool = False
    ) -> None:
        self.reference = reference
        self.allowed = cost <= reference
        step, a_customer = common_step(cost[self.allowed]), (reference or 1) / max(customers, 1)
        factor = min(1, _MOST_PLAN / a_customer)
        if is_fixed:
            step, factor = 0.0, 1.0
        elif step > _FINEST_STEP * reference:
            factor = max(factor, _LEAST_STEP / step)
        else:
            step, factor = 0.0, max(factor, _LEAST_PLAN / a_customer)
        self.factor = 2.0 ** min(round(math.log2(min(factor, 1e300))), 1000)  # rounds no cost
        self.step = step * self.factor
        self.cost: Floats = np.where(self.allowed, cost, 2 * reference) * self.factor

    def suits(self, plan: float) -> bool:
        return _SHRINKING * plan >= self.reference


def common_step(cost: Floats) -> float:
    """The largest decimal of which all costs are multiples, or 0."""
    whole, unit = to_whole(cost.copy())
    if not unit.exact or whole.max(initial=0) > LARGEST_EXACT:
        return 0.0
    return float(np.gcd.reduce(whole.astype(np.int64)) or 1) / unit.scale


class Tiers:
    """Costs that rank all plans as the given ones do, but differ less in size.

    Each given cost is a multiple of one huge number, such as 1e12 for "no road" or for a vehicle,
    plus a small rest. Plans then rank by their multiples first, and by their rests second. A number
    just above what the rests can add up to does as well, and lets the search tell rests apart.
    Costs that are not of this kind stay as they are.
    """

    def __init__(self, cost: Floats, arcs: float) -> None:
        """A plan has at most this many `arcs`, and they are all that it pays for."""
        self.cost = cost
        self._huge = self._smaller = 1.0
        self._rests = math.inf  # no plan's add up to more, in size
        sizes = np.unique(np.append(cost, 0) if arcs < math.inf else 0)
        for huge in sizes[1:][sizes[1:] / (_TIERS_APART * arcs) > sizes[:-1]].tolist():
            multiples = np.rint(cost / huge)
            rest = cost - multiples * huge
            rests = arcs * float(np.abs(rest).max())
            if 0 < _TIERS_APART * rests < huge and multiples.max() < LARGEST_EXACT:
                self._huge, self._rests = huge, rests
                self._smaller = 10.0 ** math.ceil(math.log10(2.5 * rests))
                self.cost = add(multiples * self._smaller, rest)
                return

    def inward(self, value: float) -> float:
        """What a plan costs at most here, if it costs at most `value` in the given costs."""
        if self._rests == math.inf or value == math.inf:
            return value
        multiple = math.floor((value + self._rests) / self._huge)
        return multiple * self._smaller + min(value - multiple * self._huge, self._rests)

    def outward(self, bound: float) -> float:
        """What a plan costs at least in the given costs, if it costs at least `bound` here."""
        if self._rests == math.inf:
            return bound
        multiple = max(math.ceil((bound - self._rests) / self._smaller), 0)
        return multiple * self._huge + max(bound - multiple * self._smaller, -self._rests)
