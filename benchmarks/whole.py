"""An instance in whole numbers, as the peers want it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spptw import Instance

Ints = NDArray[np.int64]


class Whole(NamedTuple):
    cost: Ints
    duration: Ints
    earliest: Ints
    latest: Ints
    cost_scale: int


def _scaled(values: NDArray[np.float64]) -> tuple[Ints, int]:
    for decimals in range(7):
        scaled = np.rint(values * 10**decimals)
        if np.isfinite(values).all() and (scaled / 10**decimals == values).all():
            return scaled.astype(np.int64), 10**decimals
    raise ValueError("the peers need finite data of at most six decimals")


def whole(instance: Instance) -> Whole:
    times, _ = _scaled(np.concatenate([instance.duration, instance.earliest, instance.latest]))
    duration, earliest, latest = np.split(times, [len(instance.tail), -len(instance.ids)])
    cost, scale = _scaled(instance.cost)
    return Whole(cost, duration, earliest, latest, scale)
