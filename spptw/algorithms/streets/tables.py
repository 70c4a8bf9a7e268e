"""Completion bounds where costs may be negative: those of `fast` without the extensions."""

from typing import NamedTuple

import numpy as np

from spptw.algorithms.resources.enumeration.bounds import final_passes, without_unreachable
from spptw.algorithms.resources.passes import slot_scale
from spptw.algorithms.resources.runner import LimitReached, Runner
from spptw.algorithms.streets.bounds import Bounds
from spptw.algorithms.streets.passes import AStar
from spptw.kernels.arrays import Ints, Records


class BoundsTable(NamedTuple):
    bounds: Bounds | None  # None if no route is below the threshold, or at a limit
    limit: str = ""
    lower: float = -np.inf  # no route below the threshold is cheaper
    kept: Ints = np.zeros((0, 2), np.int64)  # pairs (keeper, node) that DSSR has found needed


def table(astar: AStar, threshold: float | None) -> BoundsTable:
    """Without a threshold, the quickest table. With one, a tight table for the routes below it."""
    cost = without_unreachable(astar.network, astar.cost)
    found = BoundsTable(None)
    with Runner(astar.network, cost, astar.cuts, astar.limits_left(), 1) as passes:
        found = _quick(passes) if threshold is None else _tight(passes, threshold)
    astar.count(passes.counters())
    return found._replace(limit=passes.limit)


def _quick(passes: Runner) -> BoundsTable:
    passes.all_reachable = True
    lower = passes.tabulate_completion_bounds()
    if passes.completion is not None:
        return BoundsTable(_as_bounds(passes, passes.completion), lower=lower)
    while not (done := passes.run(False, np.inf)).whole:
        if done.limit:
            raise LimitReached(done.limit)
        passes.conclude(done)
    return BoundsTable(_as_bounds(passes, done.pool.least))


def _tight(passes: Runner, threshold: float) -> BoundsTable:
    if (last := final_passes(passes, threshold, both=False)) is None:
        return BoundsTable(None)
    kept, sizes, *_ = passes.relaxation.neighbourhoods
    keeper, place = np.nonzero(np.arange(kept.shape[1]) < sizes[:-1, None])
    pairs = np.column_stack([keeper, kept[keeper, place]])
    return BoundsTable(_as_bounds(passes, last[1].least), kept=pairs)


def _as_bounds(passes: Runner, cells: Records) -> Bounds:
    slots, resources = passes.workspace.slots, passes.resources
    table = cells.reshape(slots, -1).copy()
    origin, rate = map(float, slot_scale(resources, slots))
    return Bounds(np.zeros((0, 0)), np.zeros((0, 0)), table, resources.critical, origin, rate)
