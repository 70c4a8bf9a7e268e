"""`spptw vrp`."""

import argparse
import json
import math
import sys
from itertools import combinations
from pathlib import Path
from typing import Any

from spptw.cli.flags import add_routing_flags, at_least
from spptw.errors import counted
from spptw.formats.problems import most_routes, read_problem
from spptw.formats.routing.solutions import check_solution_can_hold, write_solution
from spptw.formats.tables.writing import write_sheet
from spptw.formats.text.numerals import is_number
from spptw.model.routing_problem import RoutingProblem
from spptw.routing.plan import Plan
from spptw.routing.schedules import COLUMNS, plan_rows
from spptw.routing.settings import SETTINGS
from spptw.routing.vrp import solve_vrp

SUMMARY = "Find vehicle routes of least cost, and prove it."
_FLAGS = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False}
_JSON = (
    *("status", "cost", "bound", "routes", "vehicle_types", "left_out"),
    *("root_bound", "root_gap", "root_seconds", "counters", "work"),
)


def _setting(text: str) -> tuple[str, bool | int | str]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise argparse.ArgumentTypeError(f"write KEY=VALUE, such as rank1_cuts=false, not {text!r}")
    value = value.lower()
    return key.replace("-", "_"), int(value) if value.isdecimal() else _FLAGS.get(value, value)


def _vehicles(text: str) -> int | Path:
    if not is_number(text.strip()):
        return Path(text)
    if not text.strip().lstrip("+").isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1, and a whole number")
    return int(text)


def add_flags(parser: argparse.ArgumentParser) -> None:
    add_routing_flags(parser)
    parser.add_argument(
        "--vehicles",
        type=_vehicles,
        metavar="K|VEHICLES.csv",
        help="the most routes, or a sheet of vehicles; default: the file's, or any number",
    )
    for matrix in ("distance", "duration"):
        parser.add_argument(
            f"--{matrix}", type=Path, metavar="MATRIX.csv", help="goes with a sheet of stops"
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
        "--threads", type=at_least(1, int), default=1, metavar="N", help="cores to use; default: 1"
    )
    parser.add_argument(
        "--work-limit",
        type=at_least(0, float),
        metavar="WORK",
        help="stop at the same place on every run; a unit is roughly a second",
    )
    parser.add_argument("--solution", type=Path, metavar="OUT.sol", help="write the plan")
    parser.add_argument("--schedule", type=Path, metavar="OUT.csv", help="write each stop's row")
    parser.add_argument("--plot", type=Path, metavar="OUT.png", help="draw the routes")


def _standing(plan: Plan) -> str:
    from spptw.report.explain import figure  # loads Numba

    if plan.bound is None:
        return "no plan"
    if plan.cost is None:
        return f"no plan yet, bound {figure(plan.bound)}"
    gap = (plan.cost - plan.bound) / (plan.cost or 1)
    return f"cost {figure(plan.cost)}, bound {figure(plan.bound)}, gap {gap:.2%}"


def _routes(plan: Plan) -> str:
    proof = {None: "", True: ", the fewest", False: ", not proven the fewest"}[plan._fewest_proven]
    return f"; {counted(len(plan.routes), 'route')}{proof}" * bool(plan.routes)


def _nodes(plan: Plan) -> str:
    return f"{plan.nodes} node{'s' * (plan.nodes != 1)}"


def _progress(plan: Plan) -> None:
    routes = _routes(plan) * plan._problem.fewest_vehicles
    print(f"{plan.seconds:.0f} s, {_nodes(plan)}: {_standing(plan)}{routes}", file=sys.stderr)


