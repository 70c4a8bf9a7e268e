"""One pass of `fast`: a search in one direction, in order of the clock, under a relaxation.

The clock's span is cut into slots. Labels wait in their slot's chain, and only the present slot's
are in a heap. Three small tables dismiss most extensions before they are made:

- `ahead`: by slot and node, the least cost with which the pass before could finish a route.
- `ceiling`: by band of the first resource and node, the cheapest settled label that remembers
  nothing. It dominates all later ones that cost more.
- `soon`: by node and slot, the same for labels that arrive before that slot, settled or not.

A *strict* pass obeys all of the instance's rules, but compares labels only as the relaxation does.
It proves nothing, and every route that it finds is feasible.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from spptw.algorithms import heap
from spptw.algorithms.resources.live import (
    NONE,
    Labels,
    can_complete,
    is_dominated,
    make_room,
    settle,
)
from spptw.algorithms.resources.relaxation import Keeps
from spptw.algorithms.resources.sides import CLOSES, OPENS, Axes, Side
from spptw.algorithms.resources.simd import LANES, cap, down, promising, up
from spptw.graph.rules import ELEMENTARY, NG, Memory
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.drive import DONE, FULL, LABEL_LIMIT, PAUSED
from spptw.kernels.jit import hot_kernel, row, step, wide

BANDS = 32
SOON_SLOTS = 2 * LANES  # how far a label is entered in `soon`
PLAN = np.dtype(
    [
        ("cutoff", "f8"),  # only cheaper routes are of interest
        ("origin", "f8"),  # of the slots, in forward time
        ("rate", "f8"),  # slots to a unit of time
        ("band_origin", "f8"),
        ("band_rate", "f8"),
        ("strict", "i8"),
        ("bounded", "i8"),  # whether `ahead` is a table
        ("joined", "i8"),  # whether there is a pass before
        ("patience", "i8"),  # the pass stops at a label with more hops, and leaves it `stalled`
        ("stalled", "i8"),
        ("slot", "i8"),  # the present one, or NONE before the pass has begun
        ("queued", "i8"),  # in the heap
        ("ends", "i8"),  # in theirs
        ("stamp", "i8"),  # the last that was used in `barred` and `alive`
        ("settled", "i8"),
        ("tested", "i8"),
    ]
)


class Problem(NamedTuple):
    side: Side
    cell_cost: Records
    cost: Floats
    use: Floats
    memory: Memory
    order: Ints  # the axis of each column of a label's `used`
    keeps: Keeps


class Work(NamedTuple):
    plan: Records
    least: Records  # this pass's table, which is `ahead` in the next
    ahead: Records
    ceiling: Records
    soon: Records
    waiting: Records  # by slot: the start of its chain
    queue: Records
    ends: Records  # a heap of the cheapest: (-cost, last arc, 0, the label before that arc)
    barred: Ints  # by node: the label being extended may not go there if this is the stamp
    alive: Ints
    recalled: Ints  # the rows in `keeps.place` of what that label remembers


def set_up(labels: Labels, work: Work, problem: Problem, axes: Axes, compared: int) -> None:
    """Make ready for a pass that compares labels on this many resources, and has no cutoff."""

    def scale(axis: int, parts: int) -> tuple[float, float, float]:
        low, high = axes.span[axis].tolist()
        return low, high, min(parts / ((high - low) or 1), 1e300)

    axis = problem.order[0] if compared else 0
    keyed = not labels.words.shape[1] and (not compared or (compared == 1 and axes.small[axis]))
    labels.state[0] = (0, NONE, 0, compared, keyed, 0)
    (origin, _, rate), (low, high, band_rate) = scale(0, len(work.waiting)), scale(axis, BANDS)
    scales = (origin, rate, low if problem.side.sign > 0 else -high, band_rate)
    work.plan[0] = (np.inf, *scales, 0, 0, 0, 0, NONE, NONE, 0, 0, work.plan["stamp"][0], 0, 0)


@step
def _slot(side: Side, work: Work, time: float) -> int:
    """Both directions cut at the same moments, and each counts from its own start."""
    plan, last = work.plan[0], len(work.waiting) - 1
    slot = int(min(max((side.sign * time - plan.origin) * plan.rate, 0.0), last))
    return slot if side.sign > 0 else last - slot


@step
def _band(plan: Any, use: float) -> int:
    return int(min(max((use - plan.band_origin) * plan.band_rate, 0.0), BANDS - 1))


@step
def _fill(table: Records, value: float) -> None:
    for cell in range(len(table)):
        table[cell] = value


@step
def _begin(problem: Problem, labels: Labels, work: Work) -> None:
    side, plan, state = problem.side, work.plan[0], labels.state[0]
    _fill(work.least, np.inf)
    _fill(work.ceiling[: len(work.ceiling) // (1 if state.compared else BANDS)], np.inf)
    if not state.compared:
        _fill(work.soon, np.inf)
    _fill(work.waiting, NONE)
    for node in labels.nodes:
        node.start, node.size, node.blocks, node.last = 0, 0, 0, NONE
    first = labels.label[0]
    first.time, first.cost, first.node = side.window[side.start, 0, OPENS], 0.0, side.start
    first.arc, first.parent, first.hops, first.memory = NONE, NONE, 0, 0
    for resource in range(labels.used.shape[1]):
        labels.used[0, resource] = side.window[side.start, problem.order[resource], OPENS]
    for word in range(labels.words.shape[1]):
        labels.words[0, word] = 0
    state.rows, state.free, state.cells = 1, NONE, 0
    heap.push(work.queue, 0, (first.time, 0, 0.0, 0))
    plan.slot, plan.queued, plan.ends = _slot(side, work, first.time), 1, 0


@step
def _bar_as_the_instance_does(memory: Memory, labels: Labels, work: Work, at: int) -> None:
    """Go back along a label's route, for as long as all nodes since keep one in common."""
    plan, label, barring = work.plan[0], row(labels.label, at), work.plan[0].stamp
    newest, alive = True, memory.kind == ELEMENTARY or memory.kind == NG
    while alive and label.parent != NONE:
        if memory.kind == NG:
            alive = False
            for place in range(memory.first[label.node], memory.first[label.node + 1]):
                node = row(memory.nodes, place)
                stays = newest | (row(work.alive, node) == plan.stamp)
                work.alive[np.uint64(node)], alive = (plan.stamp + 1) * stays, alive | stays
            plan.stamp, newest = plan.stamp + 1, False
        label = row(labels.label, label.parent)
        if memory.kind == ELEMENTARY or row(work.alive, label.node) == plan.stamp:
            work.barred[np.uint64(label.node)] = barring


