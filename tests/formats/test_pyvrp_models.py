"""PyVRP's models, against what PyVRP itself says of each route."""

import pickle
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import pyvrp
import pyvrp_models
from pyvrp_models import FEATURES, model

import spptw


def evaluated(data, plan):
    return pyvrp.CostEvaluator([0] * data.num_load_dimensions, 0, 0).cost(plan.to_pyvrp())


def features_of(seed):
    draw = random.Random(seed)
    if seed < len(FEATURES):
        return (FEATURES[seed],)
    return tuple(feature for feature in FEATURES if draw.random() < 0.45)


def test_each_feature_alone_and_mixed():
    statuses = Counter()
    for seed in range(45):
        data = model(seed, features_of(seed))
        optimum = pyvrp_models.optimum(data)
        plan = spptw.solve_vrp(data, settings={"heuristic": seed % 3 == 0})
        statuses[plan.status] += 1
        assert plan.cost == optimum, seed
        if optimum is not None:
            assert (plan.status, evaluated(data, plan)) == ("optimal", optimum), seed
            assert seed % 5 or spptw.bound(data).bound <= optimum + 1e-4, seed
    assert statuses["optimal"] >= 30 and statuses["infeasible"] >= 3


@pytest.mark.parametrize(
    "features",
    [
        ("wages", "windows", "shifts", "depots", "release"),
        ("wages", "windows", "duration"),
        ("shipments", "collected"),
    ],
)
def test_each_route_is_as_in_pyvrp_and_dominance_loses_none(features):
    total = 0
    for seed in range(8):
        data = model(seed, features)
        for at, each in enumerate(spptw.read_vrp(data).vehicle_types):
            expected = pyvrp_models.routes(data, at)
            listed = spptw.cheapest_routes(each.graph, below=1e6).routes
            assert {
                tuple(map(each.graph.ids.index, r.path[1:-1])): r.cost for r in listed
            } == expected
            if each.graph.extensions:
                total += spptw.extensions.check(each.graph, trials=10)
    assert total > 100


def line(depot=None, client=None, **vehicle):
    """One client, 10 from the depot."""
    apart = [10 - 10 * np.eye(2, dtype=int)]
    clients, depots = [pyvrp.Client(1, **client or {})], [pyvrp.Depot(0, **depot or {})]
    places = [pyvrp.Location(0, 0)] * 2
    return pyvrp.ProblemData(places, clients, depots, [pyvrp.VehicleType(**vehicle)], apart, apart)


@pytest.mark.parametrize("release", [0, 5, 6, 8, 9])
@pytest.mark.parametrize("longest", [22, 23])
def test_a_shift_that_begins_before_its_depot_opens(release, longest):
    shift = {"start_late": 5, "shift_duration": longest, "unit_duration_cost": 1}
    data = line({"tw_early": 8}, {"release_time": release}, **shift)
    assert spptw.solve_vrp(data).cost == pyvrp_models.optimum(data)


def test_the_schedule_has_the_models_names_and_starts_late_to_save_waiting():
    data = line(
        {"name": "yard"}, {"tw_early": 50, "name": "mill"}, unit_duration_cost=2, name="van"
    )
    plan = spptw.solve_vrp(data)
    assert (plan.cost, plan.routes, plan.vehicle_types) == (60, [[0]], ["van"])
    assert plan.schedule["stop"].tolist() == ["yard", "mill", "yard"]
    assert plan.schedule["start"].tolist() == [40, 50, 60]


def test_a_plan_goes_back_to_pyvrp_after_pickling_and_a_change_of_the_fleet():
    data = model(3, ("types", "shipments", "wages", "windows", "prizes"))
    data = data.replace(vehicle_types=[each.replace(name="van") for each in data.vehicle_types()])
    problem = spptw.read_vrp(pyvrp.Model.from_data(data))
    problem = replace(problem, vehicle_types=problem.vehicle_types[::-1])
    plan = pickle.loads(pickle.dumps(spptw.solve_vrp(problem)))
    assert plan.routes and evaluated(data, plan) == plan.cost == pyvrp_models.optimum(data)


def test_a_model_without_clients_or_with_none_worth_a_visit():
    for data, cost in [
        (line().replace(clients=[]), 0),
        (line(client={"prize": 7, "required": False}), 7),
    ]:
        plan = spptw.solve_vrp(data)
        assert (plan.status, plan.routes, plan.cost) == ("optimal", [], cost)
        assert evaluated(data, plan) == cost


def test_only_a_plan_for_a_model_goes_back_to_pyvrp():
    with pytest.raises(ValueError, match=r"needs a plan for a pyvrp\.Model"):
        spptw.solve_vrp([[0, 1], [1, 0]]).to_pyvrp()
    with pytest.raises(ValueError, match="the status is infeasible"):
        spptw.solve_vrp(line(max_distance=19)).to_pyvrp()
    problem = spptw.read_vrp(line())
    other = replace(problem, vehicle_types=[replace(problem.vehicle_types[0], name="new")])
    with pytest.raises(ValueError, match="vehicle type new is not one of the PyVRP model's"):
        spptw.solve_vrp(other).to_pyvrp()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: line(reload_depots=[0], name="van"), r"type 0 \(van\) has reload_depots"),
        (lambda: line(client={"delivery": [1]}, capacity=[5], initial_load=[1]), "initial_load"),
        (lambda: line(shift_duration=9, max_overtime=20), "max_overtime"),
        (lambda: line().replace(clients=[pyvrp.Client(1)] * 5001), "5001 stops are past"),
        (lambda: line().replace(vehicle_types=[pyvrp.VehicleType()] * 101), "101 vehicle types"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(make, cause):
    with pytest.raises(spptw.InstanceError, match=cause):
        spptw.read_vrp(make())


@pytest.mark.parametrize("kind", ["Client", "VehicleType", "ProblemData"])
def test_a_field_of_a_newer_pyvrp_is_refused(kind, monkeypatch):
    monkeypatch.setattr(getattr(pyvrp, kind), "breaks", property(lambda _: []), raising=False)
    with pytest.raises(spptw.InstanceError, match=f"{kind} has breaks"):
        spptw.solve_vrp(line())


def test_a_files_options_are_refused():
    with pytest.raises(spptw.InstanceError, match='"customers" does not apply to a PyVRP model'):
        spptw.solve_vrp(line(), customers=1)
