"""Extensions as a part of the instance."""

import copy
import pickle
import threading

import numpy as np
import pandas as pd
import pytest

import spptw
from spptw import extensions
from spptw.extensions import AtLeast, Lateness, PickupDelivery, Refill, Windows

# From 0 to 3 by way of 1 for 2, by way of 2 for 4, or straight for 9.
GRAPH = ([0, 1, 0, 2, 0], [1, 3, 2, 3, 3], [1, 1, 2, 2, 9], [1] * 5, [0] * 4, [9] * 4, 0, 3)
USE = [3, 3, 2, 2, 1]


def diamond(*rules, **keywords):
    return spptw.Instance(*GRAPH, extensions=rules, **keywords)


def optimum(instance, **keywords):
    return spptw.solve(instance, "labelling", **keywords).cost


class Doubled(Refill):
    starts = 0

    def start(self, instance):
        Doubled.starts += 1
        self.use *= 2
        self.instance = instance
        return super().start(instance)


def test_each_call_honours_them_and_may_add_more():
    instance = diamond(Refill(USE, 4, []))
    assert optimum(instance) == spptw.solve(instance).cost == 4
    assert [route.cost for route in spptw.cheapest_routes(instance).routes] == [4, 9]
    assert extensions.check(instance, trials=3) == 2
    more = [AtLeast([0, 0, 0, 0, 5], 1)]
    result = spptw.solve(instance, "labelling", extensions=more)
    assert (result.cost, result.states) == (9, ([0, 1], [0, 5]))
    assert extensions.check(instance, more, trials=3) == 1


@pytest.mark.parametrize(
    "again",
    [
        lambda instance: instance.with_costs(instance.cost),
        lambda instance: instance.replace(cuts=[]),
        lambda instance: instance.replace(latest=[9] * 4),
        lambda instance: instance.replace(latest=[9] * 4, extensions=instance.extensions),
        lambda instance: pickle.loads(pickle.dumps(instance)),
        copy.deepcopy,
    ],
)
def test_copies_keep_them_and_match_a_series_as_before(again):
    tail = pd.Series(GRAPH[0], list("abcde"))
    use = pd.Series(USE, tail.index)[list("cdabe")]
    instance = spptw.Instance(tail, *GRAPH[1:], extensions=[Refill(use, 4, [])])
    assert again(instance) == instance == diamond(Refill(USE, 4, []))
    assert optimum(again(instance)) == 4


def test_equality_looks_at_their_kind_data_and_order():
    one, other = Refill(USE, 4, [1]), Windows({1: [(2, None)]})
    lists = [[], [one], [other], [one, other], [other, one], [Refill(USE, 5, [1])]]
    lists += [[Refill(USE, 4, [2])], [Doubled(np.array(USE), 4, [1])], [Lateness(1, 2)]]
    lists += [[PickupDelivery([(1, 0)], 1, 1)]]  # which starts with NaN
    for first in lists:
        for second in lists:
            equal = diamond(*first, elementary=True) == diamond(*second, elementary=True)
            assert equal == (first is second)


def test_they_stay_as_they_were_stated():
    given = Doubled(np.array(USE), 8, [])
    instance = diamond(given)
    given.use[:], given.capacity = 0, 99
    given.at.append(1)
    (kept,) = instance.extensions
    assert (kept.use.tolist(), kept.capacity, kept.at) == (USE, 8, [])
    assert optimum(instance) == optimum(instance.replace(latest=[8] * 4)) == 4
    assert optimum(diamond(), extensions=instance.extensions) == 4
    with pytest.raises(AttributeError, match="Doubled belongs to an instance"):
        kept.capacity = 99
    with pytest.raises(ValueError, match="read-only"):
        kept.use[0] = 0


def test_new_costs_start_nothing_and_new_extensions_prepare_nothing():
    bare = diamond()
    instance = bare.replace(extensions=[Doubled(np.array(USE), 8, [])])
    assert instance._network is bare._network
    starts = Doubled.starts
    assert optimum(instance.with_costs([0, 0, 5, 5, 7])) == 7
    assert Doubled.starts == starts
    assert instance.replace(extensions=[]) == bare
    assert b"extensions" not in pickle.dumps(bare)


def test_bad_ones_are_refused_when_the_instance_is_made():
    with pytest.raises(spptw.InstanceError, match="use has 2 values, but the instance has 5"):
        diamond(Refill([1, 2], 4, []))
    with pytest.raises(spptw.InstanceError, match="use has 5 values, but the instance has 1"):
        diamond(Refill(USE, 4, [])).replace(tail=[0], head=[3], cost=[1], duration=[1])
    with pytest.raises(TypeError, match="extensions must be a list, not Refill"):
        diamond().replace(extensions=Refill(USE, 4, []))
    locked = Refill(USE, 4, [])
    locked.lock = threading.Lock()
    with pytest.raises(extensions.ExtensionError, match="keeps a copy of Refill, but"):
        diamond(locked)


def test_what_cannot_honour_them_names_them():
    instance = diamond(Refill(USE, 4, []), AtLeast(USE, 1))
    for algorithm in ("lc", "blocs"):
        with pytest.raises(ValueError, match="with the extensions Refill and AtLeast, use fast"):
            spptw.solve(instance, algorithm)
    with pytest.raises(spptw.InstanceError, match="has the extensions Refill and AtLeast, which"):
        spptw.arrays(instance)
    for routing in (spptw.bound, spptw.solve_vrp):
        with pytest.raises(spptw.InstanceError, match="Refill and AtLeast; to route with"):
            routing(instance)
    with pytest.raises(ValueError, match="fronts=True needs an instance without"):
        spptw.solve(instance, fronts=True)
