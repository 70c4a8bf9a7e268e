"""Published values, matched to the experiment's instances and set against its checked plans."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from spptw.errors import counted, shown
from spptw.experiment.config.report import Published
from spptw.experiment.records import FEWEST, Record
from spptw.experiment.statuses import FAILED
from spptw.formats.tables.published import instance_key
from spptw.report.study import INSTANCE, Study
from spptw.report.wording import cost, printable

_NAMED = 5  # instances in a sentence


class Source(NamedTuple):
    """`rows` has one for each instance of ours that it lists, with times as on our machine.

    There, `seconds` is the limit of a run that is not `solved`, if the limit is known.
    `contradicted` has what speaks against a value, by family, instance and measure.
    """

    name: str
    time_factor: float
    rows: Any
    contradicted: dict[tuple[str, str, str], str]
    remarks: list[str]


def sources(study: Study) -> list[Source]:
    return [
        _source(study, name, settings, study.record["published"][name])
        for name, settings in study.contents.settings.published.items()
    ]


def _source(study: Study, name: str, settings: Published, sheet: Record) -> Source:
    listed = {instance_key(row["instance"]): row for row in sheet["rows"]}
    every = study.everything
    wanted = every[every["config_family"].isin(settings.families or every["config_family"])]
    ours = {instance_key(instance) for instance in wanted["instance"]}
    rows, contradicted, missing = [], {}, []
    for (family, instance), runs in wanted.groupby(INSTANCE, sort=False):
        if (row := listed.get(instance_key(instance))) is None:
            missing.append(instance)
            continue
        rows.append(_on_our_machine(row, settings) | {"family": family, "instance": instance})
        if FEWEST not in study.record.get("features", {}).get(runs["config_family"].iloc[0], ()):
            for measure, cause in _contradictions(row, runs, sheet["precision"]):
                contradicted[family, instance, measure] = cause
    remarks = [*sheet["notes"]]
    if unknown := [row["instance"] for key, row in listed.items() if key not in ours]:
        remarks.append(f"{name} lists {_some(unknown)}, which the experiment lacks.")
    if missing:
        remarks.append(f"{name} lacks the experiment's {_some(missing)}.")
    for title in sheet["unused"]:
        hint = "; title it root gap or final gap" * ("gap" in title.lower())
        remarks.append(f"{name}'s column {shown(title)} is not read{hint}.")
    remarks += [f"{name} gives {key[1]} {cause}." for key, cause in contradicted.items()]
    frame = pd.DataFrame(rows, columns=None if rows else INSTANCE).set_index(INSTANCE)
    return Source(name, settings.time_factor, frame.astype(float), contradicted, remarks)


def _some(instances: list[str]) -> str:
    named = ", ".join(map(printable, instances[:_NAMED]))
    more = len(instances) - _NAMED
    return f"{named} and {counted(more, 'other instance')}" if more > 0 else named


def _on_our_machine(given: Record, settings: Published) -> Record:
    row = dict(given)
    limit = row.pop("stopped_at", settings.time_limit)
    if "solved" not in row and "seconds" in row:
        is_open = row.get("bound", np.inf) < row.get("cost", -np.inf) or row.get("final_gap", 0) > 0
        row["solved"] = not is_open and row["seconds"] < (limit or np.inf)
    if not row.get("solved", True) and "seconds" not in row and limit is not None:
        row["seconds"] = limit
    if "root_gap" not in row and "root_bound" in row and row.get("cost"):
        row["root_gap"] = 100 * max(1 - row["root_bound"] / row["cost"], 0)
    times = {key: settings.time_factor * row[key] for key in row if key.endswith("seconds")}
    return row | times


def _contradictions(row: Record, runs: Any, precision: Record) -> Iterator[tuple[str, str]]:
    """A published figure may be rounded or cut off, so it must be a whole last digit away."""
    sound = runs[~runs["status"].isin(FAILED)]
    checked = sound["cost"][sound["check"].isin(("route", "plan", "bound"))].min()
    proofs = sound["cost"].where(sound["status"] == "optimal", sound["bound"])
    proven = proofs.max()
    for measure in (key for key in ("cost", "bound", "root_bound") if key in row):
        value, off = row[measure], 0.999 * precision[measure] + 1e-7 * abs(row[measure])
        what = f"the {measure.replace('_', ' ')} {cost(value)}"
        if checked <= value - off and (measure != "cost" or row.get("solved", True)):
            yield measure, f"{what}, but a checked solution costs {cost(checked)}"
        elif measure == "cost" and value <= proven - off:
            yield measure, f"{what}, but no solution costs less than {cost(proven)}"


def best_known(study: Study) -> Any:
    """For each run, the least of our best cost and of the published ones that nothing refutes."""
    best = study.runs["best_cost"].copy()
    keys = pd.MultiIndex.from_frame(study.runs[INSTANCE])
    for source in (each for each in sources(study) if "cost" in each.rows):
        refuted = [key[:2] for key in source.contradicted if key[2] == "cost"]
        theirs = source.rows["cost"].drop(refuted).reindex(keys).to_numpy()
        off = 0.999 * study.record["published"][source.name]["precision"]["cost"]
        is_better = ~(theirs > best - off) & ~np.isnan(theirs) & study.runs["best_vehicles"].isna()
        best = best.mask(is_better, theirs)
    return best


def remarks(study: Study) -> list[str]:
    return [remark for source in sources(study) for remark in source.remarks]
