"""`solve_vrp`: proven optimal vehicle routes."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from spptw.errors import shown
from spptw.formats.problems import read_problem
from spptw.kernels.arrays import Floats
from spptw.model.instance import Instance
from spptw.pricing.arguments import checked_count, checked_number
from spptw.routing.pricers import TreePricer, check_pricer
from spptw.verify.plans import Stop

if TYPE_CHECKING:
    from spptw.routing.search import Search, State

_OF_MATRICES = ("duration", "earliest", "latest", "service", "demand", "capacity", "ids", "depot")


@dataclass(frozen=True)
class Plan:
    """What `solve_vrp` found.

    Attributes
    ----------
    status
        "optimal" or "infeasible"; or what stopped the search: "time_limit", "label_limit" or
        "interrupted". It is "unknown" if the pricer found no more columns, but proved nothing.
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
    **data: Any,
) -> Plan:
    """Serve each customer exactly once with the least total distance, by branch-cut-and-price.

    Ctrl-C ends the search as a limit does, with the best plan and a valid bound.

    Parameters
    ----------
    problem
        A routing file, the name of a benchmark instance such as "R107", or a square matrix of
        distances whose first row is the depot's.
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
    **data
        For a matrix: `duration`, `earliest`, `latest`, `service`, `demand`, `capacity` and `ids`,
        as in `from_matrices`. Durations are the distances unless given, and windows are open.
        `depot` names the depot, if that is not the first row.
    """
    from spptw.routing.compiling import compile_search  # loads HiGHS and Numba
    from spptw.routing.search import Request, Search

    for key in sorted(data.keys() - _OF_MATRICES):
        raise TypeError(
            f"solve_vrp has no argument {key!r}: that name is unknown. Besides its named "
            f"arguments, it takes {', '.join(_OF_MATRICES)} for a matrix"
        )
    check_pricer(pricer)
    vehicles = checked_count("vehicles", vehicles)
    time_limit = checked_number("time_limit", time_limit)
    upper_bound = checked_number("upper_bound", upper_bound)
    read = read_problem(problem, customers, rounding, encoding, vehicles=vehicles, **data)
    graph, vehicles, notes, points = read.graph, read.vehicles, list(read.notes), read.points
    compile_search(pricer if isinstance(pricer, str) else "fast")
    pricing, shown_at = TreePricer(graph, pricer, {}), 0.0

    def watch(search: "Search") -> None:
        nonlocal shown_at
        if progress and search.seconds() >= shown_at + 1:
            shown_at = search.seconds()
            progress(_plan(graph, search.state(), notes, points))

    request = Request(
        pricing,
        vehicles,
        math.inf if time_limit is None else time_limit,
        math.inf if upper_bound is None else upper_bound,
        watch=watch,
    )
    state = Search(graph, request).solve()
    if pricing.claims is not None and not pricing.claims.confirm(time_limit):
        notes = [*notes, "The bound rests on the pricer's word: checking it reached a limit."]
    if state.status == "infeasible":
        notes = [*notes, _why_infeasible(graph, vehicles)]
    if upper_bound is not None and (state.bound or 0) > upper_bound * (1 + 1e-9):
        notes = [*notes, f"No plan costs as little as the upper bound given, {upper_bound:g}."]
    return _plan(graph, state, notes, points)


def _plan(graph: Instance, state: "State", notes: list[str], points: Floats | None) -> Plan:
    bound = state.bound
    if bound is not None and bound != state.cost:  # without the noise of its last digits
        bound = min(float(f"{bound:.14g}"), math.inf if state.cost is None else state.cost)
    return Plan(
        state.status,
        state.cost,
        bound,
        [[graph.labels[customer] for customer in route] for route in state.routes],
        state.counts["nodes"],
        state.seconds,
        state.parts,
        [*notes, *state.notes],
        graph,
        state.stops,
        points,
    )


def _why_infeasible(graph: Instance, vehicles: int | None) -> str:
    from spptw.routing.loads import capacity, demands
    from spptw.routing.search import unservable

    if stops := [str(graph.labels[customer]) for customer in unservable(graph)]:
        return f"No route can serve customer {', '.join(stops)}."
    total, each = math.fsum(demands(graph)), capacity(graph)
    if vehicles and total > vehicles * each:
        carry = "vehicles carry" if vehicles > 1 else "vehicle carries"
        return (
            f"The total demand is {shown(total)}, but {vehicles} {carry} only "
            f"{shown(vehicles * each)}, which is {total - vehicles * each:.3g} too little."
        )
    fleet = "" if vehicles is None else f" of at most {vehicles} route{'s' * (vehicles != 1)}"
    return f"No plan{fleet} serves every customer exactly once."
