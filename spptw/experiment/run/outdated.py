"""Find the jobs that must run again although Snakemake sees no need.

Snakemake does not miss a deleted file while the files made from it exist, takes a file of which it
has no record for current, and knows nothing of instances, saved measurements, and the sources
and libraries of users' solvers.
"""

import os
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

from spptw.experiment import builds, records
from spptw.experiment.measure import libraries
from spptw.experiment.records import Record, file_hash, file_stamp, instance_file, pickle_file

_Hashes = dict[str, str | None]  # of each instance's file as it is now; None if it is gone


def mark_outdated(dag: Any, jobs: Iterable[Any]) -> None:
    """Give each such job a reason to run. It still measures only what is not saved."""
    hashes = cache(_hashes)
    for job in jobs:
        reason = dag.reason(job)
        if missing := [file for file in job.output if not os.path.exists(file)]:
            reason.missing_output.update(missing)
        elif not dag.workflow.persistence.has_metadata(job):
            reason.forced = True
        elif job.rule.name.startswith("generate_"):
            reason.missing_output.update(_lost_instances(Path(job.output[0]), hashes))
        elif job.rule.name == "collect":
            record = records.load_saved(Path(job.output.experiment), records.EXPERIMENT)
            if record is None or record.get("restyled"):  # by `spptw report`, for another config
                reason.missing_output.update(job.output)
        elif job.rule.name == "build_algorithm":
            built = records.load_saved(Path(job.output[0]), records.BUILD)
            if built is None or not builds.is_current(built):
                reason.missing_output.update(job.output)
        elif job.rule.name in ("solve", "timing"):
            kind = records.BATCH if job.rule.name == "solve" else records.TIMES
            output = records.load_saved(Path(job.output[0]), kind)
            if output is None:
                reason.missing_output.update(job.output)
                continue
            reason.missing_output.update(_lost_measurements(output))
            reason.updated_input.update(_edited(output, Path(job.input.manifest), hashes))
            reason.updated_input.update(_rebuilt(output))


def _lost_instances(manifest: Path, hashes: Callable[[Path], _Hashes]) -> list[str]:
    if not hashes(manifest) and records.load_saved(manifest, records.MANIFEST) is None:
        return [str(manifest)]
    lost = (name for name, found in hashes(manifest).items() if found is None)
    return [str(instance_file(manifest.parent, name)) for name in lost]


def _lost_measurements(output: Record) -> list[str]:
    return [path for path in output.get("saved", []) if not os.path.exists(path)]


def _rebuilt(output: Record) -> list[str]:
    """The shared libraries that are no longer what a solve job loaded."""
    loaded = {tuple(row.get("libraries", {}).items()) for row in output.get("rows", [])}
    return [path for each in loaded for path in libraries.changed(dict(each))]


def _edited(output: Record, manifest: Path, hashes: Callable[[Path], _Hashes]) -> list[str]:
    """The instances that are no longer what a solve job solved."""
    return [
        str(instance_file(manifest.parent, row["instance"]))
        for row in output.get("rows", [])
        if row.get("instance_sha256") != hashes(manifest).get(row["instance"])
    ]


def _hashes(manifest: Path) -> _Hashes:
    listed = records.load_saved(manifest, records.MANIFEST) or {"instances": []}
    return {
        entry["instance"]: _present_hash(manifest.parent, entry)
        for entry in listed["instances"]
        if "error" not in entry
    }


def _present_hash(folder: Path, entry: Record) -> str | None:
    path = instance_file(folder, entry["instance"])
    if entry.get("pickled") and not pickle_file(path).exists():
        return None
    try:
        unchanged = file_stamp(path) == entry.get("stamp")
        return str(entry["instance_sha256"]) if unchanged else file_hash(path)
    except OSError:
        return None
