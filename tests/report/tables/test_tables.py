"""The cells of the tables."""

import re

import pytest
from studies import ROUNDS, cells, costing, study, values

from spptw.report.figures.catalogue import catalogue
from spptw.report.measures import MEASURES, Measure
from spptw.report.statistics import ratios as statistics
from spptw.report.tables.catalogue import tables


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
    assert (values(found)["BlocsTimeRatio"], values(found)["BlocsTimePairs"]) == ("4.00", "2")
    assert values(found)["SolvedFast"] == "0"


def test_a_stopped_run_counts_at_its_limit():
    found = study(
        {"shift": 1}, lc=[0, 3], fast=[None, {"status": "wrong", "seconds": 1}], blocs=[0, None]
    )
    # sqrt(1 * 4) - 1, and sqrt(1 * 601) - 1
    assert cells(tables(found)["shifted_means"]) == [
        ["", "", "time (s)"],
        ["Family", "instances", "lc", "fast", "blocs"],
        ["F", "2", "1.00", "600 (2)", "23.5 (1)"],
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
        ["", "", "", "time (ms)"],
        ["Family", "Instance", "best cost", "fast", "B"],
        ["Eff", "0", "–", "8,000", "2,000"],
    ]
    assert values(found)["BlocsSpeedup"] == "4.00"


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
            "best_cost": 5,
        }
        for seed, s, gap in ((1, 2, 0.0), (2, 8, 0.3))
    ]
    found = study(lc=[{"seconds": 1, "gap": 0, "best_cost": 5}], fast=seeds)
    assert cells(tables(found)["by_instance"])[2][2:] == ["5", "1,000", "4,000 (15.0%)"]
    assert cells(tables(found)["gaps"])[3] == ["fast", "2", "2", "1", "1", "15.0%", "30.0%", "0.0%"]
    assert list(statistics.profile(found)) == ["lc"]


def test_a_long_table_is_set_in_parts():
    parts = tables(study(lc=[1] * 90))["by_instance"].parts()
    assert [(part[1].header, len(part) - 2) for part in parts] == [
        (True, 40),
        (True, 40),
        (True, 10),
    ]


def test_pricing_has_absolute_gaps_and_negative_columns():
    best = [-100, -10, -1e-9]
    found = study(
        None, ROUNDS, fast=costing(best, best, "optimal"), guess=costing(best, [-70, 5, 15])
    )
    made = tables(found)
    assert cells(made["gaps"])[1:] == [
        ["Absolute gaps (cost units)"],
        ["fast", "3", "3", "3", "3", "0", "0"],
        ["guess", "3", "3", "0", "3", "20.0", "30.0"],
    ]
    assert cells(made["negative_columns"])[1:] == [
        ["fast", "2", "2", "100.0%"],
        ["guess", "2", "1", "50.0%"],
    ]
    assert cells(made["by_instance"])[-1][-1] == "1,000 (+15.0)"
    assert "negative_columns" not in tables(study(lc=costing([5], [5], "optimal")))


def test_headers_have_units_and_plain_names():
    counts = {"seconds": 1, "nb_lab": 1, "nb_lab_dom": 2, "labels_tested": 3, "comparisons": 4}
    for report in ({}, {"paper": False}):
        made = tables(study(report, lc=[counts], blocs=[counts]))
        for name in ("table1", "like_for_like", "by_instance", "shifted_means"):
            assert re.search(
                r"time\s\(m?s\)", " ".join(cells(made[name])[0] + cells(made[name])[1])
            )
        words = " ".join(f"{table.title} {cells(table)} {table.note}" for table in made.values())
        assert not re.search("nb_lab|labels_tested|'alike'|'time is'|median", words)


def test_every_table_of_means_says_how_it_weights():
    runs = [row | {"counter_steps": 1} for row in costing([-2], [-1])]
    made = tables(study(lc=runs, blocs=runs))
    assert [name for name, table in made.items() if "weighs the same" not in table.note] == [
        "solved",
        "by_instance",
    ]


def test_table_1_has_arithmetic_means():
    assert cells(tables(study(lc=[1, 2, 9]))["table1"])[2] == ["lc", "4,000"]


@pytest.mark.parametrize("baseline", ["lc", "quick"])
def test_the_counters_of_fast_get_no_ratio(baseline):
    algorithms = ["lc", {"name": "quick", "builtin": "fast"}, "blocs"]
    counts = [{"seconds": 1, "nb_lab": n, "comparisons": n} for n in range(1, 9)]
    more = [row | {"nb_lab": 2 * row["nb_lab"]} for row in counts]
    found = study(
        {"baseline": baseline}, {"algorithms": algorithms}, lc=counts, quick=more, blocs=more
    )
    table = tables(found)["ratios"]
    assert "of quick leave out part of the work" in table.note
    if baseline == "lc":
        assert [row[:2] for row in cells(table)[1:4]] == [
            ["quick", "time"],
            ["blocs", "time"],
            ["", "labels treated"],
        ]
        assert (values(found)["QuickNbLabRatio"], values(found)["QuickNbLabP"]) == ("–", "–")
        assert (values(found)["BlocsNbLabRatio"], values(found)["BlocsNbLabP"]) == ("2.00", "0.008")
    else:
        assert [row[1] for row in cells(table)[1:]] == ["time", "time"]
        assert (values(found)["BlocsNbLabRatio"], values(found)["LcComparisonsP"]) == ("–", "–")


def test_a_solvers_own_counters_get_means_and_ratios():
    def runs(*steps):
        return [{"seconds": 1, "counter_time": n, "counter_hit rate": n / 100} for n in steps]

    found = study(one=runs(2, 8), two=[*runs(8), None], lc=[1, 1])
    assert cells(tables(found)["counters"]) == [
        ["Measure", "Family", "instances", "one", "two"],
        ["time (own)", "F", "2", "5", "8 (1)"],
        ["hit rate", "F", "2", "0.0500", "0.0800 (1)"],
    ]
    assert [row[1:3] for row in cells(tables(found)["ratios"])[1:3]] == [
        ["time", "1.00"],
        ["time (own)", "4.00"],
    ]
    assert "counters" not in tables(study(lc=[1]))


def test_a_listed_measure_needs_nothing_else(monkeypatch):
    measure = Measure("master_seconds", "master time", "MasterTime", is_time=True)
    monkeypatch.setitem(MEASURES, measure.column, measure)
    found = study(lc=[{"seconds": 3, measure.column: 2}], fast=[{"seconds": 3, measure.column: 1}])
    assert cells(tables(found)["counters"])[1] == ["master time (ms)", "F", "1", "2,000", "1,000"]
    assert values(found)["FastMasterTimeRatio"] == "0.500"
    assert "master_time_by_family" in [plot.name for plot in catalogue(found) if plot.informs]


def test_tables_that_are_empty_or_repeat_are_marked():
    def idle(**runs):
        return {name for name, table in tables(study(**runs)).items() if table.adds_nothing}

    twice = {"seconds": 1, "nb_lab": 5, "nb_lab_dom": 7, "labels_tested": 5, "comparisons": 7}
    assert idle(lc=[twice]) == {"gaps", "ratios", "time_by_family", "like_for_like"}
    assert idle(lc=[twice], blocs=[twice | {"comparisons": 9}]) == {"gaps", "time_by_family"}
