"""`make bench-cuts`: pricing with the cuts of real roots, and listing a million routes."""

import multiprocessing
import resource
import statistics
from functools import partial
from itertools import pairwise
from time import perf_counter
from typing import Any

import numpy as np

import spptw
from benchmarks import records
from benchmarks.solver import median, timed
from spptw.algorithms.table import load_constrained
from spptw.formats.problems import read_problem
from spptw.routing.compiling import compile_search
from spptw.routing.rounds import rounds_with_cuts

NAMES = ("R104", "R108", "R112", "RC104", "RC106", "R202", "RC203", "A-n80-k10")
LIMIT = 20  # seconds for `labelling`, at which it counts if it is stopped
BANDS = (0, 1, 25, 50, 100, 150, 200, 1000)
_A_BAND = 5


def milliseconds(instance: spptw.Instance, seconds: float) -> float:
    return 1e3 * median(partial(timed, partial(spptw.solve, instance)), seconds)


def by_cuts(rounds: list[spptw.Instance]) -> list[float]:
    """The median time of an exact solve, over a few rounds in each band of active cuts."""
    bands, times = np.digitize([len(problem.cuts) for problem in rounds], BANDS), []
    for band in range(1, len(BANDS)):
        members = np.flatnonzero(bands == band)[-25:]  # the first duals are far from all later ones
        chosen = members[:: len(members) // _A_BAND + 1].tolist()
        times.append(np.median([milliseconds(rounds[at], 0) for at in chosen] or [np.nan]))
    return times


def pricing() -> None:
    rows, ratios, growth = [], [], []
    for name in NAMES:
        rounds = rounds_with_cuts(read_problem(name).graph)
        last = rounds[-1]
        slow, quick = spptw.solve(last, "labelling", time_limit=LIMIT), milliseconds(last, 0.5)
        if slow.status == "optimal" and slow.cost != spptw.solve(last).cost:
            raise AssertionError(f"the optima of {name} differ")
        ratios.append(1e3 * slow.seconds / quick)
        growth.append(by_cuts(rounds))
        ratio = records.at_least(ratios[-1], slow.status != "optimal")
        row = {"instance": name, "active cuts": len(last.cuts), "fast, ms": quick}
        rows.append(row | {"labelling ÷ fast": ratio})
    mean = {"instance": "geometric mean", "labelling ÷ fast": statistics.geometric_mean(ratios)}
    records.report("cuts", [*rows, mean])
    relative = np.log(np.array(growth)[:, 1:] / np.array(growth)[:, :1])
    bands = [f"{low} to {high - 1}" for low, high in pairwise(BANDS[1:-1])]
    means = zip([*bands, f"{BANDS[-2]} or more"], np.exp(np.nanmean(relative, axis=0)), strict=True)
    records.report("cuts-growth", [{"active cuts": "time ÷ that without cuts"} | dict(means)])


def _million(name: str) -> dict[str, Any]:
    problem = next(met for met in rounds_with_cuts(read_problem(name).graph) if met.cuts)
    problem = problem.replace(ng=None, elementary=True)
    started = perf_counter()
    result = spptw.cheapest_routes(problem, routes=10**6)
    seconds, peak = perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if len(result.routes) < 10**6:
        raise AssertionError(f"{name} ended {result.status}, with {len(result.routes):,} routes")
    return {"instance": name, "seconds": seconds, "peak MB": peak / 1024}


def listing() -> None:
    rows = []
    for name in ("R103", "RC102", "R201"):
        with multiprocessing.get_context("spawn").Pool(1, compile_search, ["fast"]) as pool:
            rows.append(pool.apply(_million, [name]))
    records.report("listing", rows)


if __name__ == "__main__":
    compile_search("fast")
    load_constrained("labelling", True)
    listing()  # first, since a new process inherits the peak of this one
    pricing()
