"""The one way from a planner's tables to a routing problem."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from spptw.errors import IgnoredDataWarning, InstanceError, shown
from spptw.extensions.max_duration import MaxDuration
from spptw.formats.planning.detect import are_swapped
from spptw.formats.planning.leftovers import unused_amounts
from spptw.formats.planning.lists import (
    Cells,
    marked_depots,
    only_type,
    stop_ids,
    stop_table,
    text_of,
    vehicle_table,
)
from spptw.formats.planning.loads import Load, find_loads
from spptw.formats.planning.prices import price_factors
from spptw.formats.planning.travel import Points, Travel
from spptw.formats.routing.type_graph import Limits, Sites, at_rate, type_graph
from spptw.formats.tables.table import Table
from spptw.formats.tables.tables import check_windows_are_found, screen_unused
from spptw.formats.tables.unused import warn
from spptw.formats.text.files import Text
from spptw.kernels.arrays import Floats
from spptw.model.ids import NodeId
from spptw.model.instance import Instance, described
from spptw.model.routing import MAX_CUSTOMERS, matrix_graph, with_service
from spptw.model.routing_problem import RoutingProblem, VehicleType

_MOST_ARCS = MAX_CUSTOMERS**2  # of all vehicle types together


def from_lists(
    stops: Any,
    vehicles: Any,
    rounding: str | None,
    encoding: str | None,
    distance: Any = None,
    duration: Any = None,
    capacity: Any = None,
) -> RoutingProblem:
    """`stops` is a frame or a file's text. Without `vehicles`, there are any number of one type."""
    if vehicles is not None and capacity is not None:
        raise InstanceError('"capacity" does not apply beside a table of vehicles')
    try:
        of_stops = stop_table(stops, encoding)
        ids = stop_ids(of_stops)
        of_vehicles = (
            only_type(capacity) if vehicles is None else vehicle_table(vehicles, ids, encoding)
        )
        _check_size(of_stops, of_vehicles)
        depots, ends = _depots(of_stops, of_vehicles, ids)
        loads, unlimited = find_loads(of_stops, of_vehicles)
        screen_unused(of_stops)
        screen_unused(of_vehicles)
    except InstanceError as error:
        if vehicles is not None and are_swapped(stops, vehicles, encoding):
            error.args = (f"{error}. The tables seem to be swapped: the stops come first",)
        raise
    check_windows_are_found(of_stops)
    ignored = [*unused_amounts(of_stops, unlimited), *unused_amounts(of_vehicles)]
    tables = Cells(of_stops), Cells(of_vehicles)
    travel = Travel(*tables, ids, (distance, duration), rounding, encoding)
    name = stops.stem if isinstance(stops, Text) else "stops"
    problem = _Builder(*tables, ids, depots, travel).problem(ends, loads, name)
    if doubts := [*of_stops.notes, *of_vehicles.notes]:
        warn([" ".join(doubts)], name)
    warn(ignored, name, IgnoredDataWarning)
    return replace(problem, notes=(*travel.notes, *doubts, *ignored))


def _check_size(stops: Table, vehicles: Table) -> None:
    rows, types = len(stops.columns[0]), len(vehicles.columns[0])
    if rows < 2:
        raise stops.error("a depot and at least one customer are needed")
    if rows > MAX_CUSTOMERS + 1:
        raise stops.error(f"{rows:,} stops are past the limit of {MAX_CUSTOMERS:,} customers")
    if types * max(rows - 1, 100) ** 2 > _MOST_ARCS:
        raise vehicles.error(
            f"{types:,} vehicle types are too many for {rows:,} stops; list vehicles that are "
            "alike in one row, with their count"
        )


