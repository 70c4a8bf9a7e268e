"""Column generation with capacity, memory and a limit on the fleet."""

import json
import runpy
from dataclasses import replace

import highspy
import numpy as np
import pytest
import states
import subsets
from conftest import DATA, ROOT, table
from scipy.optimize import linprog

from spptw.cli import main
from spptw.formats.problems import read_problem
from spptw.formats.tables.matrices import routing_graph
from spptw.model.routing import RouteConstraints
from spptw.model.routing_problem import one_type
from spptw.routing import covering
from spptw.routing.budget import Allowance, Budget
from spptw.routing.covering import Covering
from spptw.routing.fleet import Fleet
from spptw.routing.pricers import Pricer
from spptw.routing.primal.heuristic import Heuristic
from spptw.routing.run import Request
from spptw.routing.settings import Settings

RULES = {
    "capacity": RouteConstraints(True),
    "capacity_ng8": RouteConstraints(True, ng=8),
    "capacity_elementary": RouteConstraints(True, elementary=True),
}
KNOWN = [(row, key) for row in table(DATA / "route_bounds.csv") for key in RULES if row[key]]
STABILISATIONS = ["box", "smoothing", "none"]


def relax(graph, stabilisation="box", vehicles=None, rounds=np.inf):
    pricer, settings = Pricer("fast", {}), Settings(stabilisation=stabilisation)
    state = Covering(graph, Request(pricer, vehicles, Allowance(rounds=rounds), settings)).solve()
    assert pricer.claims.confirm(np.inf)
    return state


@pytest.mark.parametrize(("row", "key"), KNOWN, ids=[f"{r['instance']}-{key}" for r, key in KNOWN])
def test_known_bounds(row, key):
    problem = read_problem(row["instance"], int(row["customers"]), constraints=RULES[key])
    state = relax(problem.graph)
    assert (state.status, state.bound) == ("optimal", pytest.approx(float(row[key]), abs=2e-4))


def every_route(graph):
    keys = ("tail", "head", "cost", "duration", "earliest", "latest")
    data = {key: np.rint(10 * getattr(graph, key)).astype(int).tolist() for key in keys[2:]}
    data |= {key: getattr(graph, key).tolist() for key in keys[:2]}
    data |= {"source": 0, "ng": None, "elementary": True}
    data["resources"] = [(load.use, load.limit) for load in graph.resources]
    waiting = [(states.start(data), 0)]
    while waiting:
        state, cost = waiting.pop()
        if state[0] == graph.target:
            yield cost / 10, [customer in state[3] for customer in range(1, graph.target)]
        for arc in np.flatnonzero(graph.tail == state[0]):
            if after := states.follow(data, state, arc):
                waiting.append((after, cost + data["cost"][arc]))


def test_a_heuristic_start_has_feasible_columns_and_leaves_the_bound_as_it_is():
    started = 0
    for seed in range(60):
        data = subsets.problem(seed)
        vehicles = data.pop("vehicles")
        graph = routing_graph(**data)
        cold, warm = (relax(graph, kind, vehicles) for kind in ("smoothing", "box"))
        assert (warm.status, warm.bound) == (cold.status, pytest.approx(cold.bound, abs=1e-4)), seed
        fleet, budget = Fleet(one_type(graph), vehicles), Budget(Allowance(), None)
        plans = Heuristic(fleet, budget, 0).search(iterations=20)
        started += bool(plans)
        for arcs in (arcs for plan in plans for arcs in plan.each()):
            route = graph.head[arcs[:-1]].tolist()
            assert subsets.route_cost(data, route) == graph.cost[arcs].sum(), seed
    assert started > 30


def test_a_heuristic_start_saves_rounds_and_is_the_same_each_time():
    graph = read_problem("C202", 25, constraints=RULES["capacity_ng8"]).graph
    first, second = relax(graph), relax(graph)
    assert first.counters == second.counters
    assert first.counters["rounds"] < relax(graph, "smoothing").counters["rounds"]


def test_the_pull_saves_rounds_and_leaves_the_bound_as_it_is(monkeypatch):
    graph = read_problem("C202", 50, constraints=RULES["capacity_ng8"]).graph
    pulled = relax(graph)
    monkeypatch.setattr(covering, "_TUNING", replace(covering._TUNING, first_pull=0))
    free = relax(graph)
    assert pulled.status == free.status == "optimal"
    assert pulled.bound == pytest.approx(free.bound, abs=1e-4)
    assert pulled.counters["rounds"] < 0.7 * free.counters["rounds"]


def whole_program(routes, vehicles):
    costs, visits = zip(*routes, strict=True)
    rows = np.vstack([-np.array(visits, float).T, np.ones(len(costs))])
    return linprog(costs, rows, [-1] * len(visits[0]) + [vehicles])


