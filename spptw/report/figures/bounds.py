"""Bound against time: what each kind of memory buys in column generation, and what it costs."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from spptw.report.figures.style import COLOURS, DASHES, MARKERS, log_scale, short
from spptw.report.study import Study

_MOST_PANELS = 12


def panels(study: Study) -> dict[str, list[dict[str, Any]]]:
    """The runs on each instance."""
    found: dict[str, list[dict[str, Any]]] = {}
    for run in study.record.get("relaxations", []):
        if run["family"] in study.contents.families:
            found.setdefault(run["instance"], []).append(run)
    return dict(list(found.items())[:_MOST_PANELS])


def _kind(run: dict[str, Any]) -> str:
    return str(run["memory"]) + ", no capacity" * (not run["capacity"])


def draw(figure: Any, study: Study) -> None:
    by_instance = panels(study)
    kinds = list(dict.fromkeys(_kind(run) for runs in by_instance.values() for run in runs))
    looks = {
        kind: {
            "color": COLOURS[at % len(COLOURS)],
            "marker": MARKERS[at % len(MARKERS)],
            "ls": DASHES[at % len(DASHES)],
        }
        for at, kind in enumerate(kinds)
    }
    column = figure.subplots(max(len(by_instance), 1), squeeze=False)[:, 0]
    for axes, (instance, runs) in zip(column, by_instance.items(), strict=False):
        bounds = [run["bound"] for run in runs]
        room = max(max(bounds) - min(bounds), 0.01 * max(bounds), 1e-9)
        low, high, shown = min(bounds) - 0.4 * room, max(bounds) + 1.2 * room, []
        for run in runs:
            seconds, master, proven = np.array(run["course"], float).T
            look = looks[_kind(run)]
            axes.plot(seconds, master, markevery=[-1], ms=5, **look)
            axes.plot(seconds, proven, color=look["color"], lw=0.5)
            shown += [*seconds[master <= high], seconds[-1]]
        log_scale(axes, "x", shown)
        axes.set(ylim=(low, high), ylabel="bound", title=short(instance))
    column[-1].set_xlabel("time (s)")
    handles = [Line2D([], [], ms=4, **look) for look in looks.values()]
    figure.legend(handles, kinds, loc="outside upper center", ncols=2)
