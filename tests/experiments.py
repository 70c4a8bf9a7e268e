"""Running whole experiments in a workspace."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import forked
import psutil
from conftest import DATA, ROOT, table

from spptw.experiment import records
from spptw.experiment.config.algorithms import Algorithm
from spptw.experiment.config.model import Limits, Timing

ONCE = {"warmups": 0, "repeats": 1}
BIN = Path(sys.executable).parent
TIMEOUT = 900


def command(folder, config, *arguments, bin_folder=BIN):
    (folder / "experiment.yaml").write_text(json.dumps(config, ensure_ascii=False), "utf-8")
    start = [str(bin_folder / "python"), "-m", "snakemake", *map(str, arguments)]
    return [*start, "--cores", "8", "--configfile", "experiment.yaml"]


def snakemake(folder, config, *arguments, status=0, bin_folder=BIN, env=None, fork_workers=False):
    """Run the experiment, check the exit status, and return what was printed.

    With an `env`, every process starts afresh, as it does for a user. Otherwise see `forked`.
    """
    words = command(folder, config, *arguments, bin_folder=bin_folder)
    with tempfile.NamedTemporaryFile("r", encoding="utf-8") as output:
        if bin_folder == BIN and env is None:
            found = forked.run(words[3:], folder, output.name, TIMEOUT, fork_workers)
        else:
            settings = {"cwd": folder, "env": os.environ | (env or {}), "timeout": TIMEOUT}
            with open(output.name, "ab") as file:
                found = subprocess.call(words, stdout=file, stderr=file, **settings)
        printed = output.read()
    assert found == status, printed[-6000:]
    return printed


def rows(folder, config):
    return table(folder / "reports" / config["name"] / "results.csv")


def outcomes(found):
    keys = (
        "instance_sha256",
        "status",
        "cost",
        "nb_lab",
        "nb_lab_dom",
        "labels_tested",
        "comparisons",
    )
    return {(row["instance"], row["algorithm"]): [row[key] for key in keys] for row in found}


def solve_job(folder, timing=ONCE, env=None, limits=None, **algorithm):
    """The row that a solve job and then a timing job give for the case `waiting`."""
    shutil.copy(DATA / "cases" / "waiting.json", folder)
    shutil.copy(ROOT / "tests" / "solvers" / "plugins.py", folder)
    records.save(folder / "list.json", records.MANIFEST, {"instances": [{"instance": "waiting"}]})
    shared = {
        "code": "",
        "limits": Limits(**{"seconds": 3, "memory_mb": 300} | (limits or {})).model_dump(),
        "timing": Timing(**timing).model_dump(),
    }
    solver = {"algorithm": Algorithm(name="a", **algorithm).model_dump(), "kernels": ["blocs"]}
    task = {"reports": ".", "family": "f", "seeds": [], "saved": "saved", "algorithms": ["a"]}
    (folder / "task").write_text(json.dumps(task | shared | {"solver": solver | shared}))

    def job(name, output, kind, *more):
        words = [sys.executable, "-m", "spptw.experiment", name, "task", "list.json", output, *more]
        subprocess.run(words, cwd=folder, check=True, env=os.environ | (env or {}))
        return records.load(folder / output, kind)

    (row,) = job("solve", "runs/a/f/1.json", records.BATCH, "log")["rows"]
    if row.get("takes_turns"):
        row |= job("timing", "f/1.json", records.TIMES, "1")["runs"][row["run"]]
    return {"message": ""} | row


def git(folder, command, message="", tag=None):
    """`init`, or `commit` all files and return the commit."""

    def run(*words):
        who = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        return subprocess.check_output(["git", *who, *words], cwd=folder, text=True).strip()

    if command == "init":
        return run("init", "--quiet")
    run("add", "--all")
    run("commit", "--quiet", "--message", message)
    if tag:
        run("tag", "--force", tag)
    return run("rev-parse", "HEAD")


def alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def judge_the_five(folder, bin_folder=BIN):
    """An honest, a lying, a crashing, a hanging and a hungry solver in one experiment."""
    shutil.copy(ROOT / "tests" / "solvers" / "plugins.py", folder)
    expected = {
        "honest": ["optimal"] * 3,
        "lying": ["wrong"] * 3,
        "crashing": ["optimal", "error", "optimal"],
        "hanging": ["optimal", "time_limit", "optimal"],
        "hungry": ["optimal", "memory_limit", "optimal"],
        "settling": ["wrong"] * 3,
    }
    config = {
        "name": "five",
        "algorithms": [{"name": name, "function": f"plugins:{name}"} for name in expected],
        "families": [{"name": "G", "generator": "acyclic", "customers": 8, "count": 3}],
        "limits": {"seconds": 8, "memory_mb": 400},
        "timing": ONCE,
    }
    printed = snakemake(folder, config, status=1, bin_folder=bin_folder)
    found = rows(folder, config)
    assert {n: [r["status"] for r in found if r["algorithm"] == n] for n in expected} == expected
    assert "7 wrong or in error" in printed
    page = (folder / "reports" / "five" / "report.html").read_text("utf-8")
    assert (
        page.index("Wrong answers and errors: 7") < page.index("signal 6") < page.index("Verdict")
    )
    pids = (folder / "pids.txt").read_text().split()
    assert len(pids) == 6
    assert not any(alive(int(pid)) for pid in pids)


def compile_tables(folder, preamble=""):
    """Set every table and macro with pdflatex."""
    tables = [path.stem for path in folder.glob("*.tex") if path.stem != "macros"]
    macros = re.findall(r"newcommand\{(\\\w+)\}", (folder / "macros.tex").read_text())
    body = ""
    for name in tables:
        is_bare = "in a table environment" in (folder / f"{name}.tex").read_text()
        begin, end = ("\\begin{table}", "\\end{table}") if is_bare else ("", "")
        body += f"{begin}\\input{{{name}}}{end}\\clearpage\n"
    (folder / "paper.tex").write_text(
        f"\\documentclass{{article}}{preamble}\\input{{macros}}\\begin{{document}}\n"
        f"{' '.join(macros)}\n{body}\\end{{document}}\n"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Missing character" not in (folder / "paper.log").read_text(errors="replace")
