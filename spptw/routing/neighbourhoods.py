"""Dynamic ng-neighbourhoods (Roberti and Mingozzi, 2014): they grow to forbid cycles."""

from collections.abc import Iterator
from copy import copy

import numpy as np

from spptw.kernels.arrays import Records
from spptw.model.instance import Instance
from spptw.routing.columns import Columns
from spptw.routing.fleet import Fleet
from spptw.routing.loads import for_pricing


class Neighbourhoods:
    """They are sets of places, and so serve all subproblems."""

    def __init__(self, fleet: Fleet, size: int) -> None:
        self._fleet = fleet
        self._plain = [for_pricing(each, fleet.customers) for each in fleet.subproblems]
        self._graphs: dict[int, Instance] = {}
        self._elementary: dict[int, Instance] = {}
        links, places = fleet.links, len(fleet.customer_at)
        cost = np.full((places, places), np.inf)
        np.minimum.at(
            cost, (links.tail_place[fleet.link], links.head_place[fleet.link]), fleet.cost
        )
        there_and_back = np.where(fleet.customer_at > 0, cost + cost.T, np.inf)
        nearest = np.argsort(there_and_back, axis=1, kind="stable")[:, : size - 1]
        self._sets = [
            frozenset([place, *others[np.isfinite(there_and_back[place, others])].tolist()])
            for place, others in enumerate(nearest)
        ]
        self._before = self._sets
        # By arc: whether a route may visit its head only once.
        self._once = np.concatenate([s.once[s.graph.head[s.arcs]] for s in fleet.subproblems])

    def graph(self, owner: int) -> Instance:
        """The one to price on."""
        if owner not in self._graphs:
            places, once = self._fleet.places[owner].tolist(), self._fleet.subproblems[owner].once
            node = {place: at for at, place in enumerate(places) if once[at]}
            sets = [{node[kept] for kept in self._sets[place] if kept in node} for place in places]
            self._graphs[owner] = self._plain[owner].replace(elementary=False, ng=sets)
        return self._graphs[owner]

    def elementary(self, owner: int) -> Instance:
        """The one to list routes on. Only passing nodes may come twice."""
        if owner not in self._elementary:
            graph, once = self._plain[owner], self._fleet.subproblems[owner].once
            if not once.all():
                graph = graph.replace(ng=[np.flatnonzero(once)] * len(once))
            elif not graph.elementary:
                graph = graph.replace(elementary=True, ng=None)
            self._elementary[owner] = graph
        return self._elementary[owner]

    def forbid(self, routes: Columns, longest: float = np.inf) -> bool:
        """Forbid these routes' cycles of up to so many places. Return whether there are any."""
        found = [cycle for _, cycle in self._cycles(routes) if len(cycle) <= longest]
        self._before, self._sets = self._sets, self._sets.copy()
        for repeated, *others in found:
            for place in others:
                self._sets[place] |= {repeated}
        if found:
            self._graphs = {}
        return bool(found)

    def undo(self) -> None:
        """Take back the last `forbid`."""
        self._sets, self._graphs = self._before, {}

    def fork(self) -> "Neighbourhoods":
        fork = copy(self)
        fork._graphs = self._graphs.copy()
        return fork

    def widen_to(self, other: "Neighbourhoods") -> None:
        sets = [own | theirs for own, theirs in zip(self._sets, other._sets, strict=True)]
        if sets != self._sets:
            self._sets, self._graphs = sets, {}

    def allow(self, routes: Columns) -> Records:
        allowed = np.ones(len(routes), np.bool_)
        for route, (repeated, *others) in self._cycles(routes):
            if all(repeated in self._sets[place] for place in others):
                allowed[route] = False
        return allowed

    def _cycles(self, routes: Columns) -> Iterator[tuple[int, list[int]]]:
        """A route's position, and its places from one visit to just before the next."""
        places, owners = (
            self._fleet.links.head_place[self._fleet.link[routes.arcs]],
            routes.owners(),
        )
        keys = owners * len(self._sets) + places
        order = np.argsort(keys, kind="stable")
        again = (np.diff(keys[order]) == 0) & self._once[routes.arcs[order[1:]]]
        for at in np.flatnonzero(again).tolist():
            yield int(owners[order[at]]), places[order[at] : order[at + 1]].tolist()
