"""A rerun redoes what changed, or what was not finished, and nothing else."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest
import yaml
from conftest import DATA
from experiments import ONCE, alive, command, outcomes, rows, snakemake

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
# This one finishes, and so is timed side by side.
QUICK = """echo $1 >> calls.txt; echo '{"status": "unknown"}'"""
RESULTS = "reports/again/results.csv"
RUNS = Path("reports/again/runs")


def algorithm(name):
    return {"name": name, "command": f"'{sys.executable}' solver.py {name} {{instance}}"}


def quick(name, word=None):
    return {"name": name, "command": f"sh quick.sh {word or name} {{instance}}"}


def workspace(folder):
    init(folder)
    (folder / "solver.py").write_text(SOLVER)
    (folder / "quick.sh").write_text(QUICK)
    (folder / "tuning.py").write_text("SETTING = 1\n")
    for name in ("decimals", "waiting"):
        shutil.copy(DATA / "cases" / f"{name}.json", folder)
    families = [{"name": "mine", "files": "*.json"}]
    return {"name": "again", "algorithms": [algorithm("a")], "families": families, "timing": ONCE}


@pytest.fixture
def config(tmp_path):
    return workspace(tmp_path)


def new_calls(folder):
    path = folder / "calls.txt"
    calls = sorted(path.read_text().splitlines()) if path.exists() else []
    path.unlink(missing_ok=True)
    return calls


def times(folder, config):
    return {(r["instance"], r["algorithm"]): r["seconds_by_set"] for r in rows(folder, config)}


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    """`a` and `twin` differ only in their names."""
    folder = tmp_path_factory.mktemp("first")
    config = workspace(folder) | {"timing": {"repeats": 6, "sets": 3}}
    config["algorithms"] = [quick("a"), quick("twin", "a"), quick("c")]
    snakemake(folder, config, RESULTS)
    assert set(new_calls(folder)) == {"a", "c"}
    return folder, json.dumps(config)


@pytest.fixture
def timed(first_run, tmp_path):
    """The config of a finished run, of which `tmp_path` has a copy."""
    shutil.copytree(first_run[0], tmp_path, dirs_exist_ok=True)
    return json.loads(first_run[1])


def solves(folder, name):
    """What tells each of an algorithm's solves from every other."""
    batch = json.loads((folder / RUNS / name / "mine" / "1.json").read_text())
    return {row["run"] for row in batch["rows"]}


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
    made = tmp_path / "instances/again/mine/waiting.json"
    made.write_text(made.read_text().replace("98", "97"))
    os.utime(made, (0, 0))
    assert rerun() == ["a waiting", "b waiting"]

    # Touching neither solves nor passes the old results off as the new code's.
    (tmp_path / "tuning.py").write_text("SETTING = 22\n")
    assert rerun("--touch") == []
    assert len(rerun()) == 4
    assert {row["counter_setting"] for row in rows(tmp_path, config)} == {"22"}
    assert len(rerun("--no-hooks", "--forcerun", "solve")) == 4

    # Forcing forgets only what is solved again. It also undoes the edit of the instance.
    snakemake(tmp_path, config, "instances/again/mine/waiting.json", "--forceall")
    snakemake(tmp_path, config, "reports/again/runs/a/mine/1.json", "--forceall")
    assert new_calls(tmp_path) == ["a decimals", "a waiting"]
    (tmp_path / "reports/again/runs/b/mine/1.json").unlink()
    assert rerun() == ["b waiting"]  # only its old code has solved the instance without the edit


def test_names_limits_and_the_report_change_without_a_solve_or_a_timing(tmp_path, timed):
    first = times(tmp_path, timed)
    assert {len(sets.split()) for sets in first.values()} == {3}
    assert not solves(tmp_path, "a") & solves(tmp_path, "twin")
    timed["algorithms"] = [quick("c"), quick("b", "a"), quick("a")]
    timed["report"] = {"baseline": "b", "algorithms": ["c", "b"], "names": {"c": "C", "mine": "M"}}
    timed["limits"] = {"seconds": 900, "memory_mb": 3000}
    snakemake(tmp_path, timed, RESULTS)
    renamed = {(i, "b" if name == "twin" else name): found for (i, name), found in first.items()}
    assert times(tmp_path, timed) == renamed
    timed["algorithms"].pop()
    snakemake(tmp_path, timed, RESULTS)
    assert times(tmp_path, timed).items() < renamed.items()
    assert new_calls(tmp_path) == []


def test_what_is_deleted_is_made_again(tmp_path, timed):
    first, before = times(tmp_path, timed), {n: solves(tmp_path, n) for n in ("a", "twin", "c")}
    instance = tmp_path / "instances/again/mine/waiting.json"
    content = instance.read_bytes()
    instance.unlink()
    snakemake(tmp_path, timed, RESULTS)
    assert (instance.read_bytes(), new_calls(tmp_path)) == (content, [])

    next((tmp_path / RUNS).glob("saved.timings/*")).unlink()
    snakemake(tmp_path, timed, RESULTS)
    assert len(times(tmp_path, timed).items() & first.items()) == 3

    shutil.rmtree(tmp_path / RUNS / "twin")
    next((tmp_path / RUNS).glob("c/saved.solves/*/*")).unlink()
    snakemake(tmp_path, timed, RESULTS)
    assert [len(solves(tmp_path, name) & old) for name, old in before.items()] == [2, 0, 1]
    assert not times(tmp_path, timed).items() & first.items()


