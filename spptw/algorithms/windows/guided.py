"""`fast` for a caller who wants only the cheapest route: a search that completion bounds guide.

Labels are settled in order of time, and one is made only if its cost plus its completion bound is
within a threshold. That starts at the source's bound, and rises until a route is found within it.
The bounds are so close to the truth that few labels are ever made. Where they are not, this gives
up.

Extensions only forbid, delay and add, so the bounds hold with them. Without any, `carried` is None,
and Numba compiles none of the code for them.
"""

from time import perf_counter
from typing import NamedTuple

import numpy as np

from spptw.algorithms import extending
from spptw.algorithms.completion_bounds import Slicing, fill, round_costs, slicing
from spptw.algorithms.counters import as_counters
from spptw.algorithms.extending import DOMINATES, MAY_END, Extended, Extensions
from spptw.algorithms.found import NO_ROUTES, Found, Routes
from spptw.algorithms.listing import walked
from spptw.graph.network import Network
from spptw.kernels import node_heap
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.jit import kernel, row, step, wide

MOST_LABELS = 1 << 15
# With few arcs of negative cost fronts are short, and the whole search beats a long table.
STEPS_AN_ARC = 16
_NEGATIVE_SHARE = 0.02
_MOST_TRIES = 100
_GAVE_UP = -1

# With extensions, `earlier` is the label that was settled before it at its node, or -1.
_LABEL = np.dtype(
    [("time", "f8"), ("cost", "f8")]
    + [(name, "i4") for name in ("node", "arc", "parent", "earlier")]
)

_ArcsAndWindows = tuple[
    Ints, Floats, Floats, Floats, Floats
]  # head, cost, duration, earliest, latest


class _Carried(NamedTuple):
    extensions: Extensions
    states: Floats  # by label
    compared: bool  # whether they take part in dominance
    last: Ints  # by node: the label that was settled last, or -1


def cheapest(
    network: Network, cost: Floats, *_: object, extended: Extended | None = None
) -> Found | None:
    """The earliest of the cheapest routes, or None if the whole search has to find it.

    It has no use for the further arguments of a `price`.
    """
    sliced = network.prepared(slicing)
    if not sliced.rounds:
        return None
    started = perf_counter()
    graph = (network.head, cost, network.duration, network.earliest, network.latest)
    limits, carried = (MOST_LABELS, STEPS_AN_ARC), None
    if extended:
        states = np.empty((MOST_LABELS, len(extended.start)))
        states[0] = extended.start
        last = np.empty(len(network.earliest), np.int64)
        carried = _Carried(extended.fresh(network), states, not extended.order().always, last)
    costs, arcs, times, settled, tested = _search(
        graph, carried, network.source, network.target, limits, *sliced
    )
    if extended and carried:
        extended.check(carried.extensions)
    if settled == _GAVE_UP:
        return None
    routes = Routes(costs, np.array([0, len(arcs)]), arcs, times) if len(costs) else NO_ROUTES
    if extended:  # for the states
        routes = walked(network, cost, None, routes.first, arcs, extended)
    counters = as_counters(settled, tested, tested)
    return Found(routes, True, -np.inf, "", counters, perf_counter() - started)


@step
def _is_stateless(carried: _Carried | None) -> bool:
    return carried is None or not carried.compared


@step
def _is_dominated(carried: _Carried | None, labels: Records, best: Floats, at: int) -> bool:
    """By a settled label, which is no later. `best` has the least cost of those at each node."""
    label = row(labels, at)
    if label.cost < row(best, label.node):
        return False
    if carried is None or not carried.compared:
        return True
    other = row(carried.last, label.node)
    while other >= 0:
        if row(labels, other).cost <= label.cost and extending.all_agree(
            carried.extensions, DOMINATES, carried.states, other, at
        ):
            return True
        other = wide(row(labels, other).earlier)
    return False


@step
def _settle(carried: _Carried | None, labels: Records, best: Floats, at: int, target: int) -> bool:
    """Return whether the label is a whole route."""
    label = row(labels, at)
    best[label.node] = min(best[label.node], label.cost)
    if carried is None:
        return bool(label.node == target)
    label.earlier, carried.last[label.node] = carried.last[label.node], at
    return bool(label.node == target) and extending.all_agree(
        carried.extensions, MAY_END, carried.states, at, at
    )


