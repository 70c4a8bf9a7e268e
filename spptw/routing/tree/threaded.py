"""A search tree whose open nodes are solved side by side, where there are threads for that."""

import sys
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from spptw.routing.crew import Piece, abandon, first_to_end
from spptw.routing.run import Node
from spptw.routing.tree.nodes import Tree


class _Running(NamedTuple):
    node: Node
    own: Node  # the copy that the thread changes
    fork: Tree
    piece: Piece[list[Node]]


class ThreadedTree(Tree):
    _forks: Sequence[Tree] = ()  # each solves nodes in one thread

    def _advance(self) -> None:
        if len(self._open) > 1 and self._context.pricing_threads > 1:
            self._search_side_by_side()
        else:
            super()._advance()

    def _search_side_by_side(self) -> None:
        """Until one node is left. A thread hears of the others' plans when it takes a new node."""
        self._planner.collect()
        idle = list(self._forks) or [self._fork(at) for at in range(self._budget.crew.threads)]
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

    def _fork(self, number: int) -> Tree:
        fork = copy(self)
        fork._context = context = self._context.fork()
        fork._budget, fork._lister = context.budget, self._lister.fork(context)
        fork._planner = self._planner.fork(context, number)
        fork._hooks = fork._planner.catch_up, lambda _: None
        return fork

    def _start(self, fork: Tree, node: Node) -> _Running:
        fork._context.learn_from(self._context)
        fork._budget.work, fork._until, own = self._budget.work, self._until, replace(node)
        return _Running(node, own, fork, self._budget.crew.start(partial(fork._solve, own)))
