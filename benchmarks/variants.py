"""`make bench-variants`: extensions on rounds of column generation with capacity and ng-8."""

import statistics
from collections.abc import Iterator
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

import spptw
from benchmarks import records, rules
from benchmarks.solver import median, timed
from spptw.algorithms.resources import passes, runner
from spptw.formats.problems import read_problem
from spptw.kernels.arrays import Floats
from spptw.routing.rounds import rounds_with_cuts

NAMES = ("C104", "C203", "R104", "R110", "R201", "R203", "RC104", "RC202")
LIMIT = 5  # seconds for either search, at which it counts if it is stopped
_LABELS = 500_000

Round = tuple[str, spptw.Instance, Floats]


def root(name: str) -> Iterator[Round]:
    """An early round, the last without cuts, and the last with them. Each has its distances."""
    graph = read_problem(name).graph
    rounds = rounds_with_cuts(graph)
    distances = np.zeros((len(graph.ids),) * 2)
    distances[graph.tail, graph.head] = graph.cost
    without = [problem for problem in rounds if not problem.cuts]
    stages = {"early": without[len(without) // 10], "last": without[-1], "cuts": rounds[-1]}
    for stage, problem in stages.items():
        if stage != "cuts" or problem.cuts:
            yield f"{name}, {stage}", problem, distances[problem.tail, problem.head]


def solved(instance: spptw.Instance, algorithm: str) -> tuple[float, spptw.Result]:
    """The seconds of a whole call."""
    call = partial(spptw.solve, instance, algorithm, time_limit=LIMIT)
    result = call()
    if result.seconds > 0.2:
        return result.seconds, result
    return median(partial(timed, call), 0.1), result


def idle(rounds: list[Round]) -> None:
    ratios: dict[str, list[float]] = {"without cuts": [], "with cuts": []}
    for _, problem, _ in rounds:
        extended = problem.replace(extensions=[rules.Idle()])
        turns = [solved(extended, "fast")[0] / solved(problem, "fast")[0] for _ in range(3)]
        ratios["with cuts" if problem.cuts else "without cuts"].append(statistics.median(turns))
    rows = [
        {"rounds": key, "geometric mean": statistics.geometric_mean(some), "most": max(some)}
        for key, some in ratios.items()
    ]
    records.report("idle-extension", rows)


def binding(rounds: list[Round]) -> None:
    rows = []
    for rule in rules.BINDING:
        for name, problem, distance in rounds:
            plain, extension = rule(problem, distance)
            instance = plain.replace(extensions=[extension])
            quick, ours = solved(instance, "fast")
            if ours.cost is not None and abs(ours.cost - (spptw.solve(plain).cost or 0)) < 1e-3:
                continue  # a basis has many routes of about equal cost
            slow, theirs = solved(instance, "labelling")
            if ours.status == theirs.status == "optimal" and ours.cost != theirs.cost:
                raise AssertionError(f"the optima of {name} with {rule.__name__} differ")
            row: dict[str, Any] = {"extension": type(extension).__name__, "round": name}
            for key, seconds, result in (("fast", quick, ours), ("labelling", slow, theirs)):
                row[f"{key}, ms"] = records.at_least(1e3 * seconds, "limit" in result.status)
            rows.append(row)
    records.report("variants", rows)


def memory() -> None:
    """What the labels and fronts of a large pass take, and what their states and keys add."""
    problem = spptw.read("RC202", capacity=True, ng=8)
    distance = spptw.read("RC202", duals=[0] * 100).cost
    rows = []
    for rule in (rules.recharging, rules.max_duration, rules.minimum, rules.pickup_delivery):
        plain, extension = rule(problem, distance)
        with patch.object(runner, "advance", wraps=passes.advance) as advance:
            spptw.solve(plain.replace(extensions=[extension]), label_limit=_LABELS)
        carried, labels = next(c.args[2:4] for c in advance.call_args_list[::-1] if c.args[2])
        count, cells = labels.state["rows"][0], labels.state["cells"][0]
        own = sum(array[:count].nbytes for array in labels[:4]) + labels.cells[:cells].nbytes
        added = carried.states[:count].nbytes + carried.keys[:cells].nbytes
        sizes = {"bytes a label": (own + added) / count, "÷ without states": (own + added) / own}
        rows.append({"extension": type(extension).__name__} | sizes)
    records.report("variants-memory", rows)


if __name__ == "__main__":
    met = [each for name in NAMES for each in root(name)]
    idle(met)
    binding(met)
    memory()
