"""A forward labelling search with time windows, resources, ng- or elementary routes, and cuts.

It is yours to change. Most ideas belong in `extend`, `dominates`, `insert` or `order`. To compare
it with the built-in algorithms, run

    snakemake --cores 8 --configfile config/my-labelling.yaml
"""

import heapq
from collections import namedtuple

import numba
import numpy as np

import spptw


def record(**fields):
    """A NumPy type whose fields read as attributes, as in `label.cost`."""
    return np.dtype((np.record, list(fields.items())))


# A label is a path from the source: its `parent` label, and one `arc` more. The labels of a node
# that nothing has dominated form a list, linked by `next`.
LABEL = record(cost="f8", time="f8", node="i4", arc="i4", parent="i4", next="i4", dominated="i4")
COUNTERS = record(labels_tested="i8", comparisons="i8", labels_extended="i8")
NONE = -1

# Label i is label[i], the resources used[i], and the set memory[i] of nodes that it may not enter.
# For each rank-1 cut it holds a remainder, and pays the cut's penalty when that is full.
Labels = namedtuple("Labels", ["label", "used", "memory", "remainder"])

# For the parts of the inner loop. They run without counting references to their arrays, which
# is slow, and so they cannot make new arrays.
inline = numba.njit(forceinline=True, _nrt=False)


@inline
def extend(graph, labels, old, arc, new):
    """Write label `new` as label `old` and one arc more. Return whether that path is feasible."""
    label, parent, head = labels.label[new], labels.label[old], graph.head[arc]
    label.time = max(parent.time + graph.duration[arc], graph.earliest[head])
    if label.time > graph.latest[head] or graph.cost[arc] == np.inf:
        return False
    for resource in range(labels.used.shape[1]):
        labels.used[new, resource] = labels.used[old, resource] + graph.use[arc, resource]
        if labels.used[new, resource] > graph.limit[head, resource]:
            return False
    for word in range(labels.memory.shape[1]):
        if labels.memory[old, word] & bit(head, word):
            return False
        kept = labels.memory[old, word] & graph.keeps[head, word]
        labels.memory[new, word] = kept | bit(head, word)
    label.cost = parent.cost + graph.cost[arc]
    for cut in range(labels.remainder.shape[1]):
        remainder = graph.cut_numerator[head, cut]
        if graph.cut_keeps[arc, cut >> 6] & bit(cut, cut >> 6):
            remainder += labels.remainder[old, cut]
        if remainder >= graph.cut_denominator[cut]:
            remainder -= graph.cut_denominator[cut]
            label.cost += graph.cut_penalty[cut]
        labels.remainder[new, cut] = remainder
    label.node, label.arc, label.parent = head, arc, old
    return True


@inline
def dominates(graph, labels, one, other):
    """Whether label `one` can go wherever `other` can, at no higher cost."""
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
    at_worst = labels.label[one].cost  # a larger remainder may cost one penalty more
    for cut in range(labels.remainder.shape[1]):
        if labels.remainder[one, cut] > labels.remainder[other, cut]:
            at_worst += graph.cut_penalty[cut]
    return at_worst <= labels.label[other].cost


@inline
def insert(graph, labels, at_node, new, counters):
    """Add a label to its node's list unless one there dominates it. Drop those it dominates."""
    label = labels.label[new]
    counters.labels_tested += 1
    label.next, label.dominated = at_node[label.node], False
    before, other = new, label.next
    while other != NONE:
        counters.comparisons += 1
        if dominates(graph, labels, other, new):
            return False  # no label in the list dominates another, so none was dropped
        if dominates(graph, labels, new, other):
            labels.label[other].dominated = True
            labels.label[before].next = labels.label[other].next
        else:
            before = other
        other = labels.label[other].next
    at_node[label.node] = new
    return True


@inline
def order(label):
    """The label with the least value is extended next. Any order finds the optimum."""
    return label.time, label.cost


@inline
def bit(node, word):
    """The set of just this node, in one of a set's words of 64 bits."""
    return np.int64(1) << (node & 63) if node >> 6 == word else 0


@numba.njit
def doubled(array):
    return np.concatenate((array, np.empty_like(array)))


@numba.njit(cache=True)
def search(graph, labels, counters):
    """Extend label 0 and all that come of it. Return every label that was ever in a list."""
    at_node = np.full(len(graph.earliest), NONE)  # the first label of each node's list
    at_node[graph.source] = 0
    queue, count = [(order(labels.label[0]), 0)], 1
    while queue:
        _, old = heapq.heappop(queue)
        if labels.label[old].dominated:
            continue
        counters.labels_extended += 1
        node = labels.label[old].node
        arcs = graph.arcs[graph.first[node] : graph.first[node + 1]]
        while count + len(arcs) > len(labels.label):
            label, used, memory, remainder = labels
            labels = Labels(doubled(label), doubled(used), doubled(memory), doubled(remainder))
        for arc in arcs:
            is_feasible = extend(graph, labels, old, arc, count)
            if is_feasible and insert(graph, labels, at_node, count, counters):
                heapq.heappush(queue, (order(labels.label[count]), count))
                count += 1
    return labels.label[:count]


def start(graph, room=1024):
    """Room for labels, of which label 0 is the path that has not left the source."""
    label = np.zeros(room, LABEL)
    used = np.zeros((room, graph.use.shape[1]))
    memory = np.zeros((room, graph.keeps.shape[1]), np.int64)
    label["time"][0] = graph.earliest[graph.source]
    label["node"][0], label["next"][0] = graph.source, NONE
    memory[0] = [bit(graph.source, word) for word in range(memory.shape[1])]
    return Labels(label, used, memory, np.zeros((room, len(graph.cut_penalty)), np.int32))


@numba.njit(cache=True)
def trace(label, last):
    """The arcs from the source to label `last`."""
    arcs = []
    while last != 0:
        arcs.append(label[last].arc)
        last = label[last].parent
    return arcs[::-1]


def solve(instance, routes=10):
    """The cheapest route, and under "routes" the best few that the search came across."""
    graph = spptw.arrays(instance, cuts=True)  # it refuses what it leaves out, such as extensions
    counters = np.zeros(1, COUNTERS)[0]
    label = search(graph, start(graph), counters)
    ends = np.flatnonzero(label["node"] == graph.target)
    cheapest = ends[np.argsort(label["cost"][ends], kind="stable")[:routes]]
    cost = label["cost"] / graph.cost_scale
    found = [{"cost": float(cost[last]), "arcs": trace(label, last)} for last in cheapest]
    answer = {"routes": found, "counters": {name: int(counters[name]) for name in COUNTERS.names}}
    if not found:
        return answer | {"status": "infeasible", "cost": None}
    path = [instance.ids[node] for node in (graph.source, *graph.head[found[0]["arcs"]])]
    return answer | found[0] | {"status": "optimal", "path": path}
