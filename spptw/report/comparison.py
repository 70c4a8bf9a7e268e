"""`spptw compare`: two runs of one experiment, such as an author's and a referee's."""

import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from spptw.algorithms.counters import COUNTERS
from spptw.errors import counted
from spptw.experiment.results import EXTRA
from spptw.report.statistics.ratios import Ratio, against_baseline, ratio
from spptw.report.study import Study
from spptw.report.tables.ratios import ratio_texts
from spptw.report.wording import UNKNOWN, cost, printable
from spptw.verify.answers import HALF_A_DECIMAL

_FILES = ("results.csv", "experiment.json")
_COSTS = ("cost", "bound", "root_bound")
_COUNTS = (
    *COUNTERS,
    *("tree_nodes", "rounds", "columns", "capacity_cuts", "rank1_cuts", "eliminated_arcs"),
    *("enumerated_routes", "vehicles_used", "work"),
)
_SHOWN = 20  # differences
_Key = tuple[str, str, str, str]  # the config's family, the instance, the algorithm and the seed


class Comparison(NamedTuple):
    agree: bool
    text: str


def load(path: Path) -> Study:
    """From a report's folder or its results.csv, or from a workspace or archive with one report."""
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
            names = (PurePosixPath(name) for name in archive.namelist())
            found = _only(
                [name.parent for name in names if name.match("reports/*/results.csv")], path
            )
            for name in _FILES:
                if str(found / name) in archive.namelist():
                    Path(folder, name).write_bytes(archive.read(str(found / name)))
            return _study(Path(folder), path)
    if path.name in _FILES or (path / "results.csv").exists():
        return _study(path.parent if path.name in _FILES else path, path)
    return _study(_only([file.parent for file in path.glob("reports/*/results.csv")], path), path)


def _only(reports: list[Any], path: Path) -> Any:
    if len(reports) > 1:
        raise ValueError(
            f"{path} has several reports; name one of {', '.join(map(str, sorted(reports)))}"
        )
    if not reports:
        raise ValueError(
            f"{path} is neither a report's folder, such as reports/paper, nor an archive"
        )
    return reports[0]


def _study(folder: Path, path: Path) -> Study:
    for name in (name for name in _FILES if not (folder / name).exists()):
        raise ValueError(f"{path} has no {name}")
    try:
        return Study.load(folder)
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"the report in {path} is damaged: {error}") from None


def _runs(study: Study) -> dict[_Key, dict[str, Any]]:
    """All of them, also those that the report does not show."""
    return {
        (row["config_family"], row["instance"], row["config_algorithm"], cost(row["seed"])): row
        for row in study.everything.to_dict("records")
    }


def _named(key: _Key) -> str:
    family, instance, algorithm, seed = key
    return printable(f"{algorithm} on {instance} of {family}{f', seed {seed}' * (seed != UNKNOWN)}")


def _differences(one: dict[str, Any], other: dict[str, Any]) -> Iterator[str]:
    if one["instance_sha256"] != other["instance_sha256"]:
        yield "the instance is another"
    elif one["status"] != other["status"]:
        yield f"status {one['status']} and {other['status']}"
    elif one["status"] != "time_limit":
        own = sorted(column for column in {*one, *other} if column.startswith(EXTRA))
        for column in (*_COSTS, *_COUNTS, *own):
            a, b = one.get(column, np.nan), other.get(column, np.nan)
            slack = HALF_A_DECIMAL + 1e-9 * abs(a) if column in _COSTS else 0
            if not (abs(a - b) <= slack or np.isnan([a, b]).all()):
                yield f"{printable(column)} {cost(a)} and {cost(b)}"


def _interval(found: Ratio | None) -> str:
    if found is None or not found.pairs:
        return UNKNOWN
    texts = ratio_texts(found)
    return f"{texts.mean} [{texts.low}, {texts.high}]"


def _across(a: Study, b: Study, name: str) -> Ratio:
    """The two did not take turns, so the noise of timing is assumed."""
    own = [study.own(study.contents.algorithms[name]).reset_index() for study in (b, a)]
    own = [rows[rows["finished"]].set_index(["config_family", "instance"]) for rows in own]
    both = own[0].index.intersection(own[1].index)
    later, earlier = (rows.loc[both].assign(log_sets=[np.empty(0)] * len(both)) for rows in own)
    return ratio(later, earlier, "seconds")


def _times(a: Study, b: Study) -> list[str]:
    baseline = next(iter(a.contents.algorithms))
    in_a, in_b = (against_baseline(study, "seconds") for study in (a, b))
    if next(iter(b.contents.algorithms)) != baseline:
        in_b = {}
    rows = [["algorithm", f"÷ {baseline}, in A", f"÷ {baseline}, in B", "in B ÷ in A"]]
    for name, shown in a.contents.algorithms.items():
        if theirs := b.contents.algorithms.get(name):
            ratios = in_a.get(shown), in_b.get(theirs), _across(a, b, name)
            rows.append([printable(name), *map(_interval, ratios)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return ["Ratios of time, as geometric means with 95% intervals:", *lines]


def compare(first: Path, second: Path) -> Comparison:
    a, b = load(first), load(second)
    in_a, in_b = _runs(a), _runs(b)
    both = [key for key in in_a if key in in_b]
    found = [f"{_named(key)}: only in A" for key in in_a if key not in in_b]
    found += [f"{_named(key)}: only in B" for key in in_b if key not in in_a]
    for key in both:
        if differences := list(_differences(in_a[key], in_b[key])):
            found.append(f"{_named(key)}: {'; '.join(differences)}")
    lines = [
        f"{letter} is {path}, from {', '.join(sorted(set(study.everything['cpu']) - {''}))}."
        for letter, path, study in (("A", first, a), ("B", second, b))
    ]
    if found:
        lines.append(f"They differ in {counted(len(found), 'run')} of {len({*in_a, *in_b}):,}:")
        lines += [f"  {line}" for line in found[:_SHOWN]] + ["  ..."] * (len(found) > _SHOWN)
    else:
        lines.append(
            f"They agree in the statuses, costs and counters of {counted(len(both), 'run')}."
        )
    if stopped := sum(in_a[key]["status"] == in_b[key]["status"] == "time_limit" for key in both):
        lines.append(
            f"The clock stopped {counted(stopped, 'run')} in both, where only that is compared."
        )
    return Comparison(not found, "\n".join([*lines, *_times(a, b)]))
