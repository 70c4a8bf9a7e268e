"""What `fast` keeps besides its labels."""

from typing import NamedTuple

import numpy as np

from spptw.algorithms.store import LABEL, Store
from spptw.algorithms.windows.agenda import Agenda, new_agenda
from spptw.algorithms.windows.layout import Layout
from spptw.kernels.arrays import Floats, Records
from spptw.kernels.jit import row, step

ENVELOPE_ROWS = 2048
_KEPT_ARCS = 1_000_000

_TURN = np.dtype(
    [
        ("node", "i8"),  # whose turn it is, or -1
        ("arc", "i8"),  # the next of its arcs to merge
        ("last_arc", "i8"),
        ("size", "i8"),  # of the envelope
        ("rows", "i8"),  # that the envelope needs for the next arc
        ("horizon", "f8"),  # labels up to this time are final
        ("next_due", "f8"),  # the least `due` of its sleeping arcs
        ("opened", "i8"),  # the component at order[opened] is the next to begin
        ("sweeping", "i8"),  # whether that component is being swept
        ("round", "i8"),  # of the sweep
        ("member", "i8"),  # whose turn it is in that round
        ("newest", "f8"),  # the latest time of a label in the sweep
        ("largest", "f8"),  # the largest size of a cost in the sweep, of a label or an arc
    ]
)


class Buffers(NamedTuple):
    """Arrays at least as long as the layout needs. A search writes each entry before reading it."""

    cheapest: Floats  # by node: the cost of its last label
    due: Floats  # by arc: no label of use arrives along it before this time
    cursor: Records  # by arc: the rank of the tail's first label not dealt with
    woken: Records  # the arcs of this turn
    rough_cost: Records  # by arc: its cost in float32
    table: Records  # of the sweep
    envelope: Records
    spare: Records
    turn: Records
    agenda: Agenda


# Allocating these would take as long as solving a small instance, so they are used again.
# Popping and appending are atomic: no two threads get the same one.
_idle: list[Buffers] = []


def borrow(graph: Layout) -> Buffers:
    nodes, cells = len(graph.nodes), graph.cells
    arcs = len(graph.in_arcs) + 1 if len(graph.out_arcs) else 0
    try:
        buffers = _idle.pop()
        if (
            len(buffers.cheapest) >= nodes
            and len(buffers.due) >= arcs
            and len(buffers.table) >= cells
        ):
            return buffers
    except IndexError:
        pass
    return Buffers(
        np.empty(nodes),
        np.empty(arcs),
        np.empty(arcs, np.int32),
        np.empty(arcs, np.uint32),
        np.empty(arcs, np.float32),
        np.empty(cells, np.float32),
        np.empty(ENVELOPE_ROWS, LABEL),
        np.empty(ENVELOPE_ROWS, LABEL),
        np.empty(1, _TURN),
        new_agenda(nodes),
    )


def give_back(buffers: Buffers) -> None:
    if len(buffers.due) + len(buffers.cheapest) + 4 * len(buffers.envelope) <= _KEPT_ARCS:
        _idle.append(buffers)


def enlarge_envelope(buffers: Buffers) -> bool:
    """Give the envelope the rows that it asked for; False if it has them."""
    rows = int(buffers.turn["rows"][0])
    if rows <= len(buffers.envelope):
        return False
    buffers.spare.resize(rows + rows // 8, refcheck=False)
    buffers.envelope.resize(len(buffers.spare), refcheck=False)
    return True


@step
def rewind_arcs(graph: Layout, store: Store, buffers: Buffers, node: int) -> float:
    """Put the cursors of a node's arcs at the start. Return when the first label arrives."""
    first = np.inf
    for slot in range(graph.nodes[node].first_in, graph.nodes[node + 1].first_in):
        arc, due = row(graph.in_arcs, slot), np.inf
        if store.segments[arc.tail].size:
            due = row(store.labels, store.segments[arc.tail].start).time + arc.duration
        buffers.due[slot], buffers.cursor[slot], first = due, 0, min(first, due)
    return first
