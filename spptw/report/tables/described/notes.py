"""The note under a described table: what a reader must know to read its figures rightly."""

from collections import defaultdict
from collections.abc import Iterator

from spptw.algorithms.counters import COUNTERS
from spptw.errors import counted
from spptw.kernels.arrays import Ints
from spptw.report.cautions import counted_apart, unlike_times
from spptw.report.study import Study
from spptw.report.tables.described import figures
from spptw.report.tables.described.columns import AVERAGES, FINISHED, Shown
from spptw.report.tables.described.figures import Figure, PublishedSide, Side
from spptw.report.wording import listing

_DEFINED = {
    "gap": "The gap is that of the best solution to the best known cost.",
    "root_gap": "The root gap is relative to the best known cost.",
    "final_gap": "The final gap lies between a run's own cost and bound.",
    "primal_integral": "The primal integral is the area below the primal gap until the time limit.",
}
_ENUMERATION = (
    "A root ends when its routes are enumerated, so a wide gap there need not mean weak cuts."
)
_MARKS = {
    figures.UNPROVEN: "Not proven optimal.",
    figures.CUT_SHORT: "Counted until the run was stopped.",
}
_NAMED = 3  # contradictions


def notes(
    study: Study,
    sides: list[Side | PublishedSide],
    covered: dict[Shown, int],
    instances: Ints,
    shown: dict[str, list[Figure]],
    is_bold: bool,
) -> str:
    """`covered` has the number of the `instances` over which each column is averaged.

    `shown` has each side's figures.
    """
    own = [side.name for side in sides if not side.is_published]
    measures = {column.measure for column in covered}
    marks = {name: "".join(figure.marks for figure in shown[name]) for name in shown}
    has_times = any(column.is_time for column in covered)
    sentences = [*_averages(study, covered, len(instances))]
    sentences += [_DEFINED[column] for column in _DEFINED if column in measures]
    if any(measure.startswith("root_") for measure in measures) and _enumerates(study, own):
        sentences.append(_ENUMERATION)
    if any(side.has_seeds for side in sides):
        sentences.append("Seeds are averaged first, times geometrically.")
    if any(figures.AT_LIMIT in marks[name] for name in own):
        limit = study.contents.config["limits"]["seconds"]
        sentences.append(f"Times marked > count an unfinished run at the limit of {limit:g} s.")
    sentences += [mark + text for mark, text in _MARKS.items() if mark in "".join(marks.values())]
    if is_bold:
        ties = f", and times within {figures.TIED:.0%} are tied" * has_times
        sentences.append(f"The best figures measured here are bold{ties}.")
    for side in sides:
        if isinstance(side, PublishedSide):
            sentences += _of_published(side, instances, marks[side.name], has_times)
    if any(figure.covers for each in shown.values() for figure in each):
        sentences.append("Brackets count the instances of a figure that covers fewer.")
    if wrong := [name for name in own if name in study.disproved]:
        sentences.append(f"{listing(wrong)} gave wrong answers.")
    if has_times:
        runs = study.runs
        sentences += unlike_times(runs[runs["finished"] & runs["algorithm"].isin(own)])
    if not measures.isdisjoint(COUNTERS):
        sentences += counted_apart(study)
    return " ".join(sentences)


def _enumerates(study: Study, names: list[str]) -> bool:
    runs = study.runs[study.runs["algorithm"].isin(names)]
    return bool((runs["enumerated_routes"] > 0).any())


def _averages(study: Study, covered: dict[Shown, int], instances: int) -> Iterator[str]:
    by_average, by_cover = defaultdict(list), defaultdict(list)
    for column, count in covered.items():
        if (column.measure, column.average) != ("solved", "sum"):
            average = AVERAGES[column.average]
            if column.average == "shifted":
                shift = f"{study.contents.settings.shift:g} s" if column.is_time else "1"
                average += f" (shift {shift})"
            by_average[average].append(column.name)
        if count < instances:
            by_cover[count, column.over == FINISHED].append(column.name)
    if by_average:
        parts = (f"{average} of {listing(names)}" for average, names in by_average.items())
        yield f"Averages, in which each instance weighs the same: {'; '.join(parts)}."
    for (count, is_finished), names in by_cover.items():
        which = "that every algorithm finished" if is_finished else "for which all have a value"
        yield f"Averages of {listing(names)} cover the {counted(count, 'instance')} {which}."


def _of_published(
    side: PublishedSide, instances: Ints, marks: str, has_times: bool
) -> Iterator[str]:
    source = side.source
    words = f"{source.name}: published values, not measured here"
    if has_times and source.time_factor != 1:
        words += f", with times multiplied by {source.time_factor:g}"
    yield (
        words
        + "; > counts an unfinished run at the authors' limit" * (figures.AT_LIMIT in marks)
        + "."
    )
    if found := [f"{key[1]} {why}" for key, why in side.contradictions(instances).items()]:
        mark = figures.CONTRADICTED * (figures.CONTRADICTED in marks)
        more = f"; and {len(found) - _NAMED} more" * (len(found) > _NAMED)
        yield f"{mark}{source.name} gives {'; '.join(found[:_NAMED])}{more}."
