"""`cheapest_routes` and `removable_arcs` against a walk through all routes."""

import pickle
import random
from functools import cache
from math import comb, inf

import numpy as np
import pytest
import states

import spptw
from spptw.algorithms.resources import runner, workspace
from spptw.algorithms.resources.enumeration import bounds
from spptw.algorithms.resources.enumeration import routes as enumeration
from spptw.kernels import drive
from spptw.pricing.arguments import limits_of
from spptw.pricing.calls import eliminate_arcs, routes_by_set


@cache
def problems():
    """Each with its instance and all its routes. Half have cuts."""
    found = []
    for seed in range(600):
        draw = random.Random(seed)
        data = (
            states.pricing_data(draw, 5) if seed % 3 == 0 else states.random_data(draw, (1, 6), 3)
        )
        if seed % 5 == 1:
            data |= {"resources": [], "ng": None, "elementary": False}
        if seed % 2:
            data = states.with_cuts(draw, data, draw.choice([1, 3, 40]))
        if seed % 7 == 0:  # costs that are not decimals
            data["cost"] = [cost / 7 for cost in data["cost"]]
        if (every := states.routes(data)) is not None:
            try:
                found.append((data, states.instance(data), every, draw))
            except spptw.InstanceError:  # a cycle that each limit alone would not end
                assert data["resources"]
    assert sum(len(every) > 20 for _, _, every, _ in found) > 100
    return found


def thresholds(data, every, draw):
    """Some at a route's own cost, where that is exact, and some between."""
    costs = draw.choices(sorted(every.values()) or [0], k=2)
    exact = all(cost == inf or cost == int(cost) for cost in data["cost"])
    return [costs[0] + (0 if exact else 0.01), costs[1] + 0.03, inf]


def listed(result):
    found = {tuple(route.arcs): route.cost for route in result.routes}
    assert len(found) == len(result.routes)
    assert list(found.values()) == sorted(found.values())
    return found


def test_all_routes_below_a_cost():
    for data, instance, every, draw in problems():
        for below in [*thresholds(data, every, draw), min(every.values(), default=0) - 1]:
            result = spptw.cheapest_routes(instance, below=below)
            assert listed(result) == pytest.approx({a: c for a, c in every.items() if c < below})
            assert result.status == ("optimal" if every else "infeasible")
            assert result.cost == pytest.approx(min(every.values(), default=None))
            for route in result.routes[:3]:
                assert (route.path, route.times) == states.walk(data, route.arcs)[:2]


def test_the_k_cheapest():
    for _, instance, every, draw in problems():
        count = draw.choice([1, 2, 7, 50])
        found = listed(spptw.cheapest_routes(instance, routes=count))
        assert list(found.values()) == pytest.approx(sorted(every.values())[:count])
        assert found == pytest.approx({arcs: every[arcs] for arcs in found})


def least_by_set(data, values):
    least = {}
    for arcs, value in values.items():
        nodes = frozenset([data["source"], *(data["head"][arc] for arc in arcs)])
        least[nodes] = min(value, least.get(nodes, inf))
    return least


@pytest.mark.parametrize("buckets", [1, 1 << 10])
def test_one_route_for_each_set(buckets, monkeypatch):
    monkeypatch.setattr(enumeration, "BUCKETS", buckets)
    for data, instance, every, draw in problems()[buckets > 1 :: 2]:
        below = draw.choice(thresholds(data, every, draw))
        under = {arcs: cost for arcs, cost in every.items() if cost < below}
        expected = least_by_set(data, under)
        found = listed(spptw.cheapest_routes(instance, below=below, one_per_set=True))
        assert least_by_set(data, found) == pytest.approx(expected)
        assert found == pytest.approx({arcs: under[arcs] for arcs in found})
        assert len(found) == len(expected)
        few = spptw.cheapest_routes(instance, 3, below=below, one_per_set=True)
        assert few.routes.costs == pytest.approx(sorted(expected.values())[:3])

        other = np.array([draw.randint(0, 9) for _ in data["cost"]])
        chosen = listed(
            spptw.cheapest_routes(instance, below=below, one_per_set=True, choose_by=other)
        )
        assert chosen == pytest.approx({arcs: under[arcs] for arcs in chosen})
        assert len(chosen) == len(expected)
        by_other = [{arcs: other[list(arcs)].sum() for arcs in some} for some in (chosen, under)]
        assert least_by_set(data, by_other[0]) == least_by_set(data, by_other[1])


