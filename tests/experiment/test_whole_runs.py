"""`task: bound`. One experiment serves all tests that need one."""

import json
import os
import runpy
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest
from conftest import ROOT
from experiments import compile_tables, rows, snakemake
from studies import cells, values

import spptw
from spptw.experiment import records
from spptw.experiment.collect import cross_check
from spptw.experiment.config.fields import ConfigError
from spptw.experiment.config.file import load_config
from spptw.experiment.measure import stopwatch
from spptw.experiment.measure.activity import Activity
from spptw.experiment.plan import fingerprint
from spptw.experiment.plan.jobs import Plan
from spptw.experiment.results import read_results
from spptw.report.figures import convergence
from spptw.report.study import Study
from spptw.report.tables.catalogue import tables
from spptw.workspace import init

PRICERS = ROOT / "tests" / "solvers" / "pricers.py"
BEHAVIOURS = runpy.run_path(str(PRICERS))["BY_INSTANCE"]
CONFIG = {
    "name": "whole",
    "task": "bound",
    "algorithms": ["lc", {"name": "mine", "function": "pricers:solve"}],
    "families": [{"name": "R", "solomon": [name[:4] for name in BEHAVIOURS], "customers": 12}],
    "limits": {"seconds": 1},
    "timing": {"warmups": 0, "repeats": 2, "sets": 1, "seconds": 0.01},
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    init(folder)
    shutil.copy(PRICERS, folder)
    printed, found = snakemake(folder, CONFIG, status=1), rows(folder, CONFIG)
    return SimpleNamespace(
        folder=folder,
        report=folder / "reports" / "whole",
        printed=printed,
        lc={row["instance"]: row for row in found if row["algorithm"] == "lc"},
        mine={BEHAVIOURS[row["instance"]].__name__: row for row in found[1::2]},
    )


def test_a_row_is_a_whole_column_generation(run):
    for name, row in run.lc.items():
        known = spptw.bound(name[:4], customers=12, pricer="lc")
        assert (row["status"], row["check"], row["gap"]) == ("optimal", "bound", "0.0")
        assert float(row["cost"]) == float(row["bound"]) == pytest.approx(known.bound)
        assert (int(row["rounds"]), int(row["columns"])) == (known.rounds, known.columns)
        parts = [float(row[part]) for part in ("pricing_seconds", "master_seconds")]
        assert 0 < min(parts) < sum(parts) < 1.01 * float(row["seconds"])
    first, honest = run.lc["R101_12"], run.mine["honest"]
    same = ("status", "check", "cost", "rounds", "labels_tested", "timed")
    assert [honest[key] for key in same] == [first[key] for key in same]
    assert (first["timed"], first["repeated_seconds"]) == ("side by side", "")
    assert (first["task"], first["format"]) == ("bound", "spptw-results/5")


@pytest.mark.parametrize(
    ("pricer", "message"),
    [
        ("blind", "the bound is not proven"),
        ("late", "after its window closes"),
        ("<lambda>", "in round 1, a route names the unknown node"),
    ],
)
def test_a_wrong_pricer_is_found_out(run, pricer, message):
    row = run.mine[pricer]
    assert (row["status"], row["bound"], row["gap"]) == ("wrong", "", "")
    assert message in row["message"]


def test_a_heuristic_has_a_gap_and_no_bound(run):
    row = run.mine["heuristic"]
    assert (row["status"], row["check"], row["bound"]) == ("feasible", "columns", "")
    assert float(row["gap"]) == pytest.approx(float(row["cost"]) / float(row["best_cost"]) - 1)
    assert row["best_cost"] == run.lc["R103_12"]["cost"]


def test_a_run_at_the_limit_says_how_far_it_came(run):
    slow, hanging = run.mine["slow"], run.mine["hanging"]
    assert slow["status"] == hanging["status"] == "time_limit"
    assert float(slow["bound"]) < float(run.lc["R106_12"]["cost"]) < float(slow["cost"])
    assert hanging["cost"] == ""


def test_compiling_counts_towards_no_limit(run):
    assert run.mine["compiling"]["status"] == "optimal"


def test_compiling_is_in_no_part_of_a_run(monkeypatch):
    now, queued, activity = 0.0, 0.0, Activity()
    monkeypatch.setattr(stopwatch, "perf_counter", lambda: now)
    monkeypatch.setattr(stopwatch.Stopwatch, "_queued", lambda _: queued)
    watch = stopwatch.Stopwatch(lambda: activity.compile_seconds)
    now, queued = 3.0, 1.0
    assert watch() == 2
    now, queued, activity.compile_seconds = 13.0, 6.0, 8.0  # half of all ten seconds was waiting
    assert watch() == pytest.approx(3)


def test_the_report(run):
    study = Study.load(run.report)
    assert "Its answer was wrong in 3 runs" in run.printed
    assert "Time is that of a whole column generation." in run.printed
    assert "negative column" not in run.printed
    finished = [run.mine[name] for name in ("honest", "heuristic", "compiling")]
    # A pricer that was ever wrong gets no ratios.
    spoilt = study.everything[study.everything["status"] == "wrong"]["instance"]
    results = [
        r for r in read_results(run.report / "results.csv") if r["instance"] not in {*spoilt}
    ]
    for word, column in (("PricingTime", "pricing_seconds"), ("Rounds", "rounds")):
        product = 1
        for row in finished:
            product *= float(row[column]) / float(run.lc[row["instance"]][column])
        ratio = float(values(Study.of(results, study.record))[f"Mine{word}Ratio"])
        assert ratio == pytest.approx(product ** (1 / 3), rel=0.006)
    bound = f"{float(run.lc['R101_12']['bound']):.2f}"
    first = cells(tables(study)["whole_runs"])[1]
    assert first[:6] == ["R", "R101_12", "lc", "optimal", bound, bound]

    plotted = convergence.by_instance(study, "R")
    assert [len(runs) for runs in plotted.values()] == [2, 1, 2, 1, 2, 1, 2, 1]
    for name, runs in plotted.items():
        seconds, cost, proven = runs[0][1][:, -1]
        assert seconds <= float(run.lc[name]["seconds"])
        assert cost == proven == float(run.lc[name]["cost"])
    assert 'id="plot-bounds_R"' in (run.report / "report.html").read_text("utf-8")
    if shutil.which("pdflatex"):
        compile_tables(run.report / "tables")


def test_another_limit_repeats_only_the_runs_that_it_could_change(run, tmp_path, monkeypatch):
    shutil.copytree(run.folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    plan = Plan(load_config([], CONFIG | {"limits": {"seconds": 1.5}}))
    task = plan.solve_task(SimpleNamespace(algorithm="mine", family="R", number="1"))
    (tmp_path / "task").write_text(json.dumps(task))
    listed = records.load("instances/whole/R/batch.1.json", records.MANIFEST)["instances"]
    kept = [entry for entry in listed if entry["instance"] in ("R101_12", "R106_12")]
    records.save(manifest := "instances/whole/R/two.json", records.MANIFEST, {"instances": kept})
    output = "reports/whole/runs/mine/R/1.json"
    before = {row["run"] for row in records.load(output, records.BATCH)["rows"]}
    job = [sys.executable, "-m", "spptw.experiment", "solve", "task", manifest, output, os.devnull]
    subprocess.run(job, check=True)
    after = records.load(output, records.BATCH)["rows"]
    assert [row["run"] in before for row in after] == [True, False]


def test_a_bound_that_was_not_confirmed_is_set_against_the_others():
    row = {"status": "optimal", "check": "columns", "slack": 1e-4}
    high = row | {"algorithm": "a", "cost": 101, "route_cost": 101}
    low = row | {"algorithm": "b", "cost": 100, "route_cost": 100, "status": "time_limit"}
    cross_check([high, low], "solution")
    assert (high["status"], low["status"], low["check"]) == ("wrong", "time_limit", "columns")


def test_a_single_solve_is_never_taken_for_a_whole_run():
    one = {"algorithms": ["lc"]}
    plans = [Plan(load_config([], CONFIG | one | {"task": task})) for task in ("solve", "bound")]
    assert len({plan.identity("lc") for plan in plans}) == 2
    assert len({records.digest(plan.batches["R/1"].task()) for plan in plans}) == 2


def test_saved_runs_depend_on_the_code_of_their_own_task(monkeypatch):
    def identities():
        for cached in (fingerprint.measuring_code, fingerprint.code_hash):
            cached.cache_clear()
        configs = (CONFIG | {"algorithms": ["lc"], "task": task} for task in ("solve", "bound"))
        return [Plan(load_config([], config)).identity("lc") for config in configs]

    before, real = identities(), fingerprint.file_hash
    for file, changed in {
        "tasks/solve.py": [True, False],
        "routing/pricers.py": [False, True],
    }.items():
        monkeypatch.setattr(
            fingerprint, "file_hash", lambda p, f=file: "0" if str(p).endswith(f) else real(p)
        )
        assert [old != new for old, new in zip(before, identities(), strict=True)] == changed
    monkeypatch.undo()
    assert identities() == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"task": "bounds"}, "task: must be one of solve, bound"),
        ({"families": [{"name": "G", "generator": "grid"}]}, "grid has no customers"),
        ({"families": [{"name": "R", "solomon": "R101", "rounds": 3}]}, "leave out rounds"),
        ({"families": [{"name": "R", "solomon": "R101", "duals": "d"}]}, "leave out duals"),
        ({"algorithms": [{"name": "c", "command": "sh {instance}"}]}, "needs role: pricer"),
        ({"algorithms": [{"name": "lc", "reports_seconds": True}]}, "cannot report"),
        ({"report": {"clock": "repeated"}}, "report.clock: with task: bound"),
    ],
)
def test_what_a_whole_run_cannot_honour_is_refused(change, message):
    with pytest.raises(ConfigError, match=message):
        load_config([], CONFIG | change)
