"""Local search and the Lagrangian proof, forced on small graphs, against a list of all states."""

import random
from functools import cache

import numpy as np
import pytest
import states

import spptw
from spptw.algorithms.resources import fast
from spptw.algorithms.resources.elementary import gap
from spptw.algorithms.resources.elementary.local_search import LocalSearch
from spptw.algorithms.resources.runner import Runner
from spptw.kernels.limits import Limits


@cache
def problems():
    found = []
    for seed in range(120):
        draw = random.Random(seed)
        data = states.pricing_data(draw, 7) if seed % 4 else states.random_data(draw, (4, 7))
        data |= {"ng": None, "elementary": True}
        if seed % 3 == 1:
            data = states.with_cuts(draw, data, 3)
        if seed % 5 == 2:
            data["cost"] = [cost / 7 for cost in data["cost"]]
        found.append((data, states.optimum(data)))
    return found


@pytest.mark.parametrize("labels", [5, 10_000])
def test_the_optimum_by_multipliers_or_by_dssr_when_the_list_is_too_long(labels, monkeypatch):
    monkeypatch.setattr(fast, "HARD", 0)
    monkeypatch.setattr(gap, "STEPS", 0)  # so that the list has to find the better routes
    monkeypatch.setattr(gap, "_MOST_LABELS", labels)
    listings, cheapest = [], gap.cheapest
    monkeypatch.setattr(gap, "cheapest", lambda *a: listings.append(cheapest(*a)) or listings[-1])
    for data, expected in problems():
        result = spptw.solve(states.instance(data), routes=5)
        assert result.cost == result.bound == pytest.approx(expected)
        for route in result.routes:
            assert route.cost == pytest.approx(states.walk(data, route.arcs)[2])
    assert sum(bool(found.limit) == (labels == 5) for found in listings) > 60


def test_local_search_keeps_the_rules_and_mostly_finds_the_optimum():
    hits = []
    for data, expected in problems():
        instance = states.instance(data)
        if expected is None or instance.cuts or instance.source == instance.target:
            continue
        dearest = spptw.solve(instance.with_costs(np.where(instance.cost < np.inf, 1, np.inf)))
        runner = Runner(instance._network, instance._cost, None, Limits(None, 1000), 1)
        arcs = LocalSearch(runner).improved(np.array(dearest.path), 300)
        if arcs is not None:  # it takes the cheapest of parallel arcs, which may be too slow
            hits.append(states.walk(data, arcs.tolist())[2] == pytest.approx(expected))
    assert sum(hits) > 50 > 2 * (len(hits) - sum(hits))
