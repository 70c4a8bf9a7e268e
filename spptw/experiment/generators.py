"""Seeded instance generators. docs/reference/config.md describes their parameters."""

import hashlib
import json

import numpy as np

from spptw.kernels.arrays import Floats
from spptw.model.instance import Instance
from spptw.model.routing import ROUNDINGS, RouteConstraints, Vrptw, euclidean, priced, travel_graph


class Draws:
    """Random whole numbers that depend on a seed, a family and an index, and on nothing else.

    They come from PCG64's raw stream, which NumPy keeps the same in every version; it makes no
    such promise for `Generator`.
    """

    def __init__(self, seed: int, family: str, index: int) -> None:
        key = hashlib.sha256(json.dumps([seed, family, index]).encode()).digest()
        self._bits = np.random.PCG64(int.from_bytes(key, "big"))

    def between(self, low: float | Floats, high: float | Floats, count: int) -> Floats:
        """`count` whole numbers, uniform from `low` to `high` with both included."""
        fraction = (self._bits.random_raw(count) >> np.uint64(11)) / 2.0**53
        drawn: Floats = low + np.floor(fraction * (high - low + 1))
        return drawn


def scattered(
    draws: Draws,
    name: str,
    *,
    acyclic: bool,
    customers: int,
    side: int,
    horizon: int,
    service: int,
    min_width: int,
    max_width: int,
    max_demand: int = 30,
    max_load: int = 200,
    capacity: bool = False,
    ng: int | None = None,
    elementary: bool = False,
    whole: bool = False,
) -> Instance:
    """The first pricing problem of customers scattered over a square around the depot.

    For a `whole` run it is their travel graph, without duals.
    """
    points = draws.between(0, side, 2 * customers).reshape(-1, 2)
    width = np.minimum(draws.between(min_width, max_width, customers), horizon)
    opens = draws.between(0, horizon - width, customers)
    by_middle = np.argsort(opens + width / 2, kind="stable")
    opens, width = opens[by_middle], width[by_middle]
    problem = Vrptw(
        name=name,
        distance=euclidean(np.vstack([[side / 2, side / 2], points])),
        earliest=np.append(0.0, opens),
        latest=np.append(horizon, opens + width),
        service=np.append(0.0, np.full(customers, float(service))),
        rule=ROUNDINGS["truncate"],
        demand=np.append(0.0, draws.between(1, max_demand, customers)),
        capacity=float(max_load),
        obeys=RouteConstraints(capacity, ng, elementary),
    )
    middle = np.concatenate([[-np.inf], opens + width / 2, [np.inf]])
    graph = travel_graph(problem, middle[:, None] < middle if acyclic else None)
    return graph if whole else priced(graph, problem.round_trips())


def grid(
    draws: Draws, name: str, *, rows: int, columns: int, width: int, elementary: bool = False
) -> Instance:
    """Two-way streets on a grid, from one corner to the opposite one. Quick streets are dear."""
    from spptw.graph.reach import earliest_times  # loads Numba

    nodes = rows * columns
    node = np.arange(nodes).reshape(rows, columns)
    one = np.concatenate([node[:, :-1].ravel(), node[:-1].ravel()])
    other = np.concatenate([node[:, 1:].ravel(), node[1:].ravel()])
    tail, head = np.concatenate([one, other]), np.concatenate([other, one])
    duration = np.tile(draws.between(10, 30, len(one)), 2)
    cost = 40 - duration + np.tile(draws.between(0, 20, len(one)), 2)
    free = Instance(tail, head, cost, duration, np.zeros(nodes), np.full(nodes, np.inf), 0, 0)
    quickest = earliest_times(free._network)
    # Each window holds the quickest arrival, so the quickest route is always feasible.
    opens = np.maximum(quickest - draws.between(0, width // 2, nodes), 0)
    return Instance(
        tail,
        head,
        cost,
        duration,
        opens,
        opens + width,
        0,
        nodes - 1,
        name=name,
        elementary=elementary,
    )
