"""What earlier releases stored still opens."""

import pickle
import re
import shutil

import pytest
from conftest import DATA, table
from experiments import compile_tables

import spptw
from spptw.experiment import records
from spptw.experiment.config.file import load_config
from spptw.experiment.plan.jobs import Plan
from spptw.experiment.results import read_results
from spptw.report import page
from spptw.report.figures import blocs
from spptw.report.figures import catalogue as plots
from spptw.report.study import Study
from spptw.report.tables import catalogue
from spptw.report.tables.macros import macros

FIRST = DATA / "released" / "02afd89"
REPORT = FIRST / "reports" / "old"
SECOND = DATA / "released" / "3180d54"
THIRD = DATA / "released" / "fd4f740"


def test_results_lose_nothing():
    stored = table(REPORT / "results.csv")
    for cells, row in zip(stored, read_results(REPORT / "results.csv"), strict=True):
        for column, cell in cells.items():
            assert not cell or row[column] in (cell, isinstance(row[column], float) and float(cell))


def test_results_give_a_whole_report(tmp_path):
    shutil.copytree(REPORT, tmp_path, dirs_exist_ok=True)
    for part in (catalogue, plots, blocs, page):
        part.write(tmp_path)
    seconds = {
        (r["instance"], r["algorithm"]): float(r["seconds"]) for r in table(REPORT / "results.csv")
    }
    product = 1
    for name in ("G_1", "G_2", "G_3"):
        product *= seconds[name, "blocs"] / seconds[name, "lc"]
    assert float(macros(Study.load(tmp_path))["BlocsTimeRatio"].text) == pytest.approx(
        product ** (1 / 3), rel=0.006
    )
    assert "The clocks differ" in (tmp_path / "summary.txt").read_text("utf-8")


def test_a_paper_finds_the_tables_and_macros_of_the_last_release(tmp_path):
    shutil.copytree(SECOND / "reports" / "old", tmp_path, dirs_exist_ok=True)
    catalogue.write(tmp_path)
    tables = "table1 like_for_like solved ratios time_by_family shifted_means gaps by_instance"
    assert set(tables.split()) < {path.stem for path in tmp_path.glob("tables/*.tex")}
    then, now = (
        dict(re.findall(r"\\spptw(\w+)\}\{(.*)\}", path.read_text()))
        for path in (SECOND / "macros.tex", tmp_path / "tables" / "macros.tex")
    )
    assert then.keys() < now.keys()
    # Ratios of fast's counters and relative gaps on rounds were wrong to give.
    kept = [name for name in then if not re.search("NbLab|Tested|Comparisons|Gap|P$", name)]
    assert len(kept) == 11
    assert [now[name] for name in kept] == [then[name] for name in kept]


def test_saved_solves_and_instances():
    (saved,) = REPORT.glob("runs/ours/saved.solves/*.json")
    run = records.load(saved, records.RUN)
    rows = records.load(REPORT / "runs" / "ours" / "G" / "1.json", records.BATCH)["rows"]
    (row,) = (row for row in rows if run.items() <= row.items())
    folder = FIRST / "instances" / "old" / "G"
    assert len(records.load(folder / "batch.1.json", records.MANIFEST)["instances"]) == 3
    result = spptw.solve(spptw.read(folder / f"{row['instance']}.json"))
    assert result.cost == pytest.approx(run["cost"])


def test_configs(monkeypatch):
    monkeypatch.chdir(DATA.parents[1] / "instances" / "examples" / "own-solver")
    recorded = records.load(REPORT / "experiment.json", records.EXPERIMENT)["config"]
    assert load_config([FIRST / "old.yaml"]) == load_config([], recorded)
    assert list(Plan(load_config([], recorded)).algorithms) == ["lc", "blocs", "ours"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_their_tables_need_no_package(tmp_path):
    shutil.copytree(REPORT, tmp_path, dirs_exist_ok=True)
    catalogue.write(tmp_path)
    compile_tables(tmp_path / "tables")


def test_a_pickled_instance_and_result():
    instance, result = pickle.loads((SECOND / "solved.pickle").read_bytes())
    assert (result.cost, result.path, result.times) == (2, ["s", "u", "t"], [480, 484, 488])
    assert [route.cost for route in spptw.solve(instance, "labelling", routes=2).routes] == [2, 9]
    assert instance.resources == (spptw.Resource("load", [1, 1, 1], [2, 2, 2]),)


def test_instances_with_resources_and_their_saved_solves_and_timings():
    report = SECOND / "reports" / "old"
    for row in read_results(report / "results.csv"):
        path = SECOND / "instances" / "old" / "cg" / f"{row['instance']}.json"
        assert spptw.solve(spptw.read(path)).cost == pytest.approx(row["cost"])
    rows = records.load(report / "runs" / "fast" / "cg" / "1.json", records.BATCH)["rows"]
    times = records.load(report / "runs" / "side.by.side" / "cg" / "1.json", records.TIMES)
    turns = [records.load(path, records.TIMING) for path in report.glob("runs/saved.timings/*")]
    assert {row["run"] for row in rows} < set(times["runs"])
    assert set(times["runs"]) == {run for saved in turns for run in saved["turns"]}


def test_pickles_of_plans_bounds_and_lists_with_extensions():
    stored = pickle.loads((THIRD / "solved.pickle").read_bytes())
    assert (stored["plan"].cost, stored["plan"].routes) == (115.2, [[2, 4], [3, 1]])
    schedule = stored["plan"].schedule
    assert schedule.stop.tolist() == [0, 2, 4, 0, 0, 3, 1, 0]
    assert schedule.groupby("route").cost.last().sum() == pytest.approx(115.2)
    assert (stored["plan"].vehicle_types, stored["plan"].left_out) == (["0", "0"], [])
    assert stored["plan"].plot().axes[0].get_xlabel() == ""  # it has its coordinates
    assert stored["bound"].bound == stored["progress"].master_value == 115.2
    assert all(map(repr, (stored["plan"], stored["bound"], stored["extended"])))
    assert (stored["plan"].root_bound, stored["plan"].counters) == (None, {})
    assert stored["instance"] == spptw.read(THIRD / "cuts.json")
    assert [route.cost for route in stored["listed"].routes] == [2.5, 9]
    assert [route.states[0][-1] for route in stored["extended"].routes] == [1, 0]
    assert spptw.solve(stored["instance"], extensions=stored["rules"]).cost == 3.5


def test_whole_runs_give_a_report(tmp_path):
    shutil.copytree(THIRD / "reports" / "old", tmp_path, dirs_exist_ok=True)
    assert [row["cost"] for row in read_results(tmp_path / "results.csv")] == [115.2] * 2
    assert records.load(tmp_path / "runs" / "fast" / "R" / "1.json", records.BATCH)["rows"]
    recorded = records.load(tmp_path / "experiment.json", records.EXPERIMENT)["config"]
    assert load_config([THIRD / "old.yaml"]) == load_config([], recorded)
    for part in (catalogue, plots, page):
        part.write(tmp_path)
    assert "115.2" in (tmp_path / "tables" / "whole_runs.tex").read_text()
