"""The tables of ratios to the baseline."""

from collections.abc import Iterator
from typing import NamedTuple

from spptw.report.cautions import cautions, counted_apart, what_is_counted, what_time_is
from spptw.report.measures import TIME, Measure
from spptw.report.statistics.ratios import FEWEST_FOR_TEST, Ratio, against_baseline
from spptw.report.study import Study
from spptw.report.tables.grid import Line, Table, ruled
from spptw.report.wording import UNKNOWN, digits, p_value, whole


class RatioTexts(NamedTuple):
    mean: str
    low: str
    high: str
    inverse: str
    p: str
    pairs: str


def ratio_texts(ratio: Ratio) -> RatioTexts:
    """A ratio as the tables, the macros and the summary print it."""
    sizes = map(digits, (ratio.mean, ratio.low, ratio.high, 1 / ratio.mean))
    return RatioTexts._make((*sizes, p_value(ratio.p), whole(ratio.pairs)))


def _cells(ratio: Ratio, is_time: bool) -> list[str]:
    texts = ratio_texts(ratio)
    return [
        f"{texts.mean}†" if ratio.shifted else texts.mean,
        UNKNOWN if texts.low == UNKNOWN else f"[{texts.low}, {texts.high}]",
        texts.inverse if is_time else "",
        texts.p,
        texts.pairs,
        ratio.finding.replace("no difference", "none"),
    ]


class _Ratios(NamedTuple):
    label: str
    is_time: bool
    ratios: dict[str, Ratio]


def _table(study: Study, title: str, first: str, lines: list[_Ratios], notes: list[str]) -> Table:
    def block(name: str) -> Iterator[Line]:
        known = [line for line in lines if line.ratios[name].pairs]
        for at, line in enumerate(known or [lines[0]._replace(label=UNKNOWN)]):
            yield ["" if at else name, line.label, *_cells(line.ratios[name], line.is_time)]

    head = ["Algorithm", first, "ratio", "95% interval", "speed-up", "p-value", "n", "difference"]
    baseline, *others = study.algorithms
    rows = ruled([head], *map(block, others))
    if not others:
        note = f"There is no algorithm to set against the baseline, {baseline}."
        return Table(title, "llrrrrrl", rows, note, adds_nothing=True)
    ratios = [ratio for line in lines for ratio in line.ratios.values()]
    noise = "assumed" if any(ratio.assumed for ratio in ratios) else "measured"
    notes = [
        f"Geometric means of the ratio to the baseline, {baseline}, over the n instances that "
        "both finished; each instance weighs the same. The speed-up is one over the ratio.",
        what_time_is(study),
        f"Intervals cover the spread between instances and the {noise} noise of timing; where one "
        "includes 1, no difference was seen. The p-value is that of Wilcoxon's two-sided test, "
        f"which needs {FEWEST_FOR_TEST} pairs that differ, and is not corrected for multiple "
        "tests.",
        *notes,
    ]
    if any(len(seeds) > 1 for seeds in study.rows["log_seeds"]):
        notes.append("The intervals of times also cover the spread between seeds.")
    if any(ratio.shifted for ratio in ratios):
        notes.append("† One was added to each count, since some are zero.")
    if study.rows["round"].notna().any() or study.rows["value"].notna().any():
        notes.append(
            "Rounds of one run, and a sweep's values for one seed, are not independent instances."
        )
    empty = not any(ratio.pairs for ratio in ratios)
    return Table(title, "llrrrrrl", rows, " ".join([*notes, *cautions(study)]), empty)


def by_measure(study: Study) -> Table:
    lines = []
    shown = []
    for measure in study.measures:
        ratios = against_baseline(study, measure.column)
        lines.append(_Ratios(measure.name, measure.is_time, ratios))
        if any(ratio.pairs for ratio in ratios.values()):
            shown.append(measure)
    notes = [*what_is_counted(study, shown), *counted_apart(study)]
    return _table(study, "Against the baseline", "Measure", lines, notes)


def time_by_family(study: Study, measure: Measure = TIME) -> Table:
    """Of the whole time, or of a part."""
    title = f"{measure.name.capitalize()} against the baseline, by family"
    if measure not in study.measures:
        return Table(title, "", [], "", adds_nothing=True)
    lines = [_Ratios(g, True, against_baseline(study, measure.column, g)) for g in study.groups]
    table = _table(study, title, "Family", lines, [])
    return table._replace(adds_nothing=table.adds_nothing or len(lines) == 1)
