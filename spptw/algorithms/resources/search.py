"""Runs the passes of one search, and keeps what they find: routes, bounds and the relaxation."""

import copy
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from time import perf_counter
from typing import NamedTuple

import numpy as np

from spptw.algorithms import heap
from spptw.algorithms.counters import COUNTERS
from spptw.algorithms.found import Found, Wanted
from spptw.algorithms.listing import listed
from spptw.algorithms.resources import sides
from spptw.algorithms.resources.first_bounds import first_bounds
from spptw.algorithms.resources.live import NONE, Labels, to_undo
from spptw.algorithms.resources.partners import partners
from spptw.algorithms.resources.passes import Problem, Work, advance, set_up
from spptw.algorithms.resources.relaxation import Relaxation
from spptw.algorithms.resources.review import Truth, review
from spptw.algorithms.resources.space import Pool, Space
from spptw.graph.network import Network
from spptw.graph.rules import NO_MEMORY
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.drive import LABEL_LIMIT, drive
from spptw.kernels.limits import Limits

LESSONS = 30  # routes that a pass learns from
PATIENCE = 8
_MOST_STALLS = 200
_PARTNERS = 8
_MOST_NODES_FOR_PARTNERS = 4096  # `Keeps.place` then has a cell for each pair

_Lesson = tuple[Ints, Records]


class Stopped(Exception):
    """A limit has ended the search."""


class _Pass(NamedTuple):
    """A pass that has ended. Without `lessons` from stalled labels, it has left out none."""

    pool: Pool
    least_cost: float  # of a route, feasible or not
    first_is_feasible: bool
    lessons: list[_Lesson] | None
    taught: _Lesson


