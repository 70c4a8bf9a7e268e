"""A box around a good guess at the duals keeps them from swinging (du Merle and others, 1999)."""

import numpy as np

from spptw.kernels.arrays import Floats

_EAGERNESS = 3


class Box:
    """At first, a dual may leave the centre by `share` of their mean size."""

    def __init__(self, centre: Floats, share: float) -> None:
        self.centre, self._best = centre, -np.inf
        self.width = share * (float(np.abs(centre).mean()) or 1.0)

    def sides(self) -> tuple[Floats, Floats]:
        return self.centre - self.width, self.centre + self.width

    def follow(self, duals: Floats, value: float, promise: float, pressure: float) -> None:
        """Move to duals that give a better bound, or if more is to be had beyond the sides.

        `value` is that of the duals, and `promise` about what it may yet fall by. `pressure` is how
        much the master's solution uses the box's columns.
        """
        if value - promise > self._best or promise < _EAGERNESS * self.width * pressure:
            self._best, self.centre = value - promise, duals

    def widen(self) -> None:
        self.width *= 2
