"""Strong branching on the size of the fleet, and on the edges between customers.

An edge is both arcs between two customers. Once all edges have whole flows, the master's routes,
being elementary, part the customers into sets, and the cheapest route of each set gives a plan.

An edge without flow is forbidden, and not held at zero by a row. Enumeration relies on that. It
keeps one route for each set, which may lack an edge that the node demands. The plan that is lost
so has a twin, no dearer, on the other side of that decision; and that side loses none by it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spptw.kernels.arrays import Records
from spptw.routing.budget import Stopped
from spptw.routing.generation import Relaxation
from spptw.routing.master.rows import at_least, at_most
from spptw.routing.run import Node
from spptw.routing.tree.context import TreeContext

_FRACTION = 1e-4
_LEAST_FRACTION = 1e-6  # if there is no larger one


class _Candidate(NamedTuple):
    arcs: Records
    flow: float


def children(context: TreeContext, relaxation: Relaxation) -> list[Node]:
    node, master = relaxation.node, relaxation.master
    context.budget.check()
    candidates = _candidates(context, relaxation, _FRACTION)
    candidates = candidates or _candidates(context, relaxation, _LEAST_FRACTION)
    if not candidates:
        reason = "The master's solution is whole, but its duals do not prove it."
        if fault := context.incumbent.rejection:
            reason = f"The master's solution keeps its limits only with rounding: {fault}."
        raise Stopped("unknown", reason)
    context.budget.counters["branchings"] += 1
    relaxation.drop_idle_cuts()
    arcs, flow = candidates[0]
    if context.request.settings.strong_branching:
        arcs, flow = _strongest(context, relaxation, candidates)
    shared = replace(node, rows=master.rows.all, columns=master.routes)
    more = replace(shared, rows=[*shared.rows, at_least(arcs, int(flow) + 1)])
    if flow > 1:
        return [more, replace(shared, rows=[*shared.rows, at_most(arcs, int(flow))])]
    allowed = node.allowed & ~arcs
    pool = None if node.pool is None else node.pool[node.pool.within(allowed)]
    columns = master.routes[master.routes.within(allowed)]
    return [more, replace(shared, allowed=allowed, columns=columns, pool=pool)]


def _candidates(context: TreeContext, relaxation: Relaxation, fraction: float) -> list[_Candidate]:
    """The size of the fleet comes first, and then long edges whose flow is near a half."""
    graph, (routes, shares) = context.graph, relaxation.support()
    flows, nodes = routes.flows(shares, len(graph.tail)), graph.target + 1
    edge = np.minimum(graph.tail, graph.head) * nodes + np.maximum(graph.tail, graph.head)
    inner = (graph.tail > 0) & (graph.head < graph.target)
    flow, cost = (np.bincount(edge, flows * inner * value) for value in (1, graph.cost))
    edges = np.flatnonzero(np.minimum(flow, 1 - flow) > fraction)
    worth = (1 - flow[edges]) * np.sqrt(flow[edges] * cost[edges] + 1e-9)
    best = edges[np.argsort(-worth, kind="stable")[: context.request.tuning.candidates]]
    candidates = [_Candidate(edge == at, float(flow[at])) for at in best.tolist()]
    fleet = float(shares.sum())
    if abs(fleet - round(fleet)) > 0.01:
        candidates.insert(0, _Candidate(graph.tail == 0, fleet))
    return candidates


def _strongest(
    context: TreeContext, relaxation: Relaxation, candidates: list[_Candidate]
) -> _Candidate:
    """By the product of what both children add to the master's value, without new columns."""
    master, gap = relaxation.master, relaxation.gap()
    value, scores = master.solve().value, []
    for arcs, flow in candidates:
        context.budget.check()
        rows = at_most(arcs, int(flow)), at_least(arcs, int(flow) + 1)
        gains = np.clip([master.value_with(row) - value for row in rows], 1e-6, gap)
        scores.append(gains.prod())
    return candidates[int(np.argmax(scores))]
