"""How `fast` orders the turns in a component that is not swept.

The node that is due first takes a turn. Every label still unknown is no earlier than now, so
all that the node can receive before now plus its shortest inner arc is known already. An arc
sleeps until the label at its cursor arrives, and its tail wakes it with a label of use.
"""

import numpy as np

from spptw.algorithms.store import Store
from spptw.algorithms.windows.agenda import enrol, schedule
from spptw.algorithms.windows.buffers import Buffers, rewind_arcs
from spptw.algorithms.windows.layout import Layout
from spptw.kernels.arrays import Floats
from spptw.kernels.jit import pick, row, step


@step
def open_component(graph: Layout, store: Store, buffers: Buffers) -> None:
    """Put the next component's nodes on the agenda."""
    turn = buffers.turn[0]
    component = graph.nodes[graph.order[turn.opened]].component
    while turn.opened < len(graph.order):
        node = graph.order[turn.opened]
        if graph.nodes[node].component != component:
            break
        turn.opened += 1
        enrol(buffers.agenda, node)
        first = rewind_arcs(graph, store, buffers, node)
        if first < np.inf:
            schedule(buffers.agenda, node, max(first, graph.nodes[node].earliest))


@step
def begin_event_turn(graph: Layout, buffers: Buffers, node: int) -> None:
    """Find how far ahead the node can see, and wake the arcs that are due by then."""
    turn, here, now = buffers.turn[0], graph.nodes[node], buffers.agenda.state[0].now
    horizon = min(here.latest, max(now, np.nextafter(now + here.lookahead, -np.inf)))
    woken, next_due = 0, np.inf
    for slot in range(here.first_in, graph.nodes[node + 1].first_in):
        due = row(buffers.due, slot)
        buffers.woken[np.uint64(woken)] = slot
        woken += due <= horizon
        next_due = min(next_due, pick(due > horizon, due, np.inf))
    turn.arc, turn.last_arc, turn.horizon, turn.next_due = 0, woken, horizon, next_due


@step
def end_event_turn(graph: Layout, cost: Floats, buffers: Buffers) -> None:
    """Put the node back on the agenda, and wake the arcs along which it may now be of use."""
    turn, agenda = buffers.turn[0], buffers.agenda
    here, cheapest = graph.nodes[turn.node], buffers.cheapest[turn.node]
    if turn.next_due <= here.latest and turn.next_due < np.inf:
        schedule(agenda, turn.node, turn.next_due)
    if turn.size == 0:
        return
    first_time = buffers.envelope[1].time
    for out in range(here.first_out, graph.nodes[turn.node + 1].first_out):
        arc = row(graph.out_arcs, out)
        of_use = cheapest + cost[arc.id] < buffers.cheapest[arc.head]
        due = first_time + pick(of_use, arc.duration, np.inf)
        buffers.due[arc.slot] = min(buffers.due[arc.slot], due)
        if due < agenda.nodes[arc.head].due:
            due = max(due, graph.nodes[arc.head].earliest)
            if due < agenda.nodes[arc.head].due and due <= graph.nodes[arc.head].latest:
                schedule(agenda, arc.head, due)
