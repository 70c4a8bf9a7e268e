"""The ready-made extensions as rules on whole routes, which share no code with them."""

from fractions import Fraction
from math import floor, inf

import states

from spptw import extensions

KINDS = ["Windows", "MaxDuration", "Refill", "Lateness", "AtLeast", "PickupDelivery"]
KINDS += ["Recharge", "DeliverCollect", "ReleaseTimes"]
FREE_START, TIMED = {"MaxDuration", "ReleaseTimes"}, {"Windows", "Lateness", "Recharge"}


def random_rule(draw, data, kind):
    """Its kind and its arguments. Some have halves, which the instance's own numbers lack."""
    nodes, arcs = range(len(data["earliest"])), data["tail"]
    half = draw.choice([0, 0, Fraction(1, 2)])

    def some(share):
        return [node for node in nodes if draw.random() < share]

    if kind == "Windows":
        spans = [(opens + half, opens + draw.randint(1, 3)) for opens in range(0, 20, 2)]
        return kind, ({node: draw.sample(spans, draw.choice([0, 2, 3, 5])) for node in some(0.5)},)
    if kind == "MaxDuration":
        return kind, (draw.randint(1, 12) + half,)
    if kind in ("Refill", "Recharge"):
        given = ([draw.randint(0, 3) + half for _ in arcs], draw.randint(2, 6), some(0.4))
        return kind, given if kind == "Refill" else (*given, draw.choice([0, 1, 2, Fraction(1, 2)]))
    if kind == "DeliverCollect":
        loads = [[draw.choice([0, 0, 1, 2, 3 + half]) for _ in nodes] for _ in range(2)]
        return kind, (*loads, draw.randint(2, 7))
    if kind == "ReleaseTimes":
        return kind, ([draw.choice([-1, 0, 0, 0, 1, 2, 3, 5]) + half for _ in nodes],)
    if kind == "Lateness":
        due = [draw.choice([-1, 2, 4, 7, inf]) + half for _ in nodes]
        return kind, (due, [draw.randint(0, 2) + half for _ in nodes])
    if kind == "AtLeast":
        return kind, ([draw.choice([0, 0, 1, 3]) + half for _ in arcs], draw.randint(0, 8))
    inner = [node for node in nodes if draw.random() < 0.2 or node not in (0, data["target"])]
    pairs = [draw.sample(inner, 2) for _ in range(draw.randint(1, 3) * (len(inner) > 1))]
    return kind, (pairs, [draw.randint(0, 3) + half for _ in pairs], draw.randint(2, 5))


def extension(rule, unit=1):
    """With all amounts in this unit. A price or a rate is then per such a unit, and stays."""
    kind, given = rule

    def scaled(value):
        if isinstance(value, list | tuple):
            return [scaled(item) for item in value]
        return value if value == inf else float(value * unit)

    if kind == "Windows":
        return extensions.Windows({node: scaled(spans) for node, spans in given[0].items()})
    if kind == "Lateness":
        return extensions.Lateness(scaled(given[0]), list(map(float, given[1])))
    if kind == "Recharge":
        return extensions.Recharge(*scaled(given[:2]), given[2], float(given[3]))
    unscaled = {"Refill": 2, "PickupDelivery": 0}.get(kind)
    return getattr(extensions, kind)(
        *(value if at == unscaled else scaled(value) for at, value in enumerate(given))
    )


def _charging(data, given, arcs):
    """The time that is spent at the stop after these arcs."""
    use, _, stations, rate = given
    visits = [stop for stop, arc in enumerate(arcs, 1) if data["head"][arc] in stations]
    if len(arcs) not in visits:
        return 0
    return rate * sum(use[arc] for arc in arcs[[0, *visits][-2] :])


def schedule(data, rules, arcs, start):
    """The time at each stop, or None if a window is missed."""
    times = [start]
    for stop, arc in enumerate(arcs):
        node = data["head"][arc]
        stay = sum(
            _charging(data, given, arcs[:stop]) for kind, given in rules if kind == "Recharge"
        )
        arrival = max(times[-1] + stay + data["duration"][arc], data["earliest"][node])
        lists = [given[0][node] for kind, given in rules if kind == "Windows" and node in given[0]]
        moments = {arrival, *(opens for spans in lists for opens, _ in spans if opens > arrival)}
        usable = [t for t in moments if all(any(a <= t <= b for a, b in w) for w in lists)]
        if not usable or min(usable) > data["latest"][node]:
            return None
        times.append(min(usable))
    return times


def _keeps(data, rule, arcs):
    (kind, given), nodes = rule, [data["source"], *(data["head"][arc] for arc in arcs)]
    if kind == "AtLeast":
        return sum(given[0][arc] for arc in arcs) >= given[1]
    if kind == "DeliverCollect":
        delivered, collected = ([amounts[node] for node in nodes] for amounts in given[:2])
        loads = (sum(delivered[stop:]) + sum(collected[:stop]) for stop in range(len(nodes) + 1))
        return max(loads) <= given[2]
    if kind in ("Refill", "Recharge"):
        starts = [0, *(stop for stop in range(1, len(nodes)) if nodes[stop] in given[2])]
        legs = (arcs[a:b] for a, b in zip(starts, [*starts[1:], None], strict=True))
        return all(sum(given[0][arc] for arc in leg) <= given[1] for leg in legs)
    if kind == "PickupDelivery":
        carried = [0] * len(nodes)
        for pair, load in zip(given[0], given[1], strict=True):
            stops = [stop for stop, node in enumerate(nodes) if node in pair]
            if [nodes[stop] for stop in stops] != list(pair) * (len(stops) // 2):
                return False
            for first, second in zip(stops[::2], stops[1::2], strict=True):
                for stop in range(first, second):
                    carried[stop] += load
        return max(carried) <= given[2]
    return True


def judged(data, rules, arcs, cost):
    """The true cost and times of a route that is feasible without the rules, or None."""
    opens, closes = data["earliest"][0], data["latest"][0]
    nodes = [data["source"], *(data["head"][arc] for arc in arcs)]
    for (release,) in (given for kind, given in rules if kind == "ReleaseTimes"):
        opens = max(opens, *(release[node] for node in nodes))
    times = schedule(data, rules, arcs, opens)
    if opens > closes or times is None or not all(_keeps(data, rule, arcs) for rule in rules):
        return None
    if limits := [given[0] for kind, given in rules if kind == "MaxDuration"]:
        starts = [opens, *range(floor(opens) + 1, floor(min(closes, times[-1])) + 1)]
        options = filter(None, (schedule(data, rules, arcs, start) for start in starts))
        times = min(options, key=lambda times: times[-1] - times[0])
        if times[-1] - times[0] > min(limits):
            return None
    for due, price in (given for kind, given in rules if kind == "Lateness"):
        for arc, time in zip(arcs, times[1:], strict=True):
            cost += price[data["head"][arc]] * max(0, time - due[data["head"][arc]])
    return cost, times


def routes(data, rules):
    """The cost and times of every route, by its arcs; None if there are too many to walk."""
    if (every := states.routes(data, most=1500)) is None:
        return None
    found = {arcs: judged(data, rules, arcs, cost) for arcs, cost in every.items()}
    return {arcs: route for arcs, route in found.items() if route}
