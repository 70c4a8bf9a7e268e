"""PyVRP's plans for fleets of every kind."""

import random
from collections import Counter

import fleets
import numpy as np
import pytest

import spptw
from spptw.extensions import DeliverCollect, Lateness, MaxDuration, PickupDelivery, ReleaseTimes
from spptw.routing.budget import Allowance, Budget
from spptw.routing.columns import Columns
from spptw.routing.fleet import Fleet
from spptw.routing.primal.heuristic import STRICTEST, Heuristic
from spptw.routing.primal.incumbent import Incumbent


def searched(problem, start=None):
    """The heuristic, its fleet and its last plan, checked. Every plan must pass."""
    fleet = Fleet(problem)
    heuristic = Heuristic(fleet, Budget(Allowance(), None), 0, problem.fewest_vehicles)
    incumbent = None
    for _ in range(STRICTEST + 1):
        for plan in heuristic.search(iterations=60, start=start and start(fleet)):
            incumbent = Incumbent(fleet)
            assert incumbent.offer(plan), incumbent.rejection
            assert incumbent.value == pytest.approx(incumbent.checked.cost)
        if incumbent:
            break
    return heuristic, incumbent and incumbent.checked


def any_walks(fleet):
    """Too many routes, which repeat and omit customers and keep no rule."""
    draw, routes = random.Random(0), []
    for owner, each in enumerate(fleet.subproblems):
        graph = each.graph
        for _ in range(6):
            arcs, at = [], graph.source
            while len(arcs) < 9 and len(ways := each.arcs[graph.tail[each.arcs] == at]):
                arcs.append(draw.choice(ways))
                at = graph.head[arcs[-1]]
            if at == graph.target and arcs:
                routes.append(fleet.span(owner).start + each.arcs.searchsorted(arcs))
    return Columns.of(routes)


def test_every_plan_passes_the_checker_and_many_are_optimal():
    counts = Counter()
    for seed in range(30):
        draw = random.Random(seed)
        features = tuple(feature for feature in fleets.FEATURES if draw.random() < 0.3)
        problem, optimum = fleets.case(seed, features)
        heuristic, plan = searched(problem, any_walks if seed % 2 else None)
        assert not (heuristic.knows_all_rules and "passing" in features), seed
        counts["plans"] += bool(plan)
        counts["optimal"] += bool(plan) and plan.cost == optimum[1]
    assert counts["plans"] >= 15 and counts["optimal"] >= 6


def town(rules=(), depot=0, rate=1, barred=(), resources=lambda distance, head: []):
    """A complete graph of eight customers."""
    draw = np.random.default_rng(1)
    points = draw.integers(0, 30, (10, 2))
    points = points[[-depot, *range(1, 9), -depot]]
    nodes = [at for at in range(10) if at not in barred]
    tail, head = np.array([(i, j) for i in nodes[:-1] for j in nodes[1:] if i != j]).T
    distance = np.abs(points[tail] - points[head]).sum(axis=1)
    windows = [0, 0, 60, 0, 0, 90, 0, 0, 0, 0], [300, 50, 300, 300, 80, 300, 300, 300, 300, 300]
    graph = spptw.Instance(
        *(tail, head, rate * distance, distance + 2, *windows, 0, 9),
        ids=[f"from {depot}", *range(1, 9), f"to {depot}"],
        resources=resources(distance, head),
        elementary=True,
    )
    return graph.replace(extensions=rules)


def loads(distance, head):
    return [spptw.Resource("kg", head % 9, 14), spptw.Resource("boxes", 1 * (head < 9), 3)]


def length(distance, head):
    return [spptw.Resource("km", distance, 110)]


def one(*rules, **keywords):
    return spptw.RoutingProblem([spptw.VehicleType(town(rules))], **keywords)


PAIRS = PickupDelivery([(1, 2), (4, 3), (5, 6), (8, 7)], [3, 3, 4, 2], 5)
KNOWN = {
    "loads": lambda: spptw.RoutingProblem([spptw.VehicleType(town(resources=loads))]),
    "types": lambda: spptw.RoutingProblem(
        [
            spptw.VehicleType(town(barred=[2, 3], resources=loads), 2, 5),
            spptw.VehicleType(town(depot=1, rate=2.5, resources=length), 3, 900),
        ]
    ),
    "duration": lambda: one(MaxDuration(100)),
    "collected": lambda: one(DeliverCollect([0, *range(8), 0], [0, *range(8, 0, -1), 0], 15)),
    "release": lambda: one(ReleaseTimes({3: 70, 7: 100})),
    "pairs": lambda: one(PAIRS),
    "prizes": lambda: one(PAIRS, prizes={1: 3, 2: 0, 5: 500, 6: 0, 7: 1}),
}


@pytest.mark.parametrize("name", KNOWN)
def test_rules_that_pyvrp_is_told_give_the_optimum(name):
    problem = KNOWN[name]()
    heuristic, plan = searched(problem)
    assert heuristic.knows_all_rules
    assert plan.cost == spptw.solve_vrp(problem, settings={"heuristic": False}).cost


def test_a_plan_has_the_charges_of_a_rule_that_pyvrp_is_not_told():
    heuristic, plan = searched(one(Lateness(0, 1)))
    assert not heuristic.knows_all_rules
    assert plan.cost > searched(one())[1].cost


def test_vehicles_are_taken_away_whatever_that_costs():
    graph = town(resources=loads)
    graph = graph.with_costs(np.where((graph.tail > 0) & (graph.head < 9), 1e5, 1))
    types = [spptw.VehicleType(graph)]
    assert len(searched(spptw.RoutingProblem(types))[1].routes) == 8
    assert len(searched(spptw.RoutingProblem(types, fewest_vehicles=True))[1].routes) == 3


def test_a_run_that_finds_nothing_better_leaves_its_work_unspent():
    budget = Budget(Allowance(), None)
    heuristic = Heuristic(Fleet(one(MaxDuration(1000))), budget, 0)
    assert heuristic.search(work=30) and budget.work < 3
