"""`make bench-cuts`: pricing with the cuts of real roots, and listing a million routes."""

import multiprocessing
import resource
import statistics
from functools import partial
from time import perf_counter

import numpy as np

import spptw
from benchmarks.solver import median, timed
from spptw.algorithms.table import load_constrained
from spptw.formats.problems import read_problem
from spptw.routing.compiling import compile_search
from spptw.routing.rounds import Root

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
    print(f"instance, cuts, fast ms, labelling ms, ratio | fast ms from {BANDS[:-1]} cuts")
    ratios, growth = [], []
    for name in NAMES:
        root = Root(read_problem(name).graph, None, None)
        rounds = root.rounds()
        last = root.stored(rounds[-1])
        slow, quick = spptw.solve(last, "labelling", time_limit=LIMIT), milliseconds(last, 0.5)
        if slow.status == "optimal" and slow.cost != spptw.solve(last).cost:
            raise AssertionError(f"the optima of {name} differ")
        ratios.append(1e3 * slow.seconds / quick)
        growth.append(by_cuts(rounds))
        sign = "" if slow.status == "optimal" else ">"
        figures = f"{len(last.cuts)} {quick:.0f} {sign}{1e3 * slow.seconds:.0f} {ratios[-1]:.0f}"
        print(name, figures, "|", *(f"{time:.0f}" for time in growth[-1]), flush=True)
    print(f"geometric mean of the ratios: {statistics.geometric_mean(ratios):.0f}")
    relative = np.log(np.array(growth) / np.array(growth)[:, :1])
    print("time over that without cuts:", *np.exp(np.nanmean(relative, axis=0)).round(1))


def _million(name: str) -> str:
    root = Root(read_problem(name).graph, None, None)
    problem = next(problem for problem in root.rounds() if problem.cuts)
    problem = problem.replace(ng=None, elementary=True)
    started = perf_counter()
    result = spptw.cheapest_routes(problem, routes=10**6)
    seconds, peak = perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return f"{name} {result.status} {len(result.routes):,} {seconds:.1f} {peak / 1024:.0f}"


def listing() -> None:
    print("\ninstance, status, routes, seconds, the whole process's peak MB")
    for name in ("R103", "RC102", "R201"):
        with multiprocessing.get_context("spawn").Pool(1, compile_search, ["fast"]) as pool:
            print(pool.apply(_million, [name]), flush=True)


if __name__ == "__main__":
    compile_search("fast")
    load_constrained("labelling", True)
    listing()  # first, since a new process inherits the peak of this one
    pricing()