class Search:
    """No route is cheaper than `lower`, and one costs `upper`."""

    def __init__(self, network: Network, cost: Floats, limits: Limits, wanted: Wanted) -> None:
        assert network.rules is not None
        self._network, self._cost, self._limits, self._wanted = network, cost, limits, wanted
        self._axes, self._memory = network.prepared(sides.axes), network.rules.memory
        self._sides: dict[bool, tuple[sides.Side, Records]] = {}
        self._side(forwards=True)
        self._started = perf_counter()
        self._space = Space.borrow(len(network.earliest))
        self._relaxation = Relaxation(len(network.earliest), self._axes.use.shape[1])
        self._routes: list[tuple[Floats, Ints, Ints]] = []
        self._counts = np.zeros(3, np.int64)
        self._patience, self._reversible = PATIENCE, True
        self._forwards = False  # the direction of the next pass
        self._ahead: Pool | None = None  # the last whole pass, which ran the other way
        self.lower, self.upper = -np.inf, np.inf
        self._outlook: Records | None = None  # which stands in for it until then
        self._scout: Search | None = None
        self._recalled = False
        self.settled = 0  # labels, in the last pass
        if network.source == network.target:
            self._keep(np.zeros(1), np.zeros(2, np.int64), np.zeros(0, np.int64))

    def greedy(self) -> None:
        self._run(True, self.upper, strict=True)

    def look_ahead(self) -> bool:
        """Spare the first pass, which has no memory, if the outlook can stand in for it."""
        if not self._axes.clock:
            self._outlook, self.lower = first_bounds(
                self._network, self._cost, self._axes.span[0], self._space.slots
            )
        self._forwards = self._outlook is not None
        return self._forwards

    def strict(self, cutoff: float) -> None:
        """Look for feasible routes below a cost."""
        self._run(self._forwards, cutoff, strict=True)

    def relaxed(self, meanwhile: Callable[["Search"], object] | None = None) -> None:
        """Raise `lower`, and tighten the relaxation by what its best routes get away with.

        `meanwhile` may run strict passes in another thread, whose routes cut this one short.
        """
        with self._scouting(meanwhile) if meanwhile else nullcontext():
            done = self._run(self._forwards, self.upper, strict=False)
        if done.lessons == []:
            if done.first_is_feasible or done.least_cost == np.inf:
                self.lower = self.upper
                return
            self.lower = max(self.lower, min(done.least_cost, self.upper))
            if self._reversible:
                self._forwards, self._ahead = not self._forwards, done.pool
        for lesson in [*(done.lessons or []), done.taught]:
            self._relaxation.learn(*lesson)

    @contextmanager
    def _scouting(self, task: Callable[["Search"], object]) -> Iterator[None]:
        """The scout only reads what it shares with this search, and no pass changes that."""
        self._side(self._forwards)
        if self._limits.seconds is None:  # so that both look up from their work more often
            self._limits = self._limits._replace(seconds=np.inf)
        scout = copy.copy(self)
        scout._space, scout._routes = Space.borrow(len(self._network.earliest)), []
        scout._counts, self._scout = np.zeros(3, np.int64), scout
        try:
            with ThreadPoolExecutor(1) as thread:
                running = thread.submit(task, scout)
                try:
                    yield
                finally:
                    scout._recalled = True
            with suppress(Stopped, MemoryError):
                running.result()
        finally:
            self._scout = None
            scout._space.give_back()
            self._counts += scout._counts
            for routes in scout._routes:
                self._keep(*routes)

    def forbid_short_cycles(self) -> None:
        """Have each node keep its cheapest partners, which would take many passes to learn."""
        if self._memory.kind != NO_MEMORY and len(self._axes.window) <= _MOST_NODES_FOR_PARTNERS:
            leaving, entering = (self._side(forwards)[0] for forwards in (True, False))
            pairs = partners(leaving, entering, self._cost, self._memory, _PARTNERS)
            self._relaxation.learn(pairs, np.zeros(self._axes.use.shape[1], np.bool_))

    def _side(self, forwards: bool) -> tuple[sides.Side, Records]:
        if forwards not in self._sides:
            side = self._network.prepared(sides.forwards if forwards else sides.backwards)
            cells = np.empty(len(side.arcs), np.float32)
            sides.spread_costs(side.arcs, self._cost, cells)
            self._sides[forwards] = side, cells
        return self._sides[forwards]

    def _truth(self, forwards: bool) -> Truth:
        side, network = self._side(forwards)[0], self._network
        head = network.head if forwards else network.tail
        return Truth(head, self._cost, self._axes.use, side.window, self._memory, side.start)

    def _keep(self, costs: Floats, first: Ints, arcs: Ints) -> None:
        if len(costs) and (cheapest := float(costs.min())) < np.inf:
            self._routes.append((costs, first, arcs))
            self.upper = min(self.upper, cheapest)

    def _seconds_left(self) -> float | None:
        seconds = self._limits.seconds
        return None if seconds is None else seconds - (perf_counter() - self._started)

    def _run(self, forwards: bool, cutoff: float, strict: bool) -> _Pass:
        if self._counts[0] and (left := self._seconds_left()) is not None and left <= 0:
            raise Stopped("time_limit")
        if self._recalled:
            raise Stopped
        relaxation, (side, cell_cost) = self._relaxation, self._side(forwards)
        problem = Problem(
            side,
            cell_cost,
            self._cost,
            self._axes.use,
            self._memory,
            relaxation.order,
            relaxation.keeps,
        )
        carried = len(relaxation.order) if strict else relaxation.resources
        pool = self._space.pool(self._ahead, carried, relaxation.words)
        most = self._wanted.routes if strict else max(self._wanted.routes, LESSONS)
        table = self._outlook if self._ahead is None else self._ahead.least
        work = self._space.work(pool, table, most)
        set_up(pool.labels, work, problem, self._axes, relaxation.resources)
        plan = work.plan[0]
        plan["cutoff"], plan["strict"], plan["patience"] = cutoff, strict, self._patience
        plan["bounded"], plan["joined"] = table is not None, self._ahead is not None
        ahead = pool.labels if self._ahead is None else to_undo(self._ahead.labels)
        limit, lessons = self._drive(problem, pool.labels, ahead, work)

        self.settled = int(plan["settled"])
        self._counts += (self.settled, plan["tested"], pool.labels.state["looked"][0])
        ends = work.ends[np.argsort(-work.ends["time"][: plan["ends"]], kind="stable")]
        costs, first, arcs, pairs, broken = review(
            self._truth(True), pool.labels.label, ends, not forwards, LESSONS
        )
        self._keep(costs, first, arcs)
        if limit:
            raise Stopped(limit)
        if not len(ends):
            return _Pass(pool, np.inf, False, lessons, (pairs, broken))
        return _Pass(pool, -ends["time"][0], costs[0] < np.inf, lessons, (pairs, broken))

    def _drive(
        self, problem: Problem, labels: Labels, ahead: Labels, work: Work
    ) -> tuple[str, list[_Lesson] | None]:
        """The limit that stopped the pass, and the lessons of the labels that it left out.

        A relaxation may have a cycle that never ends. So a label that goes on and on within one
        slot is looked at, and dropped if it breaks a rule. Backwards, even one that keeps them
        may never end, where no route from the source can get to it; that direction is given up.
        """
        forwards, lessons = problem.side.sign > 0, list[_Lesson]()
        room = self._limits.labels - (0 if ahead is labels else int(ahead.state["rows"][0]))

        def go_on(budget: int) -> int:
            if self._scout:
                work.plan["cutoff"] = min(self.upper, self._scout.upper)
            if self._recalled and work.plan["slot"][0] != NONE:
                return LABEL_LIMIT
            return advance(problem, labels, ahead, work, budget, room)

        while len(lessons) < _MOST_STALLS:
            left = self._seconds_left()
            if left is not None and left <= 0 and work.plan["slot"][0] != NONE:
                return "time_limit", lessons
            limit = drive(
                go_on,
                lambda: self._space.enlarge(labels, problem.side, self._limits),
                self._limits._replace(seconds=left),
            )
            if limit or (at := work.plan["stalled"][0]) == NONE:
                return limit, lessons
            label = labels.label[at]
            end = np.array([(0, 0, label["arc"], label["parent"])], heap.ENTRY)
            costs, _, _, pairs, broken = review(self._truth(forwards), labels.label, end, False, 1)
            if costs[0] == np.inf:
                lessons.append((pairs, broken))
            elif forwards or label["hops"] < 4 * len(labels.nodes) + 64:
                work.plan["patience"] = self._patience = 2 * int(label["hops"])
            else:
                self._forwards, self._reversible, self._ahead = True, False, None
                return "", None
        return "", lessons

    def found(self, limit: str) -> Found:
        """The result. No pass may follow."""
        self._space.give_back()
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
            listed(self._network, self._cost, list(routes.values())),
            proven,
            self.lower,
            "" if proven else limit,
            counters,
            perf_counter() - self._started,
        )
