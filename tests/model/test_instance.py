"""Bad data is refused, with its place named."""

import dataclasses
import re

import numpy as np
import pytest

import spptw

NAN, INF = float("nan"), float("inf")
GOOD = {
    "tail": [0, 1],
    "head": [1, 2],
    "cost": [1, 1],
    "duration": [1, 1],
    "earliest": [0, 0, 0],
    "latest": [9, 9, 9],
    "source": 0,
    "target": 2,
    "ids": ["s", "m", "t"],
}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"earliest": [0, 30, 0]}, 'window [30, 9] of node "m" closes before it opens'),
        ({"duration": [1, -2]}, 'duration -2 of arc 1 ("m" -> "t") is negative'),
        ({"duration": [INF, 1]}, "duration inf of arc 0"),
        ({"cost": [1, NAN]}, "cost nan of arc 1"),
        ({"cost": [1e300, 1]}, "beyond the limit"),
        ({"latest": [9, NAN, 9]}, 'node "m" holds NaN'),
        ({"earliest": [-INF, 0, 0]}, "must open at a finite time"),
        ({"earliest": [17 * 10**17] * 3, "latest": [None] * 3}, "beyond 2**53"),
        ({"head": [1, 3]}, "head of arc 1 is the unknown node 3"),
        ({"tail": [-1, 1]}, "tail of arc 0 is the unknown node -1"),
        ({"tail": [0.5, 1]}, "unknown node 0.5"),
        ({"cost": [1]}, "cost has length 1 but tail has length 2"),
        ({"latest": [9]}, "latest has length 1 but earliest has length 3"),
        ({"cost": [1, "2"]}, 'cost of arc 1 is "2"'),
        ({"cost": [1, None]}, "cost of arc 1 is None"),
        ({"cost": [1, 10**400]}, "cost of arc 1"),
        ({"cost": [[1], [1, 2]]}, "flat list"),
        ({"cost": 1}, "flat list"),
        ({"target": 3}, "target is the unknown node 3"),
        ({"source": "s"}, 'source is the unknown node "s"'),
        ({"ids": ["s", "s", "t"]}, 'node "s" is listed twice'),
        ({"ids": ["s", NAN, "t"]}, "cannot name a node"),
        ({"ids": ["s"]}, "ids has length 1"),
        ({"earliest": [], "latest": []}, "no nodes"),
    ],
)
def test_bad_data(change, message):
    with pytest.raises(spptw.InstanceError, match=re.escape(message)):
        spptw.Instance(**GOOD | change)


def loop(**change):
    arcs = {"tail": [0, 1, 2], "head": [1, 2, 1], "cost": [1, 1, -2], "duration": [1, 0, 0]}
    return spptw.Instance(**GOOD | arcs | change)


def test_endless_cycles_are_refused_by_name():
    names = '("m" -> "t" -> "m"|"t" -> "m" -> "t") has negative cost -1'
    with pytest.raises(spptw.InstanceError, match=f"{names} .* takes no time"):
        loop()
    with pytest.raises(spptw.InstanceError, match=f"{names} .* no window closes"):
        loop(duration=[1, 1, 1], latest=[0, None, INF])
    with pytest.raises(spptw.InstanceError, match=names):
        loop(cost=[1, 1, -1]).with_costs([1, 1, -2])


def test_cycles_that_cannot_be_run_forever_are_solved(algorithm):
    assert spptw.solve(loop(earliest=[0, 0, 5], latest=[0, 4, 9]), algorithm).cost == 2
    assert spptw.solve(loop(duration=[1, 1, 1], latest=[0, 3, None]), algorithm).cost == 1
    assert spptw.solve(loop(duration=[10, 0, 0]), algorithm).status == "infeasible"
    assert spptw.solve(loop(cost=[0, 0.1 + 0.2, -0.3]), algorithm).status == "optimal"


def test_an_instance_cannot_be_changed_past_its_checks():
    head = np.array([1, 2])
    instance = spptw.Instance(**GOOD | {"head": head})
    head[0] = 99
    assert instance.head.tolist() == [1, 2]
    with pytest.raises(ValueError, match="read-only"):
        instance.head[0] = 99
    with pytest.raises(AttributeError):
        instance.target = 99


def line(**keywords):
    return spptw.Instance(
        [0, 1, 0], [1, 2, 2], [1, 1, 9], [4, 4, 2], [0] * 3, [9] * 3, 0, 2, **keywords
    )


def test_replace_takes_any_argument():
    first = line(ids=[*"sut"], name="first")
    load = spptw.Resource("load", [1, 1, 1], 1)
    for changes, cost in [
        ({}, 2),
        ({"cost": [1, float("inf"), 8]}, 8),
        ({"cuts": [spptw.Cut([1, 2], 0.5)]}, 2.5),
        ({"latest": [9, 3, 9]}, 9),
        ({"duration": [5, 5, 2], "cost": [float("inf"), 1, 7]}, 7),
        ({"resources": [load], "ng": [[], [0], [1]]}, 9),
        ({"target": 1, "elementary": True}, 1),
    ]:
        assert spptw.solve(first.replace(**changes)).cost == cost
    assert first == line(ids=[*"sut"], name="first") == line().replace(ids=[*"sut"], name="first")
    assert spptw.solve(first.replace(ids=[*"abc"])).stops == [*"abc"]
    assert len(line().replace(earliest=[0] * 4, latest=[9] * 4).ids) == 4
    assert dataclasses.replace(first, latest=[9, 3, 9]) == first.replace(latest=[9, 3, 9])
    with pytest.raises(TypeError, match="no argument 'costs'"):
        first.replace(costs=[1, 2, 3])
    with pytest.raises(spptw.InstanceError, match="closes before it opens"):
        first.replace(earliest=[0, 10, 0])


def test_new_costs_and_cuts_share_what_was_prepared_and_keep_each_other():
    graph = line(elementary=True)
    priced = graph.replace(cuts=[spptw.Cut([1, 2], 0.5)]).with_costs([2, 2, 9])
    assert priced._network is graph._network is priced.replace(cost=[0] * 3, cuts=[])._network
    assert [spptw.solve(one).cost for one in (priced, priced.replace(cuts=[]), graph)] == [
        4.5,
        4,
        2,
    ]


@pytest.mark.parametrize("day", ["", "2026-03-02 "])
def test_replace_takes_clock_times_or_minutes(day):
    windows = ([day + "08:00"] * 2, [day + "09:00", None])
    trip = spptw.Instance([0], [1], [1], ["20 min"], *windows, 0, 1)
    tight = trip.replace(latest=[day + "09:00", day + "08:19"])
    assert (tight, spptw.solve(tight).status) == (trip.replace(latest=[540, 499]), "infeasible")
    assert spptw.solve(trip.replace(duration=["0:30"])).times == [480, 510]
