"""From turns to times, and from times to intervals, on times made up for the purpose."""

import time

import numpy as np
import pandas as pd
import pytest

from spptw.experiment.measure.estimate import side_by_side, without_waits
from spptw.experiment.measure.stopwatch import time_call
from spptw.experiment.notices import Progress
from spptw.experiment.run.progress import Job, seconds_left
from spptw.report.statistics import ratio


def turns(seconds):
    return np.column_stack([seconds] * 4)


def test_drift_and_stray_turns_leave_the_ratios_alone():
    random = np.random.default_rng(0)
    sets = []
    for _ in range(3):
        seconds = np.outer([1.0, 0.5, 3.0], np.exp(random.uniform(0, 1, 10)))
        seconds[random.integers(0, 3, 3), [1, 4, 7]] *= 20
        sets.append(list(map(turns, seconds)))
    found = np.array([row["times"]["first"]["seconds"] for row in side_by_side(sets)])
    assert found / found[0] == pytest.approx([1, 0.5, 3], rel=0.01)


def test_only_a_command_that_never_sleeps_is_timed_by_its_cpu():
    working = np.array([[1.0, 1, 1, 0.9], [2, 2, 2, 0.9]])
    assert without_waits(working)[:, 0] == pytest.approx([1, 1])
    sleeping = np.array([[1.0, 1, 1, 0.1], [2, 2, 2, 0.1]])
    assert without_waits(sleeping)[:, 0] == pytest.approx([1, 2])


def test_sleeping_is_not_free():
    _, lap = time_call(lambda: time.sleep(0.05))
    assert lap.seconds > 0.04  # a floor, which no slow machine can break


@pytest.mark.parametrize("instances", [1, 2, 10])
def test_a_twins_interval_includes_1_nineteen_times_in_twenty(instances):
    random = np.random.default_rng(instances)

    def measured():
        """A process's luck is the same for all its instances, and larger than all else."""
        logs = random.normal(0, 0.05, 3) + random.normal(0, 0.01, (instances, 3))
        columns = {"seconds": np.exp(logs.mean(axis=1)), "log_sets": list(logs)}
        return pd.DataFrame(columns | {"log_seeds": [np.empty(0)] * len(columns["seconds"])})

    findings = [ratio(measured(), measured(), "seconds").finding for _ in range(300)]
    assert 0.91 < findings.count("no difference seen") / 300 < 0.99


def test_the_time_left_follows_each_kinds_own_pace():
    jobs = [Job(kind, 100, "", bool) for kind in ("slow", "slow", "slow", "other")]
    states = [Progress(1, 1027), Progress(0, 0), Progress(0, 0), Progress(0, 0)]
    assert seconds_left(jobs, states, at_once=2) == pytest.approx((1000 + 1000 + 100) / 2)
