"""The cores, time and memory that jobs ask for. docs/guides/cluster.md states the rules."""

import math
from collections.abc import Iterable
from pathlib import Path

from joblib import cpu_count

from spptw.experiment import machine, records
from spptw.experiment.config.model import Config
from spptw.experiment.measure.supervisor import COMPILE_MB, COMPILE_SECONDS, LOADING_SECONDS
from spptw.experiment.records import Record

_JOB_MB = 1000  # for a job's own process, beside the solver's limit
_READING_SECONDS = 2e-5  # an arc


def core_count() -> int:
    """The physical cores at our disposal.

    Under taskset, a container or salloc, joblib counts logical ones, but it knows of CPU quotas.
    """
    count = int(cpu_count(only_physical_cores=True))
    return min(count, len(machine.own_cores()) or count)


def row_seconds(config: Config) -> float:
    """The longest that one instance and seed can take a solve job."""
    timing = config.timing
    solves = timing.warmups + timing.min_repeats + (timing.repeats > 1)
    return solves * config.limits.seconds + timing.seconds + LOADING_SECONDS


def _plugins(config: Config) -> int:
    """How many algorithms may compile code of their own, which they do beyond the limits."""
    return sum(not algorithm.builtin for algorithm in config.variants)


def batch_size(config: Config) -> int:
    """As many instances as a solve job can finish in `batches.hours`, after any compiling."""
    seeds = max(len(entry.seeds) or 1 for entry in config.algorithms)
    seconds = config.batches.hours * 3600 - min(_plugins(config), 1) * COMPILE_SECONDS
    return max(1, min(config.batches.instances, int(seconds / (seeds * row_seconds(config)))))


def _minutes(config: Config, seconds: float, compiles: int) -> int:
    """At most `batches.hours`, unless one compile and one row could take longer."""
    least = row_seconds(config) + min(compiles, 1) * COMPILE_SECONDS
    seconds += compiles * COMPILE_SECONDS
    return math.ceil(max(min(seconds, config.batches.hours * 3600), least) / 60)


def solve_minutes(config: Config, rows: float) -> int:
    return _minutes(config, rows * row_seconds(config), min(_plugins(config), 1))


def _limit_mb(config: Config) -> int:
    return math.ceil(config.limits.memory_mb) + _JOB_MB


def solve_mb(config: Config) -> int:
    return _limit_mb(config) + min(_plugins(config), 1) * COMPILE_MB


def pricing_run(config: Config) -> dict[str, int]:
    """For a job that runs column generation, of which nobody can say how long it takes."""
    return {"runtime": math.ceil(config.batches.hours * 60), "mem_mb": _limit_mb(config)}


def _short_rows(batches: Iterable[str]) -> list[list[Record]]:
    """Of each solve job that has ended, the rows to time side by side."""
    found = (records.load_saved(Path(batch), records.BATCH) for batch in batches)
    return [[row for row in batch["rows"] if row.get("takes_turns")] for batch in found if batch]


def timing_minutes(config: Config, batches: Iterable[str]) -> int:
    """Three times what the solves so far suggest, and a hang for each algorithm."""
    timing = config.timing
    seconds = 0.0
    for rows in _short_rows(batches):
        seconds += config.limits.seconds + timing.sets * LOADING_SECONDS
        for row in rows:
            solves = 3 * timing.sets + 2 * timing.min_repeats
            reading = timing.sets * row["arcs"] * _READING_SECONDS
            seconds += 3 * (solves * row["wall_seconds"] + timing.seconds + reading)
    # Without Numba's cache, a plug-in compiles anew in each set's process.
    return _minutes(config, seconds, timing.sets * _plugins(config))


def workers_mb(batches: Iterable[str]) -> int:
    """What a timing job's workers took at their peaks, together."""
    peaks = ([row["peak_mb"] or 0 for row in rows] for rows in _short_rows(batches))
    return math.ceil(sum(max(own, default=0) for own in peaks))
