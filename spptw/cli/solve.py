"""`spptw solve`."""

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import Any

from spptw.algorithms.table import check_options
from spptw.cli.flags import add_algorithm_flags, add_instance_flags, at_least, read_instance
from spptw.cli.states import as_json
from spptw.errors import counted
from spptw.model.instance import Instance
from spptw.model.result import Result
from spptw.pricing.calls import solve

SUMMARY = "Find the cheapest route that keeps every rule."


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_instance_flags(parser)
    add_algorithm_flags(parser)
    parser.add_argument(
        "--routes",
        type=at_least(0, int),
        metavar="N",
        help="list up to N routes; `spptw routes` has the N cheapest",
    )
    parser.add_argument("--below", type=float, metavar="COST", help="list routes below this cost")
    parser.add_argument(
        "--heuristic", action="store_true", help="stop at routes below --below; exact=False"
    )
    parser.add_argument(
        "--fronts", action="store_true", help="with --json: give every node's front"
    )
    parser.add_argument("--keep-ties", action="store_true", help="make lc store equal labels")
    parser.add_argument("--plot", type=Path, metavar="OUT.png", help="draw the route and the front")


def run(args: argparse.Namespace) -> None:
    options: dict[str, Any] = {"keep_ties": True} if args.keep_ties else {}
    check_options(args.algorithm, options)
    instance = read_instance(args)
    notes = list(instance.notes)
    listing = args.routes is not None or args.below is not None
    result = solve(
        instance,
        args.algorithm,
        routes=args.routes if listing else 1,
        below=args.below,
        fronts=args.fronts,
        time_limit=args.time_limit,
        label_limit=args.label_limit,
        exact=not args.heuristic,
        threads=args.threads,
        **options,
    )
    from spptw.report.explain import why_infeasible  # loads Numba

    if result.status == "infeasible":
        notes.append(why_infeasible(instance))
    if args.json:
        print(as_json(instance, asdict(result) | {"notes": notes}))
    else:
        _print_result(instance, result, notes, args.algorithm, listing)
    if args.plot:
        from spptw.report.figures.route import plot_route  # loads Matplotlib

        plot_route(instance, result, args.plot)


def _print_result(
    instance: Instance, result: Result, notes: list[str], algorithm: str, listing: bool
) -> None:
    from spptw.report.explain import figure, route_line, schedule, state_lines  # loads Numba

    print(
        f"{instance.name or 'Instance'}: {len(instance.ids):,} nodes, {len(instance.tail):,} arcs"
    )
    answer = "no route" if result.cost is None else f"cost {figure(result.cost)}"
    if result.status in ("optimal", "infeasible"):
        print(f"{result.status}: {answer}")
    elif result.bound is None:
        print(f"{result.status}: {answer} so far; nothing is proven")
    else:
        print(f"{result.status}: {answer} so far; none costs less than {figure(result.bound)}")
    for note in notes:
        print(note)
    if result.cost is not None:
        print(f"\n{schedule(instance, result)}\n")
    front = ""
    if listing:
        for route in result.routes:
            print(route_line(route), *state_lines(instance, route), sep="\n")
        if instance._time_alone:
            front = f"The front has {counted(len(result.front), 'point')}. "
    print(f"{front}{algorithm} searched for {result.seconds * 1000:.3f} ms.")
