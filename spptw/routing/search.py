"""Sets up branch-cut-and-price on a routing graph, and says how far it has come."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from time import perf_counter
from typing import NamedTuple

import numpy as np

from spptw.graph.reach import earliest_times, latest_times, resources_as_times
from spptw.model.instance import Instance
from spptw.routing.clock import Clock, Stopped
from spptw.routing.cuts.memories import Memories
from spptw.routing.loads import for_pricing, loads, vehicles_for
from spptw.routing.master.routes import Routes
from spptw.routing.master.rows import Row, at_least, at_most
from spptw.routing.neighbourhoods import Neighbourhoods
from spptw.routing.planning import Primal, first_duals
from spptw.routing.pricers import Priced
from spptw.routing.primal.incumbent import GAP, Incumbent
from spptw.routing.primal.scaling import Tiers
from spptw.routing.qroutes import DualAscent
from spptw.routing.run import Node, Run
from spptw.routing.settings import Settings
from spptw.routing.symmetry import in_order
from spptw.routing.tree.nodes import Tree
from spptw.verify.plans import Stop


class State(NamedTuple):
    """`stops` has the routes of the best plan. No plan costs less than `bound`."""

    status: str
    cost: float | None
    bound: float | None
    stops: list[list[Stop]]
    seconds: float
    parts: dict[str, float]  # of those seconds
    counts: dict[str, int]
    notes: list[str]

    @property
    def routes(self) -> list[list[int]]:
        """Each one's customers, by position."""
        return [[stop.node for stop in stops[1:-1]] for stops in self.stops]


@dataclass(frozen=True)
class Request:
    """`upper_bound` is the cost of a plan that is said to exist. `watch` is called very often."""

    pricer: Callable[[Callable[[], Instance], bool, float], Priced]
    vehicles: int | None = None
    time_limit: float = np.inf
    upper_bound: float = np.inf
    settings: Settings = field(default_factory=Settings)
    watch: Callable[["Search"], None] = lambda _: None
    clock: Callable[[], float] = perf_counter


class _Rescale(Exception):
    """The best plan has become too cheap for the search's unit of cost."""


