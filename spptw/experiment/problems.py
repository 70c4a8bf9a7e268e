"""The routing problem of a source, for a whole run or for its rounds."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from spptw.errors import InputWarning
from spptw.experiment.generators import Draws, grid, scattered
from spptw.experiment.models import built
from spptw.experiment.records import Record
from spptw.formats.problems import RoutingInput, read_problem
from spptw.formats.routing.benchmarks import named_files
from spptw.model.instance import Instance
from spptw.model.routing import RouteConstraints, priced
from spptw.model.routing_problem import RoutingProblem, one_type, with_fixed_cost


class Routing(NamedTuple):
    """A problem that `is_plain` is all in its one travel graph and `vehicles`.

    `title` tells it from other problems that come from the same file. With cuts, the search's
    first neighbourhoods have the size `ng`. A file of one graph was read with `given`.
    """

    problem: RoutingProblem
    is_plain: bool
    title: str
    ng: int | None
    given: RouteConstraints | None

    @property
    def stored(self) -> RoutingProblem | Instance:
        return self.problem.vehicle_types[0].graph if self.is_plain else self.problem

    @property
    def vehicles(self) -> int | None:
        """The most, of all types together."""
        counts = [each.count for each in self.problem.vehicle_types]
        return None if None in counts else sum(filter(None, counts))

    @property
    def constraints(self) -> RouteConstraints:
        """Any but a file of one graph keeps all its rules, and has its graphs' memory."""
        if self.given is not None:
            return self.given
        graphs = [each.graph for each in self.problem.vehicle_types]
        ng = max(len(kept) for graph in graphs for kept in graph.ng or [()])
        return RouteConstraints(True, ng or None, not ng and graphs[0].elementary)


def generated(source: Record) -> Instance:
    settings, draws = dict(source["generate"]), Draws(*source["draws"])
    kind, name = settings.pop("generator"), source["instance"]
    if kind == "grid":
        return grid(draws, name, **settings | {"columns": settings["columns"] or settings["rows"]})
    settings = {key: settings[key] for key in settings.keys() - {"fixed_cost", "fewest_vehicles"}}
    return scattered(draws, name, acyclic=kind == "acyclic", whole="whole" in source, **settings)


def read_arguments(source: Record) -> Record:
    arguments = dict(source["read"])
    arguments.pop("fewest_vehicles", None)
    if source.get("shipped"):
        arguments["path"] = named_files()[arguments["path"].upper()]
    return arguments


def routing_of(source: Record) -> Routing:
    """With the family's keys applied, as the flags of `spptw vrp` and `spptw bound` would be."""
    read, keys = _read(source)
    problem = read.problem
    title = _title(source, read)
    if (price := keys.get("fixed_cost")) is not None:
        problem = with_fixed_cost(problem, price)
        title += f", fixed cost {price:g}" if price else ""
    if (fewest := keys.get("fewest_vehicles")) is not None:
        problem = replace(problem, fewest_vehicles=fewest)
    if problem.fewest_vehicles and not source.get("fleet"):
        problem = replace(problem, fewest_vehicles=False)
        note = f"{title}: only task: vrp seeks the fewest vehicles, so here the cost alone counts."
        warnings.warn(note, InputWarning, stacklevel=1)
    is_plain = read.is_plain and not (price or problem.fewest_vehicles)
    given = read.sites.obeys if read.sites else None
    return Routing(problem, is_plain, title, keys.get("ng"), given)


def _title(source: Record, read: RoutingInput) -> str:
    if read.is_plain:
        return read.name
    # Variants of one problem often keep its name in their files.
    name = f"{Path(source['read']['path']).stem}_{len(read.problem.customers)}"
    return f"{name}, {source['family']}" if "model" in source else name


def _read(source: Record) -> tuple[RoutingInput, Record]:
    """Also the keys that are ours to apply."""
    if "generate" in source:
        return RoutingInput(one_type(generated(source))), source["generate"]
    if "model" in source:
        problem, keys = built(source)
        return read_problem(problem, constraints=_constraints(source, keys)), keys
    keys = source["read"]
    options = {key: keys.get(key) for key in ("customers", "rounding", "encoding")}
    constraints = _constraints(source, keys)
    read = read_problem(read_arguments(source)["path"], constraints=constraints, **options)
    if read.sites and constraints is not None and source.get("whole"):
        with read.advising():  # customers that no time separates would give a cycle without end
            priced(read.graph, read.sites.round_trips())
    return read, keys


def _constraints(source: Record, keys: Record) -> RouteConstraints | None:
    """The exact solver takes all of a problem's rules, and has a memory of its own."""
    if source.get("fleet") or source.get("cuts"):
        return None
    capacity, elementary = keys.get("capacity", False), keys.get("elementary", False)
    return RouteConstraints(capacity, keys.get("ng"), elementary)
