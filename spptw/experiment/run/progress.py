"""How far a run is, and how long it will still take."""

import sys
import threading
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from time import monotonic
from typing import NamedTuple

from spptw.experiment import notices
from spptw.experiment.notices import Progress


class Job(NamedTuple):
    """`guess` is in seconds. Jobs of one `kind` are taken to miss their guesses by one factor."""

    kind: str
    guess: float
    output: str
    finished: Callable[[], bool]


def seconds_left(jobs: Sequence[Job], states: Sequence[Progress], at_once: float) -> float:
    spent, guessed = defaultdict[str, float](float), defaultdict[str, float](float)
    for job, state in zip(jobs, states, strict=True):
        if state.seconds:
            spent[job.kind] += state.seconds
            guessed[job.kind] += state.share * job.guess
    # The first seconds hold the cost of starting, and must not set the rate alone.
    rates = {kind: (spent[kind] + 3) / (guessed[kind] + 3) for kind in spent}
    left = [
        (1 - s.share) * j.guess * rates.get(j.kind, 1) for j, s in zip(jobs, states, strict=True)
    ]
    return max([sum(left) / at_once, *left])


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class Meter:
    """Prints a line now and then, or with `in_place` rewrites one line of the terminal."""

    def __init__(self, reports: Path, jobs: list[Job], at_once: int | None, in_place: bool) -> None:
        """`at_once` jobs can run; on a cluster, that is only known by looking."""
        self._reports = reports
        self._jobs = jobs
        self._at_once = at_once
        self._in_place = in_place
        self._states = [Progress(0.0, 0.0)] * len(jobs)
        self._began = monotonic()
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopped.set()
        self._thread.join()

    def _line(self) -> str:
        for at, job in enumerate(self._jobs):
            if self._states[at].share < 1:
                state = notices.progress(self._reports, job.output) or self._states[at]
                self._states[at] = state._replace(share=1.0) if job.finished() else state
        running = sum(0 < state.share < 1 for state in self._states)
        left = seconds_left(self._jobs, self._states, self._at_once or max(running, 1))
        done = sum(job.finished() for job in self._jobs)
        spent = duration(monotonic() - self._began)
        return f"{done} of {len(self._jobs)} jobs done after {spent}; about {duration(left)} left"

    def _show(self) -> None:
        wait = 1.0 if self._in_place else 5.0
        while not self._stopped.wait(wait):
            if self._in_place:
                print(f"\x1b[K{self._line()}", end="\r", file=sys.stderr, flush=True)
            else:
                print(self._line(), file=sys.stderr, flush=True)
                wait = min(max(10.0, (monotonic() - self._began) / 5), 600.0)
        if self._in_place:
            print("\x1b[K", end="", file=sys.stderr, flush=True)
