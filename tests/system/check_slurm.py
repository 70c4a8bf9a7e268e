"""`make test-slurm`: a real SLURM that loses one of its three nodes gives the local results."""

import os
import shutil
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from conftest import ROOT
from experiments import git, outcomes, rows, snakemake

from spptw.workspace import init

SCRIPT = Path(__file__).with_name("cluster.sh")
# This cluster keeps no accounts, so jobs are polled with squeue.
POLLING = ["--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", 1]
POLLING += ["--seconds-between-status-checks", 1]
CONFIG = {
    "name": "small",
    "algorithms": ["lc", "fast", {"name": "ours & $1's", "function": "plugins:stalling"}],
    "families": [
        {"name": "G é", "generator": "cyclic", "customers": 12, "count": 3},
        {"name": "cg", "solomon": "R101", "customers": 8, "rounds": 1},
    ],
    "batches": {"hours": 3},
    "limits": {"seconds": 60, "memory_mb": 500},
    "timing": {"alone": True},
}


@pytest.fixture
def cluster():
    """The environment in which SLURM's commands reach the cluster."""
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)  # munge wants its socket within everyone's reach
        subprocess.run(["bash", SCRIPT, "start", folder], check=True)
        try:
            yield {
                "SLURM_CONF": f"{folder}/slurm.conf",
                "PATH": f"{folder}/bin:{os.environ['PATH']}",
            }
        finally:
            subprocess.run(["bash", SCRIPT, "stop", folder], check=True)
        assert not psutil.wait_procs(processes_of(folder), timeout=30)[1]


def processes_of(cluster):
    every = psutil.process_iter(["environ"])
    return [each for each in every if cluster in (each.info["environ"] or {}).get("PATH", "")]


def lose_the_node_that_stalls(folder, cluster, run):
    """Return its name."""
    while not (folder / "stalled").exists():
        assert not run.done(), run.result()
        time.sleep(0.2)
    node = (folder / "stalled").read_text()
    subprocess.run(["bash", SCRIPT, "lose", Path(cluster["SLURM_CONF"]).parent, node], check=True)
    return node


def test_slurm_gives_the_local_results(tmp_path, cluster):
    local, remote = tmp_path / "local", tmp_path / "remote"
    for folder in (local, remote):
        init(folder)
        shutil.copy(ROOT / "tests" / "solvers" / "plugins.py", folder)
    snakemake(local, CONFIG)
    profile = remote / "workflow" / "profiles" / "slurm" / "config.yaml"
    theirs = "  mem_mb_per_cpu: 1234\n  slurm_extra: \"'--nice=7'\"\n"
    profile.write_text(profile.read_text() + theirs)
    # The jobs compile for another CPU than the one for which the local run filled the cache.
    env = cluster | {"NUMBA_CPU_NAME": "generic"}
    (remote / "stall").touch()
    with ThreadPoolExecutor() as thread:
        flags = ["--profile", "workflow/profiles/slurm", *POLLING]
        run = thread.submit(snakemake, remote, CONFIG, *flags, env=env)
        lost = lose_the_node_that_stalls(remote, cluster, run)
        run.result()

    assert len(rows(remote, CONFIG)) == 12
    assert {row["timed"] for row in rows(remote, CONFIG)} == {"side by side"}
    assert outcomes(rows(remote, CONFIG)) == outcomes(rows(local, CONFIG))

    def squeue(fields):
        listing = ["squeue", "--states=all", "--noheader", f"--Format={fields}"]
        return subprocess.check_output(listing, env=os.environ | cluster, text=True).splitlines()

    places = [job.split() for job in squeue("NodeList,RestartCnt")]
    (moved_to,) = (node for node, restarts in places if restarts != "0")
    assert moved_to != lost
    assert {node for node, _ in places} | {lost} == {"n1", "n2", "n3"}
    jobs = squeue("Comment:|,MinMemory:|,TimeLimit:|,OverSubscribe:|,Nice:|,State:")

    def asked(rule):
        return [job.strip().split("|")[1:] for job in jobs if job.startswith(f"rule_{rule}")]

    # 500 + 1000 MB, and 3 instances of 3 * 60 + 2 + 120 seconds, alone on the node. A plug-in may
    # take 2000 MB and 600 seconds more to compile.
    solves = [["3500M", minutes, "NO", "7", "COMPLETED"] for minutes in ("26:00", "16:00")]
    assert sorted(asked("solve")) == sorted(solves * 3)
    assert [job[2:] for job in asked("timing")] == [["NO", "7", "COMPLETED"]] * 2
    assert all(3700 < int(job[0].rstrip("M")) < 5000 for job in asked("timing"))
    assert asked("generate_cg") == [["1500M", "3:00:00", "OK", "7", "COMPLETED"]]
    assert asked("collect") == [["1234M", "1:00:00", "OK", "7", "COMPLETED"]]


def test_a_build_and_a_revision_run_on_slurm(tmp_path, cluster):
    init(tmp_path, cpp=True)
    git(tmp_path, "init")
    git(tmp_path, "commit", "The template", tag="v1")
    source = tmp_path / "cpp" / "pricer.cpp"
    source.write_text(source.read_text().replace("labels_extended", "renamed"))
    built = {"library": "cpp/libpricer.so", "build": "make -C cpp"}
    config = {
        "name": "built",
        "algorithms": [built | {"name": "today"}, built | {"name": "old", "revision": "v1"}],
        "families": [{"name": "R", "solomon": "R101", "customers": 8}],
        "timing": {"repeats": 2, "sets": 1},
    }
    flags = ["--profile", "workflow/profiles/slurm", *POLLING, "--until", "collect"]
    snakemake(tmp_path, config, *flags, env=cluster)
    today, old = rows(tmp_path, config)
    assert (today["status"], old["status"], old["timed"]) == ("optimal", "optimal", "side by side")
    assert today["counter_renamed"] == old["counter_labels_extended"] != old["counter_renamed"]
    snakemake(tmp_path, config, *flags, env=cluster)  # which finds nothing to do
    listing = ["squeue", "--states=all", "--noheader", "--Format=Comment:80"]
    jobs = subprocess.check_output(listing, env=os.environ | cluster, text=True)
    assert jobs.count("rule_build_algorithm") == jobs.count("rule_solve") == 2
