"""Plans from the master: by rounding its solution, and by diving (Sadykov and others, 2019)."""

from dataclasses import replace

import numpy as np

from spptw.kernels.arrays import Floats, Records
from spptw.routing.columns import Columns
from spptw.routing.fleet import Fleet
from spptw.routing.generation import Relaxation
from spptw.routing.tree.context import TreeContext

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


def dive(context: TreeContext, start: Relaxation, skipped: int) -> None:
    """Fix the route with the largest share and generate columns again, until a plan is left.

    The first route to be fixed is not one of the `skipped` largest, so that dives differ.
    """
    fleet, relaxation = context.fleet, start
    fixed = np.zeros(fleet.customers + 1, np.bool_)
    while not relaxation.is_closed():
        routes, shares = relaxation.support()
        if context.incumbent.offer(rounded(fleet, routes, shares)):
            return
        is_open = routes.totals(fixed[fleet.head]) == 0
        order = np.flatnonzero(is_open & fleet.could_be_in_a_plan(routes))
        order = order[np.argsort(-shares[order], kind="stable")]
        # Rank-1 cuts would make each round slow.
        master = relaxation.master
        node = replace(relaxation.node, rows=[*master.rows.flows], columns=master.routes)
        is_mostly_cycles = shares[order].sum() < shares[is_open].sum() / 2
        if is_mostly_cycles and context.neighbourhoods.forbid(routes):
            node.columns = node.columns[context.neighbourhoods.allow(node.columns)]
        elif len(order):
            whole = np.count_nonzero(shares[order] > _WHOLE)
            chosen = np.append(order[:whole], np.roll(order[whole:], -skipped)[:1])
            taken = rounded(fleet, routes[chosen], shares[chosen]).arcs
            node, skipped = node.without(_rivals(fleet, taken)), 0
            fixed[fleet.head[taken]] = fleet.head[taken] > 0
        else:
            return
        relaxation = Relaxation(context, node, lambda _: None)
        relaxation.converge(slack=_NEAR * max(node.bound, 0))


def _rivals(fleet: Fleet, arcs: Records) -> Records:
    """All other arcs to and from the customers that these serve."""
    served = np.zeros(fleet.customers + 1, np.bool_)
    served[fleet.head[arcs]] = fleet.head[arcs] > 0
    rivals: Records = served[fleet.tail] | served[fleet.head]
    rivals[arcs] = False
    return rivals
