"""The remainders of rank-1 cuts, which a label holds packed into words.

A cut's field in a word has enough bits for its remainder, and a guard bit above them. One addition
or subtraction then works on all fields of a word, and the guard bits show in which of them the sum
reached the denominator or the difference fell below zero. A subset-row cut takes two bits. The
dearest cuts come first, so that a test of dominance can usually stop in the first word.

A route pays floor(sum / denominator) for each stretch of arcs that the memory does not break. That
does not depend on the direction. A backward label at a node covers the arcs after that node, and
holds the remainder of their first stretch, without the node's own numerator. So where two labels
join, one more penalty is due exactly if their remainders add up to the denominator.
"""

from typing import NamedTuple

import numpy as np

from spptw.graph.cuts import Cuts
from spptw.graph.network import Network
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.intrinsics import trailing_zeros
from spptw.kernels.jit import hot_kernel, row, step

_BITS = 63  # the sign bit stays clear, so that no operation overflows


class Packed(NamedTuple):
    """Each table ends in an axis of words, or of 64 cells a word for a cut at its guard bit."""

    guards: Ints  # of the cuts that dominance heeds: all or none
    every_guard: Ints
    offset: Ints  # in each field, what a sum needs to reach the guard bit at the denominator
    gain: Ints  # by node: its numerators
    holds: Ints  # by node: the fields in which a remainder can matter there
    crosses: Ints  # by arc: the fields that it keeps; no rows if no cut has an arc memory
    penalty: Floats
    wrap: Ints  # the denominator, in the cut's field


_NO_WORDS, _NO_TABLE = np.zeros(0, np.int64), np.zeros((0, 0), np.int64)
# For the kernels that take extensions, which are not compiled a second time for cuts.
NO_CUTS = Packed(
    _NO_WORDS, _NO_WORDS, _NO_WORDS, _NO_TABLE, _NO_TABLE, _NO_TABLE, np.zeros(0), _NO_WORDS
)


def pack(network: Network, cuts: Cuts | None) -> Packed | None:
    """None if no cut has a penalty, which spares a search all work for them."""
    if cuts is None or not cuts.penalties.any():
        return None
    order = np.argsort(-cuts.penalties, kind="stable")[: np.count_nonzero(cuts.penalties)]
    shapes = [cuts.shapes[at] for at in order.tolist()]
    layout, word, shift = [], 0, 0
    for shape in shapes:
        width = (shape.denominator - 1).bit_length()
        if shift + width >= _BITS:
            word, shift = word + 1, 0
        layout.append((word, shift, width, shape.denominator))
        shift += width + 1
    words, nodes, arcs = word + 1, len(network.earliest), len(network.tail)
    at_word, shifts, widths, denominators = np.array(layout).T
    fields = (1 << widths) - 1 << shifts

    def by_word(values: Ints) -> Ints:
        table = np.zeros(words, np.int64)
        np.add.at(table, at_word, values)
        return table

    def by_guard(values: Records) -> Records:
        table = np.zeros(64 * words, values.dtype)
        table[64 * at_word + shifts + widths] = values
        return table

    def listed(lists: list[Ints | None]) -> tuple[Ints, Ints, Ints]:
        """The items of these lists and the cut of each; and the fields of cuts without a list."""
        given = [np.zeros(0, np.int64), *(items for items in lists if items is not None)]
        sizes = [0 if items is None else len(items) for items in lists]
        full = by_word(fields * [items is None for items in lists])
        return np.concatenate(given), np.arange(len(lists)).repeat(sizes), full

    def table(rows: int, items: Ints, cut: Ints, values: Ints, everywhere: Ints | int) -> Ints:
        cells = np.full((rows, words), everywhere, np.int64)
        np.bitwise_or.at(cells.ravel(), items * words + at_word[cut], values)
        return cells

    members, cut, _ = listed([shape.nodes for shape in shapes])
    numerators = np.concatenate([shape.numerators for shape in shapes])
    gain = table(nodes, members, cut, numerators << shifts[cut], 0)
    own = table(nodes, members, cut, fields[cut], 0)
    kept, cut, full = listed([shape.memory for shape in shapes])
    holds = table(nodes, kept, cut, fields[cut], full)
    crosses = np.zeros((0, words), np.int64)
    if any(shape.arc_memory is not None for shape in shapes):
        kept, cut, full = listed([shape.arc_memory for shape in shapes])
        crosses = table(arcs, kept, cut, fields[cut], full)
        # A remainder matters at a node only if it can be there, and can leave.
        holds &= own | table(nodes, network.head[kept], cut, fields[cut], full)
        holds &= table(nodes, network.tail[kept], cut, fields[cut], full)
    guards = by_word(1 << shifts + widths)
    return Packed(
        guards,
        guards,
        by_word((1 << widths) - denominators << shifts),
        gain,
        holds,
        crosses,
        by_guard(cuts.penalties[order]),
        by_guard(denominators << shifts),
    )


