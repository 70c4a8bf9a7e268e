"""Cheaper elementary routes by ruin and recreate (Schrimpf and others, 2000).

A step removes some of a route's nodes, and then inserts whichever nodes pay best for the critical
resource that they take, for as long as any fit. A dearer route is accepted up to a falling
threshold. Penalties of cuts are left out; the caller prices what comes back.
"""

from typing import NamedTuple

import numpy as np

from spptw.algorithms.resources.graphs import CLOSES, OPENS
from spptw.algorithms.resources.runner import Runner
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.jit import hot_kernel, step

MOST_NODES = 2000
_CURRENT, _TRIAL, _BEST = range(3)


class _Matrices(NamedTuple):
    arc: Records  # by tail and head: the cheapest, or -1
    cost: Floats  # by tail and head
    use: Floats
    window: Floats


class _Tours(NamedTuple):
    stops: Ints  # a row for each of the three routes
    sizes: Ints
    costs: Floats
    visited: Records
    earliest: Floats  # by stop of the trial and resource
    latest: Floats
    seed: Records


class LocalSearch:
    def __init__(self, runner: Runner) -> None:
        network = runner.network
        cost = runner.cost
        nodes = len(runner.network.earliest)
        arc = np.full((nodes, nodes), -1, np.int32)
        by_cost = np.argsort(-cost, kind="stable")
        arc[network.tail[by_cost], network.head[by_cost]] = by_cost
        costs = np.where(arc >= 0, cost[arc], np.inf)
        self._problem = _Matrices(arc, costs, runner.resources.use, runner.resources.window)
        self._tours = _Tours(
            np.zeros((3, nodes), np.int64),
            np.zeros(3, np.int64),
            np.zeros(3),
            np.zeros(nodes, np.bool_),
            np.zeros((nodes, runner.resources.use.shape[1])),
            np.zeros((nodes, runner.resources.use.shape[1])),
            np.array([2010], np.uint64),
        )

    def improved(self, stops: Ints, steps: int) -> Ints | None:
        """The arcs of the best route found from these stops, or None if they are no route."""
        tours = self._tours
        tours.stops[_TRIAL, : len(stops)], tours.sizes[_TRIAL] = stops, len(stops)
        if not _search(self._problem, tours, steps):
            return None
        best = tours.stops[_BEST, : tours.sizes[_BEST]]
        return self._problem.arc[best[:-1], best[1:]].astype(np.int64)


