"""A result in words: the schedule of a route, or why there is none."""

from dataclasses import replace
from typing import Any

import numpy as np

from spptw.errors import shown
from spptw.graph.network import Network
from spptw.graph.reach import earliest_times, latest_times
from spptw.model.cut import payments
from spptw.model.instance import Instance
from spptw.model.result import Result
from spptw.verify.plans import Stop

_BLOCKS_SHOWN = 3


def figure(value: float) -> str:
    """A number with the digits that it has, less those that rounding noise gave it."""
    return f"{value + 0.0:.{12 if abs(value) < 1e6 else 16}g}"


def moment(instance: Instance, time: float) -> str:
    """A time as the instance's owner gave times."""
    return instance._clock.shown(time) if instance._clock else figure(time)


def stops(instance: Instance, result: Result) -> list[tuple[int, float, float, float]]:
    """Each stop's node position, arrival, time after waiting, and cost so far."""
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
    names = [_printable(resource.name) for resource in instance.resources]
    rows = [("stop", "arrival", "wait", "window", *names, "cost so far")]
    used = np.zeros((len(result.path), len(names)))
    if constraints := instance._network.constraints:
        used[1:] = constraints.use[result.arcs].cumsum(axis=0) / [
            u.scale for u in instance._use_units
        ]
    for (node, arrival, time, cost), amounts in zip(stops(instance, result), used, strict=True):
        name, loads = _printable(instance.labels[node]), map(figure, amounts)
        if instance._time_unit.exact:
            arrival = round(arrival, len(str(int(instance._time_unit.scale))) - 1)
        wait = round(time - arrival, 6 if instance._time_unit.exact else 9)
        rows.append(
            (
                name,
                moment(instance, arrival),
                figure(wait),
                _window(instance, node),
                *loads,
                figure(cost),
            )
        )
    return _table(rows)


def route_schedule(graph: Instance, route: list[Stop]) -> str:
    """A plan's route as a table. It shows times only if some window closes."""
    timed = bool(np.isfinite(graph.latest).any())
    names = [_printable(resource.name) for resource in graph.resources]
    rows = [("stop", *("arrival", "start", "window") * timed, *names, "distance")]
    for node, arrival, start, used, distance in route:
        times = (moment(graph, arrival), moment(graph, start), _window(graph, node))
        name = _printable(graph.labels[node])
        rows.append((name, *times * timed, *map(figure, used), figure(distance)))
    return _table(rows)


def _table(rows: list[Any]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows
    )


def _printable(name: object) -> str:
    return "".join(c if c.isprintable() else " " for c in str(name))


def _window(instance: Instance, node: int) -> str:
    return (
        f"[{moment(instance, instance.earliest[node])}, {moment(instance, instance.latest[node])}]"
    )


def why_infeasible(instance: Instance) -> str:
    """Why an instance that has no feasible route has none."""
    network, ids, allowed = instance._network, instance.labels, instance.cost < np.inf
    source, target = (shown(ids[node]) for node in (instance.source, instance.target))
    never = np.full(len(ids), np.inf)
    for arcs in (np.ones_like(allowed), allowed):
        ends = (network.tail[arcs], network.head[arcs])
        graph = Network(
            *ends, network.duration[arcs], -never, never, network.source, network.target
        )
        leads_to_target = latest_times(graph) > -np.inf
        if not leads_to_target[instance.source]:
            why = (
                "no sequence of arcs leads there"
                if arcs.all()
                else "every way there takes a forbidden arc"
            )
            return f"The target {target} is not connected to the source {source}: {why}."

    def blocks(view: Network, scale: float) -> list[tuple[int, float]]:
        """Every way to the target leaves what can be reached by an arc to one of these nodes."""
        reached = earliest_times(view)
        if np.isfinite(reached[instance.target]):
            return []
        arrival = never.copy()
        np.minimum.at(arrival, view.head, reached[view.tail] + view.duration)
        blocked = np.flatnonzero(np.isinf(reached) & np.isfinite(arrival) & leads_to_target)
        blocked = blocked[np.argsort(arrival[blocked] - view.latest[blocked], kind="stable")]
        return [(node, arrival[node] / scale) for node in blocked.tolist()]

    timed = replace(graph, earliest=network.earliest, latest=network.latest)
    lines = [
        f"The earliest possible arrival at {shown(ids[node])} is {moment(instance, arrival)}, "
        f"after its window {_window(instance, node)} has closed."
        for node, arrival in blocks(timed, instance._time_unit.scale)
    ]
    missed = "windows"
    for at, resource in enumerate(instance.resources):
        if network.constraints and not lines:
            use, limit = (
                network.constraints.use[allowed, at],
                network.constraints.limit[:, at].copy(),
            )
            view, missed = (
                replace(graph, duration=use, earliest=np.zeros(len(ids)), latest=limit),
                "limits",
            )
            lines = [
                f"The least possible {shown(resource.name)} at {shown(ids[node])} is "
                f"{figure(least)}, above its limit of {figure(resource.limit[node])}."
                for node, least in blocks(view, instance._use_units[at].scale)
            ]
    if not lines:
        # Leaving out a cycle breaks no window or limit, so the memory is never to blame.
        names = ", ".join(shown(resource.name) for resource in instance.resources)
        return (
            f"The windows and the limits on {names} can each be kept by some route, but no route "
            "keeps them all at once."
        )
    if (more := len(lines) - _BLOCKS_SHOWN) > 0:
        lines[_BLOCKS_SHOWN:] = [f"{more} more {missed} are missed by at least as much."]
    return "\n".join(lines)
