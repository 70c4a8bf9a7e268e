"""Completion bounds for the first exact pass. A table is far quicker than a pass backwards."""

import numpy as np

from spptw.algorithms.completion_bounds import Slicing, fill, round_costs, slicing
from spptw.algorithms.resources.simd import down
from spptw.graph.network import Network
from spptw.kernels.arrays import Floats, Records
from spptw.kernels.jit import hot_kernel
from spptw.kernels.simd import LANES

_STEPS_AN_ARC = 200  # beyond which the pass backwards is the quicker


def completion_bounds(
    network: Network, cost: Floats, span: Floats, slots: int
) -> tuple[Records | None, float]:
    """A forward pass's `completion` table, for slots that cut this span of time evenly.

    Also a cost that no route is below. Without a table, that is minus infinity.
    """
    sliced = network.prepared(slicing)
    nodes = len(network.earliest)
    if not sliced.rounds or sliced.steps > _STEPS_AN_ARC * len(cost):
        return None, -np.inf
    completion = np.full((slots, -(-nodes // LANES) * LANES), np.inf, np.float32)
    scratch = (np.empty(len(sliced.arcs), np.float32), np.empty(nodes * sliced.stride, np.float32))
    bound = _tabulate(sliced, cost, (network.source, network.target), span, scratch, completion)
    return completion.ravel() if bound > -np.inf else None, bound


@hot_kernel
def _tabulate(
    sliced: Slicing,
    cost: Floats,
    ends: tuple[int, int],
    span: Floats,
    scratch: tuple[Records, Records],
    completion: Records,
) -> float:
    (source, target), (rough, table), slots = ends, scratch, len(completion)
    margin = round_costs(sliced, cost, rough)
    if margin == np.inf or max(abs(span[0]), abs(span[1])) * sliced.rate > 1e9:
        return -np.inf
    fill(sliced, rough, target, table)
    for slot in range(slots):
        begins = (span[0] + slot * (span[1] - span[0]) / slots - sliced.origin) * sliced.rate
        column = int(min(max(begins - 1e-3, 0.0), sliced.rounds * LANES - 1))
        for node in range(len(sliced.nodes)):
            if sliced.nodes[node].entered:
                completion[slots - 1 - slot, node] = down(
                    table[node * sliced.stride + column] - margin
                )
    start, least = sliced.nodes[source], 0.0 if source == target else np.inf
    for arc in range(start.first, start.first + start.count):
        least = min(least, rough[arc] + table[sliced.cells[arc]] - margin)
    return least