@step
def _recall(keeps: Keeps, labels: Labels, work: Work, at: int) -> int:
    """Bar what a label remembers. List that and its own node in `recalled`; return how many."""
    label, stamp = row(labels.label, at), work.plan[0].stamp
    work.recalled[0] = row(keeps.rows, label.node)
    count = int(work.recalled[0] > 0)
    for word in range(labels.words.shape[1] + 1):
        bits = wide(labels.words[at, word - 1] if word else label.memory) & 0xFFFFFFFF
        while bits:
            node = keeps.kept[np.uint64(label.node), np.uint64(32 * word + trailing_zeros(bits))]
            work.barred[np.uint64(node)] = stamp
            work.recalled[np.uint64(count)] = row(keeps.rows, node)
            count, bits = count + 1, bits & bits - 1
    return count


@step
def _remember(keeps: Keeps, labels: Labels, work: Work, recalled: int, new: int) -> bool:
    """Write a new label's memory. Return whether it is empty."""
    label, memory, any_at_all = row(labels.label, new), 0, 0
    for word in range(labels.words.shape[1]):
        labels.words[new, word] = 0
    for at in range(recalled):
        place = wide(keeps.place[np.uint64(row(work.recalled, at)), np.uint64(label.node)])
        any_at_all |= place
        if place > 32:
            labels.words[new, (place - 33) >> 5] |= 1 << (place - 1 & 31)
        else:
            memory |= (1 << place) >> 1
    label.memory = memory
    return any_at_all == 0


