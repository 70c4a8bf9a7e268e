"""`solve_vrp`: proven optimal vehicle routes."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from spptw.errors import shown
from spptw.formats.problems import read_problem
from spptw.kernels.arrays import Floats
from spptw.model.instance import Instance
from spptw.model.routing_problem import RoutingProblem, with_fixed_cost
from spptw.pricing.arguments import checked_count, checked_number
from spptw.routing.budget import Allowance
from spptw.routing.pricers import UNCONFIRMED, TreePricer, check_pricer
from spptw.routing.settings import SETTINGS, Settings, as_settings
from spptw.verify.plans import CheckedPlan, Stop

if TYPE_CHECKING:
    from spptw.routing.fleet import Fleet
    from spptw.routing.run import State, WholeRun

_OF_MATRICES = ("duration", "earliest", "latest", "service", "demand", "capacity", "ids", "depot")


@dataclass(frozen=True)
class Plan:
    """What `solve_vrp` found.

    Attributes
    ----------
    status
        "optimal" or "infeasible"; or what stopped the search: "time_limit", "work_limit",
        "label_limit" or "interrupted". It is "unknown" if the pricer found no more columns, but
        proved nothing. With `root_only`, an open root gives "feasible", or "unknown" with no plan.
    cost
        The total distance of `routes`, or `None` if no plan was found.
    bound
        No plan costs less. It is `None` if the problem is infeasible.
    routes
        Each route's customers, by the file's numbers or the matrix's ids, without the depot.
    nodes
        The nodes of the search tree: the root, and two for each branching.
    seconds
        The wall time, without reading and compiling.
    seconds_by_part
        Where that time went: "heuristic", "master", "pricing", "separation", "enumeration",
        "mip" and "branching".
    notes
        What anyone who reads the result should know, such as the rule for distances.
    root_bound, root_seconds
        The bound that columns and cuts gave at the root, and the time until then: before the first
        branching, or the enumeration that ended the root. `None` if a limit came first.
    root_gap
        `(cost - root_bound) / cost`, or `None`.
    counters
        The tree's "nodes", the "rounds" of pricing, and the numbers of "columns", "capacity_cuts",
        "rank1_cuts", "eliminated_arcs" and "enumerated_routes", summed over the nodes.
    work
        What the search has counted of its own effort, in the unit of `work_limit`.
    """

    status: str
    cost: float | None
    bound: float | None
    routes: list[list[Hashable]]
    nodes: int
    seconds: float
    seconds_by_part: dict[str, float]
    notes: list[str]
    _graph: Instance = field(repr=False, compare=False)
    _schedules: list[list[Stop]] = field(repr=False, compare=False)
    _points: Floats | None = field(repr=False, compare=False)
    root_bound: float | None = None
    root_gap: float | None = None
    root_seconds: float | None = None
    counters: dict[str, int] = field(default_factory=dict)
    work: float = 0.0
    _problem: RoutingProblem | None = field(default=None, repr=False, compare=False)
    _checked: CheckedPlan | None = field(default=None, repr=False, compare=False)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        vars(self).update({"counters": {}} | stored)  # earlier releases' pickles lack them


def solve_vrp(
    problem: Any,
    *,
    customers: int | None = None,
    vehicles: int | None = None,
    time_limit: float | None = None,
    upper_bound: float | None = None,
    rounding: str | None = None,
    encoding: str | None = None,
    pricer: str | Callable[..., Any] = "fast",
    progress: Callable[[Plan], None] | None = None,
    settings: Settings | Mapping[str, Any] | None = None,
    seed: int | None = None,
    work_limit: float | None = None,
    fewest_vehicles: bool | None = None,
    fixed_cost: float = 0,
    **data: Any,
) -> Plan:
    """Serve each customer exactly once with the least total distance, by branch-cut-and-price.

    The same problem, settings and seed give the same plan and counters, unless `time_limit` stops
    the search. Ctrl-C ends it as a limit does, with the best plan and a valid bound.

    Parameters
    ----------
    problem
        A `RoutingProblem`, a routing file, the name of a benchmark instance such as "R107", or a
        square matrix of distances whose first row is the depot's.
    customers, rounding, encoding
        For a file, as in `read`.
    vehicles
        The most routes. The default is the file's own limit, or none.
    time_limit
        Seconds after which to return the best plan so far.
    upper_bound
        The cost of a plan that you know of. It can only change how long the search takes.
    pricer
        "fast", "labelling", or a function as for `bound` that also honours cuts and forbidden arcs.
    progress
        Called about once a second with the plan so far, whose status is "running".
    settings
        `Settings`, or a dict of some of them, such as `{"rank1_cuts": False}`.
    seed
        For PyVRP and HiGHS. The default is 0.
    work_limit
        As `time_limit`, but it stops at the same place every time. A unit is roughly a second.
    fewest_vehicles
        Prove the least number of routes, and then the least cost with that number. The default is
        the problem's own choice.
    fixed_cost
        What each route costs, besides its type's fixed cost.
    **data
        For a matrix: `duration`, `earliest`, `latest`, `service`, `demand`, `capacity` and `ids`,
        as in `from_matrices`. Durations are the distances unless given, and windows are open.
        `depot` names the depot, if that is not the first row.
    """
    from spptw.routing.compiling import compile_extensions, compile_search  # loads HiGHS and Numba
    from spptw.routing.run import Request
    from spptw.routing.search import Search

    for key in sorted(data.keys() - _OF_MATRICES):
        if key in SETTINGS:
            raise TypeError(f"{key} is a setting: write settings={{{key!r}: {data[key]!r}}}")
        raise TypeError(
            f"solve_vrp has no argument {key!r}: that name is unknown. Besides its named "
            f"arguments, it takes {', '.join(_OF_MATRICES)} for a matrix"
        )
    check_pricer(pricer)
    settings = as_settings(settings)
    seed = checked_count("seed", seed, least=0) or 0
    upper_bound = checked_number("upper_bound", upper_bound)
    allowance = Allowance(
        checked_number("time_limit", time_limit), checked_number("work_limit", work_limit)
    )
    vehicles = checked_count("vehicles", vehicles)
    problem = read_problem(problem, customers, rounding, encoding, None, vehicles, **data).problem
    read = with_fixed_cost(problem, fixed_cost)
    if fewest_vehicles is not None:
        read = replace(read, fewest_vehicles=fewest_vehicles)
    compile_search(pricer if isinstance(pricer, str) else "fast")
    compile_extensions(read, pricer if isinstance(pricer, str) else "fast")
    shown_at = 0.0

    def watch(search: "WholeRun") -> None:
        nonlocal shown_at
        if progress and search.budget.elapsed() >= shown_at + 1:
            shown_at = search.budget.elapsed()
            progress(_plan(read, search.state()))

    pricing = TreePricer(pricer, {})
    request = Request(
        pricing, vehicles, allowance, settings, seed=seed, upper_bound=upper_bound, watch=watch
    )
    run = Search(read, request)
    state = run.solve()
    plan = _plan(read, state)
    if not pricing.claims.confirm(allowance.seconds):
        plan.notes.append(UNCONFIRMED)
    if state.status == "infeasible":
        plan.notes.append(_why_infeasible(run.fleet))
    if (state.bound or 0) > upper_bound * (1 + 1e-9):
        plan.notes.append(f"No plan costs as little as the upper bound given, {upper_bound:g}.")
    return plan


def _plan(problem: RoutingProblem, state: "State") -> Plan:
    routes = state.plan.routes if state.plan else []
    points = [problem._points[node] for node in problem._points][:-1]
    return Plan(
        state.status,
        state.cost,
        state.bound,
        [route.customers for route in routes],
        state.counters["nodes"],
        state.seconds,
        state.parts,
        [*problem.notes, *state.notes],
        problem.vehicle_types[0].graph,
        [route.stops for route in routes],
        np.array(points) if points else None,
        root_bound=state.root.bound if state.root else None,
        root_gap=state.root_gap,
        root_seconds=state.root.seconds if state.root else None,
        counters=state.counters,
        work=state.work,
        _problem=problem,
        _checked=state.plan,
    )


def _why_infeasible(fleet: "Fleet") -> str:
    from spptw.routing.loads import demands, unservable

    if stops := [str(fleet.problem.customers[at - 1]) for at in unservable(fleet)]:
        return f"No route can serve customer {', '.join(stops)}."
    vehicles = fleet.vehicles if fleet.vehicles < fleet.customers else None
    demand, each = demands(fleet.subproblems[0], fleet.customers)
    total = math.fsum(demand)
    if vehicles and fleet.is_plain and total > vehicles * each:
        carry = "vehicles carry" if vehicles > 1 else "vehicle carries"
        return (
            f"The total demand is {shown(total)}, but {vehicles} {carry} only "
            f"{shown(vehicles * each)}, which is {total - vehicles * each:.3g} too little."
        )
    limit = "" if vehicles is None else f" of at most {vehicles} route{'s' * (vehicles != 1)}"
    return f"No plan{limit} serves every customer exactly once."
