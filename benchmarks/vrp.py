"""`make bench-vrp`: `solve_vrp` against VRPSolverEasy, each on one thread and with no upper bound.

    python -m benchmarks.vrp SECONDS [--peer PYTHON] [--threads N] [--jobs N] [--record R] NAME...

A name may be a pattern such as "R1??" or "A-*", or a file of pickup and delivery or of electric
vehicles, which is solved with its literature's objective. "X-n106-k14:80" is a CVRP's first 80
customers. `PYTHON` has VRPSolverEasy 0.1.3 and PyVRP, and gets at most two minutes. `--threads`
adds a run with so many. Times include each solver's heuristic, and leave out starting Python and
reading. It prints a CSV. The record `R` is one of `SUMMARIES`.
"""

import argparse
import json
import re
import resource
import subprocess
import sys
import tempfile
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import pandas as pd
from joblib import Parallel, delayed

import spptw
from benchmarks import records
from spptw.formats.routing.benchmarks import benchmark_files, named_files

PEER_SECONDS = 120
_THREADED = ("status", "cost", "nodes", "work", "seconds")
_TIMES = ("seconds", "peer seconds")


def peer(python: Path, name: str, limit: float, *customers: str) -> Any:
    script = "vrpsolver_peer.py" if name in benchmark_files() else "vrpsolver_fleet_peer.py"
    script_path = Path(__file__).absolute().with_name(script)
    with tempfile.TemporaryDirectory() as folder:  # it leaves a file there
        words = list(
            map(str, [python.absolute(), script_path, named_files()[name], limit, *customers])
        )
        try:
            printed = subprocess.check_output(words, cwd=folder, timeout=limit + 20)
        except subprocess.TimeoutExpired:  # it can overrun its limit
            return {"optimal": False, "cost": None}
    return json.loads(printed.splitlines()[-1])


def objective(name: str) -> dict[str, Any]:
    if name in named_files():
        return {}
    if re.fullmatch(r"(AA|BB|CC|DD)\d+", Path(name).stem):  # Ropke and Cordeau's
        return {"fixed_cost": 10_000}
    return {"fewest_vehicles": True}


def run(
    name: str, size: list[str], limit: float, python: Path | None, threads: int | None
) -> dict[str, Any]:
    """`size` is empty, or has the number of customers."""
    customers = int(size[0]) if size else None
    solve = partial(spptw.solve_vrp, name, customers=customers, **objective(name))
    solve(work_limit=0.1)  # loads the compiled code
    plan = solve(time_limit=limit)
    row = {"instance": ":".join([Path(name).stem, *size])} | {
        key: getattr(plan, key) for key in ("status", "cost", "bound")
    }
    times = {"work": plan.work, "seconds": plan.seconds} | plan.seconds_by_part
    row |= {"nodes": plan.nodes, "vehicles": len(plan.routes)}
    row |= {key: round(time, 3) for key, time in times.items()}
    row["peak GB"] = round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20, 2)
    if threads:
        plan = solve(time_limit=limit, threads=threads)
        row |= {f"threaded {key}": getattr(plan, key) for key in _THREADED}
    if python:
        limit = min(limit, PEER_SECONDS)
        answer = peer(python, name, limit, *size)
        row["peer cost"] = answer["cost"]
        row["peer status"] = "optimal" if answer["optimal"] else "time_limit"
        row["peer seconds"] = min(answer["seconds"], limit) if answer["optimal"] else limit
    return row


def against_the_peer(frame: Any) -> list[dict[str, Any]]:
    summary = []
    for name, rows in [*frame.groupby(frame["instance"].str[:-2]), ("all", frame)]:
        ours, theirs = (geometric_mean(rows[key].clip(upper=PEER_SECONDS)) for key in _TIMES)
        is_proven = rows["status"].eq("optimal") & rows["seconds"].le(PEER_SECONDS)
        summary.append(
            {
                "class": name,
                "instances": len(rows),
                "proven: spptw": is_proven.sum(),
                "proven: VRPSolver": rows["peer status"].eq("optimal").sum(),
                "seconds: spptw": ours,
                "seconds: VRPSolver": theirs,
                "ratio": theirs / ours,
            }
        )
    return summary


_WHOLE = ("vrp", "vrp-large", "set-x", "cvrp", "threads", "fleets", "fleet-files")
SUMMARIES = dict.fromkeys(_WHOLE, pd.DataFrame) | {"vrp-peer": against_the_peer}


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("limit", type=float)
    parser.add_argument("patterns", nargs="+")
    parser.add_argument("--peer", type=Path)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--record", choices=SUMMARIES)
    args = parser.parse_args()
    names = []
    for pattern in args.patterns:
        given, *size = re.split(r":(?=\d+$)", pattern)
        known = [name for name in named_files() if fnmatchcase(name, given.upper())]
        names += [(name, size) for name in known or [given]]
    runs = (delayed(run)(*each, args.limit, args.peer, args.threads) for each in names)
    rows: list[dict[str, Any]] = []
    for row in Parallel(args.jobs, batch_size=1, return_as="generator")(runs):
        if not rows:
            print(*row, sep=",")
        print(*row.values(), sep=",", flush=True)
        rows.append(row)
    frame = pd.DataFrame(rows)
    print(f"{frame['status'].eq('optimal').sum()} of {len(rows)} proven", file=sys.stderr)
    if args.peer:
        ratio = geometric_mean(frame["peer seconds"] / frame["seconds"].clip(upper=PEER_SECONDS))
        print(f"the peer's time over ours: {ratio:.2f}", file=sys.stderr)
    if args.record:
        records.save(args.record, SUMMARIES[args.record](frame))
    if args.peer:
        both = frame[frame["status"].eq("optimal") & frame["peer status"].eq("optimal")]
        if len(differ := both[(both["cost"] - both["peer cost"]).abs() > 0.02]):
            sys.exit(f"The optima differ on {', '.join(differ['instance'])}.")


if __name__ == "__main__":
    main()
