"""`cheapest_routes` with extensions.

For the k cheapest routes, a label is dropped only if k others dominate it. For all routes below a
cost, none is dropped. For one route a set, labels are compared only within their set of nodes.
"""

from time import perf_counter

import numpy as np

from spptw.algorithms.extending import Extended
from spptw.algorithms.found import EVERY_ROUTE, NO_ROUTES, Found, Routes, Selection, dearest_arc
from spptw.algorithms.remainders import Packed
from spptw.algorithms.streets import lagrangian
from spptw.algorithms.streets.bounds import Bounds
from spptw.algorithms.streets.passes import AStar, PassOutcome, PassSettings, whole_memory
from spptw.graph.network import Network
from spptw.kernels.arrays import Floats, Ints
from spptw.kernels.limits import Limits


def cheapest(
    network: Network,
    cost: Floats,
    cuts: Packed | None,
    limits: Limits,
    wanted: Selection,
    extended: Extended,
) -> Found:
    astar = AStar(network, cost, cuts, limits, extended)
    found, limit, completion = NO_ROUTES, "", None
    # Only with negative costs and side constraints do the bounds depend on the threshold.
    tight = bool(cost.min(initial=0) < 0 and (network.constraints or cuts))
    for threshold in wanted.thresholds(cost):
        # A bound adds a route's costs in another order than the route does.
        size = max(dearest_arc(cost, threshold), abs(threshold))
        cutoff = threshold + 1e-9 * size if threshold > -np.inf else threshold
        if tight or completion is None:
            completion, limit = _bounds(astar, cutoff if tight else None)
        if completion is not None:
            listed, limit = _below(astar, completion, threshold, cutoff, wanted)
            found = max(listed, found, key=lambda routes: len(routes.costs))
        if limit or len(found.costs) >= wanted.routes:
            break
    return Found(found, not limit, -np.inf, limit, astar.counts, perf_counter() - astar.started)


def _bounds(astar: AStar, cutoff: float | None) -> tuple[Bounds | None, str]:
    """None if no route is below the cutoff, or at the limit that is named."""
    if astar.cost.min(initial=0) < 0:
        from spptw.algorithms.streets.tables import table  # loads the rest of `fast`

        return table(astar, cutoff)
    if (relaxed := lagrangian.relaxed(astar)) is None:
        return None, "time_limit"
    return lagrangian.as_bounds([relaxed]), ""


def _below(
    astar: AStar, completion: Bounds, threshold: float, cutoff: float, wanted: Selection
) -> tuple[Routes, str]:
    memory = astar.network.prepared(whole_memory)
    request = PassSettings(memory, wanted.routes, cutoff, below=threshold, lists=True)
    if wanted.one_per_set:
        measure = wanted.choose_by if len(wanted.choose_by) else None
        request = request._replace(by_sets=True, measure=measure)
    else:
        request = request._replace(needed=0 if wanted.routes == EVERY_ROUTE else wanted.routes)
    while True:
        done = astar.run(completion, request)
        chosen = np.flatnonzero(done.routes.costs <= done.unseen)
        if wanted.one_per_set:
            chosen = _one_per_set(astar.network, done, chosen, wanted.choose_by)
        if done.limit or len(chosen) >= wanted.routes or len(done.routes.costs) < request.most_ends:
            return done.routes.only(chosen[: wanted.routes]), done.limit
        request = request._replace(most_ends=4 * request.most_ends)  # some had the same set


def _one_per_set(network: Network, done: PassOutcome, routes: Ints, choose_by: Floats) -> Ints:
    best: dict[frozenset[int], tuple[float, int]] = {}
    for route in routes.tolist():
        arcs = done.routes.arcs_of(route)
        nodes = frozenset([network.source, *network.head[arcs].tolist()])
        rank = (float(choose_by[arcs].sum()) if len(choose_by) else 0.0, route)
        best[nodes] = min(best.get(nodes, rank), rank)
    return np.array(sorted(route for _, route in best.values()), np.int64)
