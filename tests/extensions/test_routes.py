"""Each ready-made extension, and each pair of them, against a walk through all routes."""

import random
from fractions import Fraction
from itertools import combinations_with_replacement
from math import inf

import pytest
import route_rules
import states

import spptw
from spptw.algorithms.resources import extended, workspace
from spptw.algorithms.streets import passes

SEEDS = 8  # for each pair
PAIRS = list(combinations_with_replacement(route_rules.KINDS, 2))
REFUSED = [
    pair for pair in PAIRS if {*pair} & route_rules.FREE_START and {*pair} & route_rules.TIMED
]
MIXES = [(kind,) for kind in route_rules.KINDS] + [pair for pair in PAIRS if pair not in REFUSED]


@pytest.fixture(autouse=True)
def arrays_must_grow(monkeypatch):
    monkeypatch.setattr(passes, "FIRST_LABELS", 2)
    monkeypatch.setattr(workspace, "FIRST_LABELS", 1)
    monkeypatch.setattr(workspace.Workspace, "_idle", [])


def cases(kinds, count, only_unit=None):
    """Instances with many routes: the data, the rules, the unit, and the routes that are left."""
    draw = random.Random(str(kinds))
    while count:
        if draw.random() < 0.5:
            data = states.random_data(draw, nodes=(1, 7))
        else:
            data = states.pricing_data(draw, draw.randint(4, 5))
        if draw.random() < 0.3:
            data |= {"resources": [], "ng": None, "elementary": False}
        if draw.random() < 0.3:
            data["cost"] = list(map(abs, data["cost"]))
        if "ReleaseTimes" in kinds:  # the source seldom has room to wait
            data["latest"][0] += draw.choice([0, 3, 6])
        if draw.random() < 0.25 and not only_unit:
            data = states.with_cuts(draw, data, 3)
        given = [route_rules.random_rule(draw, data, kind) for kind in kinds]
        draw.shuffle(given)
        routes = route_rules.routes(data, given)
        if routes is None or (len(routes) < 3 and draw.random() < 0.9):
            continue
        unit = only_unit or Fraction(1, 1 if data.get("cuts") else draw.choice([1, 10]))
        try:
            instance = states.instance(data, lambda value, unit=unit: float(value * unit))
        except spptw.InstanceError:  # a cycle could be run forever
            continue
        exact = {
            arcs: (float(cost * unit), [float(time * unit) for time in times])
            for arcs, (cost, times) in routes.items()
        }
        yield draw, instance, [route_rules.extension(rule, unit) for rule in given], exact
        count -= 1


def check_routes(routes, every):
    assert len({tuple(route.arcs) for route in routes}) == len(routes)
    for route in routes:
        assert (route.cost, route.times) == every[tuple(route.arcs)]
        assert all(len(states) == len(route.path) for states in route.states)


@pytest.mark.parametrize("kinds", REFUSED, ids="+".join)
def test_a_free_start_refuses_what_depends_on_the_time(kinds):
    draw = random.Random(0)
    data = states.pricing_data(draw, 4)
    given = [route_rules.extension(route_rules.random_rule(draw, data, kind)) for kind in kinds]
    free, timed = sorted(kinds, key=route_rules.TIMED.__contains__)
    with pytest.raises(ValueError, match=f"{free} cannot go with {timed}"):
        spptw.solve(states.instance(data), extensions=given)


@pytest.mark.parametrize("kinds", MIXES, ids="+".join)
def test_both_searches_find_the_optimum(kinds, monkeypatch):
    for draw, instance, extensions, every in cases(kinds, SEEDS * (7 if len(kinds) == 1 else 1)):
        optimum = min((cost for cost, _ in every.values()), default=None)
        monkeypatch.setattr(
            extended, "ALLOWANCE", draw.choice([-(10**6), 2000])
        )  # the ladder, or not
        for algorithm in ("labelling", "fast"):
            most = draw.choice([1, 5])
            result = spptw.solve(instance, algorithm, routes=most, extensions=extensions)
            assert (result.status, result.cost) == ("optimal" if every else "infeasible", optimum)
            assert bool(every) <= len(result.routes) <= most
            check_routes(result.routes, every)
        below = (optimum or 0) + draw.choice([0, 1, 9])
        quick = spptw.solve(instance, below=below, exact=False, extensions=extensions)
        assert bool(quick.routes) == (bool(every) and optimum < below)
        assert quick.bound is None or quick.bound <= optimum
        check_routes(quick.routes, every)


