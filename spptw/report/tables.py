"""The report's tables, which go to LaTeX and to the page alike."""

import math
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from spptw.experiment.results import EXTRA
from spptw.formats.text import write_whole
from spptw.report import verdict
from spptw.report.macros import macros
from spptw.report.markup import LATEX
from spptw.report.statistics import FEWEST_FOR_TEST, Ratio, against_baseline
from spptw.report.study import Study
from spptw.report.wording import UNKNOWN, digits, p_value, percent, whole

_PAPER_NAMES = {"lc": "DP_LC", "blocs": "DP_Blocs"}
_CLOCKS = {"search": "own search", "call": "own call", "process": "with process start"}
_STATUSES = {"time_limit": "time", "memory_limit": "memory", "label_limit": "labels"}


class Cell(NamedTuple):
    text: str
    span: int = 1


class Row(NamedTuple):
    cells: list[Cell]
    header: bool
    ruled: bool  # has a line above it


class Table(NamedTuple):
    title: str
    align: str  # a letter a column: l, r, or p for running text
    rows: list[Row]
    note: str


def _row(*cells: str | Cell, header: bool = False, ruled: bool = False) -> Row:
    return Row([Cell(cell) if isinstance(cell, str) else cell for cell in cells], header, ruled)


def _simple(title: str, align: str, head: list[str], body: list[list[str]], note: str) -> Table:
    rows = [_row(*cells, ruled=at == 0) for at, cells in enumerate(body)]
    return Table(title, align, [_row(*head, header=True, ruled=True), *rows], note)


def _covered(study: Study) -> str:
    return f"the {study.count(common=True)} of {study.count()} instances that all algorithms solved"


def _paper_layout(study: Study, title: str, heads: dict[str, str], note: str) -> Table:
    """Two groups side by side, with a line for each algorithm."""
    kinds = {
        family["name"]: "Solomon"
        if "solomon" in family
        else "Generated"
        if "generator" in family
        else ""
        for family in study.record["config"]["families"]
    }
    kind = dict(zip(study.rows["group"], study.rows["family"].map(kinds), strict=True))
    names = _PAPER_NAMES if study.contents.paper_pair == ("lc", "blocs") else {}
    groups, rows = study.groups, []
    for pair in (groups[at : at + 2] for at in range(0, len(groups), 2)):
        blank = [""] * (3 * (2 - len(pair))) if len(groups) > 1 else []
        titles = []
        for group in pair:
            used, total = study.count(group, common=True), study.count(group)
            count = (
                ""
                if used == total == 1
                else f" ({used})"
                if used == total
                else f" ({used} of {total})"
            )
            titles.append(Cell(group + count, 3))
        corner = kind[pair[0]] if kind[pair[0]] == kind[pair[-1]] else ""
        rows.append(_row(corner or "Instances", *titles, *blank, header=True, ruled=True))
        rows.append(_row("", *list(heads.values()) * len(pair), *blank, header=True))
        means = [(metric, study.paired(metric, group).mean()) for group in pair for metric in heads]
        for at, name in enumerate(study.algorithms):
            cells = [
                digits(1000 * mean[name]) if m == "seconds" else whole(mean[name])
                for m, mean in means
            ]
            rows.append(_row(names.get(name, name), *cells, *blank, ruled=at == 0))
    note += f" Means over {_covered(study)}; brackets count them by family."
    return Table(title, "l" + "rrr" * min(2, len(groups)), rows, note)


def _table1(study: Study) -> Table:
    heads = {"seconds": "resolT", "nb_lab": "nbLab", "nb_lab_dom": "nbLabDom"}
    note = (
        "resolT: median time in milliseconds. nbLab: labels treated. nbLabDom: labels compared. "
        "Counted as the paper appears to: blocs count only the labels that land in one, and "
        "only the sweep's comparisons."
    )
    return _paper_layout(study, "Table 1, as the paper counts", heads, note)


def _like_for_like(study: Study) -> Table:
    heads = {"seconds": "resolT", "labels_tested": "tested", "comparisons": "compared"}
    note = (
        "resolT: median time in milliseconds. Tested: new labels inside the window. Compared: "
        "stored labels and blocs looked at, those that place a label included."
    )
    return _paper_layout(study, "Table 1, like for like", heads, note)


def _solved(study: Study) -> Table:
    body, statuses = [], [*_STATUSES, "error", "wrong"]
    for name in study.algorithms:
        rows = study.rows[study.rows["algorithm"] == name]
        counts = Counter(rows["status"])
        clocks = [text for clock, text in _CLOCKS.items() if clock in set(rows["clock"])]
        failures = [str(counts[status]) for status in statuses]
        body.append([name, str(rows["solved"].sum()), *failures, ", ".join(clocks) or UNKNOWN])
    head = [
        "Algorithm",
        "solved",
        *(_STATUSES.get(status, status) for status in statuses),
        "time is",
    ]
    note = (
        f"Of {study.count()} instances. Time, memory and labels count the runs that hit that limit."
    )
    return _simple("Solved instances", "lrrrrrrl", head, body, note)


