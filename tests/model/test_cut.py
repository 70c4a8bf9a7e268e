"""Cuts through every door: arguments, files, the checker and the command."""

import json
import pickle
import random
import re

import numpy as np
import pytest
import states

import spptw
from spptw import Cut
from spptw.cli import main
from spptw.verify.problem import of_file
from spptw.verify.routes import Checker

# From s to t directly for 5, or through a and b for 3, with two arcs from a to b.
GRAPH = ([0, 0, 1, 1, 2], [3, 1, 2, 2, 3], [5, 1, 1, 1.5, 1], [1] * 5, [0] * 4, [9] * 4, 0, 3)


def instance(*cuts):
    return spptw.Instance(*GRAPH, ids=[*"sabt"], cuts=cuts)


@pytest.mark.parametrize(
    ("cut", "cost"),
    [
        (Cut([1, 2], 0.25), 3.25),
        (Cut([1, 2], 7), 5),
        (Cut([1, 3], 7, memory=[]), 3),
        (Cut([1, 3], 7, memory={2}), 5),
        (Cut([1, 2], 7, arc_memory=[2]), 3.5),
        (Cut([0, 1], 7), 3),  # a route does not enter its source
        (Cut(np.array([1, 2, 3]), np.float32(1), np.array([2, 2, 2]), 3), 5),
    ],
)
def test_known_costs(cut, cost):
    for algorithm in ("labelling", "fast"):
        assert spptw.solve(instance(cut), algorithm).cost == cost


@pytest.mark.parametrize(
    ("cut", "cause"),
    [
        (Cut([1, 2], -0.5), "(nodes 1, 2): penalty -0.5 is negative"),
        (Cut([1, 2], float("nan")), "(nodes 1, 2): penalty nan is not a number"),
        (Cut([1, 2], "1"), '(nodes 1, 2): penalty "1" is not a number'),
        (Cut([1, 4], 1), "(nodes 1, 4): nodes has the unknown node 4"),
        (Cut([-1], 1), "(nodes -1): nodes has the unknown node -1"),
        (Cut(["a"], 1), '(nodes "a"): nodes has the unknown node "a"'),
        (Cut([[1]], 1), "(nodes a list): nodes has the unknown node a list"),
        (Cut([2, 1, 2], 1), "(nodes 2, 1, 2): node 2 is listed twice"),
        (Cut([], 1), "(nodes ): nodes is empty"),
        (Cut([1], 1, 2), "(nodes 1): numerator 2 is not below the denominator 2"),
        (Cut([1], 1, 0.5), "(nodes 1): numerator 0.5 is not a whole number"),
        (Cut([1], 1, [1, 1]), "(nodes 1): it has 2 numerators for 1 nodes"),
        (Cut([1], 1, 1, 2**70), "(nodes 1): denominator 1180591620717411303424 is not a whole"),
        (Cut([1], 1, memory=[9]), "(nodes 1): memory has the unknown node 9"),
        (Cut([1], 1, memory=2), "(nodes 1): memory is 2, not a list"),
        (Cut([1], 1, arc_memory=[5]), "(nodes 1): arc_memory has the unknown arc 5"),
    ],
)
def test_a_bad_cut_is_named(cut, cause):
    with pytest.raises(spptw.InstanceError, match=re.escape(f"cut 1 {cause}")):
        instance(Cut([1], 1), cut)
    with pytest.raises(spptw.InstanceError, match=re.escape(f"the cut {cause}")):
        cut.coefficient(instance(), [0])


def test_what_cannot_honour_cuts_refuses_them():
    with_cut = instance(Cut([1, 2], 1))
    with pytest.raises(ValueError, match="lc knows only time windows"):
        spptw.solve(with_cut, "lc")
    with pytest.raises(ValueError, match="fronts=True needs"):
        spptw.solve(with_cut, fronts=True)
    with pytest.raises(spptw.InstanceError, match="has cuts"):
        spptw.arrays(with_cut)


def test_files_hold_cuts_and_the_checker_prices_them(tmp_path):
    path = tmp_path / "cuts.json"
    for seed in range(25):
        draw = random.Random(seed)
        data = states.with_cuts(draw, states.pricing_data(draw, 5), 6)
        written = states.instance(data).replace(ids=[*"sabcdet"], name="cuts")
        spptw.write(written, path)
        assert spptw.read(path) == written == pickle.loads(pickle.dumps(written))
        assert written != written.replace(cuts=written.cuts[1:])
        checker = Checker(of_file(path))
        for route in spptw.cheapest_routes(written, 8).routes:
            cost = states.walk(data, route.arcs)[2]
            assert (
                checker.costs(route.path, route.arcs)
                == checker.costs(route.path, [])
                == (cost,) * 2
            )
    assert json.loads(path.read_text())["format"] == "spptw/3"
    spptw.write(instance(Cut([1, 2], 7, arc_memory=[2])), path)
    assert Checker(of_file(path)).costs([*"sabt"], []) == (3.5, 10)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (
            '["a", "b"]',
            '["a", "x"]',
            'line 20: cut 0 (nodes "a", "x"): nodes has the unknown node "x"',
        ),
        ('["a", "b"]', '["a", "a"]', 'node "a" is listed twice'),
        ('"penalty": 7.0', '"penalty": -7', "penalty -7 is negative"),
        ('"penalty"', '"dual"', 'cut 0 has no "penalty"'),
        ('"numerators"', '"multipliers"', '"multipliers" is not one of nodes, penalty'),
    ],
)
def test_a_bad_cut_in_a_file(tmp_path, old, new, cause):
    spptw.write(instance(Cut([1, 2], 7)), path := tmp_path / "cuts.json")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(spptw.InstanceError, match=re.escape(cause)):
        spptw.read(path)


def test_the_commands(tmp_path, capsys):
    def printed(*words, status=0):
        assert main([words[0], str(path), *words[1:]]) == status
        return "".join(capsys.readouterr()).splitlines()

    spptw.write(instance(Cut([1, 2], 0.25)), path := tmp_path / "cuts.json")
    assert [line.split()[-1] for line in printed("solve")[4:8]] == ["0", "1", "2.25", "3.25"]
    assert printed("routes", "--below", "5", "--one-per-set", "--removable-arcs") == [
        "optimal: 1 route; the list is complete",
        "cost 3.25: s -> a -> b -> t",
        "1 of 5 arcs can be removed.",
        "arc 0: s -> t",
    ]
    found = json.loads(printed("routes", "--routes", "9", "--json")[0])
    assert (found["complete"], [r["cost"] for r in found["routes"]]) == (True, [3.25, 3.75, 5])
    assert "incomplete" in printed("routes", "--below", "9", "--label-limit", "1")[0]
    assert "say which routes" in printed("routes", status=2)[0]


def test_a_coefficient_needs_arcs_and_not_nodes():
    graph = spptw.read("R105", customers=25, capacity=True, elementary=True)
    best = spptw.solve(graph)
    with pytest.raises(spptw.InstanceError, match="do not join up"):
        Cut(best.path[1:4], 1).coefficient(graph, best.path)
