"""Mean times and counters by family."""

from collections.abc import Iterator
from itertools import starmap
from typing import Any

from spptw.algorithms.counters import COUNTERS
from spptw.report.cautions import cautions, counted_apart, what_is_counted, what_time_is
from spptw.report.measures import MEASURES, TIME, Measure
from spptw.report.statistics.ratios import shifted_mean
from spptw.report.study import Study
from spptw.report.tables.grid import Cell, Line, Table, ruled
from spptw.report.wording import digits, whole

_PAPER_NAMES = {"lc": "DP_LC", "blocs": "DP_Blocs"}
_AS_PUBLISHED = {"seconds": "resolT", "nb_lab": "nbLab", "nb_lab_dom": "nbLabDom"}
_LIKE_FOR_LIKE = ("seconds", "labels_tested", "comparisons")


def _covered(study: Study, name: str, group: str) -> Any:
    """The rows that it and the baseline finished, or its own if the baseline finished none."""
    baseline = study.algorithms[0]
    other = baseline if study.own(baseline, group)["finished"].any() else name
    return study.pair(name, other, group)[0]


def _corner(study: Study, groups: list[str]) -> str:
    """What the paper calls these groups' instances, if they are of one kind."""
    names = set(study.rows["config_family"][study.rows["group"].isin(groups)])
    families = [family for family in study.record["config"]["families"] if family["name"] in names]
    for key, corner in (("solomon", "Solomon"), ("generator", "Generated")):
        if study.contents.settings.paper and all(key in family for family in families):
            return corner
    return "Instances"


def _with_count(text: str, count: int, shown: bool) -> str:
    return f"{text} ({whole(count)})" if shown else text


def _layout(study: Study, title: str, heads: dict[Measure, str]) -> Table:
    """The layout of the paper's Table 1: two groups side by side, and a line for each algorithm."""
    heads = {each: head for each, head in heads.items() if each == TIME or study.having(each)}
    names = _PAPER_NAMES if study.contents.paper_pair == ("lc", "blocs") else {}
    names = {old: new for old, new in names.items() if old not in study.contents.settings.names}
    groups = study.groups
    width = len(heads)
    rows = []
    partial = False
    for pair in (groups[at : at + 2] for at in range(0, len(groups), 2)):
        blank = [""] * width if len(pair) == 1 < len(groups) else []
        titles = [Cell(_with_count(g, study.count(g), study.count(g) > 1), width) for g in pair]
        head: list[Line] = [
            [_corner(study, pair), *titles, *blank],
            ["", *list(heads.values()) * len(pair), *blank],
        ]
        lines = []
        for name in study.algorithms:
            cells = []
            for group in pair:
                own = _covered(study, name, group)
                fewer = 0 < len(own) < study.count(group)
                time, *counts = (measure.cell(own[measure.column].mean()) for measure in heads)
                cells += [_with_count(time, len(own), fewer), *counts]
                partial |= fewer
            lines.append([names.get(name, name), *cells, *blank])
        rows += ruled(head, lines)
    notes = [
        "Arithmetic means over a family's instances, whose number is in brackets; each weighs the "
        "same.",
        what_time_is(study),
        *what_is_counted(study, list(heads)),
        *counted_apart(study),
    ]
    if partial:
        notes.append(
            "A number after a time counts the instances that the line covers, where not all "
            "were finished by both it and the baseline; such lines do not compare directly."
        )
    align = "l" + "r" * width * min(2, len(groups))
    return Table(title, align, rows, " ".join(notes), not study.rows["finished"].any())


def _head(column: str) -> str:
    return MEASURES[column].header.replace(" ", "\n")


def table1(study: Study) -> Table:
    if not study.contents.paper_pair:
        return _layout(study, "Time and labels", {MEASURES[c]: _head(c) for c in _AS_PUBLISHED})
    heads = {MEASURES[c]: f"{name}:\n{_head(c)}" for c, name in _AS_PUBLISHED.items()}
    return _layout(study, "Table 1, as the paper counts", heads)


def like_for_like(study: Study) -> Table:
    title = "Table 1, like for like" if study.contents.paper_pair else "Time and comparisons"
    table = _layout(study, title, {MEASURES[c]: _head(c) for c in _LIKE_FOR_LIKE})
    new = {measure.column for measure in study.distinct(study.rows)} & set(_LIKE_FOR_LIKE[1:])
    return table._replace(adds_nothing=not new)


def further_measures(study: Study) -> list[Measure]:
    """Those that Table 1 has no column for, such as a solver's own counters."""
    further = (m for m in study.measures if m != TIME and m.column not in COUNTERS)
    return [measure for measure in further if study.having(measure)]


def mean_cell(
    study: Study, measure: Measure, name: str, group: str | None = None
) -> tuple[str, int]:
    """The mean over the finished instances that have a value, and their number."""
    own = study.own(name, group)
    values = own[measure.column][own["finished"]]
    return measure.cell(values.mean()), values.count()


def _blocks(study: Study) -> list[dict[str, str | None]]:
    """By label, each group. Then all together, for which None stands."""
    if len(study.groups) == 1:
        return [{study.groups[0]: None}]
    return [{group: group for group in study.groups}, {"All": None}]


def counters(study: Study) -> Table:
    measures = further_measures(study)
    names = [name for name in study.algorithms if any(name in study.having(m) for m in measures)]

    def lines(measure: Measure) -> Iterator[Line]:
        groups = (each for block in _blocks(study) for each in block.items())
        for at, (label, group) in enumerate(groups):
            count = study.count(group)
            means = (mean_cell(study, measure, name, group) for name in names)
            cells = [_with_count(text, known, 0 < known < count) for text, known in means]
            yield ["" if at else measure.header, label, whole(count), *cells]

    rows = ruled([["Measure", "Family", "instances", *names]], *map(lines, measures))
    note = (
        "Arithmetic means over the instances that the algorithm finished; each weighs the same, "
        "after its seeds are averaged. Brackets count them where they are not all."
    )
    return Table("Further measures", "llr" + "r" * len(names), rows, note, not measures)


def shifted_means(study: Study) -> Table:
    names = study.algorithms

    def line(label: str, group: str | None) -> Line:
        cells = []
        for name in names:
            stopped = (~study.own(name, group)["finished"]).sum()
            mean = digits(shifted_mean(study, name, group))
            cells.append(_with_count(mean, stopped, stopped > 0))
        return [label, whole(study.count(group)), *cells]

    head: list[Line] = [["", "", Cell(TIME.axis, len(names))], ["Family", "instances", *names]]
    rows = ruled(head, *(starmap(line, block.items()) for block in _blocks(study)))
    note = (
        f"Shifted geometric means with a shift of {study.contents.settings.shift:g} s, over all "
        "instances; each weighs the same. A run that was stopped or failed counts at its time "
        "limit; brackets count the instances with such a run."
    )
    title = "Time, with stopped runs at their limit"
    return Table(title, "lr" + "r" * len(names), rows, " ".join([note, *cautions(study)]))
