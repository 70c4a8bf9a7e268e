"""The VRPTW's linear relaxation by column generation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from spptw.formats.problems import RoutingProblem
from spptw.graph.units import add
from spptw.kernels.arrays import Floats
from spptw.model.instance import Instance
from spptw.pricing.calls import solve
from spptw.routing.box import Box
from spptw.routing.covering import Master, totals
from spptw.routing.pricers import TOLERANCE, Priced, Pricer
from spptw.verify.claims import Claims

# Pricing takes this much of the duals that it last took, and the rest from the master.
_SMOOTHING = 0.8
_FIRST_BOX = 0.1  # how far a dual may move at once, as a share of their mean
_COLUMNS_A_CUSTOMER = 10  # that the master keeps; it may grow to twice that
_LAST_LOOK_SECONDS = 1.0
_POINTS = 100  # that are kept of a run's course


@dataclass
class Relaxation:
    """How far column generation has come.

    `status` ends as "optimal", "infeasible", "time_limit", "round_limit" or "label_limit".
    If the pricer finds no more columns but proves nothing, it is "feasible", or "unknown" while
    the master has no solution. With "optimal", `bound` is the relaxation's value. Until then that
    lies between `bound`, if there is one, and `master_value`.
    """

    status: str = "running"
    bound: float | None = None
    master_value: float | None = None
    reduced_cost: float | None = None
    rounds: int = 0
    columns: int = 0
    master_seconds: float = 0.0
    pricing_seconds: float = 0.0
    unservable: list[int] = field(default_factory=list)
    counters: Mapping[str, float] = field(default_factory=dict)  # the pricer's, summed


class Course:
    """The time, the master's value and the bound after each round."""

    def __init__(self) -> None:
        self._points: list[tuple[float, float | None, float | None]] = []

    def add(self, seconds: float, state: Relaxation) -> None:
        self._points.append((seconds, state.master_value, state.bound))

    def thinned(self) -> list[tuple[float, float | None, float | None]]:
        """Evenly spaced rounds that end with the last."""
        return self._points[:: -(len(self._points) // _POINTS + 1)][::-1]


class Start(NamedTuple):
    """Ever better plans, with each route as its arcs, and a guess at the customers' duals."""

    plans: list[list[list[int]]]
    duals: Floats


@dataclass(frozen=True)
class Settings:
    """`options` go to the pricer. `after_round` gets the state and the customers' priced duals.

    `start` gets the graph, the limit on the fleet and the seconds that are left. If it gives a
    `Start`, a box stabilises the duals in place of smoothing.

    The time limit runs on `clock`, and the master and the pricer are timed on `stopwatch`.
    """

    pricer: str | Callable[..., Any] = "fast"
    time_limit: float = np.inf
    round_limit: float = np.inf
    vehicles: int | None = None
    stabilised: bool = True
    start: Callable[[Instance, int | None, float], Start | None] | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    after_round: Callable[[Relaxation, Floats], None] | None = None
    clock: Callable[[], float] = perf_counter
    stopwatch: Callable[[], float] = perf_counter


def _first_route(graph: Instance, customer: int) -> list[int] | None:
    """The arcs of the customer's round trip, or else of any route that serves it."""
    out, back = (graph.tail == 0) & (graph.head == customer), graph.tail == customer
    trip = np.flatnonzero(out | (back & (graph.head == graph.target))).tolist()
    if len(trip) == 2:
        there = max(graph.earliest[0] + graph.duration[trip[0]], graph.earliest[customer])
        fits = all(r.use[trip].sum() <= r.limit[graph.target] for r in graph.resources)
        if fits and there + graph.duration[trip[1]] <= graph.latest[graph.target]:
            return trip
    # Without the triangle inequality, a detour can be in time where the round trip is not.
    routes = solve(graph.with_costs(-1.0 * back), below=0, exact=False).routes
    return routes[0].arcs if routes else None


def _pricing_problem(graph: Instance, cost: Floats, duals: Floats) -> Instance:
    return graph.with_costs(add(cost, -duals[graph.tail]))


class _Generation:
    def __init__(self, graph: Instance, settings: Settings, claims: Claims) -> None:
        self._graph, self._settings, self._claims = graph, settings, claims
        self._master, self.state = Master(self._graph, settings.vehicles), Relaxation()
        self._customers = graph.target - 1
        self._pricer = Pricer(graph, settings.pricer, settings.options, claims)
        self._deadline = settings.clock() + settings.time_limit
        self._box: Box | None = None
        self._routes = 0  # about how many a solution of the master has

    def run(self) -> None:
        graph, state, master = self._graph, self.state, self._master
        routes = {at: _first_route(graph, at) for at in range(1, self._customers + 1)}
        state.unservable = [customer for customer, arcs in routes.items() if arcs is None]
        if state.unservable:
            state.status = "infeasible"
            return
        self._start()
        master.add(filter(None, routes.values()))
        self._converge(graph.cost)
        if state.status == "running" and master.hired() > TOLERANCE:
            # The fleet was too dear to keep to. Is it possible at all?
            self._box = None
            master.reprice(free := np.zeros(len(graph.cost)), hire=1000.0)
            self._converge(free)
            if state.status == "running" and master.hired() > TOLERANCE:
                state.status, state.bound, state.master_value = "infeasible", None, None
                self._claims.decisive = [len(self._claims) - 1]
            elif state.status == "running":
                master.reprice(graph.cost, hire=None)
                self._converge(graph.cost)
        if state.status == "running":
            state.status = "optimal"
            self._claims.decisive = [len(self._claims) - 1]

    def _start(self) -> None:
        settings, graph = self._settings, self._graph
        left = self._deadline - settings.clock()
        if settings.start and (start := settings.start(graph, settings.vehicles, left)):
            best = start.plans[-1]
            self._box, self._routes = Box(start.duals, _FIRST_BOX), len(best)
            self._master.add_box()
            self._master.add(route for plan in start.plans for route in plan)
            self.state.master_value = float(sum(graph.cost[route].sum() for route in best))

    def _converge(self, cost: Floats) -> None:
        """Add columns until none can lower the master's value, or a limit is reached."""
        state, settings, master = self.state, self._settings, self._master
        real, centre, added, smoothing = cost is self._graph.cost, None, True, 0.0
        exact, box = False, self._box
        while state.status == "running":
            started = settings.stopwatch()
            if added:
                if box:
                    master.set_box(*box.sides())
                value, duals = master.solve()
                if not (pressure := master.pressure()):
                    state.master_value = value if real and master.hired() <= TOLERANCE else None
                smoothing = _SMOOTHING if settings.stabilised and not box else 0.0
                if settings.stabilised and len(master) > 2 * _COLUMNS_A_CUSTOMER * self._customers:
                    master.keep_only(
                        _COLUMNS_A_CUSTOMER * self._customers, duals if centre is None else centre
                    )
            else:  # what was priced was too far from the master's duals
                smoothing = max(smoothing - 0.3, 0.0)
            centre = (
                duals
                if centre is None
                else np.round(smoothing * centre + (1 - smoothing) * duals, 6)
            )
            solved = settings.stopwatch()
            result = self._price(cost, centre, self._deadline - settings.clock(), exact)
            state.pricing_seconds += (priced := settings.stopwatch()) - solved
            new = master.add(result.columns)
            added = bool(new) and totals(new, cost - duals[self._graph.tail]).min() < -TOLERANCE / 2
            state.master_seconds += solved - started + settings.stopwatch() - priced
            state.rounds, state.columns, state.reduced_cost = (
                state.rounds + 1,
                master.added,
                result.cost,
            )
            # Rounding the duals can make the master's own routes look a little negative.
            asked_for_proof = exact
            exact = not new and not pressure and np.array_equal(centre, duals)
            done = exact and result.status == "optimal"
            added |= bool(new or pressure) and not smoothing
            if box and added:
                prizes, promise = duals[1:-1], -min(result.cost or 0.0, 0) * self._routes
                box.follow(prizes, float(prizes.sum()), promise, pressure)
                if not new:
                    box.widen()
            if result.status in ("time_limit", "label_limit"):
                state.status = result.status
            elif not done and exact and asked_for_proof:
                state.status = "unknown" if state.master_value is None else "feasible"
            elif not done and state.rounds >= settings.round_limit:
                state.status = "round_limit"
            elif not done and settings.clock() >= self._deadline:
                state.status = "time_limit"
            # A last look gives a bound. A function could not be stopped in it.
            if state.status != "running" and result.status != "optimal" and self._pricer.is_builtin:
                self._price(
                    cost, centre, min(_LAST_LOOK_SECONDS, settings.time_limit / 10), exact=True
                )
            if done and real and master.hired() <= TOLERANCE:
                state.bound = state.master_value
            if settings.after_round:
                settings.after_round(state, centre[1:-1])
            if done:
                return

    def _price(self, cost: Floats, duals: Floats, seconds: float, exact: bool) -> Priced:
        """Price, and raise the bound by what that proves."""
        graph, real = self._graph, cost is self._graph.cost
        result = self._pricer(partial(_pricing_problem, graph, cost, duals), exact, seconds)
        self.state.counters = self._pricer.counters
        if real and result.bound is not None:
            bound = max(self._lagrangian(duals, result.bound), 0.0)
            if self.state.bound is None or bound > self.state.bound:
                self.state.bound = bound
                self._claims.decisive = [len(self._claims) - 1]
        return result

    def _lagrangian(self, duals: Floats, reduced_cost: float) -> float:
        """The bound that holds if no route's reduced cost is less than this.

        Some optimal solution has no more routes than customers. Also, scaling the duals down by
        the most that a route gains on its cost makes them feasible (Farley, 1990).
        """
        graph, prizes = self._graph, duals[1:-1]
        gain = max(-reduced_cost - duals[0], 0.0)
        routes = min(self._settings.vehicles or self._customers, self._customers)
        total = float(prizes.sum())
        cheapest = graph.cost[graph.tail == 0].min() + graph.cost[graph.head == graph.target].min()
        scaled = total * cheapest / (cheapest + gain) if cheapest > 0 else 0.0
        return float(max(total - routes * gain, scaled))


def generate_columns(graph: Instance, settings: Settings, claims: Claims) -> Relaxation:
    """Run on a `travel_graph`. All that the pricer claims goes into `claims`, to be checked."""
    generation = _Generation(graph, settings, claims)
    generation.run()
    return generation.state


def warm_up(graph: Instance, pricer: str | Callable[..., Any]) -> None:
    """Compile a built-in pricer, so that no round does."""
    if isinstance(pricer, str):
        solve(graph, pricer, time_limit=0)


def relax(problem: RoutingProblem, settings: Settings = Settings()) -> Relaxation:
    warm_up(problem.graph, settings.pricer)
    with problem.advising():
        return generate_columns(problem.graph, settings, Claims())
