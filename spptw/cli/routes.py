"""`spptw routes`."""

import argparse

import numpy as np

from spptw.cli.flags import add_instance_flags, at_least, read_instance
from spptw.cli.states import as_json
from spptw.errors import counted
from spptw.pricing.calls import cheapest_routes, removable_arcs

SUMMARY = "List the true cheapest routes, or all below a cost."


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_instance_flags(parser)
    add = parser.add_argument
    add("--routes", type=at_least(0, int), metavar="K", help="list the K cheapest")
    add("--below", type=float, metavar="COST", help="list only routes that cost less")
    add("--one-per-set", action="store_true", help="only the cheapest for each set of nodes")
    add("--removable-arcs", action="store_true", help="also list arcs that none below COST takes")


def run(args: argparse.Namespace) -> None:
    if args.routes is None and args.below is None:
        raise ValueError("say which routes: --routes K, --below COST, or both")
    if args.removable_arcs and args.below is None:
        raise ValueError("--removable-arcs needs --below COST")
    instance = read_instance(args)
    limits = {"time_limit": args.time_limit, "label_limit": args.label_limit}
    result = cheapest_routes(
        instance, args.routes, below=args.below, one_per_set=args.one_per_set, **limits
    )
    from spptw.report.explain import figure, route_line, state_lines, why_infeasible  # loads Numba

    notes = list(instance.notes)
    complete = result.status in ("optimal", "infeasible")
    if result.status == "infeasible":
        notes.append(why_infeasible(instance))
    arcs = None
    if args.removable_arcs:
        arcs = np.flatnonzero(removable_arcs(instance, args.below, **limits)).tolist()
    if args.json:
        found = {"status": result.status, "complete": complete, "cost": result.cost}
        routes = [vars(route) for route in result.routes]
        print(as_json(instance, found | {"routes": routes, "removable_arcs": arcs, "notes": notes}))
        return
    count = counted(len(result.routes), "route")
    print(f"{result.status}: {count}; the list is {'complete' if complete else 'incomplete'}")
    if result.cost is not None and not result.routes:
        notes.append(f"The cheapest route that was found costs {figure(result.cost)}.")
    for note in notes:
        print(note)
    for route in result.routes:
        print(route_line(route), *state_lines(instance, route), sep="\n")
    if result.routes and not complete:  # the first line may have scrolled away
        print(f"{result.status}: the list is incomplete")
    if arcs is not None:
        print(f"{len(arcs):,} of {len(instance.tail):,} arcs can be removed.")
        for arc in arcs:
            tail, head = (instance.labels[ends[arc]] for ends in (instance.tail, instance.head))
            print(f"arc {arc}: {tail} -> {head}")
