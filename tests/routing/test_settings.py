"""A search repeats, and each of its parts can be switched."""

import itertools
import json
import random
from dataclasses import fields

import numpy as np
import pytest
import subsets
from test_search import case

import spptw
from spptw.cli import main
from spptw.formats.problems import read_problem
from spptw.routing.budget import Allowance
from spptw.routing.pricers import TreePricer
from spptw.routing.run import Request
from spptw.routing.search import Search

SWITCHES = [
    "rank1_cuts",
    "capacity_cuts",
    "enumeration",
    "arc_elimination",
    "strong_branching",
    "heuristic",
]
OTHERS = {
    "ng": [1, 2, 8, 99],
    "stabilisation": ["auto", "box", "smoothing", "none"],
    "columns": [1, 50],
    "cut_memory": ["auto", "node", "arc", "full"],
    "pricing_work": ["auto", "size"],
}
A32 = 784  # the published optimum of A-n32-k5
CLOCKS = {
    "stands still": lambda: 0.0,
    "races": itertools.count(0, 1000).__next__,
    "jumps back and forth": lambda: random.uniform(0, 100),
}


def outcome(state):
    return state._replace(seconds=0, parts={}, root=state.root and state.root.bound)


@pytest.mark.parametrize("work", [np.inf, 0.04])
@pytest.mark.parametrize("pricer", ["fast", lambda instance: spptw.solve(instance, routes=20)])
def test_a_clock_that_lies_changes_nothing(monkeypatch, pricer, work):
    graph, seen = read_problem("A-n32-k5").graph, []
    settings = spptw.Settings()
    for clock in CLOCKS.values():
        for module in ("kernels.drive", "kernels.limits"):
            monkeypatch.setattr(f"spptw.{module}.perf_counter", clock)
        allowance = Allowance(work=work, clock=clock, stopwatch=clock)
        request = Request(TreePricer(pricer, {}), None, allowance, settings)
        seen.append(outcome(Search(graph, request).solve()))
    assert seen[0] == seen[1] == seen[2]
    assert seen[0].status == ("optimal" if work == np.inf else "work_limit")
    assert seen[0].bound <= A32 <= seen[0].cost and seen[0].counters["rounds"] > 1


def test_limits_that_are_not_reached_change_nothing_and_a_seed_does():
    def run(**more):
        plan = spptw.solve_vrp("R110", customers=50, **more)
        return plan.cost, plan.routes, plan.counters, plan.work, plan.root_bound

    first, seeded = run(), run(seed=np.int64(3))
    assert run(time_limit=1e4, work_limit=2 * first[3], seed=0, progress=print) == first
    assert seeded == run(seed=3) != first and seeded[0] == first[0] == 697


def test_a_work_limit_also_stops_a_long_pricing_call():
    plan = spptw.solve_vrp("R208", work_limit=0.3, settings={"stabilisation": "none"})
    assert plan.status == "work_limit" and plan.work < 1 and plan.root_bound is None
    assert plan.bound <= 701 <= plan.cost


@pytest.mark.parametrize("switches", list(itertools.product([True, False], repeat=6)))
def test_every_combination_gives_the_same_optimum(switches):
    draw = random.Random(str(switches))
    for seed in draw.sample(range(80), 6):
        data, _, expected = case(seed)
        settings = dict(zip(SWITCHES, switches, strict=True))
        settings |= {key: draw.choice(values) for key, values in OTHERS.items()}
        given = {key: value for key, value in data.items() if key != "distance"}
        plan = spptw.solve_vrp(data["distance"], settings=settings, seed=seed, **given)
        assert plan.cost == plan.bound == expected, (seed, settings)
        assert sum(subsets.route_cost(data, route) for route in plan.routes) == (expected or 0)


