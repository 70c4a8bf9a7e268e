"""Writing an extension: compiling, mistakes, limits, and the check of dominance."""

import ast
import itertools
import math
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

import spptw
from spptw import extensions
from spptw.extensions import Extension, ExtensionError
from spptw.extensions.compiling import compiler

# 0-1-2 costs 2 and takes 8. 0-2 costs 9 and takes 2.
TRIANGLE = spptw.Instance([0, 0, 1], [1, 2, 2], [1, 9, 1], [4, 2, 4], [0, 0, 0], [5, 9, 19], 0, 2)
BOTH = pytest.mark.parametrize("algorithm", ["labelling", "fast"])
FACTOR = 1


def factor():
    return FACTOR


class Toll(Extension):
    def __init__(self, toll):
        self._toll, self.table = toll, {}

    def start(self, instance):
        return [0]

    def extend(self, state, step):
        state[0] += 1
        step.cost += factor() * self._toll[step.arc]
        return True

    def dominates(self, one, other):
        return True


def test_new_data_compiles_nothing_and_an_edit_always_does(monkeypatch):
    def solved(toll, instance=TRIANGLE):
        return spptw.solve(instance, extensions=[Toll(toll)]).cost, len(compiler._compiled)

    cost, count = solved([1, 1, 1])
    assert cost == 4
    monkeypatch.setitem(globals(), "_toll", np.zeros(3))  # which only shares the attribute's name
    assert solved(np.array([0.25, 0, 0], np.float32)) == (2.25, count)
    assert solved([True, False, True], TRIANGLE.with_costs([0.5, 9, 0])) == (2.5, count)
    monkeypatch.setitem(globals(), "FACTOR", 2)  # which a function reads that `extend` calls
    assert solved([1, 1, 1]) == (6, count + 1)


def test_another_process_compiles_only_after_an_edit(tmp_path):
    (tmp_path / "rates.py").write_text("def rate():\n    return 1\n")
    guide = (ROOT / "docs" / "tutorials" / "variant.md").read_text()
    blocks = re.findall(r"```python\n(.*?)```", guide, re.S)
    script = "\n".join(blocks[:3]).replace("from heavy import InARow", "")
    edited = script.replace("state[0] += 1", "state[0] += rates.rate()")
    ending = "from spptw.kernels.cache import tally\nprint(tally['compiled'])"
    (tmp_path / "guide.py").write_text(f"import rates\n{edited}\n{ending}")
    assert "rates.rate()" in edited

    def run():
        command = [sys.executable, "-B", "guide.py"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)

    first, second = run(), run()
    assert (first.stderr, second.stderr, second.stdout.splitlines()[-1]) == ("", "", "0")
    (tmp_path / "rates.py").write_text("def rate():\n    return 0\n")
    assert "AssertionError" in run().stderr  # the guide's own


def reads_a_dict(self, state, step):
    return self.table[step.arc] > 0  # here


def indexes_by_a_float(self, state, step):
    return self._toll[self._toll[0]] > 0  # here


def stores_text(self, state, step):
    state[0] = "full"  # here
    return True


def misnames_a_field(self, state, step):
    return step.node > 0  # here


def sets_the_time(self, state, step):
    step.time += 1  # here
    return True


def replaces_the_state(self, state, step):
    state = state + 1  # here
    return True


def may_return_none(self, state, step):  # here
    if state[0]:
        return False


def goes_wrong_when_run(self, state, step):
    if self._toll[0] == 1:
        step.cost -= 1  # here 1
    elif self._toll[0] == 2:
        step.duration = math.nan  # here 2
    elif self._toll[0] == 3:
        state[0] = self._toll[step.arc + 1]  # here 3
    elif self._toll[0] == 4:
        step.earliest = step.time + 1
    return True


