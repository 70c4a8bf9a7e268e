"""`fast`: nodes take turns to pull in their labels, in batches that are final as they are made.

Components are solved in topological order. A node on no cycle takes one turn, and merges its
tails' finished fronts. On cycles, a node takes many turns, each up to a horizon in time, in an
order set by `sweep` for dense components and by `events` for the rest. Labels are only ever
appended, with falling costs, so each arc needs just a cursor into its tail's labels.
"""

from time import perf_counter

import numpy as np

from spptw.algorithms.store import (
    NO_ARC,
    Outcome,
    Store,
    append,
    copy,
    grow,
    new_store,
    put,
    reserve,
)
from spptw.algorithms.windows import layout
from spptw.algorithms.windows.agenda import clear, pop
from spptw.algorithms.windows.buffers import Buffers, borrow, enlarge_envelope, give_back
from spptw.algorithms.windows.envelope import first_below, merge
from spptw.algorithms.windows.events import begin_event_turn, end_event_turn, open_component
from spptw.algorithms.windows.layout import Layout
from spptw.algorithms.windows.sweep import begin_sweep_turn, end_sweep_turn, open_sweep
from spptw.graph.network import Network
from spptw.kernels.arrays import Floats, Records
from spptw.kernels.drive import DONE, FULL, LABEL_LIMIT, PAUSED, drive
from spptw.kernels.jit import hot_kernel, pick, row, step
from spptw.kernels.limits import Limits

_GO_ON = -1


def search(network: Network, cost: Floats, limits: Limits, every_front: bool) -> Outcome:
    graph = network.prepared(layout.for_every_node if every_front else layout.for_target)
    started = perf_counter()
    store = new_store(network)
    buffers = borrow(graph)

    def go_on(budget: int) -> int:
        return _advance(graph, cost, store, buffers, budget, limits.labels)

    def make_room() -> None:
        if not enlarge_envelope(buffers):
            grow(store)

    limit = drive(go_on, make_room, limits)
    if limit:
        _reach_target(network, cost, store)
    give_back(buffers)
    return Outcome(store, limit, perf_counter() - started)


@step
def _begin_only_turn(
    graph: Layout, cost: Floats, store: Store, buffers: Buffers, node: int
) -> None:
    """Begin with the arcs whose labels all wait for the window: only the cheapest counts."""
    turn, here = buffers.turn[0], graph.nodes[node]
    best, best_slot = np.inf, 0
    for slot in range(here.first_in, here.first_timed):
        arc = row(graph.in_arcs, slot)
        brought = buffers.cheapest[arc.tail] + cost[arc.id]
        best, best_slot = min(best, brought), pick(brought < best, slot, best_slot)
    store.tally[0].labels_tested += here.first_timed - here.first_in
    if best < np.inf:
        arc = row(graph.in_arcs, best_slot)
        put(buffers.envelope, 1, here.earliest, best, arc.id, store.segments[arc.tail].size - 1)
        turn.size = 1
    turn.arc, turn.last_arc = here.first_timed, graph.nodes[node + 1].first_in
    turn.horizon = here.latest


@step
def _begin_next(graph: Layout, cost: Floats, store: Store, buffers: Buffers) -> bool:
    """Begin the next turn, if there is one."""
    turn = buffers.turn[0]
    turn.size = 0
    while True:
        node = pop(buffers.agenda)
        if node >= 0:
            begin_event_turn(graph, buffers, node)
            break
        if turn.opened == len(graph.order):
            return False
        node = graph.order[turn.opened]
        if graph.nodes[node].lookahead == np.inf:
            turn.opened += 1
            _begin_only_turn(graph, cost, store, buffers, node)
            break
        if turn.sweeping or open_sweep(graph, cost, store, buffers):
            node = begin_sweep_turn(graph, buffers)
            break
        open_component(graph, store, buffers)
    turn.node = node
    put(buffers.envelope, 0, -np.inf, buffers.cheapest[node], NO_ARC, 0)
    buffers.envelope[turn.size + 1].time = np.inf
    return True


