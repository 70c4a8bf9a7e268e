"""A limit that is met exactly is met, and one that is missed by a little is not."""

from fractions import Fraction

import numpy as np
import pytest
import route_rules
from test_routes import cases

import spptw
from spptw import extensions

BOTH = pytest.mark.parametrize("algorithm", ["labelling", "fast"])


def line(duration, start=0.0, deadline=None):
    count = len(duration)
    latest = [start, *[None] * (count - 1), deadline]
    arcs = range(count), range(1, count + 1), [1] * count, duration
    return spptw.Instance(*arcs, [start] * (count + 1), latest, 0, count, elementary=True)


class Range(extensions.Extension):
    """A user's own, with plain sums and the one helper."""

    def __init__(self, use, most):
        self.use, self.most = use, most

    def start(self, instance):
        self.most += extensions.tolerance(self.most, self.use)
        return [0]

    def extend(self, state, step):
        state[0] += self.use[step.arc]
        return state[0] <= self.most

    def dominates(self, one, other):
        return one[0] <= other[0]


class Delay(Range):
    def extend(self, state, step):
        step.duration += self.use[step.arc]
        return True


def verdicts(algorithm, parts, total, start, end):
    """By rule, whether a route that adds up `parts` keeps within `total`, or is in by `end`."""
    count, timed = len(parts), line(parts, start)
    pairs = [(node, count) for node in range(count)]
    rules = {
        "MaxDuration": extensions.MaxDuration(total),
        "Refill": extensions.Refill(parts, total, []),
        "Recharge": extensions.Recharge(parts, total, [], 1),
        "DeliverCollect": extensions.DeliverCollect([0, *parts], 0, total),
        "Windows": extensions.Windows({count: [(None, end)]}),
        "Lateness": extensions.Lateness({count: end}, 1e30),
        "PickupDelivery": extensions.PickupDelivery(pairs, parts, total),
        "Range": Range(parts, total),
    }
    found = {
        name: spptw.solve(timed, algorithm, extensions=[rule]).cost == count
        for name, rule in rules.items()
    }
    found["deadline"] = bool(spptw.solve(line(parts, start, end), algorithm).path)
    if parts.dtype == float:  # the first part is spent at the source, waiting for a release
        held = line([0, *parts[1:]], start).replace(latest=[*[None] * count, end])
        release = extensions.ReleaseTimes({count: start + parts[0]})
        found["ReleaseTimes"] = bool(spptw.solve(held, algorithm, extensions=[release]).path)
    if parts.dtype == float:  # a search cannot know that an extension's delays were float32
        delayed = line([0] * count, start, end)
        found["Delay"] = bool(spptw.solve(delayed, algorithm, extensions=[Delay(parts, 0)]).path)
    return found


@BOTH
@pytest.mark.parametrize("start", [0, 8, 1_700_000_000])
@pytest.mark.parametrize("divisor", [1, 3, 7, 10, 60, 10**7])
def test_each_rule_at_its_limit(algorithm, divisor, start):
    draw = np.random.default_rng(divisor)
    start = min(start, 10**11 // divisor)  # beyond that, a float cannot hold such times
    for count in [2, 2, 3, 3, 5, 9, 30, 30]:
        whole = draw.integers(1, 60, count)
        whole[-1] += -whole.sum() % min(divisor, 60) * (count % 2)  # often, the sum is whole
        parts, total = whole / divisor, int(whole.sum())
        for less in (0, 1):
            limit = Fraction(total - less, divisor)
            found = verdicts(algorithm, parts, float(limit), start, float(start + limit))
            assert found == dict.fromkeys(found, not less), (whole, less)
            least = extensions.AtLeast(parts, (total + less) / divisor)
            assert bool(spptw.solve(line(parts), algorithm, extensions=[least]).path) == (not less)


@BOTH
def test_hours_in_float32_and_huge_whole_numbers(algorithm):
    for minutes in ([5, 35], [7, 11, 13], [50, 50, 20]):
        parts, total = np.float32(minutes) / np.float32(60), sum(minutes) / 60
        assert all(verdicts(algorithm, parts, total, 0, total).values())
    parts = np.array([10**15, 10**15 + 1], float)
    assert all(verdicts(algorithm, parts, 2e15 + 1, 0, 2e15 + 1).values())
    assert not any(verdicts(algorithm, parts, 2e15, 0, 2e15).values())


def test_add_keeps_the_decimals_of_timestamps():
    assert extensions.add(1_700_000_000.3, -1_700_000_000.1) == 0.2
    assert extensions.add(1_700_000_000_000.1, 0.2) == 1_700_000_000_000.3
    assert extensions.add(1e9, 1 / 3) == 1e9 + 1 / 3


@pytest.mark.parametrize("kind", route_rules.KINDS)
@pytest.mark.parametrize("divisor", [3, 7, 60, 10**7])
def test_divided_data_has_the_same_routes(kind, divisor):
    for _, instance, given, every in cases((kind,), 12, Fraction(1, divisor)):
        optimum = min((cost for cost, _ in every.values()), default=None)
        for algorithm in ("labelling", "fast"):
            found = spptw.solve(instance, algorithm, extensions=given).cost
            assert found == (optimum if optimum is None else pytest.approx(optimum, abs=1e-13))
        listed = spptw.cheapest_routes(instance, extensions=given).routes
        assert {tuple(route.arcs) for route in listed} == set(every)


def test_amounts_may_be_a_dict():
    assert extensions.tolerance(1, {4: 1 / 3}) == extensions.tolerance(1, [1 / 3]) > 0
