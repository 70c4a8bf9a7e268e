"""Resources and memory against a list of all states, on seeded random graphs."""

import random
from fractions import Fraction
from math import inf

import numpy as np
import pytest
import states
from states import pricing_data

import spptw
from spptw.algorithms.resources import dssr, fast, runner, search, workspace
from spptw.algorithms.textbook import labelling
from spptw.kernels import drive

BOTH = ("labelling", "fast")
refused = []


def scaled(data, change):
    changed = {key: list(map(change, data[key])) for key in ("duration", "earliest", "latest")}
    resources = [tuple(list(map(change, part)) for part in pair) for pair in data["resources"]]
    return data | changed | {"resources": resources}


def check(data, algorithms=BOTH, number=lambda value: value):
    """Return the instance, or None if it was refused."""
    expected = states.optimum(data)
    if expected == states.ENDLESS:
        with pytest.raises(spptw.InstanceError, match="run forever"):
            states.instance(data, number)
        return None
    try:
        instance = states.instance(data, number)
    except spptw.InstanceError:
        # A cycle counts as within reach if each limit alone lets a route get to it.
        assert data["resources"]
        refused.append(data)
        return None
    for algorithm in algorithms:
        result = spptw.solve(instance, algorithm, routes=6)
        if expected is None:
            assert (result.status, result.routes, result.bound) == ("infeasible", [], None)
            continue
        assert (result.status, result.cost, result.bound) == ("optimal", *[number(expected)] * 2)
        costs = [route.cost for route in result.routes]
        assert (costs[0], costs) == (result.cost, sorted(costs))
        assert len({tuple(route.arcs) for route in result.routes}) == len(costs)
        for route in result.routes:
            path, times, cost = states.walk(data, route.arcs)
            assert (route.path, route.times) == (path, list(map(number, times)))
            assert route.cost == number(cost)
        for below in (expected, expected + 1, expected + 9):
            quick = spptw.solve(instance, algorithm, below=number(below), exact=False)
            assert bool(quick.routes) == (below > expected)
            assert quick.status == "feasible" or quick.cost == result.cost
            assert quick.bound is None or quick.bound <= result.cost
    return instance


@pytest.fixture(autouse=True)
def few_are_refused():
    refused.clear()
    yield
    assert len(refused) <= 3


@pytest.fixture
def eager(monkeypatch):
    """Have small graphs take the turns that large ones do."""
    monkeypatch.setattr(fast, "LARGE", 1)
    monkeypatch.setattr(runner, "CHECKED_ROUTES", 1)
    monkeypatch.setattr(runner, "_TWO_CYCLES", 1)


def test_every_mix_of_rules():
    for seed in range(1500):
        check(states.random_data(random.Random(seed)))


def test_decimals_are_exact():
    for seed in range(300):
        data = scaled(
            states.random_data(random.Random(seed)), lambda v: v if v == inf else Fraction(v, 10)
        )
        check(data, number=float)


def test_other_data_is_solved_in_float64():
    """Backwards, sums round otherwise. Whole sevenths make that matter at every deadline."""
    for seed in range(500):
        check(scaled(states.random_data(random.Random(seed)), lambda value: value / 7))


@pytest.mark.parametrize("slots", [1, 5, 128])
def test_passes_in_both_directions_with_bounds(slots, eager, monkeypatch):
    monkeypatch.setattr(workspace, "SLOTS", slots)
    monkeypatch.setattr(workspace.Workspace, "_idle", [])
    passes, relaxed = [], search.DssrSearch.relaxed
    monkeypatch.setattr(search.DssrSearch, "relaxed", lambda *given: passes.append(relaxed(*given)))
    for seed in range(250):
        data = pricing_data(random.Random(seed + 1000 * slots), 7)
        check(scaled(data, lambda value: value / 7) if seed % 3 == 0 else data, ["fast"])
    assert len(passes) > 1000  # or the graphs are too easy to test anything


def test_threads_change_nothing(eager):
    for seed in range(50):
        data = pricing_data(random.Random(seed), 7)
        one, two = (spptw.solve(states.instance(data), routes=5, threads=n) for n in (1, 2))
        assert two.cost == states.optimum(data)
        assert (two.routes, two.counters) == (one.routes, one.counters)


