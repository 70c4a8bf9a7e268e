"""Gives rank-1 cuts the least memory with which the master's solution still violates them."""

from dataclasses import replace

import numpy as np

from spptw.routing.columns import Columns
from spptw.routing.fleet import Fleet
from spptw.routing.master.rank1 import Rank1


class Memories:
    """A cut that is found again keeps the memory that it had, so it is not found a third time."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._known: dict[Rank1, set[int]] = {}

    def fork(self) -> "Memories":
        fork = Memories(self._fleet)
        fork._known = {cut: memory.copy() for cut, memory in self._known.items()}
        return fork

    def limited(self, cuts: list[Rank1], routes: Columns, by_node: bool) -> list[Rank1]:
        """A memory of nodes makes a stronger cut than one of arcs, and slower pricing."""
        fleet, links, limited = self._fleet, self._fleet.links, []
        arcs = [fleet.link[own].tolist() for own in routes.each()]
        heads = [fleet.head[own].tolist() for own in routes.each()]
        visits = np.vstack([np.zeros(len(routes), np.int64), fleet.visits(routes).T])
        for cut in cuts:
            is_member = np.zeros(fleet.customers + 1, np.bool_)
            is_member[list(cut.nodes)] = True
            memory = self._known.setdefault(cut, set())
            memory.update(np.flatnonzero(is_member[links.tail] & is_member[links.head]).tolist())
            for route in np.flatnonzero(
                cut.numerators @ visits[list(cut.nodes)] >= cut.denominator
            ):
                for begin, end in _stretches(cut, heads[route]):
                    memory.update(arcs[route][begin + 1 : end + 1])
            if fleet.reverse is not None:  # or the same routes would come back, driven backwards
                memory.update(fleet.reverse[list(memory)].tolist())
            if by_node:
                own = np.flatnonzero(is_member[fleet.customer_at])
                places = {*own.tolist(), *links.head_place[list(memory)].tolist()}
                limited.append(replace(cut, memory=tuple(sorted(places))))
            else:
                limited.append(replace(cut, arc_memory=tuple(sorted(memory))))
        return limited


def _stretches(cut: Rank1, nodes: list[int]) -> list[tuple[int, int]]:
    """The shortest stretches, by first and last place, that pay as often as the whole route."""
    numerators = dict(zip(cut.nodes, cut.numerators, strict=True))
    visits = [(at, numerators[node]) for at, node in enumerate(nodes) if node in numerators]
    # For the first so many visits: minus the payments, the arcs that they need, and the stretches.
    best: list[tuple[int, int, list[tuple[int, int]]]] = [(0, 0, [])]
    for last, (end, _) in enumerate(visits):
        total, options = 0, [best[last]]
        for first in range(last, -1, -1):
            begin, total = visits[first][0], total + visits[first][1]
            if paid := total // cut.denominator:
                unpaid, length, stretches = best[first]
                options.append((unpaid - paid, length + end - begin, [*stretches, (begin, end)]))
        best.append(min(options))
    return best[-1][2]
