"""Negative cycles that only an extension ends."""

import random
from fractions import Fraction
from math import inf

import pytest
import route_rules
import states

import spptw
from spptw.errors import EndlessError
from spptw.extensions import (
    AtLeast,
    DeliverCollect,
    ExtensionError,
    MaxDuration,
    Recharge,
    Refill,
    Windows,
)

# From 0 to 2 by way of 1, which has a loop that earns 5. Node 3 is a side trip from 1.
ARCS = [(0, 1, 0), (1, 1, -5), (1, 2, 0), (1, 3, 1), (3, 1, 1)]
LOOP = [0, 1, 0, 0, 0]


def looping(*rules, closes=None):
    tail, head, cost = zip(*ARCS, strict=True)
    windows = [0] * 4, [0, None, None, closes]
    return spptw.Instance(tail, head, cost, [1] * 5, *windows, 0, 2, extensions=rules)


class Flagging(Refill):
    def ends_cycles(self, instance):
        return self.flags


def flagging(flags):
    rule = Flagging(LOOP, 3, [])
    rule.flags = flags
    return rule


@pytest.mark.parametrize(
    ("rule", "closes", "turns"),
    [
        (MaxDuration(5), None, 3),
        (Refill(LOOP, 3, [0, 2]), None, 3),
        (Refill([0, 1, 0, 9, 0], 3, [3]), None, 3),
        (Recharge(LOOP, 3, [3], 9), 2, 3),
        (DeliverCollect({1: 1}, 0, 4), None, 3),
        (DeliverCollect(0, {1: 1}, 4), None, 3),
        (Windows({1: [(0, 1), (3, 4)]}), None, 2),
        (flagging(True), None, 3),
        (flagging([False, True, False, False, False]), None, 3),
    ],
)
def test_the_loop_is_run_as_often_as_the_rule_allows(rule, closes, turns):
    instance = looping(AtLeast(0, 0), rule, closes=closes)
    for algorithm in ("labelling", "fast"):
        assert spptw.solve(instance, algorithm).cost == -5 * turns
        assert spptw.solve(instance.with_costs(instance.cost * 2), algorithm).cost == -10 * turns
    assert spptw.cheapest_routes(instance, 2).routes[0].cost == -5 * turns
    assert not spptw.removable_arcs(instance, 1 - 5 * turns)[:3].any()
    with pytest.raises(EndlessError, match="No extension of the instance says that it ends"):
        instance.replace(extensions=[])


@pytest.mark.parametrize(
    "rule",
    [
        MaxDuration(inf),
        Refill(LOOP, inf, []),
        Refill(LOOP, 3, [3]),  # the loop has no station, but a route can refill and come back
        Recharge(LOOP, 3, [3], 1),
        DeliverCollect({3: 1}, 0, 4),
        DeliverCollect(1, 1, inf),
        Windows({1: [(0, 1), (3, None)]}),
        AtLeast(1, 3),
        flagging([True, False, True, True, True]),
    ],
)
def test_a_rule_that_lets_it_go_on_is_no_excuse(rule):
    with pytest.raises(EndlessError, match="the cycle 1 -> 1 has negative cost -5"):
        looping(rule)


@pytest.mark.parametrize("flags", [None, [1], [0, 1, 2, 3, 4], [True], "all"])
def test_flags_are_checked(flags):
    with pytest.raises(ExtensionError, match=r"Flagging\.ends_cycles must return True, False or"):
        looping(flagging(flags))


def test_such_an_instance_reads_back(tmp_path):
    spptw.write(looping(MaxDuration(5)), tmp_path / "loop.json")
    assert spptw.read(tmp_path / "loop.json") == looping(MaxDuration(5))


def every_cost(data, rule):
    """Of all routes, or None if there are too many. These rules never take back a refusal."""
    costs, waiting = [], [(0, (), 0)]
    for node, arcs, cost in waiting:  # which grows meanwhile
        if len(waiting) > 400 or len(arcs) > 40:
            return None
        if cost < inf and route_rules.judged(data, [rule], arcs, cost):
            costs += [cost] * (node == data["target"])
            onward = [arc for arc, tail in enumerate(data["tail"]) if tail == node]
            waiting += [(data["head"][a], (*arcs, a), cost + data["cost"][a]) for a in onward]
    return costs


@pytest.mark.parametrize("kind", ["MaxDuration", "Refill", "Recharge", "DeliverCollect", "Windows"])
def test_what_a_rule_makes_acceptable_has_the_true_optimum(kind):
    draw, compared = random.Random(kind), 0
    while compared < 12:
        data = states.random_data(draw, nodes=(2, 4), arcs=2)
        data |= {"resources": [], "ng": None, "elementary": False}
        data["latest"][1:] = [draw.choice([inf, inf, closes]) for closes in data["latest"][1:]]
        rule = route_rules.random_rule(draw, data, kind)
        unit = Fraction(1, draw.choice([1, 3, 10]))
        cost = [float(cost * unit) for cost in data["cost"]]
        free = states.instance(data | {"cost": [0] * len(cost)}, lambda x, u=unit: float(x * u))
        try:
            free.with_costs(cost)
            continue
        except EndlessError:
            pass
        try:
            instance = free.replace(cost=cost, extensions=[route_rules.extension(rule, unit)])
        except EndlessError:
            continue
        result = spptw.solve(instance, "labelling", label_limit=10**5)
        assert result.status in ("optimal", "infeasible")
        assert spptw.solve(instance, label_limit=10**5).cost == pytest.approx(result.cost)
        if costs := every_cost(data, rule):
            listed = [route.cost for route in spptw.cheapest_routes(instance, 3).routes]
            assert listed == pytest.approx([float(cost * unit) for cost in sorted(costs)[:3]])
            assert result.cost == pytest.approx(float(min(costs) * unit))
            compared += 1
