"""Closes a node whose pool is small, by backtracking through its set-partitioning problem.

The proof needs only the routes' reduced costs. That of a MIP solver would rest on its tolerances.
"""

import numpy as np

from spptw.routing.generation import Relaxation
from spptw.routing.tree.context import TreeContext

_MOST_STEPS = 5000


def solve_pool(context: TreeContext, relaxation: Relaxation) -> bool:
    """Offer each of the pool's plans that is of interest. Return whether that came to an end."""
    pool = relaxation.node.pool
    assert pool is not None
    context.budget.counters["small_pools"] += 1
    reduced = relaxation.oracle.pool_costs(pool, relaxation.priced).clip(0)
    order = np.argsort(-reduced, kind="stable")  # the last child is taken first
    pool, reduced = pool[order], reduced[order].tolist()
    members = context.fleet.members(pool)
    covering = dict.fromkeys(range(1, context.fleet.customers + 1), 0)  # sets of routes are bits
    for route, customers in enumerate(members):
        for customer in customers:
            covering[customer] |= 1 << route
    # The routes chosen, their reduced cost, the customers left, and the routes that still fit.
    waiting: list[tuple[list[int], float, set[int], int]] = [([], 0.0, set(covering), -1)]
    for _ in range(_MOST_STEPS):
        if not waiting:
            return True
        context.budget.spend(backtracks=1)
        chosen, cost, unserved, fitting = waiting.pop()
        if cost >= relaxation.gap():
            continue
        if not unserved:
            context.incumbent.offer(pool[np.array(chosen)])
        elif len(chosen) < context.fleet.most_routes:
            options = min((covering[at] & fitting for at in unserved), key=int.bit_count)
            while options:
                route = (options & -options).bit_length() - 1
                options &= options - 1
                still_fitting = fitting
                for customer in members[route]:
                    still_fitting &= ~covering[customer]
                left = unserved.difference(members[route])
                waiting.append(([*chosen, route], cost + reduced[route], left, still_fitting))
    return False
