"""Save the records of a benchmark that is an experiment, from its folder under reports/."""

import statistics
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.records import at_least, report
from spptw.report.statistics import ratio
from spptw.report.statistics.verdict import claims, published_reduction, reductions
from spptw.report.study import Study

Records = Iterator[tuple[str, list[dict[str, Any]]]]


def paper(study: Study) -> Records:
    rows = [
        {
            "claim": claim.text,
            "saving as the paper counts, %": 100 * claim.as_published.reduction,
            "like for like, %": 100 * claim.like_for_like.reduction,
        }
        for claim in claims(study)
    ]
    yield "claims", rows
    rows = [{"family": group} for group in study.groups]
    metrics = {"time": "seconds", "labels": "nb_lab", "comparisons": "nb_lab_dom"}
    for row, group in zip(rows, study.groups, strict=True):
        for name, metric in metrics.items():
            decimals = 1 if name == "comparisons" else None
            row[f"{name}: paper"] = round(100 * published_reduction(group, metric), decimals)
            row[f"{name}: ours"] = round(100 * reductions(study, metric)[group], decimals)
        row["like for like"] = round(100 * reductions(study, "comparisons")[group])
    yield "savings", rows


def wide_windows(study: Study) -> Records:
    def mean(slow: str, quick: str, group: str, metric: str) -> float:
        return ratio(*study.pair(slow, quick, group), metric).mean

    rows = [
        {
            "family": group,
            "time, lc ÷ blocs": mean("lc", "blocs", group, "seconds"),
            "comparisons, lc ÷ blocs": mean("lc", "blocs", group, "comparisons"),
            "time, blocs ÷ fast": mean("blocs", "fast", group, "seconds"),
        }
        for group in study.groups
    ]
    yield "wide-windows", rows


def later_rounds(study: Study) -> Records:
    rows = []
    for group in study.groups:
        lc, blocs = study.pair("lc", "blocs", group)
        row, first = {"instance": group, "rounds": int(lc["round"].max())}, lc["round"] == 1
        for name, metric in (("time", "seconds"), ("comparisons", "comparisons")):
            row[f"{name}: first"] = ratio(lc[first], blocs[first], metric).mean
            row[f"{name}: later"] = ratio(lc[~first], blocs[~first], metric).mean
        rows.append(row)
    yield "later-rounds", rows


def whole_runs(study: Study) -> Records:
    rows = [
        {
            "instance": key[1],
            "rounds": int(lc["rounds"]),
            "lc, s": lc["seconds"],
            "pricing, %": 100 * lc["pricing_seconds"] / lc["seconds"],
        }
        | {
            f"lc ÷ {name}": lc["seconds"] / study.own(name)["seconds"][key]
            for name in ("blocs", "fast")
        }
        for key, lc in study.own("lc").iterrows()
    ]
    yield "whole-runs", rows


def ablation(study: Study) -> Records:
    """Counts repeat exactly, so they stand in for times."""
    rows = []
    for name in study.algorithms:
        own, baseline = study.pair(name, study.algorithms[0])
        row = {"solver": name, "proven": study.solved(name)}
        for column, title in {"work": "work", "rounds": "rounds", "tree_nodes": "nodes"}.items():
            row[f"{title} ÷ all parts"] = statistics.geometric_mean(own[column] / baseline[column])
        rows.append(row)
    yield "ablation", rows


def _label(study: Study, family: str, instance: str) -> str:
    if study.count(family) == 1:
        return family
    return instance if family == "first" else f"{instance}, {family.replace('_', ' ')}"


def _by_instance(study: Study) -> list[dict[str, Any]]:
    """The times of `fast`, and each other solver's divided by the one that the report uses."""
    others = {name: study.own(name) for name in study.algorithms if name != "fast"}
    return [
        {
            "instance": _label(study, *key),
            "fast, ms: first": 1e3 * fast["first_seconds"],
            "repeated": 1e3 * fast["repeated_seconds"],
        }
        | {
            name: at_least(rows["charged"][key] / fast["seconds"], not rows["finished"][key])
            for name, rows in others.items()
        }
        for key, fast in study.own("fast").iterrows()
    ]


def windows(study: Study) -> Records:
    yield "windows", _by_instance(study)
    rows: list[dict[str, Any]] = []
    for group in study.groups[:2]:  # the other families have one instance each
        rows.append({"family": group})
        for name, answer in (("fast", "cheapest route"), ("whole front", "whole front")):
            for kind in ("first", "repeated"):
                ratios = (
                    study.own("boost", group)["charged"] / study.own(name, group)[f"{kind}_seconds"]
                )
                rows[-1][f"{answer}: {kind}"] = statistics.geometric_mean(ratios)
    yield "windows-means", rows


def _against_peer(study: Study, group: str | None = None) -> tuple[Any, Any]:
    """The rows of `fast`, and the baseline's times divided by theirs."""
    fast = study.own("fast", group)
    return fast, study.own(study.algorithms[0], group)["charged"] / fast["charged"]


def _spread(ratios: Any) -> dict[str, float]:
    mean = statistics.geometric_mean(ratios)
    return {"peer ÷ fast": mean, "least": ratios.min(), "most": ratios.max()}


def pricing(study: Study) -> Records:
    rows = []
    for group in study.groups:
        fast, ratios = _against_peer(study, group)
        for at, stage in enumerate(("first", "middle", "last")):  # each problem gives these three
            times = 1e3 * fast["charged"].iloc[at::3]
            row = {"rounds": f"{group}, {stage}", "fast, ms: median": times.median()}
            rows.append(row | {"slowest": times.max()} | _spread(ratios.iloc[at::3]))
        rows.append({"rounds": f"{group}, all", "peer ÷ fast": statistics.geometric_mean(ratios)})
    yield "pricing", rows


def pathwyse(study: Study) -> Records:
    rows = [
        {"rounds": group or "all", **_spread(_against_peer(study, group)[1])}
        for group in (*study.groups, None)
    ]
    yield "pathwyse", rows


def quick(study: Study) -> Records:
    rows = [{"family": group, **_spread(_against_peer(study, group)[1])} for group in study.groups]
    yield "quick", rows


EXPERIMENTS = {
    "paper": paper,
    "wide-windows": wide_windows,
    "column-generation": later_rounds,
    "whole-runs": whole_runs,
    "ablation": ablation,
    "bench-windows": windows,
    "bench-pricing": pricing,
    "bench-pathwyse": pathwyse,
    "bench-quick": quick,
}


def main(folder: Path) -> None:
    for name, rows in EXPERIMENTS[folder.name](Study.load(folder)):
        report(name, rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
