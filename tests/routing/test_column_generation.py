"""Column generation with capacity, memory and a limit on the fleet."""

import json
import runpy
from itertools import chain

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
from spptw.routing.column_generation import Settings, generate_columns, relax
from spptw.routing.start import heuristic_start
from spptw.verify.claims import Claims

RULES = {
    "capacity": RouteConstraints(True),
    "capacity_ng8": RouteConstraints(True, ng=8),
    "capacity_elementary": RouteConstraints(True, elementary=True),
}
KNOWN = [(row, key) for row in table(DATA / "route_bounds.csv") for key in RULES if row[key]]


@pytest.mark.parametrize(("row", "key"), KNOWN, ids=[f"{r['instance']}-{key}" for r, key in KNOWN])
def test_known_bounds(row, key):
    problem = read_problem(row["instance"], int(row["customers"]), constraints=RULES[key])
    state = relax(problem, Settings(start=heuristic_start))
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
        cold, warm = (
            generate_columns(graph, Settings(vehicles=vehicles, start=start), Claims())
            for start in (None, heuristic_start)
        )
        assert (warm.status, warm.bound) == (cold.status, pytest.approx(cold.bound, abs=1e-4)), seed
        if not cold.unservable and (start := heuristic_start(graph, vehicles, np.inf)):
            started += 1
            for arcs in chain(*start.plans):
                route = graph.head[arcs[:-1]].tolist()
                assert subsets.route_cost(data, route) == graph.cost[arcs].sum(), seed
    assert started > 30


def test_a_heuristic_start_saves_rounds_and_is_the_same_each_time():
    problem = read_problem("C202", 25, constraints=RULES["capacity_ng8"])
    first, second = (relax(problem, Settings(start=heuristic_start)) for _ in range(2))
    assert (first.rounds, first.columns) == (second.rounds, second.columns)
    assert first.rounds < relax(problem).rounds


def with_any_fleet(graph, _, seconds):
    """So that there is a box even where the fleet is too small."""
    return heuristic_start(graph, None, seconds)


@pytest.mark.parametrize("start", [None, heuristic_start, with_any_fleet])
@pytest.mark.parametrize("name", ["R101", "R102", "RC105"])
def test_a_limit_on_the_fleet_against_the_whole_linear_program(name, start):
    problem = read_problem(name, 12, constraints=RULES["capacity_elementary"])
    costs, visits = zip(*every_route(problem.graph), strict=True)
    rows, seen = np.vstack([-np.array(visits, float).T, np.ones(len(costs))]), set()
    for vehicles in (1, 2, 3, 4, 12):
        whole = linprog(costs, rows, [-1] * 12 + [vehicles])
        state = relax(problem, Settings(vehicles=vehicles, start=start))
        assert state.status == ("optimal" if whole.success else "infeasible")
        assert state.bound == pytest.approx(whole.fun)
        seen.add(state.status)
    assert len(seen) == 2


@pytest.mark.parametrize("vehicles", [None, 8])
def test_an_early_stop_gives_a_valid_bound(vehicles):
    problem = read_problem("R110", 50, constraints=RULES["capacity_ng8"])
    whole = relax(problem, Settings(vehicles=vehicles, start=heuristic_start))
    stops = [
        relax(problem, Settings(round_limit=n, vehicles=vehicles, start=heuristic_start))
        for n in (1, 15, whole.rounds - 3)
    ]
    assert {state.status for state in stops} == {"round_limit"}
    assert all(
        0 <= s.bound <= whole.bound + 1e-4 <= (s.master_value or np.inf) + 2e-4 for s in stops
    )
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
        relax(read_problem("R110", 25, constraints=RULES["capacity_ng8"])).bound
    )
    assert min(found["without"], found["along"]) >= found["root"] - 1e-6
    assert max(found["without"], found["along"]) > found["root"] + 0.1
