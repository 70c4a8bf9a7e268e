"""Extensions as a search sees them: a row of numbers in each label, and functions to call.

Each extension is compiled on its own, and a search calls it through its address. So one compiled
search serves all extensions in any combination. Searches count in the kernels' units and
extensions in the user's.

A fault in an extension cannot be raised from here. It is written down, and counts as a "no", until
`check` raises it when the kernel next returns.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from spptw.graph.network import Network
from spptw.graph.units import OF_SIZE, OF_SPAN, Unit
from spptw.kernels.arrays import Floats, Records
from spptw.kernels.jit import row, step, wide

EXTEND, DOMINATES, MAY_END = range(3)
NO, YES, RAISED, LOWERED, ENDLESS = range(5)  # a function returns one of the first three
MOST_ROUNDS = 10_000
LESS, EQUAL, GREATER, ANY = 1, 2, 4, 7  # sets of relations, as bits

STEP = np.dtype(
    [(name, "i8") for name in ("arc", "tail", "head")]
    + [
        (name, "f8")
        for name in ("left", "arrival", "time", "latest", "cost", "duration", "earliest")
    ]
)
# An extension's state is `size` numbers from `offset` in a label's row.
ENTRY = np.dtype([(name, "i8") for name in ("function", "data", "offset", "size")])
FAULT = np.dtype([(name, "i8") for name in ("kind", "extension", "method")])
_Raisable = tuple[float, float, float]  # a step's cost, duration and earliest


class Extensions(NamedTuple):
    """What the kernels of one search call extensions with. They write to the last three."""

    entries: Records
    start: Floats
    time_scale: float
    cost_scale: float
    whole_times: bool  # whether the instance's own are
    reads_the_clock: bool
    waives: bool
    leaves: float  # the time at the source
    steps: Records  # the step being taken, and that of the fault
    fault: Records
    evidence: Floats  # the two rows of states at the fault


class Order(NamedTuple):
    """What is known of the extensions' dominance without calling them."""

    cells: tuple[int, ...]  # the relations that each cell of a state may have to a dominated one's
    always: bool  # every state dominates every other


class Extended(NamedTuple):
    """The extensions of one solve. `explain` turns a fault into an error."""

    entries: Records
    start: Floats
    units: tuple[Unit, Unit]  # of time and cost
    reads_the_clock: bool  # whether any of them does, or delays a step
    explain: Callable[[Extensions], Exception]
    order: Callable[[], Order]
    waives: bool = False  # whether the finite costs that they add are left out

    def fresh(self, network: Network) -> Extensions:
        of_time, of_cost = (float(unit.scale) for unit in self.units)
        return Extensions(
            self.entries,
            self.start,
            of_time,
            of_cost,
            whole_times=self.units[0].exact,
            reads_the_clock=self.reads_the_clock,
            waives=self.waives,
            leaves=float(network.earliest[network.source]),
            steps=np.zeros(2, STEP),
            fault=np.zeros(1, FAULT),
            evidence=np.zeros((2, len(self.start))),
        )

    def check(self, extensions: Extensions) -> None:
        if extensions.fault["kind"][0]:
            raise self.explain(extensions)


NOT_EXTENDED = Extended(
    np.zeros(0, ENTRY),
    np.zeros(0),
    (Unit(1.0, False),) * 2,
    reads_the_clock=False,
    explain=lambda _: AssertionError(),
    order=lambda: Order((), always=True),
)


