"""The plots of an experiment's results."""

import textwrap
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.ticker import MaxNLocator

from spptw.report.figures.style import factor_scale, legend, line, log_scale, look, short
from spptw.report.measures import TIME, Measure
from spptw.report.statistics import gaps
from spptw.report.statistics.ratios import profile, solved_times
from spptw.report.study import Study


def _say_if_empty(axes: Any, rows: Any) -> None:
    if not len(rows):
        axes.text(0.5, 0.5, "nothing to show", ha="center", color="0.4", transform=axes.transAxes)


def _marks(axes: Any, study: Study, name: str, x: Any, y: Any) -> None:
    if len(x):
        many = len(x) > 300
        style = look(study.algorithms, name)
        # Hollow marks leave those beneath them visible.
        outline = {
            "facecolor": "none",
            "edgecolor": style["color"],
            "linewidth": 0.4 if many else 0.8,
        }
        size = {"s": 5 if many else 16, "rasterized": many, "marker": style["marker"]}
        sns.scatterplot(x=np.asarray(x), y=np.asarray(y), ax=axes, **outline, **size)


def _beside(label: str) -> str:
    """A label that fits beside a low panel."""
    return textwrap.fill(short(label, 36), 16)


def by_family(figure: Any, study: Study, measure: Measure) -> None:
    axes = figure.subplots()
    rows = study.comparable_rows(measure)
    groups = study.groups
    names = [name for name in study.algorithms if (rows["algorithm"] == name).any()]
    for at, name in enumerate(names):
        own = rows[rows["algorithm"] == name]
        y = own["group"].map({group: i for i, group in enumerate(groups)})
        y += 0.8 * (at + 0.5) / len(names) - 0.4
        if measure == TIME:
            colour = look(study.algorithms, name)["color"]
            axes.hlines(y, own["seconds_q1"], own["seconds_q3"], color=colour, lw=0.8)
        _marks(axes, study, name, own[measure.column], y)
    log_scale(axes, "x", rows[measure.column])
    axes.set_yticks(range(len(groups)), [short(group, 24) for group in groups])
    axes.set(ylim=(len(groups) - 0.5, -0.5), xlabel="", ylabel="")
    figure.supxlabel(short(measure.axis, 50), fontsize=8)
    axes.grid(axis="y", visible=False)
    for at in range(1, len(groups)):
        axes.axhline(at - 0.5, color="0.85", lw=0.5)
    _say_if_empty(axes, rows)
    legend(figure, study.algorithms, names)


def growth(figure: Any, study: Study, measures: list[Measure], size: str) -> None:
    """Against the column `size`, of the instances that have one."""
    panels = figure.subplots(len(measures), sharex=True, squeeze=False)[:, 0]
    for axes, measure in zip(panels, measures, strict=True):
        rows = study.comparable_rows(measure).dropna(subset=size)
        for name in study.algorithms:
            own = rows[rows["algorithm"] == name]
            _marks(axes, study, name, own[size], own[measure.column])
        log_scale(axes, "y", rows[measure.column])
        axes.set_ylabel(_beside(measure.axis))
        _say_if_empty(axes, rows)
    log_scale(panels[-1], "x", study.rows[size].dropna())
    panels[-1].set_xlabel(size)
    legend(figure, study.algorithms, study.algorithms)


def head_to_head(figure: Any, study: Study) -> None:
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
    legend(figure, study.algorithms, others)


def _staircase(axes: Any, study: Study, name: str, x: Any, y: Any) -> None:
    axes.step(x, y, where="post", ms=4, markevery=0.2, **line(study.algorithms, name))


def _counts(values: Any) -> Any:
    """How many of these sorted values have been passed: at the left edge, at each, at the right."""
    return np.array([*range(len(values) + 1), len(values)])


def _staircases(axes: Any, study: Study, steps: dict[str, Any], rise: float) -> None:
    """For each algorithm, a line that rises by `rise` at each of its sorted values."""
    left, right = axes.get_xlim()
    for name, values in steps.items():
        _staircase(axes, study, name, [left, *values, right], rise * _counts(values))
    axes.set_ylim(np.array([-0.04, 1.04]) * rise * study.count())
    legend(axes.figure, study.algorithms, steps, lines=True)


def performance_profile(figure: Any, study: Study) -> None:
    axes = figure.subplots()
    factors = profile(study)
    factor_scale(axes, np.concatenate([[1], *factors.values()]).max())
    _staircases(axes, study, factors, 1 / study.count())
    axes.set(xlabel="time, as a multiple of the quickest", ylabel="share of instances solved")


def cactus(figure: Any, study: Study) -> None:
    times = {name: np.sort(own[own < np.inf]) for name, own in solved_times(study).items()}
    axes = figure.subplots()
    log_scale(axes, "x", np.concatenate([[], *times.values()]))
    _staircases(axes, study, times, 1)
    axes.axhline(study.count(), color="0.4", lw=0.7, ls=":")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="time for an instance (s)", ylabel="instances solved")


def gap_shares(figure: Any, study: Study, kind: gaps.Kind) -> None:
    axes = figure.subplots()
    runs = kind.runs(study)
    sizes = runs[kind.column].dropna() * (100 if kind == gaps.RELATIVE else 1)
    right = 1.05 * sizes.max() if sizes.any() else 1
    for name, own in sizes.groupby(runs["algorithm"], sort=False):
        x = [0, *np.sort(own), right]
        y = _counts(own) / (runs["algorithm"] == name).sum()
        at_best = (own == 0).sum()
        _staircase(axes, study, name, x[at_best:], y[at_best:])
    axes.set(xlim=(-0.02 * right, right), ylim=(-0.04, 1.04))
    axes.set(xlabel=f"gap to the best known cost ({kind.unit})", ylabel="share of runs")
    _say_if_empty(axes, sizes)
    legend(figure, study.algorithms, runs["algorithm"][sizes.index], lines=True)


def trend_panels(study: Study, rows: Any, measures: list[Measure]) -> list[tuple[str, Any]]:
    """For a family's finished rows, each panel's label and values."""
    panels = [
        (m.axis, study.comparable_rows(m)[m.column].reindex(rows.index).dropna()) for m in measures
    ]
    is_baseline = rows["algorithm"] == study.algorithms[0]
    baseline = rows["seconds"].where(is_baseline).groupby(rows["instance"]).transform("max")
    ratios = (rows["seconds"] / baseline).dropna()
    if (rows["absolute_gap"] > 0).any():
        panels.insert(1, ("absolute gap (cost units)", rows["absolute_gap"].dropna()))
    if (~is_baseline[ratios.index]).any():
        panels.insert(1, (f"time ÷ {short(study.algorithms[0], 12)}", ratios))
    return panels


def trend(
    figure: Any, study: Study, panels: list[tuple[str, Any]], x: Any, label: str, family: str
) -> None:
    column = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, (title, values) in zip(column, panels, strict=True):
        for name, y in values.groupby(study.rows["algorithm"], sort=False):
            style = line(study.algorithms, name) | {"mew": 0}
            size = 3.5 if x[y.index].nunique() <= 40 else 0
            sns.lineplot(x=x[y.index], y=y, errorbar=("pi", 100), ax=axes, ms=size, **style)
        log_scale(axes, "y", values)
        axes.set(xlabel="", ylabel=_beside(title))
        _say_if_empty(axes, values)
    column[-1].xaxis.set_major_locator(MaxNLocator(6, integer=True))
    column[-1].set_xlabel(f"{label} ({short(family)})")
    legend(figure, study.algorithms, study.rows["algorithm"][x.index], lines=True)
