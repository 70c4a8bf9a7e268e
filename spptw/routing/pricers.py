"""A built-in algorithm or a user's function as the pricer of column generation."""

import inspect
import math
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise
from operator import itemgetter
from threading import Lock
from typing import Any, NamedTuple

from spptw.errors import shown
from spptw.model.cut import Cut
from spptw.model.instance import Instance
from spptw.model.result import Result
from spptw.model.routing_problem import RoutingProblem
from spptw.pricing.arguments import check_arguments
from spptw.pricing.calls import negative_routes, solve
from spptw.verify.claims import Claims
from spptw.verify.faults import RouteFault
from spptw.verify.parsing import AnswerError, WrongAnswer, further_routes, parse_answer
from spptw.verify.problem import of_instance
from spptw.verify.routes import Checker

TOLERANCE = 1e-6  # a column's reduced cost is below minus this
PRICER_KEYWORDS = ("routes", "below", "exact")  # a function is given those that it names
UNCONFIRMED = "The bound rests on the pricer's word: checking it reached a limit."


class Column(NamedTuple):
    cost: float  # the reduced cost that the pricer claims
    arcs: list[int]


class Priced(NamedTuple):
    """One answer. `routes` has the columns, cheapest first, or else the best route alone."""

    status: str
    cost: float | None
    bound: float | None
    routes: list[Column]
    counters: Mapping[str, float]

    @property
    def columns(self) -> list[list[int]]:
        return [route.arcs for route in self.routes if route.cost < -TOLERANCE]


class Pricer:
    """Asks all pricers for the same, as far as they take it. `options` override what it asks.

    `name` is that of a built-in algorithm, or empty. Each answer goes into `claims`, and its
    counters are added to `counters`.
    """

    def __init__(self, pricer: str | Callable[..., Any], options: Mapping[str, Any]) -> None:
        self.name = pricer if isinstance(pricer, str) else ""
        self.claims = Claims()
        self.calls = 0
        self.counters = Counter[str]()
        self._counting = Lock()
        self._round = 0  # the first claim of the last
        self._options = dict(options)
        if isinstance(pricer, str):
            self._function: Callable[..., Any] = partial(solve, algorithm=pricer)
            self._takes = {*PRICER_KEYWORDS, "time_limit", "label_limit"}
        else:
            self._function = pricer
            self._takes = set(PRICER_KEYWORDS) & open_keywords(pricer)
        self._fixed = getattr(pricer, "keywords", {}) | self._options

    def __call__(
        self,
        problem: Callable[[], Instance],
        columns: int,
        exact: bool,
        seconds: float,
        labels: int | None,
    ) -> Priced:
        """`problem` makes the instance, now and whenever the answer is checked."""
        with self._counting:
            self.calls += 1
        asked = {
            "routes": columns,
            "below": -TOLERANCE,
            "exact": exact,
            "time_limit": None if seconds == math.inf else seconds,
            "label_limit": labels,
        }
        priced = self._answer(problem, asked)
        with self._counting:
            self.counters.update(priced.counters)
        return priced

    def compile(self, problem: RoutingProblem) -> None:
        """Compile a built-in algorithm for the graphs, so that no round does."""
        for each in problem.vehicle_types if self.name else ():
            solve(each.graph, self.name, time_limit=0)

    def skip_optima(self) -> None:
        """Let a built-in algorithm stop once it knows that no route is negative."""
        if self.name:
            self._function = partial(negative_routes, algorithm=self.name)

    def begin_round(self) -> None:
        self._round = len(self.claims)

    def rest_on_last_round(self) -> None:
        """Note that the run's bound follows from that round's answers alone."""
        self.claims.decisive = list(range(self._round, len(self.claims)))

    def _answer(self, problem: Callable[[], Instance], asked: dict[str, Any]) -> Priced:
        priced = self._ask(problem(), asked)
        self.claims.add(problem, priced.bound, priced.routes)
        return priced

    def _ask(self, instance: Instance, asked: dict[str, Any]) -> Priced:
        keywords = {key: asked[key] for key in self._takes} | self._options
        returned = self._function(instance, **keywords)
        if not self.name:
            return self._read(instance, returned, self._fixed.get("routes", asked["routes"]))
        routes = [Column(route.cost, route.arcs) for route in returned.routes]
        if not routes and returned.arcs:
            routes = [Column(returned.cost, returned.arcs)]
        return Priced(returned.status, returned.cost, returned.bound, routes, returned.counters)

    def _read(self, instance: Instance, returned: Any, most: Any) -> Priced:
        answer = parse_answer(returned)
        status, cost = answer["status"], answer["cost"]
        column = partial(
            _column, instance, Checker(of_instance(instance)._replace(names=instance.ids, cuts=()))
        )
        listed = [column(route) for route in further_routes(returned)]
        if cost is not None and (best := column(answer)).arcs and best not in listed:
            listed.insert(0, best)
        listed.sort(key=itemgetter(0))
        least = min(listed[0].cost, 0) if listed else 0.0
        if cost is not None and cost < least - TOLERANCE:
            raise AnswerError(
                f"the pricer gives the cost {shown(cost)}, but no route of that cost; column "
                'generation needs its "path" or "arcs"'
            )
        bound = returned.bound if isinstance(returned, Result) else None
        if status in ("optimal", "infeasible"):
            # A pricer may discard whatever cannot become negative, so it proves no more than 0.
            status, bound = "optimal", min(cost or 0.0, 0.0)
            if least < bound - TOLERANCE:
                raise WrongAnswer(
                    f"it claims that no route costs less than {shown(bound)}, but lists one of "
                    f"cost {shown(least)}"
                )
        taken = listed[: max(most, 1)] if isinstance(most, int) else listed
        routes = [route for route in taken if route.cost < -TOLERANCE] or listed[:1]
        return Priced(status, cost, bound, routes, answer["counters"])