@step
def _consume(problem: Problem, labels: Labels, old: int, arc: int, head: int, new: int) -> bool:
    """Write a new label's resources. Return whether they keep their limits."""
    fits = True
    for resource in range(labels.used.shape[1]):
        axis = np.uint64(problem.order[resource])
        used = labels.used[old, resource] + problem.use[np.uint64(arc), axis]
        used = max(used, problem.side.window[np.uint64(head), axis, OPENS])
        labels.used[new, resource] = used
        fits &= used <= problem.side.window[np.uint64(head), axis, CLOSES]
    return fits


@step
def _note_end(work: Work, cost: float, arc: int, old: int) -> None:
    plan = work.plan[0]
    if plan.ends == len(work.ends):
        if cost >= -work.ends[0].time:
            return
        heap.pop(work.ends, plan.ends)
        plan.ends -= 1
    heap.push(work.ends, plan.ends, (-cost, arc, 0.0, old))
    plan.ends += 1


@step
def _lower_ceiling(side: Side, labels: Labels, work: Work, at: int) -> None:
    """For a label that remembers nothing, and that no label yet to be made here is earlier than."""
    label, compared = row(labels.label, at), labels.state[0].compared
    if compared < 2 and label.node != side.goal:
        cost, stride = up(label.cost), len(work.ceiling) // BANDS
        first, end = (_band(work.plan[0], labels.used[at, 0]) + 1, BANDS) if compared else (0, 1)
        for cell in range(first * stride + label.node, end * stride, stride):
            if row(work.ceiling, cell) <= cost:
                break
            work.ceiling[np.uint64(cell)] = cost


