"""The report's tables."""

import math
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from spptw.experiment.results import EXTRA
from spptw.formats.text.files import write_whole
from spptw.report.cautions import CLOCKS, cautions, what_time_is
from spptw.report.markup import LATEX
from spptw.report.statistics.ratios import (
    FEWEST_FOR_TEST,
    Ratio,
    against_baseline,
    mean_gap,
    shifted_mean,
)
from spptw.report.study import INSTANCE, Study
from spptw.report.tables import means, paper
from spptw.report.tables.grid import Table, row, simple
from spptw.report.tables.macros import macros
from spptw.report.wording import UNKNOWN, cost, digits, p_value, percent

_LIMITS = {"time_limit": "time", "memory_limit": "memory", "label_limit": "labels"}


def _solved(study: Study) -> Table:
    seen = set(study.runs["status"])
    statuses = [*(s for s in ("feasible", "unknown") if s in seen), *_LIMITS, "error", "wrong"]
    body = []
    for name in study.algorithms:
        runs = study.runs[study.runs["algorithm"] == name]
        counts = Counter(runs["status"])
        clocks = [text for clock, text in CLOCKS.items() if clock in set(runs["clock"])]
        others = [str(counts[status]) for status in statuses]
        body.append([name, str(runs["solved"].sum()), *others, ", ".join(clocks) or UNKNOWN])
    head = ["Algorithm", "solved", *(_LIMITS.get(s, s) for s in statuses), "time is"]
    note = f"Of {study.count()} instances"
    note += ", with a run for each seed" * bool(study.runs["seed"].notna().any())
    note += ". Time, memory and labels count the runs that hit that limit."
    return simple("Solved instances", "lr" + "r" * len(statuses) + "l", head, body, note)


def _ratio_cells(found: Ratio) -> list[str]:
    interval = UNKNOWN if math.isnan(found.low) else f"[{digits(found.low)}, {digits(found.high)}]"
    mean = digits(found.mean) + "†" * found.shifted
    return [mean, interval, p_value(found.p), str(found.pairs), found.finding]


def _ratio_table(study: Study, title: str, first: str, found: dict[str, dict[str, Ratio]]) -> Table:
    head = ["Algorithm", first, "ratio", "95% interval", "Wilcoxon p", "n", "finding"]
    rows = [row(*head, header=True, ruled=True)]
    for name in study.algorithms[1:]:
        known = [(key, ratios[name]) for key, ratios in found.items() if ratios[name].pairs]
        for at, (key, value) in enumerate(known or [(UNKNOWN, next(iter(found.values()))[name])]):
            rows.append(row("" if at else name, key, *_ratio_cells(value), ruled=at == 0))
    note = (
        f"Geometric means of the ratio to the baseline, {study.algorithms[0]}, over the n "
        f"instances that both finished. {what_time_is(study)} Intervals cover the spread between "
        "instances and the noise of measuring; where one includes 1, no difference was seen. The "
        f"test is two-sided and needs {FEWEST_FOR_TEST} pairs that differ; p is not corrected "
        "for multiple tests."
    )
    if any(value.shifted for ratios in found.values() for value in ratios.values()):
        note += " † One was added to each count, since some are zero."
    if study.rows["round"].notna().any() or study.rows["value"].notna().any():
        note += (
            " Rounds of one run, and a sweep's values for one seed, are not independent instances."
        )
    if len(study.algorithms) == 1:
        note = f"There is no algorithm to set against the baseline, {study.algorithms[0]}."
    return Table(title, "llrrrrl", rows, " ".join([note, *cautions(study)]))


def _ratios(study: Study) -> Table:
    labels = {"seconds": "time"} | {name: name.removeprefix(EXTRA) for name in study.counters}
    found = {label: against_baseline(study, metric) for metric, label in labels.items()}
    return _ratio_table(study, "Against the baseline", "Measure", found)


def _time_by_family(study: Study) -> Table:
    found = {group: against_baseline(study, "seconds", group) for group in study.groups}
    return _ratio_table(study, "Time against the baseline, by family", "Family", found)


