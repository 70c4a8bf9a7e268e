"""One pass of A*: labels are extended in order of their estimate, cost plus completion bound.

So the least estimate in the queue is a lower bound on all routes not yet found, and the pass ends
when that reaches the cost of the best route. A whole route is noted as soon as it is made, in a
heap of the cheapest.
"""

from typing import Any, NamedTuple

import numpy as np

from spptw.algorithms import extending, heap, remainders
from spptw.algorithms.extending import MAY_END, Extensions
from spptw.algorithms.remainders import Packed
from spptw.algorithms.streets import fronts
from spptw.algorithms.streets.bounds import Bounds, completion_bound, from_table
from spptw.algorithms.streets.fronts import AStarLabels, Dominance
from spptw.algorithms.streets.graph import Adjacency
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.drive import DONE, FULL, LABEL_LIMIT, PAUSED
from spptw.kernels.jit import hot_kernel, row, step, wide

NONE = -1
PLAN = np.dtype(
    [
        ("cutoff", "f8"),  # only labels with a lower estimate are of interest
        ("slack", "f8"),  # the cutoff falls to the cost of a route plus this
        ("below", "f8"),  # only cheaper routes are noted
        ("estimate", "f8"),  # of the current label
        ("most_ends", "i8"),
        ("lists", "i8"),  # whether the dearest of those routes sets the cutoff, or the cheapest
        ("deepest", "i8"),  # the pass stops at a label with more arcs, and leaves it current
        ("current", "i8"),  # the label being extended, or NONE
        ("cursor", "i8"),  # at its next arc
        *[(name, "i8") for name in ("labels", "queued", "ends", "members", "wanted")],
        *[(name, "i8") for name in ("settled", "tested", "compared")],
    ]
)


class MemoryBits(NamedTuple):
    """A label's memory has a bit for each node that any node keeps."""

    bit: Ints  # by node, or NONE
    keeps: Ints  # by node, in words of 64 bits; or one row for all


class AStarInput(NamedTuple):
    graph: Adjacency
    cost: Floats
    memory: MemoryBits
    bounds: Bounds
    dominance: Dominance
    cuts: Packed
    extensions: Extensions


class Queues(NamedTuple):
    plan: Records
    waiting: Records  # a heap of (estimate, 0, time, label)
    ends: Records  # a heap of (-cost, 0, -time, label)


@step
def _write_sets(memory: MemoryBits, labels: AStarLabels, old: int, head: int, new: int) -> bool:
    """Return whether the memory lets the route enter the head."""
    if labels.memory.shape[1]:
        bit, keeper = row(memory.bit, head), min(head, len(memory.keeps) - 1)
        if bit != NONE and labels.memory[old, bit >> 6] >> (bit & 63) & 1:
            return False
        for word in range(labels.memory.shape[1]):
            labels.memory[new, word] = labels.memory[old, word] & memory.keeps[keeper, word]
        if bit != NONE:
            labels.memory[new, bit >> 6] |= 1 << (bit & 63)
    for word in range(labels.visited.shape[1]):
        labels.visited[new, word] = labels.visited[old, word] | (word == head >> 6) << (head & 63)
    return True


@step
def _extend(
    problem: AStarInput, labels: AStarLabels, old: int, arc: int, head: int, new: int
) -> bool:
    """Write label `new` as `old` extended along an arc; False if that breaks a rule."""
    graph, parent, label = problem.graph, row(labels.label, old), row(labels.label, new)
    before = labels.used[np.uint64(old)]
    used = labels.used[np.uint64(new)]
    use = graph.use[np.uint64(arc)]
    limit, opens = graph.limit[np.uint64(head)], row(graph.earliest, head)
    for resource in range(len(used)):
        used[resource] = before[resource] + use[resource]
        if used[resource] > limit[resource]:
            return False
    used[0] = max(used[0], opens)
    if not _write_sets(problem.memory, labels, old, head, new):
        return False
    paid, cost, tail = parent.cost, row(problem.cost, arc), wide(parent.node)
    if labels.remainders.shape[1]:
        held = labels.remainders
        paid = remainders.extend(problem.cuts, held[old], held[new], arc, (tail, head), True, paid)
    label.cost = paid + cost
    if len(problem.extensions.entries):
        window = (opens, row(graph.latest, head))
        used[0], label.cost = extending.extend(
            problem.extensions,
            labels.states,
            (old, new),
            (arc, tail, head),
            window,
            (before[0], paid),
            (use[0], cost),
        )
    label.node, label.arc, label.parent = head, arc, old
    label.depth, label.dominated = parent.depth + 1, False
    return bool(used[0] <= limit[0] and label.cost < np.inf)


