"""`make bench-bounds`: `spptw bound --capacity` on Solomon's 56 instances of 100 customers.

It prints a CSV, for ng-8 and for elementary routes. Two run at a time, with five minutes each.
"""

import statistics
import sys
from time import perf_counter

from joblib import Parallel, delayed

from spptw.formats.problems import read_problem
from spptw.formats.routing.benchmarks import benchmark_files
from spptw.model.routing import RouteConstraints
from spptw.pricing.compiling import compile_kernels
from spptw.routing.column_generation import Relaxation, Settings, relax
from spptw.routing.start import heuristic_start

CONSTRAINTS = {
    "ng-8": RouteConstraints(True, ng=8),
    "elementary": RouteConstraints(True, elementary=True),
}


def run(name: str, constraints: RouteConstraints) -> tuple[str, float, Relaxation]:
    compile_kernels(["fast"], time_alone=False)
    problem, started = read_problem(name, constraints=constraints), perf_counter()
    state = relax(problem, Settings(time_limit=300, start=heuristic_start))
    return name, perf_counter() - started, state


def main(memory: str) -> None:
    names = [name for name in benchmark_files() if "_" not in name]
    times = []
    runs = Parallel(2, return_as="generator")(
        delayed(run)(name, CONSTRAINTS[memory]) for name in names
    )
    for name, seconds, state in runs:
        shares = f"{state.master_seconds / seconds:.2f},{state.pricing_seconds / seconds:.2f}"
        print(
            f"{memory},{name},{state.status},{state.bound:.4f},{seconds:.2f},{state.rounds},{shares}",
            flush=True,
        )
        times.append(seconds)
    print(f"median {statistics.median(times):.2f} s, worst {max(times):.1f} s", file=sys.stderr)


if __name__ == "__main__":
    print("memory,instance,status,bound,seconds,rounds,master_share,pricing_share")
    for kind in CONSTRAINTS:
        main(kind)
