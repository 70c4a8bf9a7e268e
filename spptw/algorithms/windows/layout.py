"""The graph as `fast` wants it: tight windows, arcs by head, components in topological order."""

from typing import NamedTuple

import numpy as np

from spptw.graph.network import Network
from spptw.graph.reach import by_end, components, earliest_times, latest_times
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.jit import hot_kernel, row, step
from spptw.kernels.simd import LANES

# A sweep tests every arc in every round. That pays where nodes have many arcs, those arcs can
# bring new labels during much of their head's window, and enough of them have negative cost for
# new labels to keep coming. The caps keep a sweep's cost in proportion to the arcs.
SWEEP_DEGREE = 16
SWEEP_OVERLAP = 0.4
SWEEP_NEGATIVE = 0.3
_MAX_ROUNDS = 400
_MAX_CELLS = 4_000_000
# In slices. Times are at most 1e9 slices from zero, so this is far above any rounding error.
_MARGIN = 1e-3

# A node's arcs end where the next node's begin. `lookahead` is the shortest arc into it from its
# own component: infinite off all cycles. Arcs before `first_timed` are, off cycles, those whose
# labels all wait for the window, and on cycles those from other components. `sweep` is its
# component's place among the sweeps, or -1.
_NODE = np.dtype(
    [(name, "f8") for name in ("earliest", "latest", "lookahead")]
    + [(name, "i4") for name in ("first_in", "first_timed", "first_out", "component", "sweep")]
)
_IN_ARC = np.dtype([("duration", "f8"), ("tail", "u4"), ("id", "u4")])
_OUT_ARC = np.dtype([("duration", "f8"), ("head", "u4"), ("id", "u4"), ("slot", "u4")], align=True)
# Slices are `width` long. A member's row of the table has `stride` cells, of which the first
# `padding` lie before `origin`. The table's first LANES cells are scratch. The sweep is taken if
# at least `negative` arcs have negative cost.
_SWEEP = np.dtype(
    [(name, "f8") for name in ("origin", "width")]
    + [(name, "i8") for name in ("members", "rounds", "padding", "stride", "negative")]
)
# Where an arc reads its tail's row in round 0: for what may arrive, and for what surely has.
_SHIFT = np.dtype([("may", "u4"), ("has", "u4")])
_NO_SWEEPS = (np.zeros(0, _SWEEP), np.zeros(0, _SHIFT), 0)


class Layout(NamedTuple):
    nodes: Records
    in_arcs: Records
    out_arcs: Records  # only those within a component; `slot` is their place in `in_arcs`
    order: Ints  # the nodes that an arc enters, component by component
    source: int
    sweeps: Records
    shifts: Records  # in step with `in_arcs`
    cells: int  # in the largest sweep's table


def for_target(network: Network) -> Layout:
    """The layout that drops labels from which the target cannot be reached."""
    return _lay_out(network, latest_times(network))


def for_every_node(network: Network) -> Layout:
    """The layout that keeps every node's whole front."""
    return _lay_out(network, np.array(network.latest))


class _Arcs(NamedTuple):
    tail: Ints
    head: Ints
    duration: Floats


def _lay_out(network: Network, latest: Floats) -> Layout:
    given = _Arcs(network.tail, network.head, network.duration)
    count = len(latest)
    nodes = np.zeros(count + 1, _NODE)
    arcs = np.empty(len(network.tail), np.int64)
    arcs = arcs[: _usable(given, network.prepared(earliest_times), latest, nodes, arcs)]
    component = components(network, arcs)
    arcs, first = by_end(arcs, network.head, count)
    in_arcs = np.empty(len(arcs), _IN_ARC)
    inner, dense = _arrange(given, arcs, first, component, nodes, in_arcs, np.empty(len(arcs)))
    out_arcs = np.zeros(inner, _OUT_ARC)
    _turn_round(nodes, in_arcs, out_arcs, np.zeros(count, np.int64))
    order, _ = by_end(np.flatnonzero(first[1:] > first[:-1]), component, count)
    sweeps = _plan_sweeps(nodes, in_arcs, order) if dense >= SWEEP_DEGREE else _NO_SWEEPS
    return Layout(nodes, in_arcs, out_arcs, order, network.source, *sweeps)


@hot_kernel
def _usable(given: _Arcs, earliest: Floats, latest: Floats, nodes: Records, arcs: Ints) -> int:
    """Enter the windows, and list the arcs that they allow. Return how many."""
    for node in range(len(latest)):
        nodes[node].earliest, nodes[node].latest = earliest[node], latest[node]
    count = 0
    for arc in range(len(arcs)):
        head = given.head[arc]
        arrival = max(row(earliest, given.tail[arc]) + given.duration[arc], row(earliest, head))
        arcs[np.uint64(count)] = arc
        count += (arrival < np.inf) & (arrival <= row(latest, head))
    return count


@step
def _sort(rank: Floats, arcs: Ints, begin: int, end: int) -> None:
    """Shell's sort, by rank and then by arc."""
    gap = 1
    while 9 * gap < end - begin:
        gap = 3 * gap + 1
    while gap:
        for at in range(begin + gap, end):
            own, arc = row(rank, at), row(arcs, at)
            while at - gap >= begin and (row(rank, at - gap), row(arcs, at - gap)) > (own, arc):
                rank[np.uint64(at)], arcs[np.uint64(at)] = row(rank, at - gap), row(arcs, at - gap)
                at -= gap
            rank[np.uint64(at)], arcs[np.uint64(at)] = own, arc
        gap //= 3


