"""Routing files with missing arcs, missing limits and blanks, and what they state of themselves."""

import re
from pathlib import Path

import numpy as np
import pytest

import spptw
from spptw.errors import InputWarning
from spptw.formats.problems import read_problem

# No arc leads from the depot to the last site. The one tour is 1-2-3-4-1, which costs 10.
MATRIX = "0 1 9 X\nX X 2 X\n5 X 0 3\n4 X X 0\n"
VRPLIB = f"""TYPE: ACVRP
DIMENSION: 4
CAPACITY: 9
EDGE_WEIGHT_SECTION
{MATRIX}DEMAND_SECTION
1 0
2 1
3 1
4 1
EOF
"""
NO_LIMIT = pytest.mark.parametrize("word", ["inf", "Infinity", str(2**63 - 1)])


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text, word="inf"):
    Path("problem.txt").write_text(re.sub(r"\bX\b", word, text), "utf-8")
    return "problem.txt"


def refused(message):
    return pytest.raises(spptw.InstanceError, match=re.escape(message))


@NO_LIMIT
@pytest.mark.parametrize("text", [VRPLIB, f"4\n{MATRIX}" + "0 X\n" * 4])
def test_an_infinite_distance_is_no_arc(text, word):
    path = saved(text, word)
    assert sorted(read_problem(path).graph.cost) == [1, 2, 3, 4, 5, 9]
    # The round trips are 1 + (2 + 5), 9 + 5 and (1 + 2 + 3) + 4.
    assert spptw.solve(spptw.read(path, elementary=True)).cost == 10 - (8 + 14 + 10)
    assert spptw.bound(path, elementary=True).bound == pytest.approx(10)
    assert spptw.solve_vrp(path).cost == 10


def test_an_open_route_needs_no_way_back():
    path = saved(VRPLIB.replace("ACVRP", "OVRP").replace("4 X X 0", "X X X 0"))
    assert read_problem(path).sites.round_trips().tolist() == [1, 9, 6]
    assert spptw.solve_vrp(path).cost == 6


def test_a_customer_that_no_arc_reaches():
    path = saved(VRPLIB.replace("5 X 0 3", "5 X 0 X"))
    assert np.isfinite(spptw.read(path, elementary=True).cost).all()
    assert spptw.bound(path, elementary=True).unservable_stops == [4]
    assert spptw.solve_vrp(path).status == "infeasible"


@NO_LIMIT
def test_an_infinite_limit_is_none(word):
    limits = "CAPACITY: X\nDISTANCE: X\nVEHICLES_MAX_DISTANCE: X\nVEHICLES: X"
    path = saved(VRPLIB.replace("CAPACITY: 9", limits), word)
    problem = read_problem(path)
    assert (problem.vehicles, problem.graph.resources) == (None, ())
    assert spptw.bound(path, capacity=True, elementary=True).bound == pytest.approx(10)
    solomon = f"NUMBER CAPACITY\n2 {word}\n0 0 0 0 0 {word} 0\n1 3 4 7 0 50 0\n"
    solomon = solomon.replace("\n0 0", "\nno x y demand ready due service\n0 0")
    assert spptw.read(saved(solomon), capacity=True).resources[0].limit[0] == np.inf


def test_other_numbers_stay_finite():
    with refused("line 5: distance 1e+18 is not from 0 to 1e15; for no arc, write inf"):
        spptw.read(saved(VRPLIB, "1e18"))
    with refused('SERVICE_TIME "inf" is not a number'):
        spptw.read(saved("SERVICE_TIME: X\n" + VRPLIB))


def test_a_blank_demand_is_refused_by_name():
    with refused("line 12: a row of DEMAND_SECTION needs 2 values, not 1; node 3 has no demand"):
        read_problem(saved(VRPLIB.replace("3 1\n", "3\n")))
    with refused("line 3: node 1's demand is empty"):
        read_problem(saved("no,x,y,demand,ready,due,service\n0,0,0,0,0,9,0\n1,3,4,,0,9,0\n"))


def test_a_stated_optimum_for_another_fleet_gets_a_note():
    def notes(name, **options):
        return " ".join(read_problem(name, **options).notes)

    assert "cost of 534 assumes exactly 3 vehicles. Here any number may" in notes("E-n30-k3")
    assert "exactly 3 vehicles. Here up to 4 may" in notes("E-n30-k3", vehicles=4)
    roomy = saved("COMMENT : (No of\xa0trucks: 2, Best value: 22)\n" + VRPLIB)
    assert "exactly 2 vehicles" in notes(roomy, vehicles=2)  # one can carry all
    for options in ({"vehicles": 3}, {"customers": 10}):
        assert "stated" not in notes("E-n30-k3", **options)
    assert "stated" not in notes("X-n101-k25")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"distance_matrix": [[0]], "depot": 0}', "format of OR-Tools' examples; give its data"),
        ('{"data": {"time_matrix": [[0]]}}', "format of OR-Tools"),
        ('{"code": "Ok", "durations": [[0]]}', "format of OSRM"),
        ('{"nodes": [], "links": []}', 'not in the native format, which has "source"'),
        ('{"format": "spptw/1", "num_vehicles": 1}', 'the file has no "source"'),
    ],
)
def test_other_json_is_not_called_a_damaged_file(content, message):
    with refused(message):
        spptw.read(saved(content))


@pytest.mark.parametrize(
    "text",
    [
        "no,x,y,demand,ready,due,service\n0,0,0,0,0600,1200,0\n1,3,4,1,0800,1000,0\n",
        VRPLIB.replace("EOF", "TIME_WINDOW_SECTION" + "".join(f"\n{n} 0800 1200" for n in "1234")),
        f"4\n{MATRIX}" + "0800 1200\n" * 4,
    ],
)
def test_a_leading_zero_shows_clock_times_on_the_hour(text):
    with pytest.warns(InputWarning, match="look like clock times without a colon, but 1200"):
        read_problem(saved(text))


@pytest.mark.parametrize("content", ['{"clients": [], "depots": []}', "[[0, 1], [1, 0]]"])
def test_other_json_is_not_called_a_path_problem(content):
    with refused("no routing problem is read from JSON; give its data to spptw.solve_vrp"):
        spptw.solve_vrp(saved(content))