def test_removable_arcs_are_used_by_no_route_and_few_are_missed():
    idle = missed = 0
    for data, instance, every, draw in problems():
        for below in thresholds(data, every, draw):
            used = {arc for arcs, cost in every.items() if cost < below for arc in arcs}
            kept = set(np.flatnonzero(~spptw.removable_arcs(instance, below=below)).tolist())
            assert kept >= used
            assert kept == used or data["elementary"]
            if data["elementary"]:
                idle, missed = idle + len(data["cost"]) - len(used), missed + len(kept - used)
    assert missed < idle / 50


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("limit", "value"), [("time_limit", 0), ("label_limit", 1)])
def test_removable_arcs_warns_at_a_limit(limit, value):
    instance = spptw.read("R101", customers=25, capacity=True, ng=5)
    below = spptw.solve(instance).cost + 1
    with pytest.warns(RuntimeWarning, match=f"^removable_arcs reached its {limit}"):
        few = spptw.removable_arcs(instance, below, **{limit: value})
    quietly, reached, _ = eliminate_arcs(
        instance, below, limits_of(*map({limit: value}.get, ("time_limit", "label_limit")))
    )
    assert (quietly.tolist(), reached) == (few.tolist(), limit)
    assert few.sum() < spptw.removable_arcs(instance, below).sum()
    assert eliminate_arcs(instance, below, limits_of(None, None))[1] == ""


def test_large_passes_leave_out_resources_that_the_best_routes_keep(monkeypatch):
    monkeypatch.setattr(bounds, "SMALL_PASS", 0)
    monkeypatch.setattr(runner, "CHECKED_ROUTES", 1)
    for data, instance, every, draw in problems()[::2]:
        below = thresholds(data, every, draw)[1]
        under = {arcs: cost for arcs, cost in every.items() if cost < below}
        assert listed(spptw.cheapest_routes(instance, below=below)) == pytest.approx(under)
        assert not spptw.removable_arcs(instance, below)[[a for arcs in under for a in arcs]].any()


def test_pausing_and_growing_change_nothing(monkeypatch):
    instances = [instance for _, instance, every, _ in problems() if len(every) > 50][:10]

    def results():
        return [
            (list(spptw.cheapest_routes(one).routes), spptw.removable_arcs(one, 0).tolist())
            for one in instances
        ]

    before = results()
    monkeypatch.setattr(drive, "_BUDGET", 3)
    monkeypatch.setattr(enumeration, "FIRST_LABELS", 3)
    assert results() == before


def free(arcs, cost, nodes, **rules):
    """With no times."""
    tail, head = zip(*arcs, strict=True)
    times = ([0] * len(arcs), [0] * nodes, [None] * nodes)
    return spptw.Instance(tail, head, cost, *times, 0, nodes - 1, **rules)


@pytest.mark.parametrize("unit", [1, 1 / 3])
def test_a_few_among_countless_equal_routes(unit):
    side = 30
    across = [(n, n + 1) for n in range(side**2) if (n + 1) % side]
    arcs = across + [(n, n + side) for n in range(side**2 - side)]
    assert comb(2 * side - 2, side - 1) > 10**16
    grid = free(arcs + [(j, i) for i, j in arcs], [unit] * 2 * len(arcs), side**2)
    result = spptw.cheapest_routes(grid, routes=10, label_limit=100_000)
    assert result.status == "optimal"
    assert list(listed(result).values()) == pytest.approx([58 * unit] * 10)


def test_a_list_that_never_ends_stops_and_says_so():
    loop = free([(0, 1), (1, 2), (2, 1), (1, 3), (3, 4)], [1, 0, 0, 1, 1], 5)
    assert [r.cost for r in spptw.cheapest_routes(loop, routes=5).routes] == [3] * 5
    assert len(spptw.cheapest_routes(loop, below=9, one_per_set=True).routes) == 2
    stopped = spptw.cheapest_routes(loop, below=9, label_limit=10_000)
    assert (stopped.status, stopped.cost, stopped.bound) == ("label_limit", 3, 3)
    assert set(listed(stopped).values()) == {3}
    assert spptw.cheapest_routes(loop, below=9, time_limit=0.05).status == "time_limit"
    dearer = loop.with_costs([1, 1, 1, 1, 1])
    assert spptw.cheapest_routes(dearer, label_limit=10_000).routes.costs[:3].tolist() == [3, 5, 7]


