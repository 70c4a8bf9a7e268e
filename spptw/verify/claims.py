"""The record of what a pricer claimed during a whole run, and the checks of those claims."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, pairwise
from time import monotonic
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spptw.model.instance import Instance
from spptw.pricing.calls import solve
from spptw.verify.answers import HALF_A_DECIMAL
from spptw.verify.faults import RouteFault
from spptw.verify.parsing import WrongAnswer
from spptw.verify.problem import of_instance
from spptw.verify.routes import Checker

_MISSED = 2e-6  # a route that is this much below a claimed bound disproves it
_UNDERSTATED = 1e-5


class _Claim(NamedTuple):
    """No route costs less than `bound`. Route r costs `costs[r]`, and has its slice of `arcs`."""

    problem: Callable[[], Instance]  # made again on demand, since a run has thousands
    bound: float | None
    costs: NDArray[np.float64]
    starts: NDArray[np.int64]
    arcs: NDArray[np.int32]

    def routes(self) -> Iterator[tuple[float, list[int]]]:
        for cost, (begin, end) in zip(self.costs.tolist(), pairwise(self.starts), strict=True):
            yield cost, self.arcs[begin:end].tolist()


class Claims:
    """`decisive` lists the calls on whose bounds the run's own rests.

    With `exact_costs`, each route must have the reduced cost that the pricer gave it. Without, only
    an answer that claims a bound is held to its costs, and those may be too high.
    """

    def __init__(self, exact_costs: bool = True) -> None:
        self._claims: list[_Claim] = []
        self._exact_costs = exact_costs
        self._checked = 0
        self.decisive: list[int] = []
        self.step = "round"  # what messages count; with several vehicle types, a round has more

    def __len__(self) -> int:
        return len(self._claims)

    def add(
        self,
        problem: Callable[[], Instance],
        bound: float | None,
        routes: Sequence[tuple[float, list[int]]],
    ) -> None:
        costs = np.array([cost for cost, _ in routes], float)
        starts = np.cumsum([0, *(len(arcs) for _, arcs in routes)])
        arcs = np.fromiter(chain.from_iterable(arcs for _, arcs in routes), np.int32)
        self._claims.append(_Claim(problem, bound, costs, starts, arcs))

    def fingerprint(self) -> str:
        found = hashlib.sha256()
        for claim in self._claims:
            found.update(claim.costs.tobytes())
            found.update(np.diff(claim.starts).tobytes() + claim.arcs.tobytes())
        return found.hexdigest()[:20]

    def check_routes(self) -> None:
        """Raise a `WrongAnswer` for a new route that is infeasible or has another reduced cost."""
        for claim in self._claims[self._checked :]:
            self._checked += 1
            if not len(claim.costs):
                continue
            checker = Checker(of_instance(problem := claim.problem()))
            for claimed, arcs in claim.routes():
                try:
                    self._check_cost(checker, arcs, claimed, claim.bound is not None)
                except RouteFault as fault:
                    stops = [problem.labels[node] for node in problem.head[arcs]]
                    route = _spelled([problem.labels[problem.tail[arcs[0]]], *stops])
                    raise WrongAnswer(
                        f"in {self.step} {self._checked}, the route {route} {fault}"
                    ) from None

    def _check_cost(self, checker: Checker, arcs: list[int], claimed: float, bounds: bool) -> None:
        cost = float(checker.walk(arcs)[-1].cost)
        if abs(cost - claimed) <= HALF_A_DECIMAL:
            return
        noise = 1e-13 * np.abs(checker.problem.cost[arcs]).sum()
        is_wrong = abs(cost - claimed) > HALF_A_DECIMAL + noise
        if not self._exact_costs:
            is_wrong = bounds and claimed < min(cost, 0) - _UNDERSTATED - noise
        if is_wrong:
            counting = " with the penalties of instance.cuts" if checker.problem.cuts else ""
            raise RouteFault(f"has the reduced cost {cost:.12g}{counting}, not {claimed:.12g}")

    def confirm(self, seconds: float) -> bool:
        """Check the routes, and solve the decisive problems again with "fast".

        Raise a `WrongAnswer` if that finds a route that the pricer claimed not to exist. Return
        whether it ended in time.
        """
        self.check_routes()
        deadline = monotonic() + seconds
        for at in self.decisive:
            claim = self._claims[at]
            # A vehicle type that has no route at all gives no bound, and counts as 0.
            claimed, left = min(claim.bound or 0.0, 0.0), max(deadline - monotonic(), 0)
            result = solve(claim.problem(), below=claimed - _MISSED, exact=False, time_limit=left)
            for route in result.routes:
                raise WrongAnswer(
                    f"the bound is not proven: in {self.step} {at + 1} it claims that no route's "
                    f"reduced cost is below {claimed:.9g}, but {_spelled(route.stops)} has "
                    f"{route.cost:.9g}"
                )
            if result.status in ("time_limit", "label_limit"):
                return False
        return True


def _spelled(path: list[Any]) -> str:
    return " -> ".join(map(str, path if len(path) <= 40 else [*path[:39], "..."]))
