"""The depots of Cordeau, Gendreau and Laporte (1997); with windows, of Cordeau and others (2001).

A file has a line of sizes, each depot's limits, a row for each customer, and one for each depot.
"""

import numpy as np

from spptw.errors import shown
from spptw.formats.routing.foreign import not_read
from spptw.formats.routing.numeric import numeric_rows
from spptw.formats.routing.sites import check_count
from spptw.formats.routing.type_graph import type_graph
from spptw.formats.routing.variants import Row, Variant
from spptw.model.routing_problem import RoutingProblem, VehicleType

_HEAD = ("the kind", "the number of vehicles", "the number of customers", "the number of depots")
_SITE = ("number", "x", "y", "service", "demand")
_WINDOW = {2: (), 6: ("earliest", "latest")}  # by kind
_OTHERS = {1: "periodic", 3: "site-dependent", 5: "periodic", 7: "site-dependent"}


def parse_cordeau(file: Variant) -> RoutingProblem:
    head, *rows = numeric_rows(file.text)
    kind, vehicles, size, depots = map(int, file.amounts(head, *_HEAD, whole=_HEAD))
    if kind not in _WINDOW:
        name = f"Cordeau's {_OTHERS.get(kind, 'other')} problems, of kind {kind}"
        raise file.text.error(f"{not_read(name)}; it reads kinds 2 and 6, with depots", head[0])
    check_count(file.text, size + 1, head[0])
    customers = file.first(range(size))
    file.check_types(depots, head[0], len(customers))
    file.check_length([head, *rows], size + 2 * depots, "limits, customers and depots")
    window = _WINDOW[kind]
    listed = [
        _without_visits(file, row, len(window), depots * (at < size))
        for at, row in enumerate(rows[depots:])
    ]
    table = file.table(listed, *_SITE, *window)
    is_depot = np.arange(size + depots) >= size
    file.refuse(table, is_depot & (table["demand"] > 0), "a depot has a demand")

    sites, types, durations = file.sites(table), [], set()
    for depot, row in enumerate(rows[:depots], size):
        duration, capacity = file.amounts(row, "the longest duration", "the capacity")
        graph = type_graph(
            sites,
            [depot, *customers, depot],
            limits={"load": (table["demand"], capacity)},
            max_duration=duration or np.inf,
        )
        types.append(VehicleType(graph, vehicles, name=f"depot {sites.ids[depot]}"))
        durations.add(duration)
    notes = [f"A depot has {vehicles} vehicle{'s' * (vehicles != 1)}. A route ends where it began."]
    if any(durations):
        most = shown(max(durations)) if len(durations) == 1 else "its depot's limit"
        waits = " and waiting, from a free start" * bool(window)
        notes.append(f"A route's duration, with service{waits}, is at most {most}.")
    return file.problem(sites, types, notes)


def _without_visits(file: Variant, row: Row, of_window: int, depots: int) -> Row:
    """A customer's row also has its number of visits, and lists the depots that may make them."""
    line, cells = row
    end = len(cells) - of_window
    if end < len(_SITE) + 2:
        file.check_width(row, len(_SITE) + 2 + depots + of_window)
    names = ("the number of visits", "the length of the list of depots")
    visits, listed = file.amounts((line, cells[5:7]), *names, whole=names)
    file.check_width(row, len(_SITE) + 2 + int(listed) + of_window)
    if depots and visits != 1:
        raise file.text.error(f"{shown(visits)} visits to a customer cannot be honoured", line)
    codes = file.amounts((line, cells[7:end]), *["a depot's code"] * int(listed))
    if depots and codes and not {2.0**depot for depot in range(depots)} <= set(codes):
        raise file.text.error("a customer that only some depots may serve cannot be honoured", line)
    return line, cells[:5] + cells[end:]
