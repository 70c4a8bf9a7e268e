"""`make bench-vrp`: `solve_vrp` against VRPSolverEasy, each on one thread and with no upper bound.

    python -m benchmarks.vrp SECONDS [--peer PYTHON] NAME...

A name may be a pattern such as "R1??" or "A-*". `PYTHON` has VRPSolverEasy 0.1.3 and PyVRP. Times
include each solver's heuristic, and leave out starting Python and reading. It prints a CSV.
"""

import argparse
import json
import resource
import statistics
import subprocess
import sys
import tempfile
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import spptw
from spptw.formats.routing.benchmarks import benchmark_files, cvrp_files
from spptw.routing.clock import PARTS


def peer(python: Path, name: str, limit: float) -> Any:
    script, file = Path(__file__).with_name("vrpsolver_peer.py"), benchmark_files()[name]
    with tempfile.TemporaryDirectory() as folder:  # it leaves a file there
        words = list(map(str, [python.absolute(), script.absolute(), file, limit]))
        return json.loads(subprocess.check_output(words, cwd=folder).splitlines()[-1])


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("limit", type=float)
    parser.add_argument("patterns", nargs="+")
    parser.add_argument("--peer", type=Path)
    args, ratios, proven = parser.parse_args(), [], 0
    known = [*benchmark_files(), *cvrp_files()]
    names = [name for given in args.patterns for name in known if fnmatchcase(name, given.upper())]
    print("instance,status,cost,bound,nodes,seconds", *PARTS, "peer_status,peer_seconds", sep=",")
    for name in names:
        plan = spptw.solve_vrp(name, time_limit=args.limit)
        proven += plan.status == "optimal"
        times = [f"{time:.2f}" for time in (plan.seconds, *plan.seconds_by_part.values())]
        other = ["", ""]
        if args.peer:
            answer = peer(args.peer, name, args.limit)
            if answer["optimal"] and plan.status == "optimal" and answer["cost"] != plan.cost:
                raise AssertionError(f"{name}: the optima {answer['cost']} and {plan.cost} differ")
            seconds = min(answer["seconds"], args.limit) if answer["optimal"] else args.limit
            ratios.append(seconds / min(plan.seconds, args.limit))
            other = ["optimal" if answer["optimal"] else "time_limit", f"{seconds:.2f}"]
        row = [name, plan.status, plan.cost, plan.bound, plan.nodes, *times, *other]
        print(*row, sep=",", flush=True)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{proven} of {len(names)} proven, in at most {peak:.0f} MB", file=sys.stderr)
    if ratios:
        print(
            f"the peer's time over ours: {statistics.geometric_mean(ratios):.2f}", file=sys.stderr
        )


if __name__ == "__main__":
    main()
