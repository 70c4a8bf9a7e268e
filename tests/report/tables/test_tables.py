"""The cells of the tables."""

import re

import pytest
from studies import cells, study

from spptw.report.statistics import ratios as statistics
from spptw.report.tables.catalogue import tables
from spptw.report.tables.macros import macros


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