@step
def _follow(
    problem: Problem, labels: Labels, work: Work, old: int, arc: int, head: int, recalled: int
) -> None:
    """Extend a label along an arc that the vector test let through."""
    side, plan, state, parent = problem.side, work.plan[0], labels.state[0], row(labels.label, old)
    slots, at_head = len(work.waiting), np.uint64(head)
    time = max(parent.time + problem.use[np.uint64(arc), 0], side.window[at_head, 0, OPENS])
    cost, slot = parent.cost + row(problem.cost, arc), _slot(side, work, time)
    soon = head * (slots + SOON_SLOTS) + slot
    rest = row(work.ahead, (slots - 1 - slot) * (len(work.ceiling) // BANDS) * plan.bounded + head)
    if (time > side.window[at_head, 0, CLOSES]) | (cost + rest >= plan.cutoff):
        return
    if head != side.goal and not state.compared and cost >= row(work.soon, soon):
        return
    new = state.rows if state.free == NONE else state.free
    if not _consume(problem, labels, old, arc, head, new):
        return
    if head == side.goal:
        if cost < plan.cutoff:
            _note_end(work, cost, arc, old)
        if side.first[head] == side.first[head + 1]:
            return
    label = row(labels.label, new)
    label.cost, label.node = cost, head
    forgetful = _remember(problem.keeps, labels, work, recalled, new)
    plan.tested += 1
    if is_dominated(labels, new):
        return
    if new == state.rows:
        state.rows += 1
    else:
        state.free = label.link
    label.time, label.arc, label.parent = time, arc, old
    waits = time == side.window[at_head, 0, OPENS]  # no label here can be earlier
    if forgetful and not state.compared:
        for offset in range(1 - waits, SOON_SLOTS, LANES):
            cap(work.soon, soon + offset, up(cost))
    if forgetful and waits:
        _lower_ceiling(side, labels, work, new)
    if slot == plan.slot:
        label.hops = parent.hops + 1
        heap.push(work.queue, plan.queued, (time, wide(label.hops), cost, new))
        plan.queued += 1
    else:
        label.hops, label.link, work.waiting[slot] = 0, work.waiting[slot], new


@step
def _extend(problem: Problem, labels: Labels, work: Work, at: int) -> None:
    side, plan, label = problem.side, work.plan[0], row(labels.label, at)
    node, stride = label.node, len(work.ceiling) // BANDS
    if side.first[node] == side.first[node + 1]:
        return
    plan.stamp += 1
    barring, recalled = plan.stamp, _recall(problem.keeps, labels, work, at)
    if plan.strict:
        _bar_as_the_instance_does(problem.memory, labels, work, at)
    slot = _slot(side, work, label.time + side.shortest[node, 0])
    ahead, band = (len(work.waiting) - 1 - slot) * stride * plan.bounded, 0
    if labels.state[0].compared:
        band = _band(plan, labels.used[at, 0] + side.shortest[node, problem.order[0]]) * stride
    spent, excess, time = down(label.cost), down(label.cost - plan.cutoff), down(label.time)
    for block in range(side.first[node], side.first[node + 1]):
        cell, base = block * LANES, wide(row(side.base, block))
        bits = promising(
            problem.cell_cost, cell, side.depart, cell, work.ceiling, band + base,
            work.ahead, ahead + base, spent, excess, time,
        )  # fmt: skip
        while bits:
            lane, bits = trailing_zeros(bits), bits & bits - 1
            if row(work.barred, base + lane) != barring:
                arc = wide(row(side.arcs, cell + lane))
                _follow(problem, labels, work, at, arc, base + lane, recalled)


@step
def _enter_in_tables(side: Side, labels: Labels, work: Work, at: int) -> None:
    label = row(labels.label, at)
    cell = work.plan[0].slot * (len(work.ceiling) // BANDS) + label.node
    work.least[cell] = min(work.least[cell], down(label.cost))
    forgetful = label.memory == 0
    for word in range(labels.words.shape[1]):
        forgetful &= labels.words[at, word] == 0
    if forgetful:
        _lower_ceiling(side, labels, work, at)


@step
def _free(labels: Labels, at: int) -> None:
    row(labels.label, at).link, labels.state[0].free = labels.state[0].free, at


@step
def _open_slot(labels: Labels, work: Work) -> None:
    plan = work.plan[0]
    plan.slot += 1
    at = wide(work.waiting[plan.slot])
    while at != NONE:
        label = row(labels.label, at)
        following = wide(label.link)
        soon = label.node * (len(work.waiting) + SOON_SLOTS) + plan.slot
        if not labels.state[0].compared and label.cost >= row(work.soon, soon):
            _free(labels, at)
        else:
            heap.push(work.queue, plan.queued, (label.time, 0, label.cost, at))
            plan.queued += 1
        at = following


@step
def _finish(work: Work) -> None:
    """Make `least` the least by each slot."""
    stride = len(work.ceiling) // BANDS
    for start in range(stride, len(work.least), stride):
        before, cells = work.least[start - stride : start], work.least[start : start + stride]
        for node in range(stride):
            cells[node] = min(cells[node], before[node])


@hot_kernel
def advance(
    problem: Problem, labels: Labels, ahead: Labels, work: Work, budget: int, label_limit: int
) -> int:
    """Go on with the pass for about `budget` steps.

    It also ends with a `stalled` label in the heap, and goes on without it if called again with
    no more patience.
    """
    side, plan, state = problem.side, work.plan[0], labels.state[0]
    if plan.slot == NONE:
        _begin(problem, labels, work)
    budget += 10 * plan.tested + (state.looked >> 3)
    while plan.queued or plan.slot + 1 < len(work.waiting):
        if not plan.queued:
            _open_slot(labels, work)
            continue
        at = wide(work.queue[0].label)
        label = row(labels.label, at)
        cells = (side.first[label.node + 1] - side.first[label.node]) * LANES
        budget -= 20 + (cells >> 2)
        if state.rows > label_limit:
            return LABEL_LIMIT
        keep = not is_dominated(labels, at)
        if keep and at and plan.joined:
            keep = can_complete(ahead, labels, at, plan.cutoff)
        if keep and label.hops > plan.patience:
            if plan.stalled != at:
                plan.stalled = at
                return DONE
            keep = False
        if keep and (state.rows + cells > len(labels.label) or not make_room(labels, label.node)):
            return FULL
        heap.pop(work.queue, plan.queued)
        plan.queued, plan.stalled = plan.queued - 1, NONE
        if keep:
            plan.settled += 1
            settle(labels, at)
            _enter_in_tables(side, labels, work, at)
            _extend(problem, labels, work, at)
        else:
            _free(labels, at)
        if 10 * plan.tested + (state.looked >> 3) > budget:
            return PAUSED
    _finish(work)
    return DONE
