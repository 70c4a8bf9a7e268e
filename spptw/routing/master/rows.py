"""The master's rows besides the customers': cuts, branching decisions and the fleet."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from spptw.graph.units import add
from spptw.kernels.arrays import Floats, Records
from spptw.model.instance import Instance
from spptw.routing.master.columns import Columns
from spptw.routing.master.rank1 import Rank1, Rank1Table


@dataclass(frozen=True, eq=False)
class Flow:
    """The arcs' flows, times their `weights`, add up to at least `least`.

    Its dual only changes the arcs' costs. A `cut` holds for every plan, and may be dropped again.
    """

    weights: Records  # int8
    least: int
    cut: bool = False


Row = Flow | Rank1


def at_least(arcs: Records, flow: int, cut: bool = False) -> Flow:
    return Flow(arcs.astype(np.int8), flow, cut)


def at_most(arcs: Records, flow: int) -> Flow:
    return Flow(-arcs.astype(np.int8), -flow)


class Rows:
    """Each is written as "at least", so no dual is negative. A rank-1 cut's is its penalty."""

    def __init__(self, graph: Instance, rows: Iterable[Row]) -> None:
        self._graph, self.all = graph, list(rows)
        self.is_flow = np.array([isinstance(row, Flow) for row in self.all], np.bool_)
        self.flows = [row for row in self.all if isinstance(row, Flow)]
        self.cuts = [row for row in self.all if isinstance(row, Rank1)]
        self.least = np.array(
            [row.least if isinstance(row, Flow) else -row.most for row in self.all], float
        )

    def __len__(self) -> int:
        return len(self.all)

    @cached_property
    def _weights(self) -> Records:
        """By arc and flow row."""
        weights = np.array([row.weights for row in self.flows], np.int8)
        return np.ascontiguousarray(weights.reshape(-1, len(self._graph.tail)).T)

    @cached_property
    def _table(self) -> Rank1Table:
        return Rank1Table(self._graph, self.cuts)

    def coefficients(self, routes: Columns) -> Records:
        """By route and row."""
        cells = np.zeros((len(routes), len(self)), np.int32)
        if self.flows:
            cells[:, self.is_flow] = routes.totals(self._weights)
        if self.cuts:
            cells[:, ~self.is_flow] = -self._table.coefficients(routes)
        return cells

    def arc_costs(self, duals: Floats) -> Floats:
        """The reduced costs. `duals` has the customers', and then these rows'."""
        graph, customers = self._graph, self._graph.target - 1
        earned: Floats = np.append(0, duals[:customers])[graph.tail]
        for row, dual in zip(self.flows, duals[customers:][self.is_flow].tolist(), strict=True):
            if dual:
                earned += dual * row.weights
        are_decimals = np.array_equal(duals, duals.round(6))
        return add(graph.cost, -earned) if are_decimals else graph.cost - earned

    def penalties(self, duals: Floats) -> Floats:
        """By rank-1 cut."""
        return duals[self._graph.target - 1 :][~self.is_flow]

    def pricing_problem(self, duals: Floats, allowed: Records) -> Instance:
        cuts = zip(self.cuts, self.penalties(duals).tolist(), strict=True)
        return self._graph.replace(
            cost=np.where(allowed, self.arc_costs(duals), np.inf),
            cuts=[cut.priced(penalty) for cut, penalty in cuts if penalty],
        )

    def reduced_costs(self, routes: Columns, duals: Floats) -> Floats:
        if not self.cuts:
            return cast(Floats, routes.totals(self.arc_costs(duals)))
        return self._table.costs(routes, self.arc_costs(duals), self.penalties(duals))

    def dual_value(self, duals: Floats) -> float:
        customers = self._graph.target - 1
        return float(duals[:customers].sum() + (duals[customers:] * self.least).sum())

    def dual_size(self, duals: Floats) -> float:
        """What the rounding errors of `dual_value` and of reduced costs are in proportion to."""
        return float(
            np.abs(duals).sum() + np.abs(duals[self._graph.target - 1 :] * self.least).sum()
        )
