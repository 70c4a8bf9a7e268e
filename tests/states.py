"""An exact method for resources and memory: all states are listed, and none dominates another."""

from collections import deque
from math import inf

from oracle import keeps

import spptw

ENDLESS = "endless"


def start(data):
    memory = frozenset([data["source"]] if data["ng"] is not None or data["elementary"] else [])
    used, held = (0,) * len(data["resources"]), (0,) * len(data.get("cuts", []))
    return data["source"], data["earliest"][data["source"]], used, memory, held


def remainders(data, held, arc):
    """Those of the cuts after an arc, and the arc's cost with the penalties that fall due."""
    head, cost, after = data["head"][arc], data["cost"][arc], []
    for cut, remainder in zip(data.get("cuts", []), held, strict=True):
        if cut.memory is not None and head not in cut.memory + cut.nodes:
            remainder = 0
        if cut.arc_memory is not None and arc not in cut.arc_memory:
            remainder = 0
        if head in cut.nodes:
            each = isinstance(cut.numerators, tuple)
            remainder += cut.numerators[cut.nodes.index(head)] if each else cut.numerators
        if remainder >= cut.denominator:
            remainder, cost = remainder - cut.denominator, cost + cut.penalty
        after.append(remainder)
    return tuple(after), cost


def price(data, state, arc):
    return remainders(data, state[4], arc)[1]


def follow(data, state, arc):
    """The state after an arc, or None if that breaks a rule."""
    _, time, used, memory, held = state
    head = data["head"][arc]
    time = max(data["earliest"][head], time + data["duration"][arc])
    used = tuple(
        so_far + use[arc] for so_far, (use, _) in zip(used, data["resources"], strict=True)
    )
    if not keeps(time, data["latest"][head]) or head in memory or data["cost"][arc] == inf:
        return None
    if not all(
        keeps(u, limit[head]) for u, (_, limit) in zip(used, data["resources"], strict=True)
    ):
        return None
    if data["elementary"]:
        memory |= {head}
    elif data["ng"] is not None:
        memory = memory & set(data["ng"][head]) | {head}
    return head, time, used, memory, remainders(data, held, arc)[0]


def leads_back_to_a_profitable_cycle(reached_by, state):
    """`reached_by` has, for each state, the one before it and the price of that step."""
    paid, total = {}, 0
    while state in reached_by and state not in paid:
        paid[state] = total
        state, cost = reached_by[state]
        total += cost
    return state in paid and total - paid[state] < -1e-9


def optimum(data):
    """The least cost, None without a route, or ENDLESS. The states must be finitely many."""
    leaving = {}
    for arc, tail in enumerate(data["tail"]):
        leaving.setdefault(tail, []).append(arc)
    best, steps, queue = {start(data): 0}, {start(data): 0}, deque([start(data)])
    reached_by = {}
    while queue:
        state = queue.popleft()
        for arc in leaving.get(state[0], []):
            after, cost = follow(data, state, arc), price(data, state, arc)
            if after and best[state] + cost < best.get(after, inf):
                best[after], steps[after] = best[state] + cost, steps[state] + 1
                if steps[after] > len(best):  # the walk has repeated a state, at a profit
                    return ENDLESS
                reached_by[after] = state, cost
                if steps[after] > 30 and leads_back_to_a_profitable_cycle(reached_by, after):
                    return ENDLESS  # which the test above could take very long to find
                queue.append(after)
    return min((cost for state, cost in best.items() if state[0] == data["target"]), default=None)


def walk(data, arcs):
    """The nodes, times and cost of the feasible route along these arcs."""
    states = [start(data)]
    for arc in arcs:
        assert data["tail"][arc] == states[-1][0]
        states.append(follow(data, states[-1], arc))
        assert states[-1]
    assert states[-1][0] == data["target"]
    cost = sum(price(data, state, arc) for state, arc in zip(states, arcs, strict=False))
    return [s[0] for s in states], [s[1] for s in states], cost


def instance(data, number=lambda value: value):
    given = {key: list(map(number, data[key])) for key in ("duration", "earliest", "latest")}
    resources = [
        spptw.Resource(f"r{at}", list(map(number, use)), list(map(number, limit)))
        for at, (use, limit) in enumerate(data["resources"])
    ]
    free = spptw.Instance(
        **data | given | {"resources": resources, "cost": [0] * len(data["cost"])}
    )
    return free.with_costs(list(map(number, data["cost"])))


