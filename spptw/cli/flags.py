"""The flags that several commands share."""

import argparse
from collections.abc import Callable

from spptw.algorithms.table import ALGORITHMS
from spptw.routing.vrptw import ROUNDINGS, RouteRules


def at_least(least: float, kind: Callable[[str], float]) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not kind(text) >= least:
            raise argparse.ArgumentTypeError(f"must be at least {least}")
        return kind(text)

    return number


def add_problem_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="an instance file, or a benchmark name such as C101"
    )
    parser.add_argument("--algorithm", choices=ALGORITHMS, default="fast", help="default: fast")
    parser.add_argument("--customers", type=int, metavar="N", help="keep the first N customers")
    parser.add_argument(
        "--rounding", choices=ROUNDINGS, help="of distances; default: the file's, or truncate"
    )
    parser.add_argument("--encoding", help="the files' code page, if not Unicode or Windows-1252")
    parser.add_argument(
        "--capacity", action="store_true", help="keep to the file's vehicle capacity"
    )
    parser.add_argument(
        "--ng", type=at_least(1, int), metavar="K", help="ng-routes with sets of K customers"
    )
    parser.add_argument("--elementary", action="store_true", help="visit no node twice")
    parser.add_argument("--time-limit", type=at_least(0, float), metavar="SECONDS")
    parser.add_argument(
        "--threads", type=at_least(1, int), default=1, metavar="N", help="up to 2 are used"
    )
    parser.add_argument("--json", action="store_true", help="print JSON")


def route_rules(args: argparse.Namespace) -> RouteRules:
    return RouteRules(args.capacity, args.ng, args.elementary)