@pytest.mark.parametrize(
    "change",
    [{name: False} for name in SWITCHES]
    + [{"ng": 2}, {"columns": 5}, {"cut_memory": "arc"}, {"cut_memory": "full"}]
    + [{"stabilisation": kind} for kind in ("box", "smoothing", "none")],
    ids=str,
)
def test_each_setting_takes_effect(change):
    usual = {"enumeration": "enumeration" in change}
    name = "RC101"
    if change.keys() & {"strong_branching", "capacity_cuts"}:
        usual["rank1_cuts"] = False
    if "capacity_cuts" in change:
        name = "A-n32-k5"
    before, after = (
        spptw.solve_vrp(name, customers=25, settings=usual | more) for more in ({}, change)
    )
    assert before.status == after.status == "optimal" and before.cost == after.cost
    assert (before.counters, before.work) != (after.counters, after.work)
    counter = {"enumeration": "enumerated_routes", "arc_elimination": "eliminated_arcs"}
    for name in (counter.get(key, key) for key in change if key not in OTHERS):
        if name in before.counters:
            assert before.counters[name] > after.counters[name] == 0


def test_smoothing_keeps_enough_columns_to_converge_on_long_routes():
    settings = {"stabilisation": "smoothing"}
    plan = spptw.solve_vrp("R205", customers=50, work_limit=5, settings=settings)
    assert (plan.status, plan.cost) == ("optimal", 690.1)


def test_the_root():
    plain = {"rank1_cuts": False, "capacity_cuts": False, "arc_elimination": False}
    root = spptw.solve_vrp("RC101", customers=50, settings=plain | {"root_only": True})
    assert (root.status, root.nodes, root.counters["enumerated_routes"]) == ("feasible", 1, 0)
    elementary = spptw.bound("RC101", customers=50, capacity=True, elementary=True).bound
    assert root.bound == root.root_bound == pytest.approx(elementary, abs=0.1)
    assert root.root_gap == (root.cost - root.bound) / root.cost
    whole = spptw.solve_vrp("RC101", customers=25, settings=plain | {"enumeration": False})
    assert whole.nodes > 1 and 0 < whole.root_seconds < whole.seconds
    assert 406.3 <= whole.root_bound <= 406.7 and whole.cost == 461.1  # a search ends near it
    root = spptw.solve_vrp("RC101", customers=25, settings=plain | {"root_only": True})
    assert root.root_bound == 406.7  # the published bound is 406.625
    closed = spptw.solve_vrp("C101", customers=25, settings=spptw.Settings(root_only=True))
    assert (closed.status, closed.root_bound, closed.root_gap) == ("optimal", 191.3, 0)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"settings": {"rank1": False}}, ", ".join(each.name for each in fields(spptw.Settings))),
        ({"settings": {"heuristic": "false"}}, "heuristic must be true or false"),
        ({"settings": {"ng": True}}, "ng must be a whole number"),
        ({"settings": {"stabilisation": None}}, "one of auto, box, smoothing, none"),
        ({"settings": ["ng"]}, "must be a dict"),
        ({"root_only": True}, "write settings={'root_only': True}"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"work_limit": np.nan}, "work_limit must be a number"),
    ],
)
def test_bad_values_are_refused_by_name(given, message):
    with pytest.raises((TypeError, ValueError), match=message):
        spptw.solve_vrp("R101", **given)


def test_the_command(capsys):
    flags = ["vrp", "RC101", "--customers", "25", "--seed", "2", "--json"]
    assert (
        main([*flags, "--set", "enumeration=False", "--set=ng=4", "--set", "cut_memory=arc"]) == 0
    )
    settings = {"enumeration": np.False_, "ng": np.int8(4), "cut_memory": "arc"}
    plan = spptw.solve_vrp("RC101", customers=25, seed=2, settings=settings)
    printed = json.loads(capsys.readouterr().out)
    assert printed.pop("root_seconds") > 0 and "counters" in printed
    assert printed.pop("schedule") == plan.schedule.to_dict("records")
    assert printed.pop("fewest_proven") is None
    assert printed == {key: getattr(plan, key) for key in printed}
    assert main([*flags, "--work-limit", "0"]) == 0
    assert json.loads(capsys.readouterr().out)["status"] == "work_limit"
    assert main([*flags, "--set", "cuts=off"]) == 2
    assert "the settings are rank1_cuts, " in capsys.readouterr().err
