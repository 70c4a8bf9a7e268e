"""`spptw bound`."""

import argparse
import json
import sys
from dataclasses import asdict

from spptw.cli.flags import add_problem_flags, at_least
from spptw.routing.bound import Bound, bound

SUMMARY = "Solve a routing problem's linear relaxation by column generation."


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_problem_flags(parser)
    parser.add_argument("--round-limit", type=at_least(1, int), metavar="N")
    parser.add_argument(
        "--vehicles", type=at_least(1, int), metavar="K", help="default: any, or a variant's own"
    )


def _decimals(value: float | None) -> str:
    return "no solution" if value is None else f"{value:.4f}"


def _progress(state: Bound) -> None:
    print(
        f"round {state.rounds}: master {_decimals(state.master_value)}, "
        f"{state.columns} columns, least reduced cost {state.reduced_cost}"
        + ("" if state.bound is None else f", bound {state.bound:.4f}"),
        file=sys.stderr,
    )


def run(args: argparse.Namespace) -> None:
    state = bound(
        args.file,
        pricer=args.algorithm,
        customers=args.customers,
        rounding=args.rounding,
        encoding=args.encoding,
        capacity=args.capacity,
        ng=args.ng,
        elementary=args.elementary,
        vehicles=args.vehicles,
        time_limit=args.time_limit,
        round_limit=args.round_limit,
        threads=args.threads,
        progress=_progress,
    )
    if args.json:
        print(json.dumps(asdict(state)))
        return
    print(f"{state.name}: {state.customers} customers")
    if state.status == "optimal":
        print(f"optimal: bound {state.bound:.4f}")
    elif state.status == "infeasible" and not state.unservable:
        fleet = f"{args.vehicles or 'the'} vehicles"
        print(f"infeasible: {fleet} cannot serve all customers, even in fractions")
    elif state.status == "infeasible":
        stops = ", ".join(map(str, state.unservable_stops))
        print(f"infeasible: no route can serve customer {stops}")
    else:
        proven = (
            "no bound is proven" if state.bound is None else f"Lagrangian bound {state.bound:.4f}"
        )
        master = _decimals(state.master_value)
        print(f"{state.status}: {proven}; the master is at {master} and may fall")
    print(*state.notes, sep="\n")
    print(
        f"{state.rounds} rounds, {state.columns} columns; {state.master_seconds:.3f} s in the "
        f"master, {state.pricing_seconds:.3f} s in pricing."
    )
