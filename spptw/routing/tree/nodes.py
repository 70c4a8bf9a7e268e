"""The main loop of branch-cut-and-price."""

import heapq
from itertools import count

from spptw.routing.generation import Relaxation
from spptw.routing.planning import Primal
from spptw.routing.run import Node, Run
from spptw.routing.tree.branching import children
from spptw.routing.tree.cutting import Cutter
from spptw.routing.tree.partitioning import solve_pool
from spptw.routing.tree.reduction import enumerated, reduce


class Tree:
    """A node stays open until its children are, so `bound` holds at any moment."""

    def __init__(self, run: Run, primal: Primal, root: Node) -> None:
        self._run, self._primal, self._numbers = run, primal, count()
        self._open = [(root.bound, next(self._numbers), root)]
        self._tried_until, self._pause = 0.0, 0.0  # enumeration in vain gets half the time at most

    def bound(self) -> float:
        """On the plans of interest. It is infinite once there are none."""
        return min((node.bound for _, _, node in self._open), default=float("inf"))

    def search(self) -> None:
        """Take the node with the least bound first."""
        while self._open:
            node = self._open[0][2]
            if node.bound < min(self._run.incumbent.cutoff(), node.ceiling):
                for child in self._solve(node):
                    heapq.heappush(self._open, (child.bound, next(self._numbers), child))
            heapq.heappop(self._open)

    def _solve(self, node: Node) -> list[Node]:
        """Return its children, or none if it is closed."""
        run, relaxation = self._run, Relaxation(self._run, node)
        cutter, mip_routes = Cutter(relaxation), run.settings.mip_routes
        relaxation.converge()
        while not relaxation.is_closed():
            self._primal.improve(relaxation)
            if node.pool is None and not relaxation.is_closed():
                self._try_enumeration(relaxation)
            if relaxation.is_closed():
                break
            with run.clock.timing("enumeration"):
                reduce(relaxation)
            if node.pool is not None and len(node.pool) < mip_routes:
                with run.clock.timing("mip"):
                    if solve_pool(relaxation):
                        break
                mip_routes = len(node.pool) // 2
            if not cutter.tighten():
                with run.clock.timing("branching"):
                    return children(relaxation)
        return []

    def _try_enumeration(self, relaxation: Relaxation) -> None:
        """Search the node's cheapest plans in a tree of their own. That may be all of interest."""
        run, node, began = self._run, relaxation.node, self._run.clock.elapsed()
        if not run.settings.enumeration_labels or began - self._tried_until < self._pause:
            return
        with run.clock.timing("enumeration"):
            listed = enumerated(relaxation, min(began, 3 * (began - self._tried_until)))
        if listed is not None:
            inner = Tree(run, self._primal, listed)
            try:
                inner.search()
            finally:
                node.bound = max(node.bound, min(inner.bound(), listed.ceiling))
        self._tried_until = run.clock.elapsed()
        self._pause = 0.0 if relaxation.is_closed() else self._tried_until - began
