"""Runs the passes of one search, and keeps what they find: routes, bounds and the relaxation."""

import copy
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from time import perf_counter
from typing import NamedTuple

import numpy as np

from spptw.algorithms import heap, remainders
from spptw.algorithms.counters import COUNTERS
from spptw.algorithms.found import Found, Wanted
from spptw.algorithms.listing import listed
from spptw.algorithms.remainders import Packed
from spptw.algorithms.resources import graphs
from spptw.algorithms.resources.completion_bounds import completion_bounds
from spptw.algorithms.resources.dominance import NONE, Labels, to_undo
from spptw.algorithms.resources.dssr import Relaxation
from spptw.algorithms.resources.feasibility import Constraints, check_routes
from spptw.algorithms.resources.passes import Buffers, Problem, advance, set_up
from spptw.algorithms.resources.two_cycles import two_cycles
from spptw.algorithms.resources.workspace import Pool, Workspace
from spptw.graph.network import Network
from spptw.graph.rules import NO_MEMORY
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.drive import LABEL_LIMIT, drive
from spptw.kernels.limits import Limits

CHECKED_ROUTES = 30  # of a pass: the best ones, by which the relaxation is tightened
PATIENCE = 8
_MOST_STALLS = 200
_TWO_CYCLES = 8
_MOST_NODES_FOR_TWO_CYCLES = 4096  # `place` then has a cell for each pair

_Violations = tuple[Ints, Records]


class Stopped(Exception):
    """A limit has ended the search."""


class _Pass(NamedTuple):
    """A pass that has ended. Without `violations` by stalled labels, it has left out none."""

    pool: Pool
    least_cost: float  # of a route, feasible or not
    first_is_feasible: bool
    violations: list[_Violations] | None
    of_best_routes: _Violations