def test_a_cycle_that_only_the_way_back_can_reach():
    graph = ([0, 1, 2, 2, 0], [1, 2, 1, 3, 3], [0, -1, -1, 0, 5], [9, 0, 0, 1, 1])
    instance = spptw.Instance(*graph, [0] * 4, [0, 5, 5, 20], 0, 3)
    assert listed(spptw.cheapest_routes(instance)) == {(4,): 5}
    assert spptw.removable_arcs(instance, 6).tolist() == [True] * 4 + [False]


def test_a_decimal_cost_is_not_below_itself():
    instance = free([(0, 1)] * 3, [1.09, 1.1, 1.11], 2)
    for below, count in ((1.1, 1), (1.101, 2), (1.099, 1), (-inf, 0)):
        assert len(spptw.cheapest_routes(instance, below=below).routes) == count
        assert spptw.removable_arcs(instance, below).sum() == 3 - count


def test_the_list_reads_like_one():
    result = spptw.cheapest_routes(free([(0, 1), (1, 2), (0, 2)], [1, 1.5, 7], 3))
    first, second = result.routes
    assert result.routes == [first, second] == result.routes[::-1][::-1] != [first]
    assert (result.routes[-1], result.path, result.front) == (second, first.path, [(0, 2.5)])
    arrays = (result.routes.costs, result.routes.starts, result.routes.arcs)
    assert [array.tolist() for array in arrays] == [[2.5, 7], [0, 2, 3], [0, 1, 2]]
    assert pickle.loads(pickle.dumps(result)) == result
    with pytest.raises(IndexError):
        result.routes[2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"routes": -1}, "routes must be a whole number"),
        ({"below": float("nan")}, "below must be a number"),
        ({"one_per_set": "yes"}, "one_per_set must be True or False"),
        ({"choose_by": [1]}, "choose_by needs one_per_set"),
        ({"choose_by": [1, 2], "one_per_set": True}, "choose_by has length 2"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        spptw.cheapest_routes(free([(0, 1)], [1], 2), **arguments)


@pytest.mark.parametrize("rules", [{}, {"capacity": True, "ng": 8}])
@pytest.mark.parametrize("given", [[], [spptw.extensions.AtLeast(0, 0)]])
def test_a_huge_cost_for_no_road_widens_no_margin(rules, given):
    instance = spptw.read("R112", customers=30, **rules)
    missing = np.random.default_rng(0).random(len(instance.cost)) < 0.6
    costs = []
    for no_road in (np.inf, 1e12, 1e18, 1e99):
        roads = instance.with_costs(np.where(missing, no_road, instance.cost / 7))
        listed = spptw.cheapest_routes(roads, 20, label_limit=50_000, extensions=given)
        assert listed.status == "optimal"
        costs.append(listed.routes.costs)
    assert np.allclose(costs, costs[0], rtol=1e-12)


def test_comparisons_can_be_limited_and_stop_at_the_same_place():
    instance = spptw.read("R208", customers=40, capacity=True, elementary=True)
    limits = limits_of(np.inf, 10**7)._replace(comparisons=1e6)
    first, second = (routes_by_set(instance, 0, instance.cost, limits) for _ in range(2))
    assert (first.limit, first.counters) == ("label_limit", second.counters)
    assert 1e6 < first.counters["comparisons"] < 1e7


def test_counters_do_not_depend_on_the_room_that_earlier_searches_have_left(monkeypatch):
    instance = spptw.read("R208", customers=40, capacity=True, elementary=True)
    limits = limits_of(np.inf, 10**7)._replace(comparisons=1e6)
    roomy = routes_by_set(instance, 0, instance.cost, limits).counters
    monkeypatch.setattr(workspace, "FIRST_LABELS", 1)
    monkeypatch.setattr(workspace.Workspace, "_idle", [])
    assert routes_by_set(instance, 0, instance.cost, limits).counters == roomy
