"""The queue of `fast`: nodes by the time at which they may next gain a label.

It is a binary heap, with a first-in, first-out ring for nodes that are due at once. The ring
makes arcs of no duration and negative cost settle as in Bellman-Ford, in polynomial time.
"""

from typing import NamedTuple

import numpy as np

from spptw.kernels import node_heap
from spptw.kernels.arrays import Records
from spptw.kernels.jit import row, step

# `due` is infinite for a node that is not waiting. `place` is where it is in the heap.
_NODE = np.dtype([("due", "f8"), ("place", "i8")])
# Entry i of the heap, and in `ring` entry i of the ring.
_ENTRY = np.dtype([("key", "f8"), ("node", "u4"), ("ring", "u4")])
_STATE = np.dtype([("now", "f8"), ("in_heap", "i8"), ("in_ring", "i8"), ("next", "i8")])


class Agenda(NamedTuple):
    nodes: Records
    entries: Records
    state: Records


def new_agenda(nodes: int) -> Agenda:
    """An agenda to `clear` before use. A node must be `enrol`led before it is scheduled."""
    return Agenda(np.empty(nodes, _NODE), np.empty(nodes, _ENTRY), np.zeros(1, _STATE))


@step
def clear(agenda: Agenda) -> None:
    state = agenda.state[0]
    state.in_heap = state.in_ring = state.next = 0


@step
def enrol(agenda: Agenda, node: int) -> None:
    row(agenda.nodes, node).due = np.inf
    agenda.state[0].now = -np.inf


@step
def schedule(agenda: Agenda, node: int, due: float) -> None:
    """Make a node due at this time, which is before its present one and not before now."""
    item, state = agenda.nodes[node], agenda.state[0]
    waiting = item.due < np.inf
    item.due = due
    if due > state.now:
        state.in_heap += not waiting
        place = item.place if waiting else state.in_heap - 1
        node_heap.rise(agenda.entries, agenda.nodes, place, node, due)
        return
    if waiting:
        state.in_heap -= 1
        node_heap.remove(agenda.entries, agenda.nodes, item.place, state.in_heap)
    row(agenda.entries, (state.next + state.in_ring) % len(agenda.entries)).ring = node
    state.in_ring += 1


@step
def pop(agenda: Agenda) -> int:
    """Take the node that is due first and move `now` to its time; -1 if none is waiting."""
    state = agenda.state[0]
    if state.in_ring:
        node = row(agenda.entries, state.next).ring
        state.next = (state.next + 1) % len(agenda.entries)
        state.in_ring -= 1
    elif state.in_heap:
        node, state.now = agenda.entries[0].node, agenda.entries[0].key
        state.in_heap -= 1
        node_heap.remove(agenda.entries, agenda.nodes, 0, state.in_heap)
    else:
        return -1
    row(agenda.nodes, node).due = np.inf
    return int(node)
