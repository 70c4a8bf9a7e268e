"""`spptw vrp`."""

import argparse
import json
import sys
from pathlib import Path

from spptw.cli.flags import add_routing_flags, at_least
from spptw.formats.routing.solutions import write_solution
from spptw.routing.settings import SETTINGS
from spptw.routing.vrp import Plan, solve_vrp

SUMMARY = "Find vehicle routes of least total distance, and prove it."
_FLAGS = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False}
_JSON = (
    *("status", "cost", "bound", "routes"),
    *("root_bound", "root_gap", "root_seconds", "counters", "work"),
)


def _setting(text: str) -> tuple[str, bool | int | str]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise argparse.ArgumentTypeError(f"write KEY=VALUE, such as rank1_cuts=false, not {text!r}")
    value = value.lower()
    return key.replace("-", "_"), int(value) if value.isdecimal() else _FLAGS.get(value, value)


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_routing_flags(parser)
    parser.add_argument(
        "--vehicles", type=at_least(1, int), metavar="K", help="default: the file's, or any number"
    )
    parser.add_argument(
        "--fewest-vehicles",
        action="store_true",
        help="the fewest routes first, then the least cost",
    )
    parser.add_argument(
        "--fixed-cost", type=at_least(0, float), default=0, metavar="X", help="of each route"
    )
    parser.add_argument(
        "--upper-bound", type=at_least(0, float), metavar="COST", help="of a plan that you know of"
    )
    parser.add_argument(
        "--set",
        type=_setting,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help=f"switch a part of the solver; the keys are {', '.join(SETTINGS)}",
    )
    parser.add_argument("--seed", type=at_least(0, int), metavar="N", help="default: 0")
    parser.add_argument(
        "--work-limit",
        type=at_least(0, float),
        metavar="WORK",
        help="stop at the same place on every run; a unit is roughly a second",
    )
    parser.add_argument("--solution", type=Path, metavar="OUT.sol", help="write the plan")
    parser.add_argument("--plot", type=Path, metavar="OUT.png", help="draw the routes")


def _standing(plan: Plan) -> str:
    from spptw.report.explain import figure  # loads Numba

    if plan.bound is None:
        return "no plan"
    if plan.cost is None:
        return f"no plan yet, bound {figure(plan.bound)}"
    gap = (plan.cost - plan.bound) / (plan.cost or 1)
    return f"cost {figure(plan.cost)}, bound {figure(plan.bound)}, gap {gap:.2%}"


def _nodes(plan: Plan) -> str:
    return f"{plan.nodes} node{'s' * (plan.nodes != 1)}"


def _progress(plan: Plan) -> None:
    print(f"{plan.seconds:.0f} s, {_nodes(plan)}: {_standing(plan)}", file=sys.stderr)


def run(args: argparse.Namespace) -> None:
    _check_outputs(args)
    plan = solve_vrp(
        args.file,
        customers=args.customers,
        vehicles=args.vehicles,
        time_limit=args.time_limit,
        upper_bound=args.upper_bound,
        rounding=args.rounding,
        encoding=args.encoding,
        progress=_progress,
        settings=dict(args.set),
        seed=args.seed,
        work_limit=args.work_limit,
        fewest_vehicles=args.fewest_vehicles or None,
        fixed_cost=args.fixed_cost,
    )
    if args.json:
        print(json.dumps({key: getattr(plan, key) for key in _JSON}))
        print(*plan.notes, sep="\n", file=sys.stderr)
    else:
        _print(plan)
    if plan.cost is None:
        for path in filter(None, (args.solution, args.plot)):
            print(f"spptw: {path} is not written, since there is no plan", file=sys.stderr)
        return
    if args.solution:
        routes = [[stop.node for stop in stops[1:-1]] for stops in plan._schedules]
        write_solution(args.solution, routes, plan.cost)
    if args.plot:
        from spptw.report.figures.plan import plot_plan  # loads Matplotlib

        title = f"{plan.status}, {_standing(plan)}"
        plot_plan(plan._graph, plan._schedules, plan._points, title, args.plot)


def _check_outputs(args: argparse.Namespace) -> None:
    """Before a long search, whose result would otherwise be lost."""
    if args.plot and args.plot.suffix.lower() not in ("", ".png", ".pdf", ".svg"):
        raise ValueError(f"{args.plot}: a plot is written as .png, .pdf or .svg")
    for path in filter(None, (args.solution, args.plot)):
        if path.is_dir():
            raise OSError(f"{path} is a folder")
        if path.exists() and Path(args.file).exists() and path.samefile(args.file):
            raise OSError(f"{path} is the problem's own file")


def _print(plan: Plan) -> None:
    from spptw.report.explain import figure, route_schedule  # loads Numba

    graph = plan._graph
    for number, stops in enumerate(plan._schedules, 1):
        print(f"Route {number}\n{route_schedule(graph, stops)}\n")
    print(f"{graph.name}: {graph.target - 1} customers", *plan.notes, sep="\n")
    routes = f"; {len(plan.routes)} route{'s' * (len(plan.routes) != 1)}" * bool(plan.routes)
    print(f"{plan.status}: {_standing(plan)}{routes}")
    if plan.root_bound is not None and plan.root_gap is not None:
        root = f"bound {figure(plan.root_bound)}, gap {plan.root_gap:.2%}"
        print(f"root, before enumeration and branching: {root}, after {plan.root_seconds:.1f} s")
    parts = ", ".join(f"{part} {seconds:.1f}" for part, seconds in plan.seconds_by_part.items())
    print(f"{_nodes(plan)} in {plan.seconds:.1f} s: {parts}. Work: {plan.work:.3g}.")
