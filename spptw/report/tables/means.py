"""Mean times and counters by family."""

from typing import Any

from spptw.algorithms.counters import COUNTERS
from spptw.report.cautions import cautions, counted_apart, what_is_counted, what_time_is
from spptw.report.measures import MEASURES, TIME, Measure
from spptw.report.statistics.ratios import shifted_mean
from spptw.report.study import Study
from spptw.report.tables.grid import Cell, Table, row
from spptw.report.wording import digits, whole

_PAPER_NAMES = {"lc": "DP_LC", "blocs": "DP_Blocs"}
_AS_PUBLISHED = {"seconds": "resolT", "nb_lab": "nbLab", "nb_lab_dom": "nbLabDom"}
_LIKE_FOR_LIKE = ("seconds", "labels_tested", "comparisons")


def _covered(study: Study, name: str, group: str) -> Any:
    """The rows that it and the baseline finished, or its own if the baseline finished none."""
    baseline = study.algorithms[0]
    return study.pair(
        name, baseline if study.own(baseline, group)["finished"].any() else name, group
    )[0]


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
    groups, rows, partial, width = study.groups, [], False, len(heads)
    for pair in (groups[at : at + 2] for at in range(0, len(groups), 2)):
        blank = [""] * (width * (2 - len(pair))) if len(groups) > 1 else []
        titles = [Cell(_with_count(g, study.count(g), study.count(g) > 1), width) for g in pair]
        rows.append(row(_corner(study, pair), *titles, *blank, header=True, ruled=True))
        rows.append(row("", *list(heads.values()) * len(pair), *blank, header=True))
        for at, name in enumerate(study.algorithms):
            cells = []
            for group in pair:
                own = _covered(study, name, group)
                fewer = 0 < len(own) < study.count(group)
                time, *counts = (measure.cell(own[measure.column].mean()) for measure in heads)
                cells += [_with_count(time, len(own), fewer), *counts]
                partial |= fewer
            rows.append(row(names.get(name, name), *cells, *blank, ruled=at == 0))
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


def _lines(study: Study) -> list[str | None]:
    """The groups, and None for all together."""
    return [*study.groups, None] if len(study.groups) > 1 else [None]


def _label(study: Study, group: str | None) -> str:
    return group or ("All" if len(study.groups) > 1 else study.groups[0])


def counters(study: Study) -> Table:
    measures = further_measures(study)
    having = {name for measure in measures for name in study.having(measure)}
    names = [name for name in study.algorithms if name in having]
    rows = [row("Measure", "Family", "instances", *names, header=True, ruled=True)]
    for measure in measures:
        for at, group in enumerate(_lines(study)):
            means, count = (mean_cell(study, measure, n, group) for n in names), study.count(group)
            cells = [_with_count(text, known, 0 < known < count) for text, known in means]
            first = "" if at else measure.header
            rows.append(row(first, _label(study, group), whole(count), *cells, ruled=at == 0))
    note = (
        "Arithmetic means over the instances that the algorithm finished; each weighs the same, "
        "after its seeds are averaged. Brackets count them where they are not all."
    )
    return Table("Further measures", "llr" + "r" * len(names), rows, note, not measures)


def shifted_means(study: Study) -> Table:
    names = study.algorithms
    rows = [
        row("", "", Cell(TIME.axis, len(names)), header=True, ruled=True),
        row("Family", "instances", *names, header=True),
    ]
    for at, group in enumerate(_lines(study)):
        cells = []
        for name in names:
            stopped = (~study.own(name, group)["finished"]).sum()
            cells.append(
                _with_count(digits(shifted_mean(study, name, group)), stopped, stopped > 0)
            )
        count = whole(study.count(group))
        rows.append(row(_label(study, group), count, *cells, ruled=not (at and group)))
    note = (
        f"Shifted geometric means with a shift of {study.contents.settings.shift:g} s, over all "
        "instances; each weighs the same. A run that was stopped or failed counts at its time "
        "limit; brackets count the instances with such a run."
    )
    title, align = "Time, with stopped runs at their limit", "lr" + "r" * len(names)
    return Table(title, align, rows, " ".join([note, *cautions(study)]))