@pytest.mark.parametrize(
    ("extend", "case", "cause"),
    [
        (reads_a_dict, "", "`self.table` is of the type dict"),
        (indexes_by_a_float, "", r"use int\(...\)"),
        (stores_text, "", "Numba cannot compile this"),
        (misnames_a_field, "", "a step has no 'node'"),
        (sets_the_time, "", "it sets `time`"),
        (replaces_the_state, "", "in place"),
        (may_return_none, "", "must return True or False"),
        (goes_wrong_when_run, " 1", r"changes step.cost from 1 to 0 on arc 0 \(0 -> 1\)"),
        (goes_wrong_when_run, " 2", "changes step.duration from 4 to nan"),
        (goes_wrong_when_run, " 3", "IndexError on arc 2"),
        (goes_wrong_when_run, " 4", "delays the step on arc 0 .* without end"),
    ],
)
@BOTH
def test_a_mistake_is_named_with_its_function_and_line(algorithm, extend, case, cause):
    extension = type("Faulty", (Toll,), {"extend": extend})([int(case or 0)] * 3)
    with pytest.raises(ExtensionError, match=cause) as raised:
        spptw.solve(TRIANGLE, algorithm, extensions=[extensions.AtLeast(0, 0), extension])
    name, line = re.match(r"(\w+), line (\d+) of ", str(raised.value)).groups()
    assert name == extend.__name__ and len(str(raised.value)) < 400
    assert case == " 4" or Path(__file__).read_text().split("\n")[int(line) - 1].endswith(
        f"# here{case}"
    )


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (extensions.MaxDuration(5), "must be a list"),
        ([extensions.MaxDuration], "not classes"),
        ([Extension()], "lacks the method `start`"),
        ([extensions.MaxDuration(5), extensions.Lateness(3, 1)], "cannot go with Lateness"),
        ([extensions.Windows({}), extensions.MaxDuration(5)], "cannot go with Windows"),
        ([extensions.MaxDuration("8:00")], 'limit "8:00" is not a number'),
        ([extensions.Refill([1, 2], 5, [])], "use has 2 values, but the instance has 3 arcs"),
        ([extensions.Refill([1, -2, 1], 5, [])], "use -2 of arc 1 is below 0"),
        ([extensions.Refill(1, 5, [3])], "at has the unknown node 3"),
        ([extensions.Refill(1, 5, [False, True])], "by their positions"),
        ([extensions.Lateness([1, math.nan, 1], 1)], "due nan of node 1 is not a number"),
        ([extensions.Windows({1: (2, 3)})], "must be a list of pairs"),
        ([extensions.Windows({1: [(3, 2)]})], "node 1: closing 2 is below 3"),
    ],
)
def test_bad_arguments_are_refused_by_name(given, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        spptw.solve(TRIANGLE, extensions=given)


@pytest.mark.parametrize("at", [[0, 1, 0], {0: False, 1: True}, 1, None])
def test_flags_are_not_taken_for_positions(at):
    with pytest.raises(spptw.InstanceError, match="by their positions"):
        extensions.Refill(1, 5, at)


def test_iterators_serve_every_solve_and_a_series_is_matched_by_id():
    named = TRIANGLE.replace(elementary=True, ids=["a", "b", "c"])
    given = [
        extensions.PickupDelivery(zip([1], [2], strict=True), iter([3]), 5),
        extensions.Refill(1, 1, iter([1])),
        extensions.Lateness(pd.Series({"c": 7, "b": None}), pd.Series({"c": 3, "b": 9, "a": 9})),
    ]
    for _ in range(2):
        result = spptw.solve(named, extensions=given)
        assert (result.cost, result.states[0][1]) == (5, (3, (0,)))
    with pytest.raises(spptw.InstanceError, match="in the order of the pairs"):
        extensions.PickupDelivery([(1, 2)], {0: 9}, 5)


class Traffic(Toll):
    def extend(self, state, step):
        step.duration += self._toll
        return True


class ShortWait(Toll):
    def extend(self, state, step):
        step.cost += step.time - step.arrival
        return step.time - step.arrival <= self._toll


@BOTH
def test_the_order_of_extensions_does_not_matter(algorithm):
    # The route arrives at 4 + 3 + 1.5 and waits until 10, which is allowed only after both delays.
    arc = spptw.Instance([0], [1], [1], [4], [0, 9], [0, 20], 0, 1)
    given = [Traffic(3), Traffic(1.5), ShortWait(2), extensions.Windows({1: [(10, 11)]})]
    for order in itertools.permutations(given):
        result = spptw.solve(arc, algorithm, extensions=order)
        assert (result.cost, result.times) == (2.5, [0, 10])


def test_what_takes_no_extensions_refuses_them():
    with pytest.raises(ValueError, match="with the extension Toll, use fast or labelling"):
        spptw.solve(TRIANGLE, "blocs", extensions=[Toll([0, 0, 0])])
    with pytest.raises(ValueError, match="fronts=True"):
        spptw.solve(TRIANGLE, fronts=True, extensions=[Toll([0, 0, 0])])


@BOTH
def test_results_show_the_states_and_the_true_times(algorithm):
    waiting = TRIANGLE.replace(earliest=[0, 7, 0], latest=[5, 9, 19], elementary=True)
    given = [
        extensions.MaxDuration(8.5),
        extensions.Refill([0.1, 9, 0.2], 0.3, at=[]),
        extensions.PickupDelivery([(0, 2), (1, 2)], [2, 3], 5),
    ]
    result = spptw.solve(waiting, algorithm, extensions=given)
    assert result.times == [3, 7, 11]  # it leaves late, and need not wait for node 1
    assert result.states == (
        [(0, 5), (4, 5), (8, 5)],
        [0, 0.1, 0.3],
        [(2, (0,)), (5, (0, 1)), (0, ())],
    )
    assert result.routes[0].states == result.states


def test_more_pairs_than_a_word_holds():
    count = 240
    line = spptw.Instance(
        range(count + 1), range(1, count + 2), *[[1] * (count + 1)] * 2,
        [0] * (count + 2), [None] * (count + 2), 0, count + 1, elementary=True,
    )  # fmt: skip
    pairs = [(first, first + 120) for first in range(1, 121)]
    full = spptw.solve(line, extensions=[extensions.PickupDelivery(pairs, 1, 120)])
    assert full.states[0][120] == (120, tuple(range(120)))
    assert not spptw.solve(line, extensions=[extensions.PickupDelivery(pairs, 1, 119)]).path


def test_a_list_of_routes_outlives_its_data_and_can_be_pickled():
    toll = np.ones(3)
    result = spptw.cheapest_routes(TRIANGLE, extensions=[extensions.AtLeast(toll, 1)])
    toll[:] = 7
    for routes in (result.routes, pickle.loads(pickle.dumps(result)).routes):
        assert [route.states for route in routes] == [([0, 1, 2],), ([0, 1],)]


def endless_work():
    instance = spptw.read("R112")
    return instance, [extensions.AtLeast(np.arange(len(instance.tail)) % 97, 1e9)]


@BOTH
def test_limits_and_ctrl_c_stop_a_search(algorithm):
    instance, given = endless_work()
    for limit, value in (("time_limit", 0.02), ("label_limit", 500)):
        assert spptw.solve(instance, algorithm, extensions=given, **{limit: value}).status == limit
    threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        spptw.solve(instance, algorithm, extensions=given, time_limit=60)


def test_a_stopped_list_has_the_cheapest_routes_as_far_as_it_came():
    instance, given = spptw.read("R101", customers=25), [extensions.Lateness(100, 0.1)]
    whole = spptw.cheapest_routes(instance, extensions=given).routes.costs
    part = spptw.cheapest_routes(instance, label_limit=600, extensions=given)
    assert part.status == "label_limit" and 0 < len(part.routes) < len(whole)
    assert (part.routes.costs == whole[: len(part.routes)]).all()


@pytest.mark.parametrize("rules", [{"ng": 5}, {"elementary": True}])
def test_fast_agrees_with_labelling_on_a_ladder_of_cutoffs(rules, monkeypatch):
    monkeypatch.setattr("spptw.algorithms.resources.extended.ALLOWANCE", -(10**6))
    instance = spptw.read("RC105", customers=25, capacity=True, **rules)
    given = [extensions.Lateness(instance.earliest, 2), extensions.Refill(1, 3, range(1, 25, 3))]
    costs = {spptw.solve(instance, name, extensions=given).cost for name in ("fast", "labelling")}
    assert len(costs) == 1 and costs.pop() > spptw.solve(instance).cost


class LessIsBetter(extensions.AtLeast):
    def dominates(self, one, other):
        return one[0] <= other[0]


def test_the_check_finds_a_wrong_dominance_and_passes_a_right_one():
    # Only the heavier of two parallel arcs reaches the minimum. As given, it is the cheaper too.
    instance = spptw.Instance([0, 0, 1], [1, 1, 2], [2, 1, 0], [1] * 3, [0] * 3, [9] * 3, 0, 2)
    assert extensions.check(instance, [extensions.AtLeast([1, 5, 0], 3)], trials=20) == 1
    wrong = [LessIsBetter([1, 5, 0], 3)]
    assert extensions.check(instance, wrong, trials=0) == 1
    with pytest.raises(ExtensionError, match="finds no route, but 0 -> 1 -> 2 costs") as raised:
        extensions.check(instance, wrong)
    assert spptw.solve(raised.value.instance, "labelling", extensions=wrong).cost is None
    with pytest.raises(ValueError, match="more than 500,000 partial routes"):
        extensions.check(spptw.read("R112"), [extensions.AtLeast(1, 3)])


def test_the_ready_made_ones_use_only_public_names():
    public = {*spptw.__all__, *extensions.__all__, "Floats"}  # which is only an annotation
    files = set((ROOT / "spptw" / "extensions").glob("[a-z]*.py"))
    for file in files:
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("spptw"):
                is_sibling = node.module.startswith("spptw.extensions.")
                assert is_sibling or {alias.name for alias in node.names} <= public
            assert not (isinstance(node, ast.Attribute) and node.attr.startswith("_"))
    assert len(files) == 9
