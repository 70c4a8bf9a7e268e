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
from spptw.algorithms.streets.kernel import Memory
from spptw.algorithms.streets.passes import NO_MEMORY, Pass, Request, Runner, whole_memory
from spptw.graph import constraints
from spptw.graph.network import Network
from spptw.kernels.arrays import Floats, Ints
from spptw.kernels.limits import Limits

_CHECKED_ROUTES = 30  # of a pass: the best ones, by whose cycles the memory grows
_FIRST_ALLOWANCE = 20_000  # labels


def price(
    network: Network,
    cost: Floats,
    cuts: Packed | None,
    limits: Limits,
    wanted: Wanted,
    extended: Extended | None = None,
) -> Found:
    """Without extensions, there must be neither negative costs nor cuts."""
    search = _Search(Runner(network, cost, cuts, limits, extended), wanted)
    if cost.min(initial=0) >= 0:
        search.with_distances()
    else:
        search.with_tables()
    return search.found()


class _Search:
    """No route is cheaper than `lower`, and one costs `upper`."""

    def __init__(self, runner: Runner, wanted: Wanted) -> None:
        self.runner, self.wanted, self.network = runner, wanted, runner.network
        self.lower, self.upper, self.limit = -np.inf, np.inf, ""
        self._routes: dict[bytes, tuple[float, float, Ints]] = {}  # with cost and time
        self._slack = 0.0
        self._pairs: set[tuple[int, int]] = set()  # (keeper, node), of the memory that is obeyed
        self._deepest = len(self.network.earliest)

    def with_distances(self) -> None:
        """For costs that are not negative.

        Without extensions, leaving out a cycle then costs nothing and breaks no rule. So dominance
        forbids all cycles, and the memory never has to grow.
        """
        runner = self.runner
        if (first := lagrangian.relaxed(runner)) is None:
            self.limit = "time_limit"
            return
        self._take(first)
        found = [first]
        if first.route is None:
            return
        if self.upper == np.inf:
            # Each relaxation bounds other labels well, so all stay that a part of the memory holds.
            most = max(runner.limits.memory / 4 / first.potentials.nbytes, 1)
            for relaxed in lagrangian.improvements(runner, first):
                self._take(relaxed)
                found = sorted([*found, relaxed], key=lambda one: -one.lower)
                if len(found) > most:
                    found.pop()
        elif not runner.extended:
            if not runner.breaks_ties or _is_earliest(runner, first.route):
                self.lower = self.upper
                return
            runner.graph = self.network.prepared(forwards)  # only ties are left to search
        linear = lagrangian.as_bounds(found)
        if runner.extended:
            self._heuristic(linear, NO_MEMORY)
        elif (runner.cost == np.rint(runner.cost)).all():  # a cheaper route is so by at least 1
            self._slack = 0.01 if runner.breaks_ties else -0.99
        self._exact(linear)

    def with_tables(self) -> None:
        """For costs of any sign.

        Where the extensions change little, a table that heeds the other constraints saves most
        labels. Where they change much, it costs more than the search. So both are tried in turn,
        with more labels allowed each time.
        """
        from spptw.algorithms.streets.tables import table  # loads the rest of `fast`

        network, runner = self.network, self.runner
        completion, self.limit, self.lower, _ = table(runner, None)
        if completion is None:
            return
        self._heuristic(completion, network.prepared(whole_memory))
        allowance = _FIRST_ALLOWANCE if network.constraints or runner.cuts else runner.limits.labels
        while allowance < runner.limits.labels and not self._is_done():
            runner.allowance, allowance = allowance, 4 * allowance
            tight = table(runner, self.upper)
            if not tight.limit:
                if tight.bounds is None:
                    self.lower = self.upper
                completion = tight.bounds or completion
                self._pairs.update(map(tuple, tight.kept.tolist()))
                break
            self._exact(completion)
            self.limit = "" if self.limit == "label_limit" else self.limit
        runner.allowance = runner.limits.labels
        self._exact(completion)

    def _is_done(self) -> bool:
        return bool(self.limit) or self.lower >= self.upper or self.wanted.will_do(self.upper)

    def _take(self, relaxed: lagrangian.Relaxed) -> None:
        self.lower = max(self.lower, relaxed.lower)
        if relaxed.route is not None and _keeps_limits(self.runner, relaxed.route):
            self._keep([relaxed.route])

    def _keep(self, routes: list[Ints]) -> None:
        """These keep all limits, and the memory."""
        runner = self.runner
        costs, first, _, times, _ = listed(
            self.network, runner.cost, runner.cuts, routes, runner.extended
        )
        assert times is not None
        for route, cost, end in zip(routes, costs.tolist(), first[1:].tolist(), strict=True):
            if cost < np.inf:
                time = times[end - 1] if len(route) else -np.inf
                self._routes[route.tobytes()] = cost, time, route
                self.upper = min(self.upper, cost)

    def _run(self, completion: Bounds, request: Request) -> tuple[Pass, list[dssr.Pairs]]:
        """The pass, and what each of its routes violates."""
        done = self.runner.run(completion, request)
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

    def _heuristic(self, completion: Bounds, memory: Memory) -> None:
        if not self._is_done():
            self._run(completion, Request(memory, self.wanted.routes, self.upper, fully=False))

    def _exact(self, completion: Bounds) -> None:
        """Passes that obey more and more of the memory, until the best route keeps all of it."""
        network, wanted = self.network, self.wanted
        has_memory = network.all_constraints().memory.kind != constraints.NO_MEMORY
        while not self._is_done():
            request = Request(NO_MEMORY, wanted.routes, self.upper + self._slack, self._slack)
            if has_memory:
                request = request._replace(
                    memory=dssr.memory_of(network, self._pairs) if self._pairs else NO_MEMORY,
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
        runner, proven = self.runner, self.lower >= self.upper
        best = sorted(self._routes.values(), key=lambda route: route[:2])[: self.wanted.routes]
        routes = [arcs for _, _, arcs in best]
        return Found(
            listed(self.network, runner.cost, runner.cuts, routes, runner.extended),
            proven,
            self.lower,
            "" if proven else self.limit,
            runner.counts,
            perf_counter() - runner.started,
        )


def _is_earliest(runner: Runner, route: Ints) -> bool:
    """Whether Dijkstra's route is known to arrive first among the cheapest: it never waits."""
    network = runner.network
    times = network.earliest[network.source] + network.duration[route].cumsum()
    never_waits = (times >= network.earliest[network.head[route]]).all()
    return bool(never_waits and runner.cost.min(initial=1) > 0)


def _keeps_limits(runner: Runner, route: Ints) -> bool:
    network, nodes = runner.network, runner.network.head[route]
    use, limit, _ = network.all_constraints()
    times = listed(network, runner.cost, None, [route]).times
    assert times is not None
    return bool(
        (times <= network.latest[nodes]).all() and (use[route].cumsum(axis=0) <= limit[nodes]).all()
    )
