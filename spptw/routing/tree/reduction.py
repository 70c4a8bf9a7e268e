"""Rules out what no plan of interest uses, by reduced costs: arcs first, and then routes."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from spptw.algorithms.found import Found, Removable
from spptw.kernels.arrays import Floats
from spptw.kernels.limits import Limits
from spptw.pricing.calls import eliminate_arcs, routes_by_set
from spptw.routing.budget import RATES
from spptw.routing.columns import Columns
from spptw.routing.generation import LARGEST_GAP, Relaxation
from spptw.routing.master.rows import Row
from spptw.routing.run import Node
from spptw.routing.tree.context import TreeContext

_MOST_LABELS = 10_000_000
AHEAD = 1 / 3  # the share of its limit on labels that a list may foresee
# An elimination that takes less than this share of the arcs counts as made at that much of the gap.
_FEW_ARCS, _AFTER_FEW = 0.03, 0.6
_FIRST_COLUMNS = 5  # of a pool, for each customer


def _limits(context: TreeContext, labels: float, work: float) -> Limits:
    """With long routes, even few labels can take very many comparisons, so those have a cap."""
    tuning = context.request.tuning
    labels = int(np.clip(labels, tuning.least_labels, _MOST_LABELS))
    most_work = max(tuning.least_listing_work, 2 * work)
    comparisons = most_work / RATES["enumeration"]["listing_comparisons"]
    return Limits(context.budget.seconds_left(), labels, comparisons=comparisons)


def _spend(context: TreeContext, owner: int, counters: Mapping[str, int]) -> None:
    context.budget.spend(
        listing_arcs=len(context.fleet.subproblems[owner].graph.tail),
        listing_labels=counters["nb_lab"],
        listing_tests=counters["labels_tested"],
        listing_comparisons=counters["comparisons"],
    )


def reduce(context: TreeContext, relaxation: Relaxation) -> None:
    """Shrink the node's pool, or else eliminate arcs if the gap has fallen since the last time."""
    node, budget, gap = relaxation.node, context.budget, relaxation.gap()
    if node.pool is not None:
        node.pool = node.pool[relaxation.oracle.pool_costs(node.pool, relaxation.priced) < gap]
        return
    tuning = context.request.tuning
    # At the root, cuts and better plans soon shrink a wide gap.
    widest = relaxation.proven * (LARGEST_GAP if node.is_root else 1)
    is_due = gap < min(tuning.eliminate_at * node.eliminated_at, widest)
    if not (is_due and context.request.settings.arc_elimination):
        return
    labels = tuning.elimination_labels * (0.01 + relaxation.oracle.heaviest)
    fleet, allowed = context.fleet, node.allowed.copy()
    owners = relaxation.oracle.open_subproblems()

    def removable(owner: int) -> Removable:
        graph = context.pricing_graph(owner)
        problem = relaxation.oracle.pricing_problem(owner, graph, relaxation.priced)()
        return eliminate_arcs(
            problem, gap, _limits(context, labels, 10 * relaxation.oracle.heaviest)
        )

    for owner, found in zip(owners, budget.crew.map(removable, owners), strict=True):
        _spend(context, owner, found.counters)
        allowed[fleet.span(owner)] &= ~found.arcs[fleet.subproblems[owner].arcs]
    eliminated = int(np.count_nonzero(node.allowed & ~allowed))
    budget.counters["eliminated_arcs"] += eliminated
    is_vain = eliminated < _FEW_ARCS * np.count_nonzero(node.allowed)
    node.allowed = allowed
    node.eliminated_at = _AFTER_FEW * gap if is_vain else gap
    master = relaxation.master
    master.keep_routes((master.solution.shares > 0) | master.routes.within(node.allowed))


class Listing(NamedTuple):
    """All routes whose reduced cost is below `reach`, cheapest first."""

    routes: Columns
    reach: float
    labels: int  # that the longest of the subproblems' lists needed up to there


def enumerated(
    context: TreeContext, relaxation: Relaxation, work: float, reach: float = np.inf
) -> Listing:
    """The routes within the gap and `reach`, as far as a limit lets them be, which suits `work`.

    With infinite work the list is needed whole, so it does not give up early.
    """
    reach = min(reach, relaxation.gap())
    limits = _limits(context, context.request.tuning.enumeration_labels * work, work)
    most_ahead = AHEAD * limits.labels if work < np.inf else np.inf
    pool, costs, labels = Columns.of([]), np.zeros(0), 0
    for batch in relaxation.oracle.in_batches(relaxation.oracle.open_subproblems()):
        listed = partial(_listed, context, relaxation, reach, limits, most_ahead)
        lists = context.budget.crew.map(listed, batch)
        for owner, (routes, reduced, found) in zip(batch, lists, strict=True):
            _spend(context, owner, found.counters)
            pool, costs = pool + routes, np.append(costs, reduced)
            labels = max(labels, found.counters.get("taken", found.counters["nb_lab"]))
            if found.limit:
                reach = min(reach, float(reduced.max(initial=0)))
        if reach <= 0:
            break
    is_reached = costs <= reach
    pool, costs = pool[is_reached], costs[is_reached]
    if (np.diff(costs) < 0).any():
        pool = pool[np.argsort(costs, kind="stable")]
    if context.fleet.has_groups or context.fleet.has_passing_nodes:
        pool = pool[context.fleet.could_be_in_a_plan(pool)]
    return Listing(pool, reach, labels)


def pool_node(context: TreeContext, relaxation: Relaxation, pool: Columns) -> Node:
    """The node's plans that are made of these routes."""
    context.budget.counters.update(enumerations=1, enumerated_routes=len(pool))
    relaxation.drop_idle_cuts()
    node, rows = relaxation.node, relaxation.master.rows
    # Pricing by inspection does not mind full memory, which makes the cuts stronger.
    duals: dict[Row, float] = {row: node.duals.get(row, 0.0) for row in rows.flows}
    for cut in rows.cuts:
        lifted = cut.with_full_memory()
        duals[lifted] = duals.get(lifted, 0.0) + node.duals.get(cut, 0.0)
    columns = pool[: _FIRST_COLUMNS * (context.fleet.customers + 1)]
    return replace(node, rows=list(duals), duals=duals, columns=columns, pool=pool)


def _listed(
    context: TreeContext,
    relaxation: Relaxation,
    gap: float,
    limits: Limits,
    most_ahead: float,
    owner: int,
) -> tuple[Columns, Floats, Found]:
    """One subproblem's routes, their reduced costs, and the search's own answer."""
    fleet, each = context.fleet, context.fleet.subproblems[owner]
    graph = context.neighbourhoods.elementary(owner)
    problem = relaxation.oracle.pricing_problem(owner, graph, relaxation.priced)()
    # With charges, the arcs' costs cannot tell which of a set's routes is the cheapest.
    true_costs = None if each.charges else each.priced(fleet.cost[fleet.span(owner)])
    limits = limits._replace(seconds=context.budget.seconds_left())
    found = routes_by_set(problem, gap, true_costs, limits, most_ahead)
    costs, first, arcs, *_ = found.routes
    routes = fleet.columns(owner, Columns(first, arcs, np.zeros(len(costs))))
    return routes, costs / problem._cost_unit.scale, found
