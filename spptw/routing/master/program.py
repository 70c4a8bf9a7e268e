"""The restricted master: a linear program of set partitioning or covering, solved by HiGHS.

Its first columns are artificial. Two for each customer pull that customer's dual towards a centre,
and two hold it in a box. The box's lower side gives way, since no duals above it may be feasible.
One more column makes up for what any flow row lacks. So the program always has a solution, and
that is one of the true master once the artificial columns are zero.
"""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from spptw.kernels.arrays import Floats, Records
from spptw.kernels.highs import new_program, optimise
from spptw.routing.budget import Budget, Stopped
from spptw.routing.columns import Columns
from spptw.routing.fleet import Fleet
from spptw.routing.master.rows import Row, Rows

ZERO = 1e-6  # a smaller share of a route counts as none
_DUAL, _PRIMAL = 1, 4
_PIVOTS_A_ROW = 25
_PULL_ON_CUTS = 2  # times that on a customer's dual
_PERTURBATION = "primal_simplex_bound_perturbation_multiplier"
_FAILED = "HiGHS could not solve the master."


class Penalty(NamedTuple):
    """On the duals. A customer's is free within `free` of its centre, and held within `width`.

    In between, each unit of its distance costs `pull`. The flow rows' add up to at most `flow`.
    """

    centre: Floats
    width: float
    flow: float
    free: float = 0.0
    pull: float = 0.0


class Solution(NamedTuple):
    value: float
    duals: Floats  # the customers', then the other rows'
    shares: Floats  # by route
    artificial: float  # the sum of those columns, but for the ones that pull
    pulled: float  # the sum of those, and of what the cuts have given way


def _sparse(cells: Records) -> tuple[int, Records, Records, Floats]:
    """A matrix's rows, as HiGHS takes vectors."""
    vector, index = np.nonzero(cells)
    starts = np.searchsorted(vector, np.arange(len(cells))).astype(np.int32)
    return len(index), starts, index.astype(np.int32), cells[vector, index].astype(float)