def run(args: argparse.Namespace) -> None:
    _check_outputs(args)
    options = (args.customers, args.rounding, args.encoding, None, args.vehicles)
    matrices = {"distance": args.distance, "duration": args.duration}
    problem = read_problem(args.file, *options, **matrices).problem
    if args.solution:
        check_solution_can_hold(problem)
    plan = solve_vrp(
        problem,
        vehicles=most_routes(args.vehicles),
        time_limit=args.time_limit,
        upper_bound=args.upper_bound,
        progress=_progress,
        settings=dict(args.set),
        seed=args.seed,
        work_limit=args.work_limit,
        fewest_vehicles=args.fewest_vehicles or None,
        fixed_cost=args.fixed_cost,
        threads=args.threads,
    )
    rows = plan_rows(plan._problem, plan._checked)
    if args.json:
        answer = {key: getattr(plan, key) for key in _JSON} | {"fewest_proven": plan._fewest_proven}
        schedule = [{title: _finite(cell) for title, cell in row.items()} for row in rows]
        print(json.dumps(answer | {"schedule": schedule}))
        print(*plan.notes, sep="\n", file=sys.stderr)
    else:
        _print(plan, problem)
    if plan._checked is None:
        for path in _outputs(args):
            print(f"spptw: {path} is not written, since there is no plan", file=sys.stderr)
        return
    if args.solution:
        routes = [[stop.node for stop in route.stops[1:-1]] for route in plan._checked.routes]
        write_solution(args.solution, routes, plan._checked.cost)
    if args.schedule:
        _write_schedule(args.schedule, rows)
    if args.plot:
        plan.plot(args.plot)


def _write_schedule(path: Path, rows: list[dict[str, Any]]) -> None:
    """With the digits of the printed schedule. Ids stay as they are."""
    from spptw.report.explain import brief  # loads Numba

    ids = ("stop", "customer")
    cells = [{t: cell if t in ids else brief(cell) for t, cell in row.items()} for row in rows]
    write_sheet(path, COLUMNS, cells)


def _finite(cell: Any) -> Any:
    """JSON has no infinity, which a state may hold."""
    if isinstance(cell, tuple):
        return list(map(_finite, cell))
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def _outputs(args: argparse.Namespace) -> list[Path]:
    return list(filter(None, (args.solution, args.schedule, args.plot)))


def _check_outputs(args: argparse.Namespace) -> None:
    """Before a long search, whose result would otherwise be lost."""
    if args.plot:
        from spptw.report.figures.plan import check_plot_path  # loads Matplotlib

        check_plot_path(args.plot)
    if args.schedule and args.schedule.suffix.lower() not in ("", ".csv", ".txt"):
        raise ValueError(f"{args.schedule}: a schedule is written as .csv")
    given = (Path(args.file), args.vehicles, args.distance, args.duration)
    inputs = [path for path in given if isinstance(path, Path) and path.exists()]
    for path in _outputs(args):
        if path.is_dir():
            raise OSError(f"{path} is a folder")
        if not (folder := next(p for p in path.absolute().parents if p.exists())).is_dir():
            raise OSError(f"{path} cannot be written, since {folder} is not a folder")
        if path.exists() and any(map(path.samefile, inputs)):
            raise OSError(f"{path} is the problem's own file")
    for one, other in combinations(_outputs(args), 2):
        if one.resolve() == other.resolve():
            raise OSError(f"{one} is named for two outputs")


def _print(plan: Plan, problem: RoutingProblem) -> None:
    from spptw.report.explain import figure, plan_schedule  # loads Numba

    if plan._checked:
        print(plan_schedule(plan._problem, plan._checked), end="")
    print(f"{problem.name}: {counted(len(problem.customers), 'customer')}", *plan.notes, sep="\n")
    print(f"{plan.status}: {_standing(plan)}{_routes(plan)}")
    if plan.root_bound is not None and plan.root_gap is not None:
        root = f"bound {figure(plan.root_bound)}, gap {plan.root_gap:.2%}"
        print(f"root, before enumeration and branching: {root}, after {plan.root_seconds:.1f} s")
    parts = ", ".join(f"{part} {seconds:.1f}" for part, seconds in plan.seconds_by_part.items())
    print(f"{_nodes(plan)} in {plan.seconds:.1f} s: {parts}. Work: {plan.work:.3g}.")
