"""`make bench-streets`: one route across ever larger cities, stated in several ways."""

import statistics
from functools import partial

import pandas as pd
from scipy.sparse.csgraph import dijkstra

import spptw
from benchmarks.city import city
from benchmarks.records import at_least, report
from benchmarks.solver import median, timed

SIDES, SEEDS = (150, 316, 1000), 3
LIMIT = 60


def first_solve(instance: spptw.Instance, results: list[spptw.Result]) -> float:
    """The whole call on a new instance, which includes preparing the graph."""
    new = instance.replace(latest=instance.latest)
    return timed(lambda: results.append(spptw.solve(new, time_limit=LIMIT)))


def measure(side: int) -> dict[str, float | str]:
    """For each way to state the problem, the median over the cities in ms."""
    times: dict[str, list[float]] = {}
    stopped = set()
    for seed in range(SEEDS):
        town, optima = city(side, seed), dict[str, float | None]()
        reference = partial(timed, partial(dijkstra, town.matrix(town.metres), indices=0))
        times.setdefault("SciPy's Dijkstra", []).append(median(reference))
        for name, instance in town.forms().items():
            results: list[spptw.Result] = []
            times.setdefault(name, []).append(median(partial(first_solve, instance, results)))
            problem = name.split(",")[0].replace("resource", "deadline")
            if optima.setdefault(problem, results[0].cost) != results[0].cost:
                raise AssertionError(f"the optimum differs when stated as {name}")
            if results[0].status != "optimal":
                stopped.add(name)
    return {
        name: at_least(1e3 * statistics.median(seconds), name in stopped)
        for name, seconds in times.items()
    }


def main() -> None:
    spptw.solve(city(40).forms()["deadline"])  # compiles
    table = pd.DataFrame({f"{side * side:,} nodes": measure(side) for side in SIDES})
    report("streets", table.rename_axis("problem").reset_index())


if __name__ == "__main__":
    main()
