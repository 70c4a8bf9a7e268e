"""A Lagrangian bound from q-routes (Christofides, Mingozzi and Toth, 1981), for a slow root.

Column generation proves nothing until exact pricing is affordable, which with many customers may
be never. A q-route keeps only to a coarse capacity and has no cycle of two arcs, so a table by
load and customer prices all of them. Each customer is the last of at most one of a plan's routes.
So for any duals, their sum plus each last customer's least reduced cost, if negative, is a bound.
"""

from typing import NamedTuple

import numpy as np

from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.jit import hot_kernel
from spptw.routing.fleet import Fleet
from spptw.routing.loads import demands, most_visits
from spptw.routing.primal.scaling import common_step
from spptw.routing.tree.context import TreeContext

_LEVELS = 256  # into which the capacity is cut
_MOST_CELLS = 4_000_000
_NEAREST = 40  # predecessors on which the duals are improved; a bound needs all of them
_STEPS_A_BOUND = 15
_LEAST_STEP = 0.01
_SHORTEST_RUN = 0.15  # in units of work


class Table(NamedTuple):
    """Customers count from 0. Each one's predecessors are in order of their arcs' cost."""

    weight: Ints
    predecessors: Records
    arc_costs: Floats
    from_depot: Floats
    to_depot: Floats
    # By load and customer: the cheapest path, and the cheapest from another predecessor.
    costs: Floats
    via: Records


class DualAscent:
    """Improves the duals by the volume algorithm (Barahona and Anbil, 2000)."""

    def __init__(self, context: TreeContext) -> None:
        self._context = context
        self._budget = context.budget
        self._table: Table | None = None
        self._work = 0.0
        self._bound = self._value = -np.inf  # the value counts only the nearest predecessors
        self._step = 1.0
        self._duals: Floats = np.zeros(0)
        self._direction: Floats = np.zeros(0)

    def catch_up(self, share: float, ahead: float) -> float:
        """Use the share of all work that is due after `ahead` more. Return the best bound."""
        budget = self._budget
        while self._step > _LEAST_STEP and self._context.incumbent.plan is not None:
            began = budget.work
            if share * (began + ahead) - self._work < _SHORTEST_RUN or budget.is_spent():
                break
            with budget.timing("pricing"):
                self._ascend()
            self._work += budget.work - began
        return self._bound

    def _ascend(self) -> None:
        if self._table is None:
            self._start()
            return
        best = self._context.incumbent.cost
        for _ in range(_STEPS_A_BOUND):
            room = max(best - self._value, 0.01 * best)
            length = 0.1 * self._step * room / max(np.square(self._direction).sum(), 1e-9)
            duals = self._duals + length * self._direction
            value, visits = self._price(duals, _NEAREST)
            self._direction = 0.9 * self._direction + 0.1 * (1 - visits)
            if value > self._value:
                self._value, self._duals, self._step = value, duals, min(1.1 * self._step, 2)
            else:
                self._step *= 0.95
        self._bound = max(self._bound, self._price(self._duals, len(self._duals))[0])

    def _start(self) -> None:
        """At first, a customer pays its load's share of a round trip, and half its cheapest arc."""
        self._table = table = new_table(self._context.fleet)
        if table is None:
            self._step = 0.0
            return
        trips = np.nan_to_num(table.from_depot + table.to_depot, posinf=0)
        cheapest = np.nan_to_num(table.arc_costs[:, 0], posinf=0)
        self._duals = trips * table.weight / (len(table.costs) - 1) + cheapest / 2
        self._bound, visits = self._price(self._duals, len(self._duals))
        self._direction = 1 - visits
        self._value = self._bound

    def _price(self, duals: Floats, width: int) -> tuple[float, Floats]:
        """The Lagrangian value, and how often its routes visit each customer."""
        table, visits = self._table, np.zeros(len(duals))
        assert table is not None
        width = min(width, len(duals))
        self._budget.spend(table_steps=len(table.costs) * len(duals) * width)
        for load in range(len(table.costs)):
            if not self._budget.seconds_left():
                return -np.inf, visits
            fill(table, duals, load, width)
        gain = best_routes(table, visits)
        return float(duals.sum() + gain - 1e-10 * (np.abs(duals).sum() - gain)), visits


def new_table(fleet: Fleet) -> Table | None:
    """None if it would be too large, or if the fleet is not a plain one."""
    if not fleet.is_plain:
        return None
    each, customers = fleet.subproblems[0], fleet.customers
    weight, most = _weights(*demands(each, customers), most_visits(each, customers))
    if most * len(weight) > _MOST_CELLS:
        return None
    cost = fleet.matrix().T
    between = np.ascontiguousarray(cost[1:-1, 1:-1])
    predecessors = np.argsort(between, axis=1).astype(np.int32)
    arc_costs = np.take_along_axis(between, predecessors, axis=1)
    ends = cost[1:-1, 0].copy(), cost[-1, 1:-1].copy()
    shape = (most + 1, len(weight), 2)
    return Table(weight, predecessors, arc_costs, *ends, np.empty(shape), np.empty(shape, np.int32))


def _weights(demand: Floats, most: float, visits: int) -> tuple[Ints, int]:
    """Whole weights of at least 1, and a sum that no feasible route's exceed."""
    if not 0 < most < demand.sum():
        return np.ones(len(demand), np.int64), visits
    unit = max(common_step(demand), most / _LEVELS)
    weight = np.floor(demand / unit * (1 + 1e-9)).astype(np.int64)
    raised = min(int((weight == 0).sum()), visits)
    return weight.clip(1), int(most / unit * (1 + 1e-6)) + raised


@hot_kernel
def fill(table: Table, duals: Floats, load: int, width: int) -> None:
    """The paths with this load, whose last arc comes from one of `width` predecessors."""
    for head in range(len(duals)):
        before = load - table.weight[head]
        best, second = table.from_depot[head] if before == 0 else np.inf, np.inf
        best_via = second_via = -1
        for place in range(width if before > 0 else 0):
            tail = table.predecessors[head, place]
            cost = table.costs[before, tail, int(table.via[before, tail, 0] == head)]
            cost += table.arc_costs[head, place]
            if cost < best:
                second, second_via = best, best_via
                best, best_via = cost, tail
            elif cost < second:
                second, second_via = cost, tail
        table.costs[load, head, 0], table.via[load, head, 0] = best - duals[head], best_via
        table.costs[load, head, 1], table.via[load, head, 1] = second - duals[head], second_via


@hot_kernel
def best_routes(table: Table, visits: Floats) -> float:
    """Take each last customer's best route if it is negative. Return their reduced cost."""
    total = 0.0
    for last in range(len(visits)):
        load = 0
        for other in range(len(table.costs)):
            if table.costs[other, last, 0] < table.costs[load, last, 0]:
                load = other
        cost = table.costs[load, last, 0] + table.to_depot[last]
        if cost < 0:
            total += cost
            node, following = last, -2
            while node >= 0:
                visits[node] += 1
                tail = table.via[load, node, int(table.via[load, node, 0] == following)]
                load -= table.weight[node]
                node, following = tail, node
    return total
