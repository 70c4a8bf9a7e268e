"""`make test-wheel`: the built wheel, alone in a new environment, outside the checkout."""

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
