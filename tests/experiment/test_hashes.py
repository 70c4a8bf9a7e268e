"""Every module that a job runs is in its hash, so no edit leaves a stale row."""

import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from conftest import ROOT

from spptw.experiment.config.file import load_config
from spptw.experiment.plan import fingerprint, jobs
from spptw.experiment.plan.jobs import Plan

PACKAGE = ROOT / "spptw"
# It notes each file of the package in which a function runs, other than during an import.
TRACER = f"""
import os, sys, threading
seen = set()
def note(frame, event, _):
    name = frame.f_code.co_filename
    if name not in seen and name.startswith({str(PACKAGE)!r}):
        while frame:
            if frame.f_code.co_name == "<module>" and frame.f_globals["__name__"] != "__main__":
                return
            frame = frame.f_back
        seen.add(name)
        with open(os.environ["TRACE"], "a") as file:
            file.write(name + "\\n")
sys.settrace(note)
threading.settrace(note)
"""
MINE = """
from spptw import read
from spptw.extensions import AtLeast
from spptw.pricing.calls import cheapest_routes, removable_arcs

def solve(instance):
    removable_arcs(instance, 0)
    cheapest_routes(instance, 2)
    return cheapest_routes(instance, 1, extensions=[AtLeast(0, 0)])

def build(path, customers):
    return read(path, customers=customers).replace(extensions=[AtLeast(0, 0)])
"""
# They report progress, hold the lock and start the job, which alters no row.
BYSTANDERS = {"experiment/notices.py", "experiment/run/lock.py", "experiment/__main__.py"}
BYSTANDERS.add("kernels/garbage.py")  # for the job's own process, which solves nothing
FAMILY = {"name": "R", "solomon": "RC101", "customers": 12}


def files_of(modules):
    ours = (module for module in modules if module.startswith("spptw."))
    return {spec.origin for module in ours if (spec := fingerprint.locate(module, "."))}


def run(job, task, *files):
    """The files of the package that a job runs, with its workers."""
    Path("sitecustomize.py").write_text(TRACER)
    Path("task").write_text(json.dumps(task))
    Path("trace").write_text("")
    env = os.environ | {
        "TRACE": str(Path("trace").absolute()),
        "PYTHONPATH": f"{os.getcwd()}:{ROOT}",
    }
    words = [sys.executable, "-m", "spptw.experiment", job, "task", *files]
    subprocess.run(words, env=env, check=True)
    return set(Path("trace").read_text().splitlines()) - {str(PACKAGE / at) for at in BYSTANDERS}


@pytest.mark.parametrize(
    ("task", "algorithm", "family"),
    [
        ("solve", "lc", {"rounds": 2}),
        ("solve", "fast", {"customers": 25, "rounds": 1, "cuts": True}),
        ("solve", {"name": "a", "function": "mine:solve"}, {}),
        ("solve", {"name": "a", "command": "sh answer.sh {instance}"}, {}),
        ("solve", {"name": "a", "command": "sh answer.sh {instance}"}, {"model": "mine:build"}),
        ("bound", "labelling", {"capacity": True, "ng": 3}),
        ("vrp", "labelling", {"customers": 25}),
    ],
)
def test_jobs_run_only_what_is_hashed(monkeypatch, tmp_path, task, algorithm, family):
    monkeypatch.chdir(tmp_path)
    # Each hash is then the list of what it covers.
    monkeypatch.setattr(jobs, "code_hash", lambda *names: list(fingerprint.closure(names)))
    monkeypatch.setattr(fingerprint, "measuring_code", fingerprint.measuring_modules)
    Path("mine.py").write_text(MINE)
    Path("answer.sh").write_text("""echo '{"cost": 1, "path": [0, 1, 13]}'""")
    config = {"name": "x", "task": task, "algorithms": [algorithm], "families": [FAMILY | family]}
    plan = Plan(load_config([], config | {"timing": {"warmups": 0, "repeats": 1}}))
    (code,) = plan.code.values()
    of_solving = files_of([*code, *code["(measuring)"]])
    generating = plan.batches["R/1"].task()
    of_model = fingerprint.closure(["mine"]) if "model" in family else {}
    ran = run("generate", generating, "made/list.json", "1")
    assert ran - files_of([*generating["code"], *of_model]) == set()
    wildcards = SimpleNamespace(algorithm=next(iter(plan.algorithms)), family="R", number="1")
    ran = run("solve", plan.solve_task(wildcards), "made/list.json", "reports/x/1.json", "log")
    assert str(PACKAGE / "verify" / "routes.py") in ran
    assert ran - of_solving == set()


def test_a_user_of_the_package_depends_on_all_of_its_searches():
    files = PACKAGE.glob("algorithms/**/[a-z]*.py")
    modules = {".".join(path.relative_to(ROOT).with_suffix("").parts) for path in files}
    assert modules - set(fingerprint.closure(["spptw"])) == set()