class Search:
    """No route is cheaper than `lower`, and one costs `upper`."""

    def __init__(
        self, network: Network, cost: Floats, cuts: Packed | None, limits: Limits, wanted: Wanted
    ) -> None:
        self._cuts, self._obeyed = cuts, np.zeros(remainders.words(cuts), np.int64)
        self._network, self._cost, self._limits, self._wanted = network, cost, limits, wanted
        self._resources, self._memory = (
            network.prepared(graphs.resources),
            network.all_rules().memory,
        )
        self._graphs: dict[bool, tuple[graphs.Graph, Records]] = {}
        self._graph(forwards=True)
        self._started = perf_counter()
        self._workspace = Workspace.borrow(len(network.earliest))
        self._relaxation = Relaxation(len(network.earliest), self._resources.use.shape[1])
        self._routes: list[tuple[Floats, Ints, Ints]] = []
        self._counts = np.zeros(3, np.int64)
        self._patience, self._reversible = PATIENCE, True
        self._forwards = False  # the direction of the next pass
        self._opposite: Pool | None = None  # the last whole pass, which ran the other way
        self.lower, self.upper = -np.inf, np.inf
        self._completion: Records | None = None  # which stands in for it until then
        self._background: Search | None = None
        self._cancelled = False
        self.settled = 0  # labels, in the last pass
        if network.source == network.target:
            self._keep(np.zeros(1), np.zeros(2, np.int64), np.zeros(0, np.int64))

    def first_routes(self) -> None:
        self._run(True, self.upper, heuristic=True)

    def tabulate_completion_bounds(self) -> bool:
        """Spare the first pass, which has no memory, if a time-indexed table can replace it."""
        if not self._resources.critical:
            self._completion, self.lower = completion_bounds(
                self._network, self._cost, self._resources.span[0], self._workspace.slots
            )
        self._forwards = self._completion is not None
        return self._forwards

    def heuristic(self, cutoff: float) -> None:
        """Look for feasible routes below a cost."""
        self._run(self._forwards, cutoff, heuristic=True)

    def relaxed(self, meanwhile: Callable[["Search"], object] | None = None) -> None:
        """Raise `lower`, and tighten the relaxation by what its best routes violate.

        `meanwhile` may run heuristic passes in another thread, whose routes cut this one short.
        """
        with self._in_background(meanwhile) if meanwhile else nullcontext():
            done = self._run(self._forwards, self.upper, heuristic=False)
        if done.violations == []:
            if done.first_is_feasible or done.least_cost == np.inf:
                self.lower = self.upper
                return
            self.lower = max(self.lower, min(done.least_cost, self.upper))
            if self._reversible:
                self._forwards, self._opposite = not self._forwards, done.pool
        for violation in [*(done.violations or []), done.of_best_routes]:
            self._relaxation.tighten(*violation)

    @contextmanager
    def _in_background(self, task: Callable[["Search"], object]) -> Iterator[None]:
        """The other thread only reads what it shares with this search, and no pass changes that."""
        self._graph(self._forwards)
        if self._limits.seconds is None:  # so that both look up from their work more often
            self._limits = self._limits._replace(seconds=np.inf)
        background = copy.copy(self)
        background._workspace, background._routes = (
            Workspace.borrow(len(self._network.earliest)),
            [],
        )
        background._counts, self._background = np.zeros(3, np.int64), background
        try:
            with ThreadPoolExecutor(1) as thread:
                running = thread.submit(task, background)
                try:
                    yield
                finally:
                    background._cancelled = True
            with suppress(Stopped, MemoryError):
                running.result()
        finally:
            self._background = None
            background._workspace.give_back()
            self._counts += background._counts
            for routes in background._routes:
                self._keep(*routes)

    def eliminate_two_cycles(self) -> None:
        """Have each node forbid its cheapest 2-cycles, which DSSR would take many passes for."""
        if (
            self._memory.kind != NO_MEMORY
            and len(self._resources.window) <= _MOST_NODES_FOR_TWO_CYCLES
        ):
            leaving, entering = (self._graph(forwards)[0] for forwards in (True, False))
            pairs = two_cycles(leaving, entering, self._cost, self._memory, _TWO_CYCLES)
            self._relaxation.tighten(pairs, np.zeros(self._resources.use.shape[1], np.bool_))

    def _graph(self, forwards: bool) -> tuple[graphs.Graph, Records]:
        if forwards not in self._graphs:
            graph = self._network.prepared(graphs.forwards if forwards else graphs.backwards)
            cells = np.empty(len(graph.arcs), np.float32)
            graphs.spread_costs(graph.arcs, self._cost, cells)
            self._graphs[forwards] = graph, cells
        return self._graphs[forwards]

    def _constraints(self, forwards: bool) -> Constraints:
        graph, network = self._graph(forwards)[0], self._network
        head = network.head if forwards else network.tail
        return Constraints(
            head, self._cost, self._resources.use, graph.window, self._memory, graph.start
        )

    def _keep(self, costs: Floats, first: Ints, arcs: Ints) -> None:
        if len(costs) and (cheapest := float(costs.min())) < np.inf:
            self._routes.append((costs, first, arcs))
            self.upper = min(self.upper, cheapest)

    def _seconds_left(self) -> float | None:
        seconds = self._limits.seconds
        return None if seconds is None else seconds - (perf_counter() - self._started)

    def _run(self, forwards: bool, cutoff: float, heuristic: bool) -> _Pass:
        if self._counts[0] and (left := self._seconds_left()) is not None and left <= 0:
            raise Stopped("time_limit")
        if self._cancelled:
            raise Stopped
        relaxation, (graph, cell_cost) = self._relaxation, self._graph(forwards)
        problem = Problem(
            graph,
            cell_cost,
            self._cost,
            self._resources.use,
            self._memory,
            relaxation.order,
            relaxation.neighbourhoods,
        )
        carried = len(relaxation.order) if heuristic else relaxation.resources
        pool = self._workspace.pool(self._opposite, carried, relaxation.words, len(self._obeyed))
        cuts = self._cuts and remainders.only(self._cuts, self._obeyed, paid=heuristic)
        most = self._wanted.routes if heuristic else max(self._wanted.routes, CHECKED_ROUTES)
        table = self._completion if self._opposite is None else self._opposite.least
        buffers = self._workspace.buffers(pool, table, most)
        set_up(pool.labels, buffers, problem, self._resources, relaxation.resources)
        plan = buffers.plan[0]
        plan["cutoff"], plan["heuristic"], plan["patience"] = cutoff, heuristic, self._patience
        plan["bounded"], plan["joined"] = table is not None, self._opposite is not None
        opposite = pool.labels if self._opposite is None else to_undo(self._opposite.labels)
        limit, violations = self._drive(problem, cuts, pool.labels, opposite, buffers)

        self.settled = int(plan["settled"])
        self._counts += (self.settled, plan["tested"], pool.labels.state["looked"][0])
        ends = buffers.ends[np.argsort(-buffers.ends["time"][: plan["ends"]], kind="stable")]
        costs, first, arcs, pairs, broken = check_routes(
            self._constraints(True), pool.labels.label, ends, not forwards, CHECKED_ROUTES
        )
        exact = len(costs) > 0 and costs[0] < np.inf
        if self._cuts:
            paid = remainders.add_penalties(self._network, self._cuts, costs, first, arcs)
            exact = exact and not (paid[0] & ~self._obeyed).any()
            if not heuristic:
                self._obeyed = self._obeyed | np.bitwise_or.reduce(paid[:CHECKED_ROUTES])
        self._keep(costs, first, arcs)
        if limit:
            raise Stopped(limit)
        if not len(ends):
            return _Pass(pool, np.inf, False, violations, (pairs, broken))
        return _Pass(pool, -ends["time"][0], exact, violations, (pairs, broken))

    def _drive(
        self,
        problem: Problem,
        cuts: Packed | None,
        labels: Labels,
        opposite: Labels,
        buffers: Buffers,
    ) -> tuple[str, list[_Violations] | None]:
        """The limit that stopped the pass, and the violations by the labels that it left out.

        A relaxation may have a cycle that never ends. So a label that goes on and on within one
        slot is looked at, and dropped if it breaks a rule. Backwards, even one that keeps them
        may never end, where no route from the source can get to it; that direction is given up.
        """
        forwards, violations = problem.graph.sign > 0, list[_Violations]()
        room = self._limits.labels - (0 if opposite is labels else int(opposite.state["rows"][0]))

        def go_on(budget: int) -> int:
            if self._background:
                buffers.plan["cutoff"] = min(self.upper, self._background.upper)
            if self._cancelled and buffers.plan["slot"][0] != NONE:
                return LABEL_LIMIT
            return advance(problem, cuts, labels, opposite, buffers, budget, room)

        while len(violations) < _MOST_STALLS:
            left = self._seconds_left()
            if left is not None and left <= 0 and buffers.plan["slot"][0] != NONE:
                return "time_limit", violations
            limit = drive(
                go_on,
                lambda: self._workspace.enlarge(labels, problem.graph, self._limits),
                self._limits._replace(seconds=left),
            )
            if limit or (at := buffers.plan["stalled"][0]) == NONE:
                return limit, violations
            label = labels.label[at]
            end = np.array([(0, 0, label["arc"], label["parent"])], heap.ENTRY)
            costs, _, _, pairs, broken = check_routes(
                self._constraints(forwards), labels.label, end, False, 1
            )
            if costs[0] == np.inf:
                violations.append((pairs, broken))
            elif forwards or label["hops"] < 4 * len(labels.nodes) + 64:
                buffers.plan["patience"] = self._patience = 2 * int(label["hops"])
            else:
                self._forwards, self._reversible, self._opposite = True, False, None
                return "", None
        return "", violations

    def found(self, limit: str) -> Found:
        """The result. No pass may follow."""
        self._workspace.give_back()
        routes: dict[bytes, Ints] = {}
        every = [
            (cost, at, route)
            for at, (costs, _, _) in enumerate(self._routes)
            for route, cost in enumerate(costs.tolist())
        ]
        for cost, at, route in sorted(every):
            if cost == np.inf or len(routes) == self._wanted.routes:
                break
            _, first, arcs = self._routes[at]
            arcs = arcs[first[route] : first[route + 1]]
            routes.setdefault(arcs.tobytes(), arcs)
        settled, tested, looked = self._counts.tolist()
        counters = dict(zip(COUNTERS, (settled, looked, tested, looked), strict=True))
        proven = self.lower >= self.upper
        return Found(
            listed(self._network, self._cost, self._cuts, list(routes.values())),
            proven,
            self.lower,
            "" if proven else limit,
            counters,
            perf_counter() - self._started,
        )
