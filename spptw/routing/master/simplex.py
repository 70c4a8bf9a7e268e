"""The dual simplex method with a dense inverse, which suits a few hundred rows.

It solves min cost·x with Ax = side and 0 <= x <= most. A variable outside the basis is at 0 or at
its `width`: its upper bound, or an artificial one if it has none. So any basis becomes dual
feasible once those variables are flipped to the right end, and the one method serves after new
columns, new rows and new costs alike.

The leaving variable is chosen by steepest edge (Forrest and Goldfarb, 1992), and the entering one
by the bound-flipping ratio test (Koberstein, 2005). No loop sums in an order that depends on the
processor, so all machines take the same pivots.
"""

from typing import NamedTuple

import numpy as np

from spptw.algorithms import heap
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.jit import hot_kernel, row, step, wide

FEASIBLE = 1e-7  # by which a value may pass its bound, or a reduced cost have the wrong sign
LOWER, BASIC, UPPER = 1.0, 0.0, -1.0  # where a variable is: the sign that its reduced cost needs
_SHIFT = 1e-10  # of the entering cost: no step is then 0, and of tied pivots the largest wins
_LEAST_PIVOT = 1e-7
_NOISE = 1e-12  # a smaller entry of the inverse counts as 0
_LEAST_WEIGHT = 1e-4


class Lines(NamedTuple):
    """A sparse matrix by rows or by columns. A line's entries end where the next one's begin."""

    first: Ints
    across: Records  # the entry's column in a row, or its row in a column
    value: Records


class Simplex(NamedTuple):
    """The first variables are the rows' slacks, whose columns are minus the unit matrix.

    A *place* is a position in the basis. Arrays by place may end in spare zeros.
    """

    rows: Lines
    columns: Lines
    cost: Floats
    most: Floats
    width: Floats
    side: Floats
    at: Floats  # by variable: LOWER, BASIC or UPPER
    basic: Ints  # by place
    inverse: Floats  # by row and place
    weight: Floats  # by place: the squared length of its part of `inverse`
    value: Floats  # by place
    duals: Floats
    reduced: Floats  # by variable
    pivot_row: Floats  # likewise
    pivot_column: Floats  # by place
    breakpoints: Records


@hot_kernel
def arrange(line: Records, across: Records, value: Records, lines: Lines) -> None:
    """Sort entries into `lines`, whose `first` is all zero and has two spare cells."""
    for entry in range(len(line)):
        lines.first[np.uint64(line[entry] + 2)] += 1
    for at in range(1, len(lines.first)):
        lines.first[at] += lines.first[at - 1]
    for entry in range(len(line)):
        to = np.uint64(row(lines.first, line[entry] + 1))
        lines.across[to], lines.value[to] = across[entry], value[entry]
        lines.first[np.uint64(line[entry] + 1)] += 1


@step
def clear(vector: Floats) -> None:
    for at in range(len(vector)):
        vector[at] = 0.0


@step
def _add(total: Floats, factor: float, vector: Floats) -> None:
    for at in range(len(total)):
        total[at] += factor * vector[at]


@step
def add_line(total: Floats, factor: float, lines: Lines, line: int) -> None:
    for entry in range(np.uint64(lines.first[line]), np.uint64(lines.first[line + 1])):
        total[np.uint64(lines.across[entry])] += factor * lines.value[entry]


@step
def _add_column(total: Floats, factor: float, lp: Simplex, variable: int) -> None:
    """In terms of the basis."""
    for entry in range(lp.columns.first[variable], lp.columns.first[variable + 1]):
        _add(total, factor * lp.columns.value[entry], lp.inverse[lp.columns.across[entry]])


@step
def _exchange(lp: Simplex, place: int, entering: int) -> None:
    """Update the inverse and the weights. `pivot_column` is the entering variable's."""
    column, weight = lp.pivot_column, lp.weight
    pivot = column[place]
    column[place] -= 1
    for at in range(len(lp.basic)):
        line = lp.inverse[at]
        if abs(line[place]) < _NOISE:
            line[place] = 0.0
            continue
        factor = line[place] / pivot
        for other in range(len(column)):
            change = factor * column[other]
            weight[other] += change * (change - 2 * line[other])
            line[other] -= change
    lp.basic[place], lp.at[entering] = entering, BASIC


@hot_kernel
def invert(lp: Simplex, candidates: Ints) -> None:
    """Begin with all slacks, and let the candidates in as far as they are independent.

    They take the places of the slacks that are not `BASIC`.
    """
    size, free = len(lp.basic), 0
    for place in range(size):
        clear(lp.inverse[place])
        lp.inverse[place, place], lp.basic[place] = -1.0, place
        free += lp.at[place] != BASIC
    for variable in candidates:
        lp.at[variable] = LOWER
        if free:
            clear(lp.pivot_column)
            _add_column(lp.pivot_column, 1.0, lp, variable)
            best, largest = -1, _LEAST_PIVOT
            for place in range(size):
                if lp.at[lp.basic[place]] != BASIC and abs(lp.pivot_column[place]) > largest:
                    best, largest = place, abs(lp.pivot_column[place])
            if best >= 0:
                _exchange(lp, best, variable)
                free -= 1
    for variable in lp.basic:
        lp.at[variable] = BASIC


