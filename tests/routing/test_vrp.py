"""`solve_vrp` and `spptw vrp`, as their users meet them."""

import json

import pandas as pd
import pytest
import vrplib

import spptw
from spptw.cli import main
from spptw.formats.problems import read_problem

# The customers lie on a line from the depot, at 10, 20 and 30. A vehicle takes two of them.
LINE = """NAME : line
TYPE : {kind}
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 2
{more}
NODE_COORD_SECTION
1 0 0
2 10 0
3 20 0
4 30 0
DEMAND_SECTION
1 0
2 1
3 1
4 1
DEPOT_SECTION
1
-1
EOF
"""
DISTANCE = [[abs(i - j) * 10 for j in range(4)] for i in range(4)]


def line(folder, kind="CVRP", more=""):
    (path := folder / "line.vrp").write_text(LINE.format(kind=kind, more=more))
    return path


@pytest.mark.parametrize(
    ("name", "customers", "optimum"),
    [("R101", None, 1637.7), ("RC105", 50, 855.3), ("C204", 25, 213.1), ("A-n32-k5", None, 784)],
)
def test_published_optima(name, customers, optimum):
    plan = spptw.solve_vrp(name, customers=customers)
    assert (plan.status, plan.cost, plan.bound) == ("optimal", optimum, optimum)


@pytest.mark.parametrize(
    ("kind", "more", "vehicles", "cost"),
    [
        ("CVRP", "", None, 80),
        ("OVRP", "", None, 40),
        ("CVRP", "VEHICLES : 1", None, None),
        ("CVRP", "VEHICLES : 1", 2, 80),
        ("CVRP", "DISTANCE : 59", None, None),
        ("CVRP", "DISTANCE : 65\nSERVICE_TIME : 5", None, 100),
        ("CVRP", "VEHICLES_MAX_DISTANCE : 60\nSERVICE_TIME : 5", None, 80),
    ],
)
def test_all_that_a_file_says_counts(tmp_path, kind, more, vehicles, cost):
    plan = spptw.solve_vrp(line(tmp_path, kind, more), vehicles=vehicles)
    assert (plan.status, plan.cost) == ("optimal" if cost else "infeasible", cost)


def test_the_fleet_of_solomon_and_tsptw_files(tmp_path):
    assert read_problem("R101").vehicles == 25
    (path := tmp_path / "tour.txt").write_text("3\n0 1 1\n1 0 9\n1 9 0\n0 99\n0 99\n0 99\n")
    assert [spptw.solve_vrp(path, vehicles=most).cost for most in (None, 2)] == [11, 4]


def test_matrices_with_names():
    names = ["yard", "a", "b", "c"]
    frame = pd.DataFrame(DISTANCE, names, names)
    plan = spptw.solve_vrp(frame, demand=1, capacity=2)
    assert (plan.cost, sorted(map(sorted, plan.routes))) == (80, [["a"], ["b", "c"]])
    plan = spptw.solve_vrp(frame, demand=[0, 1, 3, 1], capacity=2)
    reason = 'No route can serve customer "b": a visit takes 3 of "load", and the limit is 2.'
    assert (plan.status, plan.notes) == ("infeasible", [reason])
    assert spptw.solve_vrp([[0]]).cost == 0


@pytest.mark.parametrize(
    ("distance", "keywords", "note"),
    [
        (
            DISTANCE,
            {"latest": [99, 9, 99, 99]},
            "1: no way leads there before its window closes at 9",
        ),
        (
            DISTANCE,
            {"demand": 1, "capacity": 2, "vehicles": 1},
            "demand is 3, but 1 vehicle carries only 2",
        ),
        ([[0, 1], [float("nan"), 0]], {}, "blank, and so forbid their arc: 1."),
    ],
)
def test_why_there_is_no_plan(distance, keywords, note):
    plan = spptw.solve_vrp(distance, **keywords)
    assert plan.status == "infeasible"
    assert note in " ".join(plan.notes)


def test_a_wrong_upper_bound_changes_no_answer():
    plan = spptw.solve_vrp(DISTANCE, demand=1, capacity=2, upper_bound=70)
    assert (plan.status, plan.cost) == ("optimal", 80)
    assert plan.notes == ["No plan costs as little as the upper bound given, 70."]


def test_a_time_limit_leaves_a_plan_and_a_bound():
    plan = spptw.solve_vrp("R208", time_limit=0)
    assert plan.status == "time_limit"
    assert 0 < plan.bound <= 701.0 <= plan.cost
    assert sorted(stop for route in plan.routes for stop in route) == list(range(1, 101))


def test_other_pricers_and_one_that_misses_routes():
    def own(instance, routes, below):
        return spptw.solve(instance, "labelling", routes=routes, below=below)

    for pricer in ("labelling", own):
        assert spptw.solve_vrp("RC101", customers=25, pricer=pricer).cost == 461.1
    with pytest.raises(ValueError, match="it claims that no route"):
        spptw.solve_vrp("RC101", customers=25, pricer=lambda _: {"cost": None})

    def forgetful(instance, routes, below):
        return spptw.solve(instance.replace(ng=None), routes=routes, below=below)

    with pytest.raises(ValueError, match="again while it remembers it"):
        spptw.solve_vrp("R110", customers=25, pricer=forgetful)


@pytest.mark.parametrize(
    ("problem", "keywords", "message"),
    [
        ("R101", {"demand": 1}, '"demand" does not apply to a file'),
        (DISTANCE, {"customers": 2}, '"customers" does not apply to a matrix'),
        ([[0, -1], [1, 0]], {"duration": [[0, 1], [1, 0]]}, "distance from 0 to 1 is negative"),
        (DISTANCE, {"demand": 1, "capacity": [1, 3, 3, 3, 3]}, "capacity must be one number"),
        (DISTANCE, {"demand": [1] * 4, "capacity": 3}, "the depot, which comes first, has"),
        (spptw.Cut([1], 1), {}, "a file, a benchmark name or a matrix, not Cut"),
        ("A-n32-k6", {}, "neither a file nor a benchmark instance; did you mean A-N3"),
        (DISTANCE, {"vehicles": 0}, "vehicles must be a whole number of at least 1"),
        (DISTANCE, {"upper_bound": float("nan")}, "upper_bound must be a number"),
        (DISTANCE, {"pricer": "lc"}, "labelling"),
    ],
)
def test_bad_input(problem, keywords, message):
    with pytest.raises(ValueError, match=message):
        spptw.solve_vrp(problem, **keywords)


def test_the_command(tmp_path, capsys):
    solution, picture = tmp_path / "line.sol", tmp_path / "line.png"
    flags = ["--solution", str(solution), "--plot", str(picture)]
    assert main(["vrp", str(line(tmp_path)), "--json", *flags]) == 0
    answer = json.loads(capsys.readouterr().out)
    answer["routes"] = sorted(map(sorted, answer["routes"]))
    assert [answer[key] for key in ("status", "cost", "bound")] == ["optimal", 80, 80]
    assert answer["routes"] == [[2], [3, 4]]
    written = vrplib.read_solution(solution)  # which counts from the depot's 0
    assert (written["cost"], sorted(map(sorted, written["routes"]))) == (80, [[1], [2, 3]])
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert main(["vrp", "C101", "--customers", "3"]) == 0
    printed = capsys.readouterr().out
    assert "[825, 870]" in printed and "optimal: cost" in printed
    assert main(["vrp", str(tmp_path / "line.vrp"), "--solution", str(tmp_path / "line.vrp")]) == 2
