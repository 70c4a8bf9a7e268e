"""A log of what a pricer claimed during column generation, and the checks of those claims.

The walk along the columns reads only an instance's public arrays, and shares no code with the
solvers. It takes all columns one step at a time, since a run has tens of thousands.
"""

import hashlib
from collections.abc import Callable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spptw.kernels.arrays import Floats, Ints
from spptw.model.instance import Instance
from spptw.routing.pricers import TOLERANCE, Priced, WrongAnswer
from spptw.solver import solve

_HALF_A_DECIMAL = 4e-7  # of the sixth
_CALLS_AT_ONCE = 500


class Call(NamedTuple):
    """One pricing problem and its answer. Its arcs cost `weight` times their distance, less the
    dual of their tail; the weight is 0 while only the size of the fleet is at stake."""

    weight: float
    duals: Floats
    bound: float | None
    costs: Floats
    lengths: Ints
    arcs: NDArray[np.int32]  # of all routes, one after another


class Log:
    """`decisive` is the call on whose exactness the run's bound, or its infeasibility, rests."""

    def __init__(self) -> None:
        self.calls: list[Call] = []
        self.counters: dict[str, float] = {}
        self.decisive: int | None = None
        self._checked = 0

    def add(self, weight: float, duals: Floats, priced: Priced) -> None:
        costs = np.array([route.cost for route in priced.routes], float)
        lengths = np.array([len(route.arcs) for route in priced.routes], np.int64)
        arcs = np.fromiter(chain.from_iterable(route.arcs for route in priced.routes), np.int32)
        self.calls.append(Call(weight, duals, priced.bound, costs, lengths, arcs))
        for name, count in priced.counters.items():
            self.counters[name] = self.counters.get(name, 0) + count

    def rests_on_the_last_call(self) -> None:
        self.decisive = len(self.calls) - 1

    def fingerprint(self) -> str:
        found = hashlib.sha256()
        for call in self.calls:
            found.update(call.costs.tobytes() + call.lengths.tobytes() + call.arcs.tobytes())
        return found.hexdigest()[:20]

    def check_columns(self, graph: Instance) -> None:
        """Raise a `WrongAnswer` for a route that is infeasible, or has another reduced cost."""
        while calls := self.calls[self._checked : self._checked + _CALLS_AT_ONCE]:
            if any(len(call.costs) for call in calls):
                _Columns(graph, calls, self._checked + 1).check()
            self._checked += len(calls)

    def confirm_bound(self, graph: Instance, seconds: float | None) -> bool:
        """Price the decisive duals again, with "fast". Return whether that ended in time.

        Raise a `WrongAnswer` if it finds a route that the pricer claimed not to exist.
        """
        if self.decisive is None:
            return True
        call = self.calls[self.decisive]
        assert call.bound is not None
        reduced = call.weight * graph.cost - call.duals[graph.tail]
        if _has_six_decimals(graph.cost):
            reduced = reduced.round(6)
        claimed = min(call.bound, 0.0)
        instance = graph.with_costs(reduced)
        result = solve(instance, below=claimed - 2 * TOLERANCE, exact=False, time_limit=seconds)
        for route in result.routes:
            raise WrongAnswer(
                f"the bound is not proven: in round {self.decisive + 1} it claims that no route's "
                f"reduced cost is below {claimed:.9g}, but {_spelled(route.path)} has "
                f"{route.cost:.9g}"
            )
        return result.status == "optimal"


