"""Holds a pricer of the user's to what it has claimed during branch-cut-and-price."""

import math
from collections import Counter
from time import monotonic

from spptw.model.cut import Cut
from spptw.model.instance import Instance
from spptw.routing.pricers import TOLERANCE, Priced, Pricer, WrongAnswer
from spptw.solver import solve

Claim = tuple[int, Instance, Priced]  # a pricing call's number, its problem and its answer


class Witness:
    """Prices as `pricer` does. Of a function, it keeps each answer that claims a bound."""

    def __init__(self, pricer: Pricer) -> None:
        self._pricer, self.calls, self.counters = pricer, 0, Counter[str]()
        self.claims: list[Claim] = []

    def __call__(self, problem: Instance, exact: bool, seconds: float) -> Priced:
        self.calls += 1
        if self.calls == 1 and not self._pricer.is_builtin:
            # No route pays for this cut. A function that refuses cuts then fails in every run,
            # and not only in those that happen to need some.
            problem = problem.replace(cuts=[Cut([problem.target], 1)])
        priced = self._pricer(problem, exact, seconds)
        self.counters.update(priced.counters)
        if not self._pricer.is_builtin:
            for arcs in priced.columns:
                _check_allowed(problem, arcs)
            if priced.bound is not None:
                self.claims.append((self.calls, problem, priced._replace(routes=priced.routes[:1])))
        return priced


def _check_allowed(problem: Instance, arcs: list[int]) -> None:
    """The search forbids arcs and cycles to move on. It would never end if they came back."""
    if problem.cost[arcs].max() == math.inf:
        raise WrongAnswer("a route takes an arc whose cost is infinite")
    nodes, remembered = problem.head[arcs].tolist(), set[int]()
    if len(set(nodes)) == len(nodes):
        return
    for node in nodes:
        if node in remembered:
            raise WrongAnswer(f"a route enters {node} again while it remembers it")
        if problem.ng is not None:
            remembered.intersection_update(problem.ng[node])
        remembered.add(node)


def confirm(claims: list[Claim], seconds: float) -> bool:
    """Price again with "fast". Return whether that ended in time, or raise a `WrongAnswer`."""
    deadline = monotonic() + seconds
    for number, problem, priced in claims:
        assert priced.bound is not None
        below, left = min(priced.bound, 0) - 2 * TOLERANCE, max(deadline - monotonic(), 0)
        for claimed, arcs in priced.routes:
            cost = problem.cost[arcs].sum()
            cost += sum(cut.penalty * cut.coefficient(problem, arcs) for cut in problem.cuts)
            if claimed < min(cost, 0) - 10 * TOLERANCE:
                raise WrongAnswer(
                    f"in pricing call {number} it gives a route the reduced cost {claimed:.9g}, "
                    f"but with the penalties of instance.cuts it has {cost:.9g}"
                )
        result = solve(problem, below=below, exact=False, time_limit=left)
        for route in result.routes:
            raise WrongAnswer(
                f"the bound is not proven: in pricing call {number} it claims that no route's "
                f"reduced cost is below {priced.bound:.9g}, but "
                f"{' -> '.join(map(str, route.stops))} has {route.cost:.9g}"
            )
        if result.status in ("time_limit", "label_limit"):
            return False
    return True
