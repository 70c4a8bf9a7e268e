"""Routing problems with every feature, alone and mixed, against all routes and subsets."""

import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import cache

import fleets
import pytest
from test_search import PATHS, new_search

import spptw
from spptw.extensions import Extension, ExtensionError, Lateness, MaxDuration
from spptw.routing.pricers import TreePricer
from spptw.routing.run import Request
from spptw.routing.search import Search
from spptw.routing.settings import Tuning


@cache
def case(seed):
    draw = random.Random(seed)
    features = tuple(feature for feature in fleets.FEATURES if draw.random() < 0.4)
    if seed < len(fleets.FEATURES):
        features = (fleets.FEATURES[seed],)
    return fleets.case(seed, features, Fraction(1, draw.choice([1, 3, 10])))


@pytest.mark.parametrize("path", ["default", "branching", "enumeration", "pool", "arc memory"])
def test_small_problems(path):
    counts, statuses = Counter(), Counter()
    for seed in range(60):
        problem, optimum = case(seed)
        run = new_search(problem, path)
        state = run.solve()
        counts.update(run.budget.counters)
        statuses[state.status] += 1
        if optimum is None:
            assert state.status == "infeasible", seed
        else:
            assert state.status == "optimal", seed
            assert state.bound == state.cost == pytest.approx(optimum[1]), seed
            assert not problem.fewest_vehicles or len(state.plan.routes) == optimum[0], seed
    assert counts[PATHS[path][2]] >= 3
    assert statuses["infeasible"] >= 3 and statuses["optimal"] >= 40


def test_the_bound_is_below_the_optimum_and_often_meets_it():
    met = 0
    for problem, optimum in map(case, range(60)):
        if optimum and not problem.fewest_vehicles:
            relaxed = spptw.bound(problem)
            assert relaxed.status == "optimal" and relaxed.bound <= optimum[1] + 1e-4
            met += relaxed.bound > optimum[1] - 1e-4
    assert met >= 10


def test_a_users_pricer_is_called_for_each_type():
    def pricer(instance, routes):
        seen.add(len(instance.tail))
        found = spptw.solve(instance, "labelling", routes=routes)
        listed = [{"cost": route.cost, "path": route.path} for route in found.routes]
        return {"status": found.status, "cost": found.cost, "path": found.path, "routes": listed}

    for seed in range(6):
        problem, optimum = fleets.case(seed, ("types", "prizes", "passing"))
        seen = set()
        plan = spptw.solve_vrp(problem, pricer=pricer, settings={"heuristic": False})
        assert plan.cost == (optimum and optimum[1])
        assert seen == {len(each.graph.tail) for each in problem.vehicle_types if each.count != 0}


class Even(Extension):
    """A route takes an even number of these arcs."""

    def __init__(self, marked):
        self.marked = marked

    def start(self, instance):
        return [0]

    def extend(self, state, step):
        state[0] = (state[0] + self.marked[step.arc]) % 2
        return True

    def dominates(self, one, other):
        return one[0] == other[0]

    def may_end(self, state):
        return state[0] == 0


def test_routes_that_cross_at_passing_nodes_are_told_apart():
    # A free route takes one of a and b, one of c and d, and one of e and f, by way of s and t. It
    # must have an even number of b, d and f, so halves of four routes give every arc a whole flow,
    # but no two routes fit together. The best plan has one, and serves three alone for 10 each.
    ids = ["in", *"abcdef", "s", "t", "out"]
    free = [("in", x) for x in "ab"] + [(x, "out") for x in "ef"]
    free += [*("as", "bs", "sc", "sd", "ct", "dt", "te", "tf")]
    alone = [("in", x) for x in "abcdef"] + [(x, "out") for x in "abcdef"]

    def graph(arcs, cost, rules=()):
        tail, head = ([ids.index(arc[end]) for arc in arcs] for end in (0, 1))
        columns = (tail, head, [cost] * len(arcs), [1] * len(arcs), [0] * 10, [99] * 10)
        return spptw.Instance(*columns, 0, 9, ids=ids, extensions=rules)

    serves, rule = {x: x for x in "abcdef"}, Even([arc[1] in ("b", "d", "f") for arc in free])
    graphs = graph(free, 0, [rule]), graph(alone, 5)
    problem = spptw.RoutingProblem([spptw.VehicleType(each, serves=serves) for each in graphs])
    run = new_search(problem, "branching")
    state = run.solve()
    assert (state.status, state.cost) == ("optimal", 30)
    assert run.budget.counters["enumerations"]  # though they are switched off


LINE = spptw.Instance([0, 1, 0, 2, 1], [1, 3, 2, 3, 2], [1] * 5, [1] * 5, [0] * 4, [9] * 4, 0, 3)


