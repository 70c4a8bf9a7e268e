"""Tiny PyVRP models with every feature, and their optima from PyVRP's own `Route`."""

import random
from itertools import permutations
from math import inf

import numpy as np
import pyvrp

FEATURES = (
    *("types", "depots", "profiles", "loads", "collected", "windows", "shifts", "distance"),
    *("duration", "wages", "prizes", "groups", "release", "shipments", "missing"),
)
NO_EDGE = pyvrp.constants.MAX_VALUE


def model(seed, features):
    draw = random.Random(str((seed, features)))

    def maybe(feature, chance=0.6, **fields):
        return fields if feature in features and draw.random() < chance else {}

    def amounts(most):
        return [draw.randint(0, most) for _ in range(dimensions)]

    def times(prefix=""):
        opens = draw.choice([0, 10] if prefix == "pickup_" else [0, 0, 10, 20, 35])
        window = maybe("windows", 0.7, tw_early=opens, tw_late=opens + draw.randint(15, 40))
        fields = window | {"service_duration": draw.randint(0, 3)}
        return {prefix + key: value for key, value in fields.items()}

    def prize():
        return maybe("prizes", prize=draw.randint(0, 25), required=draw.random() < 0.2)

    def matrix(missing):
        values = np.array([[draw.randint(1, 9) for _ in range(7)] for _ in range(7)])
        values[[[missing and draw.random() < 0.2 for _ in range(7)] for _ in range(7)]] = NO_EDGE
        return values * (1 - np.eye(7, dtype=int))

    dimensions = draw.randint(2, 3) if "loads" in features else 1
    shipments = [
        pyvrp.Shipment(
            *draw.sample(range(7), 2),
            amount=amounts(4),
            **times("pickup_") | times("delivery_") | prize(),
        )
        for _ in range(draw.randint(1, 2) * ("shipments" in features))
    ]
    count = draw.randint(4, 5) - 2 * len(shipments) + (len(shipments) == 2)
    members = draw.sample(range(count), min(count, draw.randint(2, 3))) * ("groups" in features)
    clients = []
    for at in range(count):
        fields = times() | prize() | maybe("collected", 0.8, pickup=amounts(4))
        fields |= maybe("release", release_time=draw.randint(0, 15))
        fields |= {"group": 0, "required": False} if at in members else {}
        clients.append(pyvrp.Client(draw.randrange(7), amounts(4), **fields))
    depots = [pyvrp.Depot(0)]
    if "depots" in features:
        depots = [
            pyvrp.Depot(at, draw.choice([0, 4]), draw.choice([14, 90, 90]), draw.randint(0, 3))
            for at in range(2)
        ]
        depots.append(pyvrp.Depot(1, tw_early=draw.choice([0, 30])))
    profiles, vehicles = 1 + ("profiles" in features), []
    for _ in range(draw.randint(2, 3) if {"types", "depots", "profiles"} & set(features) else 1):
        begins = draw.choice([0, 3])
        shift = {"tw_early": begins, "start_late": begins + draw.choice([0, 8, 25]), "tw_late": 65}
        vehicles.append(
            pyvrp.VehicleType(
                draw.randint(1 if vehicles else 2, 3),
                [draw.randint(5, 9) for _ in range(dimensions)],
                *(draw.randrange(len(depots)) for _ in range(2)),
                profile=draw.randrange(profiles),
                **maybe("types", 1, fixed_cost=draw.choice([0, 9, 40])),
                **maybe("types", unit_distance_cost=draw.randint(0, 3)),
                **maybe("shifts", 0.9, **shift),
                **maybe("distance", 0.9, max_distance=draw.randint(12, 22)),
                **maybe("duration", 0.9, shift_duration=draw.randint(18, 35)),
                **maybe("wages", 0.9, unit_duration_cost=draw.randint(1, 3)),
            )
        )
    return pyvrp.ProblemData(
        [pyvrp.Location(at, at % 3) for at in range(7)],
        clients,
        depots,
        vehicles,
        [matrix("missing" in features) for _ in range(profiles)],
        [matrix(False) for _ in range(profiles)],
        [pyvrp.ClientGroup(members, "prizes" not in features or seed % 2)] * bool(members),
        shipments,
    )


def routes(data, vehicle_type):
    """The cost of each feasible order of stops. Those are numbered as a type's nodes are."""
    kinds, clients, count = pyvrp.ActivityType, data.num_clients, data.num_shipments
    stops = [pyvrp.Activity(kinds.CLIENT, at) for at in range(clients)]
    stops += [pyvrp.Activity(k, at) for k in (kinds.PICKUP, kinds.DELIVERY) for at in range(count)]
    pairs = [(clients + at + 1, clients + count + at + 1) for at in range(count)]
    found = {}
    for size in range(1, len(stops) + 1):
        for order in permutations(range(1, len(stops) + 1), size):
            if all(_is_kept(order, *pair) for pair in pairs):
                route = pyvrp.Route(data, [stops[node - 1] for node in order], vehicle_type)
                if route.is_feasible() and route.distance() < NO_EDGE:
                    found[order] = route.distance_cost() + route.duration_cost()
    return found


def _is_kept(order, pickup, delivery):
    if pickup in order and delivery in order:
        return order.index(pickup) < order.index(delivery)
    return pickup not in order and delivery not in order


def optimum(data):
    """By a table over the sets of stops. None if there is no plan."""
    best = {frozenset(): 0}
    for at, vehicle in enumerate(data.vehicle_types()):
        cheapest = {}
        for order, cost in routes(data, at).items():
            cheapest[frozenset(order)] = min(cheapest.get(frozenset(order), inf), cost)
        for _ in range(vehicle.num_available):
            for served, before in list(best.items()):
                for stops, cost in cheapest.items():
                    if served.isdisjoint(stops):
                        total = before + cost + vehicle.fixed_cost
                        best[served | stops] = min(best.get(served | stops, inf), total)
    totals = []
    for served, cost in best.items():
        tasks = enumerate([*data.clients(), *data.shipments()], 1)
        missed = [task for node, task in tasks if node not in served]
        visits = [
            (sum(at + 1 in served for at in group), group.required) for group in data.groups()
        ]
        if all(least <= n <= 1 for n, least in visits) and not any(t.required for t in missed):
            totals.append(cost + sum(task.prize for task in missed))
    return min(totals, default=None)
