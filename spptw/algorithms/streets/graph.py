"""The graph as A* searches it. Time is resource 0."""

from typing import NamedTuple

import numpy as np

from spptw.graph.network import Network
from spptw.graph.reach import by_tail, latest_times, resources_as_times
from spptw.kernels.arrays import Floats, Ints


class Adjacency(NamedTuple):
    first: Ints  # a node's arcs are arcs[first[node]:first[node + 1]]
    arcs: Ints
    head: Ints
    use: Floats  # by arc and resource
    earliest: Floats
    latest: Floats
    limit: Floats  # by node and resource
    target: int


def forwards(network: Network) -> Adjacency:
    arcs, first = by_tail(network)
    use, limit, _ = network.all_constraints()
    use, limit = np.column_stack([network.duration, use]), np.column_stack([network.latest, limit])
    times = (network.earliest, network.latest)
    return Adjacency(first, arcs, network.head, use, *times, limit, network.target)


def tightened(network: Network) -> Adjacency:
    """Each limit is lowered to the most that still lets a route reach the target within limits."""
    graph = network.prepared(forwards)
    limit = graph.limit.copy()
    for resource in network.prepared(limited):
        limit[:, resource] = network.prepared(resources_as_times)[resource].prepared(latest_times)
    return graph._replace(limit=limit)


def limited(network: Network) -> Ints:
    """The resources that have a limit somewhere."""
    views = network.prepared(resources_as_times)
    return np.flatnonzero([np.isfinite(view.latest).any() for view in views])
