"""Walks a returned route through the instance file: arcs, windows, resources, memory, cuts.

It reads the file for itself and computes in exact fractions, so it shares nothing with the solvers.
"""

import json
import math
import struct
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise, product
from operator import le
from pathlib import Path
from typing import Any

from spptw.experiment.statuses import SOLVED

Number = Fraction | float
_Arc = dict[str, Any]
_Held = tuple[int, ...]  # each cut's remainder
_Way = tuple[Fraction, tuple[Number, ...], _Held]  # the cost; the time and each resource's use


class RouteFault(Exception):
    """Why a route is not feasible."""


def _exact(value: float) -> Fraction:
    return Fraction(repr(value))


def _is_single(values: set[float]) -> bool:
    fits = all(abs(v) < 1e38 and struct.unpack("f", struct.pack("f", v))[0] == v for v in values)
    return fits and any(round(value, 3) != value for value in values)


class _Axis:
    """Time or a resource, under the problem's rule for rounding error.

    Numbers of at most six decimals are exact. Others add in float64, and bounds give way.
    """

    def __init__(self, uses: set[float], ends: list[set[Any]], start: float) -> None:
        ends = [values - {None} for values in ends]
        self._exact = all(round(value, 6) == value for value in uses.union(*ends))
        self._of_span = 2**-23 if _is_single(uses) else 1e-12
        self._of_size = 2**-23 if any(map(_is_single, ends)) else 1e-14
        self.number: Callable[[float], Number] = _exact if self._exact else float
        self.start, self._from = self.number(start), start

    def allows(self, value: Number, bound: float | None) -> bool:
        if bound is None or self._exact:
            return bound is None or value <= _exact(bound)
        size = max(abs(bound), abs(self._from))
        return value <= bound + (self._of_span * abs(bound - self._from) + self._of_size * size)


class _Cut:
    def __init__(self, data: dict[str, Any]) -> None:
        numerators, nodes = data.get("numerators", 1), data["nodes"]
        if not isinstance(numerators, list):
            numerators = [numerators] * len(nodes)
        self._numerators = dict(zip(nodes, numerators, strict=True))
        self._denominator, self.penalty = data.get("denominator", 2), _exact(data["penalty"])
        memory, arcs = data.get("memory"), data.get("arc_memory")
        self._nodes = None if memory is None else {*memory, *nodes}
        self._arcs = None if arcs is None else set(arcs)

    def after(self, remainder: int, arc: _Arc) -> tuple[int, int]:
        """How often the penalty falls due on an arc, and the remainder then."""
        if self._nodes is not None and arc["head"] not in self._nodes:
            remainder = 0
        if self._arcs is not None and arc["position"] not in self._arcs:
            remainder = 0
        total: int = remainder + self._numerators.get(arc["head"], 0)
        return total // self._denominator, total % self._denominator


