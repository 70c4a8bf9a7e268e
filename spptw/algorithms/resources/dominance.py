"""The labels of one pass, and at each node the Pareto front of the non-dominated ones.

Labels are settled in order of the critical resource, which this file calls time. So time plays no
part in testing a new label against settled ones, and a settled label that a later one beats in all
else leaves the front. The fronts therefore stay short, and are laid out for SIMD tests.

The next pass runs the other way. It undoes these steps as its own time advances, so a front always
holds just the labels that could complete that pass's newest label. docs/method/fast.md draws it.
"""

from typing import Any, NamedTuple

import numpy as np

from spptw.algorithms.remainders import Packed, joined, stays_within
from spptw.algorithms.resources.carrying import Carried, state_dominates, state_keys
from spptw.algorithms.resources.simd import (
    key,
    no_better,
    no_better_state,
    no_worse,
    no_worse_state,
)
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.intrinsics import leading_zeros, ones, trailing_zeros
from spptw.kernels.jit import row, step
from spptw.kernels.simd import LANES

NONE = -1
# `link` chains labels that wait in one slot, free rows, or those that one label has `dominated`.
# `earlier` is the label settled before it at its node. `memory` has a bit for each of its node's
# first 32 ng-neighbours. `hops` counts the arcs that it has taken within its slot.
LABEL = np.dtype(
    [("time", "f8"), ("cost", "f8")]
    + [
        (name, "i4")
        for name in ("node", "arc", "parent", "hops", "link", "dominated", "earlier", "memory")
    ]
)
# A node's front has `size` labels, in `blocks` blocks from cell `start`; `last` was settled last.
NODE = np.dtype([("start", "i8"), ("size", "i4"), ("blocks", "i4"), ("last", "i4")], align=True)
# A block has a row of LANES cells for each of these.
COST_ROW, USE_ROW, MEMORY_ROW, LABEL_ROW = (LANES * at for at in range(4))
BLOCK = 4 * LANES
EMPTY = 2**31 - 1  # the key of cost where there is no label
UNUSED = -(2**31)  # the key of use where no resource is compared
# Labels are `compared` on that many columns of `used`. `keyed` says that equal keys of use and
# memory mean equal uses and memories, and that neither cuts nor states count.
STATE = np.dtype(
    [(name, "i8") for name in ("rows", "free", "cells", "compared", "keyed", "looked")]
)


class Labels(NamedTuple):
    label: Records
    used: Floats  # by label and resource
    words: Records  # by label: its memory beyond the first 32 nodes
    remainders: Ints  # by label
    nodes: Records
    cells: Records
    state: Records


def to_undo(labels: Labels) -> Labels:
    """The labels of an ended pass with a copy of the fronts, which `can_complete` changes."""
    cells = labels.cells[: labels.state["cells"][0]].copy()
    return Labels(*labels[:4], labels.nodes.copy(), cells, labels.state)


@step
def _use_key(labels: Labels, at: int) -> Any:
    return key(labels.used[at, 0]) if labels.state[0].compared else np.int32(UNUSED)


@step
def _cell(labels: Labels, node: int, rank: int) -> Any:
    return row(labels.nodes, node).start + (rank >> 4) * BLOCK + (rank & 15)


@step
def _dominates(
    labels: Labels, cuts: Packed | None, carried: Carried | None, one: int, other: int
) -> bool:
    """The exact test of dominance, for two labels whose rounded keys allow it."""
    holds: bool = row(labels.label, one).cost <= row(labels.label, other).cost
    for resource in range(labels.state[0].compared):
        holds &= labels.used[one, resource] <= labels.used[other, resource]
    for word in range(labels.words.shape[1]):
        holds &= labels.words[one, word] & ~labels.words[other, word] == 0
    if cuts is not None:
        first, second = labels.remainders[np.uint64(one)], labels.remainders[np.uint64(other)]
        cost, most = row(labels.label, one).cost, row(labels.label, other).cost
        holds = holds and stays_within(cuts, first, second, cost, most)
    if carried is not None:
        holds = holds and state_dominates(carried, one, other)
    return holds


@step
def is_dominated(labels: Labels, cuts: Packed | None, carried: Carried | None, at: int) -> bool:
    label, cells, state = row(labels.label, at), labels.cells, labels.state[0]
    node, cost, use = row(labels.nodes, label.node), key(label.cost), _use_key(labels, at)
    state.looked += node.size
    if carried is not None:
        keys = state_keys(carried, at)
    for block in range(node.start, node.start + (node.size + 15 >> 4) * BLOCK, BLOCK):
        bits = no_worse(cells, block, cost, use, ~label.memory)
        if carried is not None:
            bits &= no_worse_state(carried.keys, block, keys)
        while bits:
            cell, bits = block + trailing_zeros(bits), bits & bits - 1
            if state.keyed and row(cells, cell) < cost:
                return True
            if _dominates(labels, cuts, carried, row(cells, cell + LABEL_ROW), at):
                return True
    return False


@step
def is_crowded(labels: Labels, at: int, beam: int, leeway: float) -> bool:
    """Whether `beam` labels of the front are no dearer, and use at most `leeway` more."""
    label, state, cheaper = row(labels.label, at), labels.state[0], 0
    node, cost = row(labels.nodes, label.node), key(label.cost)
    use = key(labels.used[at, 0] + leeway) if state.compared else np.int32(UNUSED)
    state.looked += node.size
    for block in range(node.start, node.start + (node.size + 15 >> 4) * BLOCK, BLOCK):
        cheaper += ones(no_worse(labels.cells, block, cost, use, np.int32(0)))
    return cheaper >= beam


