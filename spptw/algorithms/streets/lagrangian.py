"""Completion bounds where no cost is negative, by Lagrangian relaxation of the target's limits.

With a multiplier for each resource, an arc's length is its cost plus its priced uses. No route that
keeps the limits costs less than its length minus the priced limits. Multipliers of zero give the
usual bound, the distance by cost. The best are the duals of a small linear program: the cheapest
mix of routes that keeps the limits on average (Handler and Zang, 1980). On a street network, that
leaves a gap of a few metres, and A* extends only the labels within it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spptw.algorithms.streets.bounds import Bounds
from spptw.algorithms.streets.dijkstra import shortest
from spptw.algorithms.streets.graph import forwards
from spptw.algorithms.streets.passes import AStar
from spptw.kernels.arrays import Floats, Ints
from spptw.kernels.highs import new_program, optimise

_MOST_ROUNDS = 40
_CLOSE = 1e-7  # the share of the bound within which the program counts as solved
_DEAREST = 1e4  # times the cost of a route: the price of overrunning a limit by its whole size
_NOISE = 1e-9  # more than the share of a sum that a million additions can lose


class Relaxed(NamedTuple):
    """A linear bound of `Bounds`, its value at the source, and the route that attains that."""

    multipliers: Floats
    potentials: Floats
    lower: float
    route: Ints | None


def as_bounds(found: list[Relaxed]) -> Bounds:
    multipliers = np.array([one.multipliers for one in found])
    potentials = np.column_stack([one.potentials for one in found])
    return Bounds(multipliers, potentials, np.zeros((0, 0), np.float32), 0, 0.0, 0.0)


def relaxed(
    astar: AStar, multipliers: Floats | None = None, cost: Floats | None = None
) -> Relaxed | None:
    """By default with multipliers of zero, and the instance's costs. None at the time limit."""
    network = astar.network
    priced_limits = 0.0
    size = 0.0
    length = astar.cost if cost is None else cost
    if multipliers is None:
        multipliers = np.zeros(1 + network.all_constraints().use.shape[1])
    for resource in np.flatnonzero(multipliers):
        graph = network.prepared(forwards)
        price = multipliers[resource]
        length = length + price * graph.use[:, resource]
        priced_limits += price * graph.limit[network.target, resource]
        size += price * abs(graph.limit[network.target, resource])
    length.setflags(write=False)
    # Extensions can drive a route far from the shortest ones, and need bounds there too.
    tree = shortest(network, length, astar.extended is not None, astar.limits_left())
    if tree is None:
        return None
    potentials = tree.distance
    potentials *= 1 - _NOISE
    potentials -= priced_limits + _NOISE * size + 1e-300
    lower = potentials[network.source] + multipliers[0] * network.earliest[network.source]
    return Relaxed(multipliers, potentials, float(lower), tree.route)


def improvements(astar: AStar, first: Relaxed) -> Iterator[Relaxed]:
    """Kelley's cutting planes: a relaxation for each round, until none can be better."""
    network, graph = astar.network, astar.network.prepared(forwards)
    room = graph.limit[network.target].copy()
    room[0] -= network.earliest[network.source]
    rows = np.flatnonzero(np.isfinite(room))
    assert first.route is not None
    if (graph.use[first.route].sum(axis=0) <= room).all():
        return
    # The program is scaled so that the first route costs about 1, and each limit is about 1.
    unit = float(astar.cost[first.route].sum() or np.mean(astar.cost[astar.cost < np.inf])) or 1
    sizes = np.maximum(room, graph.use[first.route].sum(axis=0))[rows].clip(1e-300)
    program = new_program()
    places = np.arange(len(rows) + 1, dtype=np.int32)
    program.setOptionValue("presolve", "off")
    for at, limit in enumerate(room[rows] / sizes):
        program.addRow(-np.inf, limit, 0, [], [])
        program.addCol(_DEAREST, 0, np.inf, 1, [at], [-1.0])
    program.addRow(1, 1, 0, [], [])
    route, lower = first.route, first.lower
    for _ in range(_MOST_ROUNDS):
        column = np.append(graph.use[route].sum(axis=0)[rows] / sizes, 1)
        program.addCol(astar.cost[route].sum() / unit, 0, np.inf, len(places), places, column)
        if not optimise(program):
            return
        multipliers = np.zeros(len(room))
        multipliers[rows] = (
            -np.array(program.getSolution().row_dual[:-1]).clip(max=0) * unit / sizes
        )
        if program.getObjectiveValue() * unit * (1 - _CLOSE) <= lower:
            break
        if (found := relaxed(astar, multipliers)) is None or found.route is None:
            return
        yield found
        if np.array_equal(route, found.route):
            break
        route, lower = found.route, max(lower, found.lower)
    # If no mix keeps the limits, the multipliers may prove that no route does (Farkas' lemma).
    if any(program.getSolution().col_value[: len(rows)]):
        proof = relaxed(astar, multipliers, np.where(astar.cost < np.inf, 0, np.inf))
        if proof and proof.lower > 0:
            yield proof._replace(lower=np.inf)
