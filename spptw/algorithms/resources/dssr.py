"""Decremental state-space relaxation (DSSR): the constraints that a pass of `fast` obeys.

At first, nodes keep nothing in memory, only the critical resource counts, and cuts are free.
Where a pass's best routes are infeasible, the ng-neighbourhoods grow along their cycles
(Martinelli, Pecin and Poggi, 2014), or the violated resource joins.

Cuts all join together, after the first completion bounds. Adding only those that the best routes
would pay takes two to three times as long: each cut with a penalty is paid by a route of the
master's solution, so the last pricing of a round needs them all.

Each node numbers its ng-neighbours in the order in which they were added. So a label's memory
seldom needs more than one word, however large the graph, and means the same in later passes.
"""

from typing import NamedTuple

import numpy as np

from spptw.kernels.arrays import Ints, Records
from spptw.kernels.jit import hot_kernel

WORD = 32
FIRST_ROWS = 128


class NgSets(NamedTuple):
    kept: Records  # by node: those that it keeps, in its own order
    sizes: Records  # by node: how many; and last, the rows of `place` in use
    rows: Records  # by node: its row of `place`, or 0 if no node keeps it
    place: Records  # by that row and by node j: its place in j's order plus 1, or 0


class Violations(NamedTuple):
    """What a relaxation lacks to forbid some routes."""

    pairs: Ints  # (j, node), of which j must keep the node
    resources: Records  # a boolean for each


class StateSpace:
    """`order` lists the resources but the critical one. A pass obeys the first `resources`."""

    def __init__(self, nodes: int, resources: int) -> None:
        self.cuts = False  # whether they count
        self.extensions = False  # likewise, in forward passes
        self.order = np.arange(1, resources)
        self.resources = 0
        self.neighbourhoods = NgSets(
            np.empty((nodes, WORD), np.int32),
            np.zeros(nodes + 1, np.int32),
            np.zeros(nodes, np.int32),
            np.zeros((min(nodes + 1, FIRST_ROWS), nodes), np.int16),
        )

    @property
    def words(self) -> int:
        """That a memory needs, after the first."""
        return int(self.neighbourhoods.kept.shape[1]) // WORD - 1

    def tighten(self, violations: Violations) -> None:
        for at in range(self.resources, len(self.order)):
            if violations.resources[self.order[at]]:
                self.obey(self.order[at])
        self.grow(violations.pairs)

    def obey(self, resource: int) -> None:
        if (at := self.order.tolist().index(resource)) >= self.resources:
            self.order[[self.resources, at]] = self.order[[at, self.resources]]
            self.resources += 1

    def grow(self, pairs: Ints) -> None:
        """Have each j of the pairs (j, node) keep the node."""
        while True:
            pairs = pairs[_grow(self.neighbourhoods, pairs) :]
            if not len(pairs):
                return
            kept, sizes, rows, place = self.neighbourhoods
            if sizes[pairs[0, 0]] == kept.shape[1]:
                kept = np.pad(kept, ((0, 0), (0, WORD)))
            else:
                place = np.pad(place, ((0, len(place)), (0, 0)))
            self.neighbourhoods = NgSets(kept, sizes, rows, place)


@hot_kernel
def _grow(neighbourhoods: NgSets, pairs: Ints) -> int:
    """Return how many pairs there was room for."""
    kept, sizes, rows, place = neighbourhoods
    last = len(sizes) - 1
    for at in range(len(pairs)):
        keeper, node = pairs[at, 0], pairs[at, 1]
        if place[rows[node], keeper]:
            continue
        if sizes[keeper] == kept.shape[1] or (not rows[node] and sizes[last] + 1 == len(place)):
            return at
        if not rows[node]:
            sizes[last] += 1
            rows[node] = sizes[last]
        kept[keeper, sizes[keeper]] = node
        sizes[keeper] += 1
        place[rows[node], keeper] = sizes[keeper]
    return len(pairs)
