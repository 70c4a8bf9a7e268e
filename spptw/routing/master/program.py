"""The restricted master: a linear program of set partitioning or covering.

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
from spptw.routing.budget import Budget, Stopped
from spptw.routing.columns import Columns
from spptw.routing.fleet import Fleet
from spptw.routing.master.dense import DenseProgram
from spptw.routing.master.highs import HighsProgram
from spptw.routing.master.linear import Program
from spptw.routing.master.rows import Row, Rows
from spptw.routing.master.simplex import FEASIBLE

ZERO = 1e-6  # a smaller share of a route counts as none
MOST_DENSE = 500  # customers; a dense inverse loses its lead over HiGHS at some 1000 rows
_PULL_ON_CUTS = 2  # times that on a customer's dual
_CUT_EASE, _FLOW_EASE = 2.0, 10.0  # in a `Step`, how much more easily than a customer's they move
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


class Step(NamedTuple):
    """A penalty on the squared distance of all duals from `start`, divided by twice `length`.

    Each unit of a rank-1 cut's dual also costs `pull`, and each route keeps a reduced cost of
    `margin`.
    """

    start: Floats
    length: float
    pull: float
    margin: float


class Solution(NamedTuple):
    value: float
    duals: Floats  # the customers', then the other rows'
    shares: Floats  # by route
    artificial: float  # the sum of those columns, but for the ones that pull
    pulled: float  # the sum of those, and of what the cuts have given way; infinite after a step


class Master:
    """`solution` follows the columns and rows."""

    def __init__(
        self, fleet: Fleet, budget: Budget, seed: int, *, covering: bool, artificial: bool
    ) -> None:
        self._fleet = fleet
        self._budget = budget
        self._covering = covering
        self._customers = customers = fleet.customers
        self._program: Program
        if covering or customers > MOST_DENSE:
            # Not scaling saves time. A plain master scales, so that stored rounds keep their duals.
            self._program = HighsProgram(budget, customers, seed, covering, not artificial)
        else:
            self._program = DenseProgram(budget, customers, seed)
        self._pull = 0.0
        self._keys = set[bytes]()
        self.rows = Rows(fleet, [])
        self.routes = Columns.of([])
        self.solution = Solution(np.inf, np.zeros(customers), np.zeros(0), np.inf, 0.0)
        ends = fleet.cost[fleet.leaves], fleet.cost[fleet.links.ends[fleet.link]]
        self.least_route_cost = float(sum(costs.min() for costs in ends if len(costs)))

        self._pulling = 2 * customers if artificial else 0  # the first columns
        self._first = 4 * customers + 1 if artificial else 0  # the first column that is a route
        if artificial:
            unit = np.eye(customers, dtype=np.int8)
            cells = np.vstack([unit, -unit, unit, -unit, 0 * unit[:1]])
            self._add_columns(np.zeros(self._first), cells)
            self._set_limits()

    def _add_columns(self, cost: Floats, cells: Records) -> None:
        self._program.add_columns(cost, cells)
        self._budget.spend(new_cells=cells.size)

    def set_penalty(self, penalty: Penalty) -> None:
        centre, width, flow, free, pull = penalty
        sides = [free + centre, free - centre, width + centre, width - centre, np.array([flow])]
        self._program.set_costs(np.concatenate(sides)[: self._first])
        if pull != self._pull:
            self._pull = pull
            self._set_limits()

    def _set_limits(self) -> None:
        most = np.repeat([self._pull, self._pull, np.inf, 1.0], self._customers)
        self._program.set_limits(most[: self._first], self._least(self.rows))

    def _least(self, rows: Rows) -> Floats:
        """A rank-1 cut that gives way pulls its dual towards 0."""
        least: Floats = rows.least - np.where(rows.is_flow, 0, _PULL_ON_CUTS * self._pull)
        return least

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
            self._program.keep_columns(np.append(np.ones(self._first, np.bool_), kept))
            self.routes = self.routes[kept]
            self._keys = set(self.routes.keys())
            self.solution = self.solution._replace(shares=self.solution.shares[kept])

    def add_rows(self, rows: Sequence[Row]) -> None:
        """The solution has their duals after the next `solve`."""
        if rows:
            self._program.add_rows(*self._written(rows))
            self.rows = Rows(self._fleet, [*self.rows.all, *rows])

    def _written(self, rows: Sequence[Row]) -> tuple[Floats, Records]:
        """Their right sides, and their cells by row and column."""
        new = Rows(self._fleet, rows)
        cells = np.zeros((len(new), self._first + len(self.routes)), np.int32)
        cells[:, self._first - 1] = new.is_flow
        cells[:, self._first :] = new.coefficients(self.routes).T
        self._budget.spend(new_cells=cells.size)
        return self._least(new), cells

    def keep_rows(self, kept: Records) -> None:
        if not kept.all():
            self.rows = Rows(self._fleet, (self.rows.all[at] for at in np.flatnonzero(kept)))
            kept = np.append(np.ones(self._customers, np.bool_), kept)
            self._program.keep_rows(kept)
            self.solution = self.solution._replace(duals=self.solution.duals[kept])

    def drop_idle_cuts(self, priced: Floats) -> Floats:
        """Those whose dual is 0 both in the solution and in `priced`. Return the rest of that."""
        kept = (self.solution.duals + priced)[self._customers :] > 0
        kept[self.rows.is_flow] |= np.array([not row.cut for row in self.rows.flows], np.bool_)
        self.keep_rows(kept)
        return priced[np.append(np.ones(self._customers, np.bool_), kept)]

    def is_feasible(self) -> bool:
        """Whether the solution is one of the true master."""
        return self.solution.artificial + self.solution.pulled < ZERO

    def solve(self) -> Solution:
        found = self._program.solve()
        if found is None or not np.isfinite(found.duals).all():
            raise Stopped("unknown", _FAILED)
        value, duals, shares, sums = found
        signed = duals[0 if self._covering else self._customers :]
        signed[signed < 1e-9] = 0
        if self._covering:
            duals = duals.round(6)
        pulled, artificial, shares = np.split(shares, [self._pulling, self._first])
        if self._pull:
            lacks = self.rows.least - sums[self._customers :]
            pulled = np.append(pulled, lacks[lacks > ZERO])
        self.solution = Solution(value, duals, shares, float(artificial.sum()), float(pulled.sum()))
        return self.solution

    @property
    def takes_steps(self) -> bool:
        return not isinstance(self._program, HighsProgram)

    def step(self, step: Step) -> float | None:
        """Solve with this penalty in place of the artificial columns, or else return None.

        The solution's value is that of its duals, and its shares miss the rows. Return by how much.
        """
        assert isinstance(self._program, DenseProgram)
        rows, ones = self.rows, np.ones(self._customers)
        ease = np.append(ones, np.where(rows.is_flow, _FLOW_EASE, _CUT_EASE))
        slope = np.append(ones, rows.least - step.pull * ~rows.is_flow)
        margins = np.repeat([-np.inf, step.margin], [self._first, len(self.routes)])
        found = self._program.project(step.start + step.length * ease * slope, ease, margins)
        if found is None:
            return None
        duals, multipliers = found
        signed = duals[self._customers :]
        signed[signed < FEASIBLE] = 0
        shares = multipliers[self._first :] / step.length
        self.solution = Solution(rows.dual_value(duals), duals, shares, 0.0, np.inf)
        return float(np.sqrt(((duals - step.start) ** 2 / ease).sum())) / step.length

    def copy(self, budget: Budget) -> "Master":
        """With the same basis, for `value_with` in another thread."""
        twin = copy(self)
        twin._budget, twin._program = budget, self._program.copy(budget)
        return twin

    def value_with(self, row: Row, pivots: int) -> float:
        """The value that one more row would give without new columns, after so many pivots."""
        return self._program.value_with(*self._written([row]), pivots)
