"""The paper's three claims, set against the rows."""

import math
from typing import Any, NamedTuple

import numpy as np

from spptw.report.statistics.uncertainty import DRIFT, margin, noise, noise_is_seen, of_mean
from spptw.report.study import Study
from spptw.report.wording import percent

WEIGHTS = (
    "As in the paper, a saving compares the arithmetic means within a family, where the largest "
    "instances count most, and then each family weighs the same."
)
METRICS = ("seconds", "nb_lab", "nb_lab_dom")
# The paper's Table 1: (DP_LC, DP_Blocs) for resolT in seconds, nbLab and nbLabDom.
PUBLISHED = {
    "C101_25": ((0.1, 0.04), (343, 79), (680, 4)),
    "C101_50": ((3.3, 0.2), (1673, 204), (2695, 15)),
    "C101": ((72.0, 3.2), (5941, 491), (10510, 68)),
    "C1_2_1": ((2526.0, 87.0), (39922, 1036), (1946876, 11425)),
    "G_100": ((186.0, 18.9), (200586, 14446), (21700018, 98912)),
    "G_120": ((426.0, 24.1), (335421, 92325), (116011504, 123413)),
    "G_140": ((462.0, 27.0), (454729, 17366), (21220354, 94812)),
    "G_160": ((138.0, 17.1), (105478, 57758), (11836750, 115377)),
}


def published_names(study: Study) -> dict[str, str]:
    """For each group, the name under which the paper may have it."""
    rows = study.rows[study.rows["parameter"] == ""]
    plain = dict(zip(rows["group"], rows["config_family"], strict=True))
    return {group: plain.get(group, "") for group in study.groups}


def published_reduction(group: str, metric: str) -> float:
    if group not in PUBLISHED:
        return math.nan
    lc, blocs = PUBLISHED[group][METRICS.index(metric)]
    return 1 - blocs / lc


def _pair(study: Study, group: str) -> tuple[Any, Any]:
    assert study.contents.paper_pair
    return study.pair(*study.contents.paper_pair, group)


def reductions(study: Study, metric: str) -> dict[str, float]:
    """By group, the share of lc's mean that blocs saves."""
    found = {}
    for group in study.groups:
        lc, blocs = (rows[metric].mean() for rows in _pair(study, group))
        found[group] = 1 - blocs / lc if lc > 0 else math.nan
    return found


def _time_margin(study: Study) -> float:
    """Half the 95% interval of the mean saving in time, from the first-order terms of its error."""
    pairs = [pair for pair in (_pair(study, group) for group in study.groups) if len(pair[0])]
    variances = []
    for lc, blocs in pairs:
        slow, quick = lc["seconds"].to_numpy(), blocs["seconds"].to_numpy()
        scale = slow.sum() * len(pairs)
        variances += noise(blocs, lc, quick / scale)
        variances += of_mean((quick - slow * quick.sum() / slow.sum()) * len(slow) / scale)
    return margin(variances)


def mean_of(shares: list[float]) -> float:
    known = [share for share in shares if not math.isnan(share)]
    return float(np.mean(known)) if known else math.nan


class Finding(NamedTuple):
    """A claim under one way of counting. `reduction` is the mean over groups, as in the paper."""

    reduction: float
    verdict: str
    words: str
    margin: float = math.nan  # half the 95% interval; counts are exact

    @property
    def sentence(self) -> str:
        return f"{self.verdict.capitalize()}: {self.words}"


class Claim(NamedTuple):
    key: str
    text: str
    as_published: Finding
    like_for_like: Finding


def _finding(study: Study, metric: str, claimed: float, less: str, noun: str) -> Finding:
    shares = [share for share in reductions(study, metric).values() if not math.isnan(share)]
    mean = mean_of(shares)
    if not shares:
        return Finding(mean, "cannot be judged", "no instance that both solved has a count")
    size = percent(abs(mean))
    words = (
        f"{size} {less if mean > 0 else 'more'} {noun}" if size != "0.0%" else f"the same {noun}"
    )
    half = _time_margin(study) if metric == "seconds" else math.nan
    asides = []
    if not math.isnan(half):
        asides.append(
            f"95% interval of the saving: {percent(mean - half)} to {percent(mean + half)}"
        )
        if not all(noise_is_seen(*_pair(study, group)).all() for group in study.groups):
            asides[-1] += f", with an assumed noise of {DRIFT:.0%}"
        if abs(mean) <= half:
            asides[-1] += ", so no difference was seen"
    if percent(min(shares)) != percent(max(shares)):
        asides.append(f"savings by family: {percent(min(shares))} to {percent(max(shares))}")
    if asides:
        words += f" ({'; '.join(asides)})"
    if abs(mean - claimed) < half:
        return Finding(mean, "cannot be judged", words, half)
    holds = mean > claimed if noun == "comparisons" else mean >= claimed
    return Finding(mean, "holds" if holds else "does not hold", words, half)


def claims(study: Study) -> list[Claim]:
    stated = (
        ("Labels", "79% fewer labels", 0.79, "fewer", "nb_lab", "labels_tested"),
        ("Comparisons", "over 99% fewer comparisons", 0.99, "fewer", "nb_lab_dom", "comparisons"),
        ("Time", "88% less time", 0.88, "less", "seconds", "seconds"),
    )
    return [
        Claim(key, text, *(_finding(study, metric, share, less, key.lower()) for metric in metrics))
        for key, text, share, less, *metrics in stated
    ]


def summary(found: list[Claim]) -> str:
    """The answer to "do the paper's claims hold?" in two sentences."""

    def count(findings: list[Finding]) -> str:
        holding = sum(finding.verdict == "holds" for finding in findings)
        words = ["none of its three claims holds", "one of its three claims holds"]
        words += ["two of its three claims hold", "all three of its claims hold"]
        unjudged = sum(finding.verdict == "cannot be judged" for finding in findings)
        return f"{words[holding]} ({unjudged} cannot be judged)" if unjudged else words[holding]

    return (
        f"Counted as the paper appears to count, {count([c.as_published for c in found])}. "
        f"Counted like for like, {count([c.like_for_like for c in found])}."
    )
