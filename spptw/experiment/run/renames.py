"""Hand a renamed algorithm's saved solves over to its new name.

A rename is a name that has left the config since the last run, and one that has entered it with
the same code and settings. Solves are moved, never copied or shared: so twins are measured apart,
and no second copy can come back after the first was deleted or measured again.
"""

import os
import shutil
from pathlib import Path

from spptw.experiment import records
from spptw.experiment.records import saved_solves


def follow_renames(reports: Path, roster: dict[str, str]) -> None:
    """`roster` has the identity of each of this run's algorithms, by slug."""
    path = reports / "runs" / "roster.json"
    last = (records.load_saved(path, records.ROSTER) or {}).get("algorithms", {})
    left = [name for name in last if last[name] != roster.get(name)]
    renames = {}
    for name, identity in roster.items():
        old = next((old for old in left if last[old] == identity), None)
        if old is not None and last.get(name) != identity:
            left.remove(old)
            renames[old] = name
            # What ran under this name long ago must not stand in for what has been deleted since.
            shutil.rmtree(saved_solves(reports, name, identity), ignore_errors=True)
    # In this order, an interruption can cost solves, but never leaves the wrong ones in use.
    records.save(path, records.ROSTER, {"algorithms": roster})
    for old, name in renames.items():
        solves = saved_solves(reports, old, last[old])
        if solves.exists():
            os.renames(solves, saved_solves(reports, name, last[old]))
        logs = reports / "logs"
        if old not in roster and (logs / old).exists() and not (logs / name).exists():
            (logs / old).rename(logs / name)
