"""Closes a node whose pool is small, with HiGHS's branch-and-cut."""

import highspy
import numpy as np

from spptw.routing.exact.generation import Relaxation
from spptw.routing.exact.master import INFINITY, columns, new_highs, sparse


def solve_pool(relaxation: Relaxation) -> bool:
    """Offer the pool's best plan. Return whether that is proven."""
    run, pool, rows = relaxation.run, relaxation.node.pool, relaxation.master.rows
    assert pool is not None
    if not len(pool):
        return True
    highs, ones, none = new_highs(), np.ones(run.graph.target - 1), np.zeros(0, np.int32)
    options = {
        "mip_rel_gap": 0.0,
        "mip_abs_gap": run.incumbent.step / 2,
        "objective_bound": relaxation.cutoff(),
        "time_limit": min(run.clock.left(), run.settings.mip_seconds),
        "presolve": "off",
        "mip_heuristic_effort": 0.0,
        "mip_heuristic_run_feasibility_jump": False,
        "mip_heuristic_run_rins": False,
        "mip_heuristic_run_rens": False,
        "mip_heuristic_run_root_reduced_cost": False,
        "mip_detect_symmetry": False,
    }
    for name, value in options.items():
        highs.setOptionValue(name, value)
    upper = np.concatenate([ones, np.full(len(rows), INFINITY)])
    highs.addRows(len(upper), np.concatenate([ones, rows.least]), upper, 0, none, none, none)
    cells, cost = columns(run.graph, rows, pool), pool.totals(run.graph.cost)
    highs.addCols(len(pool), cost, np.zeros(len(pool)), np.ones(len(pool)), *sparse(cells))
    every = np.arange(len(pool), dtype=np.int32)
    highs.changeColsIntegrality(len(pool), every, np.ones(len(pool), np.uint8))
    highs.run()
    run.counts["mips"] += 1
    solution, status = highs.getSolution(), highs.getModelStatus()
    is_plan = solution.value_valid and run.incumbent.offer(pool[np.array(solution.col_value) > 0.5])
    if status == highspy.HighsModelStatus.kOptimal:
        return bool(is_plan)
    return bool(status == highspy.HighsModelStatus.kInfeasible)
