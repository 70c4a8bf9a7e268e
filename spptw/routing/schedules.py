"""A checked plan as its vehicles drive it: each stop's times, loads and states."""

from typing import Any, NamedTuple

import numpy as np

from spptw.extensions.max_duration import MaxDuration
from spptw.model.extension import add
from spptw.model.instance import Instance
from spptw.model.routing_problem import RoutingProblem, VehicleType, served_by, type_names
from spptw.verify.plans import CheckedPlan, CheckedRoute, Stop

COLUMNS = ("route", "vehicle", "stop", "customer", "arrival", "start", "cost")


class Visit(NamedTuple):
    """`node` is a position in the graph, and `amounts` go with `amount_titles`."""

    node: int
    arrival: float
    start: float
    cost: float
    amounts: list[Any]


def amount_titles(graph: Instance) -> list[str]:
    """Of the resources, and of the extensions that have a state. None is another column's."""
    names = [resource.name for resource in graph.resources]
    names += [_title(one.extension) for one in graph._started if len(one.state)]
    titles = list(COLUMNS)
    for name in names:
        title, number = name, 1
        while title in titles:
            number += 1
            title = f"{name}_{number}"
        titles.append(title)
    return titles[len(COLUMNS) :]


def _title(extension: Any) -> str:
    return "elapsed" if type(extension) is MaxDuration else type(extension).__name__


def visits(vehicle_type: VehicleType, route: CheckedRoute) -> list[Visit]:
    graph, found = vehicle_type.graph, []
    all_times = _times(graph, route)
    for stop, times in zip(route.stops, all_times, strict=True):
        # The state of MaxDuration is for a start that later stops may still move.
        elapsed = _span(graph, all_times[0][1], times[1])
        states = [
            elapsed if type(extension) is MaxDuration else extension.describe(state)
            for extension, state in _states(graph, stop)
            if state
        ]
        cost = add(stop.distance, vehicle_type.fixed_cost)
        found.append(Visit(stop.node, *times, cost, [*stop.used, *states]))
    return found


def _span(graph: Instance, start: float, end: float) -> float | str:
    """As h:mm or h:mm:ss beside clock times, which count minutes."""
    if not graph._clock:
        return float(f"{add(end, -start):.12g}")
    minutes, seconds = divmod(round(end * 60) - round(start * 60), 60)
    return f"{minutes // 60}:{minutes % 60:02}" + f":{seconds:02}" * bool(seconds)


def _states(graph: Instance, stop: Stop) -> list[tuple[Any, list[float]]]:
    pairs = zip(graph._started, stop.states, strict=True)
    return [(one.extension, np.frombuffer(state).tolist()) for one, state in pairs]


def _times(graph: Instance, route: CheckedRoute) -> list[tuple[float, float]]:
    """Each arrival and start. The checker leaves at once, but an extension may leave later."""
    times = [(stop.arrival, stop.start) for stop in route.stops]
    last = route.stops[-1]
    late = [float(one.departure(state, last.start)) for one, state in _states(graph, last)]
    if (start := max(late, default=-np.inf)) > times[0][1]:
        times[0] = start, start
        for at, duration in enumerate(graph.duration[route.arcs].tolist(), 1):
            arrival = max(times[at][0], add(times[at - 1][1], duration))
            times[at] = arrival, max(times[at][1], arrival)
    return times


def plan_rows(problem: RoutingProblem, plan: CheckedPlan | None) -> list[dict[str, Any]]:
    """Those of `Plan.schedule`. A row has only the amounts of its own vehicle type."""
    rows, names = [], type_names(problem)
    for number, route in enumerate(plan.routes if plan else [], 1):
        each = problem.vehicle_types[route.vehicle_type]
        graph, serves = each.graph, served_by(each)
        titles = [*COLUMNS, *amount_titles(graph)]
        for node, arrival, start, cost, amounts in visits(each, route):
            times = map(graph._clock.shown if graph._clock else float, (arrival, start))
            place = graph.labels[node], serves.get(graph.ids[node])
            cells = [number, names[route.vehicle_type], *place, *times, cost, *amounts]
            rows.append(dict(zip(titles, cells, strict=True)))
    return rows
