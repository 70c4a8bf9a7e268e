"""A plug-in's Numba kernels: never stale, and compiled outside the limits and the times."""

import os
import shutil
import sys

import pytest
from conftest import DATA, ROOT

from spptw.experiment.config.algorithms import Algorithm
from spptw.experiment.config.model import Limits, Timing
from spptw.experiment.measure import supervisor
from spptw.experiment.measure.environment import solver_environment
from spptw.experiment.measure.supervisor import MB, Failure, Supervisor
from spptw.experiment.plan.fingerprint import algorithm_code
from spptw.experiment.records import digest


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    shutil.copy(ROOT / "tests" / "solvers" / "compiling_plugins.py", tmp_path)
    monkeypatch.chdir(tmp_path)
    # A supervisor takes all children for its solver's, and the test process has others.
    monkeypatch.setattr(supervisor, "adopt_orphans", lambda: None)
    monkeypatch.setattr(Supervisor, "_kill_orphans", lambda self: None)


def solver(seconds=60, **entry):
    algorithm = Algorithm(name="a", **entry)
    return {
        "algorithm": algorithm.model_dump(),
        "code": digest(algorithm_code(algorithm)),
        "kernels": [],
        "limits": Limits(seconds=seconds, memory_mb=300).model_dump(),
        "timing": Timing(warmups=0, repeats=1).model_dump(),
    }


def solved(task, folder, instances=1):
    """The last instance's answer, its lap and its peak of memory."""
    watcher = Supervisor(task, [{}], folder / "log")
    try:
        for _ in range(instances):
            watcher.open(DATA / "cases" / "waiting.json")
            (lap,) = watcher.ask("apart", None)["first"]
            (answer,) = watcher.close()[None]
    finally:
        watcher.stop()
    return answer, lap, watcher.peak


PLUGIN = """
import json, numba
from rules.dominance import rule
from spptw.kernels.jit import kernel

@numba.njit(cache=True)
def plain():
    return rule()

@kernel
def ours():
    return rule()

def solve(instance):
    counters = {"plain": plain(), "ours": ours()}
    return {"cost": 3, "counters": counters | {"hits": len(plain.stats.cache_hits)}}

if __name__ == "__main__":
    import spptw
    print(json.dumps(solve(spptw.Instance([0], [1], [1], [1], [0, 0], [9, 9], 0, 1))))
"""


@pytest.mark.parametrize(
    "entry",
    [{"function": "plugin:solve"}, {"command": f"{sys.executable} -B plugin.py {{instance}}"}],
)
def test_an_edit_of_an_imported_function_reaches_the_kernels(tmp_path, entry):
    (tmp_path / "plugin.py").write_text(PLUGIN)
    (tmp_path / "rules").mkdir()
    for value in (1, 2, 1):
        source = f"import numba\nrule = numba.njit(lambda: {value})\n"
        (tmp_path / "rules" / "dominance.py").write_text(source)
        counters = solved(solver(**entry), tmp_path)[0]["counters"]
        assert (counters["plain"], counters["ours"]) == (value, value)
    assert counters["hits"] == 1
    # One for each version, and none of the package's own.
    assert [path.name.split(".")[1] for path in tmp_path.rglob("*.kernel")] == ["ours"] * 2


def test_only_caches_that_nobody_has_used_for_long_go(tmp_path):
    task = solver(function="compiling_plugins:for_ever")
    used, old, recent = (solver_environment(task | {"code": c})["NUMBA_CACHE_DIR"] for c in "abc")
    for folder in (used, old, recent):
        os.makedirs(f"{folder}/kernels")
    for folder in (used, old):
        os.utime(folder, (0, 0))
    solver_environment(task | {"code": "a"})
    assert list(map(os.path.exists, (used, old, recent))) == [True, False, True]


@pytest.mark.parametrize("function", ["on_the_second_call", "on_every_call"])
def test_compiling_is_outside_a_functions_limits(tmp_path, function):
    task = solver(seconds=1, function=f"compiling_plugins:{function}")
    answer, lap, peak = solved(task, tmp_path, instances=1 + (function == "on_the_second_call"))
    assert (answer["cost"], lap.wall < 1, 0 < peak < 300 * MB) == (3, True, True)


def test_compiling_is_outside_a_commands_limits(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("open('customised', 'w')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    script = (
        "import os; os.remove('customised')\n" + (tmp_path / "compiling_plugins.py").read_text()
    )
    (tmp_path / "script.py").write_text(script)  # it fails unless the user's start-up file ran
    answer, _, peak = solved(solver(command=f"{sys.executable} script.py {{instance}}"), tmp_path)
    assert (answer["cost"], 0 < peak < 300 * MB) == (3, True)


@pytest.mark.parametrize(
    ("function", "allowed", "message"),
    [
        ("then_hanging", {}, "no answer within 1 s"),
        ("then_hungry", {}, "it took more than 300 MB"),
        ("for_ever", {"COMPILE_SECONDS": 1}, "compiling took over 1 s"),
        ("for_ever", {"COMPILE_MB": 10}, "compiling took more than 310 MB"),
    ],
)
def test_the_limits_still_hold(tmp_path, monkeypatch, function, allowed, message):
    for name, value in allowed.items():
        monkeypatch.setattr(supervisor, name, value)
    seconds = 60 if function == "then_hungry" else 1
    with pytest.raises(Failure, match=message):
        solved(solver(seconds, function=f"compiling_plugins:{function}"), tmp_path)
