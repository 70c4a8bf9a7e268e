"""Completion bounds where costs may be negative: those of `fast` without the extensions."""

from typing import NamedTuple

import numpy as np

from spptw.algorithms.resources import runner as plain
from spptw.algorithms.resources.enumeration.bounds import final_passes, without_unreachable
from spptw.algorithms.resources.passes import slot_scale
from spptw.algorithms.streets.bounds import Bounds
from spptw.algorithms.streets.passes import Runner
from spptw.kernels.arrays import Ints, Records


class Table(NamedTuple):
    bounds: Bounds | None  # None if no route is below the threshold, or at a limit
    limit: str = ""
    lower: float = -np.inf  # no route below the threshold is cheaper
    kept: Ints = np.zeros((0, 2), np.int64)  # pairs (keeper, node) that DSSR has found needed


def table(runner: Runner, threshold: float | None) -> Table:
    """Without a threshold, the quickest table. With one, a tight table for the routes below it."""
    cost = without_unreachable(runner.network, runner.cost)
    found = Table(None)
    with plain.Runner(runner.network, cost, runner.cuts, runner.limits_left(), 1) as passes:
        found = _quick(passes) if threshold is None else _tight(passes, threshold)
    runner.count(passes.counters())
    return found._replace(limit=passes.limit)


def _quick(passes: plain.Runner) -> Table:
    passes.all_reachable = True
    lower = passes.tabulate_completion_bounds()
    if passes.completion is not None:
        return Table(_as_bounds(passes, passes.completion), lower=lower)
    while not (done := passes.run(False, np.inf)).whole:
        if done.limit:
            raise plain.Stopped(done.limit)
        passes.conclude(done)
    return Table(_as_bounds(passes, done.pool.least))


def _tight(passes: plain.Runner, threshold: float) -> Table:
    if (last := final_passes(passes, threshold, both=False)) is None:
        return Table(None)
    kept, sizes, *_ = passes.relaxation.neighbourhoods
    keeper, place = np.nonzero(np.arange(kept.shape[1]) < sizes[:-1, None])
    pairs = np.column_stack([keeper, kept[keeper, place]])
    return Table(_as_bounds(passes, last[1].least), kept=pairs)


def _as_bounds(passes: plain.Runner, cells: Records) -> Bounds:
    slots, resources = passes.workspace.slots, passes.resources
    table = cells.reshape(slots, -1).copy()
    origin, rate = map(float, slot_scale(resources, slots))
    return Bounds(np.zeros((0, 0)), np.zeros((0, 0)), table, resources.critical, origin, rate)
