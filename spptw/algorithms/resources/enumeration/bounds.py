"""Runs `fast`'s passes under a threshold, until their labels are tight completion bounds.

Every route below the threshold is then covered: for each of its beginnings the last forward pass
has a label that is no worse, and for each of its endings the last backward pass has one.
"""

from functools import partial
from typing import Any

import numpy as np

from spptw.algorithms.resources.bidirectional import can_meet, meet
from spptw.algorithms.resources.mirror import mirror_of
from spptw.algorithms.resources.runner import LimitReached, Pass, Runner
from spptw.algorithms.resources.workspace import PassLabels
from spptw.graph.network import Network
from spptw.graph.reach import earliest_times, resources_as_times
from spptw.kernels.arrays import Floats, Records, read_only

SMALL_PASS = 3000  # labels
LARGE_PASS = 30_000  # after which more passes cost more than their tighter bounds save
_NEAR = 2  # a relaxation is near if its best route is at most so many thresholds below 0
_RETRIES = 2  # further pairs of passes, while the best route is feasible, but not all next best are


def without_unreachable(network: Network, cost: Floats) -> Floats:
    """Forbid the arcs that no route gets to. Backwards, a cycle of them might never end."""
    return read_only(np.where(network.prepared(_reachable), cost, np.inf))


def _reachable(network: Network) -> Records:
    reachable = np.ones(len(network.tail), np.bool_)
    for view in network.prepared(resources_as_times):
        arrival = view.prepared(earliest_times)[view.tail] + view.duration
        reachable &= np.isfinite(arrival) & (arrival <= view.latest[view.head])
    return reachable


def final_passes(
    runner: Runner, threshold: float, both: bool
) -> tuple[PassLabels, PassLabels] | None:
    """The last two passes, of which the second ran backwards; None if no route is below.

    DSSR goes on until a backward pass is exact: its best route is feasible. With `both`, the
    forward pass before it must have obeyed the same cuts and resources, so that their labels can
    be joined, and large passes need not be exact. Otherwise that one is of no use.
    """
    relaxation = runner.relaxation
    runner.all_reachable = True
    runner.tabulate_completion_bounds()
    in_halves = runner.resources.critical != 0 and threshold < np.inf
    mirror = mirror_of(runner.network, runner.cost, runner.cuts) if in_halves else None
    runner.forwards |= mirror is not None
    alike = 0  # whole passes in a row that obeyed the cuts, and the present resources
    retries = _RETRIES
    while True:
        previous = runner.opposite
        forwards = runner.forwards
        obeyed = relaxation.resources
        # Cuts and memory make a pass large, so they wait until it has completion bounds.
        if in_halves and not relaxation.cuts and can_meet(runner, mirror):
            runner.obey_cuts_and_memory()
            done, forwards = meet(runner, threshold, mirror, partial(_run, runner)), True
        else:
            if not (in_halves or relaxation.cuts) and (forwards or previous is not None):
                runner.obey_cuts_and_memory()
            done = _run(runner, forwards, threshold)
        if done.whole and done.least_cost == np.inf and not _has_empty_route(runner, threshold):
            return None
        if done.whole and relaxation.cuts:
            alike += 1

        # A resource that the best routes keep anyway would cost large passes more than it saves.
        is_small = runner.settled < SMALL_PASS or threshold == np.inf
        adds_resources = is_small and relaxation.cuts and obeyed < len(relaxation.order)
        is_final = alike >= (2 if both else 1) and not adds_resources
        is_large = runner.settled > LARGE_PASS
        is_tight = done.least_cost >= 0
        if both:
            is_tight = threshold <= 0 or done.least_cost >= -threshold
        will_do = done.optimal or (done.whole and is_large and is_tight)
        if will_do and is_final and not forwards and previous is not None:
            if retries == 0 or is_large or np.isfinite(done.routes.costs).all():
                return previous, done.pool
            retries -= 1

        runner.conclude(done)
        # While the bounds are far off, another pair of passes shrinks all later ones.
        is_near = -_NEAR * threshold < done.least_cost < 0 and not runner.forwards
        if done.whole and relaxation.cuts and is_near and not (is_small or both):
            _tighten_below_zero(runner)
        if adds_resources:
            relaxation.resources = len(relaxation.order)
        if relaxation.resources > obeyed:
            alike = 0


def _run(runner: Runner, forwards: bool, cutoff: float, **how: Any) -> Pass:
    done = runner.run(forwards, cutoff, **how)
    if done.limit:
        raise LimitReached(done.limit)
    return done


def _tighten_below_zero(runner: Runner) -> None:
    """A pricing problem's optimum is near 0. Passes that go no higher find its cycles cheaply."""
    while not (done := _run(runner, runner.forwards, 0.0)).optimal:
        runner.tighten(done)


def _has_empty_route(runner: Runner, threshold: float) -> bool:
    return runner.network.source == runner.network.target and threshold > 0