@pytest.mark.parametrize("scale", [1 / 3, 2**40 + 1, 2.0**200, 2.0**-200])
def test_costs_that_float32_cannot_hold(scale, eager):
    for seed in range(25):
        data = pricing_data(random.Random(seed), 6)
        data["cost"] = [cost // 3 * scale + (cost % 3) * (scale > 1) for cost in data["cost"]]
        expected = states.optimum(data)
        assert spptw.solve(states.instance(data)).cost == pytest.approx(expected, rel=1e-14, abs=0)


@pytest.mark.parametrize("seed", range(12))
def test_fast_agrees_with_labelling_on_larger_problems(seed, eager):
    draw = random.Random(seed)
    name = draw.choice(["R110", "RC106", "C109", "R205", "RC201", "C203"])
    rules = draw.choice([{}, {"ng": 4}, {"ng": 8}, {"elementary": True}])
    graph = spptw.read(name, customers=16, duals=[0] * 16, capacity=True, **rules)
    duals = np.random.default_rng(seed).uniform(0, 30, 18)
    instance = graph.with_costs(graph.cost - duals[graph.tail])
    assert spptw.solve(instance).cost == pytest.approx(spptw.solve(instance, "labelling").cost)


def test_pausing_and_growing_change_nothing(monkeypatch):
    instances = [states.instance(pricing_data(random.Random(seed), 8)) for seed in range(10)]

    def results():
        found = (spptw.solve(instance, name) for instance in instances for name in BOTH)
        return [(result.arcs, result.cost) for result in found]

    before = results()
    monkeypatch.setattr(drive, "_BUDGET", 3)
    monkeypatch.setattr(workspace, "FIRST_LABELS", 1)
    monkeypatch.setattr(workspace.Workspace, "_idle", [])
    monkeypatch.setattr(labelling, "_FIRST_LABELS", 1)
    monkeypatch.setattr(dssr, "FIRST_ROWS", 1)
    assert results() == before


@pytest.mark.parametrize("algorithm", BOTH)
@pytest.mark.parametrize("timed", [True, False])
def test_thousands_of_nodes(algorithm, timed):
    """A path with an arc back from one node to each of the nine before it, at a great profit."""
    nodes, hub = 3000, 2000
    back = list(range(hub - 9, hub))
    tail, head = [*range(nodes - 1), *[hub] * 9], [*range(1, nodes), *back]
    cost = [1] * (nodes - 1) + [-1000] * 9
    times = ([int(timed)] * len(tail), [0] * nodes, [timed * (nodes + 200)] * nodes)
    instance = spptw.Instance(tail, head, cost, *times, 0, nodes - 1, elementary=True)
    assert spptw.solve(instance, algorithm).path == list(range(nodes))


def test_memories_of_more_than_one_word(monkeypatch, eager):
    """Every node first keeps 40 others that no route visits."""
    start = dssr.StateSpace.__init__

    def crowded(self, *sizes):
        start(self, *sizes)
        pairs = np.array(
            [(keeper, 8 + other) for keeper in range(8) for other in range(30 + keeper)]
        )
        self.grow(pairs)

    monkeypatch.setattr(dssr.StateSpace, "__init__", crowded)
    for seed in range(60):
        data = pricing_data(random.Random(seed), 6)
        data |= {"earliest": data["earliest"] + [0] * 40, "latest": data["latest"] + [0] * 40}
        data["resources"] = [(use, limit + [0] * 40) for use, limit in data["resources"]]
        data["ng"] = data["ng"] and data["ng"] + [[]] * 40
        check(data, ["fast"])


def test_a_cycle_that_only_the_way_back_can_reach():
    """Backwards it never ends. Forwards, its nodes have closed before a route gets there."""
    tail, head = [0, 1, 2, 2, 0], [1, 2, 1, 3, 3]
    load = spptw.Resource("load", [0] * 5, 1)
    instance = spptw.Instance(
        tail,
        head,
        [0, -1, -1, 0, 5],
        [9, 0, 0, 1, 1],
        [0] * 4,
        [0, 5, 5, 20],
        0,
        3,
        resources=[load],
    )
    assert spptw.solve(instance).cost == 5


@pytest.mark.parametrize(
    ("rules", "cost"),
    [
        ({}, None),
        ({"elementary": True}, -1),
        ({"ng": [[], [2], [1], []]}, -1),
        ({"ng": [[], [], [1], []]}, -1),  # one way is enough
        ({"ng": [[], [0], [0], []]}, None),
        ({"resources": [spptw.Resource("load", [0, 1, 0, 0], 3)]}, -5),
        ({"resources": [spptw.Resource("load", [0, 1, 0, 0], [0, None, None, 3])]}, None),
        ({"resources": [spptw.Resource("load", [1, 0, 0, 1], 3)]}, None),
    ],
)
def test_a_negative_cycle_is_refused_only_if_nothing_ends_it(rules, cost):
    graph = ([0, 1, 2, 2], [1, 2, 1, 3], [0, -1, -1, 0], [0] * 4, [0] * 4, [0] * 4, 0, 3)
    if cost is None:
        with pytest.raises(spptw.InstanceError, match="could be run forever"):
            spptw.Instance(*graph, **rules)
    else:
        assert [spptw.solve(spptw.Instance(*graph, **rules), name).cost for name in BOTH] == [
            cost
        ] * 2
