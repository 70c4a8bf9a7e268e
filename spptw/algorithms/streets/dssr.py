"""The part of the memory that A* obeys, which grows where its best routes cycle (DSSR)."""

from collections.abc import Iterable

import numpy as np

from spptw.algorithms.streets.kernel import NONE, MemoryBits
from spptw.graph.constraints import ELEMENTARY, NO_MEMORY
from spptw.graph.network import Network
from spptw.kernels.arrays import Ints

Pairs = list[tuple[int, int]]


def violations(network: Network, route: Ints) -> Pairs:
    """The pairs (keeper, node) by which the instance's memory forbids the route's cycles."""
    kind, first, kept = network.all_constraints().memory
    nodes = [network.source, *network.head[route].tolist()] if kind != NO_MEMORY else []
    pairs: Pairs = []
    seen: dict[int, int] = {}
    for stop, node in enumerate(nodes):
        if node in seen:
            keepers = nodes[seen[node] : stop]  # of which the first is the node itself
            if kind == ELEMENTARY or all(
                node in kept[first[j] : first[j + 1]] for j in keepers[1:]
            ):
                pairs += [(keeper, node) for keeper in keepers]
        seen[node] = stop
    return pairs


def memory_of(network: Network, pairs: Iterable[tuple[int, int]]) -> MemoryBits:
    keepers, kept = np.array(list(pairs), np.int64).reshape(-1, 2).T
    members, bits = np.unique(kept, return_inverse=True)
    bit = np.full(len(network.earliest), NONE)
    bit[members] = np.arange(len(members))
    keeps = np.zeros((len(bit), -(-len(members) // 64)), np.int64)
    np.bitwise_or.at(keeps, (keepers, bits // 64), 1 << bits % 64)
    return MemoryBits(bit, keeps)