@pytest.mark.parametrize("stabilisation", STABILISATIONS)
@pytest.mark.parametrize("name", ["R101", "R102", "RC105"])
def test_a_limit_on_the_fleet_against_the_whole_linear_program(name, stabilisation):
    graph = read_problem(name, 12, constraints=RULES["capacity_elementary"]).graph
    routes, seen = list(every_route(graph)), set()
    for vehicles in (1, 2, 3, 4, 12):
        whole, state = whole_program(routes, vehicles), relax(graph, stabilisation, vehicles)
        assert state.status == ("optimal" if whole.success else "infeasible")
        assert state.bound == pytest.approx(whole.fun)
        seen.add(state.status)
    assert len(seen) == 2


@pytest.mark.parametrize("stabilisation", STABILISATIONS)
@pytest.mark.parametrize("huge", [1e9, 1e12, 1e18])
def test_the_bound_holds_at_any_scale(huge, stabilisation):
    graph = read_problem("R102", 9, constraints=RULES["capacity_elementary"]).graph
    compared = 0
    for seed in range(12):
        draw = np.random.default_rng(seed)
        missing = draw.random(len(graph.cost)) < np.where(graph.tail == 0, 0.2, 0.55)
        vehicles, factor = draw.choice([4, 9]), draw.choice([1, 1 / 7, 1e-7, 1e7])
        routes = every_route(graph.with_costs(np.where(missing, 1e5, graph.cost)))
        routes = [route for route in routes if route[0] < 1e5]
        cost = np.where(missing, huge, graph.cost) * factor
        state = relax(graph.with_costs(cost), stabilisation, vehicles)
        if routes and (whole := whole_program(routes, vehicles)).success:
            assert state.status == "optimal", seed
            assert state.bound == pytest.approx(whole.fun * factor, rel=1e-7, abs=0), seed
            compared += 1
        elif state.status == "optimal":  # with a share of a huge arc
            assert state.bound > 0.01 * huge * factor, seed
    assert compared >= 4


@pytest.mark.parametrize("fault", ["getSolution", "getObjectiveValue"])
def test_a_wrong_answer_of_highs_is_no_bound(monkeypatch, fault):
    graph = read_problem("R102", 12, constraints=RULES["capacity_ng8"]).graph
    optimum, honest = relax(graph).bound, getattr(highspy.Highs, fault)

    def wrong(highs):
        if isinstance(found := honest(highs), float):
            return found + 5
        found.row_dual = 0.9 * np.array(found.row_dual)
        return found

    monkeypatch.setattr(highspy.Highs, fault, wrong)
    for stabilisation in STABILISATIONS:
        state = relax(graph, stabilisation)
        assert state.status == "unknown" and state.notes
        assert state.bound <= optimum + 1e-6


@pytest.mark.parametrize("vehicles", [None, 8])
def test_an_early_stop_gives_a_valid_bound(vehicles):
    graph = read_problem("R110", 50, constraints=RULES["capacity_ng8"]).graph
    whole = relax(graph, vehicles=vehicles)
    limits = (1, 15, whole.counters["rounds"] - 3)
    stops = [relax(graph, vehicles=vehicles, rounds=limit) for limit in limits]
    assert {state.status for state in stops} == {"round_limit"}
    assert all(0 <= s.bound <= whole.bound + 1e-4 <= (s.cost or np.inf) + 2e-4 for s in stops)
    assert stops[-1].bound > 0.9 * whole.bound


def test_the_command(capsys):
    flags = ["bound", "RC204", "--customers", "25", "--capacity"]
    assert main([*flags, "--elementary", "--vehicles", "5", "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["bound"] == pytest.approx(299.7)
    assert "round 1: master" in printed.err
    assert main([*flags, "--ng", "8", "--round-limit", "5"]) == 0
    assert "round_limit: Lagrangian bound" in capsys.readouterr().out
    assert main([*flags, "--algorithm", "blocs"]) == 2
    assert "use fast or labelling" in capsys.readouterr().err


def test_the_docs_example_of_branching():
    path = ROOT / "instances" / "examples" / "branch_and_price.py"
    assert path.read_text() in (ROOT / "docs" / "guides" / "pricing.md").read_text("utf-8")
    found = runpy.run_path(str(path))
    assert found["root"] == pytest.approx(
        relax(read_problem("R110", 25, constraints=RULES["capacity_ng8"]).graph).bound
    )
    assert min(found["without"], found["along"]) >= found["root"] - 1e-6
    assert max(found["without"], found["along"]) > found["root"] + 0.1
