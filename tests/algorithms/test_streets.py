"""`fast` on large graphs without negative costs."""

import random
from fractions import Fraction
from math import inf

import numpy as np
import pytest
import states

import spptw
from benchmarks.city import city
from spptw.algorithms import choose
from spptw.algorithms.streets import passes


@pytest.fixture
def every_graph_is_large(monkeypatch):
    monkeypatch.setattr(choose, "STREET_NODES", 1)
    monkeypatch.setattr(choose, "_NARROW", -1)
    monkeypatch.setattr(passes, "FIRST_LABELS", 2)


@pytest.mark.usefixtures("every_graph_is_large")
def test_the_optimum_under_every_mix_of_rules():
    searched = 0
    for seed in range(900):
        draw = random.Random(seed)
        data = states.random_data(draw, nodes=(1, 10))
        data["cost"] = list(map(abs, data["cost"]))
        if seed % 2:  # many ties, and no arc that is free
            data["cost"] = [1 + (cost > 4) if cost < inf else inf for cost in data["cost"]]
        if seed % 3 == 0:
            data |= {"resources": [], "ng": None, "elementary": False}
            data["latest"] = [min(closes, 30) for closes in data["latest"]]
        unit = draw.choice([1, 1, Fraction(1, 10), Fraction(1, 1024)])
        instance = states.instance(data, lambda value, unit=unit: float(value * unit))
        optimum, result = states.optimum(data), spptw.solve(instance, routes=draw.choice([1, 1, 4]))
        assert result.cost == (None if optimum is None else float(optimum * unit))
        for route in result.routes:
            assert float(states.walk(data, route.arcs)[2] * unit) == route.cost
        if seed % 3 == 0 and result.path:  # the earliest of the cheapest
            assert (result.times[-1], result.cost) == result.front[-1]
        searched += result.counters["labels_tested"] > 2
    assert searched > 60


@pytest.mark.parametrize("seed", range(12))
def test_limits_that_bind_in_a_town(seed, every_graph_is_large):
    town, draw = city(12, seed), random.Random(seed)
    forms = town.forms(draw.choice([1.02, 1.1, 1.3]), draw.choice([1.05, 1.3, 1.6]))
    for instance in forms.values():
        result, textbook = (
            spptw.solve(one, name)
            for one, name in ((instance, "fast"), (instance.replace(elementary=False), "labelling"))
        )
        assert (result.status, result.cost) == (textbook.status, textbook.cost)
        assert len(set(result.path)) == len(result.path)


def test_of_many_equal_routes_the_earliest_is_found():
    town = city(35)._replace(metres=np.ones(4 * 35 * 34))
    instance = town.instance(town.seconds, None)
    for one in (instance, instance.replace(earliest=np.arange(35 * 35) % 7 * 90)):
        result = spptw.solve(one)
        assert (result.times[-1], result.cost) == spptw.solve(one, "labelling").front[-1]


def test_a_city_of_22500_crossings():
    forms = city(150).forms()
    del forms["two limits"]
    costs = {name: spptw.solve(instance, time_limit=60).cost for name, instance in forms.items()}
    assert costs == {name: 28117.1 if "no limit" in name else 28831.8 for name in forms}


def test_a_stopped_search_has_a_route_and_a_bound():
    instance = city(40).forms()["two limits"]
    optimum, stopped = spptw.solve(instance).cost, spptw.solve(instance, label_limit=10)
    assert stopped.status == "label_limit" and stopped.bound <= optimum <= stopped.cost
    early = spptw.solve(instance, below=inf, exact=False)
    assert early.status == "feasible" and early.bound <= optimum <= early.cost


def test_the_front_is_searched_under_the_same_limits():
    instance = city(40).forms()["no limit"]
    result = spptw.solve(instance, label_limit=1000)
    with pytest.warns(RuntimeWarning, match="ended at the label_limit"):
        assert (result.status, result.front[-1]) == ("optimal", (result.times[-1], result.cost))
    assert spptw.solve(instance).front == spptw.solve(instance, "labelling").front


def test_time_is_not_compared_where_nothing_depends_on_it():
    town = city(40)
    battery = [spptw.extensions.Refill(town.metres, 2000, at=range(0, 1600, 37))]
    timed, timeless = (
        spptw.solve(town.instance(duration, None), extensions=battery)
        for duration in (town.seconds, 0 * town.seconds)
    )
    assert timed.cost == timeless.cost
    assert timed.counters["nb_lab"] < 1.1 * timeless.counters["nb_lab"]


def test_a_detour_to_a_charger_repeats_a_node_unless_that_is_forbidden():
    count = 1200  # a line, with a charger on a dead end beside node 600
    tail, head = [*range(count - 1), 600, count], [*range(1, count), count, 600]
    times = (np.zeros(count + 1), [None] * (count + 1))
    road = spptw.Instance(tail, head, *[np.ones(len(tail))] * 2, *times, 0, count - 1)
    battery = [spptw.extensions.Refill(1, 700, at=[count])]
    assert spptw.solve(road, extensions=battery).cost == count + 1
    assert spptw.solve(road.replace(elementary=True), extensions=battery).status == "infeasible"
