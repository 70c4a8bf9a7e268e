"""Tiny routing problems with every feature, and their optima from all routes and subsets."""

import random
from math import inf

import route_rules
import states

import spptw

FEATURES = ("types", "prizes", "groups", "passing", "parallel", "ends", "extensions", "fewest")
MOST_WALKS = 6000


def _vehicle_type(draw, features, customers):
    """The data of its graph, whose source is node 0, and all else."""
    serves = [c for c in range(customers) if "types" not in features or draw.random() < 0.9]
    if "groups" in features:
        serves += draw.choices(range(customers), k=2)
    serves += [None] * draw.randint(1, 2) * ("passing" in features)
    draw.shuffle(serves)
    serves, nodes = [None, *serves, None], len(serves) + 2
    pairs = [(i, j) for i in range(nodes - 1) for j in range(1, nodes) if i != j]
    pairs = [
        (i, j) for i, j in pairs if draw.random() < (0.95 if i == 0 or j == nodes - 1 else 0.7)
    ]
    if "parallel" in features:
        pairs += draw.sample(pairs, len(pairs) // 4)
    if "ends" in features and "extensions" not in features:
        pairs += [(draw.randrange(1, nodes), 0), (nodes - 1, draw.randrange(nodes - 1))]
    horizon, hub = draw.choice([9, 11, 13]), draw.choice([0, 15])
    earliest = [0, *draw.choices([0, 0, 0, 4], k=nodes - 2), 0]
    loads = [
        [draw.randint(0, 3) * (c is not None) for c in serves] for _ in range(draw.randint(0, 2))
    ]

    def cost(i, j):  # where `hub` is 15, routes do well to go by way of passing nodes
        is_passing = any(serves[node] is None and 0 < node < nodes - 1 for node in (i, j))
        return draw.randint(0, 9) + 8 * (i == 0) + hub * (not is_passing)

    data = {
        "tail": [i for i, _ in pairs],
        "head": [j for _, j in pairs],
        "cost": [cost(*pair) for pair in pairs],
        "duration": [draw.randint(2, 3) for _ in pairs],
        "earliest": earliest,
        "latest": [
            draw.choice([0, 3]),
            *(draw.choice([7, 99, 99]) for _ in range(nodes - 2)),
            horizon,
        ],
        "source": 0,
        "target": nodes - 1,
        "resources": [
            ([load[j] for _, j in pairs], [draw.randint(4, 7)] * nodes) for load in loads
        ],
        "ng": None,
        "elementary": draw.random() < 0.2,
    }
    data["latest"] = [min(closes, horizon) for closes in data["latest"]]
    rules = []
    if "extensions" in features:
        rules = [route_rules.random_rule(draw, data, draw.choice(route_rules.KINDS))]
    count = draw.choice([None, None, 0, 1, 2, 3] if "types" in features else [None, None, 3, 4])
    return {
        "data": data,
        "serves": serves,
        "rules": rules,
        "count": count,
        "fixed": draw.choice([0, 0, 7, 40]),
    }


def _cheapest_by_set(given):
    """None if there are too many routes to walk."""
    data, serves, best = given["data"], given["serves"], {}
    leaving = [
        [a for a, tail in enumerate(data["tail"]) if tail == at] for at in range(len(serves))
    ]
    walks = [(states.start(data), (), 0, frozenset())]
    for state, arcs, cost, members in walks:  # which grows meanwhile
        if len(walks) > MOST_WALKS:
            return None
        is_route = state[0] == data["target"] and members
        if is_route and (found := route_rules.judged(data, given["rules"], arcs, cost)):
            best[members] = min(best.get(members, inf), found[0] + given["fixed"])
        for arc in leaving[state[0]]:
            customer = serves[data["head"][arc]]
            if customer not in members and (after := states.follow(data, state, arc)):
                served = members if customer is None else members | {customer}
                walks.append((after, (*arcs, arc), cost + data["cost"][arc], served))
    return best


def _optimum(types, routes, prizes, fewest):
    """The number of vehicles if it counts, and the cost; or None."""
    customers = {customer for given in types for customer in given["serves"]} - {None}
    best = {frozenset(): (0, 0)}
    for given, costs in zip(types, routes, strict=True):
        for _ in range(len(customers) if given["count"] is None else given["count"]):
            for served, (vehicles, cost) in list(best.items()):
                for members in costs:
                    if served.isdisjoint(members):
                        both = (vehicles + fewest, cost + costs[members])
                        best[served | members] = min(best.get(served | members, both), both)
    plans = [
        (vehicles, cost + sum(prizes[customer] for customer in customers - served))
        for served, (vehicles, cost) in best.items()
        if customers - served <= prizes.keys()
    ]
    return min(plans, default=None)


def case(seed, features, unit=1):
    """The problem and its optimum. Costs and times are in this unit."""
    draw = random.Random(str((seed, features)))
    while True:
        customers = draw.randint(3, 7)
        count = draw.randint(2, 3) if "types" in features else 1
        types = [_vehicle_type(draw, features, customers) for _ in range(count)]
        if None not in (routes := list(map(_cheapest_by_set, types))):
            break
    known = sorted({customer for given in types for customer in given["serves"]} - {None})
    prizes = {c: draw.randint(0, 40) for c in known if "prizes" in features and draw.random() < 0.6}
    vehicle_types = []
    for given in types:
        graph = states.instance(given["data"], lambda value: float(value * unit))
        rules = [route_rules.extension(rule, unit) for rule in given["rules"]]
        serves = {node: f"c{c}" for node, c in enumerate(given["serves"]) if c is not None}
        fixed = float(given["fixed"] * unit)
        graph = graph.replace(extensions=rules)
        vehicle_types.append(spptw.VehicleType(graph, given["count"], fixed, serves=serves))
    problem = spptw.RoutingProblem(
        vehicle_types,
        {f"c{customer}": float(prize * unit) for customer, prize in prizes.items()},
        fewest_vehicles="fewest" in features,
    )
    optimum = _optimum(types, routes, prizes, "fewest" in features)
    return problem, optimum and (optimum[0], float(optimum[1] * unit))