def random_data(draw, nodes=(1, 7), arcs=4):
    """Loops, parallel arcs, ties, arcs that take no time, and any mix of rules."""
    count = draw.randint(*nodes)
    size = draw.randint(count - 1, arcs * count)

    def column(length, values):
        return draw.choices(values, k=length)

    timed, zero = draw.random() < 0.7, [0] * draw.choice([0, 0, 1, 4])
    earliest = column(count, [-2, 0, 0, 0, 0, 3, 8] if timed else [0])
    memory = draw.choice(["none", "ng", "ng", "elementary"])
    share = draw.choice([0.2, 0.6, 0.9])
    data = {
        "tail": column(size, range(count)),
        "head": column(size, range(count)),
        "cost": column(size, [*range(draw.choice([-2, -6]), 7), inf]),
        "duration": column(size, [*zero, 1, 1, 2, 3, 7] if timed else [0]),
        "earliest": earliest,
        "latest": [opens + (draw.choice([2, 9, 20, 20, 20]) if timed else 0) for opens in earliest],
        "source": 0,
        "target": draw.randrange(count),
        "resources": [
            (column(size, [*zero, 1, 2, 3]), column(count, draw.choice([[9], [0, 4, 7, 12, 12]])))
            for _ in range(draw.choice([0, 1, 1, 2, 3] if memory != "none" else [1, 1, 2, 3]))
        ],
        "ng": None,
        "elementary": memory == "elementary",
    }
    if memory == "ng":
        data["ng"] = [[u for u in range(count) if draw.random() < share] for _ in range(count)]
    if data["elementary"] and draw.random() < 0.3:  # nothing but the memory ends a route
        data["latest"] = [draw.choice([inf, inf, 10**9, closes]) for closes in data["latest"]]
        for _, limit in data["resources"]:
            limit[:] = [draw.choice([inf, own]) for own in limit]
    return data


def pricing_data(draw, customers):
    """Dense, with many negative cycles and windows that overlap: this takes many passes."""
    nodes, horizon = customers + 2, draw.choice([12, 18])
    pairs = [(i, j) for i in range(nodes - 1) for j in range(1, nodes) if draw.random() < 0.8]
    earliest = [0, *draw.choices([0, 0, 3, 6], k=customers), 0]
    demand, elementary = draw.choices([0, 1, 2, 3], k=nodes), draw.random() < 0.5
    return {
        "tail": [i for i, _ in pairs],
        "head": [j for _, j in pairs],
        "cost": [draw.randint(-9, 6) for _ in pairs],
        "duration": [draw.randint(1, 4) for _ in pairs],
        "earliest": earliest,
        "latest": [min(opens + draw.choice([4, 99, 99]), horizon) for opens in earliest[:-1]]
        + [horizon],
        "source": 0,
        "target": nodes - 1,
        "resources": [([demand[j] for _, j in pairs], [draw.choice([5, 8])] * nodes)][
            : draw.choice([0, 1, 1])
        ],
        "ng": None
        if elementary
        else [draw.sample(range(nodes), draw.randint(0, 6)) for _ in range(nodes)],
        "elementary": elementary,
    }


def with_cuts(draw, data, count, idle=0):
    """Any multipliers, and every kind of memory. `idle` cuts that nobody pays come first."""
    nodes, arcs, cuts = range(len(data["earliest"])), range(len(data["tail"])), []

    def some(items):
        share = draw.choice([0.3, 0.6, 0.9])
        return [item for item in items if draw.random() < share]

    for _ in range(count):
        members = draw.sample(nodes, min(len(nodes), draw.choice([1, 2, 3, 3, 3, 4, 5])))
        denominator, scale = draw.choice([2, 2, 2, 3, 4, 5]), draw.choice([1, 1, 1, 250])
        numerators = [scale * draw.randrange(denominator) for _ in members]
        kind = draw.randrange(6)
        cuts.append(
            spptw.Cut(
                members,
                draw.choice([0, 1, 1, 2, 3, 7]),
                draw.choice([scale, scale * (denominator - 1), numerators, numerators]),
                scale * denominator,
                memory=some(nodes) if kind in (1, 2, 5) else None,
                arc_memory=some(arcs) if kind >= 3 else None,
            )
        )
    return data | {"cuts": [spptw.Cut([0], 1, numerators=0)] * idle + cuts}


def routes(data, most=3000):
    """The cost of every route, by its arcs; None if there are too many partial routes."""
    found, waiting = {}, [(start(data), 0, ())]
    for state, cost, arcs in waiting:  # which grows meanwhile
        if state[0] == data["target"]:
            found[arcs] = cost
        for arc, tail in enumerate(data["tail"]):
            if tail == state[0] and (after := follow(data, state, arc)):
                waiting.append((after, cost + price(data, state, arc), (*arcs, arc)))
        if len(waiting) > most or len(arcs) > 60:
            return None
    return found
