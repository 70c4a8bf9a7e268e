"""Sets up a pass of A*, drives it, and reads its routes."""

from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

import numpy as np

from spptw.algorithms import heap, remainders
from spptw.algorithms.counters import COUNTERS, as_counters
from spptw.algorithms.extending import NOT_EXTENDED, Extended
from spptw.algorithms.found import Routes
from spptw.algorithms.listing import traced
from spptw.algorithms.remainders import NO_CUTS, Packed
from spptw.algorithms.streets import fronts
from spptw.algorithms.streets.bounds import Bounds
from spptw.algorithms.streets.fronts import AStarLabels, Dominance
from spptw.algorithms.streets.graph import Adjacency, limited, tightened
from spptw.algorithms.streets.kernel import NONE, PLAN, AStarInput, MemoryBits, Queues, advance
from spptw.graph.network import Network, kept_sets
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.kernels.drive import DONE, PAUSED, drive, enlarge
from spptw.kernels.limits import Limits

FIRST_LABELS = 1 << 14
_SET_FRONTS = 1 << 20  # pages that are never written cost nothing
NO_BITS = MemoryBits(np.zeros(0, np.int64), np.zeros((1, 0), np.int64))


def whole_memory(network: Network) -> MemoryBits:
    return MemoryBits(np.arange(len(network.earliest)), network.prepared(kept_sets))


class PassSettings(NamedTuple):
    """What a pass is to do. `PLAN` and `Dominance` explain the fields of the same names."""

    memory: MemoryBits
    most_ends: int
    cutoff: float = np.inf
    slack: float = 0.0
    below: float = np.inf
    lists: bool = False
    deepest: int = 2**31
    fully: bool = True
    needed: int = 1
    by_sets: bool = False  # labels are compared only if they have visited the same nodes
    measure: Floats | None = None  # by arc: another sum that dominance compares
    will_do: Callable[[float], bool] | None = None  # whether the pass may stop at such a route


class PassOutcome(NamedTuple):
    routes: Routes  # by cost
    limit: str
    unseen: float  # no route that the pass has not come across is cheaper; infinite if it ended
    too_deep: Ints | None  # the partial route at which it stopped
    guessed: bool  # whether heuristic dominance has made any difference


