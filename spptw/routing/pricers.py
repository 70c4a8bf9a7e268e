"""A built-in algorithm or a user's function as the pricer of column generation."""

import inspect
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from itertools import pairwise
from numbers import Real
from operator import index, itemgetter
from typing import Any, NamedTuple

from spptw.errors import shown
from spptw.model.cut import Cut
from spptw.model.instance import Instance
from spptw.model.result import STATUSES, Result, Route
from spptw.pricing.arguments import check_arguments
from spptw.pricing.calls import solve
from spptw.verify.claims import Claims, WrongAnswer
from spptw.verify.problem import of_instance
from spptw.verify.routes import Checker, RouteFault

TOLERANCE = 1e-6  # a column's reduced cost is below minus this
COLUMNS_A_ROUND = 50
PRICER_KEYWORDS = ("routes", "below", "exact")  # a function is given those that it names
_STATUSES = (*STATUSES, "unknown")


class PricerError(ValueError):
    """A pricer returned something that is not an answer."""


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

    Each answer goes into `claims`, and its counters are added to `counters`.
    """

    def __init__(
        self,
        graph: Instance,
        pricer: str | Callable[..., Any],
        options: Mapping[str, Any],
        claims: Claims | None = None,
    ) -> None:
        self.claims, self.calls, self.counters = claims, 0, Counter[str]()
        self._graph, self._options, self.is_builtin = graph, options, isinstance(pricer, str)
        self._function: Callable[..., Any] = (
            partial(solve, algorithm=pricer) if isinstance(pricer, str) else pricer
        )
        self._takes = {*PRICER_KEYWORDS, "time_limit"}
        if not self.is_builtin:
            self._takes = set(PRICER_KEYWORDS) & open_keywords(self._function)
        most = (getattr(pricer, "keywords", {}) | dict(options)).get("routes", COLUMNS_A_ROUND)
        self._most = max(most, 1) if isinstance(most, int) else None

    def __call__(self, problem: Callable[[], Instance], exact: bool, seconds: float) -> Priced:
        """`problem` makes the instance, now and whenever the answer is checked."""
        self.calls += 1
        priced = self._answer(problem(), exact, seconds)
        self.counters.update(priced.counters)
        if self.claims is not None:
            self.claims.add(problem, priced.bound, priced.routes)
        return priced

    def _answer(self, instance: Instance, exact: bool, seconds: float) -> Priced:
        asked = {
            "routes": COLUMNS_A_ROUND,
            "below": -TOLERANCE,
            "exact": exact,
            "time_limit": None if seconds == math.inf else max(seconds, 0),
        }
        keywords = {key: asked[key] for key in self._takes} | dict(self._options)
        returned = self._function(instance, **keywords)
        if not self.is_builtin:
            return self._read(returned)
        routes = [Column(route.cost, route.arcs) for route in returned.routes]
        if not routes and returned.arcs:
            routes = [Column(returned.cost, returned.arcs)]
        return Priced(returned.status, returned.cost, returned.bound, routes, returned.counters)

    def _read(self, returned: Any) -> Priced:
        answer = vars(returned) if isinstance(returned, Result) else returned
        if not isinstance(answer, Mapping) or not {"cost", "status"} & set(answer):
            raise PricerError(
                f'the pricer returned {shown(returned)}, not a Result or a mapping with "cost"'
            )
        cost = answer.get("cost")
        cost = None if cost is None or cost == math.inf else _number(cost, "cost")
        status = answer.get("status") or ("infeasible" if cost is None else "optimal")
        if status not in _STATUSES:
            raise PricerError(f"status {shown(status)} is not one of {', '.join(_STATUSES)}")
        if status in (("optimal", "feasible") if cost is None else ("infeasible", "unknown")):
            raise PricerError(f"status {shown(status)} does not go with cost {shown(cost)}")
        routes = self._routes(answer, cost)
        bound = returned.bound if isinstance(returned, Result) else None
        if status in ("optimal", "infeasible"):
            # A pricer may discard whatever cannot become negative, so it proves no more than 0.
            status, bound = "optimal", min(cost or 0.0, 0.0)
            if routes and routes[0].cost < bound - TOLERANCE:
                raise WrongAnswer(
                    f"it claims that no route costs less than {shown(bound)}, but lists one of "
                    f"cost {shown(routes[0].cost)}"
                )
        counters = answer.get("counters") or {}
        if not isinstance(counters, Mapping):
            raise PricerError(f"counters is {shown(counters)}, not a mapping")
        counts = {str(k): _number(n, f"counter {k}") for k, n in counters.items() if n is not None}
        return Priced(status, cost, bound, routes, counts)

    def _routes(self, answer: Mapping[str, Any], cost: float | None) -> list[Column]:
        listed = []
        for route in _listed(answer, "routes"):
            fields = vars(route) if isinstance(route, Route) else route
            if not isinstance(fields, Mapping) or not (arcs := self._arcs(fields)):
                raise PricerError('each of "routes" is a mapping with "cost" and "arcs" or "path"')
            listed.append(Column(_number(fields.get("cost"), "a route's cost"), arcs))
        if cost is not None and (arcs := self._arcs(answer)) and (cost, arcs) not in listed:
            listed.insert(0, Column(cost, arcs))
        listed.sort(key=itemgetter(0))
        least = listed[0].cost if listed else 0.0
        if cost is not None and cost < min(least, 0) - TOLERANCE:
            raise PricerError(
                f"the pricer gives the cost {shown(cost)}, but no route of that cost; column "
                'generation needs its "path" or "arcs"'
            )
        return [route for route in listed[: self._most] if route.cost < -TOLERANCE] or listed[:1]

    def _arcs(self, route: Mapping[str, Any]) -> list[int]:
        try:
            arcs = list(map(index, _listed(route, "arcs")))
            if not arcs:
                return list(map(self._between.__getitem__, pairwise(_listed(route, "path"))))
        except TypeError:
            raise PricerError('"arcs" and "path" must list whole numbers') from None
        except KeyError as error:
            tail, head = map(shown, error.args[0])
            raise WrongAnswer(
                f"a route uses no arc of the instance from {tail} to {head}"
            ) from None
        if not 0 <= min(arcs) <= max(arcs) < len(self._graph.tail):
            raise WrongAnswer(f"a route has an arc outside 0 to {len(self._graph.tail) - 1}")
        return arcs

    @cached_property
    def _between(self) -> dict[tuple[int, int], int]:
        """A travel graph has no parallel arcs, and its ids are its positions."""
        ends = zip(self._graph.tail.tolist(), self._graph.head.tolist(), strict=True)
        return {pair: arc for arc, pair in enumerate(ends)}


class TreePricer(Pricer):
    """For branch-cut-and-price, which rests on every bound that a function claims."""

    def __init__(
        self, graph: Instance, pricer: str | Callable[..., Any], options: Mapping[str, Any]
    ) -> None:
        claims = None if isinstance(pricer, str) else Claims(exact_costs=False)
        super().__init__(graph, pricer, options, claims)

    def _answer(self, instance: Instance, exact: bool, seconds: float) -> Priced:
        if self.claims is None:
            return super()._answer(instance, exact, seconds)
        if self.calls == 1:
            # No route pays for this cut. A function that refuses cuts then fails in every run,
            # and not only in those that happen to need some.
            instance = instance.replace(cuts=[Cut([instance.target], 1)])
        priced = super()._answer(instance, exact, seconds)
        if priced.bound is not None:
            self.claims.decisive.append(len(self.claims))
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


def open_keywords(function: Callable[..., Any]) -> set[str]:
    """The parameters that a function names after the instance, less those that `partial` set."""
    try:
        parameters = list(inspect.signature(function, follow_wrapped=False).parameters.values())
    except (TypeError, ValueError):  # compiled code may have no signature
        return set()
    named = {p.name for p in parameters[1:] if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    return named - set(getattr(function, "keywords", ()))


def _number(value: Any, what: str) -> float:
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise PricerError(f"{what} is {shown(value)}, not a number")
    return value if isinstance(value, int) else float(value)


def _listed(answer: Mapping[str, Any], key: str) -> Iterable[Any]:
    items = answer.get(key)
    if items is None:
        return ()
    if isinstance(items, str | Mapping) or not isinstance(items, Iterable):
        raise PricerError(f"{key} is {shown(items)}, not a list")
    return items
