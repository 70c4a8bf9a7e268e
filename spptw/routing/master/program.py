"""The restricted master: a linear program of set partitioning, solved by HiGHS.

Its first columns are artificial. Two for each customer hold that customer's dual in a box (du Merle
and others, 1999). The box's lower side gives way, since no duals above it may be feasible. One more
column makes up for what any flow row lacks. So the program always has a solution, and that is one
of the true master once the artificial columns are zero.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spptw.kernels.arrays import Floats, Records
from spptw.kernels.highs import new_program, optimise
from spptw.model.instance import Instance
from spptw.routing.clock import Stopped
from spptw.routing.master.routes import Routes
from spptw.routing.master.rows import Row, Rows

ZERO = 1e-6  # a smaller share of a route counts as none
_DUAL, _PRIMAL = 1, 4
_FAILED = "HiGHS could not solve the master."


class Solution(NamedTuple):
    value: float
    duals: Floats  # the customers', then the other rows'
    shares: Floats  # by route
    artificial: float  # the sum of those columns


def sparse(cells: Records) -> tuple[int, Records, Records, Floats]:
    """A matrix's rows, as HiGHS takes vectors."""
    vector, index = np.nonzero(cells)
    starts = np.searchsorted(vector, np.arange(len(cells))).astype(np.int32)
    return len(index), starts, index.astype(np.int32), cells[vector, index].astype(float)


def columns(graph: Instance, rows: Rows, routes: Routes) -> Records:
    """By route: its coefficients for the customers, and then in the other rows."""
    cells = routes.owners() * graph.target + graph.tail[routes.arcs]
    visits = np.bincount(cells, minlength=len(routes) * graph.target).reshape(-1, graph.target)
    return np.hstack([visits[:, 1:], rows.coefficients(routes)])


class Master:
    """HiGHS starts each solve from the last basis."""

    def __init__(self, graph: Instance) -> None:
        self._graph, self._customers, self._highs = graph, graph.target - 1, new_program()
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_scale_strategy", 0)  # the coefficients are all small
        self.rows, self.routes, self._keys = Rows(graph, []), Routes.of([]), set[bytes]()
        ones, none = np.ones(self._customers), np.zeros(0, np.int32)
        self._highs.addRows(len(ones), ones, ones, 0, none, none, none)
        self._first = 2 * self._customers + 1  # the first column that is a route
        unit = np.eye(self._customers, dtype=np.int8)
        self._add_columns(np.zeros(self._first), np.vstack([unit, -unit, 0 * unit[:1]]))
        lower_side = np.arange(self._customers, 2 * self._customers, dtype=np.int32)
        self._highs.changeColsBounds(len(ones), lower_side, 0 * ones, ones)
        self._method = _DUAL

    def _add_columns(self, cost: Floats, cells: Records) -> None:
        bounds = np.zeros(len(cost)), np.full(len(cost), np.inf)
        self._highs.addCols(len(cost), cost, *bounds, *sparse(cells))

    def set_box(self, lower: Floats, upper: Floats, flow: float) -> None:
        """Bound the customers' duals, and the sum of the flow rows'."""
        cost = np.concatenate([upper, -lower, [flow]])
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def add_routes(self, routes: Routes) -> Routes:
        """Return those that were new."""
        new = {key: at for at, key in enumerate(routes.keys()) if key not in self._keys}
        if len(new) < len(routes):
            routes = routes[np.array(list(new.values()), np.int64)]
        if new:
            self._keys.update(new)
            self.routes += routes
            cells = columns(self._graph, self.rows, routes)
            self._add_columns(routes.totals(self._graph.cost), cells)
        return routes

    def keep_routes(self, kept: Records) -> None:
        if not kept.all():
            gone = (np.flatnonzero(~kept) + self._first).astype(np.int32)
            self._highs.deleteCols(len(gone), gone)
            self.routes = self.routes[kept]
            self._keys = set(self.routes.keys())

    def add_rows(self, rows: Sequence[Row]) -> None:
        new = Rows(self._graph, rows)
        cells = np.zeros((len(new), self._first + len(self.routes)), np.int32)
        cells[:, self._first - 1] = new.is_flow
        cells[:, self._first :] = new.coefficients(self.routes).T
        self._highs.addRows(len(new), new.least, np.full(len(new), np.inf), *sparse(cells))
        self.rows, self._method = Rows(self._graph, [*self.rows.all, *rows]), _DUAL

    def keep_rows(self, kept: Records) -> None:
        if not kept.all():
            gone = (np.flatnonzero(~kept) + self._customers).astype(np.int32)
            self._highs.deleteRows(len(gone), gone)
            self.rows = Rows(self._graph, (self.rows.all[at] for at in np.flatnonzero(kept)))

    def _run(self) -> float:
        highs = self._highs
        highs.setOptionValue("simplex_strategy", self._method)
        if not optimise(highs):
            highs.clearSolver()  # a long chain of warm starts can lose its way
            highs.setOptionValue("simplex_strategy", _DUAL)
            if not optimise(highs):
                raise Stopped("unknown", _FAILED)
        self._method = _PRIMAL  # new columns leave the basis feasible
        return float(highs.getObjectiveValue())

    def solve(self) -> Solution:
        value, solution = self._run(), self._highs.getSolution()
        duals, shares = np.array(solution.row_dual), np.array(solution.col_value)
        if not np.isfinite(duals).all():
            raise Stopped("unknown", _FAILED)
        duals[self._customers :][duals[self._customers :] < 1e-9] = 0
        return Solution(value, duals, shares[self._first :], float(shares[: self._first].sum()))

    def value_with(self, row: Row) -> float:
        """The value that one more row would give, without new columns."""
        basis, rows = self._highs.getBasis(), self.rows
        self.add_rows([row])
        value = self._run()
        self._highs.deleteRows(1, np.array([self._customers + len(rows)], np.int32))
        self._highs.setBasis(basis)
        self.rows = rows
        return value
