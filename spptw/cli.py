"""The `spptw` command."""

import argparse
import atexit
import gc
import io
import json
import math
import os
import shlex
import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from time import monotonic
from typing import Any

from spptw.algorithms.table import ALGORITHMS, check_options
from spptw.compiling import compile_kernels
from spptw.errors import EndlessError, InputWarning, InstanceError
from spptw.formats.reading import ENDS_CYCLES, read, read_vrptw
from spptw.model.instance import Instance
from spptw.model.result import Result
from spptw.routing.vrptw import ROUNDINGS, RouteRules
from spptw.solver import solve
from spptw.workspace import init


def _at_least(least: float, kind: Callable[[str], float]) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not kind(text) >= least:
            raise argparse.ArgumentTypeError(f"must be at least {least}")
        return kind(text)

    return number


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any) -> None:
        from importlib.metadata import version  # slow to import

        print(version("spptw"))
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="spptw", description="Shortest paths with time windows.")
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: Callable[[Any], None], summary: str) -> Callable[..., Any]:
        # Abbreviated flags would stop working as soon as a new flag began the same way.
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.set_defaults(run=run)
        return sub.add_argument

    of_solve = command("solve", _solve, "Find the cheapest route that keeps every rule.")
    of_bound = command("bound", _bound, "Solve a VRPTW's linear relaxation by column generation.")
    of_init = command("init", _init, "Make a workspace for `snakemake`. Nothing is overwritten.")
    command("compile", _compile, "Compile all kernels now, as for a cluster or an image.")
    of_init("folder", type=Path, metavar="DIR")
    for add in (of_solve, of_bound):
        add("file", metavar="FILE", help="an instance file, or a benchmark name such as C101")
        add("--algorithm", choices=ALGORITHMS, default="fast", help="default: fast")
        add("--customers", type=int, metavar="N", help="keep the first N customers")
        add("--rounding", choices=ROUNDINGS, help="of distances; default: the file's, or truncate")
        add("--encoding", help="the files' code page, if not Unicode or Windows-1252")
        add("--capacity", action="store_true", help="keep to the file's vehicle capacity")
        add("--ng", type=_at_least(1, int), metavar="K", help="ng-routes with sets of K customers")
        add("--elementary", action="store_true", help="visit no node twice")
        add("--time-limit", type=_at_least(0, float), metavar="SECONDS")
        add("--threads", type=_at_least(1, int), default=1, metavar="N", help="up to 2 are used")
        add("--json", action="store_true", help="print JSON")
    of_bound("--round-limit", type=_at_least(1, int), default=math.inf, metavar="N")
    of_bound("--vehicles", type=_at_least(1, int), metavar="K", help="default: any number")
    of_solve("--duals", metavar="FILE", help="default: those of the first pricing problem")
    of_solve("--nodes", metavar="NODES.csv", help="goes with a CSV of arcs")
    of_solve("--source", metavar="ID", help="goes with a CSV of arcs")
    of_solve("--target", metavar="ID", help="goes with a CSV of arcs")
    of_solve("--label-limit", type=_at_least(1, int), metavar="N")
    of_solve("--routes", type=_at_least(0, int), metavar="N", help="list up to N routes")
    of_solve("--below", type=float, metavar="COST", help="list routes below this cost")
    of_solve("--heuristic", action="store_true", help="stop at routes below --below; exact=False")
    of_solve("--fronts", action="store_true", help="with --json: give every node's front")
    of_solve("--keep-ties", action="store_true", help="make lc store equal labels")
    of_solve("--plot", type=Path, metavar="OUT.png", help="draw the route and the front")
    return parser


def _rules(args: argparse.Namespace) -> RouteRules:
    return RouteRules(args.capacity, args.ng, args.elementary)


def _solve(args: argparse.Namespace) -> None:
    options = {"keep_ties": True} if args.keep_ties else {}
    check_options(args.algorithm, options)
    instance = read(
        args.file,
        customers=args.customers,
        duals=args.duals,
        rounding=args.rounding,
        nodes=args.nodes,
        source=args.source,
        target=args.target,
        encoding=args.encoding,
        **asdict(_rules(args)),
    )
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
    from spptw.explain import why_infeasible  # loads Numba

    if result.status == "infeasible":
        notes.append(why_infeasible(instance))
    if args.json:
        print(json.dumps(asdict(result) | {"notes": notes}))
    else:
        _print_result(instance, result, notes, args.algorithm, listing)
    if args.plot:
        from spptw.report.route_plot import plot_route  # loads Matplotlib

        plot_route(instance, result, args.plot)


def _print_result(
    instance: Instance, result: Result, notes: list[str], algorithm: str, listing: bool
) -> None:
    from spptw.explain import figure, schedule  # loads Numba

    print(
        f"{instance.name or 'Instance'}: {len(instance.ids):,} nodes, {len(instance.tail):,} arcs"
    )
    answer = "no route" if result.cost is None else f"cost {figure(result.cost)}"
    if result.status not in ("optimal", "infeasible"):
        proven = (
            "nothing is proven"
            if result.bound is None
            else f"none costs less than {figure(result.bound)}"
        )
        answer += f" so far; {proven}"
    print(f"{result.status}: {answer}")
    print(*notes, sep="\n", end="\n" if notes else "")
    if result.cost is not None:
        print(f"\n{schedule(instance, result)}\n")
    for route in result.routes if listing else []:
        print(f"cost {figure(route.cost)}: {' -> '.join(map(str, route.stops))}")
    front = ""
    if listing and not instance._network.rules:
        front = f"The front has {len(result.front):,} point{'s' * (len(result.front) != 1)}. "
    print(f"{front}{algorithm} searched for {result.seconds * 1000:.3f} ms.")


def _decimals(value: float | None) -> str:
    return "no solution" if value is None else f"{value:.4f}"


def _bound(args: argparse.Namespace) -> None:
    from spptw.routing.column_generation import Relaxation, Settings, relax  # loads HiGHS

    problem = read_vrptw(args.file, args.customers, args.rounding, args.encoding, _rules(args))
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


def _compile(_: argparse.Namespace) -> None:
    from spptw.kernels.cache import tally  # loads Numba

    compile_kernels(ALGORITHMS)
    if tally["unsaved"]:
        raise OSError("the kernels could not be saved; set NUMBA_CACHE_DIR to a writable folder")
    print(f"Compiled {tally['compiled']} kernels." if tally["compiled"] else "All is compiled.")


def _init(args: argparse.Namespace) -> None:
    for path, written in init(args.folder).items():
        print(f"wrote {path}" if written else f"kept  {path} (it exists)")
    print(f"Next: cd {shlex.quote(str(args.folder))} && snakemake --cores 8")


def _warn(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"spptw: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The exit status is 0 for any answer and 2 for bad input."""
    if argv is None:  # the process is ours: spare it scanning Numba's many objects, also at exit
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    args = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _warn
            warnings.simplefilter("ignore", InputWarning)  # the answer has them as notes
            args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ValueError, OSError) as error:
        print(f"spptw: {' '.join(str(error).splitlines())}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("spptw: interrupted", file=sys.stderr)
        return 130
    return 0
