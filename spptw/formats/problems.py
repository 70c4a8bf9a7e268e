"""`read_vrp`: a vehicle routing problem from a file, a benchmark's name or a matrix."""

import os
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

from spptw.errors import EndlessError, InstanceError, shown
from spptw.formats.detect import ROUTING, SCHNEIDER, file_format, open_text
from spptw.formats.native_routing import is_routing, parse_routing
from spptw.formats.planning.detect import is_table, stops_in
from spptw.formats.planning.problem import from_lists
from spptw.formats.pyvrp_models.problem import from_pyvrp, is_pyvrp_model
from spptw.formats.routing.cordeau import parse_cordeau
from spptw.formats.routing.foreign import may_be_native
from spptw.formats.routing.golden import parse_golden
from spptw.formats.routing.numeric import CORDEAU, GOLDEN, LI_LIM, ROPKE_CORDEAU
from spptw.formats.routing.pickup_delivery import parse_li_lim, parse_ropke_cordeau
from spptw.formats.routing.schneider import parse_schneider
from spptw.formats.routing.solomon import parse_solomon
from spptw.formats.routing.tsptw import parse_tsptw
from spptw.formats.routing.variants import Variant
from spptw.formats.routing.vrplib import parse_vrplib
from spptw.formats.routing.vrplib_keys import is_variant
from spptw.formats.routing.vrplib_variants import parse_vrplib_variant
from spptw.formats.tables.matrices import routing_graph
from spptw.formats.tables.unused import warn
from spptw.formats.text.files import FilePath, Text
from spptw.model.instance import Instance
from spptw.model.memory import ends_every_cycle, with_memory, with_usual_memory
from spptw.model.routing import ROUNDINGS, RouteConstraints, Vrptw, refuse_extensions, travel_graph
from spptw.model.routing_problem import RoutingProblem, one_type
from spptw.pricing.arguments import checked_count

_VARIANTS = {
    GOLDEN: parse_golden,
    CORDEAU: parse_cordeau,
    LI_LIM: parse_li_lim,
    ROPKE_CORDEAU: parse_ropke_cordeau,
    SCHNEIDER: parse_schneider,
}


@dataclass(frozen=True)
class RoutingFile:
    """The text of a routing file or a VRPLIB pricing file, and how to read it."""

    path: FilePath  # as the caller wrote it, which may be a benchmark's name
    text: Text
    kind: str
    customers: int | None
    rounding: str | None

    def sites(self, constraints: RouteConstraints | None) -> Vrptw:
        """Without `constraints`, routes are elementary and keep to the file's capacity, if any."""
        sites = self._parsed(capacity=constraints is None or constraints.capacity)
        if constraints is None:
            constraints = RouteConstraints(sites.has_load, elementary=True)
            if sites.demand is not None and sites.demand[0]:
                sites = replace(sites, remarks=(*sites.remarks, "The depot's demand is not used."))
        with self.text.naming():
            sites = sites.obeying(constraints)
            return sites if self.customers is None else sites.first(self.customers)

    def _parsed(self, capacity: bool) -> Vrptw:
        _check_rounding(self.rounding)
        if self.kind == "Solomon":
            return parse_solomon(self.text, self.rounding)
        if self.kind == "TSPTW":
            return parse_tsptw(self.text)
        return parse_vrplib(self.text, self.rounding, capacity)

    @contextmanager
    def advising(self, given: RouteConstraints) -> Iterator[None]:
        """Tell of an endless cycle with the options that are sure to end it, whatever the duals."""
        try:
            yield
        except EndlessError as error:
            ways = ["--elementary ends it (in Python, elementary=True)"]
            if given.ng:
                ways = [f"in place of --ng, {ways[0]}"]
            elif self._ends_every_cycle(replace(given, ng=8)):
                ways = [
                    "--elementary ends it, and so may --ng 8 (in Python, elementary=True or ng=8)"
                ]
            if not given.capacity and self._ends_every_cycle(replace(given, capacity=True)):
                ways.insert(0, "--capacity ends it (in Python, capacity=True)")
            as_called = replace(self.text, path=os.fspath(self.path))
            raise as_called.error(f"{error}; {'; or, '.join(ways)}") from None

    def _ends_every_cycle(self, constraints: RouteConstraints) -> bool:
        try:
            return ends_every_cycle(travel_graph(self.sites(constraints)))
        except InstanceError:
            return False


