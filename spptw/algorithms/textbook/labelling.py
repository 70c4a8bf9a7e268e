"""`labelling`: the textbook forward search, with pairwise dominance.

Labels are extended in order of time. One dominates another at its node if it is no later and no
dearer, has used no more of any resource, and remembers no node that the other does not. With
cuts, it must also be no dearer after paying for each in which its remainder is the larger. With
extensions, each of them must agree.
"""

from time import perf_counter
from typing import NamedTuple

import numpy as np

from spptw.algorithms import extending, heap, remainders
from spptw.algorithms.counters import as_counters
from spptw.algorithms.extending import DOMINATES, MAY_END, Extended, Extensions
from spptw.algorithms.found import Found, Wanted
from spptw.algorithms.listing import listed
from spptw.algorithms.remainders import NO_CUTS, Packed
from spptw.algorithms.store import NO_ARC, Outcome, gathered
from spptw.graph.network import Network, kept_sets
from spptw.graph.reach import by_tail
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.drive import DONE, FULL, LABEL_LIMIT, PAUSED, drive, enlarge
from spptw.kernels.jit import hot_kernel, step, wide
from spptw.kernels.limits import Limits

# `next` chains the labels of a node that nothing has dominated.
_LABEL = np.dtype(
    [("time", "f8"), ("cost", "f8")]
    + [(name, "i4") for name in ("node", "arc", "parent", "next", "dominated")]
)
_TALLY = np.dtype([(name, "i8") for name in ("labels_tested", "comparisons", "labels", "queued")])
_NONE = -1
_FIRST_LABELS = 1024


class _ForwardStar(NamedTuple):
    first: Ints  # a node's arcs are arcs[first[node]:first[node + 1]]
    arcs: Ints
    head: Ints
    duration: Floats
    earliest: Floats
    latest: Floats
    use: Floats  # by arc and resource
    limit: Floats  # by node and resource
    keeps: Records  # by node, a set of nodes in words of 64 bits; or one set for all
    source: int


class _LabelChains(NamedTuple):
    """A row of `label`, `used`, `memory`, `remainders` and `states` is one label."""

    label: Records
    used: Floats
    memory: Records
    remainders: Ints
    states: Floats
    queue: Records
    at_node: Ints  # the start of each node's chain
    tally: Records


