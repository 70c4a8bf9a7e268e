"""Bound against time, in a panel for each instance: by algorithm, or by the kind of memory."""

import math
from itertools import islice
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from spptw.experiment.statuses import FAILED
from spptw.kernels.arrays import Floats
from spptw.report.figures.style import legend, line, log_scale, short
from spptw.report.statistics.primal import primal_gaps
from spptw.report.study import Study

MOST_PANELS = 12
_VIEW = 0.2  # the share of the final cost that is shown above it, and below the final bound
_VIEW_OF_PLANS = 0.05  # less, since an exact run starts with a plan and a bound near the optimum

_Runs = list[tuple[str, Floats]]  # an algorithm, and its times, costs and bounds


def by_instance(study: Study, family: str) -> dict[str, _Runs]:
    """The runs of a family of the config that are shown, and that did not fail."""
    shown, runs = study.contents.algorithms, study.runs[study.runs["config_family"] == family]
    failed = {(r.instance, r.algorithm) for r in runs.itertuples() if r.status in FAILED}
    found: dict[str, _Runs] = {}
    for run in study.record.get("courses", []):
        name = shown.get(run["algorithm"])
        if run["family"] == family and name and (run["instance"], name) not in failed:
            found.setdefault(run["instance"], []).append((name, np.array(run["course"], float).T))
    return found


def _grid(count: int) -> tuple[int, int]:
    columns = 1 if count <= 2 else 2
    return math.ceil(min(count, MOST_PANELS) / columns), columns


def height(count: int) -> float:
    return 0.6 + 1.5 * _grid(count)[0]


def _panel(axes: Any, study: Study, runs: _Runs) -> None:
    for name, (seconds, cost, bound) in runs:
        style = line(study.algorithms, name) | {"drawstyle": "steps-post"}
        axes.plot(seconds, cost, markevery=[-1], ms=4, mfc="none", **style)
        axes.plot(seconds, bound, lw=0.6, **style | {"marker": ""})
    # The first rounds are many times the optimum, and would flatten all that follows.
    ends = np.array([trace[1:, -1] for _, trace in runs])
    if (ends > 0).any():
        known = ends[ends > 0]
        view = _VIEW_OF_PLANS if study.contents.task.fleet else _VIEW
        axes.set_ylim((1 - view) * known.min(), (1 + view) * known.max())
    axes.set_xlim(0, 1.06 * max(trace[0, -1] for _, trace in runs))
    axes.xaxis.set_major_locator(MaxNLocator(3))
    axes.yaxis.set_major_locator(MaxNLocator(4))


def draw(figure: Any, study: Study, runs: dict[str, _Runs]) -> None:
    panels = figure.subplots(*_grid(len(runs)), squeeze=False).ravel()
    shown = dict(islice(runs.items(), MOST_PANELS))
    for axes, (instance, own) in zip(panels, shown.items(), strict=False):
        _panel(axes, study, own)
        axes.set_title(short(instance, 20))
    for axes in panels[len(shown) :]:
        axes.remove()
    figure.supxlabel("time (s)", fontsize=8)
    figure.supylabel("cost and bound", fontsize=8)
    drawn = (name for own in shown.values() for name, _ in own)
    legend(figure, study.algorithms, drawn, lines=True)


def relaxations(study: Study) -> dict[str, list[dict[str, Any]]]:
    """By instance, the runs of column generation that made the families' rounds."""
    found: dict[str, list[dict[str, Any]]] = {}
    for run in study.record.get("relaxations", []):
        if run["family"] in study.contents.families:
            found.setdefault(run["instance"], []).append(run)
    return dict(islice(found.items(), MOST_PANELS))


def _kind(run: dict[str, Any]) -> str:
    return str(run["memory"]) if run["capacity"] else f"{run['memory']}, no capacity"


def draw_relaxations(figure: Any, study: Study) -> None:
    """What each kind of memory buys in the bound, and what it costs in time."""
    panels = relaxations(study)
    kinds = list(dict.fromkeys(_kind(run) for runs in panels.values() for run in runs))
    column = figure.subplots(max(len(panels), 1), squeeze=False)[:, 0]
    for axes, (instance, runs) in zip(column, panels.items(), strict=False):
        bounds = [run["bound"] for run in runs]
        room = max(max(bounds) - min(bounds), 0.01 * max(bounds), 1e-9)
        low, high = min(bounds) - 0.4 * room, max(bounds) + 1.2 * room
        shown = []
        for run in runs:
            seconds, master, proven = np.array(run["course"], float).T
            style = line(kinds, _kind(run))
            axes.plot(seconds, master, markevery=[-1], ms=5, **style)
            axes.plot(seconds, proven, color=style["color"], lw=0.5)
            shown += [*seconds[master <= high], seconds[-1]]
        log_scale(axes, "x", shown)
        axes.set(ylim=(low, high), ylabel="bound", title=short(instance))
    column[-1].set_xlabel("time (s)")
    legend(figure, kinds, kinds, lines=True)


def draw_primal_gaps(figure: Any, study: Study) -> None:
    """The mean over instances and seeds. Below the smallest mark, the scale is linear."""
    by_run, limit = primal_gaps(study), study.contents.config["limits"]["seconds"]
    firsts = [steps.moments[1] for steps in by_run.values() if len(steps.moments) > 1]
    moments = np.geomspace(
        np.clip(min(firsts, default=0) / 1.5, limit / 1e5, limit / 10), limit, 400
    )
    axes = figure.subplots()
    for name in study.algorithms:
        if own := [by_run[at].at(moments) for at in study.runs_of(name).index if at in by_run]:
            style = line(study.algorithms, name) | {"drawstyle": "steps-post", "mfc": "none"}
            axes.plot(moments, 100 * np.mean(own, axis=0), markevery=[-1], ms=4, **style)
    log_scale(axes, "x", moments)
    axes.set_yscale("symlog", linthresh=0.01, linscale=0.5)
    marks = [0, 0.01, 0.1, 1, 10, 100]
    axes.set_yticks(marks, [f"{mark:g}" for mark in marks])
    axes.set(ylim=(-0.003, 150), xlabel="time (s)", ylabel="mean primal gap (%)")
    legend(figure, study.algorithms, study.algorithms, lines=True)
