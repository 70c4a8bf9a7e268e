"""The pricing problems that real runs meet, as instances for experiments."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from inspect import signature
from typing import Any, NamedTuple

from spptw.model.instance import Instance
from spptw.model.routing_problem import RoutingProblem, one_type
from spptw.routing.budget import Allowance
from spptw.routing.compiling import compile_extensions
from spptw.routing.covering import Covering
from spptw.routing.pricers import Priced, Pricer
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


class Met(NamedTuple):
    """A pricing call. `problem` makes its instance, in the routing problem's own unit of cost."""

    round: int
    vehicle_type: int
    problem: Callable[[], Instance]


class _Recording(Pricer):
    """It is called for vehicles only, and not for leaving customers out."""

    def __init__(self) -> None:
        super().__init__("fast", {})
        self._rounds = 0
        self._calls: list[Met] = []

    def begin_round(self) -> None:
        super().begin_round()
        self._rounds += 1

    def _answer(self, problem: Any, asked: dict[str, Any]) -> Priced:
        owner = signature(problem.func).bind(*problem.args).arguments["owner"]
        self._calls.append(Met(self._rounds, owner, problem))
        return self._ask(problem(), asked)

    def met(self, stored: Callable[[Instance], Instance]) -> list[Met]:
        def made(problem: Callable[[], Instance]) -> Instance:
            return stored(problem())

        return [call._replace(problem=partial(made, call.problem)) for call in self._calls]


def covering_rounds(
    problem: RoutingProblem | Instance, smoothed: bool, limit: float = math.inf
) -> tuple[Covering, State, Trace, list[Met]]:
    """A finished run, which has each round's duals, and its pricing calls."""
    pricer, trace = _Recording(), Trace()
    settings = Settings(stabilisation="smoothing" if smoothed else "none")
    problem = one_type(problem) if isinstance(problem, Instance) else problem
    pricer.compile(problem)
    compile_extensions(problem, "fast")
    run = Covering(
        problem, Request(pricer, None, Allowance(rounds=limit), settings, watch=trace.watch)
    )
    state = run.solve()
    trace.add(state)
    return run, state, trace, pricer.met(lambda met: met.replace(cost=met.cost / run._factor))


def calls_with_cuts(
    problem: RoutingProblem | Instance, vehicles: int | None = None, ng: int | None = None
) -> list[Met]:
    """Those of the exact solver's root, to six decimals."""
    recorder = _Recording()
    settings = Settings(ng=ng or Settings.ng, arc_elimination=False, root_only=True)
    search = Search(problem, Request(recorder, vehicles, settings=settings, tuning=_TUNING))
    search.solve()
    return recorder.met(partial(_stored, factor=search.factor))


def rounds_with_cuts(graph: Instance) -> list[Instance]:
    return [call.problem() for call in calls_with_cuts(graph)]


def _stored(problem: Instance, factor: float) -> Instance:
    cuts = [replace(cut, penalty=round(cut.penalty / factor, 6)) for cut in problem.cuts]
    cost = (problem.cost / factor).round(6) + 0.0  # which turns -0.0 into 0.0
    return problem.replace(cost=cost, cuts=[cut for cut in cuts if cut.penalty])
