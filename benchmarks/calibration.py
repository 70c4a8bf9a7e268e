"""`python -m benchmarks.calibration`: fit the rates of work in `routing/budget.py` to CPU times.

Runs are cut into stretches. For each part of the solver, non-negative least squares then explain a
stretch's time by what was counted in it, with relative errors. It prints new rates, and how far
the present ones are off.
"""

from collections import Counter
from time import process_time
from typing import Any

import numpy as np
from scipy.optimize import nnls

from spptw.formats.problems import read_problem
from spptw.routing.budget import RATES, Allowance
from spptw.routing.compiling import compile_search
from spptw.routing.pricers import TreePricer
from spptw.routing.run import Request, WholeRun
from spptw.routing.search import Search
from spptw.routing.settings import Settings

NAMES = """C204 R104 R111 R205 R211 RC103 RC106 RC207 R1_2_1 R1_2_7 RC1_2_6 A-n45-k7 A-n80-k10
    M-n121-k7 P-n101-k4 X-n120-k6"""
WORK = 6
_STRETCH = 0.02  # seconds of one part, at least


def stretches(problem: Any, settings: Settings, found: dict[str, list[Any]]) -> None:
    """Add each stretch's counts and seconds to those of its part."""
    before = {part: (Counter[str](), 0.0) for part in RATES}

    def watch(run: WholeRun) -> None:
        seconds = dict(run.budget.seconds)
        seconds["master"] += seconds["branching"]  # which solves masters
        for part, (amounts, since) in before.items():
            if seconds[part] - since >= _STRETCH:
                counts = [run.budget.amounts[name] - amounts[name] for name in RATES[part]]
                found[part].append([*counts, seconds[part] - since])
                before[part] = run.budget.amounts.copy(), seconds[part]

    allowance = Allowance(work=WORK, clock=process_time, stopwatch=process_time)
    pricer = TreePricer("fast", {})
    request = Request(pricer, problem.vehicles, allowance, settings, watch=watch)
    state = Search(problem.graph, request).solve()
    print(f"{problem.name}: work {state.work:.2f} in {state.seconds:.2f} s", flush=True)


def large() -> Any:
    draw = np.random.default_rng(0)
    points = draw.integers(0, 1000, (601, 2))
    distance = np.rint(np.linalg.norm(points[:, None] - points, axis=2))
    return read_problem(distance, demand=[0, *draw.integers(1, 21, 600)], capacity=100)


def main() -> None:
    compile_search("fast")
    found: dict[str, list[Any]] = {part: [] for part in RATES}
    for problem in [*map(read_problem, NAMES.split()), large()]:
        stretches(problem, Settings(), found)
    for name in ("R109", "RC106", "RC207", "A-n45-k7"):
        stretches(read_problem(name), Settings(pricing_work="size"), found)
    for part, rows in filter(lambda pair: pair[1], found.items()):
        shares = np.array(rows)[:, :-1] / np.array(rows)[:, -1:]
        scale = shares.max(axis=0).clip(1)
        rates = nnls(shares / scale, np.ones(len(shares)))[0] / scale
        print(f"\n{part}:", {n: float(f"{r:.2g}") for n, r in zip(RATES[part], rates, strict=True)})
        for title, used in (("fitted", rates), ("present", list(RATES[part].values()))):
            spread = np.quantile(shares @ used, [0.05, 0.5, 0.95]).round(2)
            print(f"  work a second by the {title} rates, at 5, 50 and 95%: {spread}")


if __name__ == "__main__":
    main()