@step
def _draw(tours: _Tours) -> float:
    """From 0 to 1, by a generator of our own, which leaves the state of Numba's alone."""
    tours.seed[0] = tours.seed[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(tours.seed[0] >> np.uint64(11)) * 2.0**-53


@step
def _copy(tours: _Tours, source: int, into: int) -> None:
    tours.sizes[into], tours.costs[into] = tours.sizes[source], tours.costs[source]
    for stop in range(tours.sizes[source]):
        tours.stops[into, stop] = tours.stops[source, stop]


@step
def _schedule(matrices: _Matrices, tours: _Tours) -> bool:
    """Work out the trial's cost and its room at each stop. Return whether it is feasible."""
    stops, last, window = tours.stops[_TRIAL], tours.sizes[_TRIAL] - 1, matrices.window
    tours.costs[_TRIAL] = 0
    for stop in range(last):
        tours.costs[_TRIAL] += matrices.cost[stops[stop], stops[stop + 1]]
    fits: bool = tours.costs[_TRIAL] < np.inf
    for resource in range(window.shape[1] if fits else 0):
        used = tours.earliest[0, resource] = window[stops[0], resource, OPENS]
        for stop in range(1, last + 1):
            used += matrices.use[matrices.arc[stops[stop - 1], stops[stop]], resource]
            used = tours.earliest[stop, resource] = max(used, window[stops[stop], resource, OPENS])
            fits &= used <= window[stops[stop], resource, CLOSES]
        room = tours.latest[last, resource] = window[stops[last], resource, CLOSES]
        for stop in range(last - 1, 0, -1):
            room -= matrices.use[matrices.arc[stops[stop], stops[stop + 1]], resource]
            room = tours.latest[stop, resource] = min(room, window[stops[stop], resource, CLOSES])
    return fits


@step
def _taken(matrices: _Matrices, tours: _Tours, stop: int, node: int) -> float:
    """What a node before this stop adds to the critical resource; infinity if it does not fit."""
    before, after = tours.stops[_TRIAL, stop - 1], tours.stops[_TRIAL, stop]
    into, out, use = matrices.arc[before, node], matrices.arc[node, after], matrices.use
    for resource in range(use.shape[1]):
        used = tours.earliest[stop - 1, resource] + use[into, resource]
        used = max(used, matrices.window[node, resource, OPENS])
        if (
            used > matrices.window[node, resource, CLOSES]
            or used + use[out, resource] > tours.latest[stop, resource]
        ):
            return np.inf
    added: float = use[into, 0] + use[out, 0] - use[matrices.arc[before, after], 0]
    return max(added, 1e-9)


@step
def _insert_best(matrices: _Matrices, tours: _Tours, exponent: float, only: int) -> bool:
    """Insert the node that pays best, or else `only` that one at any price. Say whether one was."""
    stops, size = tours.stops[_TRIAL], tours.sizes[_TRIAL]
    begin, end, price = 0, len(tours.visited), 0.0
    if only >= 0:
        begin, end, price = only, only + 1, np.inf
    best, chosen, place = price, -1, 0
    for node in range(begin, end):
        if tours.visited[node]:
            continue
        least, at, taken = price, 0, 1.0
        for stop in range(1, size):
            before, after = stops[stop - 1], stops[stop]
            change = (
                matrices.cost[before, node]
                + matrices.cost[node, after]
                - matrices.cost[before, after]
            )
            if change < least:
                amount = _taken(matrices, tours, stop, node)
                if amount < np.inf:
                    least, at, taken = change, stop, amount
        if at:
            worth = least / taken**exponent * (0.8 + 0.4 * _draw(tours))
            if worth < best:
                best, chosen, place = worth, node, at
    if chosen < 0:
        return False
    for stop in range(size, place, -1):
        stops[stop] = stops[stop - 1]
    stops[place], tours.sizes[_TRIAL], tours.visited[chosen] = chosen, size + 1, True
    return True


@step
def _ruin(tours: _Tours) -> None:
    """Make the trial from the current route: drop or turn a stretch, and drop a few others."""
    size, stops = tours.sizes[_CURRENT], tours.stops[_CURRENT]
    begin = 1 + int(_draw(tours) * (size - 2))
    end = min(begin + 1 + int(_draw(tours) ** 2 * size / 2), size - 1)
    turn, share, kept = _draw(tours) < 0.2, 0.2 * _draw(tours), 0
    for node in range(len(tours.visited)):
        tours.visited[node] = False
    for stop in range(size):
        within = begin <= stop < end
        if stop == 0 or stop == size - 1 or ((turn or not within) and _draw(tours) > share):
            node = stops[begin + end - 1 - stop if within else stop]
            tours.stops[_TRIAL, kept], tours.visited[node], kept = node, True, kept + 1
    tours.sizes[_TRIAL] = kept


@hot_kernel
def _search(matrices: _Matrices, tours: _Tours, steps: int) -> bool:
    if not _schedule(matrices, tours):
        return False
    _copy(tours, _TRIAL, _CURRENT)
    _copy(tours, _TRIAL, _BEST)
    stops, scale = tours.stops[_TRIAL], 0.0
    for stop in range(1, tours.sizes[_TRIAL]):
        scale += abs(matrices.cost[stops[stop - 1], stops[stop]]) / tours.sizes[_TRIAL]
    for count in range(steps):
        _ruin(tours)
        exponent, fits = _draw(tours), _schedule(matrices, tours)
        only = int(_draw(tours) * len(tours.visited)) if _draw(tours) < 0.3 else -1
        while fits and (_insert_best(matrices, tours, exponent, only) or only >= 0):
            fits, only = _schedule(matrices, tours), -1
        if fits and tours.costs[_TRIAL] < tours.costs[_CURRENT] + scale * _draw(tours) * (
            1 - count / steps
        ):
            _copy(tours, _TRIAL, _CURRENT)
            if tours.costs[_TRIAL] < tours.costs[_BEST]:
                _copy(tours, _TRIAL, _BEST)
    return True