@step
def _note_end(problem: AStarInput, labels: AStarLabels, queues: Queues, at: int) -> bool:
    """Return whether the label is now among the ends."""
    plan, ends, cost, time = queues.plan[0], queues.ends, labels.label[at].cost, labels.used[at, 0]
    is_full = plan.ends == plan.most_ends
    if cost >= plan.below or (is_full and (-cost, -time) <= (ends[0].time, ends[0].cost)):
        return False
    if not extending.all_agree(problem.extensions, MAY_END, labels.states, at, at):
        return False
    if is_full:
        heap.pop(ends, plan.ends)
        plan.ends -= 1
    heap.push(ends, plan.ends, (-cost, 0, -time, at))
    plan.ends += 1
    if not plan.lists:
        plan.cutoff = min(plan.cutoff, cost + plan.slack)
    elif plan.ends == plan.most_ends:
        plan.cutoff = min(plan.cutoff, plan.slack - ends[0].time)
    return True


@step
def _admit(
    problem: AStarInput, labels: AStarLabels, queues: Queues, plan: Any, estimate: float
) -> bool:
    """Keep the label after the last if it is of use. False if the fronts need more room first."""
    new, rule, queued = plan.labels, problem.dominance, estimate < plan.cutoff
    if queued and rule.needed:
        place = fronts.front_of(labels, new)
        plan.wanted = fronts.make_room(labels, place, plan.members)
        if plan.wanted > len(labels.members):
            return False
        queued, compared = fronts.insert(rule, problem.cuts, problem.extensions, labels, place, new)
        plan.members, plan.compared = plan.wanted, plan.compared + compared
        plan.tested += 1
    if queued:
        heap.push(queues.waiting, plan.queued, (estimate, 0, labels.used[new, 0], new))
        plan.queued += 1
    at_target = row(labels.label, new).node == problem.graph.target
    plan.labels += (at_target and _note_end(problem, labels, queues, new)) | queued
    return True


@step
def _next_label(graph: Adjacency, labels: AStarLabels, queues: Queues, plan: Any) -> bool:
    """Make the most promising label the current one, if any is left."""
    while plan.queued and queues.waiting[0].time < plan.cutoff:
        plan.estimate, at = queues.waiting[0].time, queues.waiting[0].label
        heap.pop(queues.waiting, plan.queued)
        plan.queued -= 1
        if not row(labels.label, at).dominated:
            plan.current, plan.cursor = at, row(graph.first, row(labels.label, at).node)
            plan.settled += 1
            return True
    return False


@hot_kernel
def advance(
    problem: AStarInput, labels: AStarLabels, queues: Queues, budget: int, label_limit: int
) -> int:
    """Go on for about `budget` comparisons. At first, label 0 is written but not yet admitted."""
    graph, bounds, plan = problem.graph, problem.bounds, queues.plan[0]
    if not plan.labels:
        _admit(problem, labels, queues, plan, -np.inf)
    budget += plan.compared
    while plan.current != NONE or (plan.labels and _next_label(graph, labels, queues, plan)):
        old = wide(plan.current)
        label, so_far = row(labels.label, old), labels.used[old, bounds.critical]
        if label.depth > plan.deepest:
            return DONE
        if plan.labels > label_limit:
            return LABEL_LIMIT
        if plan.compared > budget:
            return PAUSED
        last = row(graph.first, label.node + 1)
        if max(plan.labels - len(labels.label), plan.ends - len(queues.ends)) + last > plan.cursor:
            return FULL
        for cursor in range(plan.cursor, last):
            arc, budget = row(graph.arcs, cursor), budget - 2
            head, least = row(graph.head, arc), label.cost + row(problem.cost, arc)
            if head != graph.target:
                least += from_table(
                    bounds, head, so_far + graph.use[np.uint64(arc), bounds.critical]
                )
            if least == np.inf or (head != graph.target and least >= plan.cutoff):
                continue
            new, budget = wide(plan.labels), budget - 40
            if row(problem.cost, arc) < np.inf and _extend(problem, labels, old, arc, head, new):
                bound = completion_bound(bounds, head, labels.used[np.uint64(new)])
                if head == graph.target and graph.first[head] == graph.first[head + 1]:
                    bound = np.inf
                if not _admit(problem, labels, queues, plan, row(labels.label, new).cost + bound):
                    plan.cursor = cursor
                    return FULL
        plan.current = NONE
    return DONE
