"""The job that gathers all batches, and sets the algorithms' answers against each other."""

import math
import platform
from collections import defaultdict
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from spptw.algorithms.counters import COUNTERS
from spptw.errors import counted
from spptw.experiment import records
from spptw.experiment.records import FEWEST, Record
from spptw.experiment.results import EXTRA, write_results
from spptw.experiment.statuses import SOLVED
from spptw.experiment.tasks.table import Task, task_of
from spptw.verify.answers import is_below


def collect(task: Record, results: Path, experiment: Path) -> None:
    """`task` has the `instances`' folder, each family's number of `batches`, and the `setup`.

    That is the resolved config, and what the plan knows of the algorithms' code.
    """
    setup, batches, instances = task["setup"], task["batches"], Path(task["instances"])
    every, code = gathered(setup["config"], results.parent, batches)
    write_results(results, every)
    versions = {"python": platform.python_version()}
    for package in metadata.distributions():
        with suppress(KeyError, TypeError):
            versions.setdefault(package.metadata["Name"].lower(), package.version)
    machine = {"platform": platform.platform(), "versions": dict(sorted(versions.items()))}
    relaxations, notes = [], list(setup["notes"])
    for family in (family["name"] for family in setup["config"]["families"]):
        for number in range(1, batches[records.slug(family)] + 1):
            path = instances / records.slug(family) / f"batch.{number}.json"
            manifest = records.load(path, records.MANIFEST)
            relaxations += [run | {"family": family} for run in manifest.get("relaxations", [])]
            notes += manifest.get("notes", [])
    found: Record = {
        "code": code,
        "batches": batches,
        "relaxations": relaxations,
        "notes": list(dict.fromkeys(notes)),
    }
    found["courses"] = [_trace(row) for row in every if row.get("course") or "history" in row]
    for key in ("extensions", "features"):
        if named := _by_family(every, key):
            found[key] = named
    records.save(experiment, records.EXPERIMENT, setup | machine | found)


def gathered(
    config: Record, reports: Path, batches: dict[str, int]
) -> tuple[list[Record], dict[str, str]]:
    """The rows of results.csv, and the hash of each algorithm's code as it was built."""
    algorithms = [records.slug(entry["name"]) for entry in config["algorithms"]]
    kind = task_of(config)
    timed: dict[tuple[str, str], Record] = {}
    for batch in records.batch_files(reports, [records.SIDE_BY_SIDE], batches):
        for run, found in records.load(batch, records.TIMES)["runs"].items():
            timed[batch.parent.name, run] = found
    code: dict[str, str] = {}
    by_instance: dict[tuple[str, str], list[Record]] = defaultdict(list)
    for batch in records.batch_files(reports, algorithms, batches):
        solved = records.load(batch, records.BATCH)
        code[solved["solver"]["algorithm"]["name"]] = solved["solver"]["code"]
        for row in solved["rows"]:
            row |= timed.get((batch.parent.name, row.get("run", "")), {})
            row |= _times(row.pop("times", {}), config["report"]["clock"])
            row["task"] = config["task"]
            if kind.whole:
                row |= _parts(row, kind)
            counters = row.pop("counters", {})
            row |= {name if name in COUNTERS else EXTRA + name: n for name, n in counters.items()}
            by_instance[row["family"], row["instance"]].append(row)
    for rows in by_instance.values():
        cross_check(rows, kind.solution)
        add_gaps(rows)
    return [row for rows in by_instance.values() for row in rows], code


def _by_family(rows: list[Record], key: str) -> dict[str, list[str]]:
    """The names that rows list under this key, for each family that has any."""
    found: dict[str, dict[str, None]] = defaultdict(dict)
    for row in rows:
        found[row["family"]] |= dict.fromkeys(row.get(key, ()))
    return {family: list(names) for family, names in found.items() if names}


def _times(times: dict[str, Record], kind: str) -> Record:
    """The columns of time. Where no solve was repeated, the first stands in for it."""
    chosen = dict(times.get(kind) or times.get("first", {}))
    chosen["seconds_by_set"] = " ".join(f"{s:.5e}" for s in chosen.get("seconds_by_set", []))
    return chosen | {f"{name}_seconds": found["seconds"] for name, found in times.items()}


def _parts(row: Record, task: Task) -> Record:
    """The columns for the parts of a whole run's time. No such run is a repeated solve."""
    shares = zip(task.parts, row.get("shares", ()), strict=False)
    parts = {part: share * row["seconds"] for part, share in shares if share}
    return parts | {"repeated_seconds": None}


