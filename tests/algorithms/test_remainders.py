"""Rank-1 cuts against a list of all states, on seeded random graphs."""

import dataclasses
import random

import numba
import numpy as np
import pytest
import states
from states import pricing_data, with_cuts

import spptw
from spptw.algorithms import remainders
from spptw.algorithms.resources import fast, runner, workspace
from spptw.algorithms.textbook import labelling
from spptw.kernels import drive


def check(data, algorithms=("labelling", "fast")):
    """Return whether the cuts change the optimum."""
    expected, instance = states.optimum(data), states.instance(data)
    for algorithm in algorithms:
        result = spptw.solve(instance, algorithm, routes=6)
        assert result.status == ("infeasible" if expected is None else "optimal")
        assert result.cost == result.bound == pytest.approx(expected, abs=1e-9)
        for route in result.routes:
            assert route.cost == pytest.approx(states.walk(data, route.arcs)[2], abs=1e-9)
        for slack, routes in [(0.01, 1), (9, 50)] if expected is not None else []:
            below = expected + slack
            quick = spptw.solve(instance, algorithm, routes=routes, below=below, exact=False)
            assert quick.routes and (quick.bound is None or quick.bound <= expected + 1e-9)
            assert quick.status != "optimal" or quick.cost == pytest.approx(expected, abs=1e-9)
            for route in quick.routes:
                assert below > route.cost == pytest.approx(states.walk(data, route.arcs)[2])
    return spptw.solve(instance.replace(cuts=[])).cost != result.cost


def test_every_mix_of_rules_and_memories():
    changed = 0
    for seed in range(700):
        draw = random.Random(seed)
        data = states.random_data(draw)
        if seed % 4 == 0:  # time alone
            data |= {"resources": [], "ng": None, "elementary": False}
            data["latest"] = [min(closes, 20) for closes in data["latest"]]
        try:
            states.instance(data)
        except spptw.InstanceError:  # a cycle that never ends
            continue
        changed += check(with_cuts(draw, data, draw.randint(1, 3)))
    assert changed > 50


@pytest.mark.parametrize("slots", [1, 128])
def test_passes_in_both_directions(slots, monkeypatch):
    monkeypatch.setattr(fast, "LARGE", 1)
    monkeypatch.setattr(runner, "CHECKED_ROUTES", 1)
    monkeypatch.setattr(runner, "_TWO_CYCLES", 1)
    monkeypatch.setattr(workspace, "SLOTS", slots)
    monkeypatch.setattr(workspace.Workspace, "_idle", [])
    changed = 0
    for seed in range(150):
        draw = random.Random(seed + 1000 * slots)
        data = with_cuts(draw, pricing_data(draw, 6), draw.randint(2, 6))
        if seed % 3 == 0:  # costs that are not decimals
            data["cuts"] = [dataclasses.replace(c, penalty=c.penalty / 7) for c in data["cuts"]]
        changed += check(data, ["fast"])
    assert changed > 50


def test_hundreds_of_cuts_while_pausing_and_growing(monkeypatch):
    monkeypatch.setattr(drive, "_BUDGET", 50)
    monkeypatch.setattr(workspace, "FIRST_LABELS", 1)
    monkeypatch.setattr(workspace.Workspace, "_idle", [])
    monkeypatch.setattr(labelling, "_FIRST_LABELS", 1)
    for seed in range(6):
        draw = random.Random(seed)
        data = with_cuts(draw, pricing_data(draw, 5) | {"ng": None, "elementary": True}, 300)
        data["cuts"] = [dataclasses.replace(c, penalty=c.penalty / 100) for c in data["cuts"]]
        assert check(data)


@numba.njit
def joined_at(cuts, tail, head, arcs, split):
    """A walk's penalties, from a forward label before `split` and a backward one from there."""
    held, cost = np.zeros((2, len(cuts.guards)), np.int64), 0.0
    for arc in arcs[:split]:
        cost = remainders.extend(cuts, held[0], held[0], arc, (tail[arc], head[arc]), True, cost)
    for arc in arcs[split:][::-1]:
        cost = remainders.extend(cuts, held[1], held[1], arc, (head[arc], tail[arc]), False, cost)
    return remainders.joined(cuts, held[0], held[1], cost, np.inf)


def test_a_walk_pays_the_same_wherever_two_directions_join():
    for seed in range(150):
        draw = random.Random(seed)
        data = with_cuts(draw, pricing_data(draw, 6), draw.choice([5, 40]))
        data["cuts"].append(spptw.Cut([0, 1], 1))
        instance, arcs, node = states.instance(data), [], draw.randrange(7)
        while len(arcs) < 25 and len(leaving := np.flatnonzero(instance.tail == node)):
            arcs.append(int(draw.choice(leaving[:-1] if len(leaving) > 1 else leaving)))
            node = instance.head[arcs[-1]]
        held, expected = (0,) * len(data["cuts"]), 0
        for arc in arcs:
            held, cost = states.remainders(data, held, arc)
            expected += cost - data["cost"][arc]
        assert sum(c.penalty * c.coefficient(instance, arcs) for c in instance.cuts) == expected
        cuts = remainders.pack(instance._network, instance._cuts)
        for split in range(len(arcs) + 1):
            walk = np.array(arcs, np.int64)
            assert joined_at(cuts, instance.tail, instance.head, walk, split) == expected
