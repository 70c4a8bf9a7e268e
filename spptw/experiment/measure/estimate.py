"""From measured times to a row's times.

A row gets an entry under `times` for each kind of solve, "first" and "repeated". It holds the
columns of results.csv that the choice between them decides.
"""

import numpy as np

from spptw.experiment.measure.stopwatch import Lap
from spptw.experiment.records import Record
from spptw.kernels.arrays import Floats

KINDS = ("first", "repeated")
_TINY = 1e-9  # a coarse clock may report 0


def _quartiles(seconds: Floats) -> Record:
    low, high = np.quantile(seconds, [0.25, 0.75]).tolist()
    return {"seconds_q1": low, "seconds_q3": high, "repeats": seconds.size}


def apart(firsts: list[Lap], repeats: list[Lap]) -> Record:
    """For solves timed by themselves."""
    times = {}
    for kind, laps in zip(KINDS, (firsts, repeats), strict=True):
        if laps:
            seconds = np.array([lap.seconds for lap in laps])
            times[kind] = {"seconds": float(np.median(seconds))} | _quartiles(seconds)
    return {
        "timed": "apart",
        "times": times,
        "wall_seconds": float(np.median([lap.wall for lap in firsts])),
        "cpu_seconds": float(np.median([lap.cpu for lap in firsts])),
        "shares": np.median([lap.shares for lap in firsts], axis=0).tolist(),
        "parallel": any(lap.parallel for lap in firsts + repeats),
    }


def steadied(seconds: Floats) -> Floats:
    """Times by run and round, as if the machine had kept its median speed in every round.

    This is Tukey's median polish on logarithms. For two runs, the ratio of the resulting medians
    is the median of their ratios within a round.
    """
    logs = np.log(np.maximum(seconds, _TINY))
    drift = logs.mean(axis=0)
    for _ in range(5):
        level = np.median(logs - drift, axis=1, keepdims=True)
        drift = np.median(logs - level, axis=0)
    steady: Floats = np.exp(logs - drift + np.median(drift))
    return steady


def without_waits(turns: Floats) -> Floats:
    """A command's turns, less the waits for a core of processes that it started.

    Linux reports only the first process's waits. But a command that in some turn used the CPU
    all the time does not sleep, and its CPU time says how long it takes.
    """
    seconds, cpu = turns[:, 0], turns[:, 3]
    share = (cpu / np.maximum(seconds, _TINY)).max()
    if not 0.8 <= share <= 1.05:
        return turns
    return np.column_stack([cpu / share, cpu / share, turns[:, 2:]])


def side_by_side(sets: list[list[Floats]]) -> list[Record]:
    """For runs that took turns. `sets[s][r]` has a row for each turn of run r in set s."""
    found: list[Record] = [{"timed": "side by side", "times": {}} for _ in sets[0]]
    for column, kind in enumerate(KINDS):
        steady = [steadied(np.array([turns[:, column] for turns in runs])) for runs in sets]
        levels = np.exp([np.median(np.log(seconds), axis=1) for seconds in steady]).T
        # Now and then a process is far slower than its like, so the extreme sets do not count.
        spare = len(sets) // 5
        middle = np.sort(np.log(steadied(levels)), axis=1)[:, spare : len(sets) - spare]
        for run, seconds in enumerate(np.exp(middle.mean(axis=1)).tolist()):
            scaled = [
                s[run] * seconds / level for s, level in zip(steady, levels[run], strict=True)
            ]
            times = {"seconds": seconds, "seconds_by_set": levels[run].tolist()}
            found[run]["times"][kind] = times | _quartiles(np.concatenate(scaled))
    for run, row in enumerate(found):
        medians = np.median(np.concatenate([runs[run] for runs in sets]), axis=0)
        row["wall_seconds"], row["cpu_seconds"], *row["shares"] = medians[2:].tolist()
    return found
