"""A plan as a map."""

import math
from pathlib import Path
from typing import Any, cast

import numpy as np
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from spptw.errors import counted
from spptw.kernels.arrays import Floats
from spptw.model.ids import NodeId
from spptw.model.instance import Instance
from spptw.model.routing_problem import RoutingProblem, served_by, type_names
from spptw.report.figures.style import COLOURS, drawing, short
from spptw.verify.plans import CheckedPlan

_NAMED_SITES = 60
_PASSING_SITES = 200  # more are a road network, of which only the routes are drawn
_MARKS: dict[str, dict[str, Any]] = {
    "depot": {"marker": "s", "color": "0.1", "ms": 7},
    "station": {"marker": "^", "color": "0.1", "mfc": "white", "ms": 6},
    "left out": {"marker": "x", "color": "0.35", "ms": 5},
    "other address": {"marker": ".", "color": "0.7", "ms": 4},
}


def check_plot_path(path: Path) -> None:
    if path.suffix.lower() not in ("", ".png", ".pdf", ".svg"):
        raise ValueError(f"{path}: a plot is written as .png, .pdf or .svg")


def _places(graph: Instance) -> list[NodeId | None]:
    """By node. A round trip ends where it began, and the free end of an open route is nowhere."""
    places: list[NodeId | None] = list(graph.ids)
    if graph.labels[graph.target] == graph.labels[graph.source]:
        places[graph.target] = places[graph.source]
    elif graph.cost.any() and not graph.cost[graph.head == graph.target].any():
        places[graph.target] = None
    return places


def _sites(problem: RoutingProblem, plan: CheckedPlan) -> dict[NodeId, tuple[str, NodeId]]:
    """Each place to draw, with its kind and its label. A customer that is served has no kind."""
    visited = {
        problem.vehicle_types[route.vehicle_type].graph.ids[stop.node]
        for route in plan.routes
        for stop in route.stops
    }
    sites, left_out = {}, set(plan.left_out)
    for each in problem.vehicle_types:
        graph, serves = each.graph, served_by(each)
        is_network = len(graph.ids) - len(serves) > _PASSING_SITES
        for at, place in enumerate(_places(graph)):
            if at in (graph.source, graph.target):
                kind = "depot"
            elif place not in serves:
                kind = "" if is_network else "station"
            elif serves[place] in left_out:
                kind = "left out"
            else:
                kind = "" if place in visited else "other address"
            # A customer of one type may be a mere passing node to another.
            is_new = place not in sites or kind != "station"
            if place is not None and is_new and (kind or place in visited):
                sites[place] = kind, graph.labels[at]
    return sites


def _between_ends(graph: Instance) -> float:
    """The least distance from source to target that other places' distances to both allow."""
    out, back = np.full((2, len(graph.ids)), np.inf)
    leaves, enters = graph.tail == graph.source, graph.head == graph.target
    np.minimum.at(out, graph.head[leaves], graph.cost[leaves])
    np.minimum.at(back, graph.tail[enters], graph.cost[enters])
    both = np.isfinite(out + back)
    return float(np.abs(out[both] - back[both]).max()) if both.any() else np.inf


def _placed(problem: RoutingProblem, sites: list[NodeId]) -> Floats:
    """Points whose distances resemble the arcs' costs, by classical multidimensional scaling."""
    number = {place: at for at, place in enumerate(sites)}
    least: dict[tuple[int, int], float] = {}
    for each in problem.vehicle_types:
        graph = each.graph
        at = [-1 if p is None else number.setdefault(p, len(number)) for p in _places(graph)]
        for tail, head, cost in zip(graph.tail, graph.head, graph.cost.tolist(), strict=True):
            if min(ends := (at[tail], at[head])) >= 0 and cost < least.get(ends, np.inf):
                least[ends] = cost
        if min(ends := (at[graph.source], at[graph.target])) >= 0:
            least.setdefault(ends, _between_ends(graph))
    ends_of_arcs = tuple(np.array(list(least), int).reshape(-1, 2).T)
    arcs = csr_array((np.array([*least.values()]) + 1e-12, ends_of_arcs), (len(number),) * 2)
    drawn = np.arange(len(sites))
    squares = shortest_path(arcs, directed=False, indices=drawn)[:, drawn].clip(max=1e100) ** 2
    squares[squares >= 1e200] = squares[squares < 1e200].max()
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(np.pad(-centred / 2, (0, 1)))
    points: Floats = (vectors * np.sqrt(values.clip(0)))[:-1, :-3:-1]
    return points


