"""2-cycle elimination: the ng-neighbours that forbid each node's cheapest cycles of two arcs."""

import numpy as np

from spptw.algorithms.resources.graphs import BlockGraph
from spptw.graph.constraints import ELEMENTARY, Memory
from spptw.kernels.arrays import Floats, Ints
from spptw.kernels.jit import hot_kernel
from spptw.kernels.simd import LANES


def two_cycles(
    leaving: BlockGraph, entering: BlockGraph, cost: Floats, memory: Memory, most: int
) -> Ints:
    """Pairs (node, neighbour), of which the instance lets the node keep the neighbour."""
    nodes = len(leaving.window)
    pairs = np.empty((nodes * most, 2), np.int64)
    scratch = (np.full(nodes, np.inf), np.full(nodes, -1), np.empty(most))
    return pairs[: _choose(leaving, entering, cost, memory, scratch, pairs)]


@hot_kernel
def _choose(
    leaving: BlockGraph,
    entering: BlockGraph,
    cost: Floats,
    memory: Memory,
    scratch: tuple[Floats, Ints, Floats],
    pairs: Ints,
) -> int:
    (there, allowed, costs), count = scratch, 0
    for node in range(len(there)):
        if memory.kind != ELEMENTARY:
            for place in range(memory.first[node], memory.first[node + 1]):
                allowed[memory.nodes[place]] = node
        out = range(leaving.first[node] * LANES, leaving.first[node + 1] * LANES)
        for cell in out:
            if leaving.arcs[cell] >= 0:
                other = leaving.base[cell >> 4] + (cell & 15)
                if memory.kind == ELEMENTARY or allowed[other] == node:
                    there[other] = min(there[other], cost[leaving.arcs[cell]])
        chosen = 0
        for cell in range(entering.first[node] * LANES, entering.first[node + 1] * LANES):
            if entering.arcs[cell] >= 0:
                other = entering.base[cell >> 4] + (cell & 15)
                cycle = there[other] + cost[entering.arcs[cell]]
                if cycle < (costs[-1] if chosen == len(costs) else np.inf):
                    chosen = min(chosen + 1, len(costs))
                    at = chosen - 1
                    while at and costs[at - 1] > cycle:
                        costs[at], pairs[count + at, 1] = costs[at - 1], pairs[count + at - 1, 1]
                        at -= 1
                    costs[at] = cycle
                    pairs[count + at, 1] = other
                    pairs[count + chosen - 1, 0] = node
        count += chosen
        for cell in out:
            if leaving.arcs[cell] >= 0:
                there[leaving.base[cell >> 4] + (cell & 15)] = np.inf
    return count
