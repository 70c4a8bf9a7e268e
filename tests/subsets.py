"""Small routing problems, and their optima from a table over subsets of customers."""

import math
import random


def problem(seed):
    """One-way distances that break the triangle inequality, demands of zero, and tight limits."""
    draw = random.Random(seed)
    size = draw.randint(2, 10) if seed % 5 else draw.randint(1, 4)
    size = 12 if seed % 4 == 3 else size
    sites = range(size + 1)
    points = [(draw.randint(0, 40), draw.randint(0, 40)) for _ in sites]
    kind = draw.choice(["plane", "plane", "one-way", "gaps", "zeros"])

    def length(i, j):
        if kind == "plane":
            return round(math.dist(points[i], points[j]))
        if kind == "gaps" and draw.random() < 0.3:
            return math.inf
        return draw.randint(0, 3) if kind == "zeros" else draw.randint(1, 40) + 15 * (i * j == 0)

    distance = [[length(i, j) for j in sites] for i in sites]
    data = {"distance": distance, "vehicles": draw.choice([None, None, 2, 3, 4])}
    if size == 12:  # short routes, which leave the root a gap
        demand = [0, *(draw.randint(2, 6) for _ in range(size))]
        return data | {"demand": demand, "capacity": draw.randint(10, 13), "vehicles": None}
    if draw.random() < 0.8:
        data["demand"] = [0, *(draw.choice([0, 2, 3, 3, 4, 5]) for _ in range(size))]
        data["capacity"] = draw.randint(7, 13)
    if "demand" not in data or draw.random() < 0.4:
        opens = [0, *(draw.randint(0, 70) for _ in range(size))]
        data |= {"earliest": opens, "service": [0, *(draw.randint(0, 9) for _ in range(size))]}
        data["latest"] = [190, *(time + draw.randint(25, 90) for time in opens[1:])]
    return data


def route_cost(data, route):
    """Infinite if the route is infeasible."""
    sites = len(data["distance"])
    opens, closes = data.get("earliest", [0] * sites), data.get("latest", [math.inf] * sites)
    if sum(data.get("demand", [0] * sites)[at] for at in route) > data.get("capacity", 0):
        return math.inf
    time = cost = 0
    for here, there in zip([0, *route], [*route, 0], strict=True):
        cost += data["distance"][here][there]
        time += data.get("service", [0] * sites)[here] + data["distance"][here][there]
        time = max(time, opens[there])
        if time > closes[there]:
            return math.inf
    return cost


def _cheapest_by_set(data):
    distance, sites = data["distance"], len(data["distance"])
    opens, closes = data.get("earliest", [0] * sites), data.get("latest", [math.inf] * sites)
    service, demand = data.get("service", [0] * sites), data.get("demand", [0] * sites)
    best, layer = {}, {(0, 0, 0): {0: 0}}  # by set, last customer and load: the cost by time
    while layer:
        following = {}
        for (members, here, load), costs in layer.items():
            for there in range(sites):
                if members >> there & 1 or there == here:
                    continue
                if load + demand[there] > data.get("capacity", 0):
                    continue
                for time, cost in costs.items():
                    time = max(time + service[here] + distance[here][there], opens[there])
                    cost += distance[here][there]
                    if time > closes[there] or cost == math.inf:
                        continue
                    if there == 0:
                        best[members >> 1] = min(best.get(members >> 1, math.inf), cost)
                        continue
                    key = (members | 1 << there, there, load + demand[there])
                    times, time = following.setdefault(key, {}), time * ("latest" in data)
                    times[time] = min(times.get(time, math.inf), cost)
        layer = following
    return best


def optimum(data):
    """None if there is no plan."""
    routes, size = _cheapest_by_set(data), len(data["distance"]) - 1
    reached, best = {0: 0}, math.inf
    for _ in range(min(data["vehicles"] or size, size)):
        following = {}
        for served, cost in reached.items():
            lowest = ~served & served + 1
            for members, more in routes.items():
                if members & lowest and not members & served:
                    both = served | members
                    following[both] = min(following.get(both, math.inf), cost + more)
        reached, best = following, min(best, following.get(2**size - 1, math.inf))
    return None if best == math.inf else best
