"""The flags that several commands share."""

import argparse
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict

from spptw.algorithms.table import ALGORITHMS
from spptw.formats.reading import read
from spptw.model.instance import Instance
from spptw.model.routing import ROUNDINGS, RouteConstraints


def at_least(least: float, kind: Callable[[str], float]) -> Callable[[str], float]:
    def number(text: str) -> float:
        with suppress(ValueError):
            if kind(text) >= least:
                return kind(text)
        wanted = "a whole number" if kind is int else "a number"
        raise argparse.ArgumentTypeError(f"must be {wanted} of at least {least}, not {text!r}")

    return number


def add_problem_flags(parser: argparse.ArgumentParser) -> None:
    """Of a routing problem, and of the algorithm that prices it."""
    _add_file_flags(parser)
    add_algorithm_flags(parser)


def add_algorithm_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--algorithm", choices=ALGORITHMS, default="fast", help="default: fast")
    parser.add_argument(
        "--threads",
        type=at_least(1, int),
        default=1,
        metavar="N",
        help="accepted; a search uses one",
    )


def add_instance_flags(parser: argparse.ArgumentParser) -> None:
    """Those that `read_instance` takes, and the limits of a search."""
    _add_file_flags(parser)
    parser.add_argument(
        "--duals", metavar="FILE", help="default: those of the first pricing problem"
    )
    parser.add_argument("--nodes", metavar="NODES.csv", help="goes with a CSV of arcs")
    parser.add_argument("--source", metavar="ID", help="goes with a CSV of arcs")
    parser.add_argument("--target", metavar="ID", help="goes with a CSV of arcs")
    parser.add_argument("--label-limit", type=at_least(1, int), metavar="N")


def add_routing_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="an instance file, or a benchmark name such as C101 or p01"
    )
    parser.add_argument("--customers", type=int, metavar="N", help="keep the first N customers")
    parser.add_argument(
        "--rounding",
        choices=ROUNDINGS,
        help="of distances; default: the rule of the file's format, which a note names",
    )
    parser.add_argument("--encoding", help="the files' code page, if not Unicode or Windows-1252")
    parser.add_argument("--time-limit", type=at_least(0, float), metavar="SECONDS")
    parser.add_argument("--json", action="store_true", help="print JSON")


def _add_file_flags(parser: argparse.ArgumentParser) -> None:
    add_routing_flags(parser)
    parser.add_argument(
        "--capacity", action="store_true", help="keep to the file's vehicle capacity"
    )
    parser.add_argument(
        "--ng", type=at_least(1, int), metavar="K", help="ng-routes with sets of K customers"
    )
    parser.add_argument("--elementary", action="store_true", help="visit no node twice")


def route_constraints(args: argparse.Namespace) -> RouteConstraints:
    return RouteConstraints(args.capacity, args.ng, args.elementary)


def read_instance(args: argparse.Namespace) -> Instance:
    return read(
        args.file,
        customers=args.customers,
        duals=args.duals,
        rounding=args.rounding,
        nodes=args.nodes,
        source=args.source,
        target=args.target,
        encoding=args.encoding,
        **asdict(route_constraints(args)),
    )
