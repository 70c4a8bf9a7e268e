"""The summary and its warnings."""

import re
from pathlib import Path

import pytest
from studies import ROUNDS, cells, costing, study, timed, values

from spptw.report.cautions import cautions
from spptw.report.summary import headlines, summary
from spptw.report.tables.catalogue import tables
from spptw.report.wording import UNKNOWN


def test_unlike_times_are_warned_of():
    same = {"seconds": 1, "cpu": "A", "clock": "search"} | timed(1, 1)
    assert cautions(study(lc=[same], fast=[same])) == []
    cpus, clocks = cautions(study(lc=[same], fast=[same | {"cpu": "B", "clock": "process"}]))
    assert "different CPUs: A; B" in cpus
    assert "fast include starting a process" in clocks
    (clocks,) = cautions(study(lc=[same], fast=[same | {"clock": "call"}]))
    assert "fast cover the whole call; the times of lc are as reported" in clocks


def test_a_heuristic_on_pricing_problems():
    best = [-100, -10, 0]
    exact, guesses = costing(best, best, "optimal"), costing(best, [-100, None, 149.6])
    line = headlines(study(None, ROUNDS, fast=exact, guess=guesses))[1]
    assert line.startswith(
        "guess, a heuristic, found a route in 2 of 3 runs. It found a negative column in 1 of the "
        "2 runs where one exists (50.0%). Its mean absolute gap is 74.8, over 2 instances"
    )
    assert "solved" not in line


@pytest.mark.parametrize("last", [0, 1e-13, -1e-7, 0.01])
@pytest.mark.parametrize(
    "family", [{"solomon": "R101", "rounds": 2}, {"solomon": "R101"}, {"files": "*.json"}]
)
def test_no_gap_is_a_share_of_nearly_nothing(family, last):
    best, config = [50, last], {"families": [{"name": "F"} | family]}
    exact, guesses = costing(best, best, "optimal"), costing(best, [50, 149.6])
    found = study(None, config, fast=exact, guess=guesses)
    printed = [summary(found, Path()), values(found), *map(cells, tables(found).values())]
    assert set(re.findall(r"[\d.]+%", str(printed))) == {"95%", "15%"}
    assert (values(found)["GuessGap"], values(found)["GuessAbsoluteGap"]) == ("–", "74.8")
    assert found.runs["gap"].isna().all()  # so no plot has one either


def test_a_small_gap_is_not_printed_as_none():
    assert "relative gap is < 0.1%" in headlines(study(guess=costing([1e4], [1e4 + 1])))[0]


def test_the_two_means_of_time_say_how_they_weight():
    families = {"families": [{"name": name, "generator": "grid"} for name in "FG"]}
    alone = {"family": "G", "seconds": 1}
    text = summary(study(None, families, lc=[4, 4, alone], blocs=[0.5, 0.5, alone]), Path())
    # (1/8 * 1/8 * 1) ** (1/3), and (7/8 + 0) / 2
    assert re.search(
        r"(?s)0\.250 times.*each instance weighs.*each family weighs.*43.8% less", text
    )


@pytest.mark.parametrize(
    ("timing", "run", "reason"),
    [
        ({"repeats": 1}, {"seconds": 1, "timed": "apart"}, "timing.repeats is 1"),
        ({"side_by_side": False}, {"seconds": 1, "timed": "apart"}, "side_by_side is false"),
        ({}, {"seconds": 9, "timed": "apart"}, "within timing.short, 1 s"),
        ({"sets": 1}, timed(1), "a single set of processes"),
    ],
)
def test_an_assumed_noise_is_announced(timing, run, reason):
    found = study(None, {"timing": timing}, lc=[run], blocs=[run])
    text, note = summary(found, Path()), tables(found)["ratios"].note
    assert re.search(f"Warning.*{reason}.*assumed to be 15%", text)
    assert text.count("with an assumed noise of 15%") == 2  # the ratio and the paper's claim
    assert "assumed noise" in note
    assert "measured noise" not in note


def test_a_measured_noise_is_not_called_assumed():
    found = study(lc=[timed(1, 2)], blocs=[timed(1, 3)])
    assert "assumed" not in summary(found, Path()) + tables(found)["ratios"].note


def test_a_first_solve_that_stands_in_for_a_repeated_one_is_announced():
    found = study({"clock": "repeated"}, lc=[{"seconds": 1, "first_seconds": 1}])
    assert cautions(found) == ["The first solve stands in for a repeated one in 1 run of lc."]


def test_a_wrong_answer_is_not_a_missed_column():
    best = [-100, -10, -5]
    exact, wrong = costing(best, best, "optimal"), costing(best, best, "wrong")
    assert headlines(study(None, ROUNDS, fast=exact, mine=wrong))[1] == (
        "mine solved 0 of 3 instances. Its answer was wrong in 3 runs."
    )
    mixed = study(None, ROUNDS, fast=exact, mine=[*exact[:2], wrong[2]])
    assert values(mixed)["MineNegativeFound"] == "100.0%"


def test_an_algorithm_that_was_ever_wrong_gets_no_ratio():
    wrong = {"status": "wrong", "seconds": 1, "message": "too dear"}
    found = study(lc=[4, 4, 4], mine=[1, wrong, wrong], blocs=[2, 2, 2])
    assert (values(found)["MineTimeRatio"], values(found)["BlocsTimeRatio"]) == (UNKNOWN, "0.500")
    printed = summary(found, "page")
    assert "wrong: mine on 1: too dear (and in 1 more run)" in printed
    assert "No ratio is given with mine" in printed
