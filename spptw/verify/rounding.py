"""Exact numbers, and the problem's rule for rounding error as docs/method/problem.md states it."""

import math
from decimal import ROUND_FLOOR, Context, Decimal
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from spptw.verify.problem import Amount

_DIGITS = Context(prec=1000)  # they hold the sum of any floats
plus = _DIGITS.add
_OF_SPAN, _OF_SIZE, _SINGLE = 1e-12, 1e-14, 2.0**-23
_SOLVERS_OWN = 1.125  # a solver adds in floating point, so its sum may be a little below the true


@lru_cache(1 << 16)
def exact(value: float) -> Decimal:
    """The decimal that was written, and not its nearest float."""
    return Decimal(repr(float(value)))


def without_noise(value: float, size: float) -> float:
    """The decimal of six places that a value misses by the last digit of numbers of this size."""
    near = float(np.rint(value * 1e6)) / 1e6
    return near if abs(near - value) <= 2e-15 * max(abs(value), abs(size)) else value


def rounded_sum(one: Decimal, other: Decimal) -> Decimal:
    """A sum as an extension is shown it: exact for decimals, and otherwise in floating point.

    An extension compares floats, so the exact sum of three thirds would put it a digit off.
    """
    total = plus(one, other)
    if not total.is_finite() or int(total.as_tuple().exponent) >= -6:
        return total
    return exact(without_noise(float(one) + float(other), float(one)))


class Tolerance:
    """By how much an amount may pass a limit: by nothing, if its numbers are decimals."""

    def __init__(self, amount: Amount, start: float) -> None:
        self._start = start
        self._places = _decimal_places(amount)
        self._of_span, self._of_size = _OF_SPAN, _OF_SIZE
        if self._places is None:
            self._of_span = _SINGLE if _is_single(amount.use) else _OF_SPAN
            is_single = _is_single(amount.least) or _is_single(amount.most)
            self._of_size = _SINGLE if is_single else _OF_SIZE

    def _slack(self, limit: float) -> float:
        span, size = abs(limit - self._start), max(abs(limit), abs(self._start))
        return float(self._of_span * span + self._of_size * size)

    def allows(self, value: Decimal, limit: float) -> bool:
        slack = _SOLVERS_OWN * self._slack(limit) if self._places is None else 0.0
        return value <= plus(exact(limit), exact(slack))

    def widened(self, limit: float) -> float:
        """A limit as a solver has it."""
        return limit + self._slack(limit) if self._places is None and limit < math.inf else limit

    def settled(self, value: Decimal) -> Decimal:
        """Limits that are decimals give nothing, so an extension's rounding error is taken off."""
        if self._places is None:
            return value
        below = value.quantize(Decimal(10) ** -self._places, ROUND_FLOOR, _DIGITS)
        return below if value <= plus(below, exact(self._slack(float(below)))) else value


def _decimal_places(amount: Amount) -> int | None:
    """If there are at most six, and few enough digits for a float to hold them."""
    added = np.concatenate([amount.use, amount.least])
    values = np.concatenate([added, amount.most])
    fractions = values[values != np.rint(values)]
    for places in range(7):
        if (fractions.round(places) == fractions).all():
            return places if np.abs(added).max() * 10**places <= 2**53 else None
    return None


def _is_single(values: NDArray[np.float64]) -> bool:
    """Whether float32 holds them all, and one has more than three decimals."""
    with np.errstate(over="ignore"):
        fits = (values.astype(np.float32) == values).all()
    return bool(fits and (values[np.isfinite(values)] % 0.125).any())
