"""A result in words: the schedule of a route, or why there is none."""

import math
from typing import Any

import numpy as np

from spptw.errors import shown
from spptw.graph.network import Network
from spptw.graph.reach import earliest_times, latest_times
from spptw.kernels.arrays import Floats
from spptw.model.cut import payments
from spptw.model.extension import add
from spptw.model.instance import Instance
from spptw.model.result import Result, Route
from spptw.model.routing_problem import RoutingProblem, VehicleType, type_names
from spptw.model.started import class_names
from spptw.report.wording import printable
from spptw.routing.schedules import amount_titles, visits
from spptw.verify.plans import CheckedPlan, CheckedRoute

_BLOCKS_SHOWN = 3


def figure(value: float) -> str:
    """A number with the digits that it has, less those that rounding noise gave it."""
    return f"{value + 0.0:.{12 if abs(value) < 1e6 else 16}g}"


def moment(instance: Instance, time: float) -> str:
    """A time as the instance's owner gave times."""
    return instance._clock.shown(time) if instance._clock else figure(time)


def stops(instance: Instance, result: Result) -> list[tuple[int, float, float, float]]:
    """Each stop's node position, arrival, time after waiting, and cost so far.

    Arrivals and costs lack what extensions add, which a result does not have for each step.
    """
    nodes = [instance.source, *instance.head[result.arcs].tolist()]
    arrivals = [result.times[0], *(np.array(result.times[:-1]) + instance.duration[result.arcs])]
    paid = instance._cost[result.arcs]
    if instance._cuts:
        due = np.array([payments(cut, instance, result.arcs) for cut in instance.cuts], float)
        paid = paid + instance._cuts.penalties @ due
    costs = np.cumsum([0.0, *paid]) / instance._cost_unit.scale
    return list(zip(nodes, arrivals, result.times, costs.tolist(), strict=True))


def schedule(instance: Instance, result: Result) -> str:
    """A table with a line for each stop."""
    names = [printable(resource.name) for resource in instance.resources]
    rows = [("stop", "arrival", "wait", "window", *names, "cost so far")]
    used = np.zeros((len(result.path), len(names)))
    if constraints := instance._network.constraints:
        scales = [unit.scale for unit in instance._use_units]
        used[1:] = constraints.use[result.arcs].cumsum(axis=0) / scales
    unit = instance._time_unit
    for (node, arrival, time, cost), amounts in zip(stops(instance, result), used, strict=True):
        if unit.exact:
            arrival = round(arrival, len(str(int(unit.scale))) - 1)  # the decimals of the data
        wait = round(time - arrival, 6 if unit.exact else 9)
        times = (moment(instance, arrival), figure(wait), _window(instance, node))
        rows.append((printable(instance.labels[node]), *times, *map(figure, [*amounts, cost])))
    return _extended_schedule(instance, result, rows) if instance.extensions else _table(rows)


def _extended_schedule(instance: Instance, result: Result, rows: list[Any]) -> str:
    """With the states, and with one time for a stop, since a delay would pass for a wait."""
    stop, _, _, *others, cost = zip(*rows, strict=True)
    times = ["time", *(moment(instance, time) for time in result.times)]
    states = [[name, *texts] for name, texts in _states(instance, result)]
    table = _table(list(zip(stop, times, *others, *states, cost, strict=True)))
    assert result.cost is not None
    of_arcs = stops(instance, result)[-1][-1]
    if math.isclose(result.cost, of_arcs, rel_tol=1e-12, abs_tol=1e-12):
        return table
    return f"{table}\nThe extensions add {figure(add(result.cost, -of_arcs))} to this cost."


def state_lines(instance: Instance, route: Route) -> list[str]:
    """To follow a `route_line`."""
    return [f"  {name}: {' -> '.join(texts)}" for name, texts in _states(instance, route)]


def _states(instance: Instance, route: Route | Result) -> list[tuple[str, list[str]]]:
    """For each extension that has a state, its name and its state at each stop."""
    return [
        (type(extension).__name__, list(map(_state, states)))
        for extension, states in zip(instance.extensions, route.states, strict=True)
        if states[0] != ()
    ]


def _state(state: Any) -> str:
    if isinstance(state, tuple):
        return f"({', '.join(map(_state, state))})"
    return figure(state) if isinstance(state, int | float) else printable(state)


def plan_schedule(problem: RoutingProblem, plan: CheckedPlan) -> str:
    """A paragraph for each route, and one for the customers that are left out."""
    names, parts = type_names(problem), []
    for number, route in enumerate(plan.routes, 1):
        each = problem.vehicle_types[route.vehicle_type]
        title = f"Route {number}"
        if each.name or len(names) > 1:
            title += f": {printable(each.name or f'type {route.vehicle_type}')}"
        if each.fixed_cost:
            title += f", with a fixed cost of {figure(each.fixed_cost)}"
        parts.append(f"{title}\n{_route_schedule(each, route)}")
    if plan.left_out:
        lost = (f"{printable(one)} ({figure(problem.prizes[one])})" for one in plan.left_out)
        parts.append(f"Left out, at the cost of their prizes: {', '.join(lost)}")
    return "".join(f"{part}\n\n" for part in parts)


