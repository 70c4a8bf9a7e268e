"""`make bench-bounds`: `spptw bound --capacity` on Solomon's 56 instances of 100 customers.

It has ng-8 and elementary routes. Two run at a time, with five minutes each.
"""

from time import perf_counter
from typing import Any

from joblib import Parallel, delayed

import spptw
from benchmarks import records
from spptw.formats.routing.benchmarks import benchmark_files

MEMORIES: dict[str, dict[str, Any]] = {"ng-8": {"ng": 8}, "elementary": {"elementary": True}}


def run(memory: str, name: str) -> dict[str, Any]:
    spptw.bound(name, customers=5, capacity=True, **MEMORIES[memory])  # loads the kernels
    started = perf_counter()
    found = spptw.bound(name, capacity=True, time_limit=300, **MEMORIES[memory])
    seconds = perf_counter() - started
    row = {"memory": memory, "instance": name, "status": found.status}
    return row | {
        "bound": round(found.bound or 0, 4),
        "seconds": round(seconds, 2),
        "rounds": found.rounds,
        "master_share": round(found.master_seconds / seconds, 2),
        "pricing_share": round(found.pricing_seconds / seconds, 2),
    }


if __name__ == "__main__":
    names = [name for name in benchmark_files() if "_" not in name]
    rows = Parallel(2, verbose=1)(delayed(run)(kind, name) for kind in MEMORIES for name in names)
    records.save("bounds", rows)
