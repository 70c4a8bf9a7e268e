"""The one walk along a route: its arcs, windows, resources, memory, cuts and extensions."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import accumulate, pairwise, product
from operator import le
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spptw.errors import shown
from spptw.verify.faults import CheckError, RouteFault
from spptw.verify.problem import Problem
from spptw.verify.rounding import Tolerance, exact, plus

if TYPE_CHECKING:
    from spptw.verify.extensions import Extensions

MOST_LABELS = 100_000  # in a search for the parallel arcs that a path has taken
_Remainders = tuple[tuple[int, int], ...]  # each cut that has one, and its remainder


class Label(NamedTuple):
    """A route so far. `used` has the time, after any wait, and then the resources."""

    cost: Decimal
    used: tuple[Decimal, ...]
    remainders: _Remainders
    states: tuple[bytes, ...] = ()
    delaying: tuple[str, ...] = ()  # the extensions that have delayed it, for a message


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

    @cached_property
    def _extensions(self) -> "Extensions | None":
        if self.problem.extended is None:
            return None
        from spptw.verify.extensions import Extensions  # loads Numba

        return Extensions(self.problem)

    @cached_property
    def _start(self) -> Label:
        problem = self.problem
        used = tuple(exact(amount.least[problem.source]) for amount in problem.amounts)
        return Label(Decimal(0), used, (), self._extensions.start if self._extensions else ())

    def walk(self, arcs: Sequence[int]) -> list[Label]:
        """The label at each stop. Raise a `RouteFault` unless the route is feasible.

        A mistake in an extension's code raises a `CheckError`.
        """
        self.check_allowed(arcs)
        labels = [self._start]
        for arc in arcs:
            labels.append(self._extend(labels[-1], arc))
        self._check_end(labels[-1])
        return labels

    def arrival(self, label: Label, arc: int) -> Decimal:
        """At the head of a feasible step: after the extensions' delays, and before any wait."""
        if self._extensions:
            return self._extensions.step(label.states, label.used[0], arc, "").arrival
        return plus(label.used[0], exact(self.problem.amounts[0].use[arc]))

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

    def costs(
        self, path: Sequence[Any], arcs: Sequence[int], enough: float = math.inf
    ) -> tuple[float, float]:
        """The least cost of a feasible walk along these named nodes, and the most of any walk.

        They differ where parallel arcs join two stops and `arcs` does not say which was taken.
        With extensions, the second is that of the first feasible walk that costs `enough`, if any.
        """
        nodes = self.positions(path)
        if not arcs and self._extensions:
            return self._extended_costs_along(nodes, enough)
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

    def _extended_costs_along(self, nodes: list[int], enough: float) -> tuple[float, float]:
        self._check_memory(nodes)
        choices = [self.between(*ends) for ends in pairwise(nodes)]
        least = most = next(self._feasible_costs(choices, every=False))
        if least < enough:
            for most in self._feasible_costs(choices, every=True):
                if most >= enough:
                    break
        return least, most

    def _feasible_costs(self, choices: list[list[int]], every: bool) -> Iterator[float]:
        """Those of the walks that take one arc of each choice, rising: the least, or `every` one.

        An earlier or emptier label may be the worse one to an extension, so none dominates another.
        But extensions and cuts only add to a cost, which lets the search take the best label first.
        """
        cheapest = [exact(self.problem.cost[arcs].min()) for arcs in reversed(choices)]
        rest = list(accumulate(cheapest, plus, initial=Decimal(0)))
        waiting = [(rest[-1], len(choices), self._start)]  # by bound, and then by the steps left
        seen: set[Any] = set()
        furthest: tuple[int, RouteFault] | None = None
        found = False
        while waiting:
            _, steps, label = heapq.heappop(waiting)
            if (key := (steps, label if every else label[1:])) in seen:
                continue
            seen.add(key)
            if len(seen) > MOST_LABELS + len(choices):
                raise CheckError("its path has too many choices of parallel arcs; give its arcs")
            for arc in choices[-steps] if steps else [None]:
                try:
                    if arc is None:
                        self._check_end(label)
                        found = True
                        yield float(label.cost)
                    else:
                        after = self._extend(label, arc)
                        heapq.heappush(
                            waiting, (plus(after.cost, rest[steps - 1]), steps - 1, after)
                        )
                except RouteFault as fault:
                    if furthest is None or steps < furthest[0]:
                        furthest = steps, fault
        if furthest and not found:
            raise furthest[1]

    def _check_end(self, label: Label) -> None:
        if self._extensions:
            self._extensions.check_end(label.states, self._name(self.problem.target))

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
        for at, (_, use, least, _) in enumerate(self.problem.amounts):
            used.append(max(plus(label.used[at], exact(use.item(arc))), exact(least.item(head))))
        cost, remainders = self._pay(label.cost, label.remainders, arc)
        states, delaying = label.states, label.delaying
        if self._extensions:
            # A step that fails by itself is at fault, whatever an extension would make of it.
            self._check_limits(used, head, delaying)
            taken = self._extensions.step(states, label.used[0], arc, self._name(head))
            states, _, used[0], added, names = taken
            cost, delaying = plus(cost, added), tuple(sorted({*delaying, *names}))
        self._check_limits(used, head, delaying)
        return Label(cost, tuple(used), remainders, states, delaying)

    def _check_limits(self, used: list[Decimal], node: int, delaying: Sequence[str]) -> None:
        for at, amount in enumerate(self.problem.amounts):
            if used[at] > exact(amount.most.item(node)):
                self._check_excess(at, used[at], node, delaying)

    def _check_excess(self, at: int, value: Decimal, node: int, delaying: Sequence[str]) -> None:
        amount = self.problem.amounts[at]
        if at not in self._tolerances:
            self._tolerances[at] = Tolerance(amount, amount.least[self.problem.source])
        if self._tolerances[at].allows(value, amount.most[node]):
            return
        reached, limit = _spelled(value), _spelled(exact(amount.most[node]))
        fault = f"with {amount.name} {reached}, above its limit of {limit}"
        if at == 0:
            fault = f"at {reached}, after its window closes at {limit}"
            fault += f", for a delay by {', '.join(delaying)}" if delaying else ""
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
