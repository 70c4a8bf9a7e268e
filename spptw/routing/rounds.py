"""The pricing problems that real runs meet, as instances for experiments."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from spptw.model.instance import Instance
from spptw.model.routing_problem import one_type
from spptw.routing.budget import Allowance
from spptw.routing.covering import Covering
from spptw.routing.pricers import Priced, Pricer, TreePricer
from spptw.routing.run import Request, State, Trace
from spptw.routing.search import Search
from spptw.routing.settings import Settings, Tuning

_MOST_WORK = 15.0  # from the first cuts, after which no more are added
_TUNING = Tuning(
    heuristic_share=0,
    far_heuristic_share=0,
    cut_rounds=15,
    no_cuts_from=_MOST_WORK,
    undo_cuts_from=math.inf,
    cutting_work=_MOST_WORK,
)


def covering_rounds(
    graph: Instance, smoothed: bool, limit: float = math.inf
) -> tuple[Covering, State, Trace]:
    """A finished run, which has each round's duals."""
    pricer, trace = Pricer("fast", {}), Trace()
    pricer.compile(one_type(graph))
    settings = Settings(stabilisation="smoothing" if smoothed else "none")
    run = Covering(
        graph, Request(pricer, None, Allowance(rounds=limit), settings, watch=trace.watch)
    )
    state = run.solve()
    trace.add(state)
    return run, state, trace


class _Recorder(TreePricer):
    def __init__(self) -> None:
        super().__init__("fast", {})
        self.problems: list[Callable[[], Instance]] = []

    def _answer(self, problem: Callable[[], Instance], asked: dict[str, Any]) -> Priced:
        self.problems.append(problem)
        return super()._answer(problem, asked)


def rounds_with_cuts(
    graph: Instance, vehicles: int | None = None, ng: int | None = None
) -> list[Instance]:
    """Those of the exact solver's root, in the graph's unit of cost and to six decimals."""
    recorder = _Recorder()
    settings = Settings(ng=ng or Settings.ng, arc_elimination=False, root_only=True)
    search = Search(graph, Request(recorder, vehicles, settings=settings, tuning=_TUNING))
    search.solve()
    return [_stored(problem(), search.factor) for problem in recorder.problems]


def _stored(problem: Instance, factor: float) -> Instance:
    cuts = [replace(cut, penalty=round(cut.penalty / factor, 6)) for cut in problem.cuts]
    cost = (problem.cost / factor).round(6) + 0.0  # which turns -0.0 into 0.0
    return problem.replace(cost=cost, cuts=[cut for cut in cuts if cut.penalty])