def test_deleting_all_output_keeps_the_measurements(tmp_path, timed):
    first = rows(tmp_path, timed)
    snakemake(tmp_path, timed, "--delete-all-output")
    assert not list(tmp_path.glob("instances/**/*.json"))
    assert not (tmp_path / RESULTS).exists()
    snakemake(tmp_path, timed, RESULTS)
    assert (rows(tmp_path, timed), new_calls(tmp_path)) == (first, [])


def test_two_machines_results_join(tmp_path, timed, tmp_path_factory):
    """As docs/guides/reruns.md describes it."""
    other = tmp_path_factory.mktemp("other")
    workspace(other)
    shutil.copytree(DATA / "cases", other / "more")
    shutil.copytree(DATA / "cases", tmp_path / "more")
    theirs = timed | {"families": [{"name": "theirs", "files": "more/parallel-arcs.json"}]}
    snakemake(other, theirs, RESULTS)
    expected = rows(tmp_path, timed) + rows(other, theirs)
    for file in (other / RUNS).rglob("*"):
        copy = tmp_path / file.relative_to(other)
        if file.is_file() and not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(file, copy)
    snakemake(tmp_path, timed | {"families": timed["families"] + theirs["families"]}, RESULTS)
    assert (rows(tmp_path, timed), new_calls(tmp_path)) == (expected, [])
    here, there = (pd.read_csv(folder / RESULTS) for folder in (tmp_path, other))
    assert len(here.merge(there, on=["family", "instance_sha256", "algorithm", "seed"])) == 3


def test_a_workspace_of_the_last_release_carries_on(tmp_path):
    """It has `rounds` and no `.snakemake`, and is run from another folder."""
    old = tmp_path / "old"
    shutil.copytree(DATA / "released" / "3180d54", old)
    init(old)
    init(tmp_path)
    (tmp_path / "reports/old").mkdir(parents=True)
    (tmp_path / "reports/old/summary.txt").write_text("another folder's summary")
    config = yaml.safe_load((old / "old.yaml").read_text())
    stored, instances = rows(old, config), sorted(old.glob("instances/old/cg/*"))
    snakemake(tmp_path, config, "--directory", old, "--touch")
    assert sorted(old.glob("instances/old/cg/*")) == instances
    printed = snakemake(tmp_path, config, "--directory", old, fork_workers=True)
    assert printed.endswith((old / "reports/old/summary.txt").read_text("utf-8"))
    assert [found[:3] for found in outcomes(rows(old, config)).values()] == [
        found[:3] for found in outcomes(stored).values()
    ]


def wait_for(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("the condition never came true")


def hanging_run(folder, config):
    (folder / "hang").touch()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    run = psutil.Popen(command(folder, config, RESULTS), cwd=folder, process_group=0, **quiet)
    wait_for(lambda: (folder / "hanging").exists() and (folder / "hanging").read_text())
    return run


def test_during_a_run_commands_may_read_but_not_write(tmp_path, config):
    def files():
        tops = (
            "reports",
            "instances",
            ".snakemake/locks",
            ".snakemake/spptw",
            ".snakemake/metadata",
        )
        return {
            p: p.read_bytes() for top in tops for p in (tmp_path / top).rglob("*") if p.is_file()
        }

    run = hanging_run(tmp_path, config)
    try:
        before, renamed = files(), config | {"algorithms": [algorithm("a") | {"name": "b"}]}
        assert "runs/b/mine/1.json" in snakemake(tmp_path, renamed, "--summary")
        for flag in ("--rulegraph", "--list-rules", "--dry-run"):
            assert "collect" in snakemake(tmp_path, renamed, flag)
        for flag in ("--nolock", "--unlock", "--delete-all-output"):
            refusal = snakemake(tmp_path, config, RESULTS, flag, status=1)
            assert f"again is already running (process {run.pid} " in refusal
        assert files() == before
    finally:
        os.killpg(run.pid, signal.SIGKILL)
        run.wait(120)

    # Had it died on another host, only the user could know.
    claim = tmp_path / ".snakemake/spptw/again.claim"
    claim.write_text("process 1 on login2")
    before = files()
    assert "(process 1 on login2)" in snakemake(tmp_path, config, RESULTS, status=1)
    assert files() == before
    snakemake(tmp_path, config, "--unlock")
    assert not claim.exists()
    assert not list(tmp_path.glob(".snakemake/locks/*"))


@pytest.mark.parametrize(
    ("kill", "blow"),
    [(os.killpg, signal.SIGKILL), (os.kill, signal.SIGKILL), (os.killpg, signal.SIGINT)],
    ids=["kill -9", "kill -9 of Snakemake alone", "Ctrl-C"],
)
def test_an_interrupted_run_resumes(tmp_path, config, kill, blow):
    run, hanging = hanging_run(tmp_path, config), tmp_path / "hanging"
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
