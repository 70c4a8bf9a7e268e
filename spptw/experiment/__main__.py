"""The workflow's jobs: `python -m spptw.experiment JOB FILE...`.

A job's settings are in the file `task`, which keeps its command line short.
Each imports only what it needs, since a job may last less long than importing all would.
"""

import os
import sys
from pathlib import Path

from spptw.experiment.notices import read_task
from spptw.experiment.run.lock import end_with_the_run
from spptw.kernels.beside import CORES
from spptw.kernels.garbage import collect_seldom


def _generate(task: str, manifest: str, threads: str) -> None:
    from spptw.experiment.generate import generate

    generate(read_task(task)["sources"], Path(manifest), int(threads))


def _build(task: str, output: str, log: str) -> None:
    from spptw.experiment.builds import build

    build(read_task(task), Path(output), Path(log))


def _solve(task: str, manifest: str, output: str, log: str) -> None:
    from spptw.experiment.measure.batch import solve_batch

    solve_batch(read_task(task), Path(manifest), Path(output), Path(log))


def _timing(task: str, manifest: str, output: str, cores: str) -> None:
    from spptw.experiment.measure.turns import time_batch

    time_batch(read_task(task), Path(manifest), Path(output), int(cores))


def _collect(task: str, results: str, experiment: str) -> None:
    from spptw.experiment.collect import collect

    collect(read_task(task), Path(results), Path(experiment))


def _check(results: str) -> None:
    from spptw.experiment.results import read_results
    from spptw.experiment.statuses import FAILED

    if failed := sum(row["status"] in FAILED for row in read_results(Path(results))):
        raise SystemExit(f"{failed} rows of {results} are wrong or in error.")


_JOBS = {job.__name__[1:]: job for job in (_generate, _build, _solve, _timing, _collect, _check)}

if __name__ == "__main__":
    end_with_the_run()
    collect_seldom()
    os.environ[CORES] = "1"  # a timed job may have the others
    try:
        _JOBS[sys.argv[1]](*sys.argv[2:])
    except KeyboardInterrupt:
        raise SystemExit(130) from None
