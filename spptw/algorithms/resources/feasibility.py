"""The feasibility check: which of a pass's routes are feasible, and what the others violate."""

from typing import NamedTuple

import numpy as np

from spptw.algorithms.resources.dominance import NONE
from spptw.algorithms.resources.graphs import CLOSES, OPENS
from spptw.graph.constraints import ELEMENTARY, NO_MEMORY, Memory
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.jit import kernel, step


class RouteRules(NamedTuple):
    """The instance, in the direction in which routes are to be walked."""

    head: Ints
    cost: Floats
    use: Floats
    window: Floats
    memory: Memory
    start: int


@step
def _keeps(memory: Memory, keeper: int, node: int) -> bool:
    found = memory.kind == ELEMENTARY
    if not found:
        for place in range(memory.first[keeper], memory.first[keeper + 1]):
            found |= memory.nodes[place] == node
    return found


@step
def _overruns(constraints: RouteRules, arcs: Ints, resource: int) -> bool:
    used, overruns = constraints.window[constraints.start, resource, OPENS], False
    for arc in arcs:
        used = max(
            used + constraints.use[arc, resource],
            constraints.window[constraints.head[arc], resource, OPENS],
        )
        overruns |= used > constraints.window[constraints.head[arc], resource, CLOSES]
    return overruns


@step
def _cycles(
    constraints: RouteRules, arcs: Ints, visited: Ints, pairs: Ints, count: int
) -> tuple[int, bool]:
    """Whether a route enters a node that it remembers. `pairs` gains what would prevent that."""
    found = False
    # By node, `visited` has its last stop so far: -1 for the start, and -2 for none.
    for arc in arcs:
        visited[constraints.head[arc]] = -2
    visited[constraints.start] = -1
    for stop in range(len(arcs)):
        node = constraints.head[arcs[stop]]
        since, visited[node] = visited[node], stop
        if since == -2:
            continue
        remembered = True
        for between in range(since + 1, stop):
            remembered = remembered and _keeps(
                constraints.memory, constraints.head[arcs[between]], node
            )
        if remembered:
            found = True
            for between in range(since + 1, min(stop, since + 1 + len(pairs) - count)):
                pairs[count, 0], pairs[count, 1] = constraints.head[arcs[between]], node
                count += 1
    return count, found


@kernel
def check_routes(
    constraints: RouteRules, labels: Records, ends: Records, mirrored: bool, checked: int
) -> tuple[Floats, Ints, Ints, Ints, Records]:
    """Walk the routes of these `ends`, which are in order. `mirrored` ones begin at their ends.

    Return each one's cost, infinite if it is infeasible, and where its arcs begin in the next
    array. Then what the first `checked` infeasible ones need: ng-neighbours as pairs
    (keeper, node), and resources.
    """
    first = np.empty(len(ends) + 1, np.int64)
    first[0] = 0
    for route in range(len(ends)):
        at, first[route + 1] = ends[route].label, first[route] + 1
        while labels[at].parent != NONE:
            at, first[route + 1] = labels[at].parent, first[route + 1] + 1
    costs, every_arc = np.empty(len(ends)), np.empty(first[-1], np.int64)
    visited = np.empty(len(constraints.window), np.int64)
    broken = np.empty(constraints.use.shape[1], np.bool_)
    pairs, count = np.empty((min(first[-1] * 64, 1 << 20), 2), np.int64), 0
    broken[:] = False
    for route in range(len(ends)):
        arcs = every_arc[first[route] : first[route + 1]]
        arc = ends[route].hops  # in the heap of ends, that field holds the last arc
        at = ends[route].label
        for back in range(len(arcs)):
            arcs[back if mirrored else len(arcs) - 1 - back] = arc
            arc, at = labels[at].arc, labels[at].parent
        costs[route], cycles = 0.0, False
        for arc in arcs:
            costs[route] += constraints.cost[arc]
        if constraints.memory.kind != NO_MEMORY:
            count, cycles = _cycles(
                constraints, arcs, visited, pairs[: len(pairs) if checked > 0 else count], count
            )
        infeasible = cycles
        for resource in range(len(broken)):
            # A route that cycles may overrun for that reason alone, and resources are costly.
            if not cycles and _overruns(constraints, arcs, resource):
                broken[resource], infeasible = broken[resource] or checked > 0, True
        if infeasible:
            costs[route], checked = np.inf, checked - 1
    return costs, first, every_arc, pairs[:count], broken