def _depots(
    stops: Table, vehicles: Table, ids: list[NodeId]
) -> tuple[list[int], list[tuple[int, int]]]:
    """The rows of the depots, and those at which each vehicle starts and ends."""
    row_of = {text_of(id_): row for row, id_ in enumerate(ids)}
    named: dict[str, list[int | None]] = {}
    for end in ("start", "end"):
        cells = vehicles.cells(end) if end in vehicles.places else [""] * len(vehicles.columns[0])
        named[end] = [row_of.get(text_of(cell)) for cell in cells]
        for row, cell in enumerate(map(text_of, cells)):
            if cell and cell not in row_of:
                title = vehicles.titles[vehicles.places[end]]
                raise vehicles.fault(row, f"{title} {shown(cell)} is not the id of any stop")
    marked = marked_depots(stops)
    homes = marked or sorted({row for row in named["start"] if row is not None})
    if not homes:
        homes = [row for name, row in row_of.items() if name.lower() == "depot"]
    if not homes:
        homes = [0]
        stops.notes.append(f"The depot is taken to be the first stop, {shown(ids[0])}.")
    ends = []
    for row, (start, end_) in enumerate(zip(named["start"], named["end"], strict=True)):
        if start is None and len(homes) > 1:
            cause = 'there are several depots, so each vehicle needs its own in a column "depot"'
            raise vehicles.fault(row, cause)
        start = homes[0] if start is None else start
        ends.append((start, start if end_ is None else end_))
        for site in ends[-1]:
            if marked and site not in marked:
                raise vehicles.fault(row, f"the stop {shown(ids[site])} is not marked as a depot")
    return sorted({*homes, *(site for pair in ends for site in pair)}), ends


