"""`fast` with resources, memory, cuts or extensions: DSSR with completion bounds.

Heuristic labelling finds routes, and so an upper bound. Exact passes over a relaxation then
alternate in direction. Where the best routes of a pass are infeasible, the relaxation is tightened
just enough to forbid them. The labels of each pass are the completion bounds of the next, so the
passes shrink as the relaxation closes in.
"""

import numpy as np

from spptw.algorithms.extending import Extended
from spptw.algorithms.found import Found, Wanted
from spptw.algorithms.remainders import Packed
from spptw.algorithms.resources.beams import BEAM_FROM, beam_after, beam_suffices
from spptw.algorithms.resources.bidirectional import BidirectionalSearch
from spptw.algorithms.resources.extended import ExtendedSearch
from spptw.algorithms.resources.runner import Beam, Runner
from spptw.algorithms.resources.search import DssrSearch
from spptw.graph.constraints import ELEMENTARY
from spptw.graph.network import Network
from spptw.kernels.arrays import Floats
from spptw.kernels.limits import Limits

# A pass grows steeply with the gap between the bounds. So after a pass of this many labels,
# heuristic ones look for a route within `_SHARES` of the gap, which is quick if there is none.
LARGE = 2000
HARD = 4_000_000  # labels tested, after which an elementary problem needs other means
_GOOD_ENOUGH = 0.3  # a good column's reduced cost, as a share of the lower bound on it
_SHARES = (0.3, 0.6)


def price(
    network: Network,
    cost: Floats,
    cuts: Packed | None,
    limits: Limits,
    wanted: Wanted,
    extended: Extended | None = None,
) -> Found:
    runner = Runner(network, cost, cuts, limits, wanted.routes)
    search = ExtendedSearch(runner, extended, wanted) if extended else BidirectionalSearch(runner)
    search.upper = min(search.upper, wanted.ceiling)
    with runner:
        search.first_routes()
        # A call that is dear should bring many good columns.
        is_long = runner.settled > BEAM_FROM
        collects = (cuts is not None or extended or is_long) and not wanted.exact
        if collects and wanted.below < np.inf:
            search.collects_below = wanted.below * wanted.scale
        has_beam = is_long and not extended and search.collects_below > -np.inf
        _tighten(search, wanted, beam_after(runner) if has_beam else None)
    return search.found(wanted.routes)


def _tighten(search: DssrSearch, wanted: Wanted, beam: Beam | None) -> None:
    """Run exact passes until the bounds meet, or the routes found will do.

    A `beam` runs once there are completion bounds. Without one, heuristic passes come between large
    exact ones.
    """
    runner, network = search.runner, search.runner.network
    may_close_gap = runner.memory.kind == ELEMENTARY and network.source != network.target
    passes, may_improve = 0, beam is None
    while search.lower < search.upper and not _will_do(search, wanted):
        if passes == 0:
            search.first_bounds()
            if runner.tables:
                passes = 1  # the table stands for the first
        may_close_gap = may_close_gap and not runner.relaxation.extensions
        if may_close_gap and runner.counters()["labels_tested"] > HARD:
            from spptw.algorithms.resources.elementary.gap import close_gap  # loads HiGHS

            close_gap(search, price, -np.inf if wanted.exact else wanted.below * wanted.scale)
            may_close_gap = False
            continue
        if passes == 1:
            if beam and beam_suffices(search, beam, wanted.routes):
                return
            search.obey_more()
        elif passes > 1 and runner.settled > LARGE and may_improve:
            if _improve(search):
                continue
            may_improve = search.collects_below == -np.inf  # such a pass is as dear as an exact one
        search.relaxed()
        passes += 1


def _will_do(search: DssrSearch, wanted: Wanted) -> bool:
    """A search that collects columns goes on until it has many, and a good one among them."""
    below = search.collects_below
    if below == -np.inf or not wanted.will_do(search.upper):
        return wanted.will_do(search.upper)
    if search.lower == -np.inf:
        return search.count(below) >= wanted.routes
    is_good = below - search.upper >= _GOOD_ENOUGH * (below - search.lower)
    return is_good and 2 * search.count(below) >= wanted.routes


def _improve(search: DssrSearch) -> bool:
    """Return whether that found a cheaper route."""
    lower, upper = search.lower, search.upper
    cutoffs = [lower + share * (upper - lower) for share in _SHARES if np.isfinite(upper - lower)]
    if search.collects_below > -np.inf:
        cutoffs = [search.collects_below]
    for cutoff in cutoffs:
        search.heuristic(cutoff)
        if search.upper < upper or search.runner.settled > 5 * LARGE:
            break
    search.runner.settled = 0  # no more heuristic passes until the next relaxed pass
    return search.upper < upper
