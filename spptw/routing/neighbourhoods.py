"""Dynamic ng-neighbourhoods (Roberti and Mingozzi, 2014): they grow to forbid cycles."""

from collections.abc import Iterator

import numpy as np

from spptw.kernels.arrays import Records
from spptw.model.instance import Instance
from spptw.routing.master.columns import Columns


class Neighbourhoods:
    """`graph` is the one to price on."""

    def __init__(self, elementary: Instance, size: int) -> None:
        cost = np.full((elementary.target + 1,) * 2, np.inf)
        cost[elementary.tail, elementary.head] = elementary.cost
        there_and_back = cost + cost.T
        nearest = np.argsort(there_and_back, axis=1, kind="stable")[:, : size - 1]
        self._sets = [
            {node, *others[np.isfinite(there_and_back[node, others])].tolist()}
            for node, others in enumerate(nearest)
        ]
        self.graph = elementary.replace(elementary=False, ng=self._sets)

    def forbid(self, routes: Columns) -> bool:
        """Return whether these routes have a cycle."""
        found = [cycle for _, cycle in self._cycles(routes)]
        for repeated, *others in found:
            for node in others:
                self._sets[node].add(repeated)
        if found:
            self.graph = self.graph.replace(ng=self._sets)
        return bool(found)

    def allow(self, routes: Columns) -> Records:
        allowed = np.ones(len(routes), np.bool_)
        for route, (repeated, *others) in self._cycles(routes):
            if all(repeated in self._sets[node] for node in others):
                allowed[route] = False
        return allowed

    def _cycles(self, routes: Columns) -> Iterator[tuple[int, list[int]]]:
        """A route's position, and its nodes from one visit to just before the next."""
        nodes, owners = self.graph.head[routes.arcs], routes.owners()
        keys = owners * len(self._sets) + nodes
        order = np.argsort(keys, kind="stable")
        for at in np.flatnonzero(np.diff(keys[order]) == 0).tolist():
            yield int(owners[order[at]]), nodes[order[at] : order[at + 1]].tolist()
