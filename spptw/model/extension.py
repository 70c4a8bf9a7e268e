"""What a user's own resource is made of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from weakref import WeakValueDictionary

import numpy as np

from spptw.errors import InstanceError, shown
from spptw.graph.units import float_slack
from spptw.kernels.arrays import Floats
from spptw.model.columns import aligned, is_one, is_whole, numbers

if TYPE_CHECKING:
    from spptw.model.instance import Instance

# The extensions that instances keep, by `id`. A mark on the object would pass to its copies.
FROZEN: "WeakValueDictionary[int, Extension]" = WeakValueDictionary()


class ExtensionError(ValueError):
    """A mistake in an extension's code. The message names the function."""


@dataclass
class Step:
    """A route's step along one arc, in the instance's units.

    An extension may raise `cost`, `duration` and `earliest`. The rest is only to be read.

    Attributes
    ----------
    arc, tail, head
        The positions of the arc and of its ends.
    left
        The time at which the route left the tail.
    arrival
        The time at which it gets to the head, after the delays of all extensions.
    time
        The time at the head, after any wait too.
    latest
        When the head's window closes.
    cost, duration
        The arc's own. What the extensions add to them is summed.
    earliest
        When the head's window opens. The route waits for the latest that any extension sets.
    """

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


class Extension:
    """A resource that the user defines. Its state is a few numbers that each label carries.

    Numba compiles `extend`, `dominates` and `may_end`, with the functions that they call. There,
    `self` has the attributes that are numbers or arrays of numbers, all as floats. The other
    methods are ordinary Python.
    """

    def start(self, instance: "Instance") -> Sequence[float]:
        """The state at the source. This is called on a copy, and may set its attributes."""
        raise NotImplementedError

    def extend(self, state: Floats, step: Step) -> bool:
        """Change `state` from that at the tail to that at the head. `False` forbids the step."""
        raise NotImplementedError

    def dominates(self, one: Floats, other: Floats) -> bool:
        """Whether the state `one` is at least as good as `other`, whatever arcs follow."""
        raise NotImplementedError

    def may_end(self, state: Floats) -> bool:
        """Whether a route that is at the target in this state is complete."""
        return True

    def describe(self, state: list[float]) -> Any:
        """A state as `Result.states` shows it. The default is its one number, or a tuple."""
        return state[0] if len(state) == 1 else tuple(state)

    def departure(self, state: list[float], time: float) -> float:
        """For a free start: when a route leaves the source if it ends in this state at this time.

        The search itself always leaves as the source's window opens, and `time` is when it then
        ends. A result leaves at the latest time that any extension returns, which must keep all
        windows.
        """
        return -np.inf

    def ends_cycles(self, instance: "Instance") -> Any:
        """The arcs that this lets a route take only finitely often, whatever the costs.

        Return `True` for all, `False` for none, or a flag for each arc. An instance accepts a
        negative cycle through such an arc. This is called after `start`, on the same copy.
        """
        return False

    if not TYPE_CHECKING:  # where it would let any misspelt attribute pass

        def __setattr__(self, name, value):
            if id(self) in FROZEN:
                raise AttributeError(
                    f"this {type(self).__name__} belongs to an instance, which cannot change; make "
                    "a new one, and give it to instance.replace(extensions=[...])"
                )
            super().__setattr__(name, value)


def add(one: float, other: float) -> float:
    """The sum, without rounding noise if it has at most six decimals: 0.1 + 0.2 is 0.3."""
    total = one + other
    size = max(abs(one), abs(other))
    if size < 1e8:
        near = np.rint(total * 1e6) / 1e6
        return float(near) if abs(near - total) <= 1e-15 * size else total
    scale = 1.0
    while scale <= 1e6 and size * scale < 2.0**53:  # the noise of a timestamp reaches its decimals
        if np.rint(one * scale) / scale == one and np.rint(other * scale) / scale == other:
            return float((np.rint(one * scale) + np.rint(other * scale)) / scale)
        scale *= 10
    return total


