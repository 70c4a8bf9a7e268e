"""Runs `fast`'s passes under a threshold, until their labels are tight completion bounds.

Every route below the threshold is then covered: for each of its beginnings the last forward pass
has a label that is no worse, and for each of its endings the last backward pass has one.
"""

import numpy as np

from spptw.algorithms.resources.runner import Runner, Stopped
from spptw.algorithms.resources.workspace import Pool
from spptw.graph.network import Network
from spptw.graph.reach import earliest_times, resources_as_times
from spptw.kernels.arrays import Floats, Records

_EXTRA_PASSES = 4


def without_unreachable(network: Network, cost: Floats) -> Floats:
    """Forbid the arcs that no route gets to. Backwards, a cycle of them might never end."""
    allowed = np.where(network.prepared(_reachable), cost, np.inf)
    allowed.setflags(write=False)
    return allowed


def _reachable(network: Network) -> Records:
    reachable = np.ones(len(network.tail), np.bool_)
    for view in network.prepared(resources_as_times):
        arrival = view.prepared(earliest_times)[view.tail] + view.duration
        reachable &= np.isfinite(arrival) & (arrival <= view.latest[view.head])
    return reachable


def final_passes(runner: Runner, threshold: float, both: bool) -> tuple[Pool, Pool] | None:
    """The last two passes, of which the second ran backwards; None if no route is below.

    The second obeys every resource and cut, and with `both` so does the first.
    """
    runner.all_reachable = True
    runner.tabulate_completion_bounds()
    full, extra = 0, _EXTRA_PASSES  # whole passes in a row that obeyed everything
    while True:
        before, forwards = runner.opposite, runner.forwards
        bounded = forwards or before is not None
        if bounded and not full:
            runner.eliminate_two_cycles()
            runner.obey_all()
        done = runner.run(forwards, lambda: threshold)
        if done.limit:
            raise Stopped(done.limit)
        if done.whole and done.least_cost == np.inf and not _has_empty_route(runner, threshold):
            return None
        full += bounded and done.whole
        if done.optimal and before is not None and not forwards and full > both:
            # For an elementary instance, each pair of passes that still finds cycles tightens.
            if not extra or np.isfinite(done.routes[0]).all():
                return before, done.pool
            extra -= 2
        runner.conclude(done)


def _has_empty_route(runner: Runner, threshold: float) -> bool:
    return runner.network.source == runner.network.target and threshold > 0