def _trace(row: Record) -> Record:
    """A whole run's cost and bound as time went on, stretched to the row's time.

    A whole solver's history is in seconds, and need not have its last point.
    """
    points = [(share * row["seconds"], *values) for share, *values in row.get("course", ())]
    if "history" in row:
        points = [tuple(point) for point in row["history"] if point[0] < row["seconds"]]
        points.append((row["seconds"], row["cost"], row["bound"]))
    return {key: row[key] for key in ("family", "instance", "algorithm", "seed")} | {
        "course": points
    }


def _vehicles(row: Record) -> float:
    """What counts before the cost."""
    return row.get("vehicles_used", math.inf) if FEWEST in row.get("features", ()) else 0


def add_gaps(rows: list[Record]) -> None:
    """Give one instance's rows the best known cost, and each its relative gap to that.

    A cost is known from a checked route, or from a claim of the optimum that nothing disputes.
    Where the fewest vehicles are sought, only the plans that have that many are compared.
    """
    costs: list[tuple[Record, Any]] = [
        (row, row.get("route_cost", row["cost"]))
        for row in rows
        if row.get("cost") is not None and row["status"] != "wrong"
    ]
    fewest = min((_vehicles(row) for row, _ in costs), default=0)
    costs = [(row, cost) for row, cost in costs if _vehicles(row) == fewest]
    known = [
        cost
        for row, cost in costs
        if "route_cost" in row or (row["status"] == "optimal" and row["check"] != "disputed")
    ]
    if known:
        best = min(known)
        for row in rows:
            row["best_cost"] = best
            if FEWEST in row.get("features", ()):
                row["best_vehicles"] = fewest
        for row, cost in costs:
            if is_below(best, cost, row["slack"]):
                row["gap"] = (cost - best) / abs(best) if best else math.inf
            elif not is_below(cost, best, row["slack"]):
                row["gap"] = 0.0


def _highest_bound(row: Record) -> float:
    """Of a whole run."""
    bounds = [row.get("bound"), row.get("root_bound")]
    if FEWEST not in row.get("features", ()):
        bounds += [point[2] for point in row.get("history", ())]
    return max((bound for bound in bounds if bound is not None), default=-math.inf)


def cross_check(rows: list[Record], solution: str = "route") -> None:
    """Set `check` in one instance's rows, and mark as wrong those that a solution disproves."""

    def claim(row: Record) -> float:
        cost = row.get("route_cost", row["cost"])
        return math.inf if cost is None else float(cost)

    def differ(low: Record, high: Record) -> bool:
        if _vehicles(low) != _vehicles(high):
            return _vehicles(low) < _vehicles(high)
        return claim(low) < math.inf and is_below(claim(low), claim(high), low["slack"])

    def fleet(row: Record) -> str:
        return (
            f" with {counted(int(_vehicles(row)), 'vehicle')}"
            if 0 < _vehicles(row) < math.inf
            else ""
        )

    checked = (row for row in rows if "route_cost" in row)
    best = min(checked, key=lambda row: (_vehicles(row), claim(row)), default=None)
    answered = [row for row in rows if "cost" in row and row["status"] != "wrong"]
    for row in answered:
        usual = "route" if "route_cost" in row else "cost" if len(answered) > 1 else "none"
        row["check"] = row.get("check") or usual
        if best and row["status"] in SOLVED and differ(best, row):
            said = (
                f"no {solution}"
                if row["cost"] is None
                else f"cost {row['cost']:.15g}{fleet(row)} as optimal"
            )
            found = f"{best['algorithm']} has a checked {solution} of cost {claim(best):.15g}"
            found += fleet(best)
            row.update(status="wrong", check="", message=f"it claims {said}, but {found}")
        elif best and _vehicles(row) == _vehicles(best):
            bound = _highest_bound(row)
            if is_below(claim(best), bound, max(row["slack"], best["slack"])):
                found = f"{best['algorithm']} has a checked {solution} of cost {claim(best):.15g}"
                message = f"it claims the bound {bound:.15g}, but {found}"
                row.update(status="wrong", check="", bound=None, message=message)

    # What is left is a cost without a route, below what another algorithm calls the optimum.
    standing = [row for row in answered if row["status"] != "wrong"]
    for low in standing:
        for high in standing:
            if high["status"] in SOLVED and differ(low, high):
                said = "no route" if high["cost"] is None else f"{high['cost']:.15g} as optimal"
                message = (
                    f"{low['algorithm']} claims cost {low['cost']:.15g} without a route, and "
                    f"{high['algorithm']} claims {said}; no route settles this"
                )
                for row in (low, high):
                    row.update(check="disputed", message=message)
