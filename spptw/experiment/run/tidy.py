"""Remove the files that an earlier config gave and this one does not.

Only files of the workflow's own making go. Saved solves and timings stay, for a later config.
"""

import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from spptw.experiment import records
from spptw.experiment.plan.jobs import Plan
from spptw.experiment.plan.sources import files_of


def tidy(plan: Plan, remade: Collection[str]) -> None:
    """`remade` are the outputs that this run will write."""
    reports, runs = Path(plan.reports), set(map(Path, plan.runs()))
    logs = {
        reports / "logs" / run.relative_to(reports / "runs").with_suffix(".log") for run in runs
    }
    batches = (path for path in reports.glob("runs/*/*/*.json") if path.stem.isdecimal())
    old_logs = (path for path in reports.glob("logs/*/*/*.log") if path.stem.isdecimal())
    remove([*set(batches) - runs, *set(old_logs) - logs, *_instances(plan, remade)])


def remove(paths: Iterable[Path]) -> None:
    for path in paths:
        path.unlink(missing_ok=True)
        with suppress(OSError):  # as far as they are empty
            path.parent.rmdir()
            path.parent.parent.rmdir()


def listed_instances(plan: Plan) -> dict[Path, list[Path]]:
    """The instance files of each manifest on disk, but for those that the config reads."""
    sources = (source for batch in plan.batches.values() for source in batch.sources)
    read = {os.path.realpath(file) for source in sources for file in files_of(source)}
    found = {}
    for path in Path(plan.instances).glob("*/batch.*.json"):
        if manifest := records.load_saved(path, records.MANIFEST):
            folder = Path(os.path.realpath(path.parent))
            names = (records.instance_file(folder, e["instance"]) for e in manifest["instances"])
            found[path] = [path.with_name(file.name) for file in names if str(file) not in read]
            found[path] += filter(Path.exists, list(map(records.pickle_file, found[path])))
    return found


def _instances(plan: Plan, remade: Collection[str]) -> list[Path]:
    current = {batch.manifest for batch in plan.batches.values()}
    kept = {file for batch in plan.batches.values() for file in batch.files}
    found = []
    for path, files in listed_instances(plan).items():
        if str(path) in remade or str(path) not in current:
            found += [file for file in files if str(file) not in kept]
        if str(path) not in current:
            found.append(path)
    return found
