"""Why there is no plan."""

import re
from dataclasses import replace

import fleets
from test_plans import chain

import spptw
from spptw.extensions import MaxDuration, Refill
from spptw.routing.reasons import why_no_plan


def reasons(*types, **given):
    plan = spptw.solve_vrp(spptw.RoutingProblem(types), **given)
    assert plan.status == "infeasible"
    return plan.notes


def test_each_type_has_its_own_cause():
    graph = chain(list("sat"), resources=[spptw.Resource("kg", [5, 0], 9)])
    graphs = {
        "bike": graph.replace(resources=[spptw.Resource("kg", [5, 0], 4)]),
        "slow": graph.replace(latest=[0, 9, 99]),
        "early": graph.replace(latest=[0, 10, 15]),
        "other": chain(list("sbt")),
    }
    types = [spptw.VehicleType(each, name=name) for name, each in graphs.items()]
    assert reasons(*types, spptw.VehicleType(graph, 0, name="sold")) == [
        'No route can serve customer "a": '
        'for "bike", a visit takes 5 of "kg", and the limit is 4; '
        'for "slow", no way leads there before its window closes at 9; '
        'for "early", no way leads on from there to "t" before that closes at 15; '
        'for "other", it is not among those that the type may serve; '
        'for "sold", there is no vehicle.'
    ]
    assert reasons(spptw.VehicleType(graph, 0)) == ["There are no vehicles."]


def test_an_extension_is_blamed_only_if_no_detour_helps():
    graph = chain(list("sat"), extensions=[MaxDuration(15)])
    assert "alone is forbidden by MaxDuration" in reasons(spptw.VehicleType(graph))[0]
    # The trips to a and to b run dry unless they pass the plug, and one van cannot make both.
    arcs = [0, 0, 0, 1, 1, 2, 3], [1, 2, 3, 2, 3, 4, 4], [1] * 7, [1] * 7
    battery = Refill([5, 9, 9, 4, 4, 4, 4], 10, [1])
    graph = spptw.Instance(*arcs, [0] * 5, [9] * 5, 0, 4, extensions=[battery])
    van = spptw.VehicleType(graph, 1, serves={2: "a", 3: "b"})
    assert reasons(van) == ["No plan of at most 1 route serves every customer exactly once."]


def test_each_load_against_the_whole_fleet():
    def van(kg, m3):
        loads = [spptw.Resource("kg", 4 * (graph.head < 4), kg)]
        loads += [spptw.Resource("m3", 1 * (graph.head < 4), m3)]
        return spptw.VehicleType(graph.replace(resources=loads), 1)

    graph = spptw.read_vrp([[1] * 4] * 4).vehicle_types[0].graph
    assert reasons(van(4, 9), van(7, 9)) == [
        'The total use of "kg" is at least 12, but 2 vehicles carry only 11, which is 1 too little.'
    ]
    assert '"m3" is at least 3, but 1 vehicle carries at most 2,' in " ".join(
        reasons(van(99, 1), van(99, 2), vehicles=1)
    )


def test_no_reason_is_given_against_a_problem_that_has_a_plan():
    named = 0
    for seed in range(25):
        problem, optimum = fleets.case(seed, ("types", "groups", "passing", "extensions"))
        found = why_no_plan(problem, None)
        assert optimum is None or found[0].startswith("No plan"), seed
        for customer in re.findall(r'serve customer "(\w+)"', " ".join(found)):
            others = dict.fromkeys(set(problem.customers) - {customer}, 0)
            assert spptw.solve_vrp(replace(problem, prizes=others)).cost is None, seed
            named += 1
    assert named >= 3
