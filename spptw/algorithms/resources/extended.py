"""DSSR with extensions, which only forward passes can obey.

An extension only forbids, delays and adds, so passes that ignore it still give completion bounds.
The first, heuristic pass obeys the extensions. If they have no objection there, they stay relaxed
until they break a best route, and so cost next to nothing.

Where they bind, the bounds are weak, and a pass grows steeply with its cutoff. So one that grows
large is given up for a ladder of cutoffs, which rise from the lower bound until a route is found.
"""

import math

import numpy as np

from spptw.algorithms.extending import Extended
from spptw.algorithms.found import Routes, Wanted, typical_arc
from spptw.algorithms.listing import walked
from spptw.algorithms.resources.carrying import Carrier
from spptw.algorithms.resources.runner import Beam, LimitReached, Pass, Runner
from spptw.algorithms.resources.search import DssrSearch
from spptw.graph.endless import endless_cycle

# The labels after which a pass is given up: so many, and a multiple of those in the pass before,
# which count too.
ALLOWANCE, _MULTIPLE = 2000, 3
BACKWARD_ALLOWANCE = 20_000
_GROWTH = 4  # of the labels from one rung of the ladder to the next
_SMALL_RUNG = 1000  # labels
_BEAMS = (8, 64)
_NOISE = 4e-15  # the share by which two sums for one route may differ


class ExtendedSearch(DssrSearch):
    def __init__(self, runner: Runner, extended: Extended, wanted: Wanted) -> None:
        self._wanted = wanted
        self._carrier = runner.carrier = Carrier(runner.network, extended)
        self._binds = self._forbids_most = False  # as far as the first pass shows
        super().__init__(runner)

    def keep(self, routes: Routes) -> None:
        """These keep all rules but the extensions."""
        super().keep(self._with_true_costs(routes))

    def first_routes(self) -> None:
        super().first_routes()
        self._binds = bool(self.runner.objections)
        self._forbids_most = self.runner.objections > self.runner.counters()["labels_tested"]

    def first_bounds(self) -> None:
        runner = self.runner
        if len(endless_cycle(runner.network, runner.cost)):  # without them, no pass would end
            runner.forwards_only()
            runner.obey_extensions()
        elif self._binds:
            runner.obey_extensions()
            # A table knows only time. States multiply the labels that it lets through, so a
            # backward pass with the other rules then pays.
            has_rules = runner.network.constraints is not None or runner.cuts is not None
            backwards = has_rules and self._carrier.comparison.counts
            self.lower = runner.tabulate_completion_bounds(forwards=not backwards)
        else:
            super().first_bounds()

    def obey_more(self) -> None:
        if self.runner.relaxation.extensions:  # such a pass is too dear to run again for a cycle
            self.runner.obey_cuts_and_memory()
        else:
            super().obey_more()

    def heuristic(self, cutoff: float) -> None:
        """Where the extensions bind, the ladder finds the best route sooner, but only a few."""
        collects = self.collects_below > -np.inf and self.runner.forwards
        if collects or not self.runner.relaxation.extensions:
            super().heuristic(cutoff)

    def relaxed(self) -> None:
        runner = self.runner
        is_bounded = runner.relaxation.extensions and self.lower > -np.inf
        if not (is_bounded and self._carrier.comparison.counts):
            super().relaxed()
        elif runner.forwards:
            held = int(runner.opposite.labels.state["rows"][0]) if runner.opposite else 0
            has_ended = self.upper < np.inf and self._ends_within(ALLOWANCE + _MULTIPLE * held)
            if not has_ended and not self._beams_suffice():
                self._climb()
        elif runner.opposite is None and self._forbids_most:
            self._smaller_direction()
        else:
            super().relaxed()

    def _ends_within(self, labels: int) -> bool:
        """Run the next pass, but give it up at so many labels."""
        runner, limits = self.runner, self.runner.limits
        runner.limits = limits._replace(labels=min(labels, limits.labels))
        try:
            super().relaxed()
        except LimitReached as reached:
            if str(reached) != "label_limit" or labels >= limits.labels:
                raise
            return False
        finally:
            runner.limits = limits
        return True

    def _smaller_direction(self) -> None:
        """A backward pass, unless that is large and a forward pass without its bounds is not."""
        runner = self.runner
        if self._ends_within(BACKWARD_ALLOWANCE):
            return
        runner.tabulate_completion_bounds(forwards=True)
        if not (runner.forwards and self._ends_within(_MULTIPLE * BACKWARD_ALLOWANCE)):
            runner.forwards = False
            super().relaxed()

    def _beams_suffice(self) -> bool:
        """For a caller who needs no proof, ever wider beams find columns long before the ladder."""
        wanted = self._wanted
        for width in () if wanted.exact else _BEAMS:
            self.beam(Beam(width))
            if wanted.will_do(self.upper):
                self.collects_below = -np.inf
                return True
        return False

    def _climb(self) -> None:
        """Raise the cutoff by steps that let each pass grow about as much as the last."""
        runner, before = self.runner, 0
        step = (self.upper - self.lower) / 4
        if step == np.inf:
            step = typical_arc(runner.cost, self.lower) / 16
        while self.lower + 1.5 * step < self.upper and self.lower < self.lower + step < np.inf:
            cutoff = self.lower + step
            done = self._run(True, cutoff)
            if done.whole:
                self.lower = max(self.lower, min(cutoff, done.least_cost, self.upper))
            for violations in done.violations:
                runner.relaxation.tighten(violations)
            labels = runner.settled + 50
            if done.least_cost == np.inf and before:
                wanted = math.log(max(_GROWTH, _SMALL_RUNG / labels))
                if labels == before and step > typical_arc(runner.cost, self.lower):
                    break  # there may be no route at all
                step *= min(2, wanted / max(math.log(labels / before), 0.1))
            before = labels
        if self.lower < self.upper:
            super().relaxed()

    def _take(self, done: Pass) -> Pass:
        if done.extended:
            super().keep(done.routes)
            return done
        routes = self._with_true_costs(done.routes)
        super().keep(routes)
        if routes is not done.routes:
            best = done.routes.costs.argmin()
            cost = done.routes.costs[best]
            if routes.costs[best] > cost + _NOISE * abs(cost):
                self.runner.obey_extensions()
                return done._replace(optimal=False)
        return done

    def _with_true_costs(self, routes: Routes) -> Routes:
        feasible = routes.costs < np.inf
        if not feasible.any():
            return routes
        runner, extended = self.runner, self._carrier.extended
        true = walked(runner.network, runner.cost, runner.cuts, routes.first, routes.arcs, extended)
        return routes._replace(costs=np.where(feasible, true.costs, np.inf))
