"""A box around a good guess at the duals keeps them from swinging (du Merle and others, 1999)."""

import numpy as np

from spptw.kernels.arrays import Floats

_FIRST_WIDTH = 0.1  # how far a dual may leave the centre, as a share of their mean
_EAGERNESS = 3


class Box:
    """`routes` is about how many a solution of the master has."""

    def __init__(self, centre: Floats, routes: int) -> None:
        self._centre, self._routes, self._best = centre, routes, -np.inf
        self._width = _FIRST_WIDTH * (float(centre.mean()) or 1.0)

    def sides(self) -> tuple[Floats, Floats]:
        return self._centre - self._width, self._centre + self._width

    def follow(self, duals: Floats, reduced_cost: float, pressure: float) -> None:
        """Move to duals that promise a better bound, or if more is to be had beyond the sides."""
        shortfall = -min(reduced_cost, 0) * self._routes
        bound = float(duals.sum()) - shortfall
        if bound > self._best or shortfall < _EAGERNESS * self._width * pressure:
            self._best, self._centre = bound, duals

    def widen(self) -> None:
        self._width *= 2
