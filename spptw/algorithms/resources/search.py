"""What the passes of one search have found: routes, and bounds on the optimum."""

from time import perf_counter
from typing import Any

import numpy as np

from spptw.algorithms.found import Found, Routes
from spptw.algorithms.listing import listed
from spptw.algorithms.resources.runner import Beam, LimitReached, Pass, Runner
from spptw.kernels.arrays import Ints


class DssrSearch:
    """No route is cheaper than `lower`. One costs `upper`, or dearer ones are of no interest."""

    def __init__(self, runner: Runner) -> None:
        self.runner = runner
        self.lower = -np.inf
        self.upper = np.inf
        self._routes: list[Routes] = []
        self.relaxed_routes: list[Ints] = []  # the best of each exact pass, feasible or not
        self.collects_below = -np.inf  # exact passes keep such routes, also if they are not best
        if runner.network.source == runner.network.target:
            self.keep(Routes(np.zeros(1), np.zeros(2, np.int64), np.zeros(0, np.int64)))

    def keep(self, routes: Routes) -> None:
        """Those with a finite cost are feasible."""
        if len(routes.costs) and (cheapest := float(routes.costs.min())) < np.inf:
            self._routes.append(routes)
            self.upper = min(self.upper, cheapest)

    def count(self, below: float) -> int:
        """The routes found that cost less. One that two passes found counts twice."""
        return sum(int((routes.costs < below).sum()) for routes in self._routes)

    def first_routes(self) -> None:
        self._run(True, self.upper, heuristic=True)

    def first_bounds(self) -> None:
        self.lower = self.runner.tabulate_completion_bounds()

    def obey_more(self) -> None:
        """What would make the first pass too large, and all later ones need."""
        self.runner.eliminate_two_cycles()
        self.runner.relaxation.cuts = True

    def heuristic(self, cutoff: float) -> None:
        """Look for feasible routes below a cost."""
        self._run(self.runner.forwards, cutoff, heuristic=True)

    def beam(self, beam: Beam) -> None:
        self._run(self.runner.forwards, self.cutoff(), heuristic=True, beam=beam)

    def relaxed(self) -> None:
        """Raise `lower`, and tighten the relaxation by what its best routes violate."""
        done = self._run(self.runner.forwards, self.cutoff())
        self.raise_lower(done)
        if not done.optimal:
            self.runner.conclude(done)

    def cutoff(self) -> float:
        """That of an exact pass."""
        return max(self.upper, self.collects_below)

    def raise_lower(self, done: Pass) -> None:
        if done.optimal:
            self.lower = self.upper
        elif done.whole:
            self.relaxed_routes.append(done.routes.arcs_of(0))
            self.lower = max(self.lower, min(done.least_cost, self.upper))

    def _run(self, forwards: bool, cutoff: float, **how: Any) -> Pass:
        done = self._take(self.runner.run(forwards, cutoff, **how))
        if done.limit:
            raise LimitReached(done.limit)
        return done

    def _take(self, done: Pass) -> Pass:
        self.keep(done.routes)
        return done

    def best(self, most: int) -> list[Ints]:
        """The arcs of the cheapest different routes."""
        routes: dict[bytes, Ints] = {}
        every = [
            (cost, at, route)
            for at, found in enumerate(self._routes)
            for route, cost in enumerate(found.costs.tolist())
        ]
        for cost, at, route in sorted(every):
            if cost == np.inf or len(routes) == most:
                break
            arcs = self._routes[at].arcs_of(route)
            routes.setdefault(arcs.tobytes(), arcs)
        return list(routes.values())

    def found(self, most: int) -> Found:
        runner = self.runner
        extended = runner.carrier.extended if runner.carrier else None
        proven = self.lower >= self.upper
        return Found(
            listed(runner.network, runner.cost, runner.cuts, self.best(most), extended),
            proven,
            self.lower,
            "" if proven else runner.limit,
            runner.counters(),
            perf_counter() - runner.started,
        )
