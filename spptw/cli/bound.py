"""`spptw bound`."""

import argparse
import json
import math
import sys
from dataclasses import asdict
from time import monotonic

from spptw.cli.flags import add_problem_flags, at_least, route_constraints
from spptw.errors import EndlessError, InstanceError
from spptw.formats.reading import ENDS_CYCLES, read_vrptw

SUMMARY = "Solve a VRPTW's linear relaxation by column generation."


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_problem_flags(parser)
    parser.add_argument("--round-limit", type=at_least(1, int), default=math.inf, metavar="N")
    parser.add_argument(
        "--vehicles", type=at_least(1, int), metavar="K", help="default: any number"
    )


def _decimals(value: float | None) -> str:
    return "no solution" if value is None else f"{value:.4f}"


def run(args: argparse.Namespace) -> None:
    from spptw.routing.column_generation import Relaxation, Settings, relax  # loads HiGHS

    problem = read_vrptw(
        args.file, args.customers, args.rounding, args.encoding, route_constraints(args)
    )
    shown_at = -math.inf

    def progress(state: Relaxation, _: object) -> None:
        nonlocal shown_at
        if monotonic() - shown_at >= 1 or state.status != "running":
            shown_at = monotonic()
            print(
                f"round {state.rounds}: master {_decimals(state.master_value)}, "
                f"{state.columns} columns, least reduced cost {state.reduced_cost}"
                + ("" if state.bound is None else f", bound {state.bound:.4f}"),
                file=sys.stderr,
            )

    seconds = math.inf if args.time_limit is None else args.time_limit
    settings = Settings(
        args.algorithm,
        seconds,
        args.round_limit,
        args.vehicles,
        threads=args.threads,
        after_round=progress,
    )
    try:
        state = relax(problem, settings)
    except EndlessError as error:
        raise InstanceError(f"{args.file}: {error}; {ENDS_CYCLES}") from None
    unservable = [problem.labels[customer] for customer in state.unservable]
    if args.json:
        print(
            json.dumps(asdict(state) | {"unservable_stops": unservable, "notes": problem.notes()})
        )
        return
    print(f"{problem.name}: {problem.customers} customers")
    if state.status == "optimal":
        print(f"optimal: bound {state.bound:.4f}")
    elif state.status == "infeasible" and not state.unservable:
        print(f"infeasible: {args.vehicles} vehicles cannot serve all customers, even in fractions")
    elif state.status == "infeasible":
        print(f"infeasible: no route can serve customer {', '.join(map(str, unservable))}")
    else:
        bound = (
            "no bound is proven" if state.bound is None else f"Lagrangian bound {state.bound:.4f}"
        )
        master = _decimals(state.master_value)
        print(f"{state.status}: {bound}; the master is at {master} and may fall")
    print(*problem.notes(), sep="\n")
    print(
        f"{state.rounds} rounds, {state.columns} columns; {state.master_seconds:.3f} s in the "
        f"master, {state.pricing_seconds:.3f} s in pricing."
    )