class AStar:
    """Runs the passes of one search, with the `graph` of the moment."""

    def __init__(
        self,
        network: Network,
        cost: Floats,
        cuts: Packed | None,
        limits: Limits,
        extended: Extended | None,
    ) -> None:
        self.network = network
        self.cost = cost
        self.cuts = cuts
        self.extended = extended
        self.limits = limits
        self.started = perf_counter()
        self.counts = dict.fromkeys(COUNTERS, 0)
        # With time alone, the earliest of the cheapest routes is wanted.
        self.breaks_ties = extended is None and network.constraints is None
        self.graph: Adjacency | None = None  # by default, the one with tightened limits

    def limits_left(self) -> Limits:
        return self.limits.since(self.started)

    def count(self, counters: dict[str, int]) -> None:
        for name in COUNTERS:
            self.counts[name] += counters[name]

    def run(self, bounds: Bounds, request: PassSettings) -> PassOutcome:
        extended = self.extended or NOT_EXTENDED
        problem = self._problem(bounds, request)
        labels, queues = self._first_label(problem, request)
        plan = queues.plan[0]
        limits = self.limits_left()

        def go_on(budget: int) -> int:
            signal = advance(problem, labels, queues, budget, limits.labels)
            extended.check(problem.extensions)
            if signal == PAUSED and request.will_do and plan["ends"]:
                cheapest = -queues.ends["time"][: plan["ends"]].max()
                return DONE if request.will_do(cheapest) else signal
            return signal

        limit = drive(go_on, lambda: self._make_room(labels, queues), limits)
        self.count(as_counters(int(plan["settled"]), int(plan["tested"]), int(plan["compared"])))
        ends = queues.ends[: plan["ends"]]
        ends = ends[np.lexsort((ends["label"], -ends["cost"], -ends["time"]))]
        unseen, too_deep = np.inf, None
        if (current := int(plan["current"])) != NONE:
            unseen = min([plan["estimate"], *queues.waiting["time"][: min(plan["queued"], 1)]])
            if labels.label[current]["depth"] > request.deepest:
                too_deep = _traced(labels.label, np.array([current])).arcs
        routes = _traced(labels.label, ends["label"])
        return PassOutcome(
            routes, limit, float(unseen), too_deep, bool(problem.dominance.guessed[0])
        )

    def _problem(self, bounds: Bounds, request: PassSettings) -> AStarInput:
        network, cuts = self.network, self.cuts or NO_CUTS
        graph = self.graph or network.prepared(tightened)
        compared = network.prepared(limited)
        if self.breaks_ties or (self.extended and self.extended.reads_the_clock):
            compared = np.union1d(compared, [0])
        if request.measure is not None:
            use = np.column_stack([graph.use, request.measure])
            limit = np.column_stack([graph.limit, np.full(len(graph.limit), np.inf)])
            graph = graph._replace(use=use, limit=limit)
            compared = np.append(compared, use.shape[1] - 1)
            bounds = bounds._replace(multipliers=np.pad(bounds.multipliers, ((0, 0), (0, 1))))
        others = self.extended or self.cuts or request.memory.keeps.size or request.by_sets
        by_keys = len(compared) <= 1 and request.needed == 1 and not (others and request.fully)
        dominance = Dominance(
            compared, request.fully, request.needed, by_keys, np.zeros(1, np.bool_)
        )
        extensions = (self.extended or NOT_EXTENDED).fresh(network)
        return AStarInput(graph, self.cost, request.memory, bounds, dominance, cuts, extensions)

    def _first_label(
        self, problem: AStarInput, request: PassSettings
    ) -> tuple[AStarLabels, Queues]:
        source = self.network.source
        nodes = len(self.network.earliest)
        rows = FIRST_LABELS
        set_words = -(-nodes // 64) * request.by_sets
        start = problem.extensions.start
        labels = AStarLabels(
            np.empty(rows, fronts.LABEL),
            np.empty((rows, problem.graph.use.shape[1])),
            np.empty((rows, request.memory.keeps.shape[1]), np.int64),
            np.empty((rows, set_words), np.int64),
            np.empty((rows, remainders.words(problem.cuts)), np.int64),
            np.empty((rows, len(start))),
            np.empty(2 * rows, fronts.MEMBER),
            np.zeros(_SET_FRONTS if request.by_sets else nodes, fronts.FRONT),
        )
        for rows_of in labels[1:5]:
            rows_of[0] = 0
        labels.label[0], labels.states[0] = (0.0, source, NONE, NONE, 0, False), start
        labels.used[0, 0] = self.network.earliest[source]
        bit = request.memory.bit[source] if labels.memory.size else NONE
        for sets, member in ((labels.memory, bit), (labels.visited, source)):
            if sets.size and member != NONE:
                sets[0, member // 64] = np.int64(1) << member % 64
        queues = Queues(np.zeros(1, PLAN), np.empty(rows, heap.ENTRY), np.empty(rows, heap.ENTRY))
        queues.plan["current"] = NONE
        for name in set(PLAN.names or ()) & set(request._fields):
            queues.plan[name] = getattr(request, name)
        return labels, queues

    def _make_room(self, labels: AStarLabels, queues: Queues) -> None:
        plan = queues.plan[0]
        full = [*labels[:6], queues.waiting]
        if plan["wanted"] > len(labels.members):
            full = [labels.members]
        elif len(queues.ends) - plan["ends"] < len(labels.label) - plan["labels"]:
            full = [queues.ends]
        enlarge(full, self.limits, [*labels, *queues])


def _traced(labels: Records, ends: Records) -> Routes:
    return traced(labels, ends, labels["depth"][ends], labels["cost"][ends])
