"""Whole fronts and their routes against the oracle, on seeded random graphs."""

from fractions import Fraction

import numpy as np
import oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spptw
from spptw.algorithms import store
from spptw.algorithms.table import ALGORITHMS
from spptw.algorithms.windows import buffers, layout
from spptw.kernels import drive


@st.composite
def graphs(draw, least_duration=0, acyclic=False):
    nodes = draw(st.integers(1, 7))
    node = st.integers(0, nodes - 1)
    duration = st.sampled_from([0, 0, 1, 1, 2, 3, 7]).map(lambda d: d + least_duration)
    arcs = draw(st.lists(st.tuples(node, node, st.integers(-3, 6), duration), max_size=24))
    arcs = [arc for arc in arcs if arc[0] < arc[1] or not acyclic]
    earliest = draw(st.lists(st.sampled_from([-2, 0, 0, 0, 3, 8]), min_size=nodes, max_size=nodes))
    latest = [opens + draw(st.sampled_from([0, 2, 9, 20, 20])) for opens in earliest]
    columns = {
        n: [arc[i] for arc in arcs] for i, n in enumerate(("tail", "head", "cost", "duration"))
    }
    return columns | {"earliest": earliest, "latest": latest, "source": 0, "target": draw(node)}


def check(data, algorithms=ALGORITHMS, number=lambda value: value):
    """`data` holds exact numbers; `number` turns one into what a user passes and gets."""
    expected = oracle.fronts(data)
    given = {
        key: list(map(number, value))
        if key in ("cost", "duration", "earliest", "latest")
        else value
        for key, value in data.items()
    }
    if expected is None:
        with pytest.raises(spptw.InstanceError, match="run forever"):
            spptw.Instance(**given)
        return None
    expected = {
        node: [(number(t), number(c)) for t, c in front] for node, front in expected.items()
    }
    instance = spptw.Instance(**given)
    for algorithm in algorithms:
        assert spptw.solve(instance, algorithm, fronts=True).fronts == expected
        result = spptw.solve(instance, algorithm, routes=None)
        assert result.front == expected[data["target"]]
        assert result.status == ("optimal" if result.front else "infeasible")
        assert [(route.times[-1], route.cost) for route in result.routes] == result.front[::-1]
        for route in result.routes:
            path, times, cost = oracle.walk(data, route.arcs)
            assert (route.path, route.times) == (path, list(map(number, times)))
            assert route.cost == number(cost)
        alone = spptw.solve(instance, algorithm)
        assert (alone.status, alone.cost, alone.times[-1:]) == (
            result.status,
            result.cost,
            result.times[-1:],
        )
        assert alone.front == result.front
        if alone.path:
            path, times, cost = oracle.walk(data, alone.arcs)
            assert (alone.path, alone.times, alone.cost) == (
                path,
                list(map(number, times)),
                number(cost),
            )
    return instance


def rescaled(data, time, cost=lambda value: value, origin=0):
    changed = {key: [time(v) + origin for v in data[key]] for key in ("earliest", "latest")}
    changed["duration"] = list(map(time, data["duration"]))
    return data | changed | {"cost": list(map(cost, data["cost"]))}


@settings(max_examples=600)
@given(graphs() | graphs(least_duration=1) | graphs(acyclic=True))
def test_cycles_ties_and_zero_durations(data):
    check(data)


@settings(max_examples=150)
@given(graphs(), st.sampled_from([10, 10**6]))
def test_decimals_are_exact(data, parts):
    check(rescaled(data, lambda t: Fraction(t, parts), lambda c: Fraction(c, 10)), number=float)


@settings(max_examples=150)
@given(graphs(least_duration=1))
def test_other_data_is_solved_in_float64(data):
    check(rescaled(data, lambda time: time / 7, lambda cost: cost / 3))


@settings(max_examples=100)
@given(graphs())
def test_large_times(data):
    check(rescaled(data, lambda time: time * 10**9 + (time > 2), origin=17 * 10**14))


@settings(max_examples=150)
@given(graphs())
def test_no_deadlines_equal_distant_ones(data):
    data["cost"] = [abs(cost) for cost in data["cost"]]
    expected = oracle.fronts(data | {"latest": [90] * len(data["latest"])})
    instance = spptw.Instance(**data | {"latest": [None] * len(data["latest"])})
    for algorithm in ALGORITHMS:
        assert spptw.solve(instance, algorithm).front == expected[data["target"]]


@settings(max_examples=100)
@given(graphs(least_duration=1))
def test_lc_and_blocs_test_the_same_labels(data):
    lc, blocs = (spptw.solve(spptw.Instance(**data), name).counters for name in ("lc", "blocs"))
    assert lc["nb_lab"] == lc["labels_tested"] == blocs["labels_tested"] >= blocs["nb_lab"]


