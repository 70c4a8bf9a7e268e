"""`bound`: a routing problem's linear relaxation, by column generation with any pricer."""

import math
import os
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from time import monotonic
from typing import TYPE_CHECKING, Any

from spptw.formats.problems import read_problem
from spptw.formats.text.files import FilePath
from spptw.model.routing import RouteConstraints
from spptw.pricing.arguments import check_arguments, checked_count, checked_number
from spptw.routing.pricers import check_pricer, open_keywords
from spptw.verify.claims import Claims

if TYPE_CHECKING:
    from spptw.routing.column_generation import Relaxation


@dataclass(frozen=True)
class Bound:
    """What column generation found. `spptw bound --json` prints these fields.

    Attributes
    ----------
    status
        "optimal", "infeasible", "time_limit", "round_limit" or "label_limit". A heuristic pricer
        that finds no more columns gives "feasible", or "unknown" if the master has no solution.
    bound, master_value
        The relaxation's value lies between them. Either is `None` if it is not known.
    reduced_cost
        The least that the last round found.
    rounds, columns
        The numbers of pricing calls, and of columns that the master was given.
    master_seconds, pricing_seconds
        Wall times, without reading the file and checking the columns.
    unservable, unservable_stops
        The customers that no route can serve, by position and by their numbers in the file.
    notes
        What anyone who reads the result should know, such as the rule for distances.
    name, customers
        The problem's name and its number of customers.
    """

    status: str
    bound: float | None
    master_value: float | None
    reduced_cost: float | None
    rounds: int
    columns: int
    master_seconds: float
    pricing_seconds: float
    unservable: list[int]
    unservable_stops: list[Hashable]
    notes: list[str]
    name: str
    customers: int


def bound(
    path: FilePath,
    *,
    pricer: str | Callable[..., Any] = "fast",
    customers: int | None = None,
    rounding: str | None = None,
    encoding: str | None = None,
    capacity: bool = False,
    ng: int | None = None,
    elementary: bool = False,
    vehicles: int | None = None,
    time_limit: float | None = None,
    round_limit: int | None = None,
    threads: int = 1,
    progress: Callable[["Relaxation"], None] | None = None,
) -> Bound:
    """Solve the linear relaxation of a vehicle routing problem by column generation.

    Parameters
    ----------
    path
        A routing file, or the name of a benchmark instance such as "R107".
    pricer
        A built-in algorithm's name, or a function that takes an `Instance` and returns a `Result`
        or a mapping with "cost", "path" or "arcs", and perhaps "status" and "routes". If it has
        parameters named `routes`, `below` or `exact`, it is given them as `solve` would be.
    customers, rounding, encoding, capacity, ng, elementary
        As in `read`.
    vehicles
        The most routes. The default is any number.
    time_limit, round_limit
        Stop after this many seconds or pricing calls. A function's call is not interrupted.
    threads
        As in `solve`.
    progress
        Called about once a second, and at a limit, with the state of the run: an object with the
        fields of the result from `status` to `pricing_seconds`.

    Raises
    ------
    ValueError
        If a column is infeasible or has another reduced cost than the pricer says, or if a
        function missed a route that disproves the bound.
    """
    from spptw.routing.column_generation import Settings, generate_columns, warm_up  # loads HiGHS
    from spptw.routing.start import heuristic_start  # loads PyVRP

    check_pricer(pricer)
    check_arguments("fast", threads=threads)
    if callable(pricer) and threads > 1 and "threads" not in open_keywords(pricer):
        raise ValueError("threads was given, but the pricer has no parameter of that name")
    vehicles = checked_count("vehicles", vehicles)
    round_limit = checked_count("round_limit", round_limit)
    time_limit = checked_number("time_limit", time_limit)
    constraints = RouteConstraints(capacity, ng, elementary)
    problem = read_problem(os.fsdecode(path), customers, rounding, encoding, constraints, vehicles)
    claims, looked_at = Claims(), -math.inf

    def after_round(state: "Relaxation", _: object) -> None:
        nonlocal looked_at
        if monotonic() - looked_at >= 1 or state.status != "running":
            claims.check_routes()
            if progress:
                progress(state)
            looked_at = monotonic()

    settings = Settings(
        pricer,
        math.inf if time_limit is None else time_limit,
        round_limit or math.inf,
        vehicles,
        start=heuristic_start,
        options={"threads": threads} if threads > 1 else {},
        after_round=after_round,
    )
    graph = problem.graph
    with problem.advising():
        warm_up(graph, pricer)
        state = generate_columns(graph, settings, claims)
    claims.check_routes()
    notes = list(problem.notes)
    if callable(pricer) and not claims.confirm(time_limit):
        notes.append("The bound rests on the pricer's word: checking it reached a limit.")
    return Bound(
        **{key: value for key, value in vars(state).items() if key != "counters"},
        unservable_stops=[graph.labels[customer] for customer in state.unservable],
        notes=notes,
        name=problem.name,
        customers=problem.customers,
    )
