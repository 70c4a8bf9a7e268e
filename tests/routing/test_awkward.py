"""Data as people bring it, against a table over subsets of customers in whole numbers."""

import math
import random

import highspy
import numpy as np
import pytest
import subsets
from test_search import case, search

import spptw
from spptw.formats.tables.matrices import routing_graph
from spptw.model.routing_problem import one_type
from spptw.routing.fleet import Fleet
from spptw.routing.master import program
from spptw.routing.master.dense import DenseProgram
from spptw.routing.master.highs import HighsProgram
from spptw.routing.primal.scaling import Tiers
from spptw.routing.symmetry import in_order
from spptw.routing.tree import qroutes

SEEDS = [seed for seed in range(40) if seed % 4 != 3] + [3, 7]
SOME_PATHS = ["default", "branching", "enumeration"]


def solved(data, path):
    given = {key: value for key, value in data.items() if key != "vehicles"}
    return search(routing_graph(**given), path, vehicles=data["vehicles"])


def without_windows(seed):
    data = {"demand": [0] * 13, "capacity": 1} | subsets.problem(seed)
    data["demand"] = data["demand"][: len(data["distance"])]
    return {key: data[key] for key in ("distance", "demand", "capacity", "vehicles")}


def changed(data, change):
    rows = enumerate(data["distance"])
    distance = [[change(i, j, cell) for j, cell in enumerate(row)] for i, row in rows]
    return data | {"distance": distance}


@pytest.mark.parametrize("path", SOME_PATHS)
@pytest.mark.parametrize("huge", [10**9, 10**12, 2**44])
def test_a_huge_number_in_most_cells(path, huge):
    needs_one = 0
    for seed in SEEDS:
        chance = random.Random(seed).random
        data = changed(without_windows(seed), lambda i, j, d: huge if chance() < 0.6 else d)
        expected, state = subsets.optimum(data), solved(data, path)
        assert (state.cost, state.bound, state.notes) == (expected, expected, []), seed
        needs_one += expected is not None and expected > huge
    assert 3 < needs_one < len(SEEDS) - 3


@pytest.mark.parametrize("path", SOME_PATHS)
def test_numbers_far_beyond_what_a_float_adds_exactly(path):
    for seed in SEEDS:
        draw, data = random.Random(seed), without_windows(seed)
        few = changed(data, lambda i, j, d: d if i * j == 0 or draw.random() < 0.3 else math.inf)
        if (expected := subsets.optimum(few)) is not None:
            huge = draw.choice([1e18, 1e30, 1e99])
            state = solved(changed(few, lambda i, j, d: min(d, huge)), path)
            assert (state.cost, state.bound, state.notes) == (expected, expected, []), seed


@pytest.mark.parametrize("path", SOME_PATHS)
def test_a_huge_price_for_each_vehicle(path):
    for seed in SEEDS:
        data = changed(without_windows(seed), lambda i, j, d: d + 10**11 * (i == 0))
        state = solved(data, path)
        assert state.cost == state.bound == subsets.optimum(data), seed


@pytest.mark.parametrize("path", SOME_PATHS)
@pytest.mark.parametrize("unit", [1, 7e9])
def test_mixed_magnitudes(path, unit):
    for seed in SEEDS:
        draw = random.Random(seed)
        data = changed(
            without_windows(seed),
            lambda i, j, d: d * draw.choice([1, 1, 1, 1009, 10**6 + 3, 10**13 + 37]),
        )
        expected = subsets.optimum(data)
        state = solved(changed(data, lambda i, j, d: d / unit), path)
        assert state.status == ("infeasible" if expected is None else "optimal"), seed
        if expected is not None:
            assert state.cost == pytest.approx(expected / unit, rel=1e-7, abs=0), seed
            if unit == 1 and expected < 10**8:
                assert state.cost == expected, seed
            if state.notes:
                assert state.bound <= expected / unit, seed


def test_a_plan_whose_cheap_arcs_are_not_proven_says_so():
    distance = np.random.default_rng(0).integers(1, 99, (9, 9)).astype(float)
    distance[:, 1], distance[:, 2] = math.pi * 1e12, math.e * 1e12
    plan = spptw.solve_vrp(distance)
    assert "cannot be proven" in plan.notes[-1]
    assert plan.bound <= subsets.optimum({"distance": distance, "vehicles": None}) <= plan.cost


@pytest.mark.parametrize("path", SOME_PATHS[:2])
@pytest.mark.parametrize("divisor", [3, 7, 60, 1e7])
def test_divided_data(path, divisor):
    for seed in SEEDS:
        data, _, expected = case(seed)
        divided = {key: np.divide(data[key], divisor) for key in data.keys() - {"vehicles"}}
        state = solved(data | divided, path)
        assert state.status == ("infeasible" if expected is None else "optimal"), seed
        assert state.cost == (expected and pytest.approx(expected / divisor, rel=1e-12)), seed