def _shifted_means(study: Study) -> Table:
    rows = [row("Family", "n", *study.algorithms, header=True, ruled=True)]
    for at, group in enumerate([*study.groups, None]):
        cells = []
        for name in study.algorithms:
            stopped = (~study.own(name, group)["finished"]).sum()
            cells.append(
                digits(1000 * shifted_mean(study, name, group)) + f" ({stopped})" * bool(stopped)
            )
        rows.append(row(group or "All", str(study.count(group)), *cells, ruled=not (at and group)))
    note = (
        "Shifted geometric means of time in milliseconds, over all n instances, with a shift of "
        f"{1000 * study.contents.settings.shift:g} ms. A run that was stopped or failed counts at "
        "its time limit; brackets count the instances with such a run."
    )
    title, align = "Time, with stopped runs at their limit", "lr" + "r" * len(study.algorithms)
    return Table(title, align, rows, " ".join([note, *cautions(study)]))


def _gaps(study: Study) -> Table:
    body = []
    for name in study.algorithms:
        runs = study.runs[(study.runs["algorithm"] == name) & study.runs["best_cost"].notna()]
        gaps = runs["gap"]
        best_seeds = runs.groupby(INSTANCE)[["gap"]].min()
        shares = (mean_gap(runs), gaps[np.isfinite(gaps)].max(), mean_gap(best_seeds))
        counts = (len(runs), gaps.notna().sum(), (gaps == 0).sum())
        body.append([name, *map(str, counts), *map(percent, shares)])
    head = ["Algorithm", "runs", "with a cost", "best known", "mean gap", "worst", "best seed"]
    note = (
        "Runs on the instances for which a route is known. The gap is a cost's excess over the "
        "best known one, as a share of that one's size. Best seed: the mean over instances of the "
        "least gap."
    )
    if endless := np.isinf(study.runs["gap"]).sum():
        note += f" Left out of the gaps: {endless} runs that miss a best known cost of 0."
    return simple("Gap to the best known cost", "lrrrrrr", head, body, note)


def _outcome(found: Any) -> str:
    time = (
        digits(1000 * found.seconds) if found.finished else _LIMITS.get(found.status, found.status)
    )
    if found.solved or found.status == "wrong":
        return time
    return time + (f" ({percent(found.gap)})" if found.gap >= 0 else " (no route)" * found.finished)


def _by_instance(study: Study) -> Table:
    columns = [list(map(_outcome, study.own(name).itertuples())) for name in study.algorithms]
    first = study.own(study.algorithms[0])
    body = [
        [*instance, cost(best), *cells]
        for instance, best, *cells in zip(first.index, first["best_cost"], *columns, strict=True)
    ]
    note = (
        "Time in milliseconds, or what stopped the run. A gap to the best known cost in brackets "
        f"marks a route that is not proven cheapest. {what_time_is(study)}"
    )
    note += " Seeds are averaged." * bool(study.runs["seed"].notna().any())
    head = ["Family", "Instance", "best cost", *study.algorithms]
    return simple("By instance", "llr" + "r" * len(columns), head, body, note)


_BUILDERS = {
    "table1": means.table1,
    "like_for_like": means.like_for_like,
    "solved": _solved,
    "ratios": _ratios,
    "time_by_family": _time_by_family,
    "shifted_means": _shifted_means,
    "gaps": _gaps,
    "by_instance": _by_instance,
    "verdict": paper.verdict_table,
    "reductions": paper.reductions_table,
}


def tables(study: Study) -> dict[str, Table]:
    return {name: _BUILDERS[name](study) for name in study.contents.tables()}


def write(folder: Path) -> None:
    study = Study.load(folder)
    booktabs = study.contents.settings.booktabs
    for name, table in tables(study).items():
        text = LATEX.get_template("table.tex").render(table=table, booktabs=booktabs)
        write_whole(folder / "tables" / f"{name}.tex", text)
    text = LATEX.get_template("macros.tex").render(macros=macros(study))
    write_whole(folder / "tables" / "macros.tex", text)
