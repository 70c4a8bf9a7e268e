"""Column generation at one node.

Every bound is Lagrangian: it follows from some duals and from exact pricing alone. So it holds
however far the master is from its optimum, and whatever HiGHS returns.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.limits import default_label_limit
from spptw.model.instance import Instance
from spptw.routing.budget import Stopped
from spptw.routing.columns import Columns
from spptw.routing.fleet import Fleet
from spptw.routing.master.program import ZERO, Master
from spptw.routing.master.rows import Row, Rows
from spptw.routing.pricers import TOLERANCE, Priced, Pricer
from spptw.routing.run import Context, Node
from spptw.routing.stabilisation import Box, Round, Smoothing, Unstabilised

_FROM_THE_POOL = 150  # columns a round
_CHEAPEST_OF_THE_POOL = 4000
_IDLE = 1e-4  # a column may be dropped if its reduced cost is higher
_HOPELESS = 100  # cutoffs; an artificial column that is used at such a price is needed
_MOST_LABELS_A_UNIT = 2_000_000  # of work
_LEAST_LABELS = 100_000  # that a pricing call may hold
_REST = 4  # rounds for which a subproblem without columns is skipped, while others have some
_WORTH_A_THREAD = 0.004  # the work of a pricing call; a shorter one is mostly Python


class TooSlow(Exception):
    """A pricing call has taken more work than it was given."""


class _Found(NamedTuple):
    columns: Columns
    least: float  # the least reduced cost found
    floors: Floats  # by subproblem: one that no route is below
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
        self._is_extended = any(each.graph.extensions for each in context.fleet.subproblems)
        self._drops_reverses = not context.covering and context.fleet.reverse is not None
        self._kind = context.request.settings.stabilisation
        self._first_price = min(self.cutoff(), 2 * float(np.abs(node.centre).sum())) + 1
        # A plain covering master needs no artificial columns once its routes serve everyone.
        is_plain = context.covering and not node.rows and self._kind != "box"
        is_feasible = is_plain and context.fleet.visits(node.columns).any(axis=0).all()
        with self._budget.timing("master"):
            self.master = Master(
                context.fleet,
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
        self._rests = np.zeros(len(context.fleet.subproblems), np.int64)  # the rounds left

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
            exact = last.stalled if self._is_dear() else stabilisation.needs_exact(last)
            is_near = last.overstated < max(slack, self._slack()) and self.master.is_feasible()
            if must_solve:
                self._solve_master(stabilisation)
            if is_near and self.master.is_feasible():
                self.node.centre = self.master.solution.duals[: len(self.node.centre)]
                return

    def _is_dear(self) -> bool:
        """Whether a search for the optimum can take far longer than one for good columns."""
        is_long = self.pricing_work > self._context.request.tuning.dear_from
        return self._is_extended or (is_long and not self._context.covering)

    def _slack(self) -> float:
        return self._context.slack() if self.master.solution.value < self.cutoff() else 0.0

    def is_settled(self) -> bool:
        """Whether more columns would be of no use."""
        return self.is_converged or self.is_closed() or self._slack() > 0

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
                found = self._price_subproblems(exact, patience, seconds)
        self._lagrangian(found.floors)
        return found

    def _lagrangian(self, floors: Floats) -> None:
        """Each route may gain its floor, or the duals are scaled until none does (Farley, 1990)."""
        rows, fleet = self.master.rows, self._context.fleet
        floor = min(float(floors.min()), 0)
        counts = np.array([each.count for each in fleet.subproblems])
        by_type = float((counts[counts > 0] * floors[counts > 0].clip(max=0)).sum())
        value = rows.dual_value(self.priced) - 1e-12 * rows.dual_size(self.priced)
        self.proven = value + max(fleet.most_routes * floor, by_type)
        self.raise_bound(self.proven)
        if (cheapest := self.master.least_route_cost) > 0 and floor > -np.inf:
            self.raise_bound(value * cheapest / (cheapest - floor))

    def raise_bound(self, bound: float) -> None:
        self.best_bound = max(self.best_bound, bound)
        self.node.bound = max(self.node.bound, bound)

    def open_subproblems(self) -> list[int]:
        """Those that may still have a route."""
        fleet = self._context.fleet
        owners: list[int] = np.unique(fleet.owner[fleet.leaves & self.node.allowed]).tolist()
        return owners

    def pricing_problem(self, owner: int, graph: Instance) -> Callable[[], Instance]:
        """A function that makes it. It holds little, so that all of a run's can be kept."""
        fleet, rows, allowed = self._context.fleet, self.master.rows.all, self.node.allowed
        return partial(_pricing_problem, fleet, rows, owner, graph, self.priced, allowed)

    def _price_subproblems(self, exact: bool, patience: float, seconds: float | None) -> _Found:
        """One that has no column takes an exact search to say so. It then rests for a while."""
        fleet, columns, costs = self._context.fleet, Columns.of([]), list[float]()
        owners = sorted(self.open_subproblems(), key=lambda owner: self._rests[owner] > 0)
        floors, is_proven = np.zeros(len(self._rests)), True
        floors[owners] = -np.inf
        self._context.request.pricer.begin_round()
        for batch in self.in_batches(owners):
            if self._rests[batch].all() and self.master.lacks(columns):
                self._rests[batch] -= 1
                is_proven = False
                continue
            for owner, result, work in self._call_pricer(batch, exact, patience, seconds):
                costs += [] if result.cost is None else [result.cost]
                self.least = min(costs, default=0.0 if result.status == "infeasible" else None)
                if result.status == "infeasible":
                    floors[owner] = 0.0
                elif result.bound is not None:
                    floors[owner] = result.bound
                if result.status in ("time_limit", "label_limit"):
                    self._lagrangian(floors)
                    raise Stopped(result.status)
                if work > patience:
                    raise TooSlow
                found = fleet.columns(owner, result.columns)
                columns += fleet.without_reverses(found) if self._drops_reverses else found
                is_proven &= result.status in ("optimal", "infeasible")
                self._rests[owner] = 0 if len(found) else _REST
        return _Found(columns, min(costs, default=0.0), floors, is_proven)

    def in_batches(self, owners: list[int]) -> list[list[int]]:
        """The subproblems of a batch are searched side by side."""
        size = self._context.pricing_threads if self.pricing_work > _WORTH_A_THREAD else 1
        return [owners[at : at + size] for at in range(0, len(owners), size)]

    def _call_pricer(
        self, owners: list[int], exact: bool, patience: float, seconds: float | None
    ) -> Iterator[tuple[int, Priced, float]]:
        """Also the work. Labels are limited in place of work, which cannot stop a search."""
        request, budget = self._context.request, self._budget
        by_patience = patience * self._labels_a_unit
        by_budget = budget.work_left() * _MOST_LABELS_A_UNIT
        labels = max(min(by_patience, by_budget), _LEAST_LABELS)
        is_limited = labels < default_label_limit()

        def call(owner: int) -> Priced:
            each = self._context.fleet.subproblems[owner]
            is_the_users = each.is_vehicle and (not each.waives or request.pricer.name)
            pricer = request.pricer if is_the_users else Pricer("fast", {})
            return pricer(
                self.pricing_problem(owner, self._context.pricing_graph(owner)),
                columns=request.settings.columns * (2 if self._drops_reverses else 1),
                exact=exact,
                seconds=budget.seconds_left() if seconds is None else seconds,
                labels=int(labels) if is_limited else None,
            )

        for owner, result in zip(owners, budget.crew.map(call, owners), strict=True):
            work = self._count(owner, result, exact)
            if result.status == "label_limit" and is_limited:
                raise TooSlow if by_patience < by_budget else Stopped("work_limit")
            yield owner, result, work

    def _count(self, owner: int, result: Priced, exact: bool) -> float:
        """Spend the work of a pricing call, and return it."""
        request, allowed = self._context.request, self.node.allowed[self._context.fleet.span(owner)]
        cuts = int(np.count_nonzero(self.master.rows.penalties(self.priced)))
        labels = 0
        if request.pricer.name == "fast" and request.settings.pricing_work == "auto":
            labels, tested = int(result.counters["nb_lab"]), int(result.counters["labels_tested"])
            search = {"labels": tested, "label_cuts": tested * cuts}
            search["comparisons"] = int(result.counters["comparisons"])
            if self._context.fleet.subproblems[owner].graph.extensions:
                search |= {"extended_calls": 1, "extended_labels": tested}
        else:
            size = np.count_nonzero(allowed) * (1 + cuts / 25) ** 1.5
            search = {"size": int(size * (10 if exact else 1))}
        work = self._budget.spend(calls=1, arcs=len(allowed), cuts=cuts, **search)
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
            return _Found(columns, least, np.full(len(self._rests), -np.inf), False)
        costs = self.pool_costs(pool)
        self._cheapest = pool[_least(costs, _CHEAPEST_OF_THE_POOL)]
        least = float(costs.min(initial=0))
        return _Found(_negative(pool, costs), least, np.full(len(self._rests), least), True)

    def drop_idle_cuts(self) -> None:
        self.master.drop_idle_cuts()
        self.priced = self.master.solution.duals


def _pricing_problem(
    fleet: Fleet, rows: list[Row], owner: int, graph: Instance, duals: Floats, allowed: Records
) -> Instance:
    return Rows(fleet, rows).pricing_problem(owner, graph, duals, allowed)


def _negative(routes: Columns, costs: Floats) -> Columns:
    best = _least(costs, _FROM_THE_POOL)
    return routes[best[costs[best] < -TOLERANCE]]


def _least(costs: Floats, count: int) -> Ints:
    """The positions of the least, in order. How NumPy partitions ties depends on the processor."""
    if len(costs) <= count:
        return np.arange(len(costs))
    near = np.flatnonzero(costs <= np.partition(costs, count - 1)[count - 1])
    return near[np.argsort(costs[near], kind="stable")[:count]]
