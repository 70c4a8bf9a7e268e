"""The headline numbers by name, for a paper's text to cite as LaTeX macros."""

import re
import unicodedata

from spptw.experiment.results import EXTRA
from spptw.report.statistics import verdict
from spptw.report.statistics.ratios import against_baseline, mean_gap, shifted_mean
from spptw.report.study import INSTANCE, Study
from spptw.report.wording import digits, p_value, percent, whole

_DIGITS = ("Zero", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine")


def _letters(names: list[str]) -> dict[str, str]:
    """A distinct word for each name, of letters alone: lc_2 becomes LcTwo."""
    words: dict[str, str] = {}
    for name in names:
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        parts = re.findall(r"[A-Za-z]+|\d", plain)
        word = (
            "".join(_DIGITS[int(p)] if p.isdigit() else p.capitalize() for p in parts) or "Unnamed"
        )
        while word in words.values():
            word += "X"
        words[name] = word
    return words


def macros(study: Study) -> dict[str, str]:
    by_all = study.rows.groupby(INSTANCE)["solved"].all().sum()
    found = {"Instances": whole(study.count()), "SolvedByAll": whole(by_all)}
    # A macro's name stays when the report shows another name or order.
    letters = _letters([entry["name"] for entry in study.record["config"]["algorithms"]])
    words = {shown: letters[name] for name, shown in study.contents.algorithms.items()}
    for name, word in words.items():
        found[f"Solved{word}"] = whole(study.own(name)["solved"].sum())
        found[f"{word}ShiftedMean"] = digits(shifted_mean(study, name))
        found[f"{word}Gap"] = percent(mean_gap(study.own(name)))
    metrics = ["seconds", *study.counters]
    measures = _letters(["time", *(name.replace(EXTRA, "own ", 1) for name in study.counters)])
    for metric, measure in zip(metrics, measures.values(), strict=True):
        for name, ratio in against_baseline(study, metric).items():
            prefix = words[name] + measure
            found[f"{prefix}Ratio"] = digits(ratio.mean)
            found[f"{prefix}Low"], found[f"{prefix}High"] = digits(ratio.low), digits(ratio.high)
            found[f"{prefix}P"] = p_value(ratio.p)
            found[f"{prefix}Pairs"] = whole(ratio.pairs)
            if metric == "seconds":
                found[f"{words[name]}Speedup"] = digits(1 / ratio.mean)
    for claim in verdict.claims(study) if study.contents.paper_pair else []:
        for way, finding in (("", claim.as_published), ("Alike", claim.like_for_like)):
            found[f"{claim.key}Saving{way}"] = percent(finding.reduction)
            found[f"{claim.key}Verdict{way}"] = finding.verdict
        if claim.key == "Time":
            for end, sign in (("Low", -1), ("High", 1)):
                found[f"TimeSaving{end}"] = percent(finding.reduction + sign * finding.margin)
    return found
