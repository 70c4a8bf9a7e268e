"""Exact numbers, and the problem's rule for rounding error as docs/method/problem.md states it."""

from decimal import Context, Decimal
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from spptw.verify.problem import Amount

plus = Context(prec=1000).add  # these digits hold the sum of any floats
_SINGLE = 2.0**-23
_SOLVERS_OWN = 1.125  # a solver adds in floating point, so its sum may be a little below the true


@lru_cache(1 << 16)
def exact(value: float) -> Decimal:
    """The decimal that was written, and not its nearest float."""
    return Decimal(repr(float(value)))


class Tolerance:
    """By how much an amount may pass a limit: by nothing, if its numbers are decimals."""

    def __init__(self, amount: Amount, start: float) -> None:
        self._start = start
        self._of_span = self._of_size = 0.0
        if not _are_decimals(amount):
            self._of_span = _SINGLE if _is_single(amount.use) else 1e-12
            is_single = _is_single(amount.least) or _is_single(amount.most)
            self._of_size = _SINGLE if is_single else 1e-14

    def allows(self, value: Decimal, limit: float) -> bool:
        span, size = abs(limit - self._start), max(abs(limit), abs(self._start))
        slack = _SOLVERS_OWN * (self._of_span * span + self._of_size * size)
        return value <= plus(exact(limit), exact(slack))


def _are_decimals(amount: Amount) -> bool:
    """Of at most six places, and with few enough digits for a float to hold them."""
    added = np.concatenate([amount.use, amount.least])
    values = np.concatenate([added, amount.most])
    fractions = values[values != np.rint(values)]
    for places in range(7):
        if (fractions.round(places) == fractions).all():
            return bool(np.abs(added).max() * 10**places <= 2**53)
    return False


def _is_single(values: NDArray[np.float64]) -> bool:
    """Whether float32 holds them all, and one has more than three decimals."""
    with np.errstate(over="ignore"):
        fits = (values.astype(np.float32) == values).all()
    return bool(fits and (values[np.isfinite(values)] % 0.125).any())
