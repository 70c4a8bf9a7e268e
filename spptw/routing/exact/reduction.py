"""Rules out what no plan of interest uses, by reduced costs: arcs first, and then routes."""

import numpy as np

from spptw.model.route_list import RouteList
from spptw.routing.exact.generation import Relaxation
from spptw.routing.exact.routes import Routes
from spptw.solver import cheapest_routes, removable_arcs


def reduce(relaxation: Relaxation) -> bool:
    """Return whether the master has changed, and must converge again."""
    node, run, gap = relaxation.node, relaxation.run, relaxation.gap()
    with run.clock.timing("enumeration"):
        if node.pool is not None:
            node.pool = node.pool[relaxation.pool_costs() < gap]
            return False
        if run.incumbent.ceiling == run.incumbent.dearest and run.incumbent.plan is None:
            return False  # every plan is still of interest
        if gap < node.enumerate_at and run.settings.enumeration_labels and _enumerate(relaxation):
            return True
        if gap < run.settings.eliminate_at * node.eliminated_at:
            _eliminate_arcs(relaxation)
    return False


def _seconds(relaxation: Relaxation) -> float:
    """Neither step is needed, so each gets only so many times the last pricing call."""
    return min(relaxation.run.clock.left(), 0.1 + 10 * relaxation.pricing_seconds)


def _eliminate_arcs(relaxation: Relaxation) -> None:
    node, run, gap = relaxation.node, relaxation.run, relaxation.gap()
    problem = relaxation.pricing_problem(run.neighbourhoods.graph)
    node.allowed = node.allowed & ~removable_arcs(problem, gap, time_limit=_seconds(relaxation))
    node.eliminated_at = gap
    taken = relaxation.solution.shares > 0
    relaxation.keep_routes(taken | relaxation.master.routes.within(node.allowed))


def _enumerate(relaxation: Relaxation) -> bool:
    node, run, gap = relaxation.node, relaxation.run, relaxation.gap()
    result = cheapest_routes(
        relaxation.pricing_problem(run.graph),
        below=gap,
        one_per_set=True,
        choose_by=run.graph.cost,
        time_limit=_seconds(relaxation) + 1e-6 * run.settings.enumeration_labels,
        label_limit=run.settings.enumeration_labels,
    )
    listed = result.routes
    assert isinstance(listed, RouteList)
    if result.status not in ("optimal", "infeasible"):
        reached = float(listed.costs.max(initial=0))
        node.enumerate_at = min(max(1.3 * reached, 0.5 * gap), 0.85 * gap)
        return False
    node.pool = Routes(listed.starts.copy(), listed.arcs.copy())
    run.counts["enumerations"] += 1
    # Pricing by inspection does not mind full memory, which makes the cuts stronger.
    relaxation.drop_idle_cuts()
    master = relaxation.master
    lifted = dict.fromkeys(cut.with_full_memory() for cut in master.rows.cuts)
    relaxation.keep_routes(np.zeros(len(master.routes), np.bool_))
    master.keep_rows(master.rows.is_flow)
    master.add_rows(list(lifted))
    master.add_routes(node.pool[np.argsort(listed.costs)[: 5 * run.graph.target]])
    return True
