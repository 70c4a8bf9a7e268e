"""The main loop of branch-cut-and-price."""

import sys
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import partial
from math import inf
from typing import NamedTuple

from spptw.routing.budget import Stopped
from spptw.routing.crew import Piece, abandon, first_to_end
from spptw.routing.generation import Relaxation
from spptw.routing.run import Node
from spptw.routing.tree.branching import children, early_children
from spptw.routing.tree.context import TreeContext
from spptw.routing.tree.cutting import Cutter
from spptw.routing.tree.listing import Lister
from spptw.routing.tree.partitioning import solve_pool
from spptw.routing.tree.planning import Planner
from spptw.routing.tree.reduction import reduce


class _Running(NamedTuple):
    node: Node
    own: Node  # the copy that the thread changes
    fork: "Tree"
    piece: Piece[list[Node]]


class Tree:
    """A node stays open until its children are, so `bound` holds at any moment.

    `after_cuts` is told of each relaxation whose rounds of cuts end: because its node is closed,
    or is about to be enumerated or split.
    """

    def __init__(
        self,
        context: TreeContext,
        planner: Planner,
        root: Node,
        after_round: Callable[[Relaxation], None],
        after_cuts: Callable[[Relaxation], None],
    ) -> None:
        self._context = context
        self._budget = context.budget
        self._settings = context.request.settings
        self._planner = planner
        self._hooks = after_round, after_cuts
        self._open = {root: root.bound}  # with the bounds that they had at first
        self._lister = Lister(context)
        self._until = inf  # the work at which the search is given up
        self._forks: list[Tree] = []  # each solves nodes in one thread

    def bound(self) -> float:
        """On the plans of interest. It is infinite once there are none."""
        return min((node.bound for node in self._open), default=inf)

    def search(self, work: float = inf) -> None:
        """Take the node with the least bound first. Give up after about this much work."""
        self._until = self._budget.work + work
        while self._open and self._budget.work < self._until:
            if len(self._open) > 1 and self._context.pricing_threads > 1:
                self._search_side_by_side()
            else:
                first = min(self._open, key=self._open.__getitem__)
                self._replace(first, self._solve(first))

    def _replace(self, node: Node, children: list[Node]) -> None:
        self._open |= {child: child.bound for child in children}
        if node not in children:
            del self._open[node]

    def _search_side_by_side(self) -> None:
        """Until one node is left. A thread hears of the others' plans when it takes a new node."""
        self._planner.collect()
        idle = self._forks or [self._fork(at) for at in range(self._budget.crew.threads)]
        self._forks, running, check = [], list[_Running](), self._budget.check
        try:
            while True:
                waiting = [node for node in self._open if all(node is not r.node for r in running)]
                if self._budget.work < self._until and len(self._open) > 1:
                    for node in sorted(waiting, key=self._open.__getitem__)[: len(idle)]:
                        running.append(self._start(idle.pop(), node))
                if not running:
                    break
                pieces = [each.piece for each in running]
                at = first_to_end(pieces, lambda at: running[at].fork._budget.work, check)
                node, _, fork, piece = ended = running.pop(at)
                self._learn(ended)
                check()  # a far better plan may call for another unit of cost
                self._replace(node, piece.future.result())
                idle.append(fork)
        finally:
            abandon(each.piece for each in running)
            # How far these had come depends on the clock, so it counts only if the end does too.
            if isinstance(sys.exception(), KeyboardInterrupt) or not self._budget.seconds_left():
                for each in running:
                    self._learn(each)
        self._forks = idle

    def _learn(self, ended: _Running) -> None:
        self._budget.join(ended.fork._budget)
        self._context.learn_from(ended.fork._context)
        ended.node.bound = ended.own.bound

    def _fork(self, number: int) -> "Tree":
        fork = copy(self)
        fork._context = context = self._context.fork()
        fork._budget, fork._lister = context.budget, self._lister.fork(context)
        fork._planner = self._planner.fork(context, number)
        fork._hooks = fork._planner.catch_up, lambda _: None
        return fork

    def _start(self, fork: "Tree", node: Node) -> _Running:
        fork._context.learn_from(self._context)
        fork._budget.work, fork._until, own = self._budget.work, self._until, replace(node)
        return _Running(node, own, fork, self._budget.crew.start(partial(fork._solve, own)))

    def _solve(self, node: Node) -> list[Node]:
        """Return its children, or none if it is closed."""
        context, (after_round, after_cuts) = self._context, self._hooks
        if node.bound >= min(context.cutoff(), node.ceiling):
            return []
        self._budget.check()
        relaxation = Relaxation(context, node, after_round)
        relaxation.converge()
        cutter = Cutter(context, relaxation)
        small_pool = context.request.tuning.mip_routes
        while not relaxation.is_closed():
            self._planner.improve(context, relaxation)
            if not relaxation.is_settled():  # the cutoff has fallen below a rough master's value
                relaxation.converge()
                continue
            if relaxation.is_closed():
                break
            self._budget.check()
            if self._budget.work >= self._until:
                return [node]
            context.compile()
            with self._budget.timing("branching"):
                early = [] if self._settings.root_only else early_children(context, relaxation)
            if early:
                after_cuts(relaxation)
                return early
            if node.pool is None and self._closes_by_enumeration(relaxation):
                return []
            with self._budget.timing("enumeration"):
                reduce(context, relaxation)
            if node.pool is not None and len(node.pool) < small_pool:
                with self._budget.timing("mip"):
                    if solve_pool(context, relaxation):
                        return []
                small_pool = len(node.pool) // 2
            if not cutter.tighten():
                after_cuts(relaxation)
                if self._settings.root_only:
                    raise Stopped("root_only")
                with self._budget.timing("branching"):
                    return children(context, relaxation)
        after_cuts(relaxation)
        return []

    def _closes_by_enumeration(self, relaxation: Relaxation) -> bool:
        """Search the node's cheapest plans in a tree of their own. That may be all of interest."""
        if not self._settings.enumeration or self._settings.root_only:
            return False
        with self._budget.timing("enumeration"):
            attempt = self._lister.attempt(relaxation)
        if attempt is None:
            return False
        self._hooks[1](relaxation)
        node = relaxation.node
        inner = Tree(self._context, self._planner, attempt.node, *self._hooks)
        try:
            inner.search(attempt.work)
        finally:
            node.bound = max(node.bound, min(inner.bound(), attempt.covered))
        self._lister.note_end(relaxation.is_closed())
        return relaxation.is_closed()
