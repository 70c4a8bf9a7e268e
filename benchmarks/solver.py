"""`make bench-solver`: call overhead, growth, memory, threads, Ctrl-C and reading speed."""

import _thread
import contextlib
import multiprocessing
import os
import pickle
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd
import psutil
from joblib import Parallel, delayed

import spptw
from benchmarks.records import report
from spptw.experiment.generators import Draws, grid, scattered
from spptw.pricing.compiling import compile_kernels

ALGORITHMS = ("lc", "blocs", "fast")
Rows = Iterator[dict[str, object]]


def timed(call: Callable[[], object]) -> float:
    started = perf_counter()
    call()
    return perf_counter() - started


def median(measure: Callable[[], float], seconds: float = 1) -> float:
    values, end = [measure()], perf_counter() + seconds
    while perf_counter() < end:
        values.append(measure())
    return statistics.median(values[1:] or values)


def search(instance: spptw.Instance, algorithm: str = "fast") -> float:
    return spptw.solve(instance, algorithm).seconds


def beyond_search(instance: spptw.Instance) -> float:
    started = perf_counter()
    seconds = search(instance)
    return perf_counter() - started - seconds


def first_solve(instance: spptw.Instance, algorithm: str) -> float:
    return timed(partial(spptw.solve, pickle.loads(pickle.dumps(instance)), algorithm))


def calls() -> Rows:
    for name, customers in (("C101", 25), ("C101", 100), ("R101", 100), ("R112", 100)):
        instance = spptw.read(name, customers=customers)
        measures = {
            "search": partial(search, instance),
            "rest of a warm call": partial(beyond_search, instance),
            "with_costs": partial(timed, partial(instance.with_costs, instance.cost + 0.1)),
            "first solve": partial(first_solve, instance, "fast"),
            "first solve by blocs": partial(first_solve, instance, "blocs"),
        }
        rounds = [[measure() for measure in measures.values()] for _ in range(50)]
        medians = 1e6 * np.median(rounds, axis=0)
        yield {"instance": instance.name} | dict(zip(measures, medians, strict=True))


def waiting() -> Rows:
    solves = [f"solve C101 {flags}" for flags in ("", "--routes 2", "--capacity --ng 8")]
    for given in [*solves, "vrp R101 --customers 25", "vrp A-n32-k5"]:
        with tempfile.TemporaryDirectory() as cache:
            words = ["spptw", *given.split()]
            env = os.environ | {"NUMBA_CACHE_DIR": cache}
            command = [sys.executable, "-m", *words]
            once = partial(
                timed, partial(subprocess.run, command, env=env, capture_output=True, check=True)
            )
            yield {
                "command": f"`{' '.join(words)}`",
                "compiling": once(),
                "cached": median(once, 3),
            }


def pricing(customers: int, acyclic: bool = False) -> spptw.Instance:
    shape: dict[str, Any] = {
        "side": 100,
        "horizon": 1000,
        "service": 10,
        "min_width": 30,
        "max_width": 120,
    }
    return scattered(
        Draws(1, "", 0), f"{customers} customers", acyclic=acyclic, customers=customers, **shape
    )


def streets(rows: int, width: int) -> spptw.Instance:
    return grid(Draws(1, "", 0), f"grid of {rows * rows:,}", rows=rows, columns=rows, width=width)


def growth() -> Rows:
    for instance in (
        *(streets(rows, 20) for rows in (32, 100, 317)),
        *map(pricing, (100, 300, 1000)),
    ):
        preparation = beyond_search(instance)
        yield {
            "instance": instance.name,
            "arcs": len(instance.tail),
            "labels stored": spptw.solve(instance).counters["nb_lab"],
            "preparation": 1e3 * preparation,
            "fast": 1e3 * median(partial(search, instance, "fast"), 0.3),
            "blocs": 1e3 * median(partial(search, instance, "blocs"), 0.3),
        }


def _peak(make: Callable[[], spptw.Instance], limit: int) -> tuple[int, float]:
    instance = make()
    spptw.solve(instance, label_limit=1)
    Path("/proc/self/clear_refs").write_text("5")
    before = psutil.Process().memory_info().rss
    result = spptw.solve(instance, label_limit=limit)
    labels = limit if result.status == "label_limit" else result.counters["nb_lab"]
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024
    return labels, (peak - before) / labels


def laps(count: int) -> spptw.Instance:
    return spptw.Instance([0, 0], [0, 1], [-1, 0], [1, 1], [0, 0], [count, count], 0, 1)


def doubling(stages: int) -> spptw.Instance:
    """A chain whose front doubles at every node."""
    tail, step = np.arange(stages).repeat(2), np.kron(2 ** np.arange(stages), [0, 1])
    return spptw.Instance(
        tail, tail + 1, -step, step, [0] * (stages + 1), [2**stages] * (stages + 1), 0, stages
    )


def memory() -> Rows:
    shapes = {
        "grid": (partial(streets, 110, 400), 10**7),
        "few long fronts": (partial(doubling, 19), 10**7),
        "R208, elementary": (partial(spptw.read, "R208", capacity=True, elementary=True), 10**6),
    }
    for name, given in shapes.items():
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            _, each = pool.apply(_peak, given)
        yield {"measure": f"peak MB for a million labels: {name}", "result": each}


def threads() -> Rows:
    for algorithm, name, count in (
        ("fast", "R208", 200),
        ("blocs", "C104", 20),
        ("lc", "R112", 10),
    ):
        jobs = [delayed(spptw.solve)(spptw.read(name), algorithm)] * count
        runs = [partial(Parallel(cores, prefer="threads"), jobs) for cores in (1, 2)]
        runs[0]()
        gain = statistics.median(timed(runs[0]) / timed(runs[1]) for _ in range(5))
        yield {"measure": f"speed-up from two joblib threads: {algorithm}", "result": gain}


def interrupts() -> Rows:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    for algorithm in ALGORITHMS:
        instance, started = laps(10**15), perf_counter()
        threading.Timer(1, _thread.interrupt_main).start()
        with contextlib.suppress(KeyboardInterrupt):
            spptw.solve(instance, algorithm, time_limit=3, label_limit=10**9)
        late = perf_counter() - started - 1
        yield {"measure": f"ms from Ctrl-C to the stop: {algorithm}", "result": 1e3 * late}


def reading(rows: int = 501) -> Rows:
    instance = streets(rows, 20)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        spptw.write(instance, "i.json")
        arcs = {key: getattr(instance, key) for key in ("tail", "head", "cost", "duration")}
        pd.DataFrame(arcs).to_csv("arcs.csv", index=False)
        windows = {"earliest": instance.earliest, "latest": instance.latest}
        pd.DataFrame(windows, np.arange(rows * rows)).to_csv("nodes.csv", index_label="id")
        sheets = partial(spptw.read, "arcs.csv", nodes="nodes.csv", source=0, target=1)
        times = {"JSON": timed(partial(spptw.read, "i.json")), "CSV": timed(sheets)}
    for kind, seconds in times.items():
        yield {"measure": f"seconds to read {len(instance.tail):,} arcs: {kind}", "result": seconds}


if __name__ == "__main__":
    compile_kernels(ALGORITHMS)
    for part in (calls, waiting, growth):
        report(part.__name__, part())
    report("usage", [*memory(), *threads(), *interrupts(), *reading()])
