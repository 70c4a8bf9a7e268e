"""The checker under extensions, against rules on whole routes and against the searches."""

import random
import re
from fractions import Fraction
from itertools import combinations_with_replacement, product

import pytest
import route_rules
import states

import spptw
from spptw import extensions
from spptw.verify import routes as walking
from spptw.verify.answers import judge_repeats
from spptw.verify.faults import RouteFault
from spptw.verify.parsing import parse_answer
from spptw.verify.problem import of_instance
from spptw.verify.routes import Checker

MIXES = [(kind,) for kind in route_rules.KINDS] + [
    pair
    for pair in combinations_with_replacement(route_rules.KINDS, 2)
    if not ({*pair} & route_rules.FREE_START and {*pair} & route_rules.TIMED)
]


def cases(kinds, count):
    """A checker, and by its arcs each route's true cost, or None if an extension forbids it."""
    draw = random.Random(str(kinds))
    while count:
        data = states.random_data(draw, nodes=(1, 6))
        if draw.random() < 0.3:
            data = states.pricing_data(draw, 4)
        unit = Fraction(1, draw.choice([1, 3, 7, 10, 60]))
        if unit == 1:
            data = states.with_cuts(draw, data, 2)
        rules = [route_rules.random_rule(draw, data, kind) for kind in kinds]
        draw.shuffle(rules)
        if len(every := states.routes(data, most=150) or ()) < 3:
            continue
        try:
            instance = states.instance(data, lambda value, unit=unit: float(value * unit))
        except spptw.InstanceError:  # a cycle could be run forever
            continue
        instance = instance.replace(extensions=[route_rules.extension(r, unit) for r in rules])
        judged = {arcs: route_rules.judged(data, rules, arcs, cost) for arcs, cost in every.items()}
        yield instance, {arcs: found and float(found[0] * unit) for arcs, found in judged.items()}
        count -= 1


@pytest.mark.parametrize("kinds", MIXES, ids="+".join)
def test_every_route_has_its_true_verdict_and_cost(kinds):
    verdicts = set()
    for instance, truth in cases(kinds, 40 if len(kinds) == 1 else 10):
        checker, by_path = Checker(of_instance(instance)), {}
        for arcs, cost in truth.items():
            path = (instance.source, *instance.head[list(arcs)].tolist())
            by_path.setdefault(path, []).extend([] if cost is None else [cost])
            verdicts.add(cost is None)
            if cost is None:
                with pytest.raises(RouteFault, match="|".join(kinds)):
                    checker.walk(arcs)
            else:
                assert float(checker.walk(arcs)[-1].cost) == pytest.approx(cost, abs=1e-12)
        for path, costs in by_path.items():
            if costs:
                assert checker.costs(path, []) == pytest.approx((min(costs), max(costs)), abs=1e-12)
            else:
                with pytest.raises(RouteFault):
                    checker.costs(path, [])
    assert False in verdicts
    assert True in verdicts or set(kinds) == {"Lateness"}


class Rule(extensions.Extension):
    """Its dominance is wrong, which must not matter."""

    def __init__(self, *data):
        self.data = data

    def start(self, instance):
        return [0]

    def dominates(self, one, other):
        return True


class Delay(Rule):
    def extend(self, state, step):
        step.duration += self.data[step.arc]
        return True


class By(Rule):
    """It has no tolerance of its own."""

    def extend(self, state, step):
        return step.time <= self.data[0]


class Exactly(Rule):
    def extend(self, state, step):
        state[0] += self.data[1 + step.arc]
        return True

    def may_end(self, state):
        return state[0] == self.data[0]