def unheeded(cuts: Packed, paid: bool) -> Packed:
    """So that dominance heeds no cut. Unless they are still `paid`, no remainder ever grows."""
    gain = cuts.gain if paid else np.zeros_like(cuts.gain)
    return cuts._replace(guards=np.zeros_like(cuts.guards), gain=gain)


def is_symmetric(network: Network, cuts: Packed, reverse: Ints) -> bool:
    """Whether each route pays what its reverse does, which takes the arcs `reverse`."""
    if cuts.gain[[network.source, network.target]].any():
        return False
    return not len(cuts.crosses) or np.array_equal(cuts.crosses, cuts.crosses[reverse])


def words(cuts: Packed | None) -> int:
    return 0 if cuts is None else len(cuts.guards)


@step
def _add(cuts: Packed, word: int, remainders: int, gain: int, cost: float) -> tuple[int, float]:
    remainders += gain
    due = remainders + row(cuts.offset, word) & row(cuts.every_guard, word)
    while due:
        cut, due = 64 * word + trailing_zeros(due), due & due - 1
        remainders, cost = remainders - row(cuts.wrap, cut), cost + row(cuts.penalty, cut)
    return remainders, cost


@step
def extend(
    cuts: Packed, old: Ints, new: Ints, arc: int, ends: tuple[int, int], forwards: bool, cost: float
) -> float:
    """Write the remainders after an arc, which a search takes from ends[0] to ends[1].

    Return the cost with the penalties that fall due.
    """
    gain = cuts.gain[np.uint64(ends[1] if forwards else ends[0])]
    holds = cuts.holds[np.uint64(ends[1])]
    for word in range(len(old)):
        crosses = cuts.crosses[np.uint64(arc), word] if len(cuts.crosses) else -1
        before, after = (crosses, -1) if forwards else (-1, crosses)
        remainders, cost = _add(cuts, word, old[word] & before, gain[word], cost)
        new[word] = remainders & after & holds[word]
    return cost


@step
def visit(cuts: Packed, old: Ints, new: Ints, node: int, cost: float) -> float:
    """Likewise, for a node's own numerators, which a backward label there still lacks."""
    for word in range(len(old)):
        remainders, cost = _add(cuts, word, old[word], cuts.gain[np.uint64(node), word], cost)
        new[word] = remainders & cuts.holds[np.uint64(node), word]
    return cost


@step
def _pay(cuts: Packed, word: int, due: int, cost: float, most: float) -> float:
    while due and cost <= most:
        cost, due = cost + row(cuts.penalty, 64 * word + trailing_zeros(due)), due & due - 1
    return cost


@step
def stays_within(cuts: Packed, one: Ints, other: Ints, cost: float, most: float) -> bool:
    """Dominance (Jepsen and others, 2008): whether `cost` is at most `most`, even after paying
    for each cut in which `one` has the larger remainder.
    """
    for word in range(len(one)):
        larger = ~((other[word] | cuts.every_guard[word]) - one[word]) & cuts.guards[word]
        cost = _pay(cuts, word, larger, cost, most)
        if cost > most:
            return False
    return True


@step
def at_worst(cuts: Packed, remainders: Ints, cost: float) -> float:
    """A label's cost after paying for each remainder that it holds."""
    for word in range(len(remainders)):
        held = ~(cuts.every_guard[word] - remainders[word]) & cuts.guards[word]
        cost = _pay(cuts, word, held, cost, np.inf)
    return cost


@step
def joined(cuts: Packed, one: Ints, other: Ints, cost: float, most: float) -> float:
    """`cost` plus what two labels from opposite ends pay at their node; or anything over `most`."""
    for word in range(len(one)):
        due = one[word] + other[word] + cuts.offset[word] & cuts.every_guard[word]
        cost = _pay(cuts, word, due, cost, most)
        if cost > most:
            break
    return cost


def add_penalties(network: Network, cuts: Packed, costs: Floats, first: Ints, arcs: Ints) -> None:
    """Add to the costs of routes as in `Routes`."""
    held = np.empty(words(cuts), np.int64)
    _walk(cuts, network.tail, network.head, costs, first, arcs, held)


@hot_kernel
def _walk(
    cuts: Packed, tail: Ints, head: Ints, costs: Floats, first: Ints, arcs: Ints, held: Ints
) -> None:
    for route in range(len(costs)):
        for word in range(len(held)):
            held[word] = 0
        for arc in arcs[first[route] : first[route + 1]]:
            costs[route] = extend(cuts, held, held, arc, (tail[arc], head[arc]), True, costs[route])
