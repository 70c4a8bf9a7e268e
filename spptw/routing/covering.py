"""The linear relaxation of set covering: column generation at a root without cuts."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from spptw.kernels.arrays import Floats
from spptw.model.instance import Instance
from spptw.model.routing_problem import RoutingProblem
from spptw.pricing.calls import solve
from spptw.routing.budget import Stopped
from spptw.routing.columns import Columns, arcs_between
from spptw.routing.fleet import Fleet
from spptw.routing.generation import Relaxation
from spptw.routing.loads import dearest_plan, reduction_bound, unservable
from spptw.routing.master.rows import fleet_rows
from spptw.routing.pricers import TOLERANCE
from spptw.routing.primal.heuristic import Heuristic
from spptw.routing.run import Context, Node, Request, State, WholeRun
from spptw.routing.settings import Tuning
from spptw.routing.stabilisation import first_duals

_TUNING = Tuning(heuristic_iterations=20, columns_a_customer=10)  # a better plan saves few rounds
_COLUMNS = 50  # a round
_LAST_LOOK_SECONDS = 1.0
_HUGE = 1e5  # a first route that is so many times a bound on all stands for "no road"
_LEAST_COST, _MOST_COST = 0.1, 1e6  # for each customer; beyond these, costs get another unit


class Covering(WholeRun):
    """A state's `cost` is the master's value. Routes may repeat customers if the graph lets them.

    The status is "feasible" if the pricer finds no more columns but proves nothing, or "unknown"
    if the master then has no solution. With a box, PyVRP gives the first columns and duals. Where
    it cannot, the duals are smoothed.
    """

    def __init__(self, problem: RoutingProblem | Instance, request: Request) -> None:
        settings, tuning = replace(request.settings, columns=_COLUMNS), _TUNING
        if settings.stabilisation == "none":  # as in a textbook, no column is dropped
            tuning = replace(tuning, columns_a_customer=np.inf)
        super().__init__(problem, replace(request, settings=settings, tuning=tuning))
        self._factor = _unit(self.fleet)
        self._fleet = self.fleet.with_costs(self.fleet.cost * self._factor)
        self._value: float | None = None
        self._bound: float | None = None
        self._relaxation: Relaxation | None = None  # the one with the true costs
        self.unservable: list[int] = []
        self.duals: list[Floats] = []  # the customers', as each round priced them

    @property
    def reduced_cost(self) -> float | None:
        least = self._relaxation.oracle.least if self._relaxation else None
        return least / self._factor if least and self._factor != 1 else least

    def _solve(self) -> str:
        trips = {}
        if self.fleet.is_plain:
            graph = self.fleet.subproblems[0].graph
            arc = arcs_between(graph)
            trips = {at: _first_route(graph, arc, at) for at in range(1, self.customers + 1)}
            self.unservable = [customer for customer, arcs in trips.items() if arcs is None]
        else:
            self.unservable = unservable(self.fleet)
        if self.unservable:
            return "infeasible"
        context, root = self._start(Columns.of(filter(None, trips.values())))
        self._relaxation = relaxation = Relaxation(context, root, self._after_round)
        self.budget.counters["columns"] = len(relaxation.master.routes)
        try:
            relaxation.converge()
            if relaxation.is_closed():  # by a bound so high that the fleet may be too small
                if (columns := self._within_the_fleet(context, relaxation)) is None:
                    self._value = self._bound = None
                    return "infeasible"
                relaxation.master.add_routes(columns)
                root.ceiling = np.inf
                relaxation.converge()
        except Stopped as stopped:
            if stopped.status != "unknown":
                self._last_look(relaxation)
            elif self._value is not None:
                raise Stopped("feasible", stopped.reason) from None
            raise
        return self._converged(relaxation)

    def _start(self, trips: Columns) -> tuple[Context, Node]:
        """`trips` has a route for each customer, or none at all."""
        fleet, request, rows = self._fleet, self.request, fleet_rows(self._fleet)
        alone = fleet.costs(trips)
        usable = alone <= (_HUGE * reduction_bound(fleet) or np.inf)
        centre = np.where(usable, alone, 0) if trips else first_duals(fleet, None)
        root = Node(-np.inf, rows, np.ones(len(fleet.tail), np.bool_), trips[usable], centre)
        has_box = request.settings.stabilisation in ("auto", "box")
        if has_box and not self._start_from_a_plan(root):
            request = replace(
                request, settings=replace(request.settings, stabilisation="smoothing")
            )
        if self._value is None and not trips:
            root.ceiling = dearest_plan(fleet)[0] + 1
        elif self._value is None and rows:
            root.ceiling = 10 * float(centre.sum()) + 1
        return Context(fleet, request, self.budget, covering=True), root

    def _start_from_a_plan(self, root: Node) -> bool:
        """Not with time windows alone: such routes repeat customers, unlike those of a plan."""
        fleet = self._fleet
        if all(each.graph._time_alone for each in fleet.subproblems):
            return False
        with self.budget.timing("heuristic"):
            heuristic = Heuristic(fleet, self.budget, self.request.seed)
            plans = heuristic.search(iterations=self.request.tuning.heuristic_iterations)
        if plans:
            root.columns = sum([*plans[1:], root.columns], plans[0])
            root.centre = first_duals(fleet, plans[-1])
            self._value = float(fleet.costs(plans[-1]).sum())
        return bool(plans)

    def _within_the_fleet(self, context: Context, relaxation: Relaxation) -> Columns | None:
        """Phase one: columns with which the master has a solution, or None if there are none."""
        fleet, routes = self._fleet.without_charges(), relaxation.master.routes
        free = replace(context, fleet=fleet.with_costs(0 * fleet.cost))
        node = replace(relaxation.node, bound=0.0, ceiling=1.0, columns=fleet.charged(routes))
        node.centre = np.ones(self.customers)
        phase_one = Relaxation(free, node, lambda _: None)
        phase_one.converge()
        if phase_one.is_converged:
            return self._fleet.charged(phase_one.support()[0])
        self.request.pricer.rest_on_last_round()
        return None

    def _after_round(self, relaxation: Relaxation) -> None:
        self.duals.append(relaxation.priced[: self.customers] / self._factor)
        if relaxation.master.is_feasible():
            self._value = relaxation.master.solution.value
        self._take_bound(relaxation)

    def _take_bound(self, relaxation: Relaxation) -> None:
        bound = relaxation.node.bound
        if bound > (-np.inf if self._bound is None else self._bound):
            self._bound = bound
            self.request.pricer.rest_on_last_round()

    def _last_look(self, relaxation: Relaxation) -> None:
        """One exact pricing gives a bound. A function could not be stopped in it."""
        self._take_bound(relaxation)
        least = relaxation.oracle.least
        if self.request.pricer.name:
            seconds = min(_LAST_LOOK_SECONDS, self.request.allowance.seconds / 10)
            with suppress(Stopped):
                relaxation.price(relaxation.priced, exact=True, seconds=seconds)
            self._take_bound(relaxation)
        relaxation.oracle.least = least

    def _converged(self, relaxation: Relaxation) -> str:
        """The master's value is the optimum if the duals prove it, up to their rounding."""
        assert self._value is not None
        self.request.pricer.rest_on_last_round()
        visits = len(relaxation.master.routes.arcs) / len(relaxation.master.routes)
        slack = 10 * TOLERANCE * (visits + 1) * (self.customers + 1) + 1e-9 * self._value
        if abs(self._value - relaxation.proven) > slack:
            self._value = None
            self._bound = relaxation.proven
            raise Stopped("unknown", "The master's duals do not prove its value.")
        self._bound = self._value
        return "optimal"

    def state(self, status: str = "running", reason: str = "") -> State:
        budget = self.budget
        return State(
            status,
            None if self._value is None else self._value / self._factor,
            None if self._bound is None else max(self._bound, 0.0) / self._factor,
            budget.elapsed(),
            dict(budget.seconds),
            budget.work,
            {name: budget.counters[name] for name in ("rounds", "columns")},
            [reason] if reason else [],
        )


def _unit(fleet: Fleet) -> float:
    """The factor for the costs. It follows a lower bound, which no huge entry can capture."""
    a_customer = reduction_bound(fleet) / max(fleet.customers, 1)
    if fleet.charges or not a_customer or _LEAST_COST <= a_customer <= _MOST_COST:
        return 1.0
    return float(2.0 ** min(round(math.log2(1000) - math.log2(a_customer)), 300))


def _first_route(graph: Instance, arc: np.ndarray, customer: int) -> list[int] | None:
    """The arcs of the customer's round trip, or else of any route that serves it."""
    trip = [int(arc[0, customer]), int(arc[customer, -1])]
    if min(trip) >= 0:
        there = max(graph.earliest[0] + graph.duration[trip[0]], graph.earliest[customer])
        in_time = there <= graph.latest[customer]
        in_time &= there + graph.duration[trip[1]] <= graph.latest[graph.target]
        if in_time and all(r.use[trip].sum() <= r.limit[graph.target] for r in graph.resources):
            return trip
    # Without the triangle inequality, a detour can be in time where the round trip is not.
    routes = solve(graph.with_costs(-1.0 * (graph.tail == customer)), below=0, exact=False).routes
    return routes[0].arcs if routes else None
