"""Completion bounds for listing routes with negative costs: those of `fast` without extensions."""

import numpy as np

from spptw.algorithms.resources.enumeration.bounds import final_passes, without_unreachable
from spptw.algorithms.resources.passes import slot_scale
from spptw.algorithms.resources.runner import LimitReached, Runner
from spptw.algorithms.streets.bounds import Bounds
from spptw.algorithms.streets.passes import AStar
from spptw.graph.endless import endless_cycle
from spptw.kernels.arrays import Records

_NO_ROWS = np.zeros((0, 0))


def table(astar: AStar, threshold: float | None) -> tuple[Bounds | None, str]:
    """Without a threshold, the quickest table. With one, a tight table for the routes below it.

    It is None if no route is below the threshold, or at the limit that is named.
    """
    if len(endless_cycle(astar.network, astar.cost)):  # only the extensions end it
        return Bounds(_NO_ROWS, _NO_ROWS, np.zeros((0, 0), np.float32), 0, 0.0, 0.0), ""
    cost = without_unreachable(astar.network, astar.cost)
    found = None
    with Runner(astar.network, cost, astar.cuts, astar.limits_left(), 1) as passes:
        if threshold is None:
            found = _as_bounds(passes, _quick(passes))
        elif last := final_passes(passes, threshold, both=False):
            found = _as_bounds(passes, last[1].least)
    astar.count(passes.counters())
    return found, passes.limit


def _quick(passes: Runner) -> Records:
    passes.all_reachable = True
    passes.tabulate_completion_bounds()
    if passes.tables:
        return passes.tables[True]
    while not (done := passes.run(False, np.inf)).whole:
        if done.limit:
            raise LimitReached(done.limit)
        passes.conclude(done)
    return done.pool.least


def _as_bounds(passes: Runner, cells: Records) -> Bounds:
    slots, resources = passes.workspace.slots, passes.resources
    table = cells.reshape(slots, -1).copy()
    origin, rate = map(float, slot_scale(resources, slots))
    return Bounds(_NO_ROWS, _NO_ROWS, table, resources.critical, origin, rate)
