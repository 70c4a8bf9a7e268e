"""Files of mixed fleets, depots, pickup and delivery and electric vehicles."""

import json
import re
from pathlib import Path

import pytest

import spptw
from spptw.cli import main

GOLDEN = """3
0 0 0 0
1 3 4 4
2 6 8 4
3 0 -2 7
2
8 10 1.0 0 1
7 1 1.1 0 3
"""
CORDEAU = """2 1 3 2
24 10
0 10
1 3 4 1 4 1 2 1 2
2 6 8 4 4 1 2 1 2
3 0 -2 0 1 1 2 1 2
4 0 0 0 0 0 0
5 12 16 0 0 0 0
"""
WINDOWS = """6 2 2 1
25 10
1 3 4 0 1 1 1 1 100 110
2 6 8 0 1 1 1 1 126 140
3 0 0 0 0 0 0 0 999
"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text):
    Path("file.txt").write_bytes(text.encode())
    return "file.txt"


def cost(text, **options):
    plan = spptw.solve_vrp(saved(text), **options)
    assert plan.status == "optimal"
    return pytest.approx(plan.cost)


def test_a_mixed_fleet_has_counts_fixed_costs_and_rates():
    assert cost(GOLDEN) == (10 + 20) + (1 + 4.4)
    assert cost(GOLDEN.replace("1.0 0 1", "1.0 0 0")) == 3 + 1.1 * (10 + 20 + 4)
    assert cost(GOLDEN, customers=1) == 1 + 11
    assert len(spptw.read_vrp(saved(GOLDEN)).vehicle_types[1].graph.tail) == 6  # no two fit


def test_a_depot_limits_the_duration_with_service():
    assert cost(CORDEAU) == 5 + 45**0.5 + 2 + 20
    assert cost(CORDEAU.replace("24 10", "29 10")) == 10 + 136**0.5 + 2
    graph = spptw.read_vrp(saved(CORDEAU)).vehicle_types[0].graph
    assert [each.name for each in graph.resources] == ["load", "duration"]


def test_a_duration_counts_waiting_from_a_free_start():
    assert cost(WINDOWS) == 10 + 20
    assert cost(WINDOWS.replace("25 10", "31 10")) == 20


def test_names_and_flags(capsys):
    assert len(spptw.read_vrp("C50_13hvrp").vehicle_types) == 6
    assert spptw.read_vrp("p01", customers=5).name == "p01_5"
    assert spptw.read_vrp("R101", customers=5, vehicles=2).vehicle_types[0].count == 2
    assert spptw.read_vrp([[0, 1], [1, 0]]).customers == (1,)
    assert main(["vrp", saved(CORDEAU), "--fewest-vehicles", "--fixed-cost", "9", "--json"]) == 0
    plan = json.loads(capsys.readouterr().out)
    assert (len(plan["routes"]), plan["cost"]) == (
        1,
        pytest.approx(9 + 10 + 45**0.5 + 468**0.5 + 5),
    )
    with pytest.raises(spptw.InstanceError, match="give vehicles to solve_vrp"):
        spptw.read_vrp("p01", vehicles=3)
    with pytest.raises(spptw.InstanceError, match="depots is a whole routing problem"):
        spptw.read("p01")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOLDEN.replace("1.0 0 1", "1.0 1 1"), "line 7: a least number of vehicles, here 1,"),
        (GOLDEN.replace("7 1 1.1 0 3\n", ""), "2 rows of vehicle types should follow, but 1"),
        (GOLDEN.replace("8 10", "8 -10"), "line 7: the fixed cost must be from 0"),
        (GOLDEN.replace("-2 7", "-2 -7"), "line 5: node 3: the demand is negative"),
        (CORDEAU.replace("2 1 3 2", "1 1 3 2"), "Cordeau's periodic problems"),
        (CORDEAU.replace("2 1 3 2", "2 1 9999 2"), "past the limit of 5000"),
        (CORDEAU.replace("1 4 1 2 1 2", "1 4 1 1 2"), "line 4: a customer that only some depots"),
        (WINDOWS.replace(" 100 110", ""), "line 3: the row has 8 values where 10 belong"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(spptw.InstanceError, match=re.escape(message)):
        spptw.read_vrp(saved(text))
