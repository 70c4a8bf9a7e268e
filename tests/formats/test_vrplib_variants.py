"""VRPLIB files with PyVRP's sections, against every plan as PyVRP reads and costs it."""

import re
from itertools import permutations, product
from pathlib import Path

import numpy as np
import pytest
import pyvrp

import spptw
from spptw.errors import InputWarning

PLAIN = """TYPE: CVRP
DIMENSION: 4
CAPACITY: 9
NODE_COORD_SECTION
1 0 0
2 3 4
3 6 8
4 0 -2
DEMAND_SECTION
1 0
2 4
3 4
4 7
EOF
"""
# burma14 of TSPLIB, whose shortest tour is 3323.
BURMA = """16.47 96.10, 16.47 94.44, 20.09 92.54, 22.39 93.37, 25.23 97.24, 22.00 96.05,
20.47 97.02, 17.20 96.29, 16.30 97.38, 14.05 98.12, 16.53 97.38, 21.52 95.59, 19.41 97.13,
20.09 94.55"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text):
    Path("file.vrp").write_text(text)
    return "file.vrp"


def section(name, rows):
    lines = (" ".join(map(str, [at, *np.atleast_1d(row)])) for at, row in enumerate(rows, 1))
    return "\n".join([f"{name}_SECTION", *lines, ""])


def random_file(seed):
    """Two depots, four stops and two vehicles, with some of the sections."""
    draw = np.random.default_rng(seed)

    def of_stops(low, high, *kinds):
        return np.concatenate([np.zeros((2, *kinds), int), draw.integers(low, high, (4, *kinds))])

    opens, kinds = of_stops(0, 60), (2,) * (seed % 2)
    matrix = "\n".join(
        " ".join(map(str, row)) for row in draw.integers(1, 20, (6, 6)) * ~np.eye(6, dtype=bool)
    )
    optional = {
        "BACKHAUL": of_stops(0, 8, *kinds),
        "RELEASE_TIME": of_stops(0, 40),
        "SERVICE_TIME": of_stops(0, 5),
        "TIME_WINDOW": np.column_stack([opens, opens + np.array([150, 120, 50, 50, 50, 50])]),
        "VEHICLES_FIXED_COST": draw.integers(0, 20, 2),
        "VEHICLES_UNIT_DISTANCE_COST": draw.integers(1, 4, 2),
        "VEHICLES_MAX_DISTANCE": draw.integers(25, 60, 2),
        "VEHICLES_MAX_DURATION": draw.integers(30, 70, 2),
        "VEHICLES_ALLOWED_CLIENTS": [draw.permutation([3, 4, 5, 6])[:3] for _ in "ab"],
        **({"PRIZE": of_stops(0, 30)} if seed % 3 else {"MUTUALLY_EXCLUSIVE_GROUP": [[3, 5]]}),
    }
    sections = {name: rows for name, rows in optional.items() if draw.random() < 0.5}
    sections["DEMAND"], sections["VEHICLES_DEPOT"] = of_stops(1, 8, *kinds), draw.integers(1, 3, 2)
    sections["CAPACITY"] = draw.integers(9, 18, (2, *kinds))
    if kinds:  # PyVRP needs as many kinds of backhaul
        sections.setdefault("BACKHAUL", of_stops(0, 1, *kinds))
    head = (
        "DIMENSION: 6\nVEHICLES: 2\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    )
    body = "".join(section(*item) for item in sections.items())
    return f"{head}EDGE_WEIGHT_SECTION\n{matrix}\n{body}DEPOT_SECTION\n1\n2\n-1\nEOF\n"


def cheapest(data):
    types = [at for at, each in enumerate(data.vehicle_types()) for _ in range(each.num_available)]
    evaluator, costs = pyvrp.CostEvaluator([0] * data.num_load_dimensions, 0, 0), []
    for owners in product((0, 1, None), repeat=4):
        shares = ([stop for stop in range(4) if owners[stop] == owner] for owner in (0, 1))
        for orders in product(*map(permutations, shares)):
            routes = [
                pyvrp.Route(data, list(o), t) for o, t in zip(orders, types, strict=True) if o
            ]
            if any(sum(owners[stop] is not None for stop in g.clients) > 1 for g in data.groups()):
                continue
            if (plan := pyvrp.Solution(data, routes)).is_feasible():
                costs.append(evaluator.cost(plan))
    return min((cost for cost in costs if cost < 10**6), default=None)  # PyVRP's forbidden arcs


@pytest.mark.parametrize("seed", range(1, 13))
def test_sections_mean_what_they_do_in_pyvrp(seed):
    path = saved(random_file(seed))
    assert spptw.solve_vrp(path).cost == cheapest(pyvrp.read(path))


def test_backhauls_come_last_only_if_the_type_says_so():
    text = PLAIN.replace("2 4\n", "2 0\n").replace("EOF", section("BACKHAUL", [0, 6, 0, 0]) + "EOF")
    assert spptw.solve_vrp(saved(text.replace("CVRP", "VRPB"))).routes in (
        [[3, 2], [4]],
        [[4], [3, 2]],
    )
    only = text.replace("3 4\n4 7", "3 0\n4 0")
    assert spptw.bound(saved(only.replace("CVRP", "VRPB")), customers=1).unservable_stops == [2]
    assert spptw.solve_vrp(saved(only), customers=1).cost == 10


def test_requests():
    rows = [[0, 0, 99, 0, 0, 0], [-5, 0, 99, 0, 3, 0], [5, 0, 99, 0, 0, 2]]
    text = "TYPE: PDPTW\nDIMENSION: 3\nCAPACITY: 5\n" + section("PICKUP_AND_DELIVERY", rows)
    assert spptw.solve_vrp(
        saved(text + PLAIN[PLAIN.index("NODE") : PLAIN.index("4 0 -2")] + "EOF")
    ).routes == [[3, 2]]


def test_depots_without_vehicles_have_any_number():
    with pytest.warns(InputWarning, match="each depot has any number"):
        plan = spptw.solve_vrp(
            saved(PLAIN.replace("3 4\n4", "3 0\n4").replace("EOF", "DEPOT_SECTION\n1\n3\nEOF"))
        )
    assert plan.cost == 14


def test_a_title_or_what_follows_the_end_makes_no_variant():
    with pytest.warns(InputWarning, match="Not used"):
        found = spptw.bound(saved(f"Capacities of vans\n{PLAIN}PRIZE_SECTION"), elementary=True)
    assert "Capacity is ignored" in found.notes[1]


def test_a_fleet_by_types():
    types = spptw.read_vrp("X110-HD", customers=3).vehicle_types
    assert [each.count for each in types] == [2, 1, 1, 1, 1, 2, 2, 2, 1]
    assert types[0].graph.cost[0] == pytest.approx(0.59 * np.hypot(240, 58))


def test_geographical_distances():
    points = section("NODE_COORD", [place.split() for place in BURMA.split(",")])
    path = saved(f"TYPE: TSP\nDIMENSION: 14\nEDGE_WEIGHT_TYPE: GEO\n{points}")
    assert spptw.solve_vrp(path).cost == 3323
    with pytest.raises(spptw.InstanceError, match="rounding does not apply to GEO"):
        spptw.read_vrp(path, rounding="exact")


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("VEHICLES_RELOAD_DEPOT_SECTION\n1 1", "VEHICLES_RELOAD_DEPOT_SECTION would change"),
        ("CAPACITY_SECTION\n1 5", "CAPACITY cannot be honoured together with CAPACITY_SECTION"),
        ("VEHICLES: 2\nDEPOT_SECTION\n1\n2", "a VEHICLES_DEPOT_SECTION must place each vehicle"),
        ("VEHICLES: 2\nVEHICLES_DEPOT_SECTION\n1 1", "has 1 rows for 2 vehicles"),
        ("VEHICLES_DEPOT_SECTION\n1 2", "line 17: node 2 is no depot"),
        ("VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2 9", "line 17: there is no node 9"),
        ("MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 2 3\n2 3 4", "node 3 is a depot, or in a group"),
        ("BACKHAUL_SECTION\n3 -1", "routing with backhauls as a list"),
        (section("BACKHAUL", [[0, 0]] * 4), "there are 1 and 2 kinds of load"),
        (section("PRIZE", [0, 1, -1, 1]), "line 19: node 3: the prize is negative"),
    ],
)
def test_faults_are_named(more, message):
    text = PLAIN.replace("EOF", f"\nVEHICLES_MAX_DURATION: 99\n{more}")
    with pytest.raises(spptw.InstanceError, match=re.escape(message)):
        spptw.read_vrp(saved(text))