class _Builder:
    def __init__(
        self, stops: Cells, vehicles: Cells, ids: list[NodeId], depots: list[int], travel: Travel
    ) -> None:
        self._stops, self._vehicles, self._ids, self._travel = stops, vehicles, ids, travel
        self._depots = depots
        self._customers = [row for row in range(len(ids)) if row not in depots]
        if not self._customers:
            raise stops.table.error("all stops are depots, and at least one customer is needed")
        self._factors = price_factors(stops, vehicles)

    def problem(self, ends: list[tuple[int, int]], loads: list[Load], name: str) -> RoutingProblem:
        vehicles, travel, prizes = self._vehicles, self._travel, self._prizes()
        rates = self._money(
            vehicles, "distance_cost", None if "distance_cost" in vehicles.values else 1
        )
        rates = rates / travel.length_of("distance_cost")
        limits = {
            load.name: (self._demands(load.demand), vehicles.amounts(load.capacity, np.inf))
            for load in loads
        }
        farthest = vehicles.amounts("max_distance", np.inf) * travel.length_of("max_distance")
        limits["distance"] = travel.distance, farthest
        counts, graphs, whole = self._counts(), [], []
        for row, driving in enumerate(travel.driving_times()):
            sites = self._sites(row, driving, ends[row])
            nodes = [ends[row][0], *self._customers, ends[row][1]]
            cost, longest = at_rate(travel.distance, rates[row]), travel.times.max_duration[row]
            own = {key: (use, most[row]) for key, (use, most) in limits.items()}
            graphs.append(type_graph(sites, nodes, cost=cost, limits=own, max_duration=longest))
            whole.append((sites, nodes, cost, own, longest))
        in_use = [graph for graph, count in zip(graphs, counts, strict=True) if count != 0]
        reached = {graph.ids[at] for graph in in_use for at in np.unique(graph.head).tolist()}
        if any(self._ids[row] not in reached | prizes.keys() for row in self._customers):
            graphs = [_unpruned(graph, *data) for graph, data in zip(graphs, whole, strict=True)]
        graphs = [described(g.replace(name=name), [], _clock=travel.times.clock) for g in graphs]
        columns = graphs, counts, self._money(vehicles, "fixed_cost", 0).tolist(), self._names()
        types = tuple(map(VehicleType, *columns))
        points = Points(sites.points_by_id(graphs), travel.unit_of_points)
        return RoutingProblem(types, prizes, name=name, _points=points)

    def _money(self, cells: Cells, field: str, blank: float | None) -> Floats:
        """In decimals, so that 0.07 thousand is exactly 70."""
        factor, amounts = self._factors[field], cells.amounts(field, blank).tolist()
        return np.array([a if a == np.inf else float(Fraction(str(a)) * factor) for a in amounts])

    def _sites(self, row: int, driving: Floats, ends: tuple[int, int]) -> Sites:
        """With the windows of a vehicle's depots cut down to its shift."""
        travel, times, size = self._travel, self._travel.times, len(self._ids)
        earliest, latest = times.earliest[:size].copy(), times.latest[:size].copy()
        for site in ends:
            earliest[site] = max(earliest[site], times.earliest[size + row])
            latest[site] = min(latest[site], times.latest[size + row])
            if latest[site] < earliest[site]:
                cause = f"the shift lies outside the window of the depot {shown(self._ids[site])}"
                raise self._vehicles.table.fault(row, cause)
        columns = travel.distance, driving, times.service, earliest, latest
        return Sites(self._ids, *columns, travel.points)

    def _demands(self, field: str) -> Floats:
        stops, title = self._stops, self._stops.title(field)
        demands = stops.amounts(field, np.nan).copy()
        for row in self._depots:
            if demands[row] > 0:
                cause = f"the depot {shown(self._ids[row])} has {title} {shown(demands[row])}"
                raise stops.table.fault(row, f"{cause}; make it 0, or name another depot")
        demands[self._depots] = 0
        if np.isnan(demands).any():
            row = int(np.isnan(demands).argmax())
            raise stops.table.fault(
                row,
                f"{title} is blank; write 0 if {shown(self._ids[row])} is a customer with none. "
                "If it is a depot that no vehicle uses, remove its row, or mark all depots in a "
                'column "type"',
            )
        return demands

    def _prizes(self) -> dict[NodeId, float]:
        given = self._money(self._stops, "prize", np.inf).tolist()
        prizes = {self._ids[row]: given[row] for row in self._customers if given[row] < np.inf}
        if free := [id_ for id_, prize in prizes.items() if not prize]:
            self._stops.table.notes.append(
                f"Stops that have the prize 0, and may be left out for nothing: {len(free)}, the "
                f"first {shown(free[0])}. Leave the cell blank for a stop that must be served."
            )
        return prizes

    def _counts(self) -> list[int | None]:
        vehicles = self._vehicles
        if "count" not in vehicles.values:
            vehicles.table.notes.append('With no column "count", each row is one vehicle.')
            return [1] * vehicles.rows
        counts = vehicles.amounts("count", np.inf).tolist()
        for row, count in enumerate(counts):
            if count < np.inf and count % 1:
                raise vehicles.table.fault(row, f"count {shown(count)} is not a whole number")
        return [None if count == np.inf else int(count) for count in counts]

    def _names(self) -> list[str]:
        """Rows with one name, such as the vans of two depots, are numbered."""
        given = list(map(text_of, self._vehicles.listed("name")))
        return [
            f"{name} ({given[: row + 1].count(name)})" if name and given.count(name) > 1 else name
            for row, name in enumerate(given)
        ]


def _unpruned(
    graph: Instance, sites: Sites, nodes: list[int], cost: Floats, limits: Limits, longest: float
) -> Instance:
    """With the arcs that break a limit. Where a stop is out of reach, they show which limit."""

    def by_node(values: Floats) -> Floats:
        return np.broadcast_to(values, cost.shape)[np.ix_(nodes, nodes)]

    duration = with_service(by_node(sites.time), sites.service[nodes])
    duration[:, 0] = duration[-1] = duration[0, -1] = np.inf
    uses = {key: (by_node(use), most) for key, (use, most) in limits.items() if most < np.inf}
    return matrix_graph(
        *(by_node(cost), duration, graph.earliest, graph.latest, uses),
        **{key: getattr(graph, key) for key in ("ids", "labels", "elementary")},
        extensions=[MaxDuration(longest)] if longest < np.inf else [],
    )