class Master:
    """HiGHS starts each solve from the last basis. `solution` follows the columns and rows."""

    def __init__(
        self, fleet: Fleet, budget: Budget, seed: int, *, covering: bool, artificial: bool
    ) -> None:
        self._fleet = fleet
        self._budget = budget
        self._covering = covering
        self._customers = customers = fleet.customers
        self._highs = new_program()
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("random_seed", seed % 2**31)
        if artificial:  # this saves time; a plain master scales, so stored rounds keep their duals
            self._highs.setOptionValue("simplex_scale_strategy", 0)
        self._method = _DUAL
        self._pull = 0.0
        self._keys = set[bytes]()
        self.rows = Rows(fleet, [])
        self.routes = Columns.of([])
        self.solution = Solution(np.inf, np.zeros(customers), np.zeros(0), np.inf, 0.0)
        ends = fleet.cost[fleet.leaves], fleet.cost[fleet.links.ends[fleet.link]]
        self.least_route_cost = float(sum(costs.min() for costs in ends if len(costs)))

        ones, none = np.ones(customers), np.zeros(0, np.int32)
        self._highs.addRows(customers, ones, np.inf * ones if covering else ones, 0, *[none] * 3)
        self._pulling = 2 * customers if artificial else 0  # the first columns
        self._first = 4 * customers + 1 if artificial else 0  # the first column that is a route
        if artificial:
            unit = np.eye(customers, dtype=np.int8)
            cells = np.vstack([unit, -unit, unit, -unit, 0 * unit[:1]])
            self._add_columns(np.zeros(self._first), cells)
            lower_side = np.arange(3 * customers, 4 * customers, dtype=np.int32)
            self._highs.changeColsBounds(customers, lower_side, 0 * ones, ones)
            pulling = np.arange(self._pulling, dtype=np.int32)
            self._highs.changeColsBounds(self._pulling, pulling, *np.zeros((2, self._pulling)))

    def _add_columns(self, cost: Floats, cells: Records) -> None:
        bounds = np.zeros(len(cost)), np.full(len(cost), np.inf)
        self._highs.addCols(len(cost), cost, *bounds, *_sparse(cells))
        self._budget.spend(new_cells=cells.size)

    def set_penalty(self, penalty: Penalty) -> None:
        centre, width, flow, free, pull = penalty
        columns = np.arange(self._first, dtype=np.int32)
        sides = [free + centre, free - centre, width + centre, width - centre, np.array([flow])]
        self._highs.changeColsCost(self._first, columns, np.concatenate(sides)[: self._first])
        if pull != self._pull:
            self._pull, self._method = pull, _DUAL
            most = np.full(self._pulling, pull)
            self._highs.changeColsBounds(self._pulling, columns[: self._pulling], 0 * most, most)
            rows = np.arange(len(self.rows), dtype=np.int32) + self._customers
            self._highs.changeRowsBounds(len(rows), rows, *self._sides(self.rows))

    def _sides(self, rows: Rows) -> tuple[Floats, Floats]:
        """A rank-1 cut that gives way pulls its dual towards 0."""
        give = np.where(rows.is_flow, 0, _PULL_ON_CUTS * self._pull)
        return rows.least - give, np.full(len(rows), np.inf)

    def lacks(self, routes: Columns) -> bool:
        return not self._keys.issuperset(routes.keys())

    def add_routes(self, routes: Columns) -> Columns:
        """Return those that were new."""
        new = {key: at for at, key in enumerate(routes.keys()) if key not in self._keys}
        if len(new) < len(routes):
            routes = routes[np.array(list(new.values()), np.int64)]
        if new:
            self._keys.update(new)
            self.routes += routes
            cells = np.hstack([self._fleet.visits(routes), self.rows.coefficients(routes)])
            self._add_columns(self._fleet.costs(routes), cells)
            shares = np.append(self.solution.shares, np.zeros(len(routes)))
            self.solution = self.solution._replace(shares=shares)
        return routes

    def keep_routes(self, kept: Records) -> None:
        if not kept.all():
            gone = (np.flatnonzero(~kept) + self._first).astype(np.int32)
            self._highs.deleteCols(len(gone), gone)
            self.routes = self.routes[kept]
            self._keys = set(self.routes.keys())
            self.solution = self.solution._replace(shares=self.solution.shares[kept])

    def add_rows(self, rows: Sequence[Row]) -> None:
        """The solution has their duals after the next `solve`."""
        self._method = _DUAL
        if not rows:
            return
        new = Rows(self._fleet, rows)
        cells = np.zeros((len(new), self._first + len(self.routes)), np.int32)
        cells[:, self._first - 1] = new.is_flow
        cells[:, self._first :] = new.coefficients(self.routes).T
        self._highs.addRows(len(new), *self._sides(new), *_sparse(cells))
        self._budget.spend(new_cells=cells.size)
        self.rows = Rows(self._fleet, [*self.rows.all, *rows])

    def keep_rows(self, kept: Records) -> None:
        if not kept.all():
            gone = np.flatnonzero(~kept) + self._customers
            self._highs.deleteRows(len(gone), gone.astype(np.int32))
            self.rows = Rows(self._fleet, (self.rows.all[at] for at in np.flatnonzero(kept)))
            self.solution = self.solution._replace(duals=np.delete(self.solution.duals, gone))

    def drop_idle_cuts(self) -> None:
        kept = self.solution.duals[self._customers :] > 0
        kept[self.rows.is_flow] |= np.array([not row.cut for row in self.rows.flows], np.bool_)
        self.keep_rows(kept)

    def is_feasible(self) -> bool:
        """Whether the solution is one of the true master."""
        return self.solution.artificial + self.solution.pulled < ZERO

    def _run(self) -> float:
        """A long chain of warm starts can lose its way or cycle, so it may have to start afresh."""
        pivots = _PIVOTS_A_ROW * (self._customers + len(self.rows) + 100)
        for attempt, method in enumerate((self._method, _DUAL, _PRIMAL)):
            if attempt:
                self._highs.clearSolver()
            # With cuts, a master is seldom so degenerate that perturbing its bounds pays.
            self._highs.setOptionValue(_PERTURBATION, float(attempt > 0 or not self.rows.cuts))
            if self._optimise(method, pivots * 4**attempt):
                self._method = _PRIMAL  # new columns leave the basis feasible
                return float(self._highs.getObjectiveValue())
            if not self._budget.seconds_left():
                raise Stopped("time_limit")
        raise Stopped("unknown", _FAILED)

    def _optimise(self, method: int, most_pivots: int) -> bool:
        highs, rows = self._highs, self._customers + len(self.rows)
        highs.setOptionValue("simplex_strategy", method)
        highs.setOptionValue("simplex_iteration_limit", most_pivots)
        highs.setOptionValue("time_limit", highs.getRunTime() + self._budget.seconds_left() + 1)
        is_optimal = optimise(highs)
        pivots = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
        entries = highs.getNumNz()
        self._budget.spend(
            programs=1,
            program_entries=entries,
            pivot_rows=pivots * rows,
            pivot_entries=pivots * entries,
        )
        return is_optimal

    def solve(self) -> Solution:
        value = self._run()
        found = self._highs.getSolution()
        duals, shares = np.array(found.row_dual), np.array(found.col_value)
        if not np.isfinite(duals).all():
            raise Stopped("unknown", _FAILED)
        signed = duals[0 if self._covering else self._customers :]
        signed[signed < 1e-9] = 0
        if self._covering:
            duals = duals.round(6)
        pulled, artificial, shares = np.split(shares, [self._pulling, self._first])
        if self._pull:
            lacks = self.rows.least - found.row_value[self._customers :]
            pulled = np.append(pulled, lacks[lacks > ZERO])
        self.solution = Solution(value, duals, shares, float(artificial.sum()), float(pulled.sum()))
        return self.solution

    def copy(self, budget: Budget) -> "Master":
        """With the same basis, for `value_with` in another thread."""
        twin = copy(self)
        twin._budget, twin._highs = budget, new_program()
        twin._highs.passOptions(self._highs.getOptions())
        twin._highs.passModel(self._highs.getLp())
        twin._highs.setBasis(self._highs.getBasis())
        return twin

    def value_with(self, row: Row, pivots: int) -> float:
        """The value that one more row would give without new columns, after so many pivots."""
        basis, rows = self._highs.getBasis(), self.rows
        self.add_rows([row])
        self._optimise(_DUAL, pivots)
        value = float(self._highs.getObjectiveValue())
        self._highs.deleteRows(1, np.array([self._customers + len(rows)], np.int32))
        self._highs.setBasis(basis)
        self.rows = rows
        return value
