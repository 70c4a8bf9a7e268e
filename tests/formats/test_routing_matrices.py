"""The depot, the demands and the distances of a routing problem that comes as a matrix."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import spptw
from spptw.errors import InputWarning
from spptw.formats.tables.matrices import routing_graph

KEYS = (4, 1, 2, 3)
LINE = {a: {b: abs(a - b) for b in KEYS} for a in KEYS}
ROWS = np.array([[0, 4, 6, 5], [3, 0, 2, 7], [8, 9, 0, 1], [5, 7, 4, 0]])


def refused(message):
    return pytest.raises(spptw.InstanceError, match=re.escape(message))


def quietly(*matrices, **data):
    with warnings.catch_warnings(action="error"):
        return routing_graph(*matrices, **data)


def arcs(graph):
    columns = (graph.tail, graph.head, graph.cost, graph.duration, graph.resources[0].use)
    return sorted(zip(*columns, strict=True))


@pytest.mark.parametrize("shape", [list, np.array, pd.DataFrame, scipy.sparse.csr_array])
def test_a_named_depot_comes_first_and_last(shape):
    data = {"earliest": [1, 2, 3, 4], "latest": [50, 60, 70, 80], "service": [5, 6, 7, 8]}
    data["demand"], order = [1, 2, 0, 3], [2, 0, 1, 3]
    graph = quietly(shape(ROWS), capacity=4, depot=np.int64(2), **data)
    moved = {key: np.array(values)[order] for key, values in data.items()}
    right = quietly(ROWS[np.ix_(order, order)], capacity=4, **moved)
    assert (graph.labels, graph.source, graph.target) == ((2, 0, 1, 3, 2), 0, 4)
    assert arcs(graph) == arcs(right)
    assert (graph.earliest.tolist(), graph.latest.tolist()) == (
        [3, 1, 2, 4, 3],
        [70, 50, 60, 80, 70],
    )


def test_a_depot_is_named_by_its_id():
    assert quietly(ROWS, ids="abcd", depot="d").labels == tuple("dabcd")
    assert quietly(LINE, depot=2, demand={1: 1, 3: 1, 4: 1}, capacity=1).labels == (2, 1, 3, 4, 2)
    with refused("depot is the unknown node 7"):
        routing_graph(ROWS, depot=7)
    with refused("the depot, 1, has the demand 2"):
        routing_graph(ROWS, depot=1, demand=[0, 2, 2, 2], capacity=4)


def test_the_depot_of_a_dict_whose_first_key_is_not_the_least():
    for demand, depot in (
        ({1: 1, 2: 1, 3: 1}, 4),
        ({1: 1, 2: 1, 3: 1, 4: 0}, 4),
        (pd.Series({4: np.nan, 1: 1, 2: 1, 3: 1}), 4),
        ({2: 1, 3: 1, 4: 1}, 1),
    ):
        assert quietly(LINE, demand=demand, capacity=1).labels[0] == depot
    for data in ({}, {"demand": 1, "capacity": 1}, {"demand": [0, 1, 1, 1], "capacity": 1}):
        with pytest.warns(InputWarning, match="depot is taken to be 1, .* the first is 4"):
            assert routing_graph(LINE, **data).labels[0] == 1
    assert quietly(LINE, ids=KEYS).labels[0] == 4
    assert spptw.solve_vrp(LINE, demand={1: 1, 2: 1, 3: 1}, capacity=1).cost == 12


@pytest.mark.parametrize("blank", [np.nan, np.float32("nan"), None, "", " ", pd.NA, pd.NaT])
def test_a_blank_demand(blank):
    for shape in (list, pd.Series, lambda cells: dict(enumerate(cells)), np.array):
        with refused("the demand of customer 2 is blank"):
            routing_graph(ROWS, demand=shape([0, 3, blank, 3]), capacity=4)
        graph = quietly(ROWS, demand=shape([blank, 3, 2, 3]), capacity=4)
        assert graph == routing_graph(ROWS, demand=[0, 3, 2, 3], capacity=4)


@pytest.mark.filterwarnings("ignore:.*masked element")
def test_other_demands_that_are_no_amounts():
    with refused('the demand of customer "c" is blank'):
        routing_graph(ROWS, demand=np.ma.masked_equal([0, 3, 9, 3], 9), capacity=4, ids="abcd")
    with refused("the demand of customer 1 is blank"):
        routing_graph(ROWS, demand=np.nan, capacity=4)
    with refused('the demand of customer 3 is "n/a", not a number'):
        routing_graph(ROWS, demand=[0, 1, 1, "n/a"], capacity=4)


@pytest.mark.parametrize(
    ("data", "note"),
    [
        ({"demand": {1: 2, 3: 2}, "capacity": 4}, "demand leaves out, .*: 1, the first 2"),
        ({"service": [None, 1, 1, np.nan]}, "blank service time is taken as 0: 1, the first 3"),
        ({"demand": 1, "capacity": np.nan}, "The capacity is blank"),
    ],
)
def test_what_may_be_left_out_gets_a_warning(data, note):
    with pytest.warns(InputWarning, match=note):
        routing_graph(ROWS, **data)


@pytest.mark.parametrize("huge", [2.0**53, 1e18, 1e30, 1e99])
def test_a_huge_distance_is_a_dear_arc_that_outlasts_every_deadline(huge):
    def cheapest(**data):
        graph = quietly([[0, huge], [1, 0]], service=[2, 2], **data)
        return spptw.solve(graph).cost

    assert cheapest() == cheapest(latest=1e150) == pytest.approx(huge)
    assert cheapest(latest=[1e6, None]) is cheapest(earliest=-50, latest=[None, 0]) is None
    assert cheapest(duration=[[0, huge], [1, 0]], latest=99) is None
    with refused("row 0, column 1: distance "):
        cheapest(latest=huge)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (-1, "the distance from 0 to 1 is negative"),
        (1e300, "the distance from 0 to 1 is beyond 1e200"),
        ("far", 'row 0, column 1: distance "far" is not a number'),
    ],
)
def test_a_distance_is_not_called_a_duration(cell, message):
    with refused(message):
        routing_graph([[0, cell], [1, 0]])
