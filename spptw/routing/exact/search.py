"""Sets up branch-cut-and-price on a routing graph, and says how far it has come."""

from collections.abc import Callable
from dataclasses import dataclass, field
from time import perf_counter
from typing import NamedTuple

import numpy as np

from spptw.graph.reach import earliest_times, latest_times, resources_as_times
from spptw.model.instance import Instance
from spptw.routing.exact import measures
from spptw.routing.exact.capacity import vehicles_for
from spptw.routing.exact.clock import Clock, Stopped
from spptw.routing.exact.incumbent import Incumbent
from spptw.routing.exact.memories import Memories
from spptw.routing.exact.neighbourhoods import Neighbourhoods
from spptw.routing.exact.primal import Primal, first_duals
from spptw.routing.exact.routes import Routes
from spptw.routing.exact.rows import Row, at_least, at_most
from spptw.routing.exact.run import Node, Run
from spptw.routing.exact.settings import Settings
from spptw.routing.exact.tree import Tree
from spptw.routing.pricers import Priced


class State(NamedTuple):
    """`routes` has the arcs of the best plan. No plan costs less than `bound`."""

    status: str
    cost: float | None
    bound: float | None
    routes: list[list[int]]
    seconds: float
    parts: dict[str, float]  # of those seconds
    counts: dict[str, int]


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


class Search:
    """The graph's source is 0 and its target last, both the depot. Its routes are elementary."""

    def __init__(self, graph: Instance, request: Request) -> None:
        clock = Clock(request.time_limit, lambda: request.watch(self), request.clock)
        step, self._scale = measures.step_and_scale(graph.cost)
        graph = graph.with_costs(graph.cost * self._scale)
        vehicles = min(request.vehicles or graph.target, graph.target - 1)
        self._request = request
        self._tree: Tree | None = None
        self._run = Run(
            graph,
            vehicles,
            measures.loads(graph),
            Neighbourhoods(graph, request.settings.ng),
            Memories(graph),
            request.pricer,
            Incumbent(graph, vehicles, step * self._scale),
            clock,
            request.settings,
        )

    def solve(self) -> State:
        try:
            self._search()
        except Stopped as stopped:
            return self.state(stopped.status)
        except KeyboardInterrupt:
            return self.state("interrupted")
        return self.state("infeasible" if self._run.incumbent.plan is None else "optimal")

    def _search(self) -> None:
        run, graph, incumbent = self._run, self._run.graph, self._run.incumbent
        if graph.target == 1:
            incumbent.offer(Routes.of([]))
        if graph.target == 1 or len(unservable(graph)):
            return
        primal = Primal(run)
        columns = primal.first_columns()
        # An upper bound that proves wrong costs a second search, and not the right answer.
        for ceiling in (self._request.upper_bound * self._scale, np.inf):
            incumbent.ceiling = min(ceiling, incumbent.cost, incumbent.dearest)
            self._tree = Tree(run, primal, self._root(columns))
            self._tree.search()
            if incumbent.cost <= ceiling or ceiling >= incumbent.dearest:
                return

    def _root(self, columns: Routes) -> Node:
        run, graph = self._run, self._run.graph
        rows: list[Row] = []
        if run.loads is not None:
            rows.append(at_least(graph.tail == 0, vehicles_for(run.loads.sum())))
        if run.vehicles < graph.target - 1:
            rows.append(at_most(graph.tail == 0, run.vehicles))
        allowed = np.ones(len(graph.tail), np.bool_)
        return Node(0.0, rows, allowed, columns, first_duals(graph, run.incumbent.plan))

    def seconds(self) -> float:
        return self._run.clock.elapsed()

    def state(self, status: str = "running") -> State:
        run, incumbent = self._run, self._run.incumbent
        routes, cost = [], None
        if incumbent.plan is not None:
            routes = sorted(arcs.tolist() for arcs in incumbent.plan.each())
            cost = incumbent.cost / self._scale
        bound = cost
        if status not in ("optimal", "infeasible"):
            least = min(self._tree.bound() if self._tree else 0.0, incumbent.ceiling)
            bound = (
                min(incumbent.rounded_up(max(least, self._entries())), incumbent.cost) / self._scale
            )
        parts, counts = dict(run.clock.seconds), dict(run.counts)
        counts["nodes"] = 1 + 2 * run.counts["branchings"]
        return State(status, cost, bound, routes, run.clock.elapsed(), parts, counts)

    def _entries(self) -> float:
        """A first bound: a plan enters each customer by some arc."""
        graph = self._run.graph
        cheapest = np.full(graph.target + 1, np.inf)
        np.minimum.at(cheapest, graph.head, graph.cost)
        return float(cheapest[np.isfinite(cheapest)].sum())


def unservable(graph: Instance) -> list[int]:
    """Customers that no route can reach and leave in time, or within one of its other limits."""
    fails = np.zeros(graph.target + 1, np.bool_)
    for view in graph._network.prepared(resources_as_times):
        earliest, latest = view.prepared(earliest_times), view.prepared(latest_times)
        fails |= np.isinf(earliest) | (earliest > latest)
    return list(map(int, np.flatnonzero(fails[1:-1]) + 1))
