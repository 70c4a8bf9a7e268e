"""The one checker, as single solves, whole runs and plans reach it."""

import numpy as np
import pytest

import spptw
from spptw.formats.tables.matrices import routing_graph
from spptw.model.routing_problem import one_type
from spptw.verify.answers import judge, judge_repeats
from spptw.verify.claims import Claims
from spptw.verify.parsing import WrongAnswer, parse_answer
from spptw.verify.plans import PlanChecker, WrongPlan
from spptw.verify.problem import of_file, of_instance
from spptw.verify.routes import Checker

DISTANCE = [[abs(i - j) * 10 for j in range(4)] for i in range(4)]


def plan_cost(graph, routes, vehicles):
    checker = PlanChecker(one_type(graph), vehicles)
    return checker.check(list(map(checker.along, routes))).cost


@pytest.mark.parametrize(
    ("routes", "fault"),
    [
        ([[1], [2], [3]], "3 routes for 2 vehicles"),
        ([[1], [2]], "customer 3 0 times"),
        ([[1, 2], [2, 3]], "customer 2 2 times"),
        ([[1, 2], [3, 7]], "7, which is not a customer"),
        ([[1, 2, 3]], "reaches 3 with load 3, above its limit of 2"),
        ([[3, 1], [2]], "reaches 1 at 50, after its window closes at 49"),
    ],
)
def test_plans(routes, fault):
    graph = routing_graph(DISTANCE, latest=[99, 49, 99, 99], demand=1, capacity=2)
    assert plan_cost(graph, [[1], [2, 3]], 2) == 80
    with pytest.raises(WrongPlan, match=fault):
        plan_cost(graph, routes, 2)


def verdicts(graph, folder):
    """Whether the one round trip passes as an answer, as a column and as a plan."""
    spptw.write(graph, folder / "trip.json")
    answer = parse_answer({"cost": 2, "path": [0, 1, 2]})
    found = ["fault" not in judge(Checker(of_file(folder / "trip.json")), answer)]
    claims = Claims()
    claims.add(lambda: graph, None, [(2, [0, 1])])
    for check in (claims.check_routes, lambda: plan_cost(graph, [[1]], 1)):
        try:
            check()
            found.append(True)
        except (WrongAnswer, WrongPlan):
            found.append(False)
    return found


@pytest.mark.parametrize("as_resource", [False, True])
@pytest.mark.parametrize(
    ("uses", "limit", "is_met"),
    [
        ([0.1, 0.2], 0.3, True),
        ([5 / 60, 35 / 60], 40 / 60, True),
        (np.float32([0.1, 0.6]), np.float32(0.7), True),
        ([10 / 3, 20 / 3], 10, True),
        ([10 / 3, 20 / 3 + 3e-5], 10, False),
        ([10 / 3, 20 / 3 + 1e-9], 10, False),
        ([5, 5.000001], 10, False),
        ([10**15, 10**15 + 1], 2 * 10**15, False),
        ([1e-7 / 3, 2e-7 / 3 + 1e-15], 1e-7, False),
    ],
)
def test_all_doors_and_the_solver_have_one_rule(tmp_path, as_resource, uses, limit, is_met):
    ends = [0, 1], [1, 2], [1, 1]
    graph = spptw.Instance(*ends, uses, [0] * 3, [1e16, 1e16, limit], 0, 2)
    if as_resource:
        load = spptw.Resource("load", uses, limit)
        graph = spptw.Instance(*ends, [0, 0], [0] * 3, [0] * 3, 0, 2, resources=[load])
    assert verdicts(graph, tmp_path) == [is_met] * 3
    assert spptw.solve(graph).status == ("optimal" if is_met else "infeasible")


def test_a_huge_arc_does_not_excuse_a_wrong_tiny_cost():
    graph = spptw.Instance(
        [0, 1, 0], [1, 2, 2], [1e-7, 1e-7, 1e12], [1] * 3, [0] * 3, [9] * 3, 0, 2
    )
    checker = Checker(of_instance(graph))
    assert "fault" not in judge(checker, parse_answer({"cost": 2e-7, "path": [0, 1, 2]}))
    assert "fault" in judge(checker, parse_answer({"cost": 1e-7, "path": [0, 1, 2]}))


def test_a_route_that_is_given_by_its_arcs_alone_is_checked():
    instance = spptw.Instance([0, 1, 0], [1, 2, 2], [1, 1, 5], [1, 9, 1], [0] * 3, [5] * 3, 0, 2)

    def judged(cost, arcs):
        answer = parse_answer({"cost": cost, "arcs": arcs})
        return judge_repeats(Checker(of_instance(instance)), [answer])

    assert judged(5, [2])["route_cost"] == 5
    assert "its route costs 5" in judged(4, [2])["message"]
    assert judged(2, [0, 1])["status"] == "wrong"  # it is late
    assert "outside 0 to 2" in judged(5, [3])["message"]