def _interval(found: Ratio) -> str:
    return UNKNOWN if math.isnan(found.low) else f"[{digits(found.low)}, {digits(found.high)}]"


def _ratio_cells(found: Ratio) -> list[str]:
    mean = digits(found.mean) + "†" * found.shifted
    return [mean, _interval(found), p_value(found.p), str(found.pairs)]


def _ratio_table(study: Study, title: str, first: str, found: dict[str, dict[str, Ratio]]) -> Table:
    head = ["Algorithm", first, "ratio", "95% interval", "Wilcoxon p", "n"]
    rows = [_row(*head, header=True, ruled=True)]
    for name in study.algorithms[1:]:
        known = [(key, ratios[name]) for key, ratios in found.items() if ratios[name].pairs]
        for at, (key, value) in enumerate(known or [(UNKNOWN, next(iter(found.values()))[name])]):
            rows.append(_row("" if at else name, key, *_ratio_cells(value), ruled=at == 0))
    note = (
        f"Geometric means of the ratio to the baseline, {study.algorithms[0]}, over "
        f"{_covered(study)}. Below 1 is less than the baseline. Intervals are seeded bootstraps "
        f"over instances. The test is two-sided and needs {FEWEST_FOR_TEST} pairs that differ; "
        "p is not corrected for multiple tests."
    )
    if any(value.shifted for ratios in found.values() for value in ratios.values()):
        note += " † One was added to each count, since some are zero."
    if study.rows["round"].notna().any() or study.rows["value"].notna().any():
        note += (
            " Rounds of one run, and a sweep's values for one seed, are not independent instances."
        )
    if len(study.algorithms) == 1:
        note = f"There is no algorithm to set against the baseline, {study.algorithms[0]}."
    return Table(title, "llrrrr", rows, note)


def _ratios(study: Study) -> Table:
    labels = {"seconds": "time"} | {name: name.removeprefix(EXTRA) for name in study.counters}
    found = {label: against_baseline(study, metric) for metric, label in labels.items()}
    return _ratio_table(study, "Against the baseline", "Measure", found)


def _time_by_family(study: Study) -> Table:
    found = {group: against_baseline(study, "seconds", group) for group in study.groups}
    return _ratio_table(study, "Time against the baseline, by family", "Family", found)


def _verdict(study: Study) -> Table:
    body = [
        [claim.text, claim.as_published.sentence, claim.like_for_like.sentence]
        for claim in verdict.claims(study)
    ]
    note = (
        "The saving of blocs on the mean of lc in each family, averaged over the families, from "
        f"{_covered(study)}. A claim holds if that is at least what was claimed."
    )
    head = ["Claim", "As the paper counts", "Like for like"]
    return _simple("Do the paper's claims hold?", "ppp", head, body, note)


def _reductions(study: Study) -> Table:
    columns = []
    for metric, fair in zip(verdict.METRICS, (None, "labels_tested", "comparisons"), strict=True):
        columns.append([verdict.published_reduction(group, metric) for group in study.groups])
        columns += [
            list(verdict.reductions(study, name).values()) for name in (metric, fair) if name
        ]
    spans = (Cell("Time", 2), Cell("Labels", 3), Cell("Comparisons", 3))
    rows = [
        _row("", *spans, header=True, ruled=True),
        _row("Family", "paper", "ours", *("paper", "ours", "alike") * 2, header=True),
    ]
    for at, group in enumerate(study.groups):
        rows.append(_row(group, *(percent(column[at]) for column in columns), ruled=at == 0))
    rows.append(_row("Mean", *(percent(verdict.mean_of(column)) for column in columns), ruled=True))
    note = (
        "What blocs save on lc; a negative saving is an increase. Paper: from its Table 1, for the "
        f"family of that name. Ours: counted as the paper does, over {_covered(study)}. "
        "Alike: like for like."
    )
    return Table("Reductions, published and measured", "l" + "r" * 8, rows, note)


_BUILDERS = (_table1, _like_for_like, _solved, _ratios, _time_by_family, _verdict, _reductions)


def tables(study: Study) -> dict[str, Table]:
    builders = {builder.__name__[1:]: builder for builder in _BUILDERS}
    return {name: builders[name](study) for name in study.contents.tables()}


def write(folder: Path) -> None:
    study = Study.load(folder)
    for name, table in tables(study).items():
        write_whole(
            folder / "tables" / f"{name}.tex", LATEX.get_template("table.tex").render(table=table)
        )
    text = LATEX.get_template("macros.tex").render(macros=macros(study))
    write_whole(folder / "tables" / "macros.tex", text)
