"""The master's rows besides the customers': cuts, branching decisions and the fleet."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spptw.graph.units import add
from spptw.kernels.arrays import Floats, Records
from spptw.model.instance import Instance, described
from spptw.routing.columns import Columns
from spptw.routing.fleet import Fleet
from spptw.routing.master.rank1 import Rank1, Rank1Table

EVERY = -1  # as a row's owner


@dataclass(frozen=True, eq=False)
class Flow:
    """The links' flows, times their `weights`, add up to at least `least`.

    Only the routes of the subproblem `owner` count. The row's dual only changes the arcs' costs. A
    `cut` holds for every plan, and may be dropped again.
    """

    weights: Records  # int8
    least: int
    owner: int = EVERY
    cut: bool = False


Row = Flow | Rank1


def at_least(links: Records, flow: int, owner: int = EVERY, cut: bool = False) -> Flow:
    return Flow(links.astype(np.int8), flow, owner, cut)


def at_most(links: Records, flow: int, owner: int = EVERY) -> Flow:
    return Flow(-links.astype(np.int8), -flow, owner)


def fleet_rows(fleet: Fleet) -> list[Row]:
    """The limits on vehicles that can bind: on all of them, and on each type's."""
    rows: list[Row] = []
    counts = [each.count for each in fleet.subproblems if each.is_vehicle]
    if fleet.vehicles < min(sum(counts), fleet.customers):
        rows.append(at_most(fleet.dispatches, fleet.vehicles))
    for owner, count in enumerate(counts):
        if 0 < count < fleet.customers:
            rows.append(at_most(fleet.dispatches, count, owner))
    return rows


class Rows:
    """Each is written as "at least", so no dual is negative. A rank-1 cut's is its penalty."""

    def __init__(self, fleet: Fleet, rows: Iterable[Row]) -> None:
        self._fleet, self.all = fleet, list(rows)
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
        """By link and flow row."""
        weights = np.array([row.weights for row in self.flows], np.int8)
        return np.ascontiguousarray(weights.reshape(-1, len(self._fleet.links.tail)).T)

    @cached_property
    def _table(self) -> Rank1Table:
        return Rank1Table(self._fleet, self.cuts)

    def coefficients(self, routes: Columns) -> Records:
        """By route and row."""
        fleet, cells = self._fleet, np.zeros((len(routes), len(self)), np.int32)
        if self.flows and len(routes):
            totals = np.add.reduceat(self._weights[fleet.link[routes.arcs]], routes.starts[:-1])
            owners = np.array([row.owner for row in self.flows])
            counts = (owners == EVERY) | (owners == fleet.owners(routes)[:, None])
            cells[:, self.is_flow] = totals * counts
        if self.cuts:
            cells[:, ~self.is_flow] = -self._table.coefficients(routes)
        return cells

    def _arc_costs(self, duals: Floats, owners: Iterable[int]) -> Floats:
        """Those subproblems' reduced costs. `duals` has the customers', and then these rows'."""
        fleet = self._fleet
        of_flows = duals[fleet.customers :][self.is_flow].tolist()
        priced = [(row, dual) for row, dual in zip(self.flows, of_flows, strict=True) if dual]
        shared: Floats = np.append(0, duals[: fleet.customers])[fleet.links.tail]
        for row, dual in priced:
            if row.owner == EVERY:
                shared += dual * row.weights
        are_decimals, costs = np.array_equal(duals, duals.round(6)), []
        for owner in owners:
            own = (dual * row.weights for row, dual in priced if row.owner == owner)
            span = fleet.span(owner)
            cost, earned = fleet.cost[span], sum(own, shared)[fleet.link[span]]
            costs.append(add(cost, -earned) if are_decimals else cost - earned)
        return np.concatenate(costs)

    def penalties(self, duals: Floats) -> Floats:
        """By rank-1 cut."""
        return duals[self._fleet.customers :][~self.is_flow]

    def pricing_problem(
        self, owner: int, graph: Instance, duals: Floats, allowed: Records
    ) -> Instance:
        """`graph` is that subproblem's, with the memory to price with."""
        fleet = self._fleet
        cost = np.where(allowed[fleet.span(owner)], self._arc_costs(duals, [owner]), np.inf)
        paid = zip(self.cuts, self.penalties(duals).tolist(), strict=True)
        cuts = [cut.priced(fleet, owner, penalty) for cut, penalty in paid if penalty]
        cost = fleet.subproblems[owner].priced(cost)
        problem = graph.replace(cost=cost, cuts=[cut for cut in cuts if cut.nodes])
        return described(problem, (), _waives_charges=fleet.subproblems[owner].waives)

    def reduced_costs(self, routes: Columns, duals: Floats) -> Floats:
        by_arc = self._arc_costs(duals, range(len(self._fleet.subproblems)))
        if self.cuts:
            return self._table.costs(routes, by_arc, self.penalties(duals)) + routes.charges
        costs: Floats = routes.totals(by_arc) + routes.charges
        return costs

    def dual_value(self, duals: Floats) -> float:
        customers = self._fleet.customers
        return float(duals[:customers].sum() + (duals[customers:] * self.least).sum())

    def dual_size(self, duals: Floats) -> float:
        """What the rounding errors of `dual_value` and of reduced costs are in proportion to."""
        return float(
            np.abs(duals).sum() + np.abs(duals[self._fleet.customers :] * self.least).sum()
        )
