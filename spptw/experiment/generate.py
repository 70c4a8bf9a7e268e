"""The job that writes a batch of instances, with a manifest that lists them."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed

from spptw.errors import InputWarning, InstanceError
from spptw.experiment import records
from spptw.experiment.generators import Draws, grid, scattered
from spptw.experiment.models import built
from spptw.experiment.records import Record, file_hash, file_stamp, instance_file, pickle_file
from spptw.experiment.saving import save
from spptw.formats.problems import RoutingInput, read_problem
from spptw.formats.reading import read
from spptw.formats.routing.benchmarks import benchmark_files, cvrp_files
from spptw.model.instance import Instance
from spptw.model.routing import RouteConstraints, priced
from spptw.pricing.arguments import bound_extensions


class _Made(NamedTuple):
    instance: Instance
    round: int | None = None
    vehicles: int | None = None  # the most, in a whole routing problem


def generate(sources: list[Record], manifest: Path, threads: int) -> None:
    folder = manifest.parent
    runs: list[Record] = []
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        made = Parallel(threads, prefer="threads")(
            delayed(_write)(source, folder, runs) for source in sources
        )
    notes = sorted({str(w.message) for w in warned if w.category in (InputWarning, UnicodeWarning)})
    entries = [row for rows in made for row in rows]
    records.save(
        manifest, records.MANIFEST, {"instances": entries, "relaxations": runs, "notes": notes}
    )


def _write(source: Record, folder: Path, runs: list[Record]) -> list[Record]:
    """Write a source's instances. One that cannot be read becomes an entry with an `error`.

    A column-generation run adds its trace to `runs`.
    """
    shared = {key: source[key] for key in ("instance", "parameter", "value")}
    origin = {key: source.get(key) for key in ("model", "code", "files")}
    entries = []
    try:
        for instance, number, vehicles in _instances(source, runs):
            name = source["instance"] + (f"_round_{number}" if number else "")
            _compile_extensions(instance)
            save(instance, path := instance_file(folder, name), origin)
            size: Record = {"nodes": len(instance.ids), "arcs": len(instance.tail)}
            size |= {"cuts": len(instance.cuts) or None, "rules": not instance._time_alone}
            if instance.extensions:
                size["extensions"] = [type(each).__name__ for each in instance.extensions]
                size["pickled"] = pickle_file(path).exists()
            entries.append(
                shared | size | {"instance": name, "round": number, "vehicles": vehicles}
            )
            entries[-1] |= {"instance_sha256": file_hash(path), "stamp": file_stamp(path)}
    except InstanceError as error:
        for earlier in (path := instance_file(folder, source["instance"]), pickle_file(path)):
            earlier.unlink(missing_ok=True)
        place = (
            f"family {source['family']!r}, {source['read']['path']}: " if origin["model"] else ""
        )
        return [shared | {"error": f"{place}{error}"}]
    return entries


def _compile_extensions(instance: Instance) -> None:
    """The solvers then find them in the cache. What no search would take is no instance."""
    try:
        bound_extensions(instance, ())
    except ValueError as error:
        raise InstanceError(str(error)) from None


def _instances(source: Record, runs: list[Record]) -> Iterator[_Made]:
    if "generate" in source:
        settings, draws = dict(source["generate"]), Draws(*source["draws"])
        kind = settings.pop("generator")
        if kind == "grid":
            settings["columns"] = settings["columns"] or settings["rows"]
            yield _Made(grid(draws, source["instance"], **settings))
        else:
            yield _Made(scattered(draws, source["instance"], acyclic=kind == "acyclic", **settings))
        return
    if "model" in source:
        yield _Made(built(source))
        return
    arguments = dict(source["read"])
    if source.get("shipped"):
        arguments["path"] = (benchmark_files() | cvrp_files())[arguments["path"].upper()]
    if source.get("cuts"):
        yield from _problems_with_cuts(source["rounds"], arguments)
    elif source["rounds"]:
        yield from _pricing_problems(source, arguments, runs)
    elif source.get("fleet"):
        problem = _problem(arguments)
        yield _Made(problem.graph, vehicles=problem.vehicles)
    elif source.get("whole"):
        yield _Made(_travel_graph(arguments))
    else:
        yield _Made(read(**arguments))


def _problem(arguments: Record, constraints: RouteConstraints | None = None) -> RoutingInput:
    options = {key: arguments.get(key) for key in ("customers", "rounding", "encoding")}
    return read_problem(arguments["path"], constraints=constraints, **options)


def _constraints(arguments: Record) -> RouteConstraints:
    return RouteConstraints(arguments["capacity"], arguments.get("ng"), arguments["elementary"])


def _travel_graph(arguments: Record) -> Instance:
    """Customers that no time separates would give some round a cycle without end."""
    problem = _problem(arguments, _constraints(arguments))
    assert problem.sites is not None
    with problem.advising():
        priced(problem.graph, problem.sites.round_trips())
    return problem.graph


def _pricing_problems(source: Record, arguments: Record, runs: list[Record]) -> Iterator[_Made]:
    """The rounds of a column-generation run: all, or some spread evenly from first to last."""
    from spptw.routing.rounds import covering_rounds  # loads HiGHS and PyVRP

    constraints = _constraints(arguments)
    problem = _problem(arguments, constraints)
    graph = problem.graph
    # With time alone, rounds are the textbook's, as the paper would have met them.
    run, state, trace = covering_rounds(graph, smoothed=bool(constraints))
    if state.status != "optimal":
        cause = f"{arguments['path']}: column generation ended {state.status}"
        if run.unservable:
            cause += f"; no route can serve customers {[graph.labels[at] for at in run.unservable]}"
        raise InstanceError(cause)
    runs.append(
        {
            "instance": problem.name,
            "capacity": constraints.capacity,
            "memory": constraints.memory,
            "bound": state.bound,
            "course": trace.points,
        }
    )
    for index in _spread(len(run.duals), source["rounds"]):
        yield _Made(priced(graph, run.duals[index]), index + 1)


def _problems_with_cuts(wanted: int | str, arguments: Record) -> Iterator[_Made]:
    """The same for branch-cut-and-price at its root, of the rounds in which a cut has a penalty."""
    from spptw.routing.rounds import rounds_with_cuts

    problem = _problem(arguments)
    every = rounds_with_cuts(problem.graph, problem.vehicles, arguments.get("ng"))
    rounds = [(number, met) for number, met in enumerate(every, 1) if met.cuts]
    if not rounds:
        raise InstanceError(
            f"{problem.name}: no round has cuts. The root is solved or infeasible without them, or "
            "its pricing is too slow for any; leave this problem out, or change customers"
        )
    for index in _spread(len(rounds), wanted):
        number, met = rounds[index]
        yield _Made(met, number)


def _spread(rounds: int, wanted: int | str) -> list[int]:
    count = rounds if isinstance(wanted, str) else min(wanted, rounds)
    return list(map(int, np.linspace(0, rounds - 1, count).round()))
