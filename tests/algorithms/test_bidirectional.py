"""The bidirectional search against a list of all states, on seeded graphs with a capacity."""

import dataclasses
import random
from collections import Counter
from math import inf

import numpy as np
import pytest
import states

import spptw
from spptw.algorithms.resources import bidirectional, runner, workspace
from spptw.algorithms.resources.enumeration import bounds
from spptw.algorithms.resources.mirror import mirror_of
from spptw.kernels import drive
from spptw.pricing.arguments import packed_cuts


def symmetric(draw, customers=6):
    """A CVRP's pricing problem, with zero demands, ties, forbidden edges and perhaps time too."""
    target = customers + 1
    site = [*range(target), 0]
    pairs = [(i, j) for i in range(target) for j in range(1, target + 1) if site[i] != site[j]]
    length = {frozenset((site[i], site[j])): draw.choice([*range(9), inf]) for i, j in pairs}
    dual, unit = [draw.randint(0, 11) for _ in site], draw.choice([1, 1, 7])
    demand = [0, *draw.choices([1, 1, 2, 3, 6], k=customers), 0]
    demand[1] *= draw.randrange(2)
    latest = draw.choice([0, 0, 0, 9])
    data = {
        "tail": [i for i, _ in pairs],
        "head": [j for _, j in pairs],
        "cost": [(length[frozenset((site[i], site[j]))] - dual[i]) / unit for i, j in pairs],
        "duration": [draw.choice([0, 0, 0, 5]) if latest else 0 for _ in pairs],
        "earliest": [0] * len(site),
        "latest": [latest] * len(site),
        "source": 0,
        "target": target,
        "resources": [([demand[j] for _, j in pairs], [draw.choice([6, 7, 8, 9])] * len(site))],
        "ng": [draw.sample(range(1, target), draw.randint(0, 5)) for _ in site],
        "elementary": draw.random() < 0.4,
    }
    if data["elementary"]:
        data["ng"] = None
    reverse = [pairs.index((site[j], i or target)) for i, j in pairs]
    cuts = []
    for cut in states.with_cuts(draw, data, draw.choice([0, 2, 6]))["cuts"]:
        if cut.arc_memory is not None:
            both_ways = {*cut.arc_memory, *(reverse[arc] for arc in cut.arc_memory)}
            cut = dataclasses.replace(cut, arc_memory=sorted(both_ways))
        if not {0, target} & set(cut.nodes):
            cuts.append(cut)
    return data | {"cuts": cuts}


def spoil(draw, data):
    """Break the symmetry in one small way."""
    arc = draw.choice([at for at, cost in enumerate(data["cost"]) if cost < inf])
    (use, limit), way = data["resources"][0], draw.randrange(6)
    if way < 2:
        data["cost"][arc] += [-3, inf][way]
    elif way == 2:
        use[arc] += 1
    elif way == 3:
        limit[2] -= 3
    elif way == 4:
        ends = [data["tail"][arc], data["head"][arc]]
        data["cuts"].append(spptw.Cut(ends, 5, arc_memory=[arc]))
    elif data["ng"]:
        data["ng"][2].append(data["target"])
    return data


@pytest.fixture
def passes(monkeypatch):
    """Make every search bidirectional, and count the halves."""
    counts, run = Counter(), runner.Runner.run

    def counted(self, *arguments, **how):
        counts.update(key for key in ("reach", "mirror") if how.get(key))
        return run(self, *arguments, **how)

    monkeypatch.setattr(runner.Runner, "run", counted)
    monkeypatch.setattr(bidirectional, "LONG", 0)
    monkeypatch.setattr(runner, "CHECKED_ROUTES", 1)
    monkeypatch.setattr(runner, "_TWO_CYCLES", 1)
    monkeypatch.setattr(drive, "_BUDGET", 200)
    monkeypatch.setattr(workspace, "FIRST_LABELS", 1)
    monkeypatch.setattr(workspace.Workspace, "_idle", [])
    return counts


def check(data):
    expected, instance = states.optimum(data), states.instance(data)
    result = spptw.solve(instance, routes=6)
    assert result.status == ("infeasible" if expected is None else "optimal")
    assert result.cost == result.bound == pytest.approx(expected, abs=1e-9)
    routes = list(result.routes)
    if expected is not None:
        quick = spptw.solve(instance, routes=50, below=expected + 4, exact=False)
        assert quick.routes and (quick.bound is None or quick.bound <= expected + 1e-9)
        routes += quick.routes
    for route in routes:
        assert route.cost == pytest.approx(states.walk(data, route.arcs)[2], abs=1e-9)


