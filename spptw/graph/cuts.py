"""Rank-1 cuts, as arrays in the kernels' units."""

from typing import NamedTuple

from spptw.kernels.arrays import Floats, Ints


class Shape(NamedTuple):
    """All of a cut but its penalty. `memory` includes `nodes`; None is a full memory."""

    nodes: Ints
    numerators: Ints
    denominator: int
    memory: Ints | None
    arc_memory: Ints | None


class Cuts(NamedTuple):
    shapes: tuple[Shape, ...]
    penalties: Floats
