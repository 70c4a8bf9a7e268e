"""PyVRP's models, against what PyVRP itself says of each route."""

import random

import numpy as np
import pytest
import pyvrp
import pyvrp_models
from pyvrp_models import FEATURES, model

import spptw


def features_of(seed):
    draw = random.Random(seed)
    if seed < len(FEATURES):
        return (FEATURES[seed],)
    return tuple(feature for feature in FEATURES if draw.random() < 0.45)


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
