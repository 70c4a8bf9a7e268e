"""`make test-wheel`: the built wheel, alone in a new environment, outside the checkout."""

import re
import shutil
import subprocess
import sys

from conftest import ROOT, table
from experiments import judge_the_five


def test_the_wheel_runs_experiments_in_a_workspace(tmp_path):
    def run(*words, cwd=tmp_path):
        subprocess.run(list(map(str, words)), cwd=cwd, check=True)

    tools, workspace = tmp_path / "env" / "bin", tmp_path / "my workspace"
    run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", ROOT)
    run(sys.executable, "-m", "venv", "env")
    run(
        tools / "pip", "install", "--quiet", "-c", ROOT / "constraints.txt", *tmp_path.glob("*.whl")
    )
    run(tools / "spptw", "init", workspace)

    run(tools / "snakemake", "--cores", 8, cwd=workspace)
    rows = table(workspace / "reports" / "paper" / "results.csv")
    assert [(row["status"], row["check"]) for row in rows] == [("optimal", "route")] * 88
    run(tools / "snakemake", "--report", "snakemake.html", cwd=workspace)
    assert "reports/paper" in (workspace / "snakemake.html").read_text("utf-8")
    template = "import spptw, my_labelling as m; assert m.solve(spptw.read('C101'))['routes']"
    run(tools / "python", "-c", template, cwd=workspace)
    judge_the_five(workspace, tools)

    # A referee follows the README of the paper's archive, with nothing else.
    run(tools / "spptw", "archive", "config/config.yaml", tmp_path / "paper.zip", cwd=workspace)
    theirs = {path.name: path.read_bytes() for path in workspace.glob("reports/paper/tables/*")}
    shutil.rmtree(workspace)
    shutil.rmtree(tmp_path / "env")
    shutil.unpack_archive(tmp_path / "paper.zip", referee := tmp_path / "referee")
    shutil.rmtree(referee / "reports" / "paper" / "tables")
    rebuild, rerun = re.findall(r"```sh\n(.*?)```", (referee / "README.md").read_text(), re.S)
    run("bash", "-ec", rebuild.replace("python3", sys.executable), cwd=referee)
    assert {p.name: p.read_bytes() for p in referee.glob("reports/paper/tables/*")} == theirs
    run("bash", "-ec", rerun, cwd=referee)
