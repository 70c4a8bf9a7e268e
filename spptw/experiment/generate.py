"""The job that writes a batch of instances, with a manifest that lists them."""

import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from joblib import Parallel, delayed

from spptw.errors import InputWarning, InstanceError
from spptw.experiment import records
from spptw.experiment.models import built
from spptw.experiment.problems import Routing, generated, read_arguments, routing_of
from spptw.experiment.records import (
    FEWEST,
    Record,
    file_hash,
    file_stamp,
    instance_file,
    pickle_file,
)
from spptw.experiment.saving import extension_kinds, graphs, own_extensions, save
from spptw.formats.reading import read
from spptw.model.instance import Instance
from spptw.model.routing import priced
from spptw.model.routing_problem import RoutingProblem, served_by
from spptw.pricing.arguments import bound_extensions

if TYPE_CHECKING:
    from spptw.routing.rounds import Met


class _Made(NamedTuple):
    instance: Instance | RoutingProblem
    vehicles: int | None = None  # the most, in a whole routing problem
    round: int | None = None
    suffix: str = ""  # of its name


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
        for instance, vehicles, number, suffix in _instances(source, runs):
            name, size = source["instance"] + suffix, _size(instance)
            _compile_extensions(instance)
            save(instance, path := instance_file(folder, name), origin)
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


def _compile_extensions(instance: Instance | RoutingProblem) -> None:
    """The solvers then find them in the cache. What no search would take is no instance."""
    try:
        for graph in graphs(instance):
            bound_extensions(graph, ())
    except ValueError as error:
        raise InstanceError(str(error)) from None


def _size(instance: Instance | RoutingProblem) -> Record:
    """A routing problem's is that of all its graphs."""
    every = graphs(instance)
    size: Record = {
        "nodes": sum(len(graph.ids) for graph in every),
        "arcs": sum(len(graph.tail) for graph in every),
        "cuts": len(every[0].cuts) or None,
        "rules": not all(graph._time_alone for graph in every),
    }
    if kinds := extension_kinds(instance):
        size["extensions"] = [kind.__name__ for kind in kinds]
        size["pickled"] = bool(own_extensions(instance))
    if isinstance(instance, RoutingProblem):
        size |= {"vehicle_types": len(every), "features": _features(instance)}
    return size


def _features(problem: RoutingProblem) -> list[str]:
    types = problem.vehicle_types
    served = [served_by(each).values() for each in types]
    has = {
        "fixed costs": any(each.fixed_cost for each in types),
        "optional customers": bool(problem.prizes),
        "alternative stops": any(len({*customers}) < len(customers) for customers in served),
        FEWEST: problem.fewest_vehicles,
    }
    return [feature for feature in has if has[feature]]


def _instances(source: Record, runs: list[Record]) -> Iterator[_Made]:
    if source.get("rounds"):
        yield from _rounds(source, routing_of(source), runs)
    elif source.get("whole"):
        routing = routing_of(source)
        yield _Made(routing.stored, routing.vehicles)
    elif "generate" in source:
        yield _Made(generated(source))
    elif "model" in source:
        yield _Made(built(source)[0])
    else:
        yield _Made(read(**read_arguments(source)))


def _rounds(source: Record, routing: Routing, runs: list[Record]) -> Iterator[_Made]:
    """For each vehicle type, all of its pricing problems, or some spread from first to last."""
    calls = _calls_with_cuts(routing) if source["cuts"] else _calls(source, routing, runs)
    types = routing.problem.vehicle_types
    for at, each in enumerate(types):
        own = [call for call in calls if call.vehicle_type == at]
        of_type = f"_{each.name or f'type_{at}'}" if len(types) > 1 else ""
        for call in (own[index] for index in _spread(len(own), source["rounds"])):
            yield _Made(call.problem(), round=call.round, suffix=f"{of_type}_round_{call.round}")


def _calls(source: Record, routing: Routing, runs: list[Record]) -> list["Met"]:
    """Those of a column-generation run."""
    from spptw.routing.rounds import Met, covering_rounds  # loads HiGHS and PyVRP

    stored, constraints = routing.stored, routing.constraints
    # With time alone, rounds are the textbook's, as the paper would have met them.
    run, state, trace, calls = covering_rounds(stored, smoothed=bool(constraints))
    if state.status != "optimal":
        cause = f"column generation ended {state.status}"
        if run.unservable:
            customers = [routing.problem.customers[at - 1] for at in run.unservable]
            cause += f"; no route can serve customers {customers}"
        raise InstanceError(cause if "model" in source else f"{source['read']['path']}: {cause}")
    runs.append(
        {
            "instance": routing.title,
            "capacity": constraints.capacity,
            "memory": constraints.memory,
            "bound": state.bound,
            "course": trace.points,
        }
    )
    if isinstance(stored, RoutingProblem):
        return calls
    return [Met(at, 0, partial(priced, stored, duals)) for at, duals in enumerate(run.duals, 1)]


def _calls_with_cuts(routing: Routing) -> list["Met"]:
    """Those of branch-cut-and-price at its root, in which a cut has a penalty."""
    from spptw.routing.rounds import calls_with_cuts

    every = calls_with_cuts(routing.stored, routing.vehicles, routing.ng)
    if calls := [call for call in every if call.problem().cuts]:
        return calls
    raise InstanceError(
        f"{routing.problem.name}: no round has cuts. The root is solved or infeasible without "
        "them, or its pricing is too slow for any; leave this problem out, or change customers"
    )


def _spread(rounds: int, wanted: int | str) -> list[int]:
    count = rounds if isinstance(wanted, str) else min(wanted, rounds)
    return list(map(int, np.linspace(0, rounds - 1, count).round()))
