"""The forward and the backward graph, as `fast` searches them.

Here time is one of the resources. Each has a use on each arc and a window at each node; the window
of one that is not time runs from 0 to its limit. Backwards, a label holds minus the most that a
route may have used so far, which makes that search the forward one on mirrored windows. Resource 0
is the critical resource, by which labels are ordered.
"""

from typing import NamedTuple

import numpy as np

from spptw.algorithms.resources.simd import down, up
from spptw.graph.constraints import NO_MEMORY
from spptw.graph.network import Network
from spptw.graph.reach import by_end
from spptw.kernels.arrays import Floats, Ints, Records, read_only
from spptw.kernels.jit import hot_kernel, kernel, row
from spptw.kernels.simd import LANES

OPENS, CLOSES = 0, 1
# Subtracting backwards rounds otherwise than adding forwards, so deadlines give way by this share.
_GIVE = 1e-9


class Resources(NamedTuple):
    use: Floats  # by arc and resource
    window: Floats  # by node, resource, and OPENS or CLOSES
    span: Floats  # by resource: the first opening and the last finite bound
    whole: Records  # by resource: whether all its numbers are whole
    small: Records  # by resource: whether float32 also holds every value that a label can have
    critical: int  # the resource that has changed places with time


class BlockGraph(NamedTuple):
    """A node's arcs lie in blocks of LANES cells, whose heads are `base`, `base` + 1 and so on."""

    first: Ints  # a node's blocks end where the next node's begin
    base: Records
    arcs: Records  # by cell, or -1
    depart: Records  # by cell: no later time at the tail reaches the head
    shortest: Floats  # by node and resource: the least use of an arc from it
    window: Floats
    start: int
    goal: int
    sign: float  # -1 backwards


def resources(network: Network) -> Resources:
    times = (network.duration, network.earliest, network.latest)
    constraints = network.all_constraints()
    return Resources(*_resources(*times, constraints.use, constraints.limit))


@kernel
def _resources(
    duration: Floats, earliest: Floats, latest: Floats, uses: Floats, limit: Floats
) -> tuple[Floats, Floats, Floats, Records, Records, int]:
    count = 1 + uses.shape[1]
    use, window = np.empty((len(duration), count)), np.empty((len(latest), count, 2))
    span, whole = np.empty((count, 2)), np.empty(count, np.bool_)
    critical, fewest = 0, np.inf
    for resource in range(count):
        low, high, total, idle, fractions = np.inf, -np.inf, 0.0, 0, 0
        for node in range(len(latest)):
            opens, closes = (
                (0.0, limit[node, resource - 1]) if resource else (earliest[node], latest[node])
            )
            window[node, resource, OPENS], window[node, resource, CLOSES] = opens, closes
            low, high = min(low, opens), max(high, closes if closes < np.inf else opens)
            fractions += (np.rint(opens) != opens) | (np.rint(closes) != closes)
        for arc in range(len(duration)):
            use[arc, resource] = value = uses[arc, resource - 1] if resource else duration[arc]
            total += value
            idle += value == 0
            fractions += np.rint(value) != value
        span[resource, 0], span[resource, 1], whole[resource] = low, high, fractions == 0
        # The critical resource is the one that allows the fewest average arcs. Time is
        # preferred by a factor of 4, since its windows also prune.
        if high > low and 2 * idle < len(duration):
            steps = (high - low) * len(duration) / total * (4 if resource else 1)
            if steps < fewest:
                critical, fewest = resource, steps
    if critical:
        whole[0], whole[critical] = whole[critical], whole[0]
        for arc in range(len(duration)):
            use[arc, 0], use[arc, critical] = use[arc, critical], use[arc, 0]
        for end in range(2):
            span[0, end], span[critical, end] = span[critical, end], span[0, end]
            for ends in window:
                ends[0, end], ends[critical, end] = ends[critical, end], ends[0, end]
    small = np.empty(count, np.bool_)
    for resource in range(count):
        small[resource] = whole[resource]
        for ends in window:
            small[resource] &= (ends[resource, OPENS] > -(2**24)) & (ends[resource, CLOSES] < 2**24)
    return use, window, span, whole, small, critical


