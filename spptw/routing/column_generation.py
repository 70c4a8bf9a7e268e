"""The VRPTW's linear relaxation by column generation, with `spptw.solve` as the pricer."""

from collections.abc import Callable
from dataclasses import dataclass, field
from time import perf_counter

import numpy as np

from spptw.graph.units import add
from spptw.kernels.arrays import Floats
from spptw.model.instance import Instance
from spptw.model.result import Result
from spptw.routing.master import Master, totals
from spptw.routing.vrptw import Vrptw, travel_graph
from spptw.solver import solve

_TOLERANCE = 1e-6
_COLUMNS_A_ROUND = 50
# Pricing takes this much of the duals that it last took, and the rest from the master.
_SMOOTHING = 0.8
_COLUMNS_A_CUSTOMER = 10  # that the master keeps; it may grow to twice that
_LAST_LOOK_SECONDS = 1.0


@dataclass
class Relaxation:
    """How far column generation has come.

    `status` ends as "optimal", "infeasible", "time_limit", "round_limit" or "label_limit".
    With "optimal", `bound` is the relaxation's value. Until then that lies between `bound`, if
    there is one, and `master_value`.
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


@dataclass(frozen=True)
class Settings:
    """`after_round` gets the state and the customers' duals that were priced."""

    algorithm: str = "fast"
    time_limit: float = np.inf
    round_limit: float = np.inf
    vehicles: int | None = None
    stabilised: bool = True
    threads: int = 1
    after_round: Callable[[Relaxation, Floats], None] | None = None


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


class _Generation:
    def __init__(self, problem: Vrptw, settings: Settings) -> None:
        self._graph, self._settings = travel_graph(problem), settings
        self._master, self.state = Master(self._graph, settings.vehicles), Relaxation()
        self._customers = problem.customers
        solve(self._graph, settings.algorithm, time_limit=0)  # compiles, so that no round does
        self._deadline = perf_counter() + settings.time_limit

    def run(self) -> None:
        graph, state, master = self._graph, self.state, self._master
        routes = {at: _first_route(graph, at) for at in range(1, self._customers + 1)}
        state.unservable = [customer for customer, arcs in routes.items() if arcs is None]
        if state.unservable:
            state.status = "infeasible"
            return
        master.add(filter(None, routes.values()))
        self._converge(graph.cost)
        if state.status == "running" and master.hired() > _TOLERANCE:
            # The fleet was too dear to keep to. Is it possible at all?
            master.reprice(free := np.zeros(len(graph.cost)), hire=1000.0)
            self._converge(free)
            if state.status == "running" and master.hired() > _TOLERANCE:
                state.status, state.bound, state.master_value = "infeasible", None, None
            elif state.status == "running":
                master.reprice(graph.cost, hire=None)
                self._converge(graph.cost)
        if state.status == "running":
            state.status, state.bound = "optimal", state.master_value

    def _converge(self, cost: Floats) -> None:
        """Add columns until none can lower the master's value, or a limit is reached."""
        state, settings, master = self.state, self._settings, self._master
        real, centre, added, smoothing = cost is self._graph.cost, None, True, 0.0
        exact = False
        while state.status == "running":
            started = perf_counter()
            if added:
                value, duals = master.solve()
                state.master_value = value if real and master.hired() <= _TOLERANCE else None
                smoothing = _SMOOTHING if settings.stabilised else 0.0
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
            solved = perf_counter()
            result = self._price(cost, centre, self._deadline - solved, exact)
            state.pricing_seconds += (priced := perf_counter()) - solved
            new = master.add(route.arcs for route in result.routes)
            added = (
                bool(new) and totals(new, cost - duals[self._graph.tail]).min() < -_TOLERANCE / 2
            )
            state.master_seconds += solved - started + perf_counter() - priced
            state.rounds, state.columns, state.reduced_cost = (
                state.rounds + 1,
                master.added,
                result.cost,
            )
            # Rounding the duals can make the master's own routes look a little negative.
            exact = not new and np.array_equal(centre, duals)
            done = exact and result.status == "optimal"
            added |= bool(new) and not smoothing
            if result.status not in ("optimal", "feasible"):
                state.status = result.status
            elif not done and state.rounds >= settings.round_limit:
                state.status = "round_limit"
            elif not done and perf_counter() >= self._deadline:
                state.status = "time_limit"
            if state.status != "running" and result.status != "optimal":
                self._price(
                    cost, centre, min(_LAST_LOOK_SECONDS, settings.time_limit / 10), exact=True
                )
            if settings.after_round:
                settings.after_round(state, centre[1:-1])
            if done:
                return

    def _price(self, cost: Floats, duals: Floats, seconds: float, exact: bool) -> Result:
        """Price, and raise the bound by what that proves."""
        graph = self._graph
        result = solve(
            graph.with_costs(add(cost, -duals[graph.tail])),
            self._settings.algorithm,
            routes=_COLUMNS_A_ROUND,
            below=-_TOLERANCE,
            time_limit=None if seconds == np.inf else max(seconds, 0),
            exact=exact,
            threads=self._settings.threads,
        )
        if cost is graph.cost and result.bound is not None:
            bound = self._lagrangian(duals, result.bound)
            self.state.bound = max(bound, self.state.bound or 0.0)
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


def relax(problem: Vrptw, settings: Settings = Settings()) -> Relaxation:
    generation = _Generation(problem, settings)
    generation.run()
    return generation.state
