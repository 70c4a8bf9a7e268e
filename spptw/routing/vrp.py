"""`solve_vrp`: proven optimal vehicle routes."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from spptw.formats.problems import most_routes, read_problem
from spptw.model.routing_problem import RoutingProblem, type_names, with_fixed_cost
from spptw.pricing.arguments import checked_count, checked_number
from spptw.routing.budget import Allowance
from spptw.routing.crew import MOST_THREADS
from spptw.routing.plan import Plan
from spptw.routing.pricers import UNCONFIRMED, TreePricer, check_pricer
from spptw.routing.settings import SETTINGS, Settings, as_settings

if TYPE_CHECKING:
    from spptw.routing.run import State, WholeRun

_OF_MATRICES = ("duration", "earliest", "latest", "service", "demand", "capacity", "ids", "depot")


def solve_vrp(
    problem: Any,
    *,
    customers: int | None = None,
    vehicles: Any = None,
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
    threads: int = 1,
    **data: Any,
) -> Plan:
    """Serve each customer exactly once at the least cost, by branch-cut-and-price.

    A plan costs what its routes do, with their vehicles' fixed costs, and the prizes of the
    customers that it leaves out. For most files and for a matrix, that is the total distance.

    The same problem, settings and seed give the same plan and counters, unless `time_limit` stops
    the search. Ctrl-C ends it as a limit does, with the best plan and a valid bound.

    Parameters
    ----------
    problem
        A `RoutingProblem`, a routing file, the name of a benchmark instance such as "R107", a
        sheet or frame of stops, a `pyvrp.Model` or `pyvrp.ProblemData`, or a square matrix of
        distances whose first row is the depot's.
    customers, rounding, encoding
        For a file, as in `read`.
    vehicles
        The most routes. The default is the file's own limit, or none. Beside stops, it may be a
        sheet or frame of vehicles.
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
    threads
        The most cores to use. Runs with the same number repeat, as those with one do.
    **data
        For a matrix: `duration`, `earliest`, `latest`, `service`, `demand`, `capacity` and `ids`,
        as in `from_matrices`. Durations are the distances unless given, and windows are open.
        `depot` names the depot, if that is not the first row. For stops: the matrices `distance`
        and `duration`, each a sheet or as in `from_matrices`, and a `capacity` if there is no table
        of vehicles.
    """
    # These load HiGHS and Numba.
    from spptw.routing.compiling import compile_extensions, compile_pricing, compile_search
    from spptw.routing.reasons import why_no_plan
    from spptw.routing.run import Request
    from spptw.routing.search import Search

    for key in sorted(data.keys() - {*_OF_MATRICES, "distance"}):
        if key in SETTINGS:
            raise TypeError(f"{key} is a setting: write settings={{{key!r}: {data[key]!r}}}")
        raise TypeError(
            f"solve_vrp has no argument {key!r}: that name is unknown. Besides its named "
            f"arguments, it takes {', '.join(_OF_MATRICES)} for a matrix, and distance for stops"
        )
    check_pricer(pricer)
    settings = as_settings(settings)
    seed = checked_count("seed", seed, least=0) or 0
    upper_bound = checked_number("upper_bound", upper_bound)
    threads = checked_count("threads", threads) or 1
    if threads > MOST_THREADS:
        raise ValueError(f"threads must be at most {MOST_THREADS}, not {threads}")
    limits = checked_number("time_limit", time_limit), checked_number("work_limit", work_limit)
    allowance = Allowance(*limits, threads=threads)
    problem = read_problem(problem, customers, rounding, encoding, None, vehicles, **data).problem
    vehicles = most_routes(vehicles)
    read = problem if fixed_cost == 0 else with_fixed_cost(problem, fixed_cost)
    if fewest_vehicles is not None:
        read = replace(read, fewest_vehicles=fewest_vehicles)
    builtin = pricer if isinstance(pricer, str) else "fast"
    compile_pricing(builtin)
    compile_extensions(read, builtin)
    shown_at = 0.0

    def watch(search: "WholeRun") -> None:
        nonlocal shown_at
        if progress and search.budget.elapsed() >= shown_at + 1:
            shown_at = search.budget.elapsed()
            progress(_plan(read, search.state()))

    pricing = TreePricer(pricer, {})
    request = Request(pricing, vehicles, allowance, settings, seed=seed, upper_bound=upper_bound)
    request = replace(request, watch=watch, compile=partial(compile_search, builtin))
    state = Search(read, request).solve()
    plan = _plan(read, state)
    if not pricing.claims.confirm(allowance.seconds):
        plan.notes.append(UNCONFIRMED)
    if state.status == "infeasible":
        plan.notes.extend(why_no_plan(read, vehicles))
    if (state.bound or 0) > upper_bound * (1 + 1e-9):
        plans = "plan with the fewest vehicles" if read.fewest_vehicles else "plan"
        plan.notes.append(f"No {plans} costs as little as the upper bound given, {upper_bound:g}.")
    return plan


def _plan(problem: RoutingProblem, state: "State") -> Plan:
    routes = state.plan.routes if state.plan else []
    names = type_names(problem)
    return Plan(
        state.status,
        state.cost,
        state.bound,
        [route.customers for route in routes],
        state.counters["nodes"],
        state.seconds,
        state.parts,
        [*problem.notes, *state.notes],
        problem,
        state.plan,
        root_bound=state.root.bound if state.root else None,
        root_gap=state.root_gap,
        root_seconds=state.root.seconds if state.root else None,
        counters=state.counters,
        work=state.work,
        vehicle_types=[names[route.vehicle_type] for route in routes],
        left_out=list(state.plan.left_out) if state.plan else [],
        _fewest_proven=state.fewest_proven,
    )
