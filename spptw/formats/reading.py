"""`read`: tell a file's format from its content, and make an instance of it."""

import os
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from spptw.errors import EndlessError, InstanceError, shown
from spptw.formats.native import parse_native
from spptw.formats.routing import vrplib
from spptw.formats.routing.benchmarks import benchmark_files, cvrp_files
from spptw.formats.routing.duals import given_duals, parse_duals
from spptw.formats.routing.foreign import check_json, check_text
from spptw.formats.routing.numeric import RCSP, numeric_format
from spptw.formats.routing.rcsp import parse_rcsp
from spptw.formats.routing.solomon import is_solomon, parse_solomon
from spptw.formats.routing.tsptw import parse_tsptw
from spptw.formats.tables.named import ARC_FIELDS, NODE_FIELDS
from spptw.formats.tables.sheets import find_header, parse_sheets
from spptw.formats.tables.unused import warn
from spptw.formats.text.files import FilePath, Text, read_text
from spptw.graph.units import add
from spptw.model.clock import typed_without_colons
from spptw.model.columns import scalar
from spptw.model.instance import Instance, described
from spptw.model.routing import (
    ROUNDINGS,
    WINDOWS_ALONE,
    RouteConstraints,
    Vrptw,
    pricing_problem,
    travel_graph,
)

