"""The pricing problems of the root node with its rounds of cuts, the same on every run."""

import math
from collections.abc import Callable
from dataclasses import replace

from spptw.model.instance import Instance
from spptw.routing.generation import Relaxation
from spptw.routing.planning import Primal
from spptw.routing.pricers import Priced, Pricer
from spptw.routing.search import Request, Search, unservable
from spptw.routing.settings import Settings
from spptw.routing.tree.cutting import Cutter

_CUT_ROUNDS = 15
_SECONDS = 10.0  # of counted time from the first cuts, after which no more are added
_SECONDS_A_COUNT = {"labels_tested": 4e-7, "comparisons": 1e-8}


class Root(Search):
    """Column generation and cuts, with no arc elimination, enumeration or branching.

    The search decides by the clock when pricing has become too heavy. Here the clock counts the
    pricer's work, so the machine's speed changes nothing.
    """

    def __init__(self, graph: Instance, vehicles: int | None, ng: int | None) -> None:
        self._pricer, self._counted = Pricer(graph, "fast", {}), 0.0
        self._cut_until = math.inf
        self._problems: list[Instance] = []
        settings = Settings(
            ng=ng or Settings.ng,
            heuristic_share=0,
            cut_rounds=_CUT_ROUNDS,
            no_cuts_from=_SECONDS,
            undo_cuts_from=math.inf,
        )
        request = Request(self._price, vehicles, settings=settings, clock=lambda: self._counted)
        super().__init__(graph, request)

    def _price(self, problem: Callable[[], Instance], exact: bool, seconds: float) -> Priced:
        result = self._pricer(problem, exact, math.inf)
        self._problems.append(problem())
        self._counted += sum(result.counters[name] * s for name, s in _SECONDS_A_COUNT.items())
        if self._counted >= self._cut_until:
            self._counted += _SECONDS  # so slow a call stops the cutter before its next round
        return result

    def rounds(self) -> list[Instance]:
        """Solve the root, and return what the pricer was given, in the search's unit of cost."""
        if unservable(self._graph):
            return []
        primal = Primal(
            self._graph, self._vehicles, self._incumbent, self._clock, self._request.settings
        )
        columns, run = primal.first_columns(), self._new_run(primal, math.inf)
        relaxation = Relaxation(run, self._root(run, columns))
        cutter = Cutter(relaxation)
        relaxation.converge()
        self._cut_until = self._counted + _SECONDS
        while not relaxation.is_closed() and self._counted < self._cut_until:
            primal.improve(relaxation)
            if not cutter.tighten():
                break
        return self._problems

    def stored(self, problem: Instance) -> Instance:
        """One of the `rounds` in the graph's own unit of cost, and to six decimals."""
        factor = self._incumbent.scaling.factor
        cuts = [replace(cut, penalty=round(cut.penalty / factor, 6)) for cut in problem.cuts]
        cost = (problem.cost / factor).round(6) + 0.0  # which turns -0.0 into 0.0
        return problem.replace(cost=cost, cuts=[cut for cut in cuts if cut.penalty])
