"""Rounds of cuts at one node, and when to stop them."""

import numpy as np

from spptw.routing.cuts import separation
from spptw.routing.cuts.capacity import capacity_cuts
from spptw.routing.generation import Relaxation
from spptw.routing.master.program import ZERO
from spptw.routing.master.rank1 import Rank1
from spptw.routing.master.rows import Flow
from spptw.routing.oracle import TooSlow
from spptw.routing.tree.context import TreeContext

_WEAK_ROUNDS = 3
_CAPACITY_ALONE = 0.1  # while capacity cuts close this share of the gap, no others are added


class Cutter:
    def __init__(self, context: TreeContext, relaxation: Relaxation) -> None:
        self._context = context
        self._budget = context.budget
        self._settings = context.request.settings
        self._tuning = context.request.tuning
        self._relaxation = relaxation
        self._first_work = context.budget.work
        self._rounds = self._weak_rounds = 0
        self._closed = 1.0  # the share of the gap that the last round closed
        self._wide = False  # whether rank-1 cuts may have more than three rows
        self._memory = self._settings.cut_memory
        # Branching gets rid of a cycle that is left, unless that serves no customer twice.
        self._may_leave_cycles = not context.fleet.has_passing_nodes

    def tighten(self) -> bool:
        """Cut until the gap has fallen well, and converge. Return False if it is time to branch."""
        relaxation, tuning = self._relaxation, self._tuning
        enough = tuning.rough_until * relaxation.gap()
        rounds = 0
        while rounds < tuning.rough_rounds and not relaxation.is_closed() and self._round():
            rounds += 1
            left = relaxation.cutoff() - relaxation.master.solution.value
            if left < enough or relaxation.node.pool is not None:
                break
        if rounds and not relaxation.is_converged and not relaxation.is_closed():
            relaxation.converge()
        return rounds > 0

    def _round(self) -> bool:
        """Add cuts and forbid cycles, if there are any, and come near the new optimum."""
        relaxation, master = self._relaxation, self._relaxation.master
        neighbourhoods = self._context.neighbourhoods
        if self._weak_rounds >= _WEAK_ROUNDS and self._may_leave_cycles:
            return False
        with self._budget.timing("separation"):
            flows, rank1 = self._separate()
            had_cycles = neighbourhoods.forbid(relaxation.support()[0], self._context.longest_cycle)
        if not (flows or rank1 or had_cycles):
            return False
        value = master.solution.value
        gap = relaxation.gap_to_close() + 1e-9
        with self._budget.timing("master"):
            relaxation.drop_idle_cuts()
            if had_cycles:
                master.keep_routes(neighbourhoods.allow(master.routes))
            old_rows = len(master.rows)
            master.add_rows([*flows, *rank1])
        self._budget.counters.update(capacity_cuts=len(flows), rank1_cuts=len(rank1))
        slack = self._tuning.rough_slack * gap if relaxation.node.pool is None else 0.0
        try:
            relaxation.converge(self._patience(bool(rank1), had_cycles), slack)
        except TooSlow:
            self._budget.counters["undone_rounds"] += 1
            if rank1:
                master.keep_rows(np.arange(len(master.rows)) < old_rows)
                self._weak_rounds = _WEAK_ROUNDS
            else:
                neighbourhoods.undo()
                self._context.longest_cycle = self._tuning.short_cycle
            relaxation.converge()
        self._rounds += 1
        self._closed = (master.solution.value - value) / gap
        tried_all = bool(rank1) or self._wide or not self._settings.rank1_cuts
        # The dearer pricing is, the more a round must bring.
        tuning = self._tuning
        least = tuning.tailing_off + tuning.dear_tailing_off * relaxation.oracle.heaviest
        if self._closed < least and tried_all:
            self._weak_rounds += 1
        self._wide |= self._closed < self._tuning.wide_from
        return True

    def _patience(self, has_rank1: bool, had_cycles: bool) -> float:
        """The work of a pricing call at which a round is undone."""
        if has_rank1:
            return self._tuning.undo_cuts_from
        if had_cycles and self._may_leave_cycles and self._context.longest_cycle == np.inf:
            slower = self._tuning.slower_by * self._relaxation.oracle.heaviest
            return max(self._tuning.undo_ng_from, slower)
        return np.inf

    def _is_worth_cutting(self) -> bool:
        return (
            self._rounds < self._tuning.cut_rounds
            and self._budget.work - self._first_work < self._tuning.cutting_work
            and self._weak_rounds < _WEAK_ROUNDS
            and self._relaxation.oracle.heaviest < self._tuning.no_cuts_from
        )

    def _separate(self) -> tuple[list[Flow], list[Rank1]]:
        fleet = self._context.fleet
        self._budget.spend(pairs=(fleet.customers + 1) ** 2)
        if not self._is_worth_cutting():
            return [], []
        flows = []
        if self._settings.capacity_cuts:
            routes, shares = self._relaxation.support()
            flows = capacity_cuts(fleet, self._context.loads, fleet.link_flows(routes, shares))
        if not self._settings.rank1_cuts or (len(flows) >= 3 and self._closed >= _CAPACITY_ALONE):
            return flows, []
        return flows, self._rank1_cuts()

    def _rank1_cuts(self) -> list[Rank1]:
        relaxation, tuning, fleet = self._relaxation, self._tuning, self._context.fleet
        routes, shares = relaxation.support()
        fractional = shares < 1 - ZERO
        routes = routes[fractional]
        taken = separation.support(fleet, routes, shares[fractional])
        self._budget.spend(support_nodes=len(taken.nodes) * (fleet.customers + 1))
        violated = list(separation.violated(taken, self._wide))
        if not violated and not self._wide:
            self._wide = True
            violated = list(separation.violated(taken, wide=True))
        most = int(tuning.cuts_a_round * (fleet.customers + 1))
        cuts = separation.chosen(violated, most, tuning.cuts_a_customer)
        if fleet.has_groups:
            cuts += separation.repeats(fleet, routes)
        if self._memory == "auto" and relaxation.oracle.heaviest >= tuning.arc_memory_from:
            self._memory = "arc"
        if relaxation.node.pool is not None or self._memory == "full":  # inspection does not mind
            return cuts
        return self._context.memories.limited(cuts, routes, by_node=self._memory != "arc")
