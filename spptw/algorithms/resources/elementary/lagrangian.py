"""Lagrangian relaxation of "visit each node at most once".

Where some nodes pay much and use little, relaxed routes come back to them again and again, and
DSSR must remember them all. A multiplier, paid on entering a node, makes that unattractive.
An elementary route pays each at most once. So a route that is cheaper than the upper bound has a
Lagrangian cost below that bound plus all multipliers, and listing such routes proves the optimum.

That holds for any multipliers of zero or more. Good ones are the duals of a small linear program:
the cheapest mix of ng-routes that enters each node at most once on average.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from spptw.algorithms.found import Found, Wanted
from spptw.algorithms.remainders import Packed
from spptw.algorithms.resources.runner import Runner
from spptw.graph.constraints import NG, Memory
from spptw.graph.network import Network
from spptw.kernels.arrays import Floats, Ints, read_only
from spptw.kernels.highs import new_program, optimise
from spptw.kernels.limits import Limits

_MOST_ROUNDS = 100
_ROUTES_A_ROUND = 30
_SMOOTHING = 0.8
_CLOSE = 0.2  # the share of the gap within which the program need not be solved further
_MOST_LABELS = 1_000_000  # with less memory than the instance's, a search might never end


Price = Callable[[Network, Floats, Packed | None, Limits, Wanted], Found]


def _with_ng(runner: Runner) -> Network:
    """Each node keeps its nearest, by what is left of the arcs' costs without the nodes' prizes."""
    network, nodes, cost = runner.network, len(runner.network.earliest), runner.cost
    for ends in (network.tail, network.head):
        least = np.full(nodes, np.inf)
        np.minimum.at(least, ends, cost)
        cost = cost - np.where(least < np.inf, least, 0)[ends]
    pairs = runner.two_cycles(read_only(cost))
    memory = Memory(NG, np.searchsorted(pairs[:, 0], np.arange(nodes + 1)), pairs[:, 1].copy())
    return replace(
        network, constraints=network.all_constraints()._replace(memory=memory), _prepared={}
    )


def multipliers(
    runner: Runner, price: Price, start: Ints, upper: float, useful: float
) -> Floats | None:
    """By node, or None if they cannot give a bound above `useful`. `start` is a feasible route."""
    network, nodes = _with_ng(runner), len(runner.network.earliest)
    program = new_program()
    for node in range(nodes):  # the target's row says that the shares add up to 1
        program.addRow(1 if node == network.target else -np.inf, 1, 0, [], [])
    size = float(np.abs(runner.cost[start]).max()) or 1.0

    def add(arcs: Ints, cost: float) -> None:
        entered, visits = np.unique(network.head[arcs], return_counts=True)
        visits[entered == network.target] = 1
        program.addCol(
            cost / size, 0, np.inf, len(entered), entered.astype(np.int32), visits.astype(float)
        )

    add(start, upper)
    centre = np.zeros(nodes)
    for _ in range(_MOST_ROUNDS):
        if not optimise(program):
            return None
        value = program.getObjectiveValue() * size
        if value < useful:
            return None
        duals = (-size * np.array(program.getSolution().row_dual)).clip(0)
        duals[network.target] = 0
        centre = _SMOOTHING * centre + (1 - _SMOOTHING) * duals
        limits = runner.limits_left()._replace(labels=min(runner.limits.labels, _MOST_LABELS))
        below = value + centre.sum() - _CLOSE * (upper - value)
        wanted = Wanted(_ROUTES_A_ROUND, below, 1.0, exact=False)
        found = price(network, lagrangian_costs(runner, centre), runner.cuts, limits, wanted)
        runner.add_counters(found.counters)
        costs = found.routes.costs
        if found.limit:
            return None
        if not (costs < below).any():
            break
        for route, cost in enumerate(costs.tolist()):
            own = found.routes.arcs_of(route)
            add(own, cost - centre[network.head[own]].sum())
    return centre


def lagrangian_costs(runner: Runner, by_node: Floats) -> Floats:
    return read_only(runner.cost + by_node[runner.network.head])
