"""The quick test for endless cycles, which every new set of costs passes through."""

import numpy as np

from spptw.graph.constraints import ELEMENTARY, NO_MEMORY
from spptw.graph.network import Network
from spptw.kernels.arrays import Floats, Ints

_NO_ARCS: Ints = np.empty(0, np.int64)


def endless_cycle(network: Network, cost: Floats) -> Ints:
    """The arcs of a negative cycle that a route could run forever; empty if there is none."""
    unbounded = network.prepared(_unbounded_arcs)
    if not len(unbounded) or cost[unbounded].min() >= 0:
        return _NO_ARCS
    from spptw.graph.cycles import find_endless_cycle  # loads Numba

    return find_endless_cycle(network, unbounded, cost)


def _unbounded_arcs(network: Network) -> Ints:
    tail, head, never_closes = network.tail, network.head, np.isinf(network.latest)
    untimed = (network.duration == 0) | (never_closes[tail] & never_closes[head])
    if constraints := network.constraints:
        limited = np.isfinite(constraints.limit)
        untimed &= ~((constraints.use > 0) & (limited[tail] | limited[head])).any(axis=1)
        if constraints.memory.kind != NO_MEMORY:
            untimed &= (tail != head) & (constraints.memory.kind != ELEMENTARY)
    on_a_cycle = np.isin(tail, head[untimed]) & np.isin(head, tail[untimed])
    return np.flatnonzero(untimed & on_a_cycle)