def tolerance(limit: Any, amounts: Any) -> Any:
    """By how much a sum may pass a limit through rounding alone, as for deadlines and resources.

    Add it to an upper limit in `start`, or take it from a lower one. A sum that meets the limit
    exactly then meets it in floating point too.

    Parameters
    ----------
    limit
        A number, or an array of them. The result has the same shape.
    amounts
        The numbers that a route adds up, or the instance if the limit is on a route's time.
    """
    limits = np.array(limit, float)
    if hasattr(amounts, "_network"):  # an instance
        start = amounts.earliest[amounts.source]
        slack = float_slack(amounts.duration, amounts.earliest, limits.ravel(), start)
    else:
        amounts = list(amounts.values()) if isinstance(amounts, Mapping) else amounts
        slack = float_slack(np.array(amounts, float).ravel(), np.zeros(1), limits.ravel(), 0.0)
    return slack.reshape(limits.shape)[()]


def number(name: str, value: Any, *, default: float | None = None, least: float = 0) -> float:
    """A checked number. The arguments are those of `per_arc`."""
    if isinstance(value, float) or (type(value) is int and abs(value) < 2**53):
        checked = float(value)  # in a twentieth of the time
    else:
        try:
            checked = float(numbers(name, [value], "", missing=default)[0])
        except InstanceError:
            checked = np.nan
    if not checked >= least:
        cause = f"is below {shown(float(least))}" if checked < least else "is not a number"
        raise InstanceError(f"{name} {shown(value)} {cause}")
    return checked


def per_arc(
    instance: "Instance", name: str, values: Any, *, default: float | None = None, least: float = 0
) -> Floats:
    """A checked array with a number for each arc.

    Parameters
    ----------
    instance
        The problem.
    name
        What errors call the values.
    values
        A list, one number for all, or a dict by position.
    default
        What stands for `None`, and for a position that a dict lacks.
    least
        The least value allowed.
    """
    values = aligned(values, instance._arc_index)
    return _column(name, values, "arc", len(instance.tail), default, least)


def per_node(
    instance: "Instance", name: str, values: Any, *, default: float | None = None, least: float = 0
) -> Floats:
    """As `per_arc`, with a number for each node. A pandas Series is matched by the ids."""
    if hasattr(values, "iloc"):  # a Series, whose labels are ids, and where NaN is missing
        if len(values) == len(instance.ids):
            values = aligned(values, list(instance.ids))
            values = dict(enumerate(values.tolist()))
        else:
            place = {node: at for at, node in enumerate(instance.ids)}
            if unknown := [shown(node) for node in values.index if node not in place]:
                raise InstanceError(f"{name} has the label {unknown[0]}, which is no node's id")
            values = {place[node]: value for node, value in values.items()}
        values = {at: value for at, value in values.items() if value == value}
    return _column(name, values, "node", len(instance.ids), default, least)


def _column(
    name: str, values: Any, kind: str, count: int, default: float | None, least: float
) -> Floats:
    if isinstance(values, Mapping):
        for at in values:
            if not is_whole(at) or not 0 <= at < count:
                raise InstanceError(
                    f"{name} has the unknown {kind} {shown(at)}; extensions take {kind}s by their "
                    f"positions, from 0 to {count - 1}"
                )
        values = [values.get(at, default) for at in range(count)]
    elif is_one(values):
        values = np.full(count, number(name, values, default=default, least=least))
    column = numbers(name, values, kind, missing=default)
    if len(column) != count:
        raise InstanceError(
            f"{name} has {len(column)} values, but the instance has {count} {kind}s"
        )
    if not (column >= least).all():
        at = int((column >= least).argmin())
        cause = f"is below {shown(float(least))}" if column[at] < least else "is not a number"
        raise InstanceError(f"{name} {shown(column[at])} of {kind} {at} {cause}")
    return column
