"""Column generation at one node, stabilised by a box around the duals.

Every bound is Lagrangian: it follows from some duals and from exact pricing alone. So it holds
however far the master is from its optimum, and whatever the box.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from spptw.kernels.arrays import Floats, Ints, Records
from spptw.model.instance import Instance
from spptw.routing.box import Box
from spptw.routing.clock import Stopped
from spptw.routing.master.program import ZERO, Master, Solution
from spptw.routing.master.routes import Routes
from spptw.routing.master.rows import Row, Rows
from spptw.routing.pricers import TOLERANCE
from spptw.routing.run import Node, Run

_FROM_THE_POOL = 150  # columns a round
_CHEAPEST_OF_THE_POOL = 4000
_FEW_COLUMNS = 10  # without cuts, exact pricing is cheap enough to follow a round with fewer
_TINY = 0.01  # after a reduced cost within this share of the box, heuristics are not worth trying


class TooSlow(Exception):
    """A pricing call has taken longer than it was given."""


class _Round(NamedTuple):
    columns: Routes
    least: float  # the least reduced cost found
    floor: float  # one that no route is below
    exact: bool


class Relaxation:
    """A node's linear relaxation. Once it `is_converged`, its `solution` is optimal.

    `proven` is the bound by the duals of that solution.
    """

    def __init__(self, run: Run, node: Node) -> None:
        self.run, self.node, self.master = run, node, Master(run.graph)
        with run.clock.timing("master"):
            self.master.add_rows(node.rows)
            self.master.add_routes(node.columns)
        self.proven, self.is_converged = -np.inf, False
        self.pricing_seconds = 0.0  # the longest call of the last `converge`
        self._cheapest = Routes.of([])
        self._flow_price = min(run.incumbent.ceiling, 2 * float(np.abs(node.centre).sum())) + 1

    def cutoff(self) -> float:
        return min(self.run.incumbent.cutoff(), self.node.ceiling)

    def is_closed(self) -> bool:
        return self.node.bound >= self.cutoff()

    def gap(self) -> float:
        """No plan of interest has a route whose reduced cost is this high."""
        return self.cutoff() - self.proven

    def support(self) -> tuple[Routes, Floats]:
        taken = self.solution.shares > ZERO
        return self.master.routes[taken], self.solution.shares[taken]

    def converge(self, patience: float = np.inf, slack: float = 0.0) -> None:
        """Raise `TooSlow` if a pricing call takes more than `patience` seconds.

        With `slack`, stop without a proof once new columns promise less than that.
        """
        run, node, settings = self.run, self.node, self.run.settings
        box = Box(node.centre, settings.later_box if node.is_started else settings.first_box)
        exact, near = False, False
        self.is_converged, self.pricing_seconds = False, 0.0
        while not self.is_closed():
            run.between_rounds(node, self.pricing_seconds)
            solution = self._solve_master(box)
            duals, is_true = solution.duals[: len(node.centre)], solution.artificial < ZERO
            if near and is_true:
                node.centre = duals
                return
            with run.clock.timing("pricing"):
                found = self._inspect() if node.pool is not None else self._price(exact, patience)
            value = self.master.rows.dual_value(solution.duals)
            rounding = 1e-12 * self.master.rows.dual_size(solution.duals)
            self.proven = value + run.vehicles * min(found.floor, 0) - rounding
            node.bound = max(node.bound, self.proven)
            new = self._add(found.columns)
            if not new and found.exact and is_true:
                node.centre, node.is_started, self.is_converged = duals, True, True
                return
            if not new and not found.exact and exact and node.pool is None:
                raise Stopped("unknown")
            if not new:
                self._cheapest = Routes.of([])
            promise = -min(found.least, 0) * max(solution.shares.sum(), 1)
            box.follow(duals, value, promise, solution.artificial)
            node.centre = box.centre
            if not new and found.exact:
                box.widen()
                self._flow_price *= 2
            few = 1 if self.master.rows.penalties(solution.duals).any() else _FEW_COLUMNS
            exact = new < few or -found.least < _TINY * box.width
            near = promise < slack and is_true

    def _solve_master(self, box: Box) -> Solution:
        self.run.clock.check()
        self.run.counts["rounds"] += 1
        with self.run.clock.timing("master"):
            self.master.set_box(*box.sides(), self._flow_price)
            self.solution = self.master.solve()
        return self.solution

    def _add(self, columns: Routes) -> int:
        """Return how many were new. A small master is quick, so dear columns make room."""
        master = self.master
        most = self.run.settings.columns_a_customer * len(self.node.centre) + len(master.rows)
        with self.run.clock.timing("master"):
            if len(columns) and len(master.routes) > 2 * most:
                costs = master.rows.reduced_costs(master.routes, self.solution.duals)
                self.keep_routes(costs <= max(np.partition(costs, most)[most], 10 * TOLERANCE))
            return len(master.add_routes(columns))

    def pricing_problem(self, graph: Instance) -> Callable[[], Instance]:
        """A function that makes it. It holds little, so that all of a run's can be kept."""
        rows, duals, allowed = self.master.rows.all, self.solution.duals, self.node.allowed
        return partial(_pricing_problem, graph, rows, duals, allowed)

    def _price(self, exact: bool, patience: float) -> _Round:
        run, began = self.run, self.run.clock.elapsed()
        left = run.clock.left()
        result = run.pricer(
            self.pricing_problem(run.neighbourhoods.graph), exact, min(left, patience)
        )
        self.pricing_seconds = max(self.pricing_seconds, run.clock.elapsed() - began)
        if result.status in ("time_limit", "label_limit"):
            raise TooSlow if patience < left else Stopped(result.status)
        least, proven = result.cost or 0.0, result.status in ("optimal", "infeasible")
        floor = least if proven else -np.inf if result.bound is None else result.bound
        return _Round(Routes.of(result.columns), least, floor, proven)

    def pool_costs(self) -> Floats:
        assert self.node.pool is not None
        return self.master.rows.reduced_costs(self.node.pool, self.solution.duals)

    def _inspect(self) -> _Round:
        """Price the pool: at first only those routes that were cheapest when all were last."""
        assert self.node.pool is not None
        routes, whole = self._cheapest, False
        costs = self.master.rows.reduced_costs(routes, self.solution.duals)
        if not (costs < -10 * TOLERANCE).any():
            routes, costs, whole = self.node.pool, self.pool_costs(), True
            self._cheapest = routes[_least(costs, _CHEAPEST_OF_THE_POOL)]
        best, least = _least(costs, _FROM_THE_POOL), float(costs.min(initial=0))
        return _Round(
            routes[best[costs[best] < -TOLERANCE]], least, least if whole else -np.inf, whole
        )

    def drop_idle_cuts(self) -> None:
        rows, duals, customers = self.master.rows, self.solution.duals, len(self.node.centre)
        kept = duals[customers:] > 0
        kept[rows.is_flow] |= np.array([not row.cut for row in rows.flows], np.bool_)
        self.master.keep_rows(kept)
        duals = np.concatenate([duals[:customers], duals[customers:][kept]])
        self.solution = self.solution._replace(duals=duals)

    def keep_routes(self, kept: Records) -> None:
        self.master.keep_routes(kept)
        self.solution = self.solution._replace(shares=self.solution.shares[kept])


def _pricing_problem(graph: Instance, rows: list[Row], duals: Floats, allowed: Records) -> Instance:
    return Rows(graph, rows).pricing_problem(duals, allowed)


def _least(costs: Floats, count: int) -> Ints:
    return np.argpartition(costs, count)[:count] if len(costs) > count else np.arange(len(costs))
