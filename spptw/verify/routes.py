"""The one walk along a route: its arcs, windows, resources, memory and cuts, in exact numbers."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import pairwise, product
from operator import le
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spptw.errors import shown
from spptw.verify.problem import Problem
from spptw.verify.rounding import Tolerance, exact, plus

_Remainders = tuple[tuple[int, int], ...]  # each cut that has one, and its remainder


class RouteFault(ValueError):
    """Why a route is not feasible, in words that can follow "the route"."""


class Label(NamedTuple):
    """A route so far. `used` has the time, after any wait, and then the resources."""

    cost: Decimal
    used: tuple[Decimal, ...]
    remainders: _Remainders


class Checker:
    """A walk takes time in proportion to its stops. What it needs of the graph is made once."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._tolerances: dict[int, Tolerance] = {}
        self._cuts_at: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._memories: list[tuple[set[int] | None, set[int] | None]] = []
        for at, cut in enumerate(problem.cuts):
            numerators = np.broadcast_to(cut.numerators, len(cut.nodes)).tolist()
            for node, numerator in zip(cut.nodes, numerators, strict=True):
                self._cuts_at[node].append((at, numerator))
            nodes = None if cut.memory is None else {*cut.memory, *cut.nodes}
            self._memories.append((nodes, None if cut.arc_memory is None else set(cut.arc_memory)))
        at_source = tuple(exact(amount.least[problem.source]) for amount in problem.amounts)
        self._start = Label(Decimal(0), at_source, ())

    def walk(self, arcs: Sequence[int]) -> list[Label]:
        """The label at each stop. Raise a `RouteFault` unless the route is feasible."""
        self.check_allowed(arcs)
        labels = [self._start]
        for arc in arcs:
            labels.append(self._extend(labels[-1], arc))
        return labels

    def check_allowed(self, arcs: Sequence[int]) -> None:
        """What needs no sums: the arcs make a route, are not forbidden, and keep to the memory."""
        problem, taken = self.problem, list(arcs)
        path = [problem.source, *problem.head[taken].tolist()]
        if problem.tail[taken].tolist() != path[:-1]:
            raise RouteFault("has a gap, or does not leave the source")
        if path[-1] != problem.target:
            raise RouteFault(f"does not end at the target {self._name(problem.target)}")
        for ends, cost in zip(pairwise(path), problem.cost[taken].tolist(), strict=True):
            if cost == math.inf:
                raise RouteFault(f"uses a forbidden arc {self._from_to(*ends)}")
        self._check_memory(path)

    def between(self, tail: int, head: int) -> list[int]:
        """The arcs from one node to another that are not forbidden. There must be one."""
        keys, order = self._by_ends
        key = tail * len(self.problem.names) + head
        arcs = order[keys.searchsorted(key) : keys.searchsorted(key, "right")].tolist()
        if allowed := [arc for arc in arcs if self.problem.cost[arc] < math.inf]:
            return allowed
        raise RouteFault(f"uses no arc of the instance {self._from_to(tail, head)}")

    def costs(self, path: Sequence[Any], arcs: Sequence[int]) -> tuple[float, float]:
        """The least cost of a feasible walk along these named nodes, and the most of any walk.

        They differ where parallel arcs join two stops and `arcs` does not say which was taken.
        """
        nodes = self.positions(path)
        if not arcs:
            return self._costs_along(nodes)
        if len(arcs) != len(path) - 1 or not 0 <= min(arcs) <= max(arcs) < len(self.problem.tail):
            raise RouteFault("has arcs that do not fit its path")
        for arc, ends in zip(arcs, pairwise(nodes), strict=True):
            if (self.problem.tail[arc], self.problem.head[arc]) != ends:
                raise RouteFault(f"uses no arc of the instance {self._from_to(*ends)}")
        cost = float(self.walk(arcs)[-1].cost)
        return cost, cost

    def positions(self, path: Sequence[Any]) -> list[int]:
        """Of a route's named nodes."""
        for name in path:
            if not isinstance(name, int | float | str) or name not in self._places:
                raise RouteFault(f"names the unknown node {name!r}")
        nodes = [self._places[name] for name in path]
        ends = self.problem.source, self.problem.target
        if (nodes[0], nodes[-1]) != ends:
            raise RouteFault(
                f"runs {self._from_to(nodes[0], nodes[-1])}, not {self._from_to(*ends)}"
            )
        return nodes

    def _costs_along(self, nodes: list[int]) -> tuple[float, float]:
        self._check_memory(nodes)
        front = [self._start]
        dearest: dict[_Remainders, Decimal] = {(): Decimal(0)}
        for ends in pairwise(nodes):
            arcs = self.between(*ends)
            front = self._next_front(front, arcs)
            paid = [self._pay(cost, held, arc) for held, cost in dearest.items() for arc in arcs]
            dearest = {held: cost for cost, held in sorted(paid)}
        return float(front[0].cost), float(max(dearest.values()))

    def _next_front(self, front: Iterable[Label], arcs: list[int]) -> list[Label]:
        """The labels after any of these arcs that no other dominates, cheapest first."""
        labels, faults = [], []
        for label, arc in product(front, arcs):
            try:
                labels.append(self._extend(label, arc))
            except RouteFault as fault:
                faults.append(fault)
        if not labels:
            raise faults[0]
        kept: list[Label] = []
        for label in sorted(labels):
            alike = (other for other in kept if other.remainders == label.remainders)
            if not any(all(map(le, other.used, label.used)) for other in alike):
                kept.append(label)
        return kept

    def _extend(self, label: Label, arc: int) -> Label:
        head, used = self.problem.head.item(arc), []
        for at, (_, use, least, most) in enumerate(self.problem.amounts):
            value = max(plus(label.used[at], exact(use.item(arc))), exact(least.item(head)))
            if value > exact(most.item(head)):
                self._check_excess(at, value, head)
            used.append(value)
        cost, remainders = self._pay(label.cost, label.remainders, arc)
        return Label(cost, tuple(used), remainders)

    def _check_excess(self, at: int, value: Decimal, node: int) -> None:
        amount = self.problem.amounts[at]
        if at not in self._tolerances:
            self._tolerances[at] = Tolerance(amount, amount.least[self.problem.source])
        if self._tolerances[at].allows(value, amount.most[node]):
            return
        reached, limit = _spelled(value), _spelled(exact(amount.most[node]))
        fault = f"with {amount.name} {reached}, above its limit of {limit}"
        if at == 0:
            fault = f"at {reached}, after its window closes at {limit}"
        raise RouteFault(f"reaches {self._name(node)} {fault}")

    def _pay(self, cost: Decimal, held: _Remainders, arc: int) -> tuple[Decimal, _Remainders]:
        """The cost and the remainders after an arc."""
        cost = plus(cost, exact(self.problem.cost.item(arc)))
        if not self._memories:
            return cost, ()
        head, remainders = self.problem.head.item(arc), {}
        for at, remainder in held:
            nodes, arcs = self._memories[at]
            if (nodes is None or head in nodes) and (arcs is None or arc in arcs):
                remainders[at] = remainder
        for at, numerator in self._cuts_at[head]:
            cut = self.problem.cuts[at]
            due, remainders[at] = divmod(remainders.get(at, 0) + numerator, cut.denominator)
            if due:
                cost = plus(cost, exact(cut.penalty))
        return cost, tuple(sorted(item for item in remainders.items() if item[1]))

    def _check_memory(self, path: list[int]) -> None:
        ng, remembered = self.problem.ng, set[int]()
        if (ng is None and not self.problem.elementary) or len(set(path)) == len(path):
            return
        for node in path:
            if node in remembered:
                raise RouteFault(f"enters {self._name(node)} again while it remembers it")
            if ng is not None:
                remembered.intersection_update(ng[node])
            remembered.add(node)

    @cached_property
    def _by_ends(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """A key for each pair of ends, rising, and the arcs in that order."""
        keys = self.problem.tail * len(self.problem.names) + self.problem.head
        order = np.argsort(keys, kind="stable")
        return keys[order], order

    @cached_property
    def _places(self) -> dict[Any, int]:
        return {name: at for at, name in enumerate(self.problem.names)}

    def _name(self, node: int) -> str:
        return shown(self.problem.names[node])

    def _from_to(self, tail: int, head: int) -> str:
        return f"from {self._name(tail)} to {self._name(head)}"


def _spelled(value: Decimal) -> str:
    return repr(float(value)).removesuffix(".0")
