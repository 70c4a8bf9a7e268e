"""A `Program` in arrays, for `simplex` and `projection`. Where the first fails, HiGHS solves it."""

from copy import copy
from typing import NamedTuple

import numpy as np

from spptw.algorithms import heap
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.routing.budget import Budget, Stopped
from spptw.routing.master import projection, simplex
from spptw.routing.master.highs import HighsProgram
from spptw.routing.master.linear import PIVOTS_A_ROW, Optimum
from spptw.routing.master.simplex import BASIC, FEASIBLE, LOWER, UPPER, Lines, Simplex

_FIRST_WIDTH, _WIDER = 2.0, 8  # of a variable without an upper bound
_MOST_WIDTH = 1e6
_STRETCH = 1000  # pivots, after which the inverse is checked
_DRIFT = 1e-8  # the relative error from which it is worked out anew
_LINE = 8  # the numbers in a line of the processor's cache
_CRASH = 3  # for each row, so many columns are tried for the basis after a projection


class _Projected(NamedTuple):
    """What the last projection leaves for the next, and for a basis. See `Projection`."""

    tight: Ints
    factor: Floats
    duals: Floats


class DenseProgram:
    """Its variables are the rows' slacks, and then the columns. The entries are in no order."""

    def __init__(self, budget: Budget, customers: int, seed: int) -> None:
        self._budget = budget
        self._customers = customers
        self._seed = seed
        self._row = self._variable = np.zeros(0, np.int32)  # by entry
        self._entry = np.zeros(0, np.float32)
        self._cost = self._most = self._at = np.zeros(0)  # by variable
        self._side = np.zeros(0)
        self._inverted: tuple[Ints, Floats] | None = None  # the basis, and its inverse
        self._projected: _Projected | None = None
        self.add_rows(np.ones(customers), np.zeros((customers, 0)))
        self._most[:] = 0  # these rows have no slack

    def add_columns(self, cost: Floats, cells: Records) -> None:
        column, row = np.nonzero(cells)
        self._add_entries(row, column + len(self._cost), cells[column, row])
        self._add_variables(len(self._cost), cost, LOWER)

    def add_rows(self, least: Floats, cells: Records) -> None:
        old, new = len(self._side), np.arange(len(least))
        self._variable = np.where(self._variable < old, self._variable, self._variable + len(new))
        self._add_variables(old, np.zeros(len(new)), BASIC)
        self._side = np.append(self._side, least)
        self._inverted = self._projected = None
        row, column = np.nonzero(cells)
        self._add_entries(
            np.append(new, row) + old,
            np.append(new, column + len(new)) + old,
            np.append(-np.ones(len(new)), cells[row, column]),
        )

    def _add_entries(self, row: Ints, variable: Ints, entry: Records) -> None:
        self._row = np.concatenate([self._row, row], dtype=np.int32)
        self._variable = np.concatenate([self._variable, variable], dtype=np.int32)
        self._entry = np.concatenate([self._entry, entry], dtype=np.float32)

    def _add_variables(self, before: int, cost: Floats, at: float) -> None:
        def spliced(old: Floats, new: Floats | float) -> Floats:
            return np.concatenate([old[:before], np.full(len(cost), new), old[before:]])

        self._cost = spliced(self._cost, cost)
        self._most = spliced(self._most, np.inf)
        self._at = spliced(self._at, at)

    def keep_columns(self, kept: Records) -> None:
        self._keep(np.ones(len(self._side), np.bool_), kept)

    def keep_rows(self, kept: Records) -> None:
        self._keep(kept, np.ones(len(self._cost) - len(kept), np.bool_))

    def _keep(self, rows: Records, columns: Records) -> None:
        variables = np.append(rows, columns)
        number = np.cumsum(variables, dtype=np.int32) - 1  # a row's is its slack's
        entries = variables[self._variable] & rows[self._row]
        self._row, self._variable = number[self._row[entries]], number[self._variable[entries]]
        self._entry, self._side, self._inverted = self._entry[entries], self._side[rows], None
        self._cost, self._most = self._cost[variables], self._most[variables]
        self._at = self._at[variables]
        last, self._projected = self._projected, None
        if last and rows.all() and variables[last.tight].all():
            self._projected = last._replace(tight=number[last.tight].astype(np.int64))

    def set_costs(self, cost: Floats) -> None:
        self._cost[len(self._side) :][: len(cost)] = cost

    def set_limits(self, most: Floats, least: Floats) -> None:
        self._most[len(self._side) :][: len(most)] = most
        self._side[self._customers :] = least

    def solve(self) -> Optimum | None:
        return self._by_simplex() or self._by_highs()

    def _by_simplex(self) -> Optimum | None:
        lp, rows = self._simplex(), len(self._side)
        if not self._optimise(lp, PIVOTS_A_ROW * (rows + 100)):
            return None
        values = _values(lp)
        return Optimum(_objective(lp), lp.duals, values[rows:], values[:rows] + lp.side)

    def _by_highs(self) -> Optimum | None:
        """Afresh, as the next solve begins too."""
        rows, least = len(self._side), self._side[self._customers :]
        self._at, self._inverted = np.where(np.arange(len(self._at)) < rows, BASIC, LOWER), None
        cells = np.zeros((len(self._cost), rows), np.float32)
        cells[self._variable, self._row] = self._entry
        highs = HighsProgram(self._budget, self._customers, self._seed, False, False)
        highs.add_rows(least, np.zeros((len(least), 0)))
        highs.add_columns(self._cost[rows:], cells[rows:])
        highs.set_limits(self._most[rows:], least)
        return highs.solve()

    def project(
        self, target: Floats, ease: Floats, margins: Floats
    ) -> tuple[Floats, Floats] | None:
        """The duals nearest to `target` that leave each column a reduced cost of its margin.

        Also return the columns' multipliers, or None if that fails. Each squared difference is
        divided by its row's `ease`, which must stay the same from call to call.
        """
        rows, variables = len(self._side), len(self._cost)
        last = self._projected or _Projected(np.zeros(0, np.int64), _aligned(rows, rows), target)
        cost = self._cost - np.append(np.zeros(rows), margins)
        cost[: self._customers] = np.inf
        duals, multiplier, half, rate, entering = np.empty((5, rows))
        program = projection.Projection(
            columns=self._lines(self._variable, self._row, variables),
            cost=cost,
            ease=ease,
            target=target,
            duals=duals,
            tight=np.append(last.tight, np.zeros(rows - len(last.tight), np.int64)),
            factor=last.factor,
            multiplier=multiplier,
            half=half,
            rate=rate,
            entering=entering,
            violated=np.empty(variables, np.int64),
        )
        size, steps = projection.project(program, len(last.tight), PIVOTS_A_ROW * (rows + 100))
        self._budget.spend(dense_programs=1, dense_entries=len(self._entry) // 2)
        self._spend_on_pivots(steps)
        if size < 0:
            self._projected = None
            return None
        tight, multipliers = program.tight[:size], np.zeros(variables)
        multipliers[tight] = multiplier[:size]
        self._projected = _Projected(tight, last.factor, duals.copy())
        self._at, self._inverted = np.full(variables, LOWER), None
        self._at[tight] = BASIC
        return duals, multipliers[rows:]

    def copy(self, budget: Budget) -> "DenseProgram":
        twin = copy(self)
        twin._budget = budget
        return twin

    def value_with(self, least: Floats, cells: Records, pivots: int) -> float:
        twin = copy(self)
        twin.add_rows(least, cells)  # which leaves it no array in common with this one
        lp = twin._simplex()
        twin._optimise(lp, pivots)
        return _objective(lp)

    def _simplex(self) -> Simplex:
        rows, variables = len(self._side), len(self._cost)
        basic, inverse = self._inverted or (np.empty(rows, np.int64), _aligned(rows, rows))
        weight, value, pivot_column = _aligned(3, rows)
        lp = Simplex(
            rows=self._lines(self._row, self._variable, rows),
            columns=self._lines(self._variable, self._row, variables),
            cost=self._cost,
            most=self._most,
            width=np.where(self._most < np.inf, self._most, _FIRST_WIDTH),
            side=self._side,
            at=self._at,
            basic=basic,
            inverse=inverse,
            weight=weight,
            value=value,
            duals=np.empty(rows),
            reduced=np.empty(variables),
            pivot_row=np.empty(variables),
            pivot_column=pivot_column,
            breakpoints=np.empty(variables, heap.ENTRY),
        )
        if self._inverted is None:
            self._invert(lp)
        self._budget.spend(dense_programs=1, dense_entries=len(self._entry))
        return lp

    def _lines(self, line: Records, across: Records, count: int) -> Lines:
        lines = Lines(np.zeros(count + 2, np.int64), *map(np.empty_like, (across, self._entry)))
        simplex.arrange(line, across, self._entry, lines)
        return lines

    def _invert(self, lp: Simplex) -> None:
        """A projection leaves part of a basis. The cheapest columns at its duals complete that."""
        rows = len(lp.side)
        candidates = np.flatnonzero(lp.at[rows:] == BASIC) + rows
        if self._projected:
            earned = self._entry * self._projected.duals[self._row]
            reduced = lp.cost - np.bincount(self._variable, earned, len(lp.cost))
            others = np.flatnonzero((lp.at[rows:] != BASIC) & (lp.most[rows:] > 0)) + rows
            others = others[np.argsort(reduced[others], kind="stable")]
            candidates = np.append(candidates, others)[: _CRASH * rows]
        simplex.invert(lp, candidates)
        self._inverted = lp.basic, lp.inverse
        self._budget.spend(inverted_cells=len(lp.side) ** 3)

    def _restart(self, lp: Simplex) -> bool:
        """Return whether the inverse is good enough, or else a new one."""
        if simplex.restart(lp) < _DRIFT:
            return True
        self._invert(lp)
        return simplex.restart(lp) < _DRIFT

    def _optimise(self, lp: Simplex, most_pivots: int) -> bool:
        """Return whether that ends at an optimum. The widths grow until none is in its way."""
        is_unbounded = lp.most == np.inf
        while most_pivots > 0 and lp.width.max() < _MOST_WIDTH and self._restart(lp):
            pivots = simplex.iterate(lp, min(most_pivots, _STRETCH))
            is_held = is_unbounded & (lp.at == UPPER) & (lp.reduced < -FEASIBLE)
            if pivots == 0 and not is_held.any():
                return True
            if pivots <= 0:
                lp.width[is_unbounded] *= _WIDER
                continue
            most_pivots -= pivots
            self._spend_on_pivots(pivots)
            if pivots == _STRETCH and not self._budget.seconds_left():
                raise Stopped("time_limit")
        return False

    def _spend_on_pivots(self, pivots: int) -> None:
        cells, entries = len(self._side) ** 2, len(self._entry)
        self._budget.spend(updated_cells=pivots * cells, scanned_entries=pivots * entries)


def _aligned(lines: int, length: int) -> Floats:
    """Zeros, in lines that fill whole lines of the cache. They may be longer than asked for."""
    length += -length % _LINE
    cells = np.zeros(lines * length + _LINE)
    skipped = -cells.ctypes.data // cells.itemsize % _LINE
    return cells[skipped:][: lines * length].reshape(lines, length)


def _values(lp: Simplex) -> Floats:
    values: Floats = lp.width * (lp.at == UPPER)
    values[lp.basic] = lp.value[: len(lp.basic)]
    return values


def _objective(lp: Simplex) -> float:
    return float((lp.cost * _values(lp)).sum())