def _look(at: int) -> dict[str, Any]:
    """Of a vehicle type. Squares and triangles are kept for depots and stations."""
    return {"color": COLOURS[at % len(COLOURS)], "marker": "oDP*hXp"[at % 7]}


def _draw_route(axes: Any, path: Floats, is_open: bool, colour: Any, marker: str) -> None:
    """Legs to and from the depots are faint, and an arrow shows the direction."""
    inner = path[1:] if is_open else path[1:-1]
    axes.plot(*path.T, color=colour, lw=0.7, ls=":")
    axes.plot(*inner.T, marker=marker, color=colour, lw=1.3, ms=3)
    arrow = {"arrowstyle": "-|>", "color": colour, "lw": 0, "shrinkB": 2}
    axes.annotate("", path[1], path[0], arrowprops=arrow)


def _draw_routes(
    axes: Any, problem: RoutingProblem, plan: CheckedPlan, points: dict[NodeId, Any]
) -> dict[str, Line2D]:
    """Colours tell the vehicle types apart, or else the routes. Return the types' legend."""
    names = type_names(problem)
    used = [names[route.vehicle_type] for route in plan.routes]
    order = [name for name in names if name in used]
    for route, name, own in zip(
        plan.routes, used, sns.color_palette("husl", len(used)), strict=True
    ):
        places = _places(problem.vehicle_types[route.vehicle_type].graph)
        path = [points[place] for stop in route.stops if (place := places[stop.node]) is not None]
        colour, marker = _look(order.index(name)).values() if len(names) > 1 else (own, "o")
        _draw_route(axes, np.array(path), len(path) < len(route.stops), colour, marker)
    return {
        f"{short(name, 20)}: {counted(used.count(name), 'route')}": Line2D(
            [], [], ms=3, **_look(order.index(name))
        )
        for name in (order if len(names) > 1 else [])
    }


def plot_plan(problem: RoutingProblem, plan: CheckedPlan, status: str, paths: list[Path]) -> Figure:
    for path in paths:
        check_plot_path(path)
    sites = _sites(problem, plan)
    with drawing(paths, 6, width=6) as figure:
        axes = figure.subplots()
        name = f"{short(problem.name, 30)}: " * bool(problem.name)
        axes.set_title(f"{name}{status}, cost {plan.cost:.8g}")
        axes.set_aspect("equal", "datalim")
        axes.grid(visible=False)
        points: dict[NodeId, Any] = dict(problem._points)
        if not sites.keys() <= points.keys():
            points = dict(zip(sites, _placed(problem, list(sites)), strict=True))
            axes.set(xticks=[], yticks=[], xlabel="no coordinates: sites are placed by distance")
        elif unit := getattr(problem._points, "unit", ""):
            axes.set(xlabel=unit, ylabel=unit)
        legend = _draw_routes(axes, problem, plan, points)
        for kind, mark in _MARKS.items():
            if marked := [points[place] for place in sites if sites[place][0] == kind]:
                (legend[kind],) = axes.plot(*np.array(marked).T, ls="", **mark)
        depots = {tuple(points[place]) for place in sites if sites[place][0] == "depot"}
        near = np.ptp([points[place] for place in sites] or [[0]], axis=0).max() / 100
        named: list[Any] = []
        for place, (kind, label) in sites.items():
            if kind == "depot" or (len(sites) <= _NAMED_SITES and (*points[place],) not in depots):
                offset = (3, 3)
                if kind == "depot":  # the names of depots in one place stand above each other
                    offset = (5, 5 + 7 * sum(math.dist(points[place], p) <= near for p in named))
                    named.append(points[place])
                axes.annotate(
                    short(label, 16), points[place], offset, textcoords="offset points", size=6
                )
        figure.legend(legend.values(), legend, loc="outside lower center", ncols=3)
    return cast(Figure, figure)
