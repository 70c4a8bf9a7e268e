"""The electric vehicles of Schneider, Stenger and Goeke (2014).

A file has a row for the depot, each station and each customer, and then a line for each of the
vehicle's five figures, as in `Q Vehicle fuel tank capacity /77.75/`.
"""

import re
from collections.abc import Hashable

import numpy as np

from spptw.errors import shown
from spptw.extensions.recharge import Recharge
from spptw.formats.routing.numeric import plain
from spptw.formats.routing.type_graph import at_rate, type_graph, within
from spptw.formats.routing.variants import FEWEST, Row, Variant
from spptw.formats.text.numerals import split_fields
from spptw.kernels.arrays import Floats, Records
from spptw.model.routing import shortest_from_first
from spptw.model.routing_problem import RoutingProblem, VehicleType

SIGN = re.compile(r'^[ \t]*"?D\d+[\s,;"]+d\b', re.M | re.I)
_FIGURE = re.compile(r'"?(\w+)\b[^/]*/([^/]*)/[\s,;"]*')
_FIGURES = {
    "Q": "the battery's capacity",
    "C": "the load's capacity",
    "r": "the energy for a unit of distance",
    "g": "the time to charge a unit of energy",
    "v": "the speed",
}
_COLUMNS = ("x", "y", "demand", "earliest", "latest", "service")
_TITLES = "StringID Type x y demand ReadyTime DueDate ServiceTime"


def parse_schneider(file: Variant) -> RoutingProblem:
    rows, (battery, capacity, consumption, charging, speed) = _rows_and_figures(file)
    rows = _depot_first(file, rows)
    ids, kinds = [cells[0] for _, cells in rows], np.array([cells[1].lower() for _, cells in rows])
    numbered = [(line, [str(at), *cells[2:]]) for at, (line, cells) in enumerate(rows)]
    file.names = ids
    table = file.table(numbered, "number", *_COLUMNS)
    file.refuse(table, (kinds != "c") & (table["demand"] > 0), "only a customer can have a demand")
    sites = file.sites(table, speed)

    customers = file.first(np.flatnonzero(kinds == "c").tolist())
    stations = np.flatnonzero(kinds == "f").tolist()
    nodes, energy = [0, *customers, *stations, 0], at_rate(sites.distance, consumption)
    allowed = _arcs(sites.distance, energy, kinds != "c", battery)
    load = {"load": (table["demand"], capacity)}
    graph = type_graph(sites, nodes, limits=load, allowed=allowed, elementary=False)
    use = energy[np.take(nodes, graph.tail), np.take(nodes, graph.head)]
    recharge = Recharge(use, battery, range(1 + len(customers), len(nodes) - 1), charging)
    serves: dict[Hashable, Hashable] = {ids[site]: ids[site] for site in customers}
    note = (
        f"Capacity is {shown(capacity)}. A battery of {shown(battery)} starts full, and a station "
        f"fills it in {shown(charging)} times the energy used. Stations may be visited again."
    )
    each = VehicleType(graph.replace(extensions=[recharge]), serves=serves)
    return file.problem(sites, [each], [note, FEWEST])


def _arcs(distance: Floats, energy: Floats, is_full: Records, battery: float) -> Records:
    """Those that fit between two charges. A vehicle leaves the sites `is_full` with a full one."""
    from_any = np.vstack([energy[is_full].min(axis=0), energy[1:]])
    spent = shortest_from_first(from_any)  # and as much again to the next, by symmetry
    allowed: Records = within(spent[:, None] + energy + spent, battery)
    # Next to the depot or another station in the same place, a station gives nothing.
    allowed[is_full[:, None] & is_full & (distance == 0)] = False
    return allowed


def _rows_and_figures(file: Variant) -> tuple[list[Row], list[float]]:
    text, figures = file.text, {}
    rows: list[Row] = []
    for number, line in text.lines():
        if figure := _FIGURE.fullmatch(line):
            key = next((key for key in _FIGURES if key.lower() == figure[1].lower()), None)
            if key is None or key in figures:
                cause = "is given twice" if key else "would change the problem, and is not known"
                raise text.error(f"the figure {shown(figure[1])} {cause}", number)
            (figures[key],) = file.amounts((number, [figure[2].strip()]), _FIGURES[key])
            if key == "v" and not figures[key]:
                raise text.error("the speed must be above 0", number)
            continue
        line = plain(line)
        separator = ";" if ";" in line else "," if len(line.split()) < line.count(",") else None
        cells = split_fields(line, separator)
        is_site = len(cells) > 2 and len(cells[1]) == 1 and cells[1].isalpha()
        if cells[0].lower() == "stringid" and " ".join(cells).lower() != _TITLES.lower():
            raise text.error(f"the columns must be {_TITLES}, in this order", number)
        if (rows or is_site) and not line.startswith("#") and line != "EOF":
            file.check_width((number, cells), 2 + len(_COLUMNS))
            rows.append((number, cells))
    for key, name in _FIGURES.items():
        if key not in figures:
            raise text.error(f"no line gives {name}, as in {key} /1.0/; the file may be cut off")
    return rows, [figures[key] for key in _FIGURES]


def _depot_first(file: Variant, rows: list[Row]) -> list[Row]:
    seen = set()
    for line, (name, kind, *_) in rows:
        if kind.lower() not in ("d", "f", "c"):
            raise file.text.error(f"the type {shown(kind)} is not d, f or c", line)
        if name in seen:
            raise file.text.error(f"node {shown(name)} is listed twice", line)
        seen.add(name)
    kinds = [cells[1].lower() for _, cells in rows]
    if kinds.count("d") != 1 or "c" not in kinds:
        raise file.text.error(
            "one depot, of type d, and at least one customer, of type c, are needed"
        )
    return sorted(rows, key=lambda row: row[1][1].lower() != "d")
