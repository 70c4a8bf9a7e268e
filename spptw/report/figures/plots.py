"""The plots of an experiment's results."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from spptw.algorithms.counters import COUNTERS
from spptw.report.figures import bounds
from spptw.report.figures.style import (
    COLOURS,
    DASHES,
    MARKERS,
    drawing,
    figure_paths,
    log_scale,
    short,
)
from spptw.report.statistics.ratios import profile, solved_times
from spptw.report.study import Study

_LABELS = {
    "seconds": "time (s)",
    "nb_lab": "labels treated, as the paper counts",
    "nb_lab_dom": "labels compared, as the paper counts",
    "labels_tested": "labels tested, like for like",
    "comparisons": "comparisons, like for like",
}


def _look(study: Study, name: str) -> dict[str, Any]:
    at = study.algorithms.index(name)
    return {"color": COLOURS[at % len(COLOURS)], "marker": MARKERS[at % len(MARKERS)]}


def _dashes(study: Study, name: str) -> Any:
    return DASHES[study.algorithms.index(name) % len(DASHES)]


def _legend(figure: Any, study: Study, names: list[str], lines: bool = False) -> None:
    handles = [
        Line2D(
            [],
            [],
            ls=_dashes(study, name) if lines else "",
            ms=4,
            mfc=None if lines else "none",
            **_look(study, name),
        )
        for name in names
    ]
    labels = [short(name) for name in names]
    if names:
        columns = max(1, min(len(names), 52 // (max(map(len, labels)) + 7)))
        figure.legend(handles, labels, loc="outside upper center", ncols=columns, columnspacing=1)


def _say_if_empty(axes: Any, rows: Any) -> None:
    if not len(rows):
        axes.text(0.5, 0.5, "nothing to show", ha="center", color="0.4", transform=axes.transAxes)


def _marks(axes: Any, study: Study, name: str, x: Any, y: Any) -> None:
    if len(x):
        many = len(x) > 300
        look = _look(study, name)
        # Hollow marks leave those beneath them visible.
        outline = {
            "facecolor": "none",
            "edgecolor": look["color"],
            "linewidth": 0.4 if many else 0.8,
        }
        size = {"s": 5 if many else 16, "rasterized": many, "marker": look["marker"]}
        sns.scatterplot(x=np.asarray(x), y=np.asarray(y), ax=axes, **outline, **size)


def _finished(study: Study, metric: str) -> Any:
    return study.rows[study.rows["finished"] & study.rows[metric].notna()]


def _by_family(figure: Any, study: Study, metric: str) -> None:
    axes, rows, groups = figure.subplots(), _finished(study, metric), study.groups
    band = 0.8 / len(study.algorithms)
    for at, name in enumerate(study.algorithms):
        own = rows[rows["algorithm"] == name]
        y = own["group"].map({group: i for i, group in enumerate(groups)}) - 0.4 + (at + 0.5) * band
        if metric == "seconds":
            axes.hlines(
                y, own["seconds_q1"], own["seconds_q3"], color=_look(study, name)["color"], lw=0.8
            )
        _marks(axes, study, name, own[metric], y)
    log_scale(axes, "x", rows[metric])
    axes.set_yticks(range(len(groups)), [short(group, 24) for group in groups])
    axes.set(ylim=(len(groups) - 0.5, -0.5), xlabel="", ylabel="")
    label = _LABELS[metric]
    figure.supxlabel(
        label if study.contents.settings.paper else label.partition(",")[0], fontsize=8
    )
    axes.grid(axis="y", visible=False)
    for line in range(1, len(groups)):
        axes.axhline(line - 0.5, color="0.85", lw=0.5)
    _say_if_empty(axes, rows)
    _legend(figure, study, study.algorithms)


def _growth(figure: Any, study: Study) -> None:
    panels = figure.subplots(3, sharex=True)
    for axes, metric in zip(panels, ("seconds", "labels_tested", "comparisons"), strict=True):
        rows = _finished(study, metric)
        for name in study.algorithms:
            own = rows[rows["algorithm"] == name]
            _marks(axes, study, name, own["arcs"], own[metric])
        log_scale(axes, "y", rows[metric])
        axes.set_ylabel(_LABELS[metric].partition(",")[0])
        _say_if_empty(axes, rows)
    log_scale(panels[-1], "x", study.rows["arcs"])
    panels[-1].set_xlabel("arcs")
    _legend(figure, study, study.algorithms)


def _head_to_head(figure: Any, study: Study) -> None:
    axes = figure.subplots()
    baseline, *others = study.algorithms
    shown: list[float] = []
    for name in others:
        x, y = (rows["seconds"] for rows in study.pair(baseline, name))
        _marks(axes, study, name, x, y)
        shown += [*x, *y]
    log_scale(axes, "x", shown)
    log_scale(axes, "y", shown)
    axes.plot(axes.get_xlim(), axes.get_xlim(), color="0.4", lw=0.7, zorder=0.9)
    other = short(others[0]) if len(others) == 1 else "each other algorithm"
    axes.set(xlabel=f"time of {short(baseline)} (s)", ylabel=f"time of {other} (s)")
    _say_if_empty(axes, shown)
    _legend(figure, study, others)


def _staircases(figure: Any, study: Study, steps: dict[str, Any], rise: float) -> Any:
    """For each algorithm, a line that rises by `rise` at each of its sorted values."""
    axes = figure.subplots()
    log_scale(axes, "x", np.concatenate(list(steps.values())))
    left, right = axes.get_xlim()
    for name, values in steps.items():
        x, y = [left, *values, right], rise * np.array([*range(len(values) + 1), len(values)])
        axes.step(
            x, y, where="post", ls=_dashes(study, name), ms=4, markevery=0.2, **_look(study, name)
        )
    axes.set_ylim(np.array([-0.04, 1.04]) * rise * study.count())
    _legend(figure, study, study.algorithms, lines=True)
    return axes


def _performance_profile(figure: Any, study: Study) -> None:
    axes = _staircases(figure, study, profile(study), 1 / study.count())
    axes.set(xlabel="factor of the quickest time", ylabel="share of instances", xlim=(1, None))


def _cactus(figure: Any, study: Study) -> None:
    times = {name: np.sort(own[own < np.inf]) for name, own in solved_times(study).items()}
    axes = _staircases(figure, study, times, 1)
    axes.axhline(study.count(), color="0.4", lw=0.7, ls=":")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="time for an instance (s)", ylabel="instances solved")


def _gaps(figure: Any, study: Study) -> None:
    axes, runs = figure.subplots(), study.runs[study.runs["best_cost"].notna()]
    finite = runs[np.isfinite(runs["gap"])]
    right = 105 * max([0.01, *finite["gap"]])
    for name, own in finite.groupby("algorithm", sort=False):
        x = [0, *np.sort(100 * own["gap"]), right]
        y = np.array([*range(len(own) + 1), len(own)]) / (runs["algorithm"] == name).sum()
        at_best = (own["gap"] == 0).sum()
        look = _look(study, name) | {"ls": _dashes(study, name), "ms": 4, "markevery": 0.2}
        axes.step(x[at_best:], y[at_best:], where="post", **look)
    axes.set(xlim=(-0.02 * right, right), ylim=(-0.04, 1.04))
    axes.set(xlabel="gap to the best known cost (%)", ylabel="share of runs")
    _say_if_empty(axes, finite)
    _legend(figure, study, study.algorithms, lines=True)


def _trend(figure: Any, study: Study, family: str, against: str) -> None:
    rows = study.rows[study.rows["family"] == family]
    seconds = rows["seconds"].where(rows["finished"])
    baseline = seconds.where(rows["algorithm"] == study.algorithms[0])
    baseline = baseline.groupby(rows["instance"]).transform("max")
    rows = rows.assign(ratio=seconds / baseline)[rows["finished"]]
    x = "round" if against == "round" else "value"
    labels = {"seconds": "time (s)", "ratio": f"time ÷ {short(study.algorithms[0], 12)}"}
    labels |= {name: name for name in COUNTERS}
    panels = figure.subplots(len(labels), sharex=True)
    for axes, (metric, label) in zip(panels, labels.items(), strict=True):
        known = rows[rows[metric].notna()]
        for name, own in known.groupby("algorithm", sort=False):
            look = _look(study, name) | {"ls": _dashes(study, name), "mew": 0}
            size = 3.5 if own[x].nunique() <= 40 else 0
            sns.lineplot(own, x=x, y=metric, errorbar=("pi", 100), ax=axes, ms=size, **look)
        log_scale(axes, "y", known[metric])
        axes.set(xlabel="", ylabel=label)
        _say_if_empty(axes, known)
    panels[-1].xaxis.set_major_locator(MaxNLocator(6, integer=True))
    panels[-1].set_xlabel(f"{against} ({short(family)})")
    _legend(figure, study, study.algorithms, lines=True)


def write(folder: Path) -> None:
    study = Study.load(folder)
    legend = 0.15 * math.ceil(len(study.algorithms) / 2)
    tall = min(0.8 + len(study.groups) * (0.1 + 0.08 * len(study.algorithms)), 60)
    plots: dict[str, tuple[Any, ...]] = {
        "time_by_family": (tall, _by_family, "seconds"),
        **{f"{name}_by_family": (tall, _by_family, name) for name in COUNTERS},
        "growth": (4.2, _growth),
        "head_to_head": (3.1, _head_to_head),
        "performance_profile": (2.4, _performance_profile),
        "cactus": (2.4, _cactus),
        "gaps": (2.4, _gaps),
        **{name: (6.6, _trend, *trend) for name, trend in study.contents.trends().items()},
    }
    if "bounds" in study.contents.plots():
        plots["bounds"] = (0.6 + 1.6 * max(len(bounds.panels(study)), 1), bounds.draw)
    for name, (height, draw, *arguments) in plots.items():
        with drawing(figure_paths(folder, name), height + legend) as figure:
            draw(figure, study, *arguments)
