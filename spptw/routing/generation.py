"""Column generation at one node.

Every bound is Lagrangian: it follows from some duals and from exact pricing alone. So it holds
however far the master is from its optimum, and whatever HiGHS returns.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.limits import default_label_limit
from spptw.model.instance import Instance
from spptw.routing.budget import Stopped
from spptw.routing.master.columns import Columns
from spptw.routing.master.program import ZERO, Master
from spptw.routing.master.rows import Row, Rows
from spptw.routing.pricers import TOLERANCE, Priced
from spptw.routing.run import Context, Node
from spptw.routing.stabilisation import Box, Round, Smoothing, Unstabilised

_FROM_THE_POOL = 150  # columns a round
_CHEAPEST_OF_THE_POOL = 4000
_IDLE = 1e-4  # a column may be dropped if its reduced cost is higher
_HOPELESS = 100  # cutoffs; an artificial column that is used at such a price is needed
_MOST_LABELS_A_UNIT = 2_000_000  # of work
_LEAST_LABELS = 100_000  # that a pricing call may hold


class TooSlow(Exception):
    """A pricing call has taken more work than it was given."""


class _Found(NamedTuple):
    columns: Columns
    least: float  # the least reduced cost found
    floor: float  # one that no route is below
    is_proven: bool  # whether that is the least of all


class Relaxation:
    """A node's linear relaxation. Once it `is_converged`, the master's solution is optimal.

    `priced` are the last duals that were priced, and `proven` is the bound that they gave.
    `after_round` is called after each pricing.
    """

    def __init__(
        self, context: Context, node: Node, after_round: Callable[["Relaxation"], None]
    ) -> None:
        self.node = node
        self._context = context
        self._budget = context.budget
        self._after_round = after_round
        self._kind = context.request.settings.stabilisation
        self._first_price = min(self.cutoff(), 2 * float(np.abs(node.centre).sum())) + 1
        # A plain covering master needs no artificial columns once its routes serve everyone.
        is_plain = context.covering and not node.rows and self._kind != "box"
        is_feasible = is_plain and node.columns.visits(context.graph).any(axis=0).all()
        with self._budget.timing("master"):
            self.master = Master(
                context.graph,
                context.budget,
                context.request.seed,
                covering=context.covering,
                artificial=not is_feasible,
            )
            self.master.add_rows(node.rows)
            self.master.add_routes(node.columns)
        self.priced = self.master.solution.duals
        self.proven = -np.inf
        self.best_bound = node.bound  # by this relaxation alone, and not by an enumeration
        self.is_converged = False
        self.least: float | None = None  # the reduced cost that the last round found
        self.pricing_work = 0.0  # of the heaviest call in the last `converge`
        self._labels_a_unit = float(_MOST_LABELS_A_UNIT)  # in that call
        self._cheapest = Columns.of([])  # of the pool

    def cutoff(self) -> float:
        return min(self._context.cutoff(), self.node.ceiling)

    def is_closed(self) -> bool:
        return self.node.bound >= self.cutoff()

    def gap(self) -> float:
        """No plan of interest has a route whose reduced cost is this high."""
        return self.cutoff() - self.proven

    def support(self) -> tuple[Columns, Floats]:
        shares = self.master.solution.shares
        return self.master.routes[shares > ZERO], shares[shares > ZERO]

    def converge(self, patience: float = np.inf, slack: float = 0.0) -> None:
        """Solve the master and price in turn, until no column is left or the node is closed.

        Raise `TooSlow` if a pricing call takes more work than `patience`. With `slack`, stop
        without a proof once the master's value seems to be within that of its optimum.
        """
        stabilisation = self._new_stabilisation()
        self.is_converged = False
        self.pricing_work = 0.0
        exact = False
        self._solve_master(stabilisation)
        while not self.is_closed():
            duals = stabilisation.to_price(self.master.solution.duals)
            found = self.price(duals, exact, patience)
            last = self._add_columns(found)
            self.is_converged = last.stalled and found.is_proven and self.master.is_feasible()
            self._budget.counters["rounds"] += 1
            self._after_round(self)
            if self.is_converged:
                self.node.centre = self.priced[: len(self.node.centre)]
                self.node.is_started = True
                return
            self._budget.check()

            must_solve = stabilisation.follow(last)
            self.node.centre = stabilisation.centre
            if last.stalled and (found.is_proven or exact):
                self._widen(stabilisation, found.is_proven)
                must_solve = True
            exact = stabilisation.needs_exact(last)
            is_near = last.overstated < slack and self.master.is_feasible()
            if must_solve:
                self._solve_master(stabilisation)
            if is_near and self.master.is_feasible():
                self.node.centre = self.master.solution.duals[: len(self.node.centre)]
                return

    def _new_stabilisation(self) -> Unstabilised:
        node, tuning = self.node, self._context.request.tuning
        if self._kind == "box":
            share = tuning.later_box if node.is_started else tuning.first_box
            return Box(node.centre, self._first_price, share)
        kind = Smoothing if self._kind == "smoothing" else Unstabilised
        return kind(node.centre, self._first_price)

    def _widen(self, stabilisation: Unstabilised, is_proven: bool) -> None:
        """A pricer that proves nothing can neither end the rounds, nor show them infeasible."""
        is_hopeless = stabilisation.price > _HOPELESS * self.cutoff()
        if not is_proven and (self.master.is_feasible() or is_hopeless):
            raise Stopped("unknown")
        if stabilisation.price > 1e18:  # HiGHS takes a little more for infinite
            raise Stopped("unknown", "The master's duals grow without end.")
        stabilisation.widen()

    def _solve_master(self, stabilisation: Unstabilised) -> None:
        """A small master is quick, so the dearest of its idle columns then make room."""
        master, customers = self.master, len(self.node.centre)
        most = self._context.request.tuning.columns_a_customer * customers + len(master.rows)
        with self._budget.timing("master"):
            master.set_box(*stabilisation.sides(), stabilisation.price)
            duals = master.solve().duals
            if len(master.routes) > 2 * most:
                kept = master.rows.reduced_costs(master.routes, duals) <= _IDLE
                costs = master.rows.reduced_costs(master.routes, stabilisation.remembered(duals))
                kept[np.argsort(costs, kind="stable")[: int(most)]] = True
                master.keep_routes(kept)

    def _add_columns(self, found: _Found) -> Round:
        master, solution = self.master, self.master.solution
        with self._budget.timing("master"):
            new = master.add_routes(found.columns)
            is_own = np.array_equal(self.priced, solution.duals)
            improves = len(new) > 0
            if improves and not is_own:
                improves = master.rows.reduced_costs(new, solution.duals).min() < -TOLERANCE / 2
        self._budget.counters["columns"] += len(new)
        least = min(found.least, 0)
        return Round(
            duals=self.priced,
            value=master.rows.dual_value(self.priced),
            least=least,
            overstated=-least * max(solution.shares.sum(), 1),
            new_columns=len(new),
            improves=improves,
            stalled=is_own and not len(new),
            artificial=solution.artificial,
            has_cuts=bool(master.rows.penalties(self.priced).any()),
        )

    def price(
        self, duals: Floats, exact: bool, patience: float = np.inf, seconds: float | None = None
    ) -> _Found:
        """Look for columns, and raise the node's bound by what that proves.

        With `seconds`, the call has that long whatever the budget.
        """
        self.priced = duals.round(6) if self._context.covering else duals
        with self._budget.timing("pricing"):
            if self.node.pool is not None:
                found = self._inspect(self.node.pool)
            else:
                found = self._call_pricer(exact, patience, seconds)
        self._lagrangian(min(found.floor, 0))
        return found

    def _lagrangian(self, floor: float) -> None:
        """Each route may gain `floor`, or the duals are scaled until none does (Farley, 1990)."""
        rows = self.master.rows
        value = rows.dual_value(self.priced) - 1e-12 * rows.dual_size(self.priced)
        self.proven = value + self._context.vehicles * floor
        self.raise_bound(self.proven)
        if (cheapest := self.master.least_route_cost) > 0 and floor > -np.inf:
            self.raise_bound(value * cheapest / (cheapest - floor))

    def raise_bound(self, bound: float) -> None:
        self.best_bound = max(self.best_bound, bound)
        self.node.bound = max(self.node.bound, bound)

    def pricing_problem(self, graph: Instance) -> Callable[[], Instance]:
        """A function that makes it. It holds little, so that all of a run's can be kept."""
        rows, allowed = self.master.rows.all, self.node.allowed
        return partial(_pricing_problem, graph, rows, self.priced, allowed)

    def _call_pricer(self, exact: bool, patience: float, seconds: float | None) -> _Found:
        """Labels are limited in place of work, since a search can be stopped only by those."""
        request, budget = self._context.request, self._budget
        by_patience = patience * self._labels_a_unit
        by_budget = budget.work_left() * _MOST_LABELS_A_UNIT
        labels = max(min(by_patience, by_budget), _LEAST_LABELS)
        is_limited = labels < default_label_limit()
        result = request.pricer(
            self.pricing_problem(self._context.pricing_graph()),
            columns=request.settings.columns,
            exact=exact,
            seconds=budget.seconds_left() if seconds is None else seconds,
            labels=int(labels) if is_limited else None,
        )
        work = self._count(result, exact)
        self.least = result.cost
        found = _Found(
            Columns.of(result.columns),
            result.cost or 0.0,
            -np.inf if result.bound is None else result.bound,
            result.status in ("optimal", "infeasible"),
        )
        if result.status == "infeasible":
            return found._replace(floor=0.0)
        if result.status == "label_limit" and is_limited:
            raise TooSlow if by_patience < by_budget else Stopped("work_limit")
        if result.status in ("time_limit", "label_limit"):
            self._lagrangian(min(found.floor, 0))
            raise Stopped(result.status)
        if work > patience:
            raise TooSlow
        return found

    def _count(self, result: Priced, exact: bool) -> float:
        """Spend the work of a pricing call, and return it."""
        request, arcs = self._context.request, len(self.node.allowed)
        cuts = int(np.count_nonzero(self.master.rows.penalties(self.priced)))
        labels = 0
        if request.pricer.name == "fast" and request.settings.pricing_work == "auto":
            labels, tested = int(result.counters["nb_lab"]), int(result.counters["labels_tested"])
            search = {"labels": tested, "label_cuts": tested * cuts}
            search["comparisons"] = int(result.counters["comparisons"])
        else:
            size = np.count_nonzero(self.node.allowed) * (1 + cuts / 25) ** 1.5
            search = {"size": int(size * (10 if exact else 1))}
        work = self._budget.spend(calls=1, arcs=arcs, cuts=cuts, **search)
        if work > self.pricing_work:
            self.pricing_work = work
            self._labels_a_unit = labels / work if labels else _MOST_LABELS_A_UNIT
        return work

    def pool_costs(self, routes: Columns) -> Floats:
        """The reduced costs of some of the pool's routes."""
        visits, rows = len(routes.arcs), self.master.rows
        self._budget.spend(pool_visits=visits, pool_cut_visits=visits * len(rows.cuts))
        return rows.reduced_costs(routes, self.priced)

    def _inspect(self, pool: Columns) -> _Found:
        """Price the pool: at first only those routes that were cheapest when all were last."""
        costs = self.pool_costs(self._cheapest)
        columns = _negative(self._cheapest, costs)
        if (least := float(costs.min(initial=0))) < -10 * TOLERANCE and self.master.lacks(columns):
            return _Found(columns, least, -np.inf, False)
        costs = self.pool_costs(pool)
        self._cheapest = pool[_least(costs, _CHEAPEST_OF_THE_POOL)]
        least = float(costs.min(initial=0))
        return _Found(_negative(pool, costs), least, least, True)

    def drop_idle_cuts(self) -> None:
        self.master.drop_idle_cuts()
        self.priced = self.master.solution.duals


def _pricing_problem(graph: Instance, rows: list[Row], duals: Floats, allowed: Records) -> Instance:
    return Rows(graph, rows).pricing_problem(duals, allowed)


def _negative(routes: Columns, costs: Floats) -> Columns:
    best = _least(costs, _FROM_THE_POOL)
    return routes[best[costs[best] < -TOLERANCE]]


def _least(costs: Floats, count: int) -> Ints:
    """The positions of the least, in order. How NumPy partitions ties depends on the processor."""
    if len(costs) <= count:
        return np.arange(len(costs))
    near = np.flatnonzero(costs <= np.partition(costs, count - 1)[count - 1])
    return near[np.argsort(costs[near], kind="stable")[:count]]
