"""A change of limits repeats the solves and timings that could come out otherwise."""

import pytest
from experiments import solve_job

from spptw.experiment.measure.usage import holds, together, usage

LIMITS = {"seconds": 10, "memory_mb": 100}


@pytest.mark.parametrize(
    ("seconds", "peak_mb", "stopped", "kept"),
    [
        (2, 50, "", ["more time", "less time", "more memory", "less memory"]),
        (6, 80, "optimal", ["more time", "more memory"]),
        (10.1, 50, "time_limit", ["more memory", "less memory"]),
        (2, 130, "memory_limit", ["more time", "less time"]),
        (2, 50, "label_limit", ["more time", "less time"]),
        (2, 50, "error", ["more time", "less time"]),
    ],
)
def test_the_limits_under_which_a_solve_holds(seconds, peak_mb, stopped, kept):
    changes = {
        "more time": {"seconds": 20},
        "less time": {"seconds": 5},
        "more memory": {"memory_mb": 200},
        "less memory": {"memory_mb": 60},
    }
    used = usage(LIMITS, seconds, peak_mb, stopped)
    assert holds(used, LIMITS)
    assert [name for name, change in changes.items() if holds(used, LIMITS | change)] == kept
    idle = usage(LIMITS, 0, 0)
    assert together(used, idle) == together(idle, used) == used


# A solve job calls it twice, for a warm-up and a solve. The third call is a timing job's.
@pytest.mark.parametrize("slow_call", [1, 2, 3], ids=["warm-up", "solve", "timing"])
def test_a_call_that_a_limit_stops_is_repeated(tmp_path, slow_call):
    (tmp_path / "solver.sh").write_text(
        "echo >> n; if [ $(wc -l < n) = $(cat slow) ]; then sleep 1; fi; echo '{\"cost\": 3}'"
    )
    calls = tmp_path / "n"

    def run(seconds, slow_call):
        (tmp_path / "slow").write_text(str(slow_call))
        calls.write_text("")
        timing, limits = {"repeats": 2, "sets": 1, "short": 60}, {"seconds": seconds}
        row = solve_job(tmp_path, timing, limits=limits, command="sh solver.sh {instance}")
        return row["status"], bool(calls.read_text())

    again = 1 if slow_call == 3 else slow_call  # then only the timing job is to call it
    assert run(60, slow_call) == ("optimal", True)
    assert run(90, again) == ("optimal", False)
    assert run(0.8, again) == ("time_limit", True)
    assert run(60, 0) == ("optimal", True)
