"""Known answers, for every algorithm."""

import json

import pytest
from conftest import DATA, table

import spptw
from spptw.algorithms.paper.blocs import blocs_after

INF = float("inf")


@pytest.mark.parametrize("case", table(DATA / "cases" / "answers.csv"), ids=lambda c: c["file"])
def test_case(case, algorithm):
    result = spptw.solve(spptw.read(DATA / "cases" / case["file"]), algorithm)
    assert result.status == case["status"]
    assert result.cost == (float(case["cost"]) if case["cost"] else None)
    assert result.front == [tuple(point) for point in json.loads(case["front"])]


@pytest.mark.parametrize(
    "row", table(DATA / "first_pricing.csv"), ids=lambda r: f"{r['instance']}-{r['customers']}"
)
def test_first_pricing_problem(row):
    instance = spptw.read(row["instance"], customers=int(row["customers"]))
    assert len(instance.tail) == int(row["arcs"])
    # lc needs up to a minute for the longest fronts.
    slow = int(row["front_size"]) * int(row["customers"]) > 15_000
    results = [spptw.solve(instance, name) for name in ["fast", "blocs", "lc"][: 3 - slow]]
    for result in results:
        assert (result.cost, len(result.front)) == (float(row["cost"]), int(row["front_size"]))
        assert result.front == results[0].front


def test_result_fields(algorithm):
    instance = spptw.Instance(
        [0, 0, 1], [1, 2, 2], [1, 9, 1], [4, 2, 4], [0, 0, 0], [0, 9, 9], 0, 2
    )
    result = spptw.solve(instance, algorithm=algorithm)
    assert (result.status, result.cost, result.path) == ("optimal", 2, [0, 1, 2])
    assert (result.times, result.arcs, result.front) == ([0, 4, 8], [0, 2], [(2, 9), (8, 2)])
    assert list(result.counters) == ["nb_lab", "nb_lab_dom", "labels_tested", "comparisons"]
    assert str(result) == "optimal: cost 2 along 0 -> 1 -> 2"


def test_example_of_section_4_3():
    six = [(2, 90), (4, 75), (6, 62), (10, 48), (13, 30), (16, 15)]
    # E7 = (8, 40) lands in B3, which now ends at its time. It dominates E4 alone, so its own
    # bloc reaches to E5.
    assert blocs_after(0, 20, [*six, (8, 40)]) == [
        (0, 2, INF),
        (2, 4, 90),
        (4, 6, 75),
        (6, 8, 62),
        (8, 13, 40),
        (13, 16, 30),
        (16, 20, 15),
    ]


def test_edges_of_a_bloc():
    assert blocs_after(0, 9, []) == [(0, 9, INF)]
    assert blocs_after(0, 9, [(10, 1)]) == [(0, 9, INF)]
    assert blocs_after(0, 9, [(0, 5), (9, 1)]) == [(0, 0, INF), (0, 9, 5), (9, 9, 1)]
    assert blocs_after(0, 9, [(4, 5), (4, 6), (4, 5), (4, 3)]) == [(0, 4, INF), (4, 9, 3)]


def test_counters_step_by_step():
    # Seven parallel arcs bring these labels to a node with window [0, 9], in this order.
    #
    #  label    lc looks at                     blocs: to place it           sweep looks at
    #  (4, 6)   nothing                    0    B0                      1    nothing         0
    #  (6, 3)   (4,6)                      1    B(4,6)                  1    nothing         0
    #  (12, 0)  outside the window              outside the window
    #  (7, 5)   (4,6), (6,3) dominates it  2    B(6,3): too dear        1
    #  (2, 8)   (4,6), (6,3)               2    B(6,3), B(4,6), B0      3    (4,6) stays     1
    #  (3, 4)   (4,6) goes, (6,3), (2,8)   3    B(4,6), B(2,8)          2    (4,6), (6,3)    2
    #  (6, 3)   its twin                   1    B(3,4), B(6,3): too dear 2
    #                                      9                           10                    3
    time, cost = zip((4, 6), (6, 3), (12, 0), (7, 5), (2, 8), (3, 4), (6, 3), strict=True)
    instance = spptw.Instance([0] * 7, [1] * 7, cost, time, [0, 0], [0, 9], 0, 1)
    lc, blocs = spptw.solve(instance, "lc"), spptw.solve(instance, "blocs")
    assert lc.counters == {"nb_lab": 6, "nb_lab_dom": 9, "labels_tested": 6, "comparisons": 9}
    assert blocs.counters == {"nb_lab": 4, "nb_lab_dom": 3, "labels_tested": 6, "comparisons": 13}
    assert lc.front == blocs.front == [(2, 8), (3, 4), (6, 3)]


def test_keep_ties_stores_and_extends_twins():
    # Three pairs of equal arcs in a row: 2 + 4 + 8 labels with twins, 2 + 2 + 2 without.
    tail = [0, 0, 1, 1, 2, 2]
    instance = spptw.Instance(tail, [t + 1 for t in tail], [1] * 6, [1] * 6, [0] * 4, [9] * 4, 0, 3)
    kept = spptw.solve(instance, "lc", keep_ties=True)
    assert (kept.counters["nb_lab"], kept.front) == (14, [(3, 3)])
    assert spptw.solve(instance, "lc").counters["nb_lab"] == 6


def test_keep_ties_on_a_free_cycle_ends_at_the_label_limit():
    instance = spptw.read(DATA / "cases" / "free-cycle.json")
    result = spptw.solve(instance, "lc", keep_ties=True, label_limit=5000)
    assert (result.status, result.cost) == ("label_limit", 2)


def test_a_huge_deadline_or_cost_leaves_decimals_exact(algorithm):
    instance = spptw.Instance(
        [0, 1, 0], [1, 2, 2], [0.1, 0.2, 1e30], [0.1, 0.2, 0.1], [0] * 3, [0, 2**63 - 1, 0.3], 0, 2
    )
    assert spptw.solve(instance, algorithm).front[-1] == (0.3, 0.3)