class Search:
    """The graph's source is 0 and its target last, both the depot. Its routes are elementary."""

    def __init__(self, graph: Instance, request: Request) -> None:
        self._request = request
        self._clock = Clock(request.time_limit, self._look_up, request.clock)
        self._vehicles = min(request.vehicles or graph.target, graph.target - 1)
        self._tiers = Tiers(graph.cost, graph.target - 1)
        self._graph = graph.with_costs(self._tiers.cost)
        self._incumbent = Incumbent(graph, self._vehicles, self._tiers.cost)
        self._counts = Counter[str]()
        self._tree: Tree | None = None
        self._floor = _reduction_bound(self._graph)  # no plan has less value

    def solve(self) -> State:
        try:
            self._search()
        except Stopped as stopped:
            return self.state(stopped.status, stopped.reason)
        except KeyboardInterrupt:
            return self.state("interrupted")
        return self.state("infeasible" if self._incumbent.plan is None else "optimal")

    def _search(self) -> None:
        incumbent = self._incumbent
        if self._graph.target == 1:
            incumbent.offer(Routes.of([]))
        if self._graph.target == 1 or unservable(self._graph):
            return
        primal = Primal(self._graph, self._vehicles, incumbent, self._clock, self._request.settings)
        columns = primal.first_columns()
        at_most = self._tiers.inward(self._request.upper_bound * (1 + 1e-15))
        while True:
            self._tree = None
            run = self._new_run(primal, at_most)
            self._tree = Tree(run, primal, self._root(run, columns))
            with suppress(_Rescale):
                self._tree.search()
                if min(incumbent.value, incumbent.dearest) <= at_most:
                    return
                at_most = np.inf  # a wrong upper bound costs a second search, and not the answer
            self._floor = self._bound()
            columns = incumbent.plan or columns

    def _new_run(self, primal: Primal, at_most: float) -> Run:
        settings, incumbent = self._request.settings, self._incumbent
        incumbent.rescale(at_most)
        graph = for_pricing(self._graph).with_costs(incumbent.scaling.cost)
        run = Run(
            graph,
            self._vehicles,
            loads(graph),
            Neighbourhoods(graph, settings.ng),
            Memories(graph),
            self._request.pricer,
            incumbent,
            self._clock,
            settings,
            self._counts,
        )
        ascent = DualAscent(run)

        def between_rounds(node: Node, pricing_seconds: float) -> None:
            primal.catch_up(pricing_seconds)
            if not node.is_started:
                node.bound = max(node.bound, ascent.catch_up(pricing_seconds))

        run.between_rounds = between_rounds
        return run

    def _root(self, run: Run, columns: Routes) -> Node:
        graph, scaling = run.graph, self._incumbent.scaling
        rows: list[Row] = [at_least(graph.tail == 0, int(vehicles_for(run.loads.sum())))]
        if run.vehicles < graph.target - 1:
            rows.append(at_most(graph.tail == 0, run.vehicles))
        columns = columns[columns.within(scaling.allowed)]
        centre = first_duals(graph, self._incumbent.plan)
        allowed = scaling.allowed & in_order(self._graph)
        return Node(self._floor * scaling.factor, rows, allowed, columns, centre)

    def _look_up(self) -> None:
        self._request.watch(self)
        if self._tree and not self._incumbent.scaling.suits(self._incumbent.value):
            raise _Rescale

    def seconds(self) -> float:
        return self._clock.elapsed()

    def _bound(self) -> float:
        """No plan has less value."""
        incumbent = self._incumbent
        if self._tree is None:
            return min(self._floor, incumbent.value)
        least = incumbent.rounded_up(min(self._tree.bound(), incumbent.cutoff(), incumbent.ceiling))
        return min(max(least / incumbent.scaling.factor, self._floor), incumbent.value)

    def state(self, status: str = "running", reason: str = "") -> State:
        incumbent, notes = self._incumbent, [reason] if reason else []
        cost = bound = incumbent.true_cost
        if status not in ("optimal", "infeasible") or self._is_blurred():
            bound = min(self._tiers.outward(self._bound()), np.inf if cost is None else cost)
        if status == "optimal" and cost is not None and bound is not None and bound < cost:
            notes.append(
                "The plan needs arcs that are so dear that its other arcs cannot be proven best: "
                f"a plan may be cheaper by up to {cost - bound:.3g}."
            )
        counts = dict(self._counts, nodes=1 + 2 * self._counts["branchings"])
        seconds, parts = self._clock.elapsed(), dict(self._clock.seconds)
        return State(status, cost, bound, incumbent.stops, seconds, parts, counts, notes)

    def _is_blurred(self) -> bool:
        """Whether several of the plan's arcs together cost little more than the proof's gap."""
        incumbent = self._incumbent
        if incumbent.plan is None or incumbent.scaling.step:
            return False
        sizes = np.sort(self._graph.cost[incumbent.plan.arcs])
        return bool(np.count_nonzero(sizes[sizes.cumsum() < 100 * GAP * incumbent.value]) > 1)


def _reduction_bound(graph: Instance) -> float:
    """A plan enters and leaves each customer once, and the depot once for each route."""
    entering, leaving = np.full((2, graph.target + 1), np.inf)
    np.minimum.at(entering, graph.head, graph.cost)
    np.minimum.at(leaving, graph.tail, graph.cost - entering[graph.head])
    least = np.where(entering < np.inf, entering, 0) + np.where(leaving < np.inf, leaving, 0)
    least[[0, -1]] *= vehicles_for(loads(graph).sum())
    return float(least.sum()) * (1 - 1e-13)


def unservable(graph: Instance) -> list[int]:
    """Customers that no route can reach and leave in time, or within one of its other limits."""
    fails = np.zeros(graph.target + 1, np.bool_)
    for view in graph._network.prepared(resources_as_times):
        earliest, latest = view.prepared(earliest_times), view.prepared(latest_times)
        fails |= np.isinf(earliest) | (earliest > latest)
    return list(map(int, np.flatnonzero(fails[1:-1]) + 1))
