"""The extensions' states in a forward pass: a row beside each label, and keys beside each front.

The keys are laid out as a front's cells are. They hold what one state needs in order to dominate
another, as far as `Order` knows that: three numbers that may be no greater, and a hash of those
that must be equal. So one SIMD test spares most calls of the extensions' own `dominates`.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from spptw.algorithms import extending
from spptw.algorithms.extending import DOMINATES, EQUAL, GREATER, LESS, Extended, Extensions, Order
from spptw.algorithms.resources.simd import key
from spptw.graph.network import Network
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.jit import step

CRITICAL = -1  # as the column of time
_ORDERED = 3


class Comparison(NamedTuple):
    counts: bool  # whether the states take part in dominance
    ordered: Ints  # the cells that have keys
    signs: Floats  # of those: 1 where less is better, and -1 where more is
    equal: Ints  # the cells that are hashed


class Carried(NamedTuple):
    extensions: Extensions
    states: Floats  # by label
    keys: Records
    comparison: Comparison
    taken: Records  # by arc: whether a label has got past it; or empty
    time_resource: int
    time_column: int  # in a label's `used`; past the last while time is relaxed


_NO_COMPARISON = Comparison(False, np.zeros(0, np.int64), np.zeros(0), np.zeros(0, np.int64))


class Carrier:
    """The extensions of one search. With `notes_arcs`, its passes fill in `taken`."""

    def __init__(self, network: Network, extended: Extended, notes_arcs: bool = False) -> None:
        self.extended = extended
        self.taken = np.zeros(len(network.tail) if notes_arcs else 0, np.bool_)
        self._extensions = extended.fresh(network)

    @cached_property
    def comparison(self) -> Comparison:
        order = self.extended.order()
        if len(self.taken):  # the tables would dismiss a dominated step before it is noted
            order = order._replace(always=False)
        return _comparison(order)

    def carried(
        self, rows: tuple[Floats, Records], compares: bool, time: tuple[int, int]
    ) -> Carried:
        """For one pass, which `compares` the states or not."""
        comparison = self.comparison if compares else _NO_COMPARISON
        return Carried(self._extensions, *rows, comparison, self.taken, *time)

    def check(self) -> None:
        self.extended.check(self._extensions)


def _comparison(order: Order) -> Comparison:
    signs = {LESS: 1.0, LESS | EQUAL: 1.0, GREATER: -1.0, GREATER | EQUAL: -1.0}
    ordered = [cell for cell, possible in enumerate(order.cells) if possible in signs][:_ORDERED]
    equal = [cell for cell, possible in enumerate(order.cells) if possible == EQUAL]
    return Comparison(
        not order.always,
        np.array(ordered, np.int64),
        np.array([signs[order.cells[cell]] for cell in ordered]),
        np.array(equal, np.int64),
    )


@step
def _ordered_key(carried: Carried, at: int, rank: int) -> Any:
    ordered, signs = carried.comparison.ordered, carried.comparison.signs
    if rank >= len(ordered):
        return np.int32(0)
    return key(signs[rank] * carried.states[np.uint64(at), np.uint64(ordered[rank])])


@step
def state_keys(carried: Carried, at: int) -> tuple[Any, Any, Any, Any]:
    mixed = np.uint64(0)
    for cell in carried.comparison.equal:
        bits = np.float64(carried.states[np.uint64(at), np.uint64(cell)] + 0.0).view(np.uint64)
        mixed = (mixed ^ bits ^ bits >> np.uint64(32)) * np.uint64(0x9E3779B97F4A7C15)
    return (
        _ordered_key(carried, at, 0),
        _ordered_key(carried, at, 1),
        _ordered_key(carried, at, 2),
        np.int32(mixed >> np.uint64(33)),
    )


@step
def state_dominates(carried: Carried, one: int, other: int) -> bool:
    if not carried.comparison.counts:
        return True
    return extending.all_agree(carried.extensions, DOMINATES, carried.states, one, other)