def _route_schedule(vehicle_type: VehicleType, route: CheckedRoute) -> str:
    """It shows times only if a window, a limit or an extension may need them."""
    graph = vehicle_type.graph
    rows = [("stop", "arrival", "start", "window", *map(printable, amount_titles(graph)), "cost")]
    for visit in visits(vehicle_type, route):
        times = (moment(graph, brief(visit.arrival)), moment(graph, brief(visit.start)))
        amounts = (_state(brief(amount)) for amount in [*visit.amounts, visit.cost])
        stop = printable(graph.labels[visit.node])
        rows.append((stop, *times, _window(graph, visit.node), *amounts))
    is_timed = graph._clock or graph.extensions or graph.earliest.any()
    if np.isinf(graph.latest).all() and not is_timed:
        rows = [(row[0], *row[4:]) for row in rows]
    return _table(rows)


def brief(amount: Any) -> Any:
    """Unrounded distances would fill a table with digits."""
    if isinstance(amount, tuple):
        return tuple(map(brief, amount))
    if not isinstance(amount, float):
        return amount
    return round(amount, 3) if abs(amount) >= 1 else float(f"{amount:.4g}")


def route_line(route: Route) -> str:
    return f"cost {figure(route.cost)}: {' -> '.join(map(str, route.stops))}"


def _table(rows: list[Any]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    )


def _window(instance: Instance, node: int) -> str:
    return (
        f"[{moment(instance, instance.earliest[node])}, {moment(instance, instance.latest[node])}]"
    )


def why_infeasible(instance: Instance) -> str:
    """Why an instance that has no feasible route has none."""
    network = instance._network
    allowed = instance.cost < np.inf
    source, target = (shown(instance.labels[node]) for node in (instance.source, instance.target))
    for arcs, why in (
        (np.ones_like(allowed), "no sequence of arcs leads there"),
        (allowed, "every way there takes a forbidden arc"),
    ):
        if not _leads_to_target(network, arcs)[instance.source]:
            return f"The target {target} is not connected to the source {source}: {why}."

    if late := _blocks(network, allowed, network.duration, network.earliest, network.latest):
        lines = [
            f"The earliest possible arrival at {shown(instance.labels[node])} is "
            f"{moment(instance, arrival / instance._time_unit.scale)}, after its window "
            f"{_window(instance, node)} has closed."
            for node, arrival in late
        ]
        return _first_few(lines, "windows")
    for at, resource in enumerate(instance.resources):
        assert network.constraints
        use, limit = network.constraints.use[:, at], network.constraints.limit[:, at].copy()
        if over := _blocks(network, allowed, use, np.zeros(len(limit)), limit):
            lines = [
                f"The least possible {shown(resource.name)} at {shown(instance.labels[node])} is "
                f"{figure(least / instance._use_units[at].scale)}, above its limit of "
                f"{figure(resource.limit[node])}."
                for node, least in over
            ]
            return _first_few(lines, "limits")
    names = ", ".join(shown(resource.name) for resource in instance.resources)
    if instance.extensions:
        kept = f"and the limits on {names} can each be kept" if names else "can be kept"
        return (
            f"The windows {kept} by some route, but no route keeps all of the instance's rules, "
            f"which include {class_names(instance.extensions)}."
        )
    # Leaving out a cycle breaks no window or limit, so the memory is never to blame.
    return (
        f"The windows and the limits on {names} can each be kept by some route, but no route "
        "keeps them all at once."
    )


def _view(network: Network, arcs: Any, use: Floats, opens: Floats, closes: Floats) -> Network:
    """The network of some arcs, with any resource in the place of time."""
    ends = (network.tail[arcs], network.head[arcs])
    return Network(*ends, use[arcs], opens, closes, network.source, network.target)


def _leads_to_target(network: Network, arcs: Any) -> Any:
    never = np.full(len(network.latest), np.inf)
    return latest_times(_view(network, arcs, network.duration, -never, never)) > -np.inf


def _blocks(
    network: Network, arcs: Any, use: Floats, opens: Floats, closes: Floats
) -> list[tuple[int, float]]:
    """The nodes at which the ways to the target break a limit, each with its least arrival.

    The narrowest miss comes first. There are none if some way keeps all limits.
    """
    view = _view(network, arcs, use, opens, closes)
    reached = earliest_times(view)
    if np.isfinite(reached[view.target]):
        return []
    arrival = np.full(len(closes), np.inf)
    np.minimum.at(arrival, view.head, reached[view.tail] + view.duration)
    blocked = np.isinf(reached) & np.isfinite(arrival) & _leads_to_target(network, arcs)
    nodes = sorted(np.flatnonzero(blocked).tolist(), key=lambda at: arrival[at] - closes[at])
    return [(node, arrival[node]) for node in nodes]


def _first_few(lines: list[str], missed: str) -> str:
    if (more := len(lines) - _BLOCKS_SHOWN) > 0:
        lines[_BLOCKS_SHOWN:] = [f"{more} more {missed} are missed by at least as much."]
    return "\n".join(lines)
