"""What a step means under an instance's extensions, as docs/guides/extensions.md states it.

It never asks `dominates`, which may be the very mistake that an answer rests on.
"""

import copy
import math
import warnings
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from threading import RLock
from typing import Any, NamedTuple

import numpy as np

from spptw.errors import EndlessError
from spptw.verify.faults import CheckError, RouteFault, raised
from spptw.verify.interpreting import Attributes, Interpreter, numbers
from spptw.verify.problem import Problem
from spptw.verify.rounding import Tolerance, exact, plus, rounded_sum, without_noise

States = tuple[bytes, ...]  # each extension's floats, so that equal states can be told
_MOST_ROUNDS = 10_000
_RAISABLE = ("cost", "duration", "earliest")
_FILTERING = RLock()  # two threads at once would leave all warnings ignored for good


@dataclass(slots=True)
class _Step:
    arc: int
    tail: int
    head: int
    left: float
    arrival: float
    time: float
    latest: float
    cost: float
    duration: float
    earliest: float


class _Reply(NamedTuple):
    """`values` are the step's cost, duration and earliest, and none is below the arc's own."""

    name: str
    allowed: bool
    state: bytes
    values: tuple[float, ...]
    mistake: str


class Taken(NamedTuple):
    """A step, at its head. `time` is after any wait, and `added` is the extensions' cost."""

    states: States
    arrival: Decimal
    time: Decimal
    added: Decimal
    delaying: list[str]


class _Rule:
    """One extension, started on a copy."""

    def __init__(self, extension: Any, name: str, instance: Any) -> None:
        self.name = name
        try:
            started = copy.deepcopy(extension)
            self.start = np.array(started.start(instance), float).tobytes()
        except Exception as error:
            raise CheckError(f"{name}.start raised {raised(error)}") from error
        plain = Interpreter().plain
        self._methods = {key: plain(getattr(type(started), key)) for key in ("extend", "may_end")}
        self._data = Attributes(started)

    def _ask(self, method: str, *arguments: Any) -> tuple[bool, str]:
        """The answer, and any mistake."""
        try:
            with _FILTERING, warnings.catch_warnings(action="ignore"):  # compiled code gives none
                answer = self._methods[method](self._data, *arguments)
        except Exception as error:
            return False, f"{self.name}.{method} raised {raised(error)}"
        if not isinstance(answer, bool | np.bool_):
            return False, f"{self.name}.{method} returned {answer!r:.40}, not True or False"
        return bool(answer), ""

    def extend(self, state: bytes, step: _Step) -> _Reply:
        own = [getattr(step, field) for field in _RAISABLE]
        changed = numbers(np.frombuffer(state), writable=True)
        allowed, mistake = self._ask("extend", changed, step)
        values = []
        for field, least in zip(_RAISABLE, own, strict=True):
            value = getattr(step, field)
            is_kept = isinstance(value, int | float | np.integer | np.floating) and value >= least
            if allowed and not is_kept:
                mistake = f"{self.name}.extend lowered step.{field} from {least:.15g} to {value}"
            values.append(
                without_noise(float(value), least) if is_kept and value > least else least
            )
        return _Reply(self.name, allowed, changed.tobytes(), tuple(map(max, values, own)), mistake)

    def may_end(self, state: bytes) -> bool:
        allowed, mistake = self._ask("may_end", numbers(np.frombuffer(state)))
        if mistake:
            raise CheckError(mistake)
        return allowed


class Extensions:
    """Those of one problem. A mistake in their code raises a `CheckError`."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._time = problem, problem.amounts[0]
        self._tolerance = Tolerance(self._time, self._time.least[problem.source])
        instance, given = problem.extended, problem.extended.extensions
        with suppress(EndlessError):  # `start` may solve what it is given, as for a bound
            instance = instance.replace(extensions=())
        kinds = [type(extension).__name__ for extension in given]
        self._rules = [
            _Rule(extension, kind + f"[{at}]" * (kinds.count(kind) > 1), instance)
            for at, (extension, kind) in enumerate(zip(given, kinds, strict=True))
        ]
        self.start: States = tuple(rule.start for rule in self._rules)

    def step(self, states: States, left: Decimal, arc: int, stop: str) -> Taken:
        """After a delay, all take the step again, and only their last replies count."""
        tail, head = self._problem.tail.item(arc), self._problem.head.item(arc)
        own = (self._problem.cost.item(arc), self._time.use.item(arc), self._time.least.item(head))
        latest = self._tolerance.widened(self._time.most.item(head))
        arrival = rounded_sum(left, exact(own[1]))
        time = max(arrival, exact(own[2]))
        delaying: list[str] = []
        for _ in range(_MOST_ROUNDS):
            seen = (arc, tail, head, float(left), float(arrival), float(time), latest, *own)
            pairs = zip(self._rules, states, strict=True)
            replies = [rule.extend(state, _Step(*seen)) for rule, state in pairs]
            costs, durations, openings = zip(*(reply.values for reply in replies), strict=True)
            delayed = rounded_sum(left, _total(own[1], durations))
            opens = exact(max(openings))
            if delayed <= arrival and opens <= time:
                break
            delaying += [
                r.name for r in replies if r.values[1:] > own[1:] and r.name not in delaying
            ]
            arrival, time = max(arrival, delayed), max(time, delayed, opens)
            if time == math.inf:
                raise RouteFault(f"never reaches {stop}, for a delay by {', '.join(delaying)}")
        else:
            raise CheckError(f"{', '.join(delaying)} delayed the step to {stop} without end")
        for reply in replies:
            if reply.mistake:
                raise CheckError(f"on the step to {stop}, {reply.mistake}")
        for reply in replies:
            if not reply.allowed or reply.values[0] == math.inf:
                raise RouteFault(f"is forbidden by {reply.name} on its step to {stop}")
        added = plus(_total(own[0], costs), exact(-own[0]))
        states = tuple(reply.state for reply in replies)
        return Taken(states, arrival, self._tolerance.settled(time), added, delaying)

    def check_end(self, states: States, stop: str) -> None:
        for rule, state in zip(self._rules, states, strict=True):
            if not rule.may_end(state):
                raise RouteFault(f"ends at {stop} in a state that {rule.name} does not accept")


def _total(own: float, values: tuple[float, ...]) -> Decimal:
    """An arc's own value, plus what each extension has added to it."""
    total, *others = [exact(value) for value in values if value > own] or [exact(own)]
    for value in others:
        total = rounded_sum(total, rounded_sum(value, exact(-own)))
    return total