@pytest.mark.parametrize("kinds", MIXES, ids="+".join)
def test_cheapest_routes_are_the_true_ones(kinds):
    for draw, instance, extensions, every in cases(kinds, SEEDS // 2):
        costs = sorted(cost for cost, _ in every.values())
        most, below = draw.choice([None, 1, 4]), draw.choice([inf, *costs[:9]])
        listed = spptw.cheapest_routes(instance, most, below=below, extensions=extensions)
        assert [route.cost for route in listed.routes] == [c for c in costs if c < below][:most]
        assert listed.cost == (costs[0] if costs else None)
        check_routes(listed.routes, every)

        other = None if most else [draw.randint(-3, 3) for _ in instance.tail]

        def measure(arcs, other=other, every=every):
            return sum(other[arc] for arc in arcs) if other else 0, every[tuple(arcs)][0]

        best = {}
        for arcs in sorted(every, key=measure):
            if every[arcs][0] < below:
                nodes = frozenset([instance.source, *instance.head[list(arcs)]])
                best.setdefault(nodes, measure(arcs))
        chosen = spptw.cheapest_routes(
            instance, most, below=below, one_per_set=True, choose_by=other, extensions=extensions
        ).routes
        assert sorted(measure(route.arcs) for route in chosen) == sorted(best.values())[:most]
        assert all(best[frozenset(route.path)] == measure(route.arcs) for route in chosen)


@pytest.mark.parametrize("kinds", MIXES, ids="+".join)
def test_no_arc_of_a_cheap_route_is_removable(kinds):
    for draw, instance, extensions, every in cases(kinds, SEEDS // 2):
        below = draw.choice([inf, *sorted(cost for cost, _ in every.values())[:9]])
        removable = spptw.removable_arcs(instance.replace(extensions=extensions), below)
        needed = {arc for arcs, (cost, _) in every.items() if cost < below for arc in arcs}
        assert not removable[list(needed)].any()
        assert removable[spptw.removable_arcs(instance, below)].all()


def test_arcs_that_an_extension_rules_out_are_removable():
    # From 0 to 3 by way of 1 or 2, or straight. Only the way by 1 is within range and long enough.
    tail, head, use = [0, 1, 0, 2, 0], [1, 3, 2, 3, 3], [2, 2, 5, 0, 1]
    rules = [spptw.extensions.Refill(use, 4, []), spptw.extensions.AtLeast(use, 3)]
    columns = (tail, head, [-1] * 5, [1] * 5, [0] * 4, [9] * 4)
    removable = spptw.removable_arcs(spptw.Instance(*columns, 0, 3, extensions=rules), 0)
    assert removable.tolist() == [False, False, True, True, True]


@pytest.mark.parametrize("kind", route_rules.KINDS)
def test_fast_agrees_with_labelling_where_routes_are_too_many_to_list(kind, monkeypatch):
    """Passes are then bounded by tables and by each other, with time or a load as critical."""
    draw, changed = random.Random(kind), 0
    for _ in range(24):
        data = states.pricing_data(draw, draw.randint(7, 9))
        if draw.random() < 0.3:
            data = states.with_cuts(draw, data, 4)
        if kind == "ReleaseTimes":
            data["latest"][0] += 6
        plain = states.instance(data)
        rule = route_rules.extension(route_rules.random_rule(draw, data, kind))
        instance = plain.replace(extensions=[rule])
        monkeypatch.setattr(extended, "ALLOWANCE", draw.choice([-(10**6), 2000]))
        monkeypatch.setattr(extended, "BACKWARD_ALLOWANCE", draw.choice([1, 30, 100]))
        optimum = spptw.solve(instance, "labelling").cost
        assert spptw.solve(instance).cost == optimum
        changed += optimum != spptw.solve(plain).cost
    assert changed >= 3


@pytest.mark.parametrize("arguments", [{}, {"routes": 5}])
def test_a_delay_may_reach_the_target_later_than_any_arc_alone(arguments):
    # The table of bounds ends at 2 + 1. Charging at node 1 takes the cheaper route far past that.
    rule = spptw.extensions.Recharge([0, 5, 0], 9, at=[1], rate=100)
    columns = ([0, 0, 1], [2, 1, 2], [0, -1, 0], [1, 1, 1], [0, 0, 0], [0, 2, 1000])
    result = spptw.solve(spptw.Instance(*columns, 0, 2, extensions=[rule]), **arguments)
    assert (result.cost, result.times) == (-1, [0, 1, 502])