@pytest.mark.parametrize("slots", [1, 2, 5, 8, 128])
def test_symmetric_problems(slots, passes, monkeypatch):
    monkeypatch.setattr(workspace, "SLOTS", slots)
    for seed in range(100):
        check(symmetric(random.Random(1000 * slots + seed)))
    assert passes["mirror" if slots > 2 else "reach"] > 60


@pytest.mark.parametrize("slots", [4, 128])
def test_problems_that_are_almost_symmetric(slots, passes, monkeypatch):
    monkeypatch.setattr(workspace, "SLOTS", slots)
    for seed in range(120):
        draw = random.Random(1000 * slots + seed)
        check(spoil(draw, symmetric(draw)))
    assert passes["reach"] - passes["mirror"] > 60


def test_longer_routes_agree_with_the_search_in_one_direction(passes, monkeypatch):
    """Here, labels near the meeting point have children that are taken over too."""
    for seed in range(60):
        data = symmetric(random.Random(seed), customers=13)
        data["resources"][0][1][:] = [16] * 15
        monkeypatch.setattr(workspace, "SLOTS", (6, 128)[seed % 2])
        monkeypatch.setattr(workspace.Workspace, "_idle", [])
        monkeypatch.setattr(bidirectional, "LONG", 0)
        result = spptw.solve(states.instance(data), routes=40)
        for route in result.routes:
            assert route.cost == pytest.approx(states.walk(data, route.arcs)[2], abs=1e-9)
        monkeypatch.setattr(bidirectional, "LONG", inf)
        assert result.cost == pytest.approx(spptw.solve(states.instance(data)).cost, abs=1e-9)
    assert passes["mirror"] > 30


def mirror(instance):
    return mirror_of(instance._network, instance._cost, packed_cuts(instance))


@pytest.mark.parametrize(("scale", "change"), [(10**14, 1), (1 / 3, 1e-9)])
def test_a_tiny_difference_between_the_directions_is_seen(scale, change):
    data = symmetric(random.Random(3)) | {"cuts": []}
    ends = zip(data["tail"], data["head"], strict=True)
    data["cost"] = [scale * ((i + j) % 7 - i) for i, j in ends]  # node 7 is the target
    assert mirror(states.instance(data))
    data["cost"][7] += change
    assert not mirror(states.instance(data))


def test_arc_elimination_keeps_every_route_and_the_symmetry(monkeypatch):
    monkeypatch.setattr(bounds, "LARGE_PASS", 0)
    removed = 0
    for seed in range(60):
        instance = states.instance(symmetric(random.Random(seed)))
        if (least := spptw.solve(instance).cost) is None:
            continue
        removable = spptw.removable_arcs(instance, least + 2)
        for route in spptw.cheapest_routes(instance, 500, below=least + 2 - 1e-9).routes:
            assert not removable[route.arcs].any()
        if mirror(instance):
            assert mirror(instance.with_costs(np.where(removable, inf, instance.cost)))
            removed += (removable & (instance.cost < inf)).sum()
    assert removed > 300


@pytest.mark.parametrize("large", [0, inf])
def test_enumeration_bounded_by_two_halves_lists_every_route(large, passes, monkeypatch):
    monkeypatch.setattr(bounds, "LARGE_PASS", large)
    monkeypatch.setattr(bounds, "SMALL_PASS", large)
    for seed in range(60):
        draw = random.Random(seed)
        data = symmetric(draw, customers=5) | {"ng": None, "elementary": True}
        instance = states.instance(spoil(draw, data) if seed % 3 == 0 else data)
        every = spptw.cheapest_routes(instance, below=inf).routes  # by whole passes
        for below in (-2.01, 0.01, 3.01):
            expected = sorted(route.arcs for route in every if route.cost < below)
            listed = spptw.cheapest_routes(instance, below=below).routes
            assert sorted(route.arcs for route in listed) == expected, seed
            removable = spptw.removable_arcs(instance, below)
            assert not any(removable[arcs].any() for arcs in expected), seed
    assert passes["mirror"] > 100