def forwards(network: Network) -> BlockGraph:
    window = network.prepared(resources).window
    return _graph(network, network.tail, network.head, window, network.source, network.target, 1.0)


def backwards(network: Network) -> BlockGraph:
    _, window, span, whole, *_ = network.prepared(resources)
    mirrored = -np.ascontiguousarray(window[:, :, ::-1])
    if not whole.all():
        give = _GIVE * (np.abs(window[:, :, CLOSES]) + np.abs(span[:, 0]))
        mirrored[:, :, OPENS] -= np.where(whole, 0, give)
    return _graph(
        network, network.head, network.tail, mirrored, network.target, network.source, -1.0
    )


def mirrored(network: Network) -> Network:
    """The arcs and windows of the backward graph, where time is the critical resource."""
    window = network.prepared(backwards).window[:, 0]
    opens, closes = read_only(window[:, OPENS].copy()), read_only(window[:, CLOSES].copy())
    ends = (network.target, network.source)
    return Network(network.head, network.tail, network.duration, opens, closes, *ends)


def _graph(
    network: Network, tail: Ints, head: Ints, window: Floats, start: int, goal: int, sign: float
) -> BlockGraph:
    loops = network.all_constraints().memory.kind == NO_MEMORY
    order, starts = by_end(np.arange(len(tail)), tail, len(window))
    blocks = _blocks(order, starts, head, network.prepared(resources).use, window, loops)
    return BlockGraph(*blocks, window, start, goal, sign)


@kernel
def _blocks(
    order: Ints, starts: Ints, head: Ints, use: Floats, window: Floats, loops: bool
) -> tuple[Ints, Records, Records, Records, Floats]:
    """The first five fields of a graph, from its arcs in `order` of their tails."""
    nodes = len(window)
    shortest = np.empty((nodes, use.shape[1]))
    shortest[:] = np.inf
    first, cell = np.empty(nodes + 1, np.int64), np.empty(len(head), np.int64)
    # For each group of LANES heads: the last block made for it, and that block's lanes in use.
    newest, taken = np.empty(nodes // LANES + 1, np.int64), np.empty(nodes // LANES + 1, np.int64)
    newest[:], blocks = -1, 0
    for node in range(nodes):
        first[node] = blocks
        for arc in order[starts[node] : starts[node + 1]]:
            group, lane = head[arc] // LANES, head[arc] % LANES
            cell[arc] = -1
            if loops or head[arc] != node:
                if newest[group] < first[node] or taken[group] >> lane & 1:  # by a parallel arc
                    newest[group], taken[group], blocks = blocks, 0, blocks + 1
                cell[arc], taken[group] = newest[group] * LANES + lane, taken[group] | 1 << lane
                for resource in range(use.shape[1]):
                    shortest[node, resource] = min(shortest[node, resource], use[arc, resource])
    first[nodes] = blocks

    base, arcs = np.empty(blocks, np.int32), np.empty(blocks * LANES, np.int32)
    depart = np.empty(blocks * LANES, np.float32)
    arcs[:], depart[:] = -1, -np.inf
    for arc in range(len(head)):
        if cell[arc] >= 0:
            closes = window[head[arc], 0, CLOSES]
            base[cell[arc] // LANES], arcs[cell[arc]] = head[arc] // LANES * LANES, arc
            depart[cell[arc]] = up(closes - use[arc, 0] + _GIVE * abs(closes))
    return first, base, arcs, depart, shortest


@hot_kernel
def spread_costs(arcs: Records, cost: Floats, cells: Records) -> None:
    """Fill in each cell's cost, rounded down. An empty cell's is infinite."""
    for cell in range(len(arcs)):
        cells[cell] = down(row(cost, arcs[cell])) if arcs[cell] >= 0 else np.inf
