"""`read_problem`: a vehicle routing problem from a file, a benchmark's name or a matrix."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spptw.errors import EndlessError, InstanceError, shown
from spptw.formats.detect import ROUTING, file_format, open_text
from spptw.formats.routing.foreign import may_be_native
from spptw.formats.routing.solomon import parse_solomon
from spptw.formats.routing.tsptw import parse_tsptw
from spptw.formats.routing.vrplib import parse_vrplib
from spptw.formats.tables.matrices import routing_graph
from spptw.formats.tables.unused import warn
from spptw.formats.text.files import FilePath, Text
from spptw.kernels.arrays import Floats
from spptw.model.instance import Instance
from spptw.model.routing import ROUNDINGS, RouteConstraints, Vrptw, refuse_extensions, travel_graph
from spptw.model.routing_problem import RoutingProblem, one_type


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
        if self.rounding is not None and self.rounding not in ROUNDINGS:
            raise InstanceError(
                f"unknown rounding {shown(self.rounding)}; choose from {', '.join(ROUNDINGS)}"
            )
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
            graph = travel_graph(self.sites(constraints))
            graph.with_costs(np.full(len(graph.tail), -1.0))
        except InstanceError:
            return False
        return True


@dataclass(frozen=True, eq=False)
class RoutingInput:
    """What column generation needs: a graph whose first and last node are the depot.

    `vehicles` is the most routes, and `notes` are what anyone who reads a result should know.
    A matrix has neither `sites` nor a `file`.
    """

    graph: Instance
    vehicles: int | None
    notes: tuple[str, ...]
    sites: Vrptw | None = None
    file: RoutingFile | None = None

    @property
    def problem(self) -> RoutingProblem:
        problem = one_type(self.graph, self.vehicles)
        at = {} if self.points is None else dict(enumerate([*self.points, self.points[0]]))
        return replace(problem, notes=self.notes, _points={k: tuple(v) for k, v in at.items()})

    @property
    def name(self) -> str:
        return self.graph.name

    @property
    def customers(self) -> int:
        return len(self.graph.ids) - 2

    @property
    def points(self) -> Floats | None:
        """The coordinates of the depot and the customers, if the file has them."""
        return None if self.sites is None else self.sites.points

    def advising(self) -> AbstractContextManager[None]:
        """Price within this, and the error of an endless cycle says which options would end it."""
        if self.file is None or self.sites is None:
            return nullcontext()  # a matrix's routes are elementary
        return self.file.advising(self.sites.obeys)


def read_problem(
    problem: Any,
    customers: int | None = None,
    rounding: str | None = None,
    encoding: str | None = None,
    constraints: RouteConstraints | None = None,
    vehicles: int | None = None,
    **data: Any,
) -> RoutingInput:
    """The problem in a routing file, a benchmark instance, or a matrix with `routing_graph`'s data.

    By default it is all that a file says: elementary routes, its capacity and its fleet. With
    `constraints`, routes obey only those, and the file's fleet is not used.
    """
    refuse_extensions(problem)
    is_file = isinstance(problem, str | os.PathLike)
    of_files = {"customers": customers, "rounding": rounding, "encoding": encoding}
    for key, value in (data if is_file else of_files | {"constraints": constraints}).items():
        if value is not None:
            raise InstanceError(f'"{key}" does not apply to a {"file" if is_file else "matrix"}')
    if not is_file:
        graph = routing_graph(problem, **data)
        return RoutingInput(graph, vehicles, graph.notes)
    text = open_text(problem, encoding)
    kind = file_format(text, "Solomon text, VRPLIB or a TSPTW matrix")
    if kind == "native JSON" and not may_be_native(text):
        raise text.error("no routing problem is read from JSON; give its data to spptw.solve_vrp")
    if kind not in ROUTING:
        raise text.error(
            "column generation needs a Solomon or VRPLIB file or a TSPTW matrix; this is a "
            f"{kind} file, with one path problem, which spptw solve reads"
        )
    file = RoutingFile(problem, text, kind, customers, rounding)
    sites = file.sites(constraints)
    warn(sites.remarks, text.path)
    if constraints is None:
        vehicles = vehicles or sites.vehicles
    notes = replace(sites, vehicles=vehicles).notes(with_fleet=constraints is None)
    return RoutingInput(travel_graph(sites), vehicles, tuple(notes), sites, file)
