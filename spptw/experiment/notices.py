"""What a run and its jobs tell each other through files: tasks, who is forced, and progress."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from time import time
from typing import NamedTuple

from spptw.experiment.records import Record, digest
from spptw.formats.text.files import write_whole


class Progress(NamedTuple):
    share: float
    seconds: float


def folder(reports: Path) -> Path:
    """It holds the notices of one run alone."""
    return reports / "runs" / "run.notices"


def _file(reports: Path, output: Path | str, ending: str) -> Path:
    return folder(reports) / f"{digest(str(output))}.{ending}"


def task_file(reports: Path, task: Record) -> Path:
    """Named by its content, so that as a rule's parameter it changes whenever the task does."""
    return folder(reports) / f"{digest(task)}.task"


def write_task(path: Path, task: Record) -> None:
    if not path.exists():
        write_whole(path, json.dumps(task))


def read_task(path: str) -> Record:
    task: Record = json.loads(Path(path).read_bytes())
    return task


def force(reports: Path, outputs: Iterable[str]) -> None:
    """Tell the jobs with these outputs to measure again, whatever has been saved."""
    for output in outputs:
        write_whole(_file(reports, output, "forced"), "")


def fail(reports: Path, output: Path, message: str) -> None:
    """Have the run end on these words, which Snakemake's own would bury."""
    write_whole(_file(reports, output, "failure"), message + "\n")


def failures(reports: Path) -> list[str]:
    return [path.read_text("utf-8") for path in sorted(folder(reports).glob("*.failure"))]


def progress(reports: Path, output: str) -> Progress | None:
    """How far a job is, if it has begun."""
    try:
        done, total, began, now = json.loads(_file(reports, output, "json").read_bytes())
    except (OSError, ValueError):
        return None
    if done == total:
        return Progress(1.0, now - began)
    seconds = max(now, time()) - began
    # A job may be compiling before its first row, which says nothing of the others.
    return Progress((done + 0.5) / total, seconds if done or seconds > 30 else 0.0)


class JobNotices:
    def __init__(self, reports: Path, output: Path) -> None:
        self.folder, self.forced = folder(reports), _file(reports, output, "forced").exists()
        self._file, self._began, self._told = _file(reports, output, "json"), time(), 0.0

    def progress(self, done: int, total: int) -> None:
        if done == total or time() - self._told >= 0.2:
            self._told = time()
            with suppress(OSError):
                write_whole(self._file, json.dumps([done, total, self._began, self._told]))