@pytest.mark.parametrize("path", SOME_PATHS[:2])
def test_huge_loads(path):
    for seed in SEEDS:
        data, draw = without_windows(seed), random.Random(seed)
        data["demand"] = [load and load * 10**14 + draw.randint(0, 1) for load in data["demand"]]
        data["capacity"] *= 10**14
        state = solved(data, path)
        assert state.cost == state.bound == subsets.optimum(data), seed


def test_loads_that_a_float_cannot_add_give_no_false_proof():
    distance = [[0, 4, 6, 5], [4, 0, 3, 7], [6, 3, 0, 4], [5, 7, 4, 0]]
    for more in (1, 2):
        demand = [0, 4 * 10**15, 4 * 10**15, 4 * 10**15 + more]
        plan = spptw.solve_vrp(distance, demand=demand, capacity=12 * 10**15)
        assert (plan.status, plan.cost) == ("optimal", 23)


@pytest.mark.parametrize("path", SOME_PATHS)
def test_many_jobs_at_few_addresses_with_few_demands(path):
    dropped = 0
    for seed in SEEDS:
        data, draw = subsets.problem(seed), random.Random(seed)
        size = len(data["distance"])
        places = [0, *(draw.randrange(min(size, 4)) for _ in range(size - 1))]
        far = data["distance"]
        data["distance"] = [[far[i][j] if i != j else 0 for j in places] for i in places]
        for key in {"earliest", "latest", "service"} & data.keys():
            data[key] = [data[key][at] + (at > 0) * (draw.random() < 0.2) * 9 for at in places]
        if "latest" in data:
            data["latest"] = list(map(max, data["earliest"], data["latest"]))
        state = solved(data, path)
        assert state.cost == state.bound == subsets.optimum(data), seed
        dropped += not in_order(Fleet(one_type(routing_graph(data["distance"])))).all()
    assert dropped > 15


@pytest.mark.parametrize(("at_one_address", "dropped"), [(2, 0), (4, 6)])
def test_one_pair_at_an_address_leaves_a_cvrp_symmetric(at_one_address, dropped):
    places = np.array([*range(30), *[1] * (at_one_address - 1)])
    graph = routing_graph(abs(places[:, None] - places), demand=1 * (places > 0), capacity=9)
    assert np.count_nonzero(~in_order(Fleet(one_type(graph)))) == dropped


@pytest.mark.parametrize("fault", ["noise", "zeros", "nan", "failure"])
def test_the_bound_holds_whatever_the_master_returns(monkeypatch, fault):
    honest, draw = DenseProgram.solve, np.random.default_rng(0)

    def solve(linear):
        found = honest(linear)
        factor = {"noise": draw.uniform(0.5, 1.5, len(found.duals)), "zeros": 0, "nan": np.nan}
        return found._replace(duals=found.duals * factor[fault])

    monkeypatch.setattr(DenseProgram, "solve", solve)
    if fault == "failure":
        monkeypatch.setattr(DenseProgram, "solve", DenseProgram._by_highs)
        monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: None)
    for seed in SEEDS[:12]:
        data, _, expected = case(seed)
        state = solved(data, "enumeration")
        if state.status == "unknown":
            assert state.notes and state.bound <= (math.inf if expected is None else expected)
        else:
            assert state.cost == expected, seed


def test_a_master_that_cycles_is_solved_afresh(monkeypatch):
    """A warm start is given no pivots here, as if it had used them all."""
    honest, limits = HighsProgram._optimise, []

    def cycling(master, method, pivots):
        limits.append(pivots / (100 + master._highs.getNumRow()))  # the limit grows with the rows
        return honest(master, method, pivots if limits[-1] > min(limits) else 0)

    monkeypatch.setattr(program, "MOST_DENSE", 0)
    monkeypatch.setattr(HighsProgram, "_optimise", cycling)
    assert spptw.solve_vrp("RC101", customers=25).cost == 461.1
    assert len(set(limits)) == 2


def test_tiers_keep_the_order_of_plans_and_map_bounds_back():
    draw = np.random.default_rng(0)
    cost = draw.integers(0, 3, 60) * 10.0**12 + draw.integers(0, 50, 60)
    tiers, plans = Tiers(cost, 8), draw.integers(0, 60, (200, 8))
    given, smaller = cost[plans].sum(axis=1), tiers.cost[plans].sum(axis=1)
    assert smaller.max() < 1e6
    assert (np.sign(given[:, None] - given) == np.sign(smaller[:, None] - smaller)).all()
    assert list(map(tiers.outward, smaller)) == given.tolist()
    assert list(map(tiers.inward, given)) == smaller.tolist()


def test_q_routes_bound_every_plan_for_any_duals():
    draw, close = np.random.default_rng(0), 0
    for seed in range(80):
        _, graph, expected = case(seed)
        if expected is None:
            continue
        table, customers = qroutes.new_table(Fleet(one_type(graph))), graph.target - 1
        for _ in range(20):
            duals = draw.uniform(0, 2 * expected / customers, customers)
            for load in range(len(table.costs)):
                qroutes.fill(table, duals, load, customers)
            bound = duals.sum() + qroutes.best_routes(table, np.zeros(customers))
            assert bound <= expected + 1e-9, seed
            close += bound > 0.8 * expected
    assert close > 20
