"""The two questions about all routes below a cost: which they are, and which arcs they use."""

import math
from collections import Counter
from time import perf_counter

import numpy as np

from spptw.algorithms.found import NO_ROUTES, Found, Removable, Routes, Selection, dearest_arc
from spptw.algorithms.remainders import Packed
from spptw.algorithms.resources.enumeration.arcs import needed_arcs
from spptw.algorithms.resources.enumeration.bounds import final_passes, without_unreachable
from spptw.algorithms.resources.enumeration.completions import completions
from spptw.algorithms.resources.enumeration.routes import Request, enumerate_routes
from spptw.algorithms.resources.runner import Runner, Stopped
from spptw.graph.network import Network
from spptw.kernels.arrays import Floats
from spptw.kernels.limits import Limits


def cheapest(
    network: Network, cost: Floats, cuts: Packed | None, limits: Limits, wanted: Selection
) -> Found:
    cost, started = without_unreachable(network, cost), perf_counter()
    found, limit, counters = NO_ROUTES, "", Counter[str]()
    for threshold in wanted.thresholds(cost):
        runner = Runner(network, cost, cuts, limits.since(started), 1)
        try:
            listed, limit = _below(runner, threshold, wanted)
            found = max(listed, found, key=lambda routes: len(routes.costs))
        except Stopped as stopped:
            limit = str(stopped)
        except MemoryError:
            limit = "label_limit"
        runner.workspace.give_back()
        counters.update(runner.counters())
        if limit or len(found.costs) >= wanted.routes:
            break
    return Found(found, not limit, -np.inf, limit, dict(counters), perf_counter() - started)


def _noise(runner: Runner, threshold: float) -> float:
    """By how much two sums for one route may differ. Whole numbers are added exactly."""
    parts = runner.cost[np.isfinite(runner.cost)]
    if runner.cuts:
        parts = np.concatenate([parts, runner.cuts.penalty])
    size = dearest_arc(parts, threshold)
    if size < 2**40 and (parts == np.rint(parts)).all():
        return 0.0
    return 1e-13 * max(size, abs(threshold) if math.isfinite(threshold) else 0)


def _cutoff(threshold: float, noise: float) -> float:
    """A threshold for the bounds, whose sums are taken in another order than a route's own."""
    return float(threshold + 1e4 * noise)


def _below(runner: Runner, threshold: float, wanted: Selection) -> tuple[Routes, str]:
    noise = _noise(runner, threshold)
    cutoff = _cutoff(threshold, noise)
    passes = final_passes(runner, cutoff, both=False)
    if passes is None:
        return NO_ROUTES, ""
    request = Request(wanted.routes, threshold, cutoff, noise, wanted.one_per_set, wanted.choose_by)
    return enumerate_routes(runner, completions(runner, passes[1]), request)


def removable(
    network: Network, cost: Floats, cuts: Packed | None, limits: Limits, below: float
) -> Removable:
    """At the limit that is named, only the arcs that no route can take at all."""
    cost = without_unreachable(network, cost)
    runner, needed = Runner(network, cost, cuts, limits, 1), np.isfinite(cost)
    cutoff = _cutoff(below, _noise(runner, below))
    limit = ""
    try:
        if passes := final_passes(runner, cutoff, both=True):
            needed = needed_arcs(runner, passes[0], completions(runner, passes[1]), cutoff)
        else:
            needed[:] = False
    except Stopped as stopped:
        limit = str(stopped)
    except MemoryError:
        limit = "label_limit"
    runner.workspace.give_back()
    return Removable(~needed, limit, runner.counters())
