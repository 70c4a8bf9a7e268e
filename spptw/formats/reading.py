"""`read`: tell a file's format from its content, and make an instance of it."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from spptw.errors import EndlessError, shown
from spptw.formats.detect import PRICING, VARIANTS, file_format, open_text
from spptw.formats.native import parse_native
from spptw.formats.problems import RoutingFile
from spptw.formats.routing.duals import given_duals, parse_duals
from spptw.formats.routing.numeric import RCSP
from spptw.formats.routing.rcsp import parse_rcsp
from spptw.formats.tables.sheets import parse_sheets
from spptw.formats.tables.unused import warn
from spptw.formats.text.files import FilePath, read_text
from spptw.graph.units import add
from spptw.model.instance import Instance, described
from spptw.model.routing import (
    RouteConstraints,
    priced,
    travel_graph,
)


def read(
    path: FilePath,
    *,
    customers: int | None = None,
    duals: FilePath | Sequence[float] | Mapping[int, float] | None = None,
    rounding: str | None = None,
    nodes: FilePath | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    encoding: str | None = None,
    capacity: bool = False,
    ng: int | None = None,
    elementary: bool = False,
) -> Instance:
    """Read native JSON, a CSV of arcs, a pricing file, or a routing file's pricing problem.

    Pricing files are those of SPPRCLIB, Roberti, and Beasley and Christofides. Routing files are
    those of Solomon, VRPLIB and TSPTW matrices. `Instance.notes` says how the file was read, and
    what was left out of it is also shown as a warning.

    Parameters
    ----------
    path
        The file, gzipped or not, or the name of a benchmark instance such as "C101".
    customers
        Keep only this many of the first customers.
    duals
        A file of duals, a dict or Series by node number, or a list in the customers' order.
        The depot's, if given, is the fleet's. The default is the first pricing problem's.
    rounding
        Of Euclidean distances: "truncate" (to one decimal), "nearest" (whole) or "exact".
        The default is the file's own rule, or else "truncate" with windows and "nearest" without.
    nodes, source, target
        For a CSV of arcs: the CSV of nodes, and the ids of the route's ends.
    encoding
        Needed only for a code page other than Windows-1252.
    capacity
        Add the resource "load", from a Solomon or VRPLIB file's demands and capacity.
    ng
        Have each customer of such a file keep this many in memory: itself and the nearest.
    elementary
        Let no route visit a node twice.

    Raises
    ------
    InstanceError
        If the file cannot be read or is not a valid instance.
    """
    constraints = RouteConstraints(capacity, ng, elementary)
    text = open_text(path, encoding)
    kind = file_format(text, has_nodes=nodes is not None)
    if kind in VARIANTS:
        raise text.error(
            f"a file of {kind} is a whole routing problem; spptw vrp and spptw bound read it, and "
            "in Python spptw.read_vrp gives each vehicle type's graph"
        )
    of_routing = {"customers": customers, "duals": duals, "rounding": rounding}
    of_routing |= {"capacity": constraints.capacity or None, "ng": constraints.ng}
    of_sheets = {"nodes": nodes, "source": source, "target": target}
    foreign = {
        "native JSON": of_routing | of_sheets,
        "CSV": of_routing,
        RCSP: of_routing | of_sheets,
        PRICING: of_sheets | {"duals": duals},
    }
    for option, value in foreign.get(kind, of_sheets).items():
        if value is not None:
            raise text.error(f'"{option}" does not apply to a {kind} file')
    if kind == "native JSON":
        return parse_native(text, constraints.elementary)
    if kind == "CSV":
        if nodes is None or source is None or target is None:
            raise text.error(
                "a CSV of arcs needs nodes, source and target (--nodes FILE and so on)"
            )
        return parse_sheets(
            text, read_text(nodes, encoding), str(source), str(target), constraints.elementary
        )
    if kind == RCSP:
        return parse_rcsp(text, constraints.elementary)
    file = RoutingFile(path, text, kind, customers, rounding)
    if kind == PRICING:
        return _with_weights(file, constraints.ng)
    return _with_duals(file, constraints, duals, encoding)


def _with_duals(
    file: RoutingFile, constraints: RouteConstraints, duals: Any, encoding: str | None
) -> Instance:
    """A routing file's pricing problem."""
    sites = file.sites(constraints)
    notes: list[str] = []
    if duals is None:
        values = np.append(0.0, sites.round_trips())
        origin = "each customer's round trip (the first pricing problem)"
    elif isinstance(duals, str | os.PathLike):
        values, notes = parse_duals(read_text(duals, encoding), sites.numbers, sites.customers)
        origin = f"from {os.fspath(duals)}"
    else:
        values, notes = given_duals(duals, sites.numbers, sites.customers)
        origin = "as given"
    if values[0]:
        origin += f"; the depot's, {shown(values[0])}, is taken as the fleet's"
    warn([*sites.remarks, *notes], file.text.path)
    with file.text.naming(), file.advising(constraints):
        instance = priced(travel_graph(sites), values[1:], values[0])
    return described(instance, [f"Duals: {origin}.", *sites.notes(), *notes])


def _with_weights(file: RoutingFile, ng: int | None) -> Instance:
    """A pricing file's problem has its capacity, and elementary routes unless ng is asked for."""
    sites = file.sites(RouteConstraints(True, ng, elementary=not ng))
    assert sites.weights is not None
    warn(sites.remarks, file.text.path)
    with file.text.naming():
        graph = travel_graph(sites)
        try:
            instance = graph.with_costs(add(graph.cost, sites.weights[graph.tail]))
        except EndlessError as error:
            raise file.text.error(f"{error}; leave out --ng, and routes are elementary") from None
    costs = "Costs: each arc's weight plus its tail's weight, or less its tail's profit."
    return described(instance, [costs, *sites.notes()])