@dataclass(frozen=True, eq=False)
class RoutingInput:
    """A problem, with the `sites` and the `file` that it came from if it has one travel graph."""

    problem: RoutingProblem
    sites: Vrptw | None = None
    file: RoutingFile | None = None
    is_plain: bool = True

    @property
    def graph(self) -> Instance:
        """The travel graph, whose first and last node are the depot."""
        if not self.is_plain:
            raise InstanceError(f"{self.name} has more rules than one graph of its stops can hold")
        return self.problem.vehicle_types[0].graph

    @property
    def vehicles(self) -> int | None:
        return self.problem.vehicle_types[0].count

    @property
    def name(self) -> str:
        return self.problem.name

    @property
    def notes(self) -> tuple[str, ...]:
        return self.problem.notes

    def advising(self) -> AbstractContextManager[None]:
        """Price within this, and the error of an endless cycle says which options would end it."""
        if self.file is None or self.sites is None:
            return nullcontext()
        return self.file.advising(self.sites.obeys)


def read_vrp(
    problem: Any,
    *,
    customers: int | None = None,
    rounding: str | None = None,
    encoding: str | None = None,
    vehicles: Any = None,
    **data: Any,
) -> RoutingProblem:
    """Read whatever `solve_vrp` takes, so that you can look at the problem or change it.

    Parameters
    ----------
    problem
        A routing file, the name of a benchmark instance such as "R107", "c50_13hvrp" or "p01", a
        sheet or frame of stops, a `pyvrp.Model` or `pyvrp.ProblemData`, or a square matrix of
        distances whose first row is the depot's.
    customers, rounding, encoding
        For a file, as in `read`. The default for `rounding` is the rule of the file's literature.
    vehicles
        The most routes, in place of the file's own limit, if there is one vehicle type. Beside
        stops, it may be a sheet or frame of vehicles.
    **data
        For a matrix or for stops, as in `solve_vrp`.

    Raises
    ------
    InstanceError
        If the data cannot be read, or has a rule that cannot be honoured.
    """
    most = most_routes(vehicles)
    found = read_problem(problem, customers, rounding, encoding, None, vehicles, **data).problem
    if most and [each.count for each in found.vehicle_types] != [most]:
        raise InstanceError("this problem's vehicle types have counts; give vehicles to solve_vrp")
    return found


def most_routes(vehicles: Any) -> int | None:
    """The argument `vehicles` as a number, unless it is a table."""
    return None if is_table(vehicles) else checked_count("vehicles", vehicles)


