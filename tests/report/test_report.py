"""Statistics and wording, on rows made up for the purpose."""

import math
import re

import numpy as np
import pytest

from spptw.experiment.config.file import load_config
from spptw.experiment.results import COLUMNS, TEXT
from spptw.report import plots, statistics, summary, verdict
from spptw.report.cautions import cautions
from spptw.report.macros import macros
from spptw.report.markup import latex
from spptw.report.study import Study
from spptw.report.tables import tables

BLANK = {column: "" if column in TEXT else math.nan for column in COLUMNS}


def study(report=None, **by_algorithm):
    """Each algorithm's rows, as mappings or as a time; None is a run that hit the limit."""
    rows = []
    for name, runs in by_algorithm.items():
        for index, run in enumerate(runs):
            run = {"status": "time_limit"} if run is None else run
            run = run if isinstance(run, dict) else {"seconds": run}
            known = {"family": "F", "instance": str(index), "algorithm": name, "status": "optimal"}
            rows.append(BLANK | known | run)
    families = [{"name": "F", "generator": "grid"}]
    settings = {"name": "x", "algorithms": list(by_algorithm), "families": families}
    config = load_config([], settings | {"report": report or {}})
    return Study.of(rows, {"config": config.resolved()})


def cells(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


def timed(*by_set):
    """A row that was timed side by side."""
    seconds = float(np.exp(np.log(by_set).mean()))
    return {
        "seconds": seconds,
        "seconds_by_set": " ".join(map(str, by_set)),
        "timed": "side by side",
    }


def test_one_solver_that_always_fails_empties_no_other_figure():
    found = study(lc=[1, 4, 100, 3], blocs=[2, 32, None, None], fast=[None] * 4)
    ratios = statistics.against_baseline(found, "seconds")
    assert (ratios["blocs"].mean, ratios["blocs"].pairs) == (pytest.approx(4), 2)
    assert ratios["fast"].pairs == 0
    assert [row[:2] for row in cells(tables(found)["table1"])[2:]] == [
        ["DP_LC", "27,000"],
        ["DP_Blocs", "17,000 (2)"],
        ["fast", "–"],
    ]
    assert (macros(found)["BlocsTimeRatio"], macros(found)["BlocsTimePairs"]) == ("4.00", "2")
    assert macros(found)["SolvedFast"] == "0"


def test_a_stopped_run_counts_at_its_limit():
    found = study(
        {"shift": 1}, lc=[0, 3], fast=[None, {"status": "wrong", "seconds": 1}], blocs=[0, None]
    )
    # sqrt(1 * 4) - 1, and sqrt(1 * 601) - 1
    assert cells(tables(found)["shifted_means"])[1] == [
        "F",
        "2",
        "1,000",
        "600,000 (2)",
        "23,515 (1)",
    ]


def test_interval_and_test():
    runs = {"lc": [{"nb_lab": 1}] * 8, "blocs": [{"nb_lab": n} for n in range(2, 10)]}
    ratio = statistics.against_baseline(study(**runs), "nb_lab")["blocs"]
    assert ratio.p == pytest.approx(2 / 2**8)  # all eight differences have one sign
    # exp(1.600 +- 2.365 * 0.516 / sqrt(8))
    assert (ratio.low, ratio.mean, ratio.high) == pytest.approx((3.219, 4.954, 7.625), rel=0.002)
    assert ratio.finding == "more"


def test_one_instance_has_an_interval_from_its_sets():
    found = study(lc=[timed(1, 2, 4)], blocs=[timed(1, 2.2, 4.84)])
    ratio = statistics.against_baseline(found, "seconds")["blocs"]
    half = 1.1 ** (4.303 / 3**0.5)  # the ratios are 1, 1.1 and 1.21
    assert (ratio.low, ratio.mean, ratio.high) == pytest.approx(
        (1.1 / half, 1.1, 1.1 * half), rel=1e-3
    )
    assert cells(tables(found)["time_by_family"])[1][-1] == "no difference seen"
    assert summary.headlines(found)[1].endswith("no difference was seen.")


def test_times_taken_apart_allow_for_drift():
    ratio = statistics.against_baseline(study(lc=[0.01] * 30, blocs=[0.012] * 30), "seconds")[
        "blocs"
    ]
    assert ratio.finding == "no difference seen"


def test_zero_counts_are_shifted():
    runs = {"lc": [{"nb_lab": 3}, {"nb_lab": 15}], "blocs": [{"nb_lab": 0}, {"nb_lab": 3}]}
    ratio = statistics.against_baseline(study(**runs), "nb_lab")["blocs"]
    assert (ratio.mean, ratio.shifted) == (pytest.approx(0.25), True)


def test_the_report_has_its_own_baseline_order_and_names():
    report = {
        "baseline": "fast",
        "algorithms": ["blocs", "fast"],
        "names": {"blocs": "B", "F": "Eff"},
    }
    found = study(report, lc=[1], blocs=[2], fast=[8])
    assert cells(tables(found)["time_by_family"])[1][:3] == ["B", "Eff", "0.250"]
    assert cells(tables(found)["by_instance"]) == [
        ["Family", "Instance", "best cost", "fast", "B"],
        ["Eff", "0", "–", "8,000", "2,000"],
    ]
    assert macros(found)["BlocsSpeedup"] == "4.00"


def test_without_the_paper_nothing_speaks_of_it():
    def words(report):
        found = tables(study(report, lc=[1], blocs=[2])).values()
        return " ".join(f"{table.title} {cells(table)} {table.note}" for table in found)

    assert not re.search("paper|DP_|resolT|Table 1", words({"paper": False}))
    assert all(word in words({}) for word in ("paper", "DP_", "resolT", "Table 1"))


def test_seeds_make_one_figure_for_an_instance():
    seeds = [
        {
            "instance": "0",
            "seed": seed,
            "status": "feasible",
            "seconds": s,
            "gap": gap,
            "best_cost": -5,
        }
        for seed, s, gap in ((1, 2, 0.0), (2, 8, 0.3))
    ]
    found = study(lc=[{"seconds": 1, "gap": 0, "best_cost": -5}], fast=seeds)
    assert cells(tables(found)["by_instance"])[1][2:] == ["−5", "1,000", "4,000 (15.0%)"]
    assert cells(tables(found)["gaps"])[2] == ["fast", "2", "2", "1", "15.0%", "30.0%", "0.0%"]
    assert statistics.profile(found)["fast"].size == 0


def test_a_long_table_is_set_in_parts():
    parts = tables(study(lc=[1] * 90))["by_instance"].parts()
    assert [(part[0].header, len(part) - 1) for part in parts] == [
        (True, 40),
        (True, 40),
        (True, 10),
    ]


def test_profiles_count_unsolved_and_wrong_runs():
    found = study(lc=[1, 6, None, 2], fast=[3, 2, None, {"status": "wrong", "seconds": 1}])
    assert {k: v.tolist() for k, v in statistics.profile(found).items()} == {
        "lc": [1, 1, 3],
        "fast": [1, 3],
    }
    assert found.count() == 4


def test_the_verdict_follows_the_numbers():
    def run(*values):
        names = ("seconds", "nb_lab", "nb_lab_dom", "labels_tested", "comparisons")
        return [dict(zip(names, values, strict=True)) | timed(*[values[0]] * 3)]

    claims = verdict.claims(
        study(lc=run(1, 100, 1000, 100, 1000), blocs=run(0.1, 20, 10, 100, 1250))
    )
    assert [(c.as_published.sentence, c.like_for_like.sentence) for c in claims] == [
        ("Holds: 80.0% fewer labels", "Does not hold: the same labels"),
        ("Does not hold: 99.0% fewer comparisons", "Does not hold: 25.0% more comparisons"),
        ("Holds: 90.0% less time (95% interval of the saving: 90.0% to 90.0%)",) * 2,
    ]
    assert "two of its three claims hold. Counted like for like, one of" in verdict.summary(claims)
    assert "3 cannot be judged" in verdict.summary(verdict.claims(study(lc=[1], blocs=[None])))
    close = verdict.claims(study(lc=[timed(1, 1, 1)], blocs=[timed(0.09, 0.11, 0.13)]))[2]
    assert close.as_published.sentence.startswith("Cannot be judged: 89.1% less time (95% interval")


def test_the_published_table_has_the_papers_means():
    means = [
        np.mean([verdict.published_reduction(g, m) for g in verdict.PUBLISHED])
        for m in verdict.METRICS
    ]
    assert means == pytest.approx([0.89, 0.83, 0.995], abs=0.005)


def test_unlike_times_are_warned_of():
    same = {"seconds": 1, "cpu": "A", "clock": "search"}
    assert cautions(study(lc=[same], fast=[same])) == []
    cpus, clocks = cautions(study(lc=[same], fast=[same | {"cpu": "B", "clock": "process"}]))
    assert "different CPUs: A; B" in cpus
    assert "fast include starting a process" in clocks
    (clocks,) = cautions(study(lc=[same], fast=[same | {"clock": "call"}]))
    assert "fast cover the whole call; the times of lc are as reported" in clocks


@pytest.mark.parametrize("runs", [[1.0], [None]], ids=["solved", "unsolved"])
def test_one_algorithm_on_one_instance(runs, tmp_path, monkeypatch):
    found = study(fast=runs)
    assert "no algorithm to set against" in tables(found)["ratios"].note
    monkeypatch.setattr(Study, "load", lambda folder: found)
    plots.write(tmp_path)
    assert all((tmp_path / name).stat().st_size for name in found.contents.plot_files())


def test_latex_escaping():
    assert latex("a_b & 5% #1 $x$ \\") == r"a\_b \& 5\% \#1 \$x\$ \textbackslash{}"
    assert latex("[é--ε中]") == r"{[}\'{e}-{}-\ensuremath{\epsilon}{[}U+4E2D{]}{]}"