@step
def _extend(
    graph: _ForwardStar,
    cost: Floats,
    cuts: Packed | None,
    extensions: Extensions | None,
    labels: _LabelChains,
    old: int,
    arc: int,
    new: int,
) -> bool:
    """Write label `new` as `old` extended along an arc; False if that breaks a rule."""
    label, parent, head = labels.label[new], labels.label[old], graph.head[arc]
    label.time = max(graph.earliest[head], parent.time + graph.duration[arc])
    if label.time > graph.latest[head] or cost[arc] == np.inf:
        return False
    for resource in range(labels.used.shape[1]):
        labels.used[new, resource] = labels.used[old, resource] + graph.use[arc, resource]
        if labels.used[new, resource] > graph.limit[head, resource]:
            return False
    if labels.memory.shape[1]:
        if labels.memory[old, head // 64] & (1 << head % 64):
            return False
        keeps = graph.keeps[min(head, len(graph.keeps) - 1)]
        for word in range(len(keeps)):
            labels.memory[new, word] = labels.memory[old, word] & keeps[word]
        labels.memory[new, head // 64] |= 1 << head % 64
    label.node, label.arc, label.parent, paid, tail = head, arc, old, parent.cost, wide(parent.node)
    if cuts is not None:
        held = labels.remainders
        if held.shape[1]:
            paid = remainders.extend(cuts, held[old], held[new], arc, (tail, head), True, paid)
    label.cost = paid + cost[arc]
    if extensions is not None:
        window, along = (graph.earliest[head], graph.latest[head]), (graph.duration[arc], cost[arc])
        label.time, label.cost = extending.extend(
            extensions,
            labels.states,
            (old, new),
            (arc, tail, head),
            window,
            (parent.time, paid),
            along,
        )
        return bool(max(label.time, label.cost) < np.inf)
    return True


@step
def _dominates(
    cuts: Packed | None, extensions: Extensions | None, labels: _LabelChains, one: int, other: int
) -> bool:
    if labels.label[one].cost > labels.label[other].cost:
        return False
    if labels.label[one].time > labels.label[other].time:
        return False
    for resource in range(labels.used.shape[1]):
        if labels.used[one, resource] > labels.used[other, resource]:
            return False
    for word in range(labels.memory.shape[1]):
        if labels.memory[one, word] & ~labels.memory[other, word]:
            return False
    if cuts is not None:
        held, cost, most = labels.remainders, labels.label[one].cost, labels.label[other].cost
        if not remainders.stays_within(cuts, held[one], held[other], cost, most):
            return False
    if extensions is not None:
        return extending.all_agree(extensions, DOMINATES, labels.states, one, other)
    return True


@step
def _insert(
    cuts: Packed | None, extensions: Extensions | None, labels: _LabelChains, new: int, hops: int
) -> None:
    """Keep and queue a label unless one at its node dominates it. Drop those that it dominates."""
    label, tally = labels.label[new], labels.tally[0]
    tally.labels_tested += 1
    label.next, label.dominated = labels.at_node[label.node], False
    before, other = new, label.next
    while other != _NONE:
        tally.comparisons += 1
        if _dominates(cuts, extensions, labels, other, new):
            return  # stored labels do not dominate each other, so none has been dropped yet
        if _dominates(cuts, extensions, labels, new, other):
            labels.label[other].dominated = True
            labels.label[before].next = labels.label[other].next
        else:
            before = other
        other = labels.label[other].next
    labels.at_node[label.node] = new
    heap.push(labels.queue, tally.queued, (label.time, hops, label.cost, new))
    tally.queued += 1
    tally.labels += 1


@hot_kernel
def _advance(
    graph: _ForwardStar,
    cost: Floats,
    cuts: Packed | None,
    extensions: Extensions | None,
    labels: _LabelChains,
    budget: int,
    label_limit: int,
) -> int:
    """Go on with the search for about `budget` comparisons."""
    tally = labels.tally[0]
    budget += tally.comparisons
    while tally.queued:
        old, hops = labels.queue[0].label, labels.queue[0].hops
        label = labels.label[old]
        arcs = graph.arcs[graph.first[label.node] : graph.first[label.node + 1]]
        if tally.labels > label_limit:
            return LABEL_LIMIT
        if tally.comparisons > budget:
            return PAUSED
        if tally.labels + len(arcs) > len(labels.label):
            return FULL
        heap.pop(labels.queue, tally.queued)
        tally.queued -= 1
        budget -= 1 + len(arcs)
        if not label.dominated:
            for arc in arcs:
                if _extend(graph, cost, cuts, extensions, labels, old, arc, tally.labels):
                    stood_still = labels.label[tally.labels].time == label.time
                    _insert(cuts, extensions, labels, tally.labels, (hops + 1) * stood_still)
    return DONE


@hot_kernel
def _may_end(extensions: Extensions, states: Floats, ends: Ints, allowed: Records) -> None:
    for at, end in enumerate(ends):
        allowed[at] = extending.all_agree(extensions, MAY_END, states, end, end)


def _prepare(network: Network) -> _ForwardStar:
    (use, limit, _) = network.all_constraints()
    keeps = network.prepared(kept_sets)
    arcs, first = by_tail(network)
    times = (network.duration, network.earliest, network.latest)
    return _ForwardStar(first, arcs, network.head, *times, use, limit, keeps, network.source)


def _run(
    network: Network, cost: Floats, cuts: Packed | None, limits: Limits, extended: Extended | None
) -> tuple[Records, Floats, dict[str, int], str, float]:
    """The labels, their states, the counters, the limit that was reached, and the seconds."""
    extensions = extended.fresh(network) if extended else None
    cuts = cuts or (NO_CUTS if extended else None)
    graph = network.prepared(_prepare)
    started = perf_counter()
    source = graph.source
    size = _FIRST_LABELS
    labels = _LabelChains(
        np.zeros(size, _LABEL),
        np.zeros((size, graph.use.shape[1])),
        np.zeros((size, graph.keeps.shape[1]), np.int64),
        np.zeros((size, remainders.words(cuts)), np.int64),
        np.tile(extended.start if extended else np.zeros(0), (size, 1)).copy(),
        np.zeros(size, heap.ENTRY),
        np.full(len(graph.earliest), _NONE),
        np.zeros(1, _TALLY),
    )
    labels.label[0] = (graph.earliest[source], 0.0, source, NO_ARC, 0, _NONE, False)
    labels.memory[0, source // 64 : source // 64 + 1] = np.int64(1) << source % 64
    labels.at_node[source], labels.tally["labels"], labels.tally["queued"] = 0, 1, 1

    def go_on(budget: int) -> int:
        signal = _advance(graph, cost, cuts, extensions, labels, budget, limits.labels)
        if extended and extensions:
            extended.check(extensions)
        return signal

    limit = drive(go_on, lambda: enlarge(labels[:6], limits), limits)
    tested, compared, count, _ = labels.tally.item()
    counters = as_counters(tested, tested, compared)
    return labels.label[:count], labels.states, counters, limit, perf_counter() - started


def search(network: Network, cost: Floats, limits: Limits, every_front: bool) -> Outcome:
    """With time alone."""
    labels, _, counters, limit, seconds = _run(network, cost, None, limits, None)
    return Outcome(gathered(network, labels, counters), limit, seconds)


def price(
    network: Network,
    cost: Floats,
    cuts: Packed | None,
    limits: Limits,
    wanted: Wanted,
    extended: Extended | None = None,
) -> Found:
    """With resources, memory, cuts or extensions."""
    labels, states, counters, limit, seconds = _run(network, cost, cuts, limits, extended)
    ends = np.flatnonzero(labels["node"] == network.target)
    if extended:
        extensions = extended.fresh(network)
        allowed = np.empty(len(ends), np.bool_)
        _may_end(extensions, states, ends, allowed)
        extended.check(extensions)
        ends = ends[allowed]
    routes = []
    for at in ends[np.argsort(labels["cost"][ends], kind="stable")][: wanted.routes]:
        arcs = []
        while at:
            arcs.append(labels["arc"][at])
            at = labels["parent"][at]
        routes.append(np.array(arcs[::-1], np.int64))
    found = listed(network, cost, cuts, routes, extended)
    return Found(found, not limit, -np.inf, limit, counters, seconds)
