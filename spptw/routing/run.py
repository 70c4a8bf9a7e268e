"""What a whole run is asked, what its nodes share, and what it reports."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from spptw.kernels.arrays import Floats, Records
from spptw.model.instance import Instance
from spptw.model.routing_problem import RoutingProblem, one_type
from spptw.routing.budget import Allowance, Budget, Stopped
from spptw.routing.columns import Columns
from spptw.routing.fleet import Fleet
from spptw.routing.master.rows import Row
from spptw.routing.pricers import Pricer
from spptw.routing.settings import Settings, Tuning
from spptw.verify.plans import CheckedPlan


class Root(NamedTuple):
    """Where the root's rounds of columns and cuts ended. No plan costs less than `bound`."""

    bound: float | None
    seconds: float


class State(NamedTuple):
    """The optimum lies between `bound` and `cost`. `plan` is the best so far."""

    status: str
    cost: float | None
    bound: float | None
    seconds: float
    parts: dict[str, float]  # of those seconds
    work: float
    counters: dict[str, int]
    notes: list[str]
    plan: CheckedPlan | None = None
    root: Root | None = None
    fewest_proven: bool | None = None  # if there is a plan, and the fewest vehicles are asked

    @property
    def routes(self) -> list[list[int]]:
        """Each one's inner nodes, by their positions in its graph."""
        routes = self.plan.routes if self.plan else []
        return [[stop.node for stop in route.stops[1:-1]] for route in routes]

    @property
    def root_gap(self) -> float | None:
        if self.root is None or self.root.bound is None or self.cost is None:
            return None
        return (self.cost - self.root.bound) / (self.cost or 1)


@dataclass(frozen=True)
class Request:
    """`vehicles` limits those of all types together.

    `upper_bound` is the cost of a plan that is said to exist. `watch` is called very often, and
    `compile` before any kernel but those of pricing is used.
    """

    pricer: Pricer
    vehicles: int | None = None
    allowance: Allowance = field(default_factory=Allowance)
    settings: Settings = field(default_factory=Settings)
    tuning: Tuning = field(default_factory=Tuning)
    seed: int = 0
    upper_bound: float = np.inf
    watch: Callable[["WholeRun"], None] = lambda _: None
    compile: Callable[[], None] = lambda: None


class WholeRun(ABC):
    """A graph alone stands for a problem with one type of vehicle."""

    def __init__(self, problem: RoutingProblem | Instance, request: Request) -> None:
        problem = one_type(problem) if isinstance(problem, Instance) else problem
        self.fleet = Fleet(problem, request.vehicles)
        self.request = request
        if not self.fleet.is_plain:  # there, the master's own routes keep the optimum near 0
            request.pricer.skip_optima()
        self.budget = Budget(request.allowance, self._on_check)
        self.customers = self.fleet.customers

    def solve(self) -> State:
        try:
            return self.state(self._solve())
        except Stopped as stopped:
            return self.state(stopped.status, stopped.reason)
        finally:
            self.budget.crew.dismiss()

    @abstractmethod
    def _solve(self) -> str:
        """Return the status."""

    @abstractmethod
    def state(self, status: str = "running", reason: str = "") -> State:
        """How far the run has come."""

    def _on_check(self) -> None:
        self.request.watch(self)


class Trace:
    """A run's time, cost and bound, whenever its time has grown by a twentieth."""

    def __init__(self) -> None:
        self.points: list[tuple[float, float | None, float | None]] = []
        self._next = 0.0

    def watch(self, run: WholeRun) -> None:
        if run.budget.elapsed() >= self._next:
            self.add(run.state())

    def add(self, state: State) -> None:
        self.points.append((state.seconds, state.cost, state.bound))
        self._next = 1.05 * state.seconds + 0.0005


@dataclass(eq=False)
class Node:
    """The plans that keep to `rows`, take only `allowed` arcs, and cost less than `ceiling`.

    Those of interest cost at least `bound`. Once there is a `pool`, it has all their routes.
    Column generation starts with `columns`, from the customers' duals `centre` and rows' `duals`.
    """

    bound: float
    rows: list[Row]
    allowed: Records
    columns: Columns
    centre: Floats
    pool: Columns | None = None
    ceiling: float = np.inf
    is_root: bool = True
    is_started: bool = False  # whether `centre` comes from a master, and is more than a guess
    eliminated_at: float = np.inf  # the gap when arcs were last eliminated
    duals: Mapping[Row, float] = field(default_factory=dict)

    def without(self, arcs: Records) -> "Node":
        allowed = self.allowed & ~arcs
        pool = None if self.pool is None else self.pool[self.pool.within(allowed)]
        columns = self.columns[self.columns.within(allowed)]
        return replace(self, allowed=allowed, columns=columns, pool=pool)


@dataclass
class Context:
    """What column generation is given at every node. `fleet` has the costs in the run's unit.

    With `covering`, a customer is served at least once, and duals are rounded to six decimals so
    that pricing is exact. Otherwise each is served exactly once.
    """

    fleet: Fleet
    request: Request
    budget: Budget
    covering: bool

    @property
    def pricing_threads(self) -> int:
        """A user's function need not be safe in threads."""
        return self.budget.crew.threads if self.request.pricer.name else 1

    def pricing_graph(self, owner: int) -> Instance:
        return self.fleet.subproblems[owner].graph

    def cutoff(self) -> float:
        """A node with this bound is of no interest."""
        return np.inf

    def slack(self) -> float:
        """How far a master may be from its optimum, while its value is below the cutoff."""
        return 0.0