def read_problem(
    problem: Any,
    customers: int | None = None,
    rounding: str | None = None,
    encoding: str | None = None,
    constraints: RouteConstraints | None = None,
    vehicles: Any = None,
    **data: Any,
) -> RoutingInput:
    """As `read_vrp`. `vehicles` replaces the count of a file's only type, and leaves others alone.

    `constraints` are those of `bound`. The routes of one travel graph obey only them, and its
    file's fleet is not used. Any other problem keeps its rules, and takes only their memory.
    """
    refuse_extensions(problem)
    of_files = {"customers": customers, "rounding": rounding, "encoding": encoding}
    text = open_text(problem, encoding) if isinstance(problem, str | os.PathLike) else None
    table, vehicles = vehicles if is_table(vehicles) else None, most_routes(vehicles)
    if (stops := stops_in(text or problem, table, data)) is not None:
        of_stops = {key: data.pop(key, None) for key in ("distance", "duration", "capacity")}
        _refuse(data | {"customers": customers}, "a table of stops")
        _check_rounding(rounding)
        found = from_lists(stops, table, rounding, encoding, **of_stops)
        return _of_variant(found, constraints, vehicles)
    _refuse({"distance": data.pop("distance", None)}, "anything but a table of stops")
    if isinstance(problem, RoutingProblem):
        _refuse(of_files | data, "a RoutingProblem")
        return RoutingInput(_remembering(problem, constraints), is_plain=False)
    if is_pyvrp_model(problem):
        _refuse(of_files | data, "a PyVRP model")
        return _of_variant(from_pyvrp(problem), constraints, None)  # PyVRP holds plans to its count
    if text is None:
        _refuse(of_files, "a matrix")
        if constraints is not None:
            raise TypeError(
                f"bound takes a file, a name or a RoutingProblem, not {type(problem).__name__}; "
                "spptw.read_vrp makes a RoutingProblem of a matrix"
            )
        graph = routing_graph(problem, **data)
        return RoutingInput(replace(one_type(graph, vehicles), notes=graph.notes))
    _refuse(data, "a file")
    kind = file_format(text, "Solomon text, VRPLIB or a TSPTW matrix, or a variant's file")
    parse = parse_vrplib_variant if kind == "VRPLIB" and is_variant(text) else _VARIANTS.get(kind)
    if parse:
        _check_rounding(rounding)
        with text.naming():
            found = parse(Variant(text, customers, rounding))
        return _of_variant(found, constraints, vehicles)
    if kind == "native JSON" and is_routing(text):
        _refuse({"customers": customers, "rounding": rounding}, "an experiment's routing problem")
        return _of_variant(parse_routing(text), constraints, vehicles)
    if kind == "native JSON" and not may_be_native(text):
        raise text.error("no routing problem is read from JSON; give its data to spptw.solve_vrp")
    if kind not in ROUTING:
        raise text.error(
            "column generation needs a Solomon or VRPLIB file or a TSPTW matrix; this is a "
            f"{kind} file, with one path problem, which spptw solve reads"
        )
    return _of_one_graph(
        RoutingFile(problem, text, kind, customers, rounding), constraints, vehicles
    )


def _of_variant(
    problem: RoutingProblem, constraints: RouteConstraints | None, vehicles: int | None
) -> RoutingInput:
    problem = _with_count(problem, vehicles)
    if constraints is not None and not (constraints.ng or constraints.elementary):
        problem = with_usual_memory(problem)
    return RoutingInput(_remembering(problem, constraints), is_plain=False)


def _of_one_graph(
    file: RoutingFile, constraints: RouteConstraints | None, vehicles: int | None
) -> RoutingInput:
    sites = file.sites(constraints)
    warn(sites.remarks, file.text.path)
    if constraints is None:
        vehicles = vehicles or sites.vehicles
    notes = replace(sites, vehicles=vehicles).notes(with_fleet=constraints is None)
    points = [] if sites.points is None else sites.points.tolist()
    at: dict[Any, Any] = {node: (x, y) for node, (x, y) in enumerate(points + points[:1])}
    problem = replace(one_type(travel_graph(sites), vehicles), notes=tuple(notes), _points=at)
    return RoutingInput(problem, sites, file)


def _refuse(options: Mapping[str, Any], what: str) -> None:
    for key, value in options.items():
        if value is not None:
            raise InstanceError(f'"{key}" does not apply to {what}')


def _check_rounding(rounding: str | None) -> None:
    if rounding is not None and rounding not in ROUNDINGS:
        raise InstanceError(
            f"unknown rounding {shown(rounding)}; choose from {', '.join(ROUNDINGS)}"
        )


def _with_count(problem: RoutingProblem, vehicles: int | None) -> RoutingProblem:
    first, *others = problem.vehicle_types
    if not others and (vehicles := vehicles or first.count):
        problem = replace(problem, vehicle_types=(replace(first, count=vehicles),))
    if not vehicles:
        return problem
    return replace(
        problem, notes=(*problem.notes, f"The number of vehicles is at most {vehicles}.")
    )


def _remembering(problem: RoutingProblem, constraints: RouteConstraints | None) -> RoutingProblem:
    if constraints is None or not (constraints.ng or constraints.elementary):
        return problem
    return with_memory(problem, constraints.ng)
