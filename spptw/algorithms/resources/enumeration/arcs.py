"""Arc elimination (Irnich and others, 2010): an arc stays if labels join across it.

Each label of a forward pass is extended along each arc that is still in doubt, and completed by
the labels of a backward pass. Both passes are relaxations, so no arc of a true route is missed.
"""

import numpy as np

from spptw.algorithms.remainders import Packed
from spptw.algorithms.resources.dominance import NONE, Labels
from spptw.algorithms.resources.dssr import WORD
from spptw.algorithms.resources.enumeration import completions
from spptw.algorithms.resources.enumeration.completions import (
    Completions,
    States,
    add,
    has,
    new_states,
)
from spptw.algorithms.resources.runner import LimitReached, Runner
from spptw.algorithms.resources.workspace import PassLabels
from spptw.kernels.arrays import Ints, Records
from spptw.kernels.drive import DONE, PAUSED, drive
from spptw.kernels.intrinsics import trailing_zeros
from spptw.kernels.jit import hot_kernel, row, step, wide
from spptw.kernels.simd import LANES


def needed_arcs(runner: Runner, forward: PassLabels, bounds: Completions, cutoff: float) -> Records:
    """For each arc, whether a route below the cutoff may take it."""
    needed = np.zeros(len(runner.cost), np.bool_)
    states = new_states(runner, 2)
    waiting = forward.labels.nodes["last"].astype(np.int64)

    def go_on(budget: int) -> int:
        return _advance(
            bounds, runner.cuts, forward.labels, states, waiting, needed, cutoff, budget
        )

    if limit := drive(go_on, lambda: None, runner.limits_left()):
        raise LimitReached(limit)
    return needed


@step
def _load(bounds: Completions, labels: Labels, at: int, states: States) -> None:
    """Make a label state 0."""
    label = row(labels.label, at)
    states.cost[0], states.used[0, 0] = label.cost, label.time
    for column in range(len(bounds.order)):
        states.used[0, bounds.order[column]] = labels.used[at, column]
    for word in range(states.remainders.shape[1]):
        states.remainders[0, word] = labels.remainders[at, word]
    for word in range(states.memory.shape[1]):
        states.memory[0, word] = 0
    for place in range(min(bounds.sizes[label.node], WORD)):
        if label.memory >> place & 1:
            add(states.memory, 0, wide(bounds.kept[label.node, place]))


@hot_kernel
def _advance(
    bounds: Completions,
    cuts: Packed | None,
    labels: Labels,
    states: States,
    waiting: Ints,
    needed: Records,
    cutoff: float,
    budget: int,
) -> int:
    """`waiting` has each node's next label."""
    graph = bounds.graph
    for node in range(len(waiting)):
        while waiting[node] != NONE:
            if budget < 0:
                return PAUSED
            _load(bounds, labels, waiting[node], states)
            waiting[node], budget = labels.label[waiting[node]].earlier, budget - 200
            for block in range(graph.first[node], graph.first[node + 1]):
                bits = completions.candidates(bounds, states, node, block, cutoff)
                while bits:
                    lane, bits = trailing_zeros(bits), bits & bits - 1
                    ends = (node, wide(graph.base[block]) + lane)
                    arc = wide(graph.arcs[block * LANES + lane])
                    if needed[arc] or has(states.memory, 0, ends[1]):
                        continue
                    if completions.extend(bounds, cuts, states, 0, 1, arc, ends):
                        needed[arc] = (
                            completions.cheapest(bounds, cuts, states, ends, cutoff)[1] != NONE
                        )
    return DONE
