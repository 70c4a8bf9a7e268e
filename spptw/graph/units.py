"""Exact decimals: the kernels' units and the way back to the user's.

Kernels compute in float64, which adds whole numbers below 2**53 exactly. Decimal data is
therefore multiplied by the least power of ten that makes all of it whole.
"""

from functools import cache
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from spptw.kernels.arrays import LARGEST_EXACT, Floats


class Unit(NamedTuple):
    """Kernel values are the user's times `scale`; `exact` says that they are whole."""

    scale: float
    exact: bool

    def restore(self, values: Floats) -> list[Any]:
        """Kernel values in the user's units, as ints where the user's data is whole."""
        if self.exact and self.scale == 1:
            return list(map(int, values.tolist()))
        restored: list[Any] = (values / self.scale).tolist()
        return restored


FLOAT = Unit(1.0, exact=False)
# The shares of a deadline's distance from the start, and of its size, by which it gives way.
OF_SPAN, OF_SIZE, _SINGLE = 1e-12, 1e-14, 2.0**-23


@cache
def _kernels() -> ModuleType:
    from spptw.graph import decimals  # loads Numba, which `import spptw` does not

    return decimals


def all_within(values: Floats, low: float, high: float) -> bool:
    """Whether all of these read-only values lie from `low` to `high`. NaN does not."""
    return bool(_kernels().all_within(values, low, high))


def to_whole(values: Floats) -> tuple[Floats, Unit]:
    """`values` as whole numbers if they have at most six decimals, and else unchanged.

    `values` becomes read-only: a kernel must always see the same type, or it compiles again.
    """
    values.setflags(write=False)
    whole = np.empty(len(values))
    scale = _kernels().scale_to_whole(values, whole)
    whole.setflags(write=False)
    return (whole, Unit(scale, exact=True)) if scale else (values, FLOAT)


def is_single(values: Floats) -> bool:
    """Whether these look like float32: it holds them all, and some have over three decimals."""
    with np.errstate(over="ignore"):
        fits = (values.astype(np.float32) == values).all()
        return bool(fits and (values * 8 != np.rint(values * 8)).any())


def add(left: Floats, right: Floats) -> Floats:
    """The sum, without rounding noise where both are decimals."""
    whole, unit = to_whole(np.concatenate([left, right]))
    return (whole[: len(left)] + whole[len(left) :]) / unit.scale


def scale_times(
    duration: Floats, earliest: Floats, latest: Floats, start: float
) -> tuple[Floats, Floats, Floats, Unit]:
    """The three kinds of time in one unit, for routes that leave at `start`.

    They are whole where they fit. Otherwise each deadline gives way by what rounding can add.
    """
    added = len(duration) + len(earliest)
    times = np.concatenate([duration, earliest, latest])
    scaled, unit = to_whole(times)
    if not unit.exact or np.abs(scaled[:added]).max() > LARGEST_EXACT:
        slack = _slack(duration, earliest, latest, start)
        scaled, unit = np.concatenate([times[:added], latest + slack]), FLOAT
        scaled.setflags(write=False)
    return scaled[: len(duration)], scaled[len(duration) : added], scaled[added:], unit


def _slack(duration: Floats, earliest: Floats, latest: Floats, start: float) -> Floats:
    of_span = _SINGLE if is_single(duration) else OF_SPAN
    of_size = _SINGLE if is_single(earliest) or is_single(latest) else OF_SIZE
    return of_span * np.abs(latest - start) + of_size * np.maximum(np.abs(latest), abs(start))


def float_slack(duration: Floats, earliest: Floats, latest: Floats, start: float) -> Floats:
    """By how much each deadline gives way if times are added in floating point.

    That is the rule of `scale_times`. Decimals are thus told apart by their last place.
    """
    finite = np.where(np.isfinite(latest), latest, 0)
    unit = scale_times(duration, earliest, finite, start)[3]
    slack = _slack(duration, earliest, finite, start)
    return np.minimum(slack, 0.5 / unit.scale) if unit.exact else slack
