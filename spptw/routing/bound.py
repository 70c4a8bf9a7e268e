"""`bound`: a routing problem's linear relaxation, by column generation with any pricer."""

import math
import os
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from spptw.formats.problems import read_problem
from spptw.model.routing import RouteConstraints
from spptw.model.routing_problem import RoutingProblem
from spptw.pricing.arguments import check_arguments, checked_count, checked_number
from spptw.routing.budget import Allowance
from spptw.routing.pricers import UNCONFIRMED, Pricer, check_pricer, open_keywords

if TYPE_CHECKING:
    from spptw.routing.covering import Covering
    from spptw.routing.run import State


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
    path: Any,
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
    progress: Callable[[Bound], None] | None = None,
) -> Bound:
    """Solve the linear relaxation of a vehicle routing problem by column generation.

    Parameters
    ----------
    path
        A routing file, or the name of a benchmark instance such as "R107". A `RoutingProblem` keeps
        all its rules, and its graphs' memory unless you give `ng` or `elementary`. So does a
        variant's file or a PyVRP model, where the default is `ng=8`, or elementary routes if those
        could be endless.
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
        Passed on to a function that has this parameter. The built-in pricers use one.
    progress
        Called about once a second, and at a limit, with the result so far.

    Raises
    ------
    ValueError
        If a column is infeasible or has another reduced cost than the pricer says, or if a
        function missed a route that disproves the bound.
    """
    from spptw.routing.covering import Covering  # loads HiGHS
    from spptw.routing.run import Request

    check_pricer(pricer)
    check_arguments("fast", threads=threads)
    if callable(pricer) and threads > 1 and "threads" not in open_keywords(pricer):
        raise ValueError("threads was given, but the pricer has no parameter of that name")
    vehicles = checked_count("vehicles", vehicles)
    allowance = Allowance(
        checked_number("time_limit", time_limit),
        rounds=checked_count("round_limit", round_limit) or math.inf,
    )
    constraints = RouteConstraints(capacity, ng, elementary)
    given = os.fsdecode(path) if isinstance(path, bytes | os.PathLike) else path
    read = read_problem(given, customers, rounding, encoding, constraints, vehicles)
    problem = read.problem
    pricing = Pricer(pricer, {"threads": threads} if threads > 1 else {})
    shown_at = -math.inf

    def watch(_: object) -> None:
        nonlocal shown_at
        if run.budget.elapsed() >= shown_at + 1:
            pricing.claims.check_routes()
            if progress:
                progress(_bound(problem, run, run.state()))
            shown_at = run.budget.elapsed()

    with read.advising():
        pricing.compile(problem)
        run = Covering(problem, Request(pricing, vehicles, allowance, watch=watch))
        found = _bound(problem, run, run.solve())
    pricing.claims.check_routes()
    if progress and found.status != "optimal":
        progress(found)
    if callable(pricer) and not pricing.claims.confirm(allowance.seconds):
        found.notes.append(UNCONFIRMED)
    return found


def _bound(problem: RoutingProblem, run: "Covering", state: "State") -> Bound:
    return Bound(
        status=state.status,
        bound=state.bound,
        master_value=state.cost,
        reduced_cost=run.reduced_cost,
        rounds=state.counters["rounds"],
        columns=state.counters["columns"],
        master_seconds=state.parts["master"],
        pricing_seconds=state.parts["pricing"],
        unservable=run.unservable,
        unservable_stops=[problem.customers[customer - 1] for customer in run.unservable],
        notes=[*problem.notes, *state.notes],
        name=problem.name,
        customers=len(problem.customers),
    )
