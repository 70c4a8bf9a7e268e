"""Time-indexed completion bounds: a cost that no way from a node to the target can beat.

Time is cut into slices, `LANES` of which are a little shorter than the shortest arc, and make one
round. Durations are rounded down to whole slices, which only admits more routes. The table, by node
and slice, is filled from the last round to the first, with one SIMD operation an arc and round.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from spptw.graph.network import Network
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.intrinsics import for_range, variable
from spptw.kernels.jit import kernel, row, step
from spptw.kernels.simd import LANES, Vectors

_MOST_CELLS = 1 << 22
_MOST_STEPS = 1 << 25  # vector operations: a few hundredths of a second
_CELLS_AN_ARC = 256  # on sparser graphs, just writing the table takes longer than a search
_MARGIN = 1e-3  # in slices; times are at most 1e9 slices from zero
_CHAINS = 4  # of minima, which the CPU runs side by side

# A node's usable arcs are `count` from `first`, and dummies fill them up to a multiple of _CHAINS.
# `entered` says whether any arc enters it, and `left` is how many leave it.
_NODE = np.dtype(
    [(name, "i4") for name in ("first", "count", "opens", "closes", "entered", "left")]
)
_Timed = tuple[Ints, Ints, Floats, Floats, Floats]  # tail, head, duration, earliest, latest


class Slicing(NamedTuple):
    nodes: Records  # `opens` and `closes` are slices
    arcs: Records  # by tail: the arc's id, or -1
    cells: Records  # by arc: its head's row, shifted by its duration
    origin: float
    rate: float  # slices to a unit of time
    rounds: int  # 0 if the graph does not lend itself to this
    stride: int
    steps: int  # that filling the table takes


def slicing(network: Network) -> Slicing:
    nodes = np.zeros(len(network.earliest), _NODE)
    graph = (network.tail, network.head, network.duration, network.earliest, network.latest)
    return Slicing(nodes, *_slice(graph, network.source, network.target, nodes))


@step
def _horizon(graph: _Timed, target: int, nodes: Records) -> tuple[float, float, float]:
    """The shortest arc between inner nodes, the longest of all, and the last time that matters."""
    tail, head, duration, earliest, latest = graph
    shortest, longest, last_start = np.inf, 0.0, -np.inf
    for arc in range(len(tail)):
        longest = max(longest, duration[arc])
        if (
            duration[arc] < shortest
            and row(nodes, tail[arc]).entered
            and row(nodes, head[arc]).left
        ):
            shortest = duration[arc]
    for node in range(len(nodes)):
        if nodes[node].left:
            last_start = max(last_start, latest[node], earliest[target])
    return shortest, longest, min(last_start + longest, latest[target])


@kernel
def _slice(
    graph: _Timed, source: int, target: int, nodes: Records
) -> tuple[Records, Records, float, float, int, int, int]:
    """Fill in `nodes`, and return the other fields of `Slicing`."""
    tail, head, duration, earliest, latest = graph
    for arc in range(len(tail)):
        row(nodes, tail[arc]).left += 1
        row(nodes, head[arc]).entered = True

    # A round is shorter than any inner arc, so its bounds depend on later rounds alone.
    origin = earliest[source]
    shortest, longest, close = _horizon(graph, target, nodes)
    width = min(shortest, close - origin) / (LANES + 10 * _MARGIN)
    no_table = (np.empty(0, np.int32), np.empty(0, np.uint32), origin, 0.0, 0, 0, 0)
    if not (close > origin and max(abs(origin), abs(close), 1e-200) < 1e9 * width):
        return no_table
    rate = 1 / width
    rounds = int((close - origin) * rate) // LANES + 1

    # A row goes on past the last round, as far as the longest arc reads. An odd number of blocks
    # keeps the rows from competing for the same lines of the CPU's cache.
    overhang = min(rounds, int(min(longest * rate, 1e9)) // LANES + 1)
    stride = LANES * ((rounds + overhang) | 1)
    if stride * len(nodes) > min(_MOST_CELLS, _CELLS_AN_ARC * len(tail) + 4096):
        return no_table

    # The windows in slices, and the work of filling the table: a step for each arc and round.
    size, steps = 0, 0
    for node in range(len(nodes)):
        here = nodes[node]
        here.opens = int((min(max(earliest[node], origin), close) - origin) * rate)
        here.closes = -1
        if latest[node] >= origin:
            here.closes = int((min(latest[node], close) - origin) * rate)
        here.first = size
        size += here.left + _CHAINS
        if here.entered:
            steps += here.left * max(here.closes // LANES - here.opens // LANES + 1, 0)
    if steps > _MOST_STEPS:
        return no_table

    # The arcs that the windows allow, by tail, with their durations rounded down.
    arcs, cells = np.empty(size, np.int32), np.empty(size, np.uint32)
    for slot in range(size):
        arcs[slot], cells[slot] = -1, 0
    for arc in range(len(tail)):
        here, to = row(nodes, tail[arc]), head[arc]
        if max(row(earliest, tail[arc]), origin) + duration[arc] <= min(row(latest, to), close):
            at = np.uint64(here.first + here.count)
            arcs[at] = arc
            cells[at] = to * stride + int(max(duration[arc] * rate - _MARGIN, 0.0))
            here.count += 1
    return arcs, cells, origin, rate, rounds, stride, steps


def _least(
    _: Any, table: Any, at: Any, column: Any, cells: Any, costs: Any, first: Any, count: Any
) -> Any:
    def emit(*arguments: Any) -> None:
        vectors = Vectors(*arguments)
        builder, index = vectors.builder, ir.IntType(64)
        _, at, column, _, _, first, count = vectors.values
        infinite = vectors.spread(ir.FloatType()(np.inf))
        chains = [variable(builder, infinite) for _ in range(_CHAINS)]
        with for_range(builder, first, builder.add(first, count), index(_CHAINS)) as base:
            for offset, chain in enumerate(chains):
                arc = builder.add(base, index(offset))
                cell = builder.zext(builder.load(vectors.address(3, arc)), index)
                cost = vectors.spread(builder.load(vectors.address(4, arc)))
                brought = builder.fadd(vectors.load(0, builder.add(column, cell)), cost)
                builder.store(vectors.minimum(builder.load(chain), brought), chain)
        vectors.store(0, at, reduce(vectors.minimum, map(builder.load, chains)))

    whole = numba.int64
    return numba.void(table, whole, whole, cells, costs, whole, whole), emit


# table[at:][:LANES] = the least of table[column + cells[i]:][:LANES] + costs[i], over `count`
# arcs i from `first` and the dummies after them
least: Callable[..., None] = intrinsic(_least)


@step
def round_costs(graph: Slicing, cost: Floats, rough: Records) -> float:
    """Write the costs for `fill`. Return by how much float32 can then overstate a bound."""
    # A route has at most an arc a round, and two more. Each addition loses a share of its sum.
    # Positive costs are lowered by that share, so that a huge one does not widen the margin.
    arcs, largest = graph.rounds + 3, 0.0
    lowered = max(1 - arcs * 2.0**-22, 0.0)
    for slot in range(len(rough)):
        value = row(cost, graph.arcs[slot]) if graph.arcs[slot] >= 0 else np.inf
        rough[slot] = min(value * lowered, value, 1e30) if value < np.inf else value
        largest = max(largest, -value)
    return arcs * (arcs * largest * 2.0**-22 + 1e-37) if largest < 1e30 else np.inf


@step
def fill(graph: Slicing, costs: Records, target: int, table: Records) -> None:
    """`costs` are in step with `graph.arcs`, and infinite for dummies."""
    end = graph.rounds * LANES
    for node in range(len(graph.nodes)):
        here = graph.nodes[node]
        cells = table[node * graph.stride : (node + 1) * graph.stride]
        # Clear only the cells that are read before they are written. Dummies read all of row 0.
        unset = cells[0 if node == 0 or not here.count else min(here.closes + 1, end) :]
        for cell in range(len(unset)):
            unset[cell] = np.inf
        if node == target and not here.count:
            for cell in range(here.closes + 1):
                cells[cell] = 0
    for column in range(end - LANES, -1, -LANES):
        for node in range(len(graph.nodes)):
            here, start = graph.nodes[node], node * graph.stride
            if not (here.entered and here.count and here.opens - LANES < column <= here.closes):
                continue
            least(table, start + column, column, graph.cells, costs, here.first, here.count)
            for cell in range(start + here.closes + 1, start + column + LANES):
                table[np.uint64(cell)] = np.inf
            if node == target:
                for cell in range(start + column, start + min(column + LANES, here.closes + 1)):
                    table[cell] = min(table[cell], 0)
            if column <= here.opens:  # before then, a route waits
                waiting, value = table[start : start + here.opens], table[start + here.opens]
                for cell in range(len(waiting)):
                    waiting[cell] = value