def random_graph(seed, nodes, arcs, durations, horizon):
    random = np.random.default_rng(seed)
    earliest = random.integers(0, horizon // 2, nodes) * (random.random(nodes) < 0.5)
    latest = earliest + random.integers(horizon // 8, horizon, nodes)
    earliest[0], latest[-1] = 0, horizon
    duration = random.integers(*durations, arcs)
    columns = {
        "tail": random.integers(0, nodes, arcs),
        "head": random.integers(seed % 2, nodes, arcs),
        "cost": np.where(duration > 0, random.integers(-20, 30, arcs), random.integers(0, 3, arcs)),
        "duration": duration,
        "earliest": earliest,
        "latest": latest,
    }
    return {k: v.tolist() for k, v in columns.items()} | {"source": 0, "target": nodes - 1}


@pytest.fixture
def eager_sweeps(monkeypatch):
    """Sweep whatever can be swept, also where it would not pay."""
    for name, value in {"DEGREE": 1, "OVERLAP": 0, "NEGATIVE": 0}.items():
        monkeypatch.setattr(layout, f"SWEEP_{name}", value)


def is_swept(instance):
    return len(instance._network.prepared(layout.for_every_node).sweeps) > 0


COSTS = {
    "whole": lambda cost: cost,
    "float": lambda cost: cost / 3,
    "finer than float32": lambda cost: cost // 10 * 2**30 + cost,
    "beyond float32": lambda cost: cost * 2.0**200,
    "below float32": lambda cost: cost * 2.0**-200,
}


@pytest.mark.parametrize("costs", COSTS)
@pytest.mark.parametrize("seed", range(6))
def test_dense_components_are_swept(seed, costs, eager_sweeps):
    data = random_graph(seed, 8, 300, (3 + 9 * (seed % 3), 40), 100)
    assert is_swept(check(rescaled(data, int, COSTS[costs], origin=-30), ["fast"]))


@pytest.mark.parametrize("seed", range(40))
def test_sweeps_on_sparse_graphs_and_inexact_times(seed, eager_sweeps):
    data = random_graph(seed, 7, 32, (2, 12), 40)
    assert is_swept(check(rescaled(data, lambda time: time / (7 if seed % 4 else 1)), ["fast"]))


@settings(max_examples=300)
@given(graphs(least_duration=1))
def test_sweeps_on_small_graphs_with_ties(eager_sweeps, data):
    check(data, ["fast"])


@pytest.mark.parametrize("seed", range(4))
def test_a_dense_component_with_few_negative_arcs_runs_on_events(seed, eager_sweeps, monkeypatch):
    monkeypatch.setattr(layout, "SWEEP_NEGATIVE", 0.9)
    check(random_graph(seed, 8, 300, (3, 40), 100), ["fast"])


@pytest.mark.parametrize("seed", range(8))
def test_larger_components_run_on_events(seed):
    assert not is_swept(check(random_graph(seed, 40, 200, (0, 9), 60)))


@pytest.mark.parametrize("shape", [(8, 300, (3, 40), 100), (30, 150, (0, 9), 60)])
@pytest.mark.parametrize("seed", range(3))
def test_pausing_and_growing_change_nothing(seed, shape, monkeypatch, eager_sweeps):
    data = random_graph(seed, *shape)
    instance = spptw.Instance(**data)
    before = {name: spptw.solve(instance, name) for name in ALGORITHMS}
    monkeypatch.setattr(drive, "_BUDGET", 3)
    monkeypatch.setattr(store, "_FIRST_LABELS", 4)
    monkeypatch.setattr(buffers, "ENVELOPE_ROWS", 3)
    monkeypatch.setattr(buffers, "_idle", [])
    monkeypatch.setattr(store, "_idle", [])
    check(data)
    for name, result in before.items():
        again = spptw.solve(instance, name)
        assert (again.arcs, again.counters) == (result.arcs, result.counters)


def test_negative_instant_arcs_take_polynomial_work(algorithm):
    # Dijkstra's order needs 2**n steps on this graph of Johnson's kind.
    n = 40
    arcs = [
        (i, j, -(2 ** (n - i - 1)) + (j - i) ** 2, 0) for i in range(n) for j in range(i + 1, n)
    ]
    tail, head, cost, duration = zip(*arcs, (n - 1, 0, 2**50, 0), strict=True)
    instance = spptw.Instance(tail, head, cost, duration, [0] * n, [0] * n, 0, n - 1)
    result = spptw.solve(instance, algorithm)
    assert result.cost == -(2**n) + 2 + n - 1
    assert result.counters["labels_tested"] < n**3