def _column(instance: Instance, checker: Checker, route: Mapping[str, Any]) -> Column:
    """A route that is given by its nodes takes the cheapest of parallel arcs."""
    arcs = route["arcs"]
    if not arcs and route["path"]:
        try:
            steps = (checker.between(*ends) for ends in pairwise(checker.positions(route["path"])))
            arcs = [min(parallel, key=instance.cost.item) for parallel in steps]
        except RouteFault as fault:
            raise WrongAnswer(f"a route {fault}") from None
    if arcs and not 0 <= min(arcs) <= max(arcs) < len(instance.tail):
        raise WrongAnswer(f"a route has an arc outside 0 to {len(instance.tail) - 1}")
    return Column(route["cost"], arcs)


class TreePricer(Pricer):
    """For branch-cut-and-price, which rests on every bound that a function claims."""

    def __init__(self, pricer: str | Callable[..., Any], options: Mapping[str, Any]) -> None:
        super().__init__(pricer, options)
        self.claims = Claims(exact_costs=False)

    def _answer(self, problem: Callable[[], Instance], asked: dict[str, Any]) -> Priced:
        instance = problem()
        if self.name:
            return self._ask(instance, asked)
        if self.calls == 1:
            # No route pays for this cut. A function that refuses cuts then fails in every run,
            # and not only in those that happen to need some.
            instance = instance.replace(cuts=[Cut([instance.target], 1)])
        priced = self._ask(instance, asked)
        if priced.bound is not None:
            self.claims.decisive.append(len(self.claims))
        self.claims.add(problem, priced.bound, priced.routes)
        # The search forbids arcs and cycles to move on. It would never end if they came back.
        checker = Checker(of_instance(instance)._replace(cuts=()))
        try:
            for arcs in priced.columns:
                checker.check_allowed(arcs)
        except RouteFault as fault:
            raise WrongAnswer(f"a route {fault}") from None
        return priced


def check_pricer(pricer: Any) -> None:
    """Raise a ValueError unless a whole run can take this pricer."""
    if isinstance(pricer, str):
        check_arguments(pricer)
    elif not callable(pricer):
        raise ValueError(f"pricer must be an algorithm's name or a function, not {shown(pricer)}")


def takes_keyword(pricer: str | Callable[..., Any], name: str) -> bool:
    """Whether a function can be given this, by name or through `**`."""
    if isinstance(pricer, str):
        return False
    try:
        inspect.signature(pricer, follow_wrapped=False).bind_partial(None, **{name: None})
    except TypeError:
        return False
    except ValueError:  # compiled code may have no signature
        pass
    return True


def open_keywords(function: Callable[..., Any]) -> set[str]:
    """The parameters that a function names after the instance, less those that `partial` set."""
    try:
        parameters = list(inspect.signature(function, follow_wrapped=False).parameters.values())
    except (TypeError, ValueError):  # compiled code may have no signature
        return set()
    named = {p.name for p in parameters[1:] if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    return named - set(getattr(function, "keywords", ()))
