"""Runs `fast`'s passes under a threshold, until their labels are tight completion bounds.

Every route below the threshold is then covered: for each of its beginnings the last forward pass
has a label that is no worse, and for each of its endings the last backward pass has one.
"""

import numpy as np

from spptw.algorithms.resources.runner import Runner, Stopped
from spptw.algorithms.resources.workspace import Pool
from spptw.graph.network import Network
from spptw.graph.reach import earliest_times, resources_as_times
from spptw.kernels.arrays import Floats, Records, read_only

SMALL_PASS = 3000  # labels
_EXTRA_PASSES = 4  # while the best route is feasible, but some of the next best are not


def without_unreachable(network: Network, cost: Floats) -> Floats:
    """Forbid the arcs that no route gets to. Backwards, a cycle of them might never end."""
    return read_only(np.where(network.prepared(_reachable), cost, np.inf))


def _reachable(network: Network) -> Records:
    reachable = np.ones(len(network.tail), np.bool_)
    for view in network.prepared(resources_as_times):
        arrival = view.prepared(earliest_times)[view.tail] + view.duration
        reachable &= np.isfinite(arrival) & (arrival <= view.latest[view.head])
    return reachable


def final_passes(runner: Runner, threshold: float, both: bool) -> tuple[Pool, Pool] | None:
    """The last two passes, of which the second ran backwards; None if no route is below.

    The first of them is of use only with `both`.
    """
    runner.all_reachable, relaxation = True, runner.relaxation
    runner.tabulate_completion_bounds()
    steady, extra = 0, _EXTRA_PASSES  # `steady` passes in a row had the same cuts and resources
    while True:
        before, forwards, obeyed = runner.opposite, runner.forwards, relaxation.resources
        if (forwards or before is not None) and not relaxation.cuts:
            runner.obey_cuts_and_memory()
        done = runner.run(forwards, threshold)
        if done.limit:
            raise Stopped(done.limit)
        if done.whole and done.least_cost == np.inf and not _has_empty_route(runner, threshold):
            return None
        steady += relaxation.cuts and done.whole
        # A resource that the best routes keep anyway would cost large passes more than it saves.
        small = runner.settled < SMALL_PASS or threshold == np.inf
        every_resource = small and relaxation.cuts and obeyed < len(relaxation.order)
        if (
            done.optimal
            and before is not None
            and not forwards
            and steady > both
            and not every_resource
        ):
            if extra <= 0 or np.isfinite(done.routes.costs).all():
                return before, done.pool
            extra -= 2
        runner.conclude(done)
        if every_resource:
            relaxation.resources = len(relaxation.order)
        if relaxation.resources > obeyed:
            steady = 0


def _has_empty_route(runner: Runner, threshold: float) -> bool:
    return runner.network.source == runner.network.target and threshold > 0