@step
def make_room(labels: Labels, carried: Carried | None, at_node: int) -> bool:
    """For one more label in a node's front; False if `cells` must grow first."""
    node, state, cells = row(labels.nodes, at_node), labels.state[0], labels.cells
    if node.size < node.blocks * LANES:
        return True
    blocks = max(2 * node.blocks, 1)
    if state.cells + blocks * BLOCK > len(cells):
        return False
    for cell in range(blocks * BLOCK):
        old = cell < node.blocks * BLOCK
        cells[np.uint64(state.cells + cell)] = row(cells, node.start + cell) if old else EMPTY
    if carried is not None:
        for cell in range(node.blocks * BLOCK):
            carried.keys[np.uint64(state.cells + cell)] = row(carried.keys, node.start + cell)
    node.start, node.blocks = state.cells, blocks
    state.cells += blocks * BLOCK
    return True


@step
def write_keys(labels: Labels, at: int, cells: Records, cell: int) -> None:
    """Enter a label in one lane of a block."""
    label = row(labels.label, at)
    cells[cell + COST_ROW], cells[cell + USE_ROW] = key(label.cost), _use_key(labels, at)
    cells[cell + MEMORY_ROW], cells[cell + LABEL_ROW] = label.memory, at


@step
def _add(labels: Labels, carried: Carried | None, at: int) -> None:
    at_node = row(labels.label, at).node
    node = row(labels.nodes, at_node)
    cell = _cell(labels, at_node, node.size)
    write_keys(labels, at, labels.cells, cell)
    if carried is not None:
        for part, value in enumerate(state_keys(carried, at)):
            carried.keys[np.uint64(cell + part * LANES)] = value
    node.size += 1


@step
def _remove(labels: Labels, carried: Carried | None, node: int, cell: int) -> None:
    row(labels.nodes, node).size -= 1
    last = _cell(labels, node, row(labels.nodes, node).size)
    for part in range(0, BLOCK, LANES):
        labels.cells[np.uint64(cell + part)] = row(labels.cells, last + part)
        if carried is not None:
            carried.keys[np.uint64(cell + part)] = row(carried.keys, last + part)
    labels.cells[np.uint64(last)] = EMPTY


@step
def _clear(
    labels: Labels, cuts: Packed | None, carried: Carried | None, at: int, dominated: bool
) -> None:
    """Take those that a label dominates out of its node's front, or else the label itself."""
    label, cells = row(labels.label, at), labels.cells
    node, cost, use = row(labels.nodes, label.node), key(label.cost), _use_key(labels, at)
    if carried is not None:
        keys = state_keys(carried, at)
    for rank in range(node.size - 1 & -LANES, -1, -LANES):  # from the end, which fills the gaps
        block = _cell(labels, label.node, rank)
        bits = (
            no_better(cells, block, cost, use, label.memory)
            & (1 << min(node.size - rank, LANES)) - 1
        )
        if carried is not None:
            bits &= no_better_state(carried.keys, block, keys)
        while bits:
            lane = 63 - leading_zeros(bits)
            other, bits = row(cells, block + lane + LABEL_ROW), bits ^ 1 << lane
            if dominated and _dominates(labels, cuts, carried, at, other):
                row(labels.label, other).link, label.dominated = label.dominated, other
                _remove(labels, carried, label.node, block + lane)
            elif other == at:
                _remove(labels, carried, label.node, block + lane)
                return


@step
def settle(labels: Labels, cuts: Packed | None, carried: Carried | None, at: int) -> None:
    """Put a label into its node's front. There is room for it."""
    label = row(labels.label, at)
    node = row(labels.nodes, label.node)
    label.dominated, label.earlier, node.last = NONE, node.last, at
    _clear(labels, cuts, carried, at, True)
    _add(labels, carried, at)


@step
def can_complete(
    opposite: Labels, labels: Labels, cuts: Packed | None, at: int, cutoff: float
) -> bool:
    """Whether a label of the pass before, which ran the other way, joins this below `cutoff`."""
    label, cells = row(labels.label, at), opposite.cells
    node = row(opposite.nodes, label.node)
    while node.last != NONE and row(opposite.label, node.last).time > -label.time:
        undone = row(opposite.label, node.last)
        _clear(opposite, cuts, None, node.last, False)
        beaten, node.last = undone.dominated, undone.earlier
        while beaten != NONE:
            _add(opposite, None, beaten)
            beaten = row(opposite.label, beaten).link
    cost = key(cutoff - label.cost)
    use = key(-labels.used[at, 0]) if opposite.state[0].compared else np.int32(UNUSED)
    labels.state[0].looked += node.size
    for block in range(node.start, node.start + (node.size + 15 >> 4) * BLOCK, BLOCK):
        bits = no_worse(cells, block, cost, use, label.memory)
        while bits:
            cell, bits = block + trailing_zeros(bits), bits & bits - 1
            if opposite.state[0].keyed and row(cells, cell) < cost:
                return True
            other = row(cells, cell + LABEL_ROW)
            joins = row(opposite.label, other).cost < cutoff - label.cost
            for resource in range(opposite.state[0].compared):
                joins &= opposite.used[other, resource] <= -labels.used[at, resource]
            for word in range(opposite.words.shape[1]):
                joins &= opposite.words[other, word] & labels.words[at, word] == 0
            if cuts is not None and joins:
                held = (opposite.remainders[other], labels.remainders[at])
                most = cutoff - label.cost
                joins = joined(cuts, *held, row(opposite.label, other).cost, most) < most
            if joins:
                return True
    return False
