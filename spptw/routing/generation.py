"""Column generation at one node.

Every bound is Lagrangian: it follows from some duals and from exact pricing alone. So it holds
however far the master is from its optimum, and whatever HiGHS returns.
"""

from collections.abc import Callable

import numpy as np

from spptw.kernels.arrays import Floats
from spptw.routing import proximal
from spptw.routing.budget import Stopped
from spptw.routing.columns import Columns
from spptw.routing.master.program import ZERO, Master
from spptw.routing.oracle import Answer, Oracle
from spptw.routing.pricers import TOLERANCE
from spptw.routing.run import Context, Node
from spptw.routing.stabilisation import Aim, Box, Round, Smoothing, Unstabilised

LARGEST_GAP = 0.02  # as a share of the bound: a poor plan must not make a gap look large
_IDLE = 1e-4  # a column may be dropped if its reduced cost is higher
_UNHELD = 6  # times as many are kept where no penalty holds the duals, or the same ones return
_HOPELESS = 100  # cutoffs; an artificial column that is used at such a price is needed


class Relaxation:
    """A node's linear relaxation. Once it `is_converged`, the master's solution is a true one.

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
        self._kind = context.request.settings.stabilisation
        self._first_price = min(self.cutoff(), 2 * float(np.abs(node.centre).sum())) + 1
        # A plain covering master needs no artificial columns once its routes serve everyone.
        is_plain = context.covering and not node.rows and self._kind in ("smoothing", "none")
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
        self._excess = np.inf  # of the master's value over `proven`, once no column is left
        self.oracle = Oracle(context, node, self.master)

    def cutoff(self) -> float:
        return min(self._context.cutoff(), self.node.ceiling)

    def is_closed(self) -> bool:
        return self.node.bound >= self.cutoff()

    def gap(self) -> float:
        """No plan of interest has a route whose reduced cost is this high."""
        return self.cutoff() - self.proven

    def gap_to_close(self) -> float:
        """By the master's value, which may still fall, and at most `LARGEST_GAP` of that."""
        value = self.master.solution.value
        return max(min(self.cutoff() - value, LARGEST_GAP * value), 0.0)

    def support(self) -> tuple[Columns, Floats]:
        shares = self.master.solution.shares
        return self.master.routes[shares > ZERO], shares[shares > ZERO]

    def converge(self, patience: float = np.inf, slack: float = 0.0) -> None:
        """Solve the master and price in turn, until no column is left or the node is closed.

        Raise `TooSlow` if a pricing call takes more work than `patience`. With `slack`, stop
        without a proof once the master's value seems to be within that of its optimum.
        """
        self._excess = np.inf
        self.oracle.begin_anew()
        exact = False
        stabilisation = self._solve_master(self._new_stabilisation())
        while not self.is_closed():
            duals = stabilisation.to_price(self.master.solution.duals)
            last = self._add_columns(self.price(duals, exact, patience), exact)
            excess = None
            if stabilisation.may_end(last, self._aim(slack)):
                excess = self._solve_without_pull(stabilisation, last)
            self._budget.counters["rounds"] += 1
            self._after_round(self)
            if self._ends(last, np.inf if excess is None else excess, self._aim(slack)):
                self.node.centre, of_rows = np.split(self.priced, [len(self.node.centre)])
                self.node.duals = dict(zip(self.master.rows.all, of_rows.tolist(), strict=True))
                return

            must_solve = stabilisation.follow(last, self._aim(slack), excess)
            self.node.centre = stabilisation.centre
            is_only_pulled = last.artificial < ZERO <= last.pulled
            if last.is_final and not is_only_pulled:
                self._widen(stabilisation, last.is_proven)
                must_solve = True
            if self._is_dear():
                exact = last.stalled and not last.is_proven
            else:
                exact = stabilisation.needs_exact(last)
            if must_solve:
                stabilisation = self._solve_master(stabilisation)

    @property
    def is_converged(self) -> bool:
        """Whether no column is left, and the master's value is as good as the bound."""
        return self._excess <= self._tolerance()

    def _tolerance(self) -> float:
        """By how much a converged master's value may be above the bound."""
        request = self._context.request
        if self._context.covering or request.settings.root_only:
            return TOLERANCE
        return max(request.tuning.near_enough * self.gap_to_close(), TOLERANCE)

    def _aim(self, slack: float) -> Aim:
        return Aim(self.cutoff(), self._tolerance(), max(slack, self._slack()))

    def _ends(self, last: Round, excess: float, aim: Aim) -> bool:
        """Whether the master is within the slack of the bound, or converged, which is noted."""
        if last.is_over and excess <= aim.tolerance:
            self._excess = excess
            self.node.is_started = True
            return True
        self._budget.check()
        return excess < aim.slack

    def _solve_without_pull(self, stabilisation: Unstabilised, last: Round) -> float:
        """Return how far the true master's value is above the bound of the round's duals."""
        with self._budget.timing("master"):
            self.master.set_penalty(stabilisation.penalty()._replace(pull=0.0))
            if last.stalled and self.master.is_feasible():
                return 0.0
            value = self.master.solve().value
        return value - last.value + last.overstated if self.master.is_feasible() else np.inf

    def _is_dear(self) -> bool:
        """Whether a search for the optimum can take far longer than one for good columns."""
        is_long = self.oracle.heaviest > self._context.request.tuning.dear_from
        return self._is_extended or (is_long and not self._context.covering)

    def _slack(self) -> float:
        return self._context.slack() if self.master.solution.value < self.cutoff() else 0.0

    def is_settled(self) -> bool:
        """Whether more columns would be of no use."""
        return self.is_converged or self.is_closed() or self._slack() > 0

    def _new_stabilisation(self) -> Unstabilised:
        node, rows = self.node, self.master.rows
        if self._kind in ("smoothing", "none"):
            kind = Smoothing if self._kind == "smoothing" else Unstabilised
            return kind(node.centre, self._first_price)
        is_small = (
            node.pool is not None and len(node.pool) < self._context.request.tuning.large_pool
        )
        if self._kind == "box" or is_small or not self.master.takes_steps:
            return self._box()
        start = np.append(node.centre, [node.duals.get(row, 0.0) for row in rows.all])
        if not node.is_started:
            return proximal.Proximal(self._box(), start, -np.inf, proximal.FIRST)
        pace = proximal.LATER if node.pool is None else proximal.IN_A_POOL
        return proximal.Proximal(self._box(), start, rows.dual_value(start), pace)

    def _box(self) -> Box:
        node, tuning = self.node, self._context.request.tuning
        width, pull = tuning.later_box, tuning.later_pull
        if not node.is_started:
            width, pull = tuning.first_box, tuning.first_pull
        elif node.pool is not None:  # ending a pull costs more than it would save
            pull = 0.0
        mean = float(np.abs(node.centre).mean()) or 1.0
        return Box(node.centre, self._first_price, width * mean, pull)

    def _widen(self, stabilisation: Unstabilised, is_proven: bool) -> None:
        """A pricer that proves nothing can neither end the rounds, nor show them infeasible."""
        is_hopeless = stabilisation.price > _HOPELESS * self.cutoff()
        if not is_proven and (self.master.is_feasible() or is_hopeless):
            raise Stopped("unknown")
        if stabilisation.price > 1e18:  # HiGHS takes a little more for infinite
            raise Stopped("unknown", "The master's duals grow without end.")
        stabilisation.widen()

    def _solve_master(self, stabilisation: Unstabilised) -> Unstabilised:
        """Return the stabilisation with which to go on.

        A small master is quick, so the dearest of its idle columns then make room.
        """
        master, customers = self.master, len(self.node.centre)
        kept_each = self._context.request.tuning.columns_a_customer
        if self._kind in ("smoothing", "none") and not self._context.covering:
            kept_each *= _UNHELD
        most = kept_each * customers + len(master.rows)
        with self._budget.timing("master"):
            stabilisation = stabilisation.solve(master)
            duals = master.solution.duals
            if len(master.routes) > 2 * most:
                kept = master.rows.reduced_costs(master.routes, duals) <= _IDLE
                kept |= master.solution.shares > 0
                costs = master.rows.reduced_costs(master.routes, stabilisation.remembered(duals))
                kept[np.argsort(costs, kind="stable")[: int(most)]] = True
                master.keep_routes(kept)
        return stabilisation

    def _add_columns(self, found: Answer, exact: bool) -> Round:
        master, solution = self.master, self.master.solution
        with self._budget.timing("master"):
            new = master.add_routes(found.columns)
            is_own = np.array_equal(self.priced, solution.duals)
            improves = len(new) > 0
            if improves and not is_own:
                improves = master.rows.reduced_costs(new, solution.duals).min() < -TOLERANCE / 2
        self._budget.counters["columns"] += len(new)
        stalled = is_own and not len(new)
        return Round(
            duals=self.priced,
            value=master.rows.dual_value(self.priced),
            least=min(found.least, 0),
            routes=max(solution.shares.sum(), 1),
            new_columns=len(new),
            improves=improves,
            stalled=stalled,
            is_proven=found.is_proven,
            is_final=stalled and (found.is_proven or exact),
            artificial=solution.artificial,
            pulled=solution.pulled,
            has_cuts=bool(master.rows.penalties(self.priced).any()),
        )

    def price(
        self, duals: Floats, exact: bool, patience: float = np.inf, seconds: float | None = None
    ) -> Answer:
        """Look for columns, and raise the node's bound by what that proves.

        With `seconds`, the call has that long whatever the budget.
        """
        self.priced = duals.round(6) if self._context.covering else duals
        with self._budget.timing("pricing"):
            found = self.oracle.ask(self.priced, exact, patience, seconds)
        self._lagrangian(found.floors)
        if found.limit:
            raise Stopped(found.limit)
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

    def drop_idle_cuts(self) -> None:
        self.priced = self.master.drop_idle_cuts(self.priced)
