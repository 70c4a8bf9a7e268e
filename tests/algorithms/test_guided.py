"""The search for the cheapest route alone, against the search that keeps every front."""

import pickle

import numpy as np
import oracle
import pytest

import spptw
from spptw.algorithms.windows import guided


def random_instance(draw):
    """Any ends, windows that open before the start or never close, and costs of any size."""
    nodes = int(draw.integers(2, 25))
    arcs = int(draw.integers(nodes, 12 * nodes))
    tail, head = draw.integers(0, nodes, (2, arcs))
    duration = draw.integers(5, draw.choice([7, 30, 300]), arcs) * 1.0
    source, target = draw.integers(0, nodes, 2) if draw.random() < 0.5 else (0, nodes - 1)
    if draw.random() < 0.6:  # as in pricing, where the ends' arcs may take no time
        kept = (head != source) & (tail != target)
        tail, head, duration = tail[kept], head[kept], duration[kept]
        duration[(tail == source) | (head == target)] -= 5
    earliest = draw.integers(-20, draw.choice([1, 150]), nodes) * 1.0
    earliest[source] = draw.choice([-20, 0])
    latest = earliest + draw.integers(0, draw.choice([30, 250]), nodes)
    latest[target] = np.inf if draw.random() < 0.2 and target not in tail else 200
    cost = draw.integers(-draw.choice([1, 9, 999]), 9, len(tail)) * draw.choice(
        [1, 1, 1 / 3, 2**40 + 1, 2.0**-160]
    )
    unit, origin = draw.choice([1, 1, 0.1, 1 / 7]), draw.choice([0, 0, 10**7])
    times = (duration * unit, earliest * unit + origin, latest * unit + origin)
    instance = spptw.Instance(tail, head, cost, *times, source, target)
    return instance.with_costs(np.where(draw.random(len(cost)) < 0.05, np.inf, cost))


@pytest.mark.parametrize("room", [guided.MOST_LABELS, 12])
def test_the_same_optimum_as_the_whole_search(room, monkeypatch):
    monkeypatch.setattr(guided, "MOST_LABELS", room)
    monkeypatch.setattr(guided, "STEPS_AN_ARC", 10**6)
    answered = 0
    for seed in range(2500):
        instance = random_instance(np.random.default_rng(seed))
        answered += guided.cheapest(instance._network, instance._cost) is not None
        alone, whole = spptw.solve(instance), spptw.solve(instance, "blocs")
        assert (alone.status, alone.cost, alone.times[-1:]) == (
            whole.status,
            whole.cost,
            whole.times[-1:],
        )
        if alone.path and not instance.earliest.max() > 1e6:
            path, _, cost = oracle.walk(oracle.as_data(instance), alone.arcs)
            assert (path, pytest.approx(cost)) == (alone.path, alone.cost)
    assert answered > 2000 if room > 12 else 100 < answered < 2000


@pytest.mark.parametrize("name", ["C101", "R112", "C204", "R208"])
def test_few_labels_and_a_whole_front(name):
    instance = spptw.read(name)
    alone, whole = spptw.solve(instance), spptw.solve(instance, routes=2)
    assert 3 * alone.counters["nb_lab"] < whole.counters["nb_lab"]
    assert len(saved := pickle.dumps(alone)) < 50_000
    assert pickle.loads(saved).front == alone.front == whole.front
    assert spptw.solve(instance, below=alone.cost).routes == []
