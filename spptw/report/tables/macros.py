"""The headline numbers by name, for a paper's text to cite as LaTeX macros.

Each is the text of a table's cell. A macro is defined, as a dash, even where its figure cannot be
given, so that a paper that uses it still compiles.
"""

from collections.abc import Iterator
from typing import NamedTuple

from spptw.report.statistics import gaps, verdict
from spptw.report.statistics.primal import mean_integral
from spptw.report.statistics.ratios import against_baseline, shifted_mean
from spptw.report.study import Study
from spptw.report.tables.means import further_measures, mean_cell
from spptw.report.tables.ratios import ratio_texts
from spptw.report.wording import UNKNOWN, digits, letters, percent, whole


class Macro(NamedTuple):
    name: str
    text: str
    meaning: str  # with the unit


def _outcomes(study: Study, name: str, word: str) -> Iterator[Macro]:
    yield Macro(f"Solved{word}", whole(study.solved(name)), f"instances that {name} solved")
    yield Macro(
        f"{word}ShiftedMean",
        digits(shifted_mean(study, name)),
        f"shifted geometric mean of the time of {name}, in seconds",
    )
    for kind in (gaps.RELATIVE, gaps.ABSOLUTE):
        text = kind.text(kind.of(study, name).mean)
        yield Macro(word + kind.word, text, f"mean {kind.name} gap of {name}")
    if study.contents.task.fleet:
        meaning = f"mean primal integral of {name}, in seconds"
        yield Macro(f"{word}PrimalIntegral", digits(mean_integral(study, name)), meaning)
    if columns := gaps.negative_columns(study).get(name):
        meaning = f"share of the runs of {name} that found a negative column where one exists"
        yield Macro(f"{word}NegativeFound", percent(columns.share), meaning)


def _ratios(study: Study, words: dict[str, str]) -> Iterator[Macro]:
    for measure in study.measures:
        for name, ratio in against_baseline(study, measure.column).items():
            texts = ratio_texts(ratio)
            prefix = words[name] + measure.word
            what = f"{measure.name} of {name} over that of {study.algorithms[0]}"
            related = texts.p if texts.p == UNKNOWN or "<" in texts.p else f"= {texts.p}"
            yield Macro(f"{prefix}Ratio", texts.mean, f"{what}: geometric mean over instances")
            yield Macro(f"{prefix}Low", texts.low, "the lower end of its 95% interval")
            yield Macro(f"{prefix}High", texts.high, "the upper end")
            yield Macro(f"{prefix}P", texts.p, "its p-value")
            yield Macro(f"{prefix}PRelation", related, "the same after = or <")
            yield Macro(f"{prefix}Pairs", texts.pairs, "the instances that it covers")
            if measure.column == "seconds":
                yield Macro(f"{words[name]}Speedup", texts.inverse, "one over the ratio")


def _claims(study: Study) -> Iterator[Macro]:
    for claim in verdict.claims(study):
        for ending, way, finding in (
            ("", "as the paper counts", claim.as_published),
            ("Alike", "like for like", claim.like_for_like),
        ):
            meaning = f"saving in {claim.key.lower()}, {way}: mean over families"
            yield Macro(f"{claim.key}Saving{ending}", percent(finding.reduction), meaning)
            yield Macro(f"{claim.key}Verdict{ending}", finding.verdict, claim.text)
        if claim.key == "Time":
            saving, half = finding.reduction, finding.margin
            yield Macro("TimeSavingLow", percent(saving - half), "the saving's 95% interval")
            yield Macro("TimeSavingHigh", percent(saving + half), "its upper end")


def _all(study: Study) -> Iterator[Macro]:
    # A macro's name stays when the report shows another name or order.
    by_entry = letters([entry["name"] for entry in study.record["config"]["algorithms"]])
    words = {shown: by_entry[name] for name, shown in study.contents.algorithms.items()}
    yield Macro("Instances", whole(study.count()), "instances")
    yield Macro("SolvedByAll", whole(study.solved()), "instances that every algorithm solved")
    for name, word in words.items():
        yield from _outcomes(study, name, word)
    yield from _ratios(study, words)
    if study.contents.paper_pair:
        yield from _claims(study)
    for measure in further_measures(study):
        for name in study.having(measure):
            meaning = f"{measure.header} of {name}: mean over the instances that it finished"
            text, _ = mean_cell(study, measure, name)
            yield Macro(f"{words[name]}{measure.word}Mean", text, meaning)


def macros(study: Study) -> dict[str, Macro]:
    found: dict[str, Macro] = {}
    for macro in _all(study):
        name = macro.name
        while name in found:  # algorithms named "a" and "a absolute" both give AAbsoluteGap
            name += "X"
        found[name] = macro._replace(name=name)
    return found