class Checker:
    def __init__(self, path: Path) -> None:
        data = json.loads(path.read_bytes())
        self._source, self._target, self._arcs = data["source"], data["target"], data["arcs"]
        self._windows = {node["id"]: (node["earliest"], node["latest"]) for node in data["nodes"]}
        self._between: dict[tuple[Any, Any], list[_Arc]] = defaultdict(list)
        self._cuts = [_Cut(cut) for cut in data.get("cuts") or []]
        for position, arc in enumerate(self._arcs if self._cuts else []):
            arc["position"] = position
        allowed = [arc for arc in self._arcs if arc["cost"] != "inf"]
        for arc in allowed:
            self._between[arc["tail"], arc["head"]].append(arc)
        ends = list(map(set, zip(*self._windows.values(), strict=True)))
        durations = {arc["duration"] for arc in self._arcs}
        self._time = _Axis(durations, ends, self._windows[self._source][0])
        self._names = data.get("resources", [])
        self._limits = {node["id"]: node.get("limit", []) for node in data["nodes"]}
        self._amounts = [
            _Axis(
                {arc["use"][at] for arc in self._arcs},
                [{own[at] for own in self._limits.values()}],
                0,
            )
            for at in range(len(self._names))
        ]
        self._elementary = data.get("elementary", False)
        self._keeps = {node["id"]: set(node["ng"]) for node in data["nodes"] if "ng" in node}
        # Half of the sixth decimal, or less where all costs are tiny.
        self.slack = 4e-7 * min(1.0, max((abs(arc["cost"]) for arc in allowed), default=0))

    def costs(self, path: list[Any], arcs: list[int]) -> tuple[float, float]:
        """The least cost of a feasible walk along `path`, and the most that one could cost.

        They differ where parallel arcs join two stops and `arcs` does not say which was taken.
        """
        for node in path:
            if not isinstance(node, int | float | str) or node not in self._windows:
                raise RouteFault(f"the route names the unknown node {node!r}")
        if (path[0], path[-1]) != (self._source, self._target):
            raise RouteFault(
                f"the route runs from {path[0]!r} to {path[-1]!r}, "
                f"not from {self._source!r} to {self._target!r}"
            )
        if arcs and (
            len(arcs) != len(path) - 1 or not 0 <= min(arcs) <= max(arcs) < len(self._arcs)
        ):
            raise RouteFault("the route's arcs do not fit its path")
        self._check_memory(path)
        start = tuple(axis.start for axis in (self._time, *self._amounts))
        ways: list[_Way] = [(Fraction(), start, (0,) * len(self._cuts))]
        dearest = {ways[0][2]: Fraction()}
        for step, ends in enumerate(pairwise(path)):
            choices = [self._arcs[arcs[step]]] if arcs else self._between.get(ends, [])
            if not choices or (choices[0]["tail"], choices[0]["head"]) != ends:
                raise RouteFault(
                    f"the route uses no arc of the instance from {ends[0]!r} to {ends[1]!r}"
                )
            if choices[0]["cost"] == "inf":
                raise RouteFault(f"the route uses a forbidden arc from {ends[0]!r} to {ends[1]!r}")
            ways = self._extend(ways, choices, ends[1])
            steps = [
                self._pay(cost, held, arc) for held, cost in dearest.items() for arc in choices
            ]
            dearest = {held: cost for cost, held in sorted(steps)}
        return float(ways[0][0]), float(max(dearest.values()))

    def _pay(self, cost: Fraction, held: _Held, arc: _Arc) -> tuple[Fraction, _Held]:
        """The cost and the cuts' remainders after an arc."""
        cost, remainders = cost + _exact(arc["cost"]), []
        for cut, remainder in zip(self._cuts, held, strict=True):
            due, remainder = cut.after(remainder, arc)
            if due:
                cost += cut.penalty
            remainders.append(remainder)
        return cost, tuple(remainders)

    def _check_memory(self, path: list[Any]) -> None:
        if self._elementary or self._keeps:
            remembered = {path[0]}
            for node in path[1:]:
                if node in remembered:
                    raise RouteFault(f"the route enters {node!r} again while it remembers it")
                remembered = {node} | (
                    remembered if self._elementary else remembered & self._keeps[node]
                )

    def _extend(self, ways: list[_Way], choices: list[_Arc], node: Any) -> list[_Way]:
        """The ways to be at the next node that no other beats, cheapest first."""
        opens, closes = self._windows[node]
        arrivals: list[_Way] = []
        for (cost, (time, *used), held), arc in product(ways, choices):
            time = max(self._time.number(opens), time + self._time.number(arc["duration"]))
            used = [
                u + amount.number(arc["use"][at])
                for at, (u, amount) in enumerate(zip(used, self._amounts, strict=True))
            ]
            cost, held = self._pay(cost, held, arc)
            arrivals.append((cost, (time, *used), held))
        bounds = zip([closes, *self._limits[node]], [self._time, *self._amounts], strict=True)
        for at, (bound, axis) in enumerate(bounds):
            least = float(min(state[at] for _, state, _ in arrivals))
            arrivals = [way for way in arrivals if axis.allows(way[1][at], bound)]
            if not arrivals:
                fault = f"at {least:.15g}, after its window closes at {closes}"
                if at:
                    fault = f"with {self._names[at - 1]} {least:.15g}, above its limit of {bound}"
                raise RouteFault(f"the route reaches {node!r} {fault}")
        kept: list[_Way] = []
        for cost, state, held in sorted(arrivals):
            if not any(same == held and all(map(le, other, state)) for _, other, same in kept):
                kept.append((cost, state, held))
        return kept


def is_below(cost: float, other: float, slack: float) -> bool:
    """Whether a cost is less than another by more than rounding explains."""
    return other - cost > slack + 1e-13 * min(abs(cost), abs(other))


def judge(checker: Checker, answer: dict[str, Any]) -> dict[str, Any]:
    """What an answer's own route shows: its `route_cost` if feasible, and any `fault`."""
    if not answer["path"]:
        return {}
    try:
        least, most = checker.costs(answer["path"], answer["arcs"])
    except RouteFault as fault:
        return {"fault": str(fault)}
    claimed = answer["cost"]
    if answer["status"] == "optimal":
        most = least
    if claimed is None:
        fault_found = f"it gives no cost, but a feasible route of cost {least:.15g}"
    elif is_below(claimed, least, checker.slack) or is_below(most, claimed, checker.slack):
        fault_found = f"it claims cost {claimed:.15g}, but its route costs {least:.15g}"
    else:
        return {"route_cost": least}
    return {"route_cost": least, "fault": fault_found}


def judge_repeats(checker: Checker, answers: list[dict[str, Any]]) -> dict[str, Any]:
    """The first answer, or a later repeat's if that one is wrong."""
    judged: list[dict[str, Any]] = [
        answer | judge(checker, answer) | {"slack": checker.slack} for answer in answers
    ]
    for answer in judged:
        answer["route"] = {key: answer.pop(key) for key in ("path", "arcs")}
        if "fault" in answer:
            return answer | {"status": "wrong", "message": answer["fault"][:1000]}
    return agreed(judged, checker.slack)


def agreed(judged: list[dict[str, Any]], slack: float) -> dict[str, Any]:
    """The first of some repeats, marked as wrong if they prove different costs."""
    proven = [answer for answer in judged if answer["status"] in SOLVED]
    costs = [math.inf if answer["cost"] is None else answer["cost"] for answer in proven]
    if costs and min(costs) < math.inf and is_below(min(costs), max(costs), slack):
        message = f"repeats of the solve gave the costs {min(costs):.15g} and {max(costs):.15g}"
        return judged[0] | {"status": "wrong", "message": message}
    return judged[0]
