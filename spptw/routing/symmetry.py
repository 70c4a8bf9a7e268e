"""Jobs at one address can be served in any order, so the search tries only one."""

import numpy as np

from spptw.graph.network import demands
from spptw.kernels.arrays import Records
from spptw.routing.fleet import Fleet

_FEW = 0.05  # pairs a customer; ordering no more is not worth the symmetry that pricing would lose


def in_order(fleet: Fleet) -> Records:
    """The arcs, but for those that lead from a customer to an earlier one that is alike.

    Two customers are alike if no distance parts them, and they differ in nothing but demand. Where
    a route serves several such in a row, sorting them changes neither its cost nor its feasibility.
    """
    if not fleet.is_plain:
        return np.ones(len(fleet.cost), np.bool_)
    graph = fleet.subproblems[0].graph
    inner = (graph.tail > 0) & (graph.head < graph.target)
    nodes, first = np.unique(graph.tail[inner & (graph.cost == 0)], return_index=True)
    if not len(nodes):
        return np.ones(len(graph.tail), np.bool_)
    to_neighbour = np.flatnonzero(inner & (graph.cost == 0))[first]
    traits = [
        graph.earliest[nodes],
        graph.latest[nodes],
        *(r.limit[nodes] for r in graph.resources),
    ]
    uses = [r.use for r in graph.resources if demands(graph.head, r.use, len(graph.ids)) is None]
    for values in (graph.cost, graph.duration, *uses):
        matrix = np.full((graph.target + 1,) * 2, np.inf)
        matrix[graph.tail, graph.head] = values
        matrix[nodes, nodes] = values[to_neighbour]
        traits += [matrix[nodes], matrix.T[nodes]]
    kind = -1 - np.arange(graph.target + 1)
    kind[nodes] = np.unique(np.column_stack(traits), axis=0, return_inverse=True)[1].ravel()
    kept: Records = (kind[graph.tail] != kind[graph.head]) | (graph.tail < graph.head)
    if fleet.reverse is not None and np.count_nonzero(~kept) <= _FEW * fleet.customers:
        kept[:] = True
    return kept