def line(duration, rules, start=0.0, deadline=None, lanes=1, cost=None):
    count = len(duration) // lanes
    tail = [arc // lanes for arc in range(len(duration))]
    arcs = tail, [node + 1 for node in tail], cost or [1] * len(tail), duration
    latest = [start, *[None] * (count - 1), deadline]
    return spptw.Instance(*arcs, [start] * (count + 1), latest, 0, count, extensions=rules)


def verdict(instance, cost, **more):
    answer = parse_answer({"cost": cost, "path": list(instance.ids)} | more)
    row = judge_repeats(Checker(of_instance(instance)), [answer])
    return f"{row['status']}: {row.get('message', '')}"


@pytest.mark.parametrize(("divisor", "start"), list(product([1, 3, 10, 60], [0, 8, 1_700_000_000])))
def test_a_limit_that_is_met_exactly_is_met(divisor, start):
    draw = random.Random(divisor)
    for count, less in product([2, 3, 5, 9, 30] * 2, [0, 1]):
        whole = [draw.randint(2, 59) for _ in range(count)]
        whole[-1] += -sum(whole) % divisor * (count % 2)  # often, the sum is whole
        parts, total = [part / divisor for part in whole], Fraction(sum(whole) - less, divisor)
        end = float(start + total)
        for instance in (
            line([0] * count, [Delay(*parts)], start, end),
            line(parts, [extensions.MaxDuration(float(total))], start),
            line(parts, [extensions.Windows({count: [(None, end)]})], start),
            line(parts, [extensions.Refill(parts, float(total), [])], start),
        ):
            assert verdict(instance, count).startswith("wrong" if less else "optimal")
        bare = line(parts, [By(end)], start)
        assert ("optimal" in verdict(bare, count)) == bool(spptw.solve(bare, "labelling").path)


def test_a_fault_names_the_extension_and_the_stop():
    assert verdict(line([2, 2], [By(9), By(3)]), 2) == (
        "wrong: the route is forbidden by By[1] on its step to 2"
    )
    assert verdict(line([2, 2], [Delay(3, 0)], deadline=6), 2) == (
        "wrong: the route reaches 2 at 7, after its window closes at 6, for a delay by Delay"
    )
    assert verdict(line([2, 2], [Exactly(5, 1, 1)]), 2) == (
        "wrong: the route ends at 2 in a state that Exactly does not accept"
    )
    late = line([2, 2], [extensions.Lateness({2: 3}, 0.5)])
    assert verdict(late, 2) == "wrong: it claims cost 2, but its route costs 2.5"


class Toll(Rule):
    def extend(self, state, step):
        step.cost += step.time + (self.data[0] > 0) + (self.data[0] > 1)
        return step.time >= self.data[0]


@pytest.mark.parametrize("order", [1, -1])
def test_only_the_replies_after_all_delays_count(order):
    rules = [Toll(6), Delay(1), Delay(2), extensions.Windows({1: [(0, 3), (7, 9)]})]
    instance = line([1], rules[::order])
    assert verdict(instance, 10) == "optimal: "
    assert spptw.solve(instance, "labelling").cost == 10


def test_a_long_path_of_parallel_arcs(monkeypatch):
    instance = line([1] * 120, [Exactly(30, *[0, 1] * 60)], lanes=2, cost=[1, 2] * 60)
    assert verdict(instance, 90) == "optimal: "
    assert verdict(instance, 60) == "wrong: it claims cost 60, but its route costs 90"
    assert verdict(instance, 91, status="feasible").startswith("wrong")
    unlike = [2.0 ** (arc // 2) * (arc % 2) for arc in range(80)]
    assert verdict(line([1] * 80, [Exactly(0, *unlike)], lanes=2, cost=[1, 2] * 40), 40) == (
        "optimal: "
    )
    monkeypatch.setattr(walking, "MOST_LABELS", 500)
    hard = line([1] * 80, [Exactly(-1, *unlike)], lanes=2)
    assert verdict(hard, 40).endswith("too many choices of parallel arcs; give its arcs")


def out_of_range(self, state, step):
    return self.data[7] > 0


def lowering(self, state, step):
    step.cost -= 1
    return True


def forgetting(self, state, step):
    state[0] += 1


def writing(self, state, step):
    self.data[0] = 1
    return True


def endless(self, state, step):
    step.earliest = step.time + 1
    return True


@pytest.mark.parametrize(
    ("extend", "message"),
    [
        (out_of_range, r"to 1, Mine.extend raised IndexError: .* \(test_extension_rules.py, line"),
        (lowering, "Mine.extend lowered step.cost from 1 to 0"),
        (forgetting, "Mine.extend returned None, not True or False"),
        (writing, "read-only"),
        (endless, "Mine delayed the step to 1 without end"),
    ],
)
def test_a_mistake_in_an_extension_is_neither_right_nor_wrong(extend, message):
    found = verdict(line([1], [type("Mine", (Rule,), {"extend": extend})(0)]), 1)
    assert re.match(f"error: the route could not be checked: .*{message}", found)
