"""`make bench-extensions`: recharging and soft windows, against Boost and cspy."""

import multiprocessing
import statistics
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import spptw
from benchmarks import rule_peers, rules
from benchmarks.duals import FOLDER
from benchmarks.records import at_least, report
from benchmarks.rule_peers import Problem
from benchmarks.solver import median, timed
from spptw.extensions import Extension

FIRST = ("C101", "R101", "RC101", "R105", "R112", "C201", "R201")
LATER = ("C1_2_1", "R112", "R201")
LIMIT = 30  # seconds for a peer, at which it counts if it is stopped


def recharging(
    instance: spptw.Instance, distance: Any
) -> tuple[spptw.Instance, Extension, Problem]:
    rule: Any = rules.recharging(instance, distance)[1]
    stations = np.isin(range(len(instance.ids)), rule.at)
    return instance, rule, _problem(instance, True, 10 * rule.capacity, distance, stations / 10)


def soft_windows(
    instance: spptw.Instance, distance: Any
) -> tuple[spptw.Instance, Extension, Problem]:
    wide, rule = rules.soft_windows(instance, distance)
    return wide, rule, _problem(wide, False, 1, distance, instance.latest)


def _problem(
    instance: spptw.Instance, recharges: bool, amount: int, use: Any, mark: Any
) -> Problem:
    columns = (instance.cost, instance.duration, use, instance.earliest, instance.latest, mark)
    tenths = (np.rint(10 * column).astype(np.int64) for column in columns)
    return Problem(recharges, amount, instance.tail, instance.head, *tenths)


def first_solve(instance: spptw.Instance, rule: Extension, algorithm: str) -> float:
    """The whole call on a new instance, which includes preparing the graph."""
    new = instance.replace(latest=instance.latest)
    return timed(partial(spptw.solve, new, algorithm, extensions=[rule]))


def _repeated(peer: Callable[[Problem], tuple[float, int]], problem: Problem) -> tuple[float, int]:
    seconds, cost = peer(problem)
    return median(lambda: peer(problem)[0], 0.5) if seconds < 0.5 else seconds, cost


def peer_seconds(peer: Any, problem: Problem, optimum: int) -> float:
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            seconds, cost = pool.apply_async(_repeated, (peer, problem)).get(LIMIT + 2)
        except multiprocessing.TimeoutError:
            return LIMIT
    if cost != optimum:
        raise AssertionError(f"{peer.__name__} finds {cost}, and we find {optimum}")
    return float(min(seconds, LIMIT))


def compare(rule_of: Any) -> None:
    rows, ratios, names = [], [], ("labelling", "Boost", "cspy")
    for name, later in [*((name, False) for name in FIRST), *((name, True) for name in LATER)]:
        plain = spptw.read(name, duals=FOLDER / f"{name}.txt" if later else None)
        distance = spptw.read(name, duals=[0] * (len(plain.ids) - 2)).cost
        instance, rule, problem = rule_of(plain, distance)
        cost = spptw.solve(instance, extensions=[rule]).cost or 0
        fast, *others = (
            median(partial(first_solve, instance, rule, algorithm), 0.5)
            for algorithm in ("fast", "labelling")
        )
        for peer in (rule_peers.boost, rule_peers.cspy):
            others.append(peer_seconds(peer, problem, round(10 * cost)))
        ratios.append([seconds / fast for seconds in others])
        shown = (at_least(seconds / fast, seconds == LIMIT) for seconds in others)
        row = {"instance": name + ", later duals" * later, "fast, ms": 1e3 * fast}
        rows.append(row | dict(zip(names, shown, strict=True)))
    means = (statistics.geometric_mean(column) for column in zip(*ratios, strict=True))
    rows.append({"instance": "geometric mean"} | dict(zip(names, means, strict=True)))
    report(rule_of.__name__.replace("_", "-"), rows)


if __name__ == "__main__":
    compare(recharging)
    compare(soft_windows)
