"""A plan as a map."""

from pathlib import Path

import numpy as np
import seaborn as sns
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from spptw.kernels.arrays import Floats
from spptw.model.instance import Instance
from spptw.report.figures.style import drawing, short
from spptw.verify.plans import Stop

_NAMED_SITES = 60


def _placed(graph: Instance) -> Floats:
    """Points whose distances resemble the graph's, by classical multidimensional scaling."""
    arcs = csr_array((graph.cost + 1e-12, (graph.tail, graph.head)), (graph.target + 1,) * 2)
    squares = shortest_path(arcs[:-1, :-1], directed=False) ** 2
    squares[np.isinf(squares)] = squares[np.isfinite(squares)].max()
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(np.pad(-centred / 2, (0, 1)))
    points: Floats = (vectors * np.sqrt(values.clip(0)))[:-1, :-3:-1]
    return points


def plot_plan(
    graph: Instance, routes: list[list[Stop]], points: Floats | None, title: str, path: Path
) -> None:
    """Legs to and from the depot are faint, and an arrow shows each route's direction."""
    with drawing([path], 6, width=6) as figure:
        axes = figure.subplots()
        axes.set(title=f"{short(graph.name, 30)}: {title}", aspect="equal")
        axes.grid(visible=False)
        if points is None:
            points = _placed(graph)
            axes.set(xticks=[], yticks=[], xlabel="no coordinates: sites are placed by distance")
        end = [0] if graph.labels[-1] == graph.labels[0] else []  # an open route does not return
        for stops, colour in zip(routes, sns.color_palette("husl", len(routes)), strict=True):
            visited = points[[stop.node for stop in stops[1:-1]]]
            whole = np.vstack([points[0], visited, points[end]])
            axes.plot(*whole.T, color=colour, lw=0.7, ls=":")
            axes.plot(*visited.T, "o-", color=colour, lw=1.3, ms=3)
            arrow = {"arrowstyle": "-|>", "color": colour, "lw": 0, "shrinkB": 2}
            axes.annotate("", visited[0], points[0], arrowprops=arrow)
        axes.plot(*points[0], "s", color="0.1", ms=7)
        for site in range(1, graph.target if graph.target <= _NAMED_SITES else 0):
            name = short(graph.labels[site], 12)
            axes.annotate(name, points[site], (2, 2), textcoords="offset points", size=6)
