"""Ratios with intervals and tests, shifted means, and performance profiles."""

from typing import Any, NamedTuple

import numpy as np

from spptw.kernels.arrays import Floats
from spptw.report.measures import MEASURES
from spptw.report.statistics.uncertainty import margin, noise, noise_is_seen, of_mean
from spptw.report.study import Study

FEWEST_FOR_TEST = 6  # with fewer, no two-sided p-value is below 0.05


class Ratio(NamedTuple):
    """The geometric mean of an algorithm's values over the baseline's. NaN stands for unknown."""

    mean: float
    low: float
    high: float
    logs: Floats  # of the ratio on each instance
    shifted: bool  # one was added to every value, since some were zero
    assumed: bool = False  # the interval rests on an assumed noise of timing

    @property
    def pairs(self) -> int:
        return len(self.logs)

    @property
    def p(self) -> float:
        """By Wilcoxon's test."""
        if np.count_nonzero(self.logs) < FEWEST_FOR_TEST:
            return np.nan
        from scipy import stats  # slow to import

        return float(stats.wilcoxon(self.logs[self.logs != 0]).pvalue)

    @property
    def finding(self) -> str:
        """What the interval shows; nothing where there is none."""
        if np.isnan(self.low):
            return ""
        return "less" if self.high < 1 else "more" if self.low > 1 else "no difference seen"


def ratio(own: Any, other: Any, metric: str) -> Ratio:
    """Of two algorithms' rows for the same instances."""
    known = own[metric].notna().to_numpy() & other[metric].notna().to_numpy()
    own, other = own[known], other[known]
    values, baseline = own[metric].to_numpy(float), other[metric].to_numpy(float)
    shifted = bool((values == 0).any() or (baseline == 0).any())
    logs = np.log((values + shifted) / (baseline + shifted))
    if not len(logs):
        return Ratio(np.nan, np.nan, np.nan, logs, shifted)
    variances = of_mean(logs)
    assumed = False
    if metric in MEASURES and MEASURES[metric].is_time:
        assumed = not noise_is_seen(own, other).all()
        variances += noise(own, other, np.full(len(logs), 1 / len(logs)))
    mean, half = float(logs.mean()), margin(variances)
    low, high = np.exp(np.clip([mean - half, mean + half], -700, 700)).tolist()
    return Ratio(float(np.exp(mean)), low, high, logs, shifted, assumed)


def against_baseline(study: Study, metric: str, group: str | None = None) -> dict[str, Ratio]:
    """Each other algorithm's ratio, over the instances that it and the baseline finished.

    Counts that cannot be compared give a ratio over no instances. So does an algorithm that was
    ever wrong: a rule that drops too many labels would look best on the instances that are left.
    """
    baseline, *others = study.algorithms
    found = {}
    for name in others:
        own, other = study.pair(name, baseline, group)
        if {name, baseline} & {*study.disproved} or not study.comparable(metric, name, baseline):
            own, other = own[:0], other[:0]
        found[name] = ratio(own, other, metric)
    return found


def shifted_mean(study: Study, name: str, group: str | None = None) -> float:
    """The shifted geometric mean of time over all instances. An unfinished run is at its limit."""
    shift = study.contents.settings.shift
    return float(np.expm1(np.log1p(study.own(name, group)["charged"] / shift).mean()) * shift)


def solved_times(study: Study) -> dict[str, Floats]:
    """Each exact algorithm's time on every instance; infinity where it did not solve."""
    rows = {name: study.own(name) for name in study.algorithms if name not in study.heuristics}
    return {
        name: own["seconds"].where(own["solved"], np.inf).to_numpy() for name, own in rows.items()
    }


def profile(study: Study) -> dict[str, Floats]:
    """Dolan and Moré's ratios to the quickest algorithm, sorted, for the solved instances."""
    times = solved_times(study)
    best = np.min([np.full(study.count(), np.inf), *times.values()], axis=0)
    return {name: np.sort(own[own < np.inf] / best[own < np.inf]) for name, own in times.items()}