@step
def _correct_duals(lp: Simplex) -> float:
    """One step of iterative refinement. Return the largest error before it."""
    error = 0.0
    for place in range(len(lp.basic)):
        lp.pivot_column[place] = lp.reduced[lp.basic[place]]
        error = max(error, abs(lp.pivot_column[place]))
    for at in range(len(lp.basic)):
        change = 0.0
        for place in range(len(lp.basic)):
            change += lp.inverse[at, place] * lp.pivot_column[place]
        lp.duals[at] += change
        add_line(lp.reduced, -change, lp.rows, at)
    return error


@step
def _correct_values(lp: Simplex) -> float:
    """Likewise."""
    lacking, error = lp.pivot_column, 0.0
    clear(lacking)
    for at in range(len(lp.side)):
        lacking[at] = lp.side[at]
    for variable in range(len(lp.at)):
        if lp.at[variable] == UPPER:
            add_line(lacking, -lp.width[variable], lp.columns, variable)
    for place in range(len(lp.basic)):
        add_line(lacking, -lp.value[place], lp.columns, lp.basic[place])
    for at in range(len(lp.side)):
        _add(lp.value, lacking[at], lp.inverse[at])
        error = max(error, abs(lacking[at]))
    return error


@hot_kernel
def restart(lp: Simplex) -> float:
    """Work out all else from the inverse, and flip what needs it. Return how inexact that was."""
    for vector in (lp.duals, lp.value, lp.weight, lp.reduced):
        clear(vector)
    _add(lp.reduced, 1.0, lp.cost)
    dual_error = primal_error = 0.0
    dearest = largest = 1.0
    for _ in range(2):
        dual_error = _correct_duals(lp)
        dearest = max(dearest, dual_error)
    for variable in range(len(lp.at)):
        if lp.at[variable] * lp.reduced[variable] < -FEASIBLE:
            lp.at[variable] *= -1
    for _ in range(2):
        primal_error = _correct_values(lp)
        largest = max(largest, primal_error)
    for at in range(len(lp.basic)):
        for place in range(len(lp.basic)):
            lp.weight[place] += lp.inverse[at, place] * lp.inverse[at, place]
    return max(primal_error / largest, dual_error / dearest)


@step
def _leaving(lp: Simplex) -> tuple[int, float]:
    """The place whose value is most steeply outside its bounds, and by how much, or else 0."""
    best, excess, steepest = 0, 0.0, 0.0
    for place in range(len(lp.basic)):
        value = lp.value[place]
        outside = max(-value, value - row(lp.most, lp.basic[place]), 0.0)
        weight = max(lp.weight[place], _LEAST_WEIGHT)
        if (outside - FEASIBLE) * outside > steepest * weight:
            best, excess, steepest = place, np.copysign(outside, value), outside * outside / weight
    return best, excess


@step
def _ratio_test(lp: Simplex, slope: float) -> int:
    """Collect the first breakpoints, which together use up the objective's slope. Return how many.

    The heap has the last of them on top, as (-step length, 0, fall of the slope, variable).
    """
    count, longest = 0, np.inf
    for variable in range(len(lp.at)):
        rate = lp.at[variable] * lp.pivot_row[variable]
        room = abs(lp.reduced[variable]) + _SHIFT
        if room < longest * (rate - _LEAST_PIVOT) and lp.width[variable] > 0:
            fall = rate * lp.width[variable]
            heap.push(lp.breakpoints, count, (-room / rate, 0, fall, variable))
            count, slope = count + 1, slope - fall
            while count > 1 and slope + lp.breakpoints[0].cost <= 0:
                slope += lp.breakpoints[0].cost
                heap.pop(lp.breakpoints, count)
                count -= 1
            if slope <= 0:
                longest = -lp.breakpoints[0].time
    return count


@hot_kernel
def iterate(lp: Simplex, most_pivots: int) -> int:
    """Return the number of pivots, or -1 if no variable can enter."""
    for pivots in range(most_pivots):
        place, excess = _leaving(lp)
        if not excess:
            return pivots
        leaving, sign = lp.basic[place], np.copysign(1.0, excess)
        clear(lp.pivot_row)
        for at in range(len(lp.basic)):
            if abs(lp.inverse[at, place]) >= _NOISE:
                add_line(lp.pivot_row, sign * lp.inverse[at, place], lp.rows, at)
        count = _ratio_test(lp, abs(excess) - FEASIBLE)
        if not count:
            return -1
        for passed in lp.breakpoints[1:count]:
            variable = wide(passed.label)
            _add_column(lp.value, -lp.at[variable] * lp.width[variable], lp, variable)
            lp.at[variable] *= -1
        entering = wide(lp.breakpoints[0].label)
        _add(lp.reduced, lp.breakpoints[0].time, lp.pivot_row)
        lp.reduced[entering] = 0.0
        clear(lp.pivot_column)
        _add_column(lp.pivot_column, 1.0, lp, entering)
        if abs(lp.pivot_column[place]) < _LEAST_PIVOT / 2:
            return -1
        move = (lp.value[place] - (lp.most[leaving] if sign > 0 else 0.0)) / lp.pivot_column[place]
        _add(lp.value, -move, lp.pivot_column)
        lp.value[place] = move + (lp.at[entering] == UPPER) * lp.width[entering]
        lp.at[leaving] = UPPER if sign > 0 else LOWER
        _exchange(lp, place, entering)
    return most_pivots
