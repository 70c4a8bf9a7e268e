"""Inputs after public bug reports of routing libraries, through `solve_vrp`."""

import numpy as np
import pytest

import spptw
from spptw.formats.tables.matrices import routing_graph
from spptw.routing.budget import Allowance
from spptw.routing.pricers import TreePricer
from spptw.routing.run import Request
from spptw.routing.search import Search

LINE = {a: {b: abs(a - b) for b in (4, 1, 2, 3)} for a in (4, 1, 2, 3)}


def square(size, seed, side=100):
    points = np.random.default_rng(seed).integers(0, side, (size, 2))
    return np.rint(np.linalg.norm(points[:, None] - points, axis=2))


def optimum(problem, **data):
    plan = spptw.solve_vrp(problem, **data)
    assert (plan.status, plan.bound) == ("optimal", plan.cost)
    return plan.cost


def explicit(folder, matrix, head):
    rows = "".join(" ".join(map(str, row)) + "\n" for row in matrix)
    demands = "".join(f"{k + 1} {min(k, 1)}\n" for k in range(len(matrix)))
    (path := folder / "problem.vrp").write_text(
        f"NAME: x\nDIMENSION: {len(matrix)}\n{head}EDGE_WEIGHT_TYPE: EXPLICIT\n"
        f"EDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n{rows}DEMAND_SECTION\n{demands}"
        "DEPOT_SECTION\n1\n-1\nEOF\n"
    )
    return path


@pytest.mark.parametrize("no_road", [1e12, 1e15, 1e18, np.inf])
def test_few_roads(no_road):
    missing = np.random.default_rng(3).random((13, 13)) < 0.7
    missing[0] = missing[:, 0] = False
    distance = np.where(missing, no_road, square(13, 3))
    assert optimum(distance, demand=[0] + [1] * 12, capacity=5) == 585


@pytest.mark.parametrize("m", [2**44, "inf"])
def test_no_road_in_a_file(tmp_path, m):
    rows = [[0, 1, 12, 10, 6], [8, 0, m, 18, m], [8, m, 0, m, m], [1, m, m, 0, m], [2, 6, m, m, 0]]
    assert optimum(explicit(tmp_path, rows, "TYPE: ACVRP\nCAPACITY: 10\n")) == 48


def test_a_limit_on_length_in_metres_with_service_times(tmp_path):
    head = "TYPE: CVRP\nCAPACITY: 8\nVEHICLES_MAX_DISTANCE: 22000\nSERVICE_TIME: 300\n"
    assert optimum(explicit(tmp_path, (square(9, 1) * 100).astype(int), head)) == 30400


def test_huge_loads():
    distance = [[0, 4, 6, 5], [4, 0, 3, 7], [6, 3, 0, 4], [5, 7, 4, 0]]
    assert optimum(distance, demand=[0, 10**15, 10**15, 10**15 + 1], capacity=3 * 10**15) == 23


def test_the_depot_and_a_blank_demand():
    assert optimum(LINE, demand={1: 1, 2: 1, 3: 1}, capacity=1) == 12
    assert optimum(LINE, depot=2, demand={1: 1, 3: 1, 4: 1}, capacity=1) == 8
    with pytest.raises(spptw.InstanceError, match=r"demand of customer 2"):
        spptw.solve_vrp(square(4, 0), demand=[0, 3, np.nan, 3], capacity=4)


def test_numpy_numbers_are_numbers():
    sizes = {"customers": np.int8(25), "vehicles": np.uint8(25), "time_limit": np.float32(600)}
    assert optimum("R101", upper_bound=np.int64(700), **sizes) == 617.1
    assert optimum("R101", customers=25, vehicles=np.ceil(7.5)) == 617.1
    found = spptw.bound("R101", round_limit=np.array(1000), threads=np.int16(1), **sizes)
    assert found.bound == pytest.approx(617.1)


@pytest.mark.parametrize("problem", ["RC101", LINE])
def test_an_unknown_argument_is_called_unknown(problem):
    with pytest.raises(TypeError, match="'cuts': that name is unknown"):
        spptw.solve_vrp(problem, cuts=False)


def test_a_small_excess_of_demand_is_shown():
    plan = spptw.solve_vrp(square(4, 0), demand=[0, 1000, 999, 2], capacity=1000, vehicles=2)
    assert "is 2001, but 2 vehicles carry only 2000, which is 1 too little" in plan.notes[-1]


@pytest.mark.parametrize(
    ("distance", "data", "cost"),
    [
        (square(26, 5), {"demand": [0] + [0, 7] * 12 + [0], "capacity": 30}, 591),
        (square(26, 6), {"vehicles": 1}, 457),
        (square(26, 6), {"duration": np.zeros((26, 26)), "latest": 10}, 457),
        (square(26, 6), {"latest": 1e9}, 457),
    ],
)
def test_no_resource_ends_a_cycle(distance, data, cost):
    """With elementary pricing in place of a count of visits, a call passes this limit."""

    def pricer(instance, routes, below, exact):
        return spptw.solve(instance, routes=routes, below=below, exact=exact, label_limit=300_000)

    assert optimum(distance, pricer=pricer, **data) == cost


def test_a_first_bound_that_meets_the_cost_ends_the_search():
    def pricer(_):
        pytest.fail("nothing needs pricing")

    one_address = np.pad(np.zeros((20, 20)), (1, 0), constant_values=5)
    assert optimum(one_address, pricer=pricer) == 10
    assert optimum(np.ones((21, 21)), pricer=pricer) == 21
    assert optimum(np.ones((21, 21)) / 7, pricer=pricer) == pytest.approx(3)


def test_the_plan_and_the_bound_improve_while_the_root_converges():
    """The pricer finds one column a call."""
    demand = [0, *np.random.default_rng(0).integers(1, 21, 300)]
    graph = routing_graph(square(301, 0, 1000), demand=demand, capacity=100)
    pricer, seen = TreePricer("fast", {"routes": 1, "exact": False}), []
    request = Request(pricer, None, Allowance(work=3), watch=lambda run: seen.append(run.state()))
    Search(graph, request).solve()
    assert seen[-1].cost < seen[0].cost
    assert seen[0].bound < 0.5 * seen[-1].cost < 0.75 * seen[-1].cost < seen[-1].bound
    assert seen[-1].bound < seen[-1].cost
