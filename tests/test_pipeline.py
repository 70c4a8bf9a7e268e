"""Whole experiments through Snakemake."""

import json
import re
import shutil
import subprocess

import pytest
import yaml
from conftest import ROOT
from experiments import judge_the_five, rows, snakemake

from spptw.workspace import init

EXAMPLE = ROOT / "instances" / "examples" / "own-solver"
AWKWARD = '=Dépôt 中 "α" <b>_&%#$ \\\'{x}'


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """The docs' example, with the paper's algorithms, more families and awkward names added."""
    folder = tmp_path_factory.mktemp("a workspace's $HOME")
    init(folder)
    shutil.copy(EXAMPLE / "our_solver.py", folder)
    shutil.copy(EXAMPLE.parent / "delivery.json", folder / "a $(b) {c}.json")
    config = yaml.safe_load((EXAMPLE / "mine.yaml").read_text())
    config["algorithms"] += [{"name": AWKWARD, "builtin": "lc"}]
    config["families"] += [
        {"name": AWKWARD, "files": "a*.json"},
        {"name": "_cg", "solomon": "R101", "customers": 10, "rounds": 3},
    ]
    config["timing"] = {"repeats": 2}
    snakemake(folder, config)
    return folder, config, folder / "reports" / "mine"


def test_the_docs_show_the_example_that_is_run():
    page = (ROOT / "docs" / "own-solver.md").read_text("utf-8")
    for name in ("our_solver.py", "mine.yaml"):
        assert (EXAMPLE / name).read_text() in page


def test_every_row_is_solved_and_checked(finished):
    found = rows(*finished[:2])
    assert len(found) == 3 * (12 + 9 + 1 + 3)
    assert {(row["status"], row["check"]) for row in found} == {("optimal", "route")}
    clocks = {row["algorithm"]: row["clock"] for row in found}
    assert clocks == {"blocs": "search", "ours": "call", f"'{AWKWARD}": "search"}
    assert all(row["host"] and row["cpu"] and float(row["peak_mb"]) > 0 for row in found)
    assert found[-9]["round"] == "1"


def test_the_record_and_the_page(finished):
    _, config, report = finished
    record = json.loads((report / "experiment.json").read_text("utf-8"))
    assert record["config"]["seed"] == 2010
    assert list(record["code"]) == ["blocs", "ours", AWKWARD]
    assert "numba" in record["versions"]
    page = (report / "report.html").read_text("utf-8")
    assert "&lt;b&gt;_&amp;%#$" in page
    assert "<b>" not in page
    assert not re.search(r'(src|href)="(?!data:)', page)
    figures = {path.stem for path in report.glob("figures/*.pdf")}
    assert {"sweep_grids", "cactus", "performance_profile", "figure4_example"} < figures
    assert page.count("<img") == len(figures) == len(list(report.glob("figures/*.png")))
    assert "Nothing to be done" in snakemake(finished[0], config)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_tables_compile(finished, tmp_path):
    shutil.copytree(finished[2] / "tables", tmp_path, dirs_exist_ok=True)
    tables = [path.stem for path in tmp_path.glob("*.tex") if path.stem != "macros"]
    assert len(tables) == 7
    macros = re.findall(r"newcommand\{(\\\w+)\}", (tmp_path / "macros.tex").read_text())
    assert "\\spptwOursTimeRatio" in macros
    body = "".join(f"\\begin{{table}}\\input{{{name}}}\\end{{table}}\n" for name in tables)
    (tmp_path / "paper.tex").write_text(
        "\\documentclass{article}\\input{macros}\\begin{document}\n"
        f"{' '.join(macros)}\n{body}\\end{{document}}\n"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Missing character" not in (tmp_path / "paper.log").read_text(errors="replace")


def test_a_mistyped_key_stops_the_run_before_any_job(tmp_path):
    init(tmp_path)
    config = {"name": "x", "families": [{"name": "a", "solomon": "C101", "custmers": 5}]}
    printed = snakemake(tmp_path, config, status=1)
    assert "families[0].custmers: unknown key; did you mean customers?" in printed
    assert "Traceback" not in printed
    assert not (tmp_path / "reports").exists()


def test_each_solver_gets_its_status(tmp_path):
    init(tmp_path)
    judge_the_five(tmp_path)