def test_a_depot_may_be_one_node():
    loop = spptw.Instance([0, 1, 0, 2], [1, 0, 2, 0], [1, 2, 3, 4], [1] * 4, [0] * 3, [9] * 3, 0, 0)
    plan = spptw.solve_vrp(spptw.RoutingProblem([spptw.VehicleType(loop, fixed_cost=100)]))
    assert (plan.status, plan.cost, sorted(*plan.routes)) == ("optimal", 110, [1, 2])
    timed = spptw.VehicleType(loop.replace(extensions=[MaxDuration(9)]), name="van")
    with pytest.raises(spptw.InstanceError, match="van has extensions, so it needs a source"):
        spptw.solve_vrp(spptw.RoutingProblem([timed]))


@pytest.mark.parametrize("fewest", [False, True])
def test_a_plan_whose_charges_dwarf_all_arcs(fewest):
    graph = LINE.replace(extensions=[Lateness(0, 1e7)])
    problem = spptw.RoutingProblem([spptw.VehicleType(graph, 1)], fewest_vehicles=fewest)
    plan = spptw.solve_vrp(problem, settings={"heuristic": False})
    assert (plan.status, plan.cost) == ("optimal", 3 + 6e7)
    assert spptw.bound(problem).bound == pytest.approx(3 + 6e7)


class Doubling(Lateness):
    def extend(self, state, step):
        step.cost += abs(step.cost)
        return True


class Scaling(Lateness):
    def extend(self, state, step):
        step.cost *= 2
        return True


class Budgeted(Lateness):
    def extend(self, state, step):
        return step.cost < 5


@pytest.mark.parametrize("kind", [Doubling, Scaling, Budgeted])
def test_an_extension_may_not_depend_on_costs_that_hold_duals(kind):
    graph = LINE.replace(extensions=[kind(0, 0)])
    with pytest.raises(ExtensionError, match="has the duals in it"):
        spptw.solve_vrp(spptw.RoutingProblem([spptw.VehicleType(graph)]))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: spptw.VehicleType(LINE, -1), "count must be a whole number or None, not -1"),
        (lambda: spptw.VehicleType(LINE, 1.5), "count must be a whole number"),
        (lambda: spptw.VehicleType(LINE, fixed_cost=-2), "fixed_cost -2 is below 0"),
        (lambda: spptw.VehicleType(LINE.with_costs([1, -1, 1, 1, 1])), "arc 1 is negative"),
        (lambda: spptw.VehicleType(LINE.replace(cuts=[spptw.Cut([1], 1)])), "no cuts"),
        (lambda: spptw.VehicleType(LINE, serves={7: "a"}), "key 7, which is no node's id"),
        (lambda: spptw.VehicleType(LINE, serves={0: "a"}), "ends can serve nobody"),
        (lambda: spptw.VehicleType(LINE, serves={1: ["a", "b"]}), "can serve one customer"),
        (lambda: spptw.RoutingProblem([]), "needs a vehicle type"),
        (lambda: spptw.RoutingProblem([spptw.VehicleType(LINE, name="a")] * 2), "the name"),
        (lambda: spptw.RoutingProblem([spptw.VehicleType(LINE)], {3: 1}), "3, whom no vehicle"),
        (lambda: spptw.RoutingProblem([spptw.VehicleType(LINE)], {1: -1}), "prize -1 is below"),
        (lambda: spptw.RoutingProblem([spptw.VehicleType(LINE)], fewest_vehicles=1), "True or"),
    ],
)
def test_bad_data_is_refused_by_name(make, cause):
    with pytest.raises(spptw.InstanceError, match=cause):
        make()


def test_a_memory_of_a_passing_node_is_refused():
    remembering = spptw.VehicleType(LINE.replace(ng=[[], [], [1], []]), serves={2: "a"})
    with pytest.raises(spptw.InstanceError, match="node 1 serves nobody and has a place in an ng"):
        spptw.solve_vrp(spptw.RoutingProblem([remembering]))
    assert spptw.solve_vrp(spptw.RoutingProblem([replace(remembering, serves=None)])).cost == 3


def test_a_station_that_another_type_would_serve_gets_a_warning():
    with pytest.warns(UserWarning, match="node 1 serves nobody in one vehicle type"):
        spptw.RoutingProblem([spptw.VehicleType(LINE), spptw.VehicleType(LINE, serves={2: 2})])


@pytest.mark.parametrize("work", [0, 0.03])
def test_the_proof_of_the_fewest_vehicles_may_wait_for_that_of_the_cost(work):
    settings, tuning = PATHS["branching"][0], Tuning(counting_work=work)
    for seed in range(12):
        problem, optimum = fleets.case(seed, ("types", "fewest"))
        state = Search(
            problem, Request(TreePricer("fast", {}), settings=settings, tuning=tuning)
        ).solve()
        assert (state.plan and (len(state.plan.routes), state.cost)) == optimum, seed


def test_the_fewest_vehicles_are_none_if_every_customer_is_optional():
    problem = spptw.RoutingProblem([spptw.VehicleType(LINE)], {1: 50, 2: 60}, fewest_vehicles=True)
    plan = spptw.solve_vrp(problem)
    assert (plan.status, plan.cost, plan.routes, plan.left_out) == ("optimal", 110, [], [1, 2])
