"""Closes the gap that DSSR has long left open: by local search, then by Lagrangian enumeration.

The kernels for it are compiled only then, and that time does not count as the search's.
"""

from time import perf_counter

import numpy as np

from spptw.algorithms.found import EVERY_ROUTE, MOST_ROUTES, Selection
from spptw.algorithms.listing import listed, walked
from spptw.algorithms.resources.elementary.lagrangian import Price, lagrangian_costs, multipliers
from spptw.algorithms.resources.elementary.local_search import MOST_NODES, LocalSearch
from spptw.algorithms.resources.enumeration.search import cheapest
from spptw.algorithms.resources.search import DssrSearch
from spptw.algorithms.table import load_enumeration, load_local_search
from spptw.kernels.arrays import Ints

STARTS, STEPS = 12, 600
GAIN = 0.5  # the share of the gap that the Lagrangian bound must be able to close
_MOST_LABELS = 5_000_000  # of the listing; past them, DSSR goes on


def close_gap(search: DssrSearch, price: Price, enough: float) -> None:
    """Lower the upper bound, and unless it is then below `enough`, try to prove the optimum."""
    runner = search.runner
    if len(runner.network.earliest) > MOST_NODES or not search.best(1):
        return
    _search_locally(search)
    if search.lower < search.upper and search.upper >= enough:
        _enumerate(search, price)


def _search_locally(search: DssrSearch) -> None:
    """Start from the best routes, and from the relaxation's, which may lie elsewhere."""
    runner, network = search.runner, search.runner.network
    local = LocalSearch(runner)

    def stops(arcs: Ints) -> Ints:
        inner = dict.fromkeys(network.head[arcs].tolist())
        ends = (network.source, network.target)
        return np.array([ends[0], *(node for node in inner if node not in ends), ends[1]])

    starts = [*search.best(1), *search.relaxed_routes[::-1]][:STARTS]
    began = perf_counter()
    load_local_search()
    runner.started += perf_counter() - began
    for start in [*starts, None, None]:  # lastly, the best of all again
        if runner.out_of_time():
            return
        arcs = local.improved(stops(search.best(1)[0] if start is None else start), STEPS)
        if arcs is not None:
            search.keep(listed(network, runner.cost, runner.cuts, [arcs]))


def _enumerate(search: DssrSearch, price: Price) -> None:
    runner = search.runner
    useful = (1 - GAIN) * search.lower + GAIN * search.upper
    by_node = multipliers(runner, price, search.best(1)[0], search.upper, useful)
    if by_node is None:
        return
    if (runner.cost == np.rint(runner.cost)).all():  # whole costs stay whole, and so exact
        by_node = np.rint(by_node)
    began = perf_counter()
    load_enumeration(runner.cuts is not None)
    runner.started += perf_counter() - began
    below = search.upper + by_node.sum()
    below += 1e-9 * (abs(search.upper) + by_node.sum())
    found = cheapest(
        runner.network,
        lagrangian_costs(runner, by_node),
        runner.cuts,
        runner.limits_left()._replace(labels=min(runner.limits.labels, _MOST_LABELS)),
        Selection(EVERY_ROUTE, below, None, True, runner.cost[:0]),
    )
    runner.add_counters(found.counters)
    routes = walked(runner.network, runner.cost, runner.cuts, found.routes.first, found.routes.arcs)
    search.keep(routes.only(np.argsort(routes.costs, kind="stable")[:MOST_ROUTES]))
    if not found.limit:
        search.lower = min(search.upper, routes.costs.min(initial=np.inf))  # without extensions