class _Columns:
    """The routes of several calls, longest first, so that those still on their way are a prefix."""

    def __init__(self, graph: Instance, calls: list[Call], first_round: int) -> None:
        self._graph, self._calls, self._first_round = graph, calls, first_round
        self._arcs = np.concatenate([call.arcs for call in calls])
        lengths = np.concatenate([call.lengths for call in calls])
        order = np.argsort(-lengths, kind="stable")
        self._lengths, self._starts = lengths[order], (lengths.cumsum() - lengths)[order]
        self._claimed = np.concatenate([call.costs for call in calls])[order]
        self._call = np.arange(len(calls)).repeat([len(call.costs) for call in calls])[order]

    def _refuse(self, bad: Any, fault: Callable[[int], str]) -> None:
        """Of the routes that are `bad`, name the one of the earliest round."""
        if bad.any():
            at = int(min(np.flatnonzero(bad), key=self._call.__getitem__))
            arcs = self._arcs[self._starts[at] :][: self._lengths[at]]
            path = _spelled([self._graph.tail[arcs[0]], *self._graph.head[arcs]])
            raise WrongAnswer(
                f"in round {self._first_round + self._call[at]}, the route {path} {fault(at)}"
            )

    def check(self) -> None:
        graph, count = self._graph, len(self._lengths)
        duals = np.stack([call.duals for call in self._calls])
        weight = np.array([call.weight for call in self._calls])[self._call]
        amounts = [_Amount("time", graph.duration, graph.earliest, graph.latest, count)]
        for resource in graph.resources:
            zero = np.zeros(len(graph.ids))
            amounts.append(_Amount(resource.name, resource.use, zero, resource.limit, count))
        memory = _Memory(graph, count)
        node, cost, size = np.full(count, graph.source), np.zeros(count), np.zeros(count)
        for step in range(self._lengths[0]):
            moving = slice(np.count_nonzero(self._lengths > step))
            arc = self._arcs[self._starts[moving] + step]
            tail, head = graph.tail[arc], graph.head[arc]
            self._refuse(tail != node[moving], lambda _: "has a gap, or does not leave the source")
            node[moving] = head
            for amount in amounts:
                self._refuse(amount.exceeded(arc, head), amount.fault(node))
            self._refuse(
                memory.forbids(head), lambda at: f"enters {node[at]} again while it remembers it"
            )
            distance, dual = weight[moving] * graph.cost[arc], duals[self._call[moving], tail]
            cost[moving] += distance - dual
            size[moving] += abs(distance) + abs(dual)
        self._refuse(node != graph.target, lambda _: f"does not end at the target {graph.target}")
        self._refuse(
            abs(cost - self._claimed) > _HALF_A_DECIMAL + 1e-13 * size,
            lambda at: f"has the reduced cost {cost[at]:.12g}, not {self._claimed[at]:.12g}",
        )


class _Amount:
    """Time or a resource, for each route."""

    def __init__(self, name: str, use: Floats, least: Floats, most: Floats, count: int) -> None:
        self._name, self._use, self._least, self._most = name, use, least, most
        self._value = np.full(count, least[0])
        parts = [use, np.concatenate([least, most[np.isfinite(most)]])]
        size, inexact = abs(parts[1]).max(), [p for p in parts if not _has_six_decimals(p)]
        # The problem's rule for rounding: decimals are exact, and other limits give way.
        if not inexact:
            self._slack = _HALF_A_DECIMAL + 1e-14 * size
        elif any((part.astype(np.float32) == part).all() for part in parts):
            self._slack = 2**-21 * size
        else:
            self._slack = 4e-12 * size

    def exceeded(self, arc: Ints, head: Ints) -> Any:
        value = self._value[: len(arc)]
        value[:] = np.maximum(value + self._use[arc], self._least[head])
        return value > self._most[head] + self._slack

    def fault(self, node: Ints) -> Callable[[int], str]:
        return lambda at: (
            f"reaches {node[at]} with {self._name} {self._value[at]:.12g}, above its limit of "
            f"{self._most[node[at]]:.12g}"
        )


class _Memory:
    """The nodes that each route remembers, as bits."""

    def __init__(self, graph: Instance, count: int) -> None:
        nodes = len(graph.ids)
        keeps = np.full((nodes, nodes), graph.elementary)
        for node, kept in enumerate(graph.ng or ()):
            keeps[node, list(kept)] = True
        self._keeps = np.packbits(keeps, axis=1)
        self._own = np.packbits(np.eye(nodes, dtype=bool), axis=1)
        self._sets = self._own[np.full(count, graph.source)]
        self._has_any = graph.elementary or graph.ng is not None

    def forbids(self, head: Ints) -> Any:
        if not self._has_any:
            return np.zeros(0, bool)
        sets, own = self._sets[: len(head)], self._own[head]
        remembered = (sets & own).any(axis=1)
        sets[:] = sets & self._keeps[head] | own
        return remembered


def _has_six_decimals(values: Floats) -> bool:
    return bool((values.round(6) == values).all())


def _spelled(path: list[Any]) -> str:
    return " -> ".join(map(str, path if len(path) <= 40 else [*path[:39], "..."]))