@hot_kernel
def _arrange(
    given: _Arcs,
    arcs: Ints,
    first: Ints,
    component: Ints,
    nodes: Records,
    in_arcs: Records,
    rank: Floats,
) -> tuple[int, int]:
    """Put each node's arcs in order. Return the arcs within components: all, and a node's most."""
    inner = most = 0
    for node in range(len(component)):
        here, begin, end, within = nodes[node], first[node], first[node + 1], 0
        here.lookahead, here.component, here.sweep = np.inf, component[node], -1
        for at in range(begin, end):
            tail = row(given.tail, arcs[at])
            if row(component, tail) == here.component:
                here.lookahead = min(here.lookahead, row(given.duration, arcs[at]))
                within = within + 1
                row(nodes, tail + 1).first_out += 1
        leaders = begin
        for at in range(begin, end):
            arc = arcs[at]
            tail, duration = row(given.tail, arc), row(given.duration, arc)
            waits = row(nodes, tail).latest + duration <= here.earliest
            if row(component, tail) != here.component if within else waits:
                arcs[at], arcs[leaders] = arcs[leaders], arc
                leaders += 1
        # Short arcs tend to bring the best labels, and those make the others quick to dismiss.
        # Where most arcs wait, fronts are short, and cheaper to build from left to right.
        narrow = 2 * (leaders - begin) > end - begin
        for at in range(leaders, end):
            rank[at] = row(given.duration, arcs[at])
            if narrow:
                rank[at] = max(
                    rank[at] + row(nodes, row(given.tail, arcs[at])).earliest, here.earliest
                )
        _sort(rank, arcs, leaders, end)
        for at in range(begin, end):
            arc, entry = row(arcs, at), row(in_arcs, at)
            entry.duration = row(given.duration, arc)
            entry.tail = row(given.tail, arc)
            entry.id = arc
        here.first_in, here.first_timed = begin, leaders
        inner, most = inner + within, max(most, within)
    last = nodes[len(component)]
    last.first_in, last.first_timed, last.lookahead, last.sweep = len(arcs), len(arcs), np.inf, -1
    return inner, most


@hot_kernel
def _turn_round(nodes: Records, in_arcs: Records, out_arcs: Records, placed: Ints) -> None:
    """List the arcs within components by tail. A node's count comes in the next's `first_out`."""
    for node in range(len(placed)):
        nodes[node + 1].first_out += nodes[node].first_out
    for node in range(len(placed)):
        if nodes[node].lookahead < np.inf:
            for slot in range(nodes[node].first_timed, nodes[node + 1].first_in):
                arc = row(in_arcs, slot)
                out = row(out_arcs, nodes[arc.tail].first_out + placed[arc.tail])
                out.duration, out.head, out.id, out.slot = arc.duration, node, arc.id, slot
                placed[arc.tail] += 1


def _plan_sweeps(nodes: Records, in_arcs: Records, order: Ints) -> tuple[Records, Records, int]:
    """Choose the components to sweep, and set `sweep` in `nodes`."""
    sweeps: list[tuple[float, ...]] = []
    shifts = np.zeros(len(in_arcs), _SHIFT)
    cells = 0
    member = np.zeros(len(nodes), np.int64)
    first, end = nodes["first_timed"][order], nodes["first_in"][order + 1]
    inner = np.where(np.isinf(nodes["lookahead"][order]), 0, end - first)
    _, starts, sizes = np.unique(nodes["component"][order], return_index=True, return_counts=True)
    dense = np.add.reduceat(inner, starts) >= SWEEP_DEGREE * sizes
    for start, size in zip(starts[dense], sizes[dense], strict=True):
        run = slice(start, start + size)
        members = order[run]
        origin, close = nodes["earliest"][members].min(), nodes["latest"][members].max()
        width = nodes["lookahead"][members].min() / (LANES + 10 * _MARGIN)
        too_fine = max(abs(origin), abs(close), 1e-200) >= 1e9 * width
        if too_fine or close - origin > _MAX_ROUNDS * LANES * width:
            continue
        slots = np.arange(inner[run].sum()) + (end[run] - inner[run].cumsum()).repeat(inner[run])
        heads, tails = (
            {end: nodes[end][ends] for end in ("earliest", "latest")}
            for ends in (members.repeat(inner[run]), in_arcs["tail"][slots])
        )
        duration = in_arcs["duration"][slots]
        until = np.minimum(tails["latest"] + duration, heads["latest"])
        overlap = until - np.maximum(tails["earliest"] + duration, heads["earliest"])
        if overlap.clip(0).sum() < SWEEP_OVERLAP * (heads["latest"] - heads["earliest"]).sum():
            continue
        length = duration / width
        rounds = int((close - origin) / width + 1) // LANES + 1
        padding = int(length.max()) + 3
        stride = padding + rounds * LANES
        if size * stride > _MAX_CELLS:
            continue
        member[members] = np.arange(size)
        begins = LANES + member[in_arcs["tail"][slots]] * stride + padding
        shifts["may"][slots] = begins - np.floor(length - _MARGIN)
        shifts["has"][slots] = begins - np.ceil(length + _MARGIN) - 1
        nodes["sweep"][members] = len(sweeps)
        sweeps.append(
            (origin, width, size, rounds, padding, stride, int(SWEEP_NEGATIVE * len(slots)))
        )
        cells = max(cells, LANES + int(size * stride))
    return np.array(sweeps, _SWEEP), shifts if sweeps else shifts[:0].copy(), cells
