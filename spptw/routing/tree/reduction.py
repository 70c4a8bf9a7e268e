"""Rules out what no plan of interest uses, by reduced costs: arcs first, and then routes."""

from dataclasses import replace

import numpy as np

from spptw.model.route_list import RouteList
from spptw.pricing.calls import cheapest_routes, eliminate_arcs
from spptw.routing.generation import Relaxation
from spptw.routing.master.routes import Routes
from spptw.routing.master.rows import Row
from spptw.routing.run import Node

_MOST_LABELS = 10_000_000
_FIRST_COLUMNS = 5  # of a pool, for each customer


def _seconds(relaxation: Relaxation) -> float:
    """Neither step is needed, so each gets only so many times the last pricing call."""
    return min(relaxation.run.clock.left(), 0.1 + 10 * relaxation.pricing_seconds)


def reduce(relaxation: Relaxation) -> None:
    """Shrink the node's pool, or else eliminate arcs if the gap has fallen since the last time."""
    node, run, gap = relaxation.node, relaxation.run, relaxation.gap()
    if node.pool is not None:
        node.pool = node.pool[relaxation.pool_costs() < gap]
    elif gap < min(run.settings.eliminate_at * node.eliminated_at, relaxation.proven):
        problem = relaxation.pricing_problem(run.neighbourhoods.graph)()
        node.allowed = node.allowed & ~eliminate_arcs(problem, gap, _seconds(relaxation))[0]
        node.eliminated_at = gap
        taken = relaxation.solution.shares > 0
        relaxation.keep_routes(taken | relaxation.master.routes.within(node.allowed))


def enumerated(relaxation: Relaxation, seconds: float) -> Node | None:
    """The node's cheapest plans, as a node with a pool; None if too few routes could be listed.

    Routes are listed by reduced cost. So even a list that a limit has cut short has the routes of
    all plans up to some cost, which is then the new node's `ceiling`. The limit suits `seconds`.
    """
    node, run, gap, settings = (
        relaxation.node,
        relaxation.run,
        relaxation.gap(),
        relaxation.run.settings,
    )
    labels = int(
        np.clip(settings.labels_a_second * seconds, settings.enumeration_labels, _MOST_LABELS)
    )
    result = cheapest_routes(
        relaxation.pricing_problem(run.graph)(),
        below=gap,
        one_per_set=True,
        choose_by=run.graph.cost,
        time_limit=min(_seconds(relaxation) + 2e-6 * labels, run.clock.left()),
        label_limit=labels,
    )
    listed, ceiling = result.routes, node.ceiling
    assert isinstance(listed, RouteList)
    if result.status not in ("optimal", "infeasible"):
        ceiling = relaxation.proven + float(listed.costs.max(initial=0)) - run.incumbent.noise()
        if ceiling - node.bound < settings.least_reach * gap:
            return None
        run.counts["short lists"] += 1
    run.counts["enumerations"] += 1
    relaxation.drop_idle_cuts()
    rows = relaxation.master.rows
    # Pricing by inspection does not mind full memory, which makes the cuts stronger.
    lifted: list[Row] = [*rows.flows, *dict.fromkeys(cut.with_full_memory() for cut in rows.cuts)]
    pool = Routes(listed.starts.copy(), listed.arcs.copy())
    columns = pool[np.arange(min(len(pool), _FIRST_COLUMNS * run.graph.target))]
    return replace(node, rows=lifted, columns=columns, pool=pool, ceiling=ceiling)
