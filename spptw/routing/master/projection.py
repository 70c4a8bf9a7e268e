"""Finds the duals that are nearest to a target and leave no column negative.

This is the dual active-set method of Goldfarb and Idnani (1983). It makes one violated column after
another *tight*, so that its reduced cost is 0, and lets go of those whose multiplier falls to 0 on
the way. As in `simplex`, no loop sums in an order that depends on the processor.
"""

from typing import NamedTuple

import numpy as np

from spptw.kernels.arrays import Floats, Ints
from spptw.kernels.jit import hot_kernel, row, step, wide
from spptw.routing.master.simplex import FEASIBLE, Lines, add_line, clear

_DEPENDENT = 1e-10  # the share of a column's squared length that the tight ones must leave


class Projection(NamedTuple):
    """The squared distance is the sum of each dual's squared difference, over its `ease`.

    A *place* is a position among the tight columns. With these as N and the eases as D, `factor`
    is the upper triangle U of Cholesky's N'DN = U'U.
    """

    columns: Lines
    cost: Floats  # by column; infinite for those that do not count
    ease: Floats  # by row
    target: Floats
    duals: Floats
    tight: Ints  # by place
    factor: Floats
    multiplier: Floats  # by place: the duals are the target minus DN times these
    half: Floats  # by place: the solution of U'x = some vector
    rate: Floats  # by place: at which the multipliers fall
    entering: Floats  # by row: D times that column
    violated: Ints  # some columns


@step
def _product(lines: Lines, line: int, vector: Floats) -> float:
    total = 0.0
    for entry in range(np.uint64(lines.first[line]), np.uint64(lines.first[line + 1])):
        total += lines.value[entry] * vector[np.uint64(lines.across[entry])]
    return total


@step
def _dot(one: Floats, other: Floats, start: int, end: int) -> float:
    """Four sums do not wait for each other."""
    first = second = third = fourth = 0.0
    rest = end - (end - start) % 4
    for at in range(start, rest, 4):
        first += row(one, at) * row(other, at)
        second += row(one, at + 1) * row(other, at + 1)
        third += row(one, at + 2) * row(other, at + 2)
        fourth += row(one, at + 3) * row(other, at + 3)
    for at in range(rest, end):
        first += row(one, at) * row(other, at)
    return (first + second) + (third + fourth)


@step
def _subtract(total: Floats, factor: float, vector: Floats, start: int, end: int) -> None:
    for at in range(np.uint64(start), np.uint64(end)):
        total[at] -= factor * vector[at]


@step
def _forwards(qp: Projection, size: int) -> None:
    """Solve U'x = `half`, in its place."""
    for place in range(size):
        line = qp.factor[place]
        qp.half[place] /= line[place]
        if qp.half[place]:
            _subtract(qp.half, qp.half[place], line, place + 1, size)


@step
def _backwards(qp: Projection, size: int, solution: Floats) -> None:
    """Solve Ux = `half`."""
    for place in range(size - 1, -1, -1):
        line = qp.factor[place]
        solution[place] = (qp.half[place] - _dot(line, solution, place + 1, size)) / line[place]


@step
def _release(qp: Projection, size: int, place: int) -> None:
    """Take a tight column out. Givens rotations restore the triangle, and `half` follows them."""
    for at in range(size):
        line = qp.factor[at]
        for other in range(np.uint64(max(place, at - 1)), np.uint64(size - 1)):
            line[other] = line[other + np.uint64(1)]
    for at in range(place, size - 1):
        upper, lower = qp.factor[at], qp.factor[at + 1]
        length = np.sqrt(upper[at] * upper[at] + lower[at] * lower[at])
        cos, sin = upper[at] / length, lower[at] / length
        for other in range(np.uint64(at), np.uint64(size - 1)):
            above, below = upper[other], lower[other]
            upper[other], lower[other] = cos * above + sin * below, cos * below - sin * above
        above, below = qp.half[at], qp.half[at + 1]
        qp.half[at], qp.half[at + 1] = cos * above + sin * below, cos * below - sin * above
        qp.tight[at], qp.multiplier[at] = qp.tight[at + 1], qp.multiplier[at + 1]


@step
def _set_duals(qp: Projection, size: int) -> None:
    clear(qp.duals)
    for place in range(size):
        add_line(qp.duals, qp.multiplier[place], qp.columns, qp.tight[place])
    for at in range(len(qp.duals)):
        qp.duals[at] = qp.target[at] - qp.ease[at] * qp.duals[at]


@step
def _violation(qp: Projection, column: int) -> float:
    cost: float = row(qp.cost, column)
    return _product(qp.columns, column, qp.duals) - cost


@step
def _restart(qp: Projection, size: int) -> int:
    """Project on the columns that were tight for the last target. Return how many stay so."""
    for place in range(size):
        qp.half[place] = _product(qp.columns, qp.tight[place], qp.target) - qp.cost[qp.tight[place]]
    _forwards(qp, size)
    while size:
        _backwards(qp, size, qp.multiplier)
        least = 0
        for place in range(size):
            if qp.multiplier[place] < qp.multiplier[least]:
                least = place
        if qp.multiplier[least] >= 0:
            break
        _release(qp, size, least)
        size -= 1
    return size


@step
def _tighten(qp: Projection, size: int, column: int, violation: float) -> int:
    """Return the new number of tight columns, or -1 if the column's violation cannot be ended."""
    clear(qp.entering)
    add_line(qp.entering, 1.0, qp.columns, column)
    for at in range(len(qp.ease)):
        qp.entering[at] *= qp.ease[at]
    for place in range(size):
        qp.half[place] = _product(qp.columns, qp.tight[place], qp.entering)
    _forwards(qp, size)
    whole, multiplier = _product(qp.columns, column, qp.entering), 0.0
    while True:
        left = whole - _dot(qp.half, qp.half, wide(0), size)
        move, leaving = np.inf, -1
        if left > _DEPENDENT * whole and size < len(qp.duals):
            move = violation / left
        _backwards(qp, size, qp.rate)
        for place in range(size):
            if qp.rate[place] > _DEPENDENT and qp.multiplier[place] < move * qp.rate[place]:
                move, leaving = qp.multiplier[place] / qp.rate[place], place
        if move == np.inf:
            return -1
        _subtract(qp.multiplier, move, qp.rate, wide(0), size)
        multiplier, violation = multiplier + move, violation - move * left
        if leaving < 0:
            break
        _release(qp, size, leaving)
        size -= 1
    for place in range(size):
        qp.factor[place, size] = qp.half[place]
    qp.factor[size, size], qp.tight[size], qp.multiplier[size] = np.sqrt(left), column, multiplier
    return size + 1


@hot_kernel
def project(qp: Projection, size: int, most_steps: int) -> tuple[int, int]:
    """Go on from so many tight columns. Return their new number, or -1 on failure, and the steps.

    All columns are looked at only when none of those that were violated last time still is.
    """
    size, count = _restart(qp, size), 0
    for steps in range(most_steps):
        _set_duals(qp, size)
        column, worst = -1, FEASIBLE
        for is_fresh in range(2):
            looked_at, count = len(qp.cost) if is_fresh else count, 0
            for at in range(looked_at):
                other = at if is_fresh else qp.violated[at]
                violation = _violation(qp, other)
                if violation > FEASIBLE:
                    qp.violated[count], count = other, count + 1
                if violation > worst:
                    column, worst = other, violation
            if count:
                break
        if not count:
            return size, steps
        size = _tighten(qp, size, column, worst)
        if size < 0:
            return size, steps
    return -1, most_steps