def _call_address(_: Any, function: Any, a: Any, b: Any, c: Any, d: Any, e: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = ir.IntType(64)
        kind = ir.FunctionType(whole, [whole] * 5).as_pointer()
        return builder.call(builder.inttoptr(values[0], kind), values[1:])

    return numba.int64(*[numba.int64] * 6), emit


_call: Callable[..., int] = intrinsic(_call_address)


@step
def _address(states: Floats, at: int) -> int:
    return wide(states.ctypes.data) + 8 * at * int(states.shape[1])


@step
def _note(
    extensions: Extensions, fault: tuple[int, int, int], states: Floats, one: int, other: int
) -> None:
    first = extensions.fault[0]
    if not first.kind:
        first.kind, first.extension, first.method = fault
        extensions.steps[1] = extensions.steps[0]
        for cell in range(states.shape[1]):
            extensions.evidence[0, cell] = states[one, cell]
            extensions.evidence[1, cell] = states[other, cell]


@step
def all_agree(extensions: Extensions, method: int, states: Floats, one: int, other: int) -> bool:
    """Whether each extension says that row `one` DOMINATES row `other`, or that it MAY_END."""
    for at in range(len(extensions.entries)):
        entry = extensions.entries[at]
        first, second = _address(states, one), _address(states, other)
        shift = 8 * entry.offset
        answer = _call(
            entry.function, method, entry.data, entry.size, first + shift, second + shift
        )
        if answer != YES:
            if answer == RAISED:
                _note(extensions, (RAISED, at, method), states, one, other)
            return False
    return True


@step
def tidy(value: float, size: float, scale: float) -> float:
    """Without the rounding noise of numbers of this size, if it is then a decimal of six places.

    `scale` is that of the value's unit.
    """
    if value == np.rint(value):
        return value
    grid = 1e6 / scale
    near: float = np.rint(value * grid) / grid
    return near if abs(near - value) <= 2e-15 * max(abs(value), abs(size)) else value


@step
def _in_time(extensions: Extensions, time: float) -> float:
    """Whole deadlines have no tolerance, so a time that rounding put just past one goes back."""
    whole: float = np.floor(time)
    if whole == time or not extensions.whole_times:
        return time
    span, size = abs(whole - extensions.leaves), max(abs(whole), abs(extensions.leaves))
    return whole if time - whole <= OF_SPAN * span + OF_SIZE * size else time


@step
def _for_user(value: float, scale: float) -> float:
    return value / scale if value == np.rint(value) else tidy(value / scale, 0.0, 1.0)


@step
def _show_times(extensions: Extensions, left: float, arrival: float, time: float) -> None:
    taken, scale = extensions.steps[0], extensions.time_scale
    taken.left = _for_user(left, scale)
    taken.arrival = _for_user(arrival, scale)
    taken.time = _for_user(time, scale)


@step
def _raised(total: float, given: float, own: float, scale: float) -> float:
    """`total`, plus what an extension has added to a field that held the arc's `own` value."""
    if not given > own / scale:
        return total
    raised = max(tidy(given * scale, own, scale), own)
    return (
        raised if total == own else tidy(total + (raised - own), max(abs(total), abs(own)), scale)
    )


@step
def _ask(
    extensions: Extensions, at: int, states: Floats, rows: tuple[int, int], given: _Raisable
) -> int:
    """Let one extension take the step, from the arc's `given` values, and return its answer."""
    entry, taken = row(extensions.entries, at), extensions.steps[0]
    taken.cost, taken.duration, taken.earliest = given
    old, new = np.uint64(rows[0]), np.uint64(rows[1])
    for cell in range(entry.offset, entry.offset + entry.size):
        states[new, np.uint64(cell)] = states[old, np.uint64(cell)]
    state, where = _address(states, rows[1]) + 8 * entry.offset, wide(extensions.steps.ctypes.data)
    return _call(entry.function, EXTEND, entry.data, entry.size, state, where)


@step
def _ask_all(
    extensions: Extensions, states: Floats, rows: tuple[int, int], own: _Raisable
) -> tuple[_Raisable, int, int, int]:
    """Let each extension take the step from the arc's `own` values, and sum what they add.

    Also return the worst answer, the first extension that gave it, and the last that delayed.
    """
    taken, scale = extensions.steps[0], extensions.time_scale
    cost, duration, earliest = own
    given = (cost / extensions.cost_scale, duration / scale, earliest / scale)
    worst, culprit, delayer = YES, 0, 0
    for at in range(len(extensions.entries)):
        answer = _ask(extensions, at, states, rows, given)
        if (taken.cost, taken.duration, taken.earliest) != given:
            kept = taken.cost >= given[0] and taken.duration >= given[1]
            if answer == YES and not (kept and taken.earliest >= given[2]):
                answer = LOWERED
            if taken.duration > given[1] or taken.earliest > given[2]:
                delayer = at
            if not extensions.waives or taken.cost == np.inf:
                cost = _raised(cost, taken.cost, own[0], extensions.cost_scale)
            duration = _raised(duration, taken.duration, own[1], scale)
            earliest = max(earliest, _raised(own[2], taken.earliest, own[2], scale))
        if answer != YES and (worst == YES or answer > worst):  # a fault outranks a "no"
            worst, culprit = answer, at
    return (cost, duration, earliest), worst, culprit, delayer


@step
def extend(
    extensions: Extensions,
    states: Floats,
    rows: tuple[int, int],
    move: tuple[int, int, int],
    window: tuple[float, float],
    label: tuple[float, float],
    arc: tuple[float, float],
) -> tuple[float, float]:
    """Write the second of two `rows` as the first, extended by a `move`: (arc, tail, head).

    `label` has the time and cost at the tail, and `arc` its duration and cost. Return the time and
    cost at the head, of which one is infinite if the step is forbidden or misses the window.

    Extensions may delay a step, and may depend on its time. So the time is a fixed point: after a
    delay, all take the step again at the later time, and only their last answers count. That is why
    their order does not matter.
    """
    (opens, closes), (left, paid) = window, label
    own = (arc[1], arc[0], opens)
    taken, scale = extensions.steps[0], extensions.time_scale
    taken.arc, taken.tail, taken.head = move
    taken.latest = closes / scale
    arrival = tidy(left + arc[0], left, scale)
    time = max(opens, arrival)
    fault, at_fault = ENDLESS, 0
    for _ in range(MOST_ROUNDS):
        if extensions.reads_the_clock:
            _show_times(extensions, left, arrival, time)
        (cost, duration, earliest), answer, culprit, delayer = _ask_all(
            extensions, states, rows, own
        )
        delayed = arrival if duration == own[1] else tidy(left + duration, left, scale)
        if delayed <= arrival and earliest <= time:  # the fixed point
            if answer > YES:  # RAISED or LOWERED
                fault, at_fault = answer, culprit
                break
            time = _in_time(extensions, time)
            if answer == YES and time <= closes:
                return time, tidy(paid + cost, paid, extensions.cost_scale)
            return np.inf, np.inf
        arrival, time, at_fault = max(arrival, delayed), max(time, delayed, earliest), delayer
        if time == np.inf:
            return np.inf, np.inf

    # The fault is noted with the step as the extension was given it, so that it can be replayed.
    _show_times(extensions, left, arrival, time)
    taken.cost = own[0] / extensions.cost_scale
    taken.duration, taken.earliest = own[1] / scale, opens / scale
    _note(extensions, (fault, at_fault, EXTEND), states, rows[0], rows[0])
    return np.inf, np.inf