@step
def _pull(graph: Layout, cost: Floats, store: Store, buffers: Buffers, budget: int) -> int:
    """Merge the turn's remaining arcs into the envelope."""
    turn, tally, labels, envelope = buffers.turn[0], store.tally[0], store.labels, buffers.envelope
    here = graph.nodes[turn.node]
    on_cycle, earliest, horizon = here.lookahead < np.inf, here.earliest, turn.horizon
    size, next_due, tested, moved = turn.size, turn.next_due, 0, 0
    position, last, signal = turn.arc, turn.last_arc, _GO_ON
    budget -= tally.labels_tested + tally.moved
    while position < last:
        slot = buffers.woken[position] if on_cycle else position
        arc = row(graph.in_arcs, slot)
        arc_cost, due = cost[arc.id], np.inf
        cheapest = buffers.cheapest[arc.tail] + arc_cost
        # Even the arc's cheapest label is dominated by one that is no later than the window opens.
        if cheapest >= envelope[np.int64(envelope[1].time <= earliest)].cost:
            tested += 1
        else:
            start = store.segments[arc.tail].start
            end = start + store.segments[arc.tail].size
            at = start + (buffers.cursor[slot] if on_cycle else 0)
            if size + end - at + 3 > len(envelope):
                turn.rows, signal = size + end - at + 3, FULL
                break
            if tested + moved > budget:
                signal = PAUSED
                break
            feed = (start, end, arc.duration, arc_cost, arc.id)
            size, at, seen = merge(
                envelope, buffers.spare, size, labels, at, feed, (earliest, horizon)
            )
            tested, moved = tested + seen, moved + size
            if on_cycle and at < end and cheapest < envelope[size].cost:
                if not turn.sweeping:  # the longer the arc sleeps, the better
                    at = first_below(labels, at, end, arc_cost, envelope[size].cost)
                due, buffers.cursor[slot] = row(labels, at).time + arc.duration, at - start
        if on_cycle:
            if due == np.inf:
                buffers.cursor[slot] = store.segments[arc.tail].size
            buffers.due[slot], next_due = due, min(next_due, due)
        position += 1
    turn.arc, turn.size, turn.next_due = position, size, next_due
    tally.labels_tested += tested
    tally.moved += moved
    return signal


@step
def _end_turn(graph: Layout, cost: Floats, store: Store, buffers: Buffers) -> None:
    """Store the envelope."""
    turn, tally = buffers.turn[0], store.tally[0]
    node, size, segment = turn.node, turn.size, store.segments[turn.node]
    here, following = graph.nodes[node], graph.nodes[node + 1]
    for rank in range(size):
        copy(buffers.envelope, rank + 1, store.labels, segment.start + segment.size + rank)
    segment.size += size
    buffers.cheapest[node] = row(buffers.envelope, size).cost
    tally.held += size
    tally.moved += 20 + following.first_in - here.first_in + following.first_out - here.first_out
    if turn.sweeping:
        end_sweep_turn(graph, buffers)
    elif here.lookahead < np.inf:
        end_event_turn(graph, cost, buffers)
    turn.node = -1


@step
def _take_turn(
    graph: Layout,
    cost: Floats,
    store: Store,
    buffers: Buffers,
    budget: int,
    label_limit: int,
) -> int:
    """Finish the turn that was broken off, or take the next."""
    turn, tally = buffers.turn[0], store.tally[0]
    if turn.node < 0 and not _begin_next(graph, cost, store, buffers):
        return DONE
    signal = _pull(graph, cost, store, buffers, budget)
    if signal != _GO_ON:
        return signal
    if tally.held + turn.size > label_limit:
        return LABEL_LIMIT
    if not reserve(store, turn.node, turn.size):
        return FULL
    _end_turn(graph, cost, store, buffers)
    return PAUSED if tally.labels_tested + tally.moved > budget else _GO_ON


@hot_kernel
def _advance(
    graph: Layout,
    cost: Floats,
    store: Store,
    buffers: Buffers,
    budget: int,
    label_limit: int,
) -> int:
    """Go on with the search for about `budget` steps."""
    turn, tally = buffers.turn[0], store.tally[0]
    if tally.held == 0:
        for node in range(len(graph.nodes)):
            buffers.cheapest[node] = np.inf
        reserve(store, graph.source, 1)
        append(store, graph.source, graph.nodes[graph.source].earliest, 0.0, NO_ARC, 0)
        buffers.cheapest[graph.source], turn.node = 0.0, -1
        turn.rows = turn.opened = turn.sweeping = 0
        clear(buffers.agenda)
    budget += tally.labels_tested + tally.moved
    signal = _GO_ON
    while signal == _GO_ON:
        signal = _take_turn(graph, cost, store, buffers, budget, label_limit)
    tally.nb_lab, tally.nb_lab_dom = tally.held - 1, tally.labels_tested
    tally.comparisons = tally.labels_tested
    return signal


def _reach_target(network: Network, cost: Floats, store: Store) -> None:
    """Give a stopped search its best route: the target's turn comes last, and may not have come."""
    target = network.target
    arcs = np.flatnonzero(network.head == target)
    feeds = (arcs, network.tail[arcs], network.duration[arcs], cost[arcs])
    window = (float(network.earliest[target]), float(network.latest[target]))
    try:
        while not _last_hop(store, target, window, feeds):
            grow(store)
    except MemoryError:
        return


@hot_kernel
def _last_hop(
    store: Store,
    target: int,
    window: tuple[float, float],
    feeds: tuple[Records, Records, Floats, Floats],
) -> bool:
    if not reserve(store, target, 1):
        return False
    arcs, tails, durations, costs = feeds
    best = (np.inf, np.inf, 0, 0)
    for index in range(len(arcs)):
        segment = store.segments[tails[index]]
        for rank in range(segment.size - 1, -1, -1):
            label = row(store.labels, segment.start + rank)
            if label.time + durations[index] <= window[1]:
                time = max(window[0], label.time + durations[index])
                if label.cost + costs[index] < best[1]:
                    best = (time, label.cost + costs[index], arcs[index], rank)
                break
    if best[1] < np.inf:
        append(store, target, *best)
    return True
