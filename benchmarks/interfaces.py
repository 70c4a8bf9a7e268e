"""`make bench-interfaces`: what it costs to reach a pricer that is a library or a command.

Neither searches, so all their time is the interface's. The command is in Python, and reads each
request whole. The graph is R112's, which has nearly all arcs between its 100 customers.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

import numpy as np

import spptw
from benchmarks import records
from spptw.errors import counted
from spptw.experiment.foreign.command import Command
from spptw.experiment.foreign.library import Library
from spptw.experiment.foreign.pricer import ForeignPricer
from spptw.workspace import init

ECHO = """
import array, base64, json, sys
routes = [{"cost": -1.2345678901234 * at, "arcs": list(range(1000, 1012))} for at in range(30)]
for line in sys.stdin:
    request = json.loads(line)
    cost = array.array("d", base64.b64decode(request.get("cost", "")))
    print(json.dumps(routes[-1] | {"routes": routes, "seconds": 0}), flush=True)
"""
# It is opened like any other, and returns at once.
IDLE = """
#include "spptw.h"
int64_t spptw_version(void) { return SPPTW_VERSION; }
void *spptw_open(const spptw_graph *graph, const char **error) { return 0; }
void spptw_price(void *pricer, const spptw_request *request, spptw_answer *answer) {
    static double cost[30];
    static int64_t first[31], arcs[360];
    for (int route = 0; route <= request->routes; ++route) first[route] = 12 * route;
    *answer = (spptw_answer){1, request->routes, cost, first, arcs};
}
void spptw_close(void *pricer) {}
"""
CALLS = 1000


def with_cuts(instance: spptw.Instance, count: int) -> spptw.Instance:
    draw = np.random.default_rng(0)
    picks = (draw.choice(np.arange(1, 101), 15, replace=False).tolist() for _ in range(count))
    cuts = [spptw.Cut(nodes[:3], draw.uniform(1, 9), memory=nodes[3:]) for nodes in picks]
    return instance.replace(cost=instance.cost + draw.uniform(size=len(instance.cost)), cuts=cuts)


def timed(pricer: ForeignPricer, call: Callable[[], Any]) -> dict[str, float]:
    whole, inside = [], []
    for _ in range(CALLS):
        began = perf_counter()
        call()
        whole.append(perf_counter() - began)
        inside.append(pricer.inside)
    return {"whole call, µs": 1e6 * median(whole), "counted, µs": 1e6 * median(inside)}


def main() -> None:
    graph = spptw.read("R112", capacity=True, ng=8)
    with tempfile.TemporaryDirectory() as folder:
        init(Path(folder), cpp=True)
        Path(folder, "idle.c").write_text(IDLE)
        words = ["cc", "-O2", "-shared", "-fPIC", "-Icpp", "idle.c", "-o", "idle.so"]
        subprocess.run(words, cwd=folder, check=True)
        library = Library(f"{folder}/idle.so")
    pricers = {
        "library": library,
        "command": Command([sys.executable, "-c", ECHO], reports_seconds=False),
        "command that reports its seconds": Command([sys.executable, "-c", ECHO], True),
    }
    rows = []
    for name, pricer in pricers.items():
        for routes, cuts in [*[(1, 0)] * (pricer is library), (30, 0), (30, 100)]:
            call = partial(pricer, with_cuts(graph, cuts), routes=routes)
            asked = f"{counted(routes, 'route')}{f', {cuts} cuts' * bool(cuts)}"
            rows.append({"pricer": f"{name}: {asked}"} | timed(pricer, call))
    records.report("interfaces", rows)


if __name__ == "__main__":
    main()