_JSON = re.compile(r'\s*(?:\{|\[\s*(?:[][{"\d]|$))')
_PRICING = "pricing"  # the files of SPPRCLIB and Roberti
_FORMATS = (
    "native JSON, Solomon text, VRPLIB, SPPRCLIB, a TSPTW matrix, a file of Beasley and "
    "Christofides, or a CSV whose header has tail, head, cost and duration"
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
    text = _open(path, encoding)
    kind = _format(text, has_nodes=nodes is not None)
    of_routing = {"customers": customers, "duals": duals, "rounding": rounding}
    of_routing |= {"capacity": constraints.capacity or None, "ng": constraints.ng}
    of_sheets = {"nodes": nodes, "source": source, "target": target}
    foreign = {
        "native JSON": of_routing | of_sheets,
        "CSV": of_routing,
        RCSP: of_routing | of_sheets,
        _PRICING: of_sheets | {"duals": duals},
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
    if kind == _PRICING:
        return _elementary_problem(text, customers, rounding, constraints)

    whole = _routing(text, kind, rounding, constraints)
    problem = _first(text, whole, customers)
    values, notes, origin = (
        None,
        list[str](),
        "each customer's round trip (the first pricing problem)",
    )
    if isinstance(duals, str | os.PathLike):
        values, notes = parse_duals(read_text(duals, encoding), whole.labels, problem.customers)
        origin = f"from {os.fspath(duals)}"
    elif duals is not None:
        (values, notes), origin = given_duals(duals, whole.labels, problem.customers), "as given"
    if values is not None and values[0]:
        origin += f"; the depot's, {shown(values[0])}, is taken as the fleet's"
    try:
        with _naming(text):
            instance = pricing_problem(problem, values)
    except EndlessError as error:
        raise with_ways_to_end(error, path, customers, rounding, encoding, constraints) from None
    warn(notes, text.path)
    return described(instance, [f"Duals: {origin}.", *problem.notes(), *notes])


@contextmanager
def _naming(text: Text) -> Iterator[None]:
    try:
        yield
    except EndlessError:
        raise  # the caller adds what ends the cycle
    except InstanceError as error:
        raise text.error(str(error)) from None


def with_ways_to_end(
    error: EndlessError,
    path: FilePath,
    customers: int | None,
    rounding: str | None,
    encoding: str | None,
    given: RouteConstraints,
) -> InstanceError:
    """The error with the options that are sure to end the file's cycles, whatever the duals."""

    def ends(constraints: RouteConstraints) -> bool:
        with suppress(InstanceError), warnings.catch_warnings(action="ignore"):
            graph = travel_graph(read_vrptw(path, customers, rounding, encoding, constraints))
            graph.with_costs(np.full(len(graph.tail), -1.0))
            return True
        return False

    ways = ["--elementary ends it (in Python, elementary=True)"]
    if given.ng:
        ways = [f"in place of --ng, {ways[0]}"]
    elif ends(replace(given, ng=8)):
        ways = ["--elementary ends it, and so may --ng 8 (in Python, elementary=True or ng=8)"]
    if not given.capacity and ends(replace(given, capacity=True)):
        ways.insert(0, "--capacity ends it (in Python, capacity=True)")
    return InstanceError(f"{path}: {error}; {'; or, '.join(ways)}")


def _elementary_problem(
    text: Text, customers: int | None, rounding: str | None, constraints: RouteConstraints
) -> Instance:
    """The file's problem has its capacity and elementary routes, unless ng is asked for."""
    _check_rounding(rounding)
    whole, weights = vrplib.parse_pricing(text, rounding)
    with _naming(text):
        whole = whole.obeying(RouteConstraints(True, constraints.ng, elementary=not constraints.ng))
    problem = _first(text, whole, customers)
    try:
        with _naming(text):
            graph = travel_graph(problem)
            instance = graph.with_costs(add(graph.cost, weights[graph.tail]))
    except EndlessError as error:
        raise text.error(f"{error}; leave out --ng, and routes are elementary") from None
    return described(
        instance,
        [
            "Costs: each arc's weight plus its tail's weight, or less its tail's profit.",
            *problem.notes(),
        ],
    )


def read_vrptw(
    path: FilePath,
    customers: int | None = None,
    rounding: str | None = None,
    encoding: str | None = None,
    constraints: RouteConstraints = WINDOWS_ALONE,
) -> Vrptw:
    """The routing problem in a Solomon, VRPLIB or TSPTW file."""
    text, kind = _open_routing(path, encoding)
    return _first(text, _routing(text, kind, rounding, constraints), customers)


def read_fleet_problem(
    path: FilePath,
    customers: int | None = None,
    rounding: str | None = None,
    encoding: str | None = None,
    vehicles: int | None = None,
) -> Vrptw:
    """The same with all that the file says: elementary routes, and its capacity and fleet."""
    text, kind = _open_routing(path, encoding)
    problem = _parsed(text, kind, rounding, capacity=True)
    has_load = problem.demand is not None and bool(problem.demand[1:].any())
    if problem.demand is not None and problem.demand[0]:
        problem = replace(problem, remarks=(*problem.remarks, "The depot's demand is not used."))
    with _naming(text):
        capacity = has_load and problem.capacity not in (None, np.inf)
        problem = problem.obeying(RouteConstraints(capacity, elementary=True))
    return replace(_first(text, problem, customers), vehicles=vehicles or problem.vehicles)


def _open_routing(path: FilePath, encoding: str | None) -> tuple[Text, str]:
    text = _open(path, encoding)
    kind = _format(text, "Solomon text, VRPLIB or a TSPTW matrix")
    if kind not in ("Solomon", "VRPLIB", "TSPTW"):
        raise text.error(
            "column generation needs a Solomon or VRPLIB file or a TSPTW matrix; this is a "
            f"{kind} file, with one path problem, which spptw solve reads"
        )
    return text, kind


def _open(path: FilePath, encoding: str | None) -> Text:
    name = os.fspath(path).upper()
    if not os.path.exists(path) and re.fullmatch(r"(R|C|RC)[\d_]+|[A-Z]-N\d+-K\d+", name):
        if name not in (known := benchmark_files() | cvrp_files()):
            close = ", ".join(get_close_matches(name, known))
            raise InstanceError(
                f"{path}: cannot be read: it is neither a file nor a benchmark instance"
                + (f"; did you mean {close}?" if close else "")
            )
        path = known[name]
    return read_text(path, encoding)


def _format(text: Text, expected: str = _FORMATS, has_nodes: bool = False) -> str:
    if _JSON.match(text.content):
        check_json(text)
        return "native JSON"
    header = find_header(text, ARC_FIELDS)
    named = header.fields if header else []
    if header and header.separator != " " and len(named) > 2:
        return "CSV"
    if vrplib.SIGN.search(text.content, 0, 100_000):
        return _PRICING if vrplib.PRICING_SIGN.search(text.content) else "VRPLIB"
    if len(named) == len(ARC_FIELDS):
        return "CSV"
    if not has_nodes and (kind := numeric_format(text)):
        return kind
    check_text(text)
    if is_solomon(text):
        return "Solomon"
    if (of_nodes := find_header(text, NODE_FIELDS)) and len(of_nodes.fields) == len(NODE_FIELDS):
        raise text.error("this is a table of nodes; give the table of arcs first", of_nodes.line)
    if has_nodes or (header and header.separator != " "):
        return "CSV"
    raise text.error(
        f"not a known format: expected {expected}",
        next((number for number, _ in text.lines()), 1),
    )


def _check_rounding(rounding: str | None) -> None:
    if rounding is not None and rounding not in ROUNDINGS:
        raise InstanceError(
            f"unknown rounding {shown(rounding)}; choose from {', '.join(ROUNDINGS)}"
        )


def _parsed(text: Text, kind: str, rounding: str | None, capacity: bool) -> Vrptw:
    _check_rounding(rounding)
    if kind == "VRPLIB":
        problem = vrplib.parse_vrplib(text, rounding, capacity)
    else:
        problem = parse_tsptw(text) if kind == "TSPTW" else parse_solomon(text, rounding)
    notes = typed_without_colons([problem.earliest, problem.latest])
    return replace(problem, remarks=(*problem.remarks, *notes))


def _routing(text: Text, kind: str, rounding: str | None, constraints: RouteConstraints) -> Vrptw:
    problem = _parsed(text, kind, rounding, constraints.capacity)
    with _naming(text):
        return problem.obeying(constraints)


def _first(text: Text, problem: Vrptw, customers: int | None) -> Vrptw:
    warn(problem.remarks, text.path)
    if customers is None:
        return problem
    if not isinstance(scalar(customers), int) or not 1 <= customers <= problem.customers:
        raise text.error(f"customers must be from 1 to {problem.customers}, not {shown(customers)}")
    return problem.first(int(customers))
