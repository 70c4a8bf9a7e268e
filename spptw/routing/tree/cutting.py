"""Rounds of cuts at one node, and when to stop them."""

import numpy as np

from spptw.routing.cuts import separation
from spptw.routing.cuts.capacity import capacity_cuts
from spptw.routing.generation import Relaxation, TooSlow
from spptw.routing.master.program import ZERO
from spptw.routing.master.rank1 import Rank1
from spptw.routing.master.rows import Row

_WEAK_ROUNDS = 3
_LARGEST_GAP = 0.02  # as a share of the bound: a poor plan must not make a round look weak
_CAPACITY_ALONE = 0.1  # while capacity cuts close this share of the gap, no others are added


class Cutter:
    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation, self._settings = relaxation, relaxation.run.settings
        self._rounds, self._weak_rounds = 0, 0
        self._closed = 1.0  # the share of the gap that the last round closed
        self._wide, self._by_node = False, True

    def tighten(self) -> bool:
        """Cut until the gap has fallen well, and converge. Return False if it is time to branch."""
        relaxation, settings = self._relaxation, self._settings
        gap, rounds = relaxation.gap(), 0
        while rounds < settings.rough_rounds and not relaxation.is_closed() and self._round():
            rounds += 1
            if self._gap() < settings.eliminate_at * gap or relaxation.node.pool is not None:
                break
        if not relaxation.is_converged:
            relaxation.converge()
        return rounds > 0

    def _gap(self) -> float:
        """By the master's value, which may still fall."""
        return self._relaxation.cutoff() - self._relaxation.solution.value

    def _round(self) -> bool:
        """Add cuts and forbid cycles, if there are any, and come near the new optimum."""
        relaxation, run, master = self._relaxation, self._relaxation.run, self._relaxation.master
        with run.clock.timing("separation"):
            cuts = self._separate() if self._is_worth_cutting() else []
            had_cycles = run.neighbourhoods.forbid(relaxation.support()[0])
        if not cuts and not had_cycles:
            return False
        value, rank1 = relaxation.solution.value, sum(isinstance(cut, Rank1) for cut in cuts)
        gap = float(np.clip(self._gap(), 0, _LARGEST_GAP * value)) + 1e-9
        with run.clock.timing("master"):
            relaxation.drop_idle_cuts()
            if had_cycles:
                relaxation.keep_routes(run.neighbourhoods.allow(master.routes))
            master.add_rows(cuts)
        slack = self._settings.rough_slack * gap if relaxation.node.pool is None else 0.0
        try:
            relaxation.converge(self._settings.undo_cuts_from if rank1 else np.inf, slack)
        except TooSlow:
            master.keep_rows(np.arange(len(master.rows)) < len(master.rows) - len(cuts))
            relaxation.converge()
            run.counts["undone"] += 1
            self._weak_rounds = _WEAK_ROUNDS
        run.counts["rank-1 cuts"] += rank1
        self._rounds, self._closed = self._rounds + 1, (relaxation.solution.value - value) / gap
        if self._closed < self._settings.tailing_off and (rank1 or self._wide):
            self._weak_rounds += 1
        self._wide |= self._closed < self._settings.wide_from
        return True

    def _is_worth_cutting(self) -> bool:
        return (
            self._rounds < self._settings.cut_rounds
            and self._weak_rounds < _WEAK_ROUNDS
            and self._relaxation.pricing_seconds < self._settings.no_cuts_from
        )

    def _separate(self) -> list[Row]:
        run, (routes, shares) = self._relaxation.run, self._relaxation.support()
        flows = routes.flows(shares, len(run.graph.tail))
        cuts: list[Row] = [*capacity_cuts(run.graph, run.loads, flows)]
        if len(cuts) >= 3 and self._closed >= _CAPACITY_ALONE:
            return cuts
        return [*cuts, *self._rank1_cuts()]

    def _rank1_cuts(self) -> list[Rank1]:
        relaxation, settings, run = self._relaxation, self._settings, self._relaxation.run
        routes, shares = relaxation.support()
        routes, shares = routes[shares < 1 - ZERO], shares[shares < 1 - ZERO]
        taken = separation.support(run.graph, routes, shares)
        violated = list(separation.violated(taken, self._wide))
        if not violated and not self._wide:
            self._wide, violated = True, list(separation.violated(taken, wide=True))
        most = int(settings.cuts_a_round * run.graph.target)
        cuts = separation.chosen(violated, most, settings.cuts_a_customer)
        if relaxation.node.pool is not None:  # pricing by inspection does not mind full memory
            return cuts
        self._by_node &= relaxation.pricing_seconds < settings.arc_memory_from
        return run.memories.limited(cuts, routes, self._by_node)
