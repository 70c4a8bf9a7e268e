"""A rerun redoes what changed, or what was not finished, and nothing else."""

import os
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest
from conftest import DATA
from experiments import ONCE, alive, command, rows, snakemake

from spptw.experiment import machine
from spptw.experiment.plan import resources
from spptw.workspace import init

# It knows no answers, which keeps it quick: it stops at a limit, and notes that it was called.
SOLVER = """
import json, os, sys, time
import tuning

name = json.load(open(sys.argv[2]))["name"]
with open("calls.txt", "a") as calls:
    print(sys.argv[1], name, file=calls)
if name == "waiting" and os.path.exists("hang"):
    open("hanging", "w").write(str(os.getpid()))
    time.sleep(600)
print(json.dumps({"status": "time_limit", "counters": {"setting": tuning.SETTING}}))
"""
RESULTS = "reports/again/results.csv"


def algorithm(name):
    return {"name": name, "command": f"'{sys.executable}' solver.py {name} {{instance}}"}


@pytest.fixture
def config(tmp_path):
    init(tmp_path)
    (tmp_path / "solver.py").write_text(SOLVER)
    (tmp_path / "tuning.py").write_text("SETTING = 1\n")
    for name in ("decimals", "waiting"):
        shutil.copy(DATA / "cases" / f"{name}.json", tmp_path)
    families = [{"name": "mine", "files": "*.json"}]
    return {"name": "again", "algorithms": [algorithm("a")], "families": families, "timing": ONCE}


def new_calls(folder):
    path = folder / "calls.txt"
    calls = sorted(path.read_text().splitlines()) if path.exists() else []
    path.unlink(missing_ok=True)
    return calls


def test_a_change_reruns_what_depends_on_it(tmp_path, config):
    def rerun(*arguments):
        snakemake(tmp_path, config, RESULTS, *arguments)
        return new_calls(tmp_path)

    assert rerun() == ["a decimals", "a waiting"]
    config["algorithms"].append(algorithm("b"))
    assert rerun() == ["b decimals", "b waiting"]
    changed = tmp_path / "waiting.json"
    changed.write_text(changed.read_text().replace("99", "98"))
    assert rerun() == ["a waiting", "b waiting"]
    (tmp_path / "tuning.py").write_text("SETTING = 22\n")
    assert len(rerun()) == 4
    assert {row["counter_setting"] for row in rows(tmp_path, config)} == {"22"}
    assert len(rerun("--forcerun", "solve")) == 4

    # Forcing forgets only what is solved again.
    snakemake(tmp_path, config, "instances/again/mine/batch.1.json", "--forceall")
    snakemake(tmp_path, config, "reports/again/runs/a/mine/1.json", "--forceall")
    assert new_calls(tmp_path) == ["a decimals", "a waiting"]
    (tmp_path / "reports/again/runs/b/mine/1.json").unlink()
    (tmp_path / RESULTS).unlink()
    assert rerun() == []


def test_the_report_changes_without_a_solve_or_a_timing(tmp_path, config):
    config["algorithms"] = [
        {"name": name, "command": f"sh quick.sh {name} {{instance}}"} for name in "abc"
    ]
    (tmp_path / "quick.sh").write_text('echo $1 >> calls.txt; echo \'{"status": "unknown"}\'')
    config["timing"] = {"repeats": 6, "sets": 3}

    def times():
        snakemake(tmp_path, config, RESULTS)
        return {
            (r["instance"], r["algorithm"]): r["seconds_by_set"] for r in rows(tmp_path, config)
        }

    first = times()
    assert {len(sets.split()) for sets in first.values()} == {3}
    assert new_calls(tmp_path)
    config["report"] = {"baseline": "b", "algorithms": ["c", "b"], "names": {"c": "C", "mine": "M"}}
    config["algorithms"] = config["algorithms"][:0:-1]
    assert times().items() < first.items()
    assert new_calls(tmp_path) == []

    shutil.rmtree(tmp_path / "reports/again/runs/c")
    (tmp_path / RESULTS).unlink()
    assert not times().items() & first.items()


def wait_for(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("the condition never came true")


@pytest.mark.parametrize(
    ("kill", "blow"),
    [(os.killpg, signal.SIGKILL), (os.kill, signal.SIGKILL), (os.killpg, signal.SIGINT)],
    ids=["kill -9", "kill -9 of Snakemake alone", "Ctrl-C"],
)
def test_an_interrupted_run_resumes(tmp_path, config, kill, blow):
    (tmp_path / "hang").touch()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    run = psutil.Popen(command(tmp_path, config, RESULTS), cwd=tmp_path, process_group=0, **quiet)
    hanging = tmp_path / "hanging"
    wait_for(lambda: hanging.exists() and hanging.read_text())
    refusal = snakemake(tmp_path, config, RESULTS, "--nolock", status=1)
    assert f"again is already running (process {run.pid} " in refusal
    kill(run.pid, blow)
    run.wait(120)
    wait_for(lambda: not alive(int(hanging.read_text())))
    assert new_calls(tmp_path) == ["a decimals", "a waiting"]

    (tmp_path / "hang").unlink()
    snakemake(tmp_path, config, RESULTS, "--rerun-incomplete")
    assert not list(tmp_path.glob(".snakemake/locks/*"))
    assert new_calls(tmp_path) == ["a waiting"]
    assert [row["status"] for row in rows(tmp_path, config)] == ["time_limit"] * 2


COMPANY = """
touch "running.$$"; sleep 1
echo "{\\"status\\": \\"time_limit\\", \\"counters\\": {\\"jobs\\": $(ls running.* | wc -l)}}"
rm "running.$$"
"""


@pytest.mark.parametrize("alone", [False, True])
def test_timed_jobs_never_outnumber_the_cores(tmp_path, config, alone):
    (tmp_path / "company.sh").write_text(COMPANY)
    config["algorithms"] = [{"name": name, "command": "sh company.sh {instance}"} for name in "abc"]
    snakemake(tmp_path, config | {"timing": ONCE | {"alone": alone}}, RESULTS)
    most = max(int(row["counter_jobs"]) for row in rows(tmp_path, config))
    assert most <= (1 if alone else psutil.cpu_count(logical=False))


def test_two_threads_of_one_core_count_once(tmp_path, monkeypatch):
    for cpu in range(8):
        (tmp_path / f"cpu{cpu}/topology").mkdir(parents=True)
        siblings = tmp_path / f"cpu{cpu}/topology/thread_siblings_list"
        siblings.write_text(f"{cpu % 4},{cpu % 4 + 4}\n")
    monkeypatch.setattr(machine, "_TOPOLOGY", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 4, 5, 6})
    monkeypatch.setattr(resources, "cpu_count", lambda only_physical_cores: 5)  # as under taskset
    assert resources.core_count() == 3
    with machine.claimed_core(tmp_path) as one, machine.claimed_core(tmp_path) as other:
        assert (one, other) == (6, 1)
