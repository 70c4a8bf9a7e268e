"""The restricted master: cover each customer at least once, counting repeated visits."""

from collections.abc import Iterable
from itertools import chain

import numpy as np

from spptw.kernels.arrays import Floats
from spptw.kernels.highs import new_program, optimise
from spptw.model.instance import Instance


class Master:
    """HiGHS starts each solve from the last basis.

    Row 0 counts the vehicles, and row i is customer i's, so the duals are by node. With a limit on
    the fleet, the first column hires more vehicles at a price, which keeps the master feasible.
    With a box, two columns for each customer follow, whose costs bound that customer's dual.
    """

    def __init__(self, graph: Instance, vehicles: int | None) -> None:
        self._graph, self._highs, self._cost = graph, new_program(), graph.cost
        self._routes: dict[tuple[int, ...], None] = {}  # in the order of their columns
        self._hires = vehicles is not None
        self._first = int(self._hires)  # the first column that is a route
        self.added = 0
        self._highs.setOptionValue("simplex_strategy", 4)  # primal: new columns keep it feasible
        self._rows = graph.target - (not self._hires)
        if vehicles is not None:
            self._highs.addRow(-np.inf, vehicles, 0, [], [])
            self._highs.addCol(
                10 * graph.cost.max(initial=1) * graph.target, 0, np.inf, 1, [0], [-1]
            )
        for _ in range(1, graph.target):
            self._highs.addRow(1, np.inf, 0, [], [])

    def __len__(self) -> int:
        return len(self._routes)

    def add_box(self) -> None:
        """Call this before adding routes. The lower side gives way, as it may be infeasible."""
        count = self._graph.target - 1
        starts, none = np.arange(count, dtype=np.int32), np.zeros(count)
        for sign, most in ((1.0, np.inf), (-1.0, 1.0)):
            entries = count, starts, starts + self._hires, none + sign
            self._highs.addCols(count, none, none, none + most, *entries)
        self._first += 2 * count

    def set_box(self, lower: Floats, upper: Floats) -> None:
        sides = np.arange(int(self._hires), self._first, dtype=np.int32)
        self._highs.changeColsCost(len(sides), sides, np.concatenate([upper, -lower]))

    def pressure(self) -> float:
        """How much the last solution uses the box's columns. At 0, it solves the true master."""
        if self._first == self._hires:
            return 0.0
        total = float(sum(self._solution.col_value[self._hires : self._first]))
        return total if total > 1e-9 else 0.0

    def add(self, routes: Iterable[list[int]]) -> list[tuple[int, ...]]:
        """Add the routes along these arcs. Return those that were new."""
        new = [arcs for arcs in dict.fromkeys(map(tuple, routes)) if arcs not in self._routes]
        if not new:
            return new
        self._routes |= dict.fromkeys(new)
        self.added += len(new)
        column = np.arange(len(new)).repeat(list(map(len, new)))
        row = self._graph.tail[list(chain(*new))] - (not self._hires)
        cells, visits = np.unique((column * self._rows + row)[row >= 0], return_counts=True)
        starts = np.searchsorted(cells, np.arange(len(new)) * self._rows)
        bounds = (np.zeros(len(new)), np.full(len(new), np.inf))
        entries = (
            len(cells),
            starts.astype(np.int32),
            (cells % self._rows).astype(np.int32),
            visits.astype(float),
        )
        self._highs.addCols(len(new), totals(new, self._cost), *bounds, *entries)
        return new

    def solve(self) -> tuple[float, Floats]:
        """The value, and each node's dual to six decimals, with which pricing is exact."""
        if not optimise(self._highs):
            self._highs.clearSolver()  # a long chain of warm starts can lose its way
            if not optimise(self._highs):
                raise RuntimeError("HiGHS could not solve the master")
        self._solution = self._highs.getSolution()
        duals = np.concatenate([[0.0] * (not self._hires), self._solution.row_dual, [0.0]])
        duals[1:] = duals[1:].clip(0)
        return self._highs.getObjectiveValue(), np.round(duals, 6)

    def keep_only(self, count: int, duals: Floats) -> None:
        """Drop idle columns down to about `count`: those that these duals make dearest."""
        routes, reduced = list(self._routes), np.array(self._solution.col_dual[self._first :])
        idle = np.argsort(totals(routes, self._cost - duals[self._graph.tail]), kind="stable")[
            count:
        ]
        idle = np.sort(idle[reduced[idle] > 1e-4])
        for at in idle.tolist():
            del self._routes[routes[at]]
        self._highs.deleteCols(len(idle), (idle + self._first).astype(np.int32))

    def hired(self) -> float:
        """The vehicles beyond the fleet that the last solution uses."""
        return float(self._solution.col_value[0]) if self._hires else 0.0

    def reprice(self, cost: Floats, hire: float | None) -> None:
        """Give the arcs other costs, and an extra vehicle this price, or `None` to have none.

        This removes the box.
        """
        sides = np.arange(1, self._first, dtype=np.int32)
        self._highs.deleteCols(len(sides), sides)
        self._first = 1
        self._cost = cost
        costs = np.append(hire or 0.0, totals(list(self._routes), cost))
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        self._highs.changeColBounds(0, 0, 0 if hire is None else np.inf)


def totals(routes: list[tuple[int, ...]], cost: Floats) -> Floats:
    """Each route's cost."""
    starts = np.cumsum([0, *map(len, routes[:-1])])
    summed: Floats = np.add.reduceat(cost[list(chain(*routes))], starts)
    return summed
