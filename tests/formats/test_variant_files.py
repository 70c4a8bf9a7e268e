"""Files of mixed fleets, depots, pickup and delivery and electric vehicles."""

import json
import math
import re
from itertools import accumulate, pairwise, permutations
from pathlib import Path

import numpy as np
import pytest

import spptw
from spptw.cli import main

EXAMPLES = Path(__file__).parents[2] / "instances" / "examples" / "variants"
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
LI_LIM = """3 10 1
0 0 0 0 0 99 0 0 0
1 1 0 6 0 99 0 0 4
2 2 0 6 0 99 0 0 3
3 3 0 -6 0 99 0 2 0
4 4 0 -6 0 99 0 1 0
"""
ROPKE = """2 2 99 12 99
0 0 0 0 0 0 99
1 1 0 0 6 0 99
2 2 0 0 6 0 99
3 4 0 0 -6 0 99
4 3 0 0 -6 0 99
5 5 0 0 0 0 99
"""
ELECTRIC = """StringID Type x y demand ReadyTime DueDate ServiceTime
D0 d 0.0 0.0 0.0 0.0 99.0 0.0
S0 f 0.0 0.0 0.0 0.0 99.0 0.0
S1 f 6.0 8.0 0.0 0.0 99.0 0.0
C1 c 9.0 12.0 1.0 0.0 27.5 0.0

Q Vehicle fuel tank capacity /20.0/
C Vehicle load capacity /9.0/
r fuel consumption rate /2.0/
g inverse refueling rate /1.0/
v average Velocity /2.0/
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


def test_requests_share_a_vehicle_within_its_capacity():
    assert cost(LI_LIM) == 4 + 2 + 1 + 3
    assert cost(LI_LIM.replace("3 10 1", "3 12 1")) == 8
    assert cost(LI_LIM, customers=2) == 8
    assert cost(ROPKE) == 5
    assert spptw.solve_vrp(saved(ROPKE.replace("2 2 99 12", "1 2 8 10"))).status == "infeasible"


@pytest.mark.parametrize("seed", range(10))
def test_requests_drop_no_arc_of_a_feasible_route(seed):
    draw = np.random.default_rng(seed)
    points, load = draw.integers(0, 20, (7, 2)), draw.integers(1, 8, 3)
    opens = np.array([0, *draw.integers(0, 40, 3), *draw.integers(20, 70, 3)])
    closes, load = opens + np.array([130, *draw.integers(20, 50, 6)]), [0, *load, *-load]
    rows = zip(range(7), *points.T, [0] + [2] * 6, load, opens, closes, strict=True)
    text = "3 3 999 10 999\n" + "".join(" ".join(map(str, row)) + "\n" for row in rows)
    graph = spptw.read_vrp(saved(text + "7" + text.splitlines()[1][1:])).vehicle_types[0].graph

    def is_feasible(route):
        time = 0
        for tail, head in pairwise([0, *route, 0]):
            time = max(time + 2 * (tail > 0) + math.dist(points[tail], points[head]), opens[head])
            if time > closes[head]:
                return False
        place = {stop: at for at, stop in enumerate(route)}
        in_order = all(place.get(p, -1) < place.get(p + 3, -1) for p in place if p <= 3)
        paired = all(d - 3 in place for d in place if d > 3)
        return in_order and paired and max(accumulate(load[stop] for stop in route)) <= 10

    routes = (r for size in (2, 4, 6) for r in permutations(range(1, 7), size) if is_feasible(r))
    used = {arc for route in routes for arc in pairwise([0, *route, 7])}
    kept = set(zip(graph.tail.tolist(), graph.head.tolist(), strict=True))
    assert used <= kept
    assert len(kept - used) <= 3


def test_charging_takes_time_and_a_station_may_repeat():
    assert cost(ELECTRIC) == 30
    assert spptw.bound(saved(ELECTRIC), elementary=True).bound == pytest.approx(30)
    assert spptw.solve_vrp(saved(ELECTRIC.replace("27.5", "27.4"))).status == "infeasible"
    graph = spptw.read_vrp(saved(ELECTRIC)).vehicle_types[0].graph
    assert not {"C1", "S0"} & {graph.ids[at] for at in graph.head[graph.tail == 0]}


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


def test_bound_keeps_all_rules_and_sets_only_the_memory():
    text = "3\n0 0 0 0\n1 9 0 1\n2 10 0 1\n3 0 2 2\n1\n4 0 1 0 9\n"
    best = 10 + 104**0.5 + 2
    assert spptw.bound(saved(text)).bound == pytest.approx(best)
    assert spptw.bound(saved(text), ng=1).bound < best - 1
    problem = spptw.read_vrp(saved(text))
    assert spptw.bound(problem, ng=1).bound == spptw.bound(saved(text), ng=1).bound
    assert spptw.bound(saved(text.replace("4 0 1 0 9", "2 0 1 0 1"))).status == "infeasible"


def test_bound_is_elementary_where_ng_routes_could_be_endless():
    rows = "".join(f"{at} {at} 0 0\n" for at in range(13))
    found = spptw.bound(saved(f"12\n{rows}1\n4 0 1 0 9\n"))
    assert (found.bound, found.notes[-1]) == (pytest.approx(24), "No customer repeats.")


@pytest.mark.parametrize("path", sorted(EXAMPLES.iterdir()), ids=lambda path: path.name)
def test_the_examples_as_people_save_them(path):
    def read(text):
        problem = spptw.read_vrp(saved(text))
        return problem.vehicle_types, problem.prizes

    def sheet(separator, mark):
        rows = [[line] if "/" in line else line.split() for line in text.splitlines()]
        lines = (separator.join(row + [""] * (11 - len(row))) for row in rows)
        return "\r\n".join(lines).replace(".", mark)

    clean = read(text := path.read_text())
    for other in (sheet("\t", "."), sheet(";", ","), sheet(",", "."), sheet(", ", ".")):
        assert read(other) == clean
    assert read("\ufeff# a comment\n\n" + text.replace("\n", " \n\n")) == clean
    assert spptw.solve_vrp(path).status == "optimal"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOLDEN.replace("1.0 0 1", "1.0 1 1"), "line 7: a least number of vehicles, here 1,"),
        (GOLDEN.replace("7 1 1.1 0 3\n", ""), "2 rows of vehicle types should follow, but 1"),
        (GOLDEN.replace("8 10", "8 -10"), "line 7: the fixed cost must be from 0"),
        (GOLDEN.replace("-2 7", "-2 -7"), "line 5: node 3: the demand is negative"),
        (CORDEAU.replace("2 1 3 2", "1 1 3 2"), "Cordeau's periodic problems"),
        (CORDEAU.replace("2 1 3 2", "2 1 9999 2"), "past the limit of 5000"),
        (CORDEAU.replace("2 1 3 2", "2 1 2501 4"), "past the limit of 2500 for 4 types"),
        (GOLDEN.replace("3 0 -2", "4 0 -2"), "line 5: node 4 stands where node 3 is missing"),
        (CORDEAU.replace("1 4 1 2 1 2", "1 4 1 1 2"), "line 4: a customer that only some depots"),
        (WINDOWS.replace(" 100 110", ""), "line 3: the row has 8 values where 10 belong"),
        (LI_LIM.replace("0 2 0", "0 1 0"), "line 4: node 2: its other end does not name it"),
        (LI_LIM.rpartition("4 4 0")[0], "line 3: node 1: its other end is missing"),
        (LI_LIM.replace("3 0 -6", "3 0 -5"), "node 3: its load must be minus its pickup's"),
        (ROPKE.replace("12 99", "12 30"), "line 1: the longest ride, 30, could bind"),
        (ELECTRIC.replace("27.5", "-1"), "line 5: node C1: the window closes before it opens"),
        (ELECTRIC + "m mass /3/", 'line 12: the figure "m" would change the problem'),
        (ELECTRIC.partition("v av")[0], "no line gives the speed"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(spptw.InstanceError, match=re.escape(message)):
        spptw.read_vrp(saved(text))
