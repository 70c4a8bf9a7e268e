"""Plans from the master: by rounding its solution, and by diving (Sadykov and others, 2019)."""

from dataclasses import replace

import numpy as np

from spptw.kernels.arrays import Floats
from spptw.routing.columns import Columns
from spptw.routing.fleet import Fleet
from spptw.routing.generation import Relaxation
from spptw.routing.primal.incumbent import Incumbent
from spptw.routing.run import Context

_NEAR = 0.002  # the share of the bound within which a dive's master need not converge
_WHOLE = 0.95


def rounded(fleet: Fleet, routes: Columns, shares: Floats) -> Columns:
    """Routes that could be in a plan and share no customer, by falling share.

    Of those that serve one set with one type of vehicle, it takes the cheapest.
    """
    sets: dict[tuple[frozenset[int], int], list[int]] = {}
    members, owners = fleet.members(routes), fleet.owners(routes).tolist()
    for at in np.flatnonzero(fleet.could_be_in_a_plan(routes)).tolist():
        sets.setdefault((frozenset(members[at]), owners[at]), []).append(at)
    served, chosen, cost = set[int](), [], fleet.costs(routes)
    for key in sorted(sets, key=lambda key: -shares[sets[key]].sum()):
        if served.isdisjoint(key[0]):
            served |= key[0]
            chosen.append(min(sets[key], key=cost.__getitem__))
    return routes[np.array(chosen, np.int64)]


def dive(context: Context, start: Relaxation, incumbent: Incumbent, skipped: int) -> None:
    """Fix the route with the largest share and generate columns again, until a plan is left.

    The first route to be fixed is not one of the `skipped` largest, so that dives differ.
    """
    fleet, relaxation = context.fleet, start
    fixed = np.zeros(fleet.customers + 1, np.bool_)
    while not relaxation.is_closed():
        routes, shares = relaxation.support()
        if incumbent.offer(rounded(fleet, routes, shares)):
            return
        is_open = fleet.could_be_in_a_plan(routes) & (routes.totals(fixed[fleet.head]) == 0)
        if not len(order := np.flatnonzero(is_open)):
            return
        order = order[np.argsort(-shares[order], kind="stable")]
        whole = np.count_nonzero(shares[order] > _WHOLE)
        chosen = order[:whole]
        if whole < len(order):
            next_best = order[whole + skipped % (len(order) - whole)]
            chosen = np.append(chosen, next_best)
        taken = rounded(fleet, routes[chosen], shares[chosen]).arcs
        served = np.isin(np.arange(len(fixed)), fleet.head[taken][fleet.head[taken] > 0])
        rivals = served[fleet.tail] | served[fleet.head]
        rivals[taken] = False
        fixed |= served
        skipped = 0
        # Rank-1 cuts would make each round slow.
        master = relaxation.master
        node = replace(relaxation.node, rows=[*master.rows.flows], columns=master.routes)
        relaxation = Relaxation(context, node.without(rivals), lambda _: None)
        relaxation.converge(slack=_NEAR * max(node.bound, 0))
