"""The report's plots by name, which of them an experiment gets, and the job that draws them."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from spptw.experiment.records import FEWEST, slug
from spptw.experiment.results import EXTRA
from spptw.report import listing
from spptw.report.contents import BLOC_FIGURES, figure_files
from spptw.report.figures import convergence, plots
from spptw.report.figures.style import drawing, figure_paths
from spptw.report.measures import MEASURES, TIME, Measure
from spptw.report.statistics import gaps
from spptw.report.statistics.primal import primal_gaps
from spptw.report.statistics.ratios import solved_times
from spptw.report.study import Study

_MOST_PANELS = 8
_OF_OTHER_RESULTS = (f"{EXTRA}*_by_family", "sweep_*", "rounds_*", "bounds_*")
_EACH = "A mark is a finished instance"
_BOUNDS = (
    "Column generation, as it ran to make the rounds. A line is the master's value, which falls "
    "to the bound at its mark; a thin line is the Lagrangian bound on the way."
)


class Plot(NamedTuple):
    name: str
    caption: str
    height: float  # inches, without the legend
    draw: Callable[[Any, Study], None]
    informs: bool  # it shows something, and no other plot shows the same


def _left_out(study: Study, measures: list[Measure]) -> str:
    """A sentence on the algorithms that have counts, but not in the plot."""
    for measure in measures:
        shown = set(study.comparable_rows(measure)["algorithm"])
        if hidden := [name for name in study.having(measure) if name not in shown]:
            return f" The counts of {', '.join(hidden)} cannot be compared, and are left out."
    return ""


def _by_measure(study: Study) -> Iterator[Plot]:
    height = min(0.8 + len(study.groups) * (0.1 + 0.08 * len(study.algorithms)), 60)
    worth = study.distinct(study.rows)
    for measure in study.measures:
        caption = f"{measure.name[:1].upper()}{measure.name[1:]} by family. {_EACH}"
        if measure.column.startswith(EXTRA):
            caption = f"The counter “{measure.name}” by family. {_EACH}"
        elif measure == TIME and (study.rows["seconds_q1"] < study.rows["seconds_q3"]).any():
            caption += "; its bar spans the quartiles of its repeats"
        caption += f".{_left_out(study, [measure])}"
        draw = partial(plots.by_family, measure=measure)
        yield Plot(f"{measure.stem}_by_family", caption, height, draw, measure in worth)
    panels = worth[:_MOST_PANELS] or [TIME]
    for name, size, caption in (
        ("growth", "arcs", "Growth with the number of arcs"),
        ("cuts", "cuts", "Against the number of cuts with a penalty"),
    ):
        yield Plot(
            name,
            f"{caption}. {_EACH}.{_left_out(study, panels)}",
            0.6 + 1.2 * len(panels),
            partial(plots.growth, measures=panels, size=size),
            study.rows[size][study.rows["finished"]].nunique() > 1,
        )


def _comparisons(study: Study) -> Iterator[Plot]:
    baseline, *others = study.algorithms
    yield Plot(
        "head_to_head",
        "Time against the baseline's, on the instances that both finished. Below the diagonal is "
        "quicker.",
        3.1,
        plots.head_to_head,
        any(len(study.pair(name, baseline)[0]) for name in others),
    )
    exact = list(solved_times(study))
    curves = study.count() > 1 and any(study.solved(name) for name in exact)
    aside = " Heuristics prove nothing, and are left out." if study.heuristics else ""
    yield Plot(
        "performance_profile",
        "Dolan–Moré profile: the share of all instances solved within a factor of the quickest "
        f"algorithm. Unsolved runs never count.{aside}",
        2.4,
        plots.performance_profile,
        curves and len(exact) > 1,
    )
    caption = f"Instances solved within a time. The dotted line is all of them.{aside}"
    yield Plot("cactus", caption, 2.4, plots.cactus, curves)
    for name, kind in (("absolute_gaps", gaps.ABSOLUTE), ("gaps", gaps.RELATIVE)):
        caption = f"The share of runs within each {kind.name} gap of the best known cost"
        caption += (
            f"{kind.where(study)}. A run without a {study.contents.task.solution} never counts."
        )
        if (study.runs["extra_vehicles"] > 0).any():
            caption += " Nor does one with more vehicles than the best known plan."
        yield Plot(name, caption, 2.4, partial(plots.gap_shares, kind=kind), kind.is_missed(study))


def _trends(study: Study) -> Iterator[Plot]:
    """Against a swept parameter or the round."""
    for family in study.record["config"]["families"]:
        if (shown := study.contents.families.get(family["name"])) is None:
            continue
        rows = study.rows[(study.rows["family"] == shown) & study.rows["finished"]]
        measures = study.distinct(rows)[:_MOST_PANELS] or [TIME]
        panels = plots.trend_panels(study, rows, measures)
        swept = set(study.rows["parameter"][study.rows["family"] == shown])
        lists = (key for key, value in family.items() if isinstance(value, list))
        axes = [("sweep", "value", key) for key in lists if key in swept]
        if "rounds" in family:
            axes.append(("rounds", "round", "round"))
        for prefix, column, label in axes:
            yield Plot(
                f"{prefix}_{slug(family['name'])}",
                f"{shown} against {label}: the arithmetic mean and the range over finished "
                f"instances, each weighing the same.{_left_out(study, measures)}",
                0.5 + 1.1 * len(panels),
                partial(plots.trend, panels=panels, x=rows[column], label=label, family=shown),
                rows[column].nunique() > 1,
            )


def _convergence(study: Study) -> Iterator[Plot]:
    """Gap and bound against time in whole runs."""
    caption = (
        "The gap of the best plan so far to the best known cost, as a share of the plan's cost. It "
        "is 100% until there is a plan, and each instance weighs the same."
    )
    informs = len(study.algorithms) > 1 and bool(primal_gaps(study))
    yield Plot("gap_against_time", caption, 2.4, convergence.draw_primal_gaps, informs)
    for name, shown in study.contents.families.items():
        if runs := convergence.by_instance(study, name):
            caption = (
                f"Bound against time in {shown}. A thick line is the cost of the best "
                f"{study.contents.task.solution} so far, and its mark is the end of the run. A "
                "thin line is the proven bound."
            )
            if FEWEST in study.record.get("features", {}).get(name, ()):
                caption += " The cost may rise when a plan with fewer vehicles is found."
            if len(runs) > convergence.MOST_PANELS:
                caption += (
                    f" These are the first {convergence.MOST_PANELS} of {len(runs)} instances."
                )
            draw = partial(convergence.draw, runs=runs)
            yield Plot(f"bounds_{slug(name)}", caption, convergence.height(len(runs)), draw, True)


def catalogue(study: Study) -> list[Plot]:
    """Every plot that these results could have, the main one first."""
    runs = convergence.relaxations(study)
    ruled = any(
        "rounds" in family and any(map(family.get, ("capacity", "ng", "elementary")))
        for family in study.record["config"]["families"]
        if family["name"] in study.contents.families
    )
    height = 0.6 + 1.6 * max(len(runs), 1)
    main, *by_measure = _by_measure(study)
    gap, *bounds = _convergence(study)
    return [
        *([gap, main] if study.contents.has_whole_solvers else [main, gap]),
        *bounds,
        *_comparisons(study),
        *_trends(study),
        Plot("bounds", _BOUNDS, height, convergence.draw_relaxations, ruled and bool(runs)),
        *by_measure,
    ]


def _draw(folder: Path, study: Study, plot: Plot) -> None:
    legend = 0.15 * math.ceil(len(study.algorithms) / 2)
    with drawing(figure_paths(folder, plot.name), plot.height + legend) as figure:
        plot.draw(figure, study)


def write(folder: Path, only: str | None = None) -> None:
    """Draw the plots that inform, or `only` one that was asked for by name, whatever it shows."""
    study = Study.load(folder)
    known = {plot.name: plot for plot in catalogue(study)}
    if only is not None:
        if only not in known:
            raise SystemExit(f"There is no plot {only!r}; choose from {', '.join(known)}.")
        _draw(folder, study, known[only])
        return
    by_measure = (f"{measure.stem}_by_family" for measure in MEASURES.values())
    listing.remove(folder, figure_files([*known, *by_measure, *_OF_OTHER_RESULTS]))
    if not study.contents.paper_pair:  # their own job no longer runs
        listing.remove(folder, figure_files(BLOC_FIGURES))
    drawn = [plot for plot in known.values() if plot.informs]
    for plot in drawn:
        _draw(folder, study, plot)
    captions = {file: plot.caption for plot in drawn for file in figure_files([plot.name])}
    listing.save(folder, "plots", captions)
