"""Whole experiments through Snakemake."""

import json
import re
import shutil
import subprocess

import pytest
import yaml
from conftest import ROOT
from experiments import ONCE, compile_tables, judge_the_five, rows, snakemake

from spptw.workspace import init

EXAMPLE = ROOT / "instances" / "examples" / "own-solver"
AWKWARD = '=Dépôt 中 "α" <b>_&%#$ \\\'{x}'


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """The docs' example, with the paper's algorithms, more families and awkward names added."""
    folder = tmp_path_factory.mktemp("a workspace's $HOME")
    init(folder)
    shutil.copy(EXAMPLE / "our_solver.py", folder)
    shutil.copy(ROOT / "tests" / "solvers" / "plugins.py", folder)
    shutil.copy(EXAMPLE.parent / "delivery.json", folder / "a $(b) {c}.json")
    config = yaml.safe_load((EXAMPLE / "mine.yaml").read_text())
    config["algorithms"] += [{"name": AWKWARD, "builtin": "lc"}]
    guessing = {"name": "guess", "function": "plugins:guessing", "vary": {"among": [1, 5]}}
    config["algorithms"] += [guessing | {"seeds": 2}]
    config["report"] = {"booktabs": True}
    config["families"][0] |= {"solomon": "R10[12]"}
    config["families"][1] |= {"count": 1}
    config["families"] += [
        {"name": AWKWARD, "files": "a*.json"},
        {"name": "_cg", "solomon": "R101", "customers": 10, "rounds": 3},
    ]
    config["timing"] = {"repeats": 2, "sets": 1}
    snakemake(folder, config, fork_workers=True)
    return folder, config, folder / "reports" / "mine"


def test_the_docs_show_the_example_that_is_run():
    page = (ROOT / "docs" / "guides" / "own-solver.md").read_text("utf-8")
    for name in ("our_solver.py", "mine.yaml"):
        assert (EXAMPLE / name).read_text() in page


def test_every_row_is_solved_and_checked(finished):
    found = [row for row in rows(*finished[:2]) if not row["seed"]]
    assert len(found) == 3 * (2 + 3 + 1 + 3)
    assert {(row["status"], row["check"]) for row in found} == {("optimal", "route")}
    assert {row["algorithm"] for row in found} == {"blocs", "ours", f"'{AWKWARD}"}
    assert {(row["clock"], row["timed"]) for row in found} == {("call", "side by side")}
    assert all(row["seconds"] == row["first_seconds"] != row["repeated_seconds"] for row in found)
    assert all(row["host"] and row["cpu"] and float(row["peak_mb"]) > 0 for row in found)
    assert found[-9]["round"] == "1"


def test_a_heuristic_has_a_row_for_each_variant_and_seed(finished):
    found = [row for row in rows(*finished[:2]) if row["seed"]]
    assert [(row["algorithm"], row["seed"]) for row in found] == 9 * [
        (f"guess among={among}", seed) for among in (1, 5) for seed in "12"
    ]
    assert {(row["status"], row["check"]) for row in found} == {("feasible", "route")}
    missed = {row["algorithm"] for row in found if float(row["gap"]) > 0}
    assert missed == {"guess among=5"}


def test_the_record_and_the_page(finished):
    _, config, report = finished
    record = json.loads((report / "experiment.json").read_text("utf-8"))
    assert record["config"]["seed"] == 2010
    assert list(record["code"]) == ["blocs", "ours", AWKWARD, "guess among=1", "guess among=5"]
    assert "numba" in record["versions"]
    page = (report / "report.html").read_text("utf-8")
    assert "&lt;b&gt;_&amp;%#$" in page
    assert "<b>" not in page
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    figures = {path.stem for path in report.glob("figures/*.pdf")}
    assert {"sweep_grids", "cactus", "performance_profile", "figure4_example"} < figures
    assert page.count("<img") == len(figures) == len(list(report.glob("figures/*.png")))
    again = snakemake(finished[0], config)
    assert "Nothing to be done" in again
    assert again.endswith((report / "summary.txt").read_text("utf-8"))
    assert again.endswith("The report is in reports/mine/report.html\n")
    assert snakemake(finished[0], config, env={"SPPTW_BRIEF": "1"}).count("\n") < 25


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_tables_compile(finished, tmp_path):
    shutil.copytree(finished[2] / "tables", tmp_path, dirs_exist_ok=True)
    tables = [path.stem for path in tmp_path.glob("*.tex") if path.stem != "macros"]
    assert len(tables) == 11
    assert "\\spptwOursTimeRatio" in (tmp_path / "macros.tex").read_text()
    assert "\\toprule" in (tmp_path / "table1.tex").read_text()
    if subprocess.run(["kpsewhich", "booktabs.sty"], capture_output=True).returncode:
        pytest.skip("booktabs is not installed")
    compile_tables(tmp_path, "\\usepackage{booktabs}")


def test_a_mistyped_key_stops_the_run_before_any_job(tmp_path):
    init(tmp_path)
    config = {"name": "x", "families": [{"name": "a", "solomon": "C101", "custmers": 5}]}
    printed = snakemake(tmp_path, config, status=1)
    assert "families[0].custmers: unknown key; did you mean customers?" in printed
    assert "Traceback" not in printed
    assert not (tmp_path / "reports").exists()


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """One round under ng-routes, which the docs' example ignores."""
    init(folder := tmp_path_factory.mktemp("small"))
    shutil.copy(EXAMPLE / "our_solver.py", folder)
    family = {"name": "cg", "solomon": "R112", "customers": 8, "rounds": 1, "ng": 8}
    algorithms = ["fast", {"name": "ours", "function": "our_solver:solve"}]
    config = {"name": "x", "algorithms": algorithms, "families": [family], "timing": ONCE}
    return folder, config, snakemake(folder, config, status=1, fork_workers=True)


def test_a_plug_in_that_ignores_the_rules_is_wrong(small):
    folder, config, printed = small
    assert "again while it remembers it" in printed
    assert [row["status"] for row in rows(folder, config)] == ["optimal", "wrong"]
    assert (folder / "reports" / "x" / "figures" / "bounds.png").exists()


def test_deleted_files_come_back_and_a_plot_can_be_asked_for(small):
    folder, config, _ = small
    gone = [
        folder / "reports/x/tables/negative_columns.tex",
        folder / "reports/x/figures/bounds.pdf",
    ]
    for path in gone:
        path.unlink()
    asked = "reports/x/figures/growth.pdf"
    assert not (folder / asked).exists()
    assert "rule solve" not in snakemake(folder, config, asked)
    assert all(path.exists() for path in [*gone, folder / asked])
    doomed = snakemake(folder, config, "--delete-all-output", "--dry-run")
    assert all(path.name in doomed for path in gone)


def test_each_solver_gets_its_status(tmp_path):
    init(tmp_path)
    judge_the_five(tmp_path)