@step
def _within(
    graph: _ArcsAndWindows,
    carried: _Carried | None,
    sliced: Slicing,
    completion: tuple[Records, Records],
    buffers: tuple[Records, Records, Floats],
    target: int,
    threshold: float,
) -> tuple[int, int, int, float]:
    """Search from label 0. Return the cheapest whole route or -1, the labels settled and made,
    and the least that a label left out would have cost with its completion bound.
    """
    head, cost, duration, earliest, latest = graph
    (table, rough), (labels, queue, best) = completion, buffers
    for node in range(len(best)):
        best[node] = np.inf
        if carried is not None:
            carried.last[node] = -1
    # Time alone orders these labels, so the plainer heap serves, and is a sixth quicker.
    node_heap.rise(queue, None, 0, 0, labels[0].time)
    queued, made, settled, found, beyond = 1, 1, 0, -1, np.inf
    while queued:
        at, queued = wide(queue[0].node), queued - 1
        node_heap.remove(queue, None, 0, queued)
        label = row(labels, at)
        here = row(sliced.nodes, label.node)
        column = int(min((label.time - sliced.origin) * sliced.rate, 1e9))
        if _is_dominated(carried, labels, best, at):
            continue
        if made + here.count > len(labels):
            return found, _GAVE_UP, made, beyond
        settled += 1
        if _settle(carried, labels, best, at, target) and (
            found < 0 or label.cost < row(labels, found).cost
        ):
            found = at
        if column > here.closes:
            continue
        room, least = threshold - label.cost, np.float32(np.inf)
        for slot in range(here.first, here.first + here.count):
            ahead = row(rough, slot) + row(table, row(sliced.cells, slot) + column)
            if not ahead < room:
                least = min(least, ahead)
                continue
            arc = row(sliced.arcs, slot)
            to, total = row(head, arc), label.cost + row(cost, arc)
            time = max(label.time + row(duration, arc), row(earliest, to))
            if time > row(latest, to) or (_is_stateless(carried) and total >= row(best, to)):
                continue
            if carried is not None:
                plain = total
                time, total = extending.extend(
                    carried.extensions,
                    carried.states,
                    (at, made),
                    (wide(arc), wide(label.node), to),
                    (row(earliest, to), row(latest, to)),
                    (label.time, label.cost),
                    (row(duration, arc), row(cost, arc)),
                )
                if not ahead + (total - plain) < room:
                    beyond = min(beyond, label.cost + ahead + (total - plain))
                    continue
            new = row(labels, made)
            new.time, new.cost, new.node, new.arc, new.parent = time, total, to, arc, at
            if carried is None or not _is_dominated(carried, labels, best, made):
                node_heap.rise(queue, None, queued, made, time)
                queued, made = queued + 1, made + 1
        beyond = min(beyond, label.cost + least)
    return found, settled, made, beyond


@kernel
def _search(
    graph: _ArcsAndWindows, carried: _Carried | None, source: int, target: int,
    limits: tuple[int, int],
    nodes: Records, arcs: Records, cells: Records, origin: float, rate: float,
    rounds: int, stride: int, table_steps: int,
) -> tuple[Floats, Ints, Floats, int, int]:  # fmt: skip
    """One cost, or none if there is no route; its arcs and times; the labels settled and made."""
    sliced, cost = Slicing(nodes, arcs, cells, origin, rate, rounds, stride, table_steps), graph[1]
    rough, negative = np.empty(len(arcs), np.float32), 0
    margin = round_costs(sliced, cost, rough)
    for arc in range(len(cost)):
        negative += cost[arc] < 0
    worth_it = table_steps <= limits[1] * len(cost) or negative >= _NEGATIVE_SHARE * len(cost)
    labels, found, settled, tested = np.empty(limits[0], _LABEL), -1, _GAVE_UP, 0
    if worth_it and margin < np.inf:
        table = np.empty(len(nodes) * stride, np.float32)
        fill(sliced, rough, target, table)
        buffers = (labels, np.empty(len(labels), node_heap.ENTRY), np.empty(len(nodes)))
        labels[0].time, labels[0].cost, labels[0].node, labels[0].arc = origin, 0.0, source, -1
        # `floor` is the source's bound, and `give` covers the rounding of the table.
        threshold, floor, total, give = -np.inf, np.inf, 0, margin
        slowly = 1.3 if carried is None else 1.6  # the bounds are further from the truth
        for _ in range(_MOST_TRIES):
            found, count, made, beyond = _within(
                graph, carried, sliced, (table, rough), buffers, target, threshold + give
            )
            total, tested, floor = total + count, tested + made, min(floor, beyond)
            upper = labels[found].cost if found >= 0 else np.inf
            if count == _GAVE_UP or tested > 4 * len(labels):
                break
            if upper <= threshold or beyond == np.inf:
                settled = total
                break
            # The gap to the floor triples while few labels are made, and then grows slowly.
            gap = max(threshold - floor, 0.0) * (3 if made < 4 * rounds + 100 else slowly)
            give = margin + abs(beyond) * (rounds + 3) * 2.0**-21  # for the lowered costs too
            threshold = min(upper, max(beyond + give, floor + gap))
    size, at = 0, found
    while at > 0:
        size, at = size + 1, labels[at].parent
    costs, taken, times = np.empty(1 if found >= 0 else 0), np.empty(size, np.int64), np.empty(size)
    if found >= 0:
        costs[0] = labels[found].cost
    for place in range(size - 1, -1, -1):
        label = labels[found]
        taken[place], times[place], found = label.arc, label.time, label.parent
    return costs, taken, times, settled, tested
