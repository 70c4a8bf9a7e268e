"""Pickup and delivery, in the files of Li and Lim (2001) and of Ropke and Cordeau (2009)."""

import numpy as np

from spptw.errors import shown
from spptw.formats.routing.numeric import numeric_rows
from spptw.formats.routing.requests import Requests, paired
from spptw.formats.routing.sites import fleet_size
from spptw.formats.routing.type_graph import Sites, type_graph
from spptw.formats.routing.variants import FEWEST, Variant
from spptw.model.instance import Instance
from spptw.model.routing_problem import RoutingProblem, VehicleType

_VEHICLES, _REQUESTS = "the number of vehicles", "the number of requests"
_RULE = "One vehicle makes both stops of a request, and carries at most {}."
_FIXED_COST = (
    "Published values charge for each route; for those, use spptw vrp --fixed-cost 10000 "
    "(in Python, fixed_cost=10000)."
)


def parse_li_lim(file: Variant) -> RoutingProblem:
    """A stop's last two columns name its pickup and its delivery."""
    head, *rows = numeric_rows(file.text)
    names = (_VEHICLES, "the capacity", "the speed")
    vehicles, capacity, speed = file.amounts(head, *names, whole=[_VEHICLES])
    if speed not in (0, 1):  # the published files have both, and mean 1
        cause = f"a speed of {shown(speed)} cannot be honoured, since this format's times are its"
        raise file.text.error(f"{cause} distances; make it 1", head[0])
    columns = ("number", "x", "y", "demand", "earliest", "latest", "service", "pickup", "delivery")
    table = file.table(rows, *columns, signed=True)
    requests = paired(file, table, np.arange(len(rows)) > 0)
    sites = file.sites(table)
    each = VehicleType(_graph(file, sites, requests, 0, capacity), fleet_size(vehicles))
    return file.problem(sites, [each], [_RULE.format(shown(capacity)), FEWEST])


def parse_ropke_cordeau(file: Variant) -> RoutingProblem:
    """Of n requests, stop i is delivered at i + n. A last row may have the depot again."""
    head, *rows = numeric_rows(file.text)
    names = (_VEHICLES, _REQUESTS, "the longest duration", "the capacity", "the longest ride")
    vehicles, stated, duration, capacity, ride = file.amounts(head, *names, whole=names[:2])
    columns = ("number", "x", "y", "service", "demand", "earliest", "latest")
    table = file.table(rows, *columns, signed=True)
    size = (len(rows) - 1) // 2
    if not size or stated not in (size, 2 * size):  # Cordeau's dial-a-ride files count the stops
        file.check_length([head, *rows], 2 * stated + 2, "stops and depots")
    at, number = np.arange(len(rows)), table["number"]
    is_stop = (at > 0) & (at <= 2 * size)
    table["pickup"] = (number - size) * (is_stop & (at > size))
    table["delivery"] = (number + size) * (is_stop & (at <= size))
    requests, sites = paired(file, table, is_stop), file.sites(table)
    if is_stop[-1]:
        file.remarks.append("No last row gives the routes' end, so they end where they begin.")
    end, duration = (len(rows) - 1) * (not is_stop[-1]), duration or np.inf

    leaves = np.maximum(sites.earliest, sites.earliest[0]) + sites.service
    arrives = np.minimum(sites.latest, sites.latest[end])
    if 0 < ride < min(duration, (arrives[requests.delivery] - leaves[requests.pickup]).max()):
        cause = f"the longest ride, {shown(ride)}, could bind, and cannot be honoured"
        raise file.text.error(f"{cause}; for no limit, make it 0", head[0])
    each = VehicleType(_graph(file, sites, requests, end, capacity, duration), fleet_size(vehicles))
    notes = [_RULE.format(shown(capacity))]
    if duration < sites.latest[end] - sites.earliest[0]:
        notes.append(f"A route's duration, from a free start, is at most {shown(duration)}.")
    return file.problem(sites, [each], [*notes, _FIXED_COST])


def _graph(
    file: Variant,
    sites: Sites,
    requests: Requests,
    end: int,
    capacity: float,
    duration: float = np.inf,
) -> Instance:
    nodes = [0, *requests.stops, end]
    allowed = requests.arcs(sites, 0, end, capacity, metric=file.rounding in (None, "exact"))
    graph = type_graph(sites, nodes, allowed=allowed, max_duration=duration)
    return graph.replace(extensions=[requests.extension(nodes, capacity), *graph.extensions])
