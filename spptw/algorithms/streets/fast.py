"""The cheapest route by A*: completion bounds first, then a heuristic pass, then exact ones."""

from time import perf_counter

import numpy as np

from spptw.algorithms.extending import Extended
from spptw.algorithms.found import Found, Wanted
from spptw.algorithms.listing import listed
from spptw.algorithms.remainders import Packed
from spptw.algorithms.streets import dssr, lagrangian
from spptw.algorithms.streets.bounds import Bounds
from spptw.algorithms.streets.graph import forwards
from spptw.algorithms.streets.passes import NO_BITS, AStar, PassOutcome, PassSettings
from spptw.graph.constraints import NO_MEMORY
from spptw.graph.network import Network
from spptw.kernels.arrays import Floats, Ints
from spptw.kernels.limits import Limits

_CHECKED_ROUTES = 30  # of a pass: the best ones, by whose cycles the memory grows


def price(
    network: Network,
    cost: Floats,
    cuts: Packed | None,
    limits: Limits,
    wanted: Wanted,
    extended: Extended | None = None,
) -> Found:
    """No cost is negative. Without extensions, there are no cuts."""
    search = _AStarSearch(AStar(network, cost, cuts, limits, extended), wanted)
    search.run()
    return search.found()


class _AStarSearch:
    """No route is cheaper than `lower`, and one costs `upper`."""

    def __init__(self, astar: AStar, wanted: Wanted) -> None:
        self.astar = astar
        self.wanted = wanted
        self.network = astar.network
        self.lower = -np.inf
        self.upper = np.inf
        self.limit = ""
        self._routes: dict[bytes, tuple[float, float, Ints]] = {}  # with cost and time
        self._slack = 0.0
        self._pairs: set[tuple[int, int]] = set()  # (keeper, node), of the memory that is obeyed
        self._deepest = len(self.network.earliest)

    def run(self) -> None:
        """Without extensions, leaving out a cycle costs nothing and breaks no rule.

        Dominance then forbids all cycles, and the memory never has to grow.
        """
        astar = self.astar
        if (first := lagrangian.relaxed(astar)) is None:
            self.limit = "time_limit"
            return
        self._take(first)
        found = [first]
        if first.route is None:
            return
        if self.upper == np.inf:
            # Each relaxation bounds other labels well, so all stay that a part of the memory holds.
            most = max(astar.limits.memory / 4 / first.potentials.nbytes, 1)
            for relaxed in lagrangian.improvements(astar, first):
                self._take(relaxed)
                found = sorted([*found, relaxed], key=lambda one: -one.lower)
                if len(found) > most:
                    found.pop()
        elif not astar.extended:
            if not astar.breaks_ties or _is_earliest(astar, first.route):
                self.lower = self.upper
                return
            astar.graph = self.network.prepared(forwards)  # only ties are left to search
        linear = lagrangian.as_bounds(found)
        if astar.extended:
            self._heuristic(linear)
        elif (astar.cost == np.rint(astar.cost)).all():  # a cheaper route is so by at least 1
            self._slack = 0.01 if astar.breaks_ties else -0.99
        self._exact(linear)

    def _is_done(self) -> bool:
        return bool(self.limit) or self.lower >= self.upper or self.wanted.will_do(self.upper)

    def _take(self, relaxed: lagrangian.Relaxed) -> None:
        self.lower = max(self.lower, relaxed.lower)
        if relaxed.route is not None and _keeps_limits(self.astar, relaxed.route):
            self._keep([relaxed.route])

    def _keep(self, routes: list[Ints]) -> None:
        """These keep all limits, and the memory."""
        astar = self.astar
        costs, first, _, times, _ = listed(
            self.network, astar.cost, astar.cuts, routes, astar.extended
        )
        assert times is not None
        for route, cost, end in zip(routes, costs.tolist(), first[1:].tolist(), strict=True):
            if cost < np.inf:
                time = times[end - 1] if len(route) else -np.inf
                self._routes[route.tobytes()] = cost, time, route
                self.upper = min(self.upper, cost)

    def _run(
        self, completion: Bounds, request: PassSettings
    ) -> tuple[PassOutcome, list[dssr.Pairs]]:
        """The pass, and what each of its routes violates."""
        done = self.astar.run(completion, request)
        costs = done.routes.costs
        routes = [done.routes.arcs_of(at).astype(np.int64) for at in range(len(costs))]
        violated = [dssr.violations(self.network, route) for route in routes]
        self._keep([route for route, pairs in zip(routes, violated, strict=True) if not pairs])
        self.limit = done.limit
        if not done.guessed:
            self.lower = max(self.lower, min(done.unseen, self.upper, *costs[:1].tolist()))
            if done.unseen == np.inf and not any(violated[:1]):
                self.lower = self.upper
        return done, violated

    def _heuristic(self, completion: Bounds) -> None:
        if not self._is_done():
            self._run(
                completion, PassSettings(NO_BITS, self.wanted.routes, self.upper, fully=False)
            )

    def _exact(self, completion: Bounds) -> None:
        """Passes that obey more and more of the memory, until the best route keeps all of it."""
        network, wanted = self.network, self.wanted
        has_memory = network.all_constraints().memory.kind != NO_MEMORY
        while not self._is_done():
            request = PassSettings(NO_BITS, wanted.routes, self.upper + self._slack, self._slack)
            if has_memory:
                request = request._replace(
                    memory=dssr.memory_of(network, self._pairs) if self._pairs else NO_BITS,
                    most_ends=max(wanted.routes, _CHECKED_ROUTES),
                    deepest=self._deepest,
                )
            else:
                request = request._replace(will_do=wanted.will_do)
            done, violated = self._run(completion, request)
            self._pairs.update(*violated[:_CHECKED_ROUTES])
            if done.too_deep is not None:  # the relaxation may have a cycle that never ends
                if pairs := dssr.violations(network, done.too_deep):
                    self._pairs.update(pairs)
                else:
                    self._deepest *= 2

    def found(self) -> Found:
        astar = self.astar
        proven = self.lower >= self.upper
        best = sorted(self._routes.values(), key=lambda route: route[:2])[: self.wanted.routes]
        routes = [arcs for _, _, arcs in best]
        return Found(
            listed(self.network, astar.cost, astar.cuts, routes, astar.extended),
            proven,
            self.lower,
            "" if proven else self.limit,
            astar.counts,
            perf_counter() - astar.started,
        )


def _is_earliest(astar: AStar, route: Ints) -> bool:
    """Whether Dijkstra's route is known to arrive first among the cheapest: it never waits."""
    network = astar.network
    times = network.earliest[network.source] + network.duration[route].cumsum()
    never_waits = (times >= network.earliest[network.head[route]]).all()
    return bool(never_waits and astar.cost.min(initial=1) > 0)


def _keeps_limits(astar: AStar, route: Ints) -> bool:
    network, nodes = astar.network, astar.network.head[route]
    use, limit, _ = network.all_constraints()
    times = listed(network, astar.cost, None, [route]).times
    assert times is not None
    return bool(
        (times <= network.latest[nodes]).all() and (use[route].cumsum(axis=0) <= limit[nodes]).all()
    )
