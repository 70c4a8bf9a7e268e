"""Rank-1 cuts as a caller gives them, and their checks."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import Any, Protocol

import numpy as np

from spptw.errors import InstanceError, ItemError, shown
from spptw.graph.cuts import Shape
from spptw.kernels.arrays import Ints
from spptw.model.columns import is_whole

MOST_DENOMINATOR = 10**9
_LARGEST_PENALTY = 1e200


class _Graph(Protocol):
    @property
    def tail(self) -> Ints: ...

    @property
    def head(self) -> Ints: ...

    @property
    def ids(self) -> Sequence[Any]: ...


@dataclass(frozen=True)
class Cut:
    """A rank-1 cut of a master problem, as pricing sees it. The default is a subset-row cut.

    A route holds a remainder for the cut, which starts at 0. When it takes an arc into node j:

    1. The remainder returns to 0 if j is outside the memory, or the arc outside the arc memory.
    2. If j is in `nodes`, the remainder grows by j's numerator.
    3. If it has reached `denominator`, it falls by that, and the route pays `penalty`.

    Parameters
    ----------
    nodes
        The positions of the cut's nodes.
    penalty
        Minus the cut's dual: zero or more.
    numerators, denominator
        The multipliers. `numerators` is one whole number or one for each of `nodes`, and is
        below `denominator`.
    memory
        The positions of the other nodes that keep the remainder. The default is all nodes.
    arc_memory
        The positions of the arcs that keep it. The default is all arcs.
    """

    nodes: Sequence[int]
    penalty: float
    numerators: int | Sequence[int] = 1
    denominator: int = 2
    memory: Sequence[int] | None = None
    arc_memory: Sequence[int] | None = None

    def __post_init__(self) -> None:
        fields = self.__dict__
        for name, value in fields.items():
            if type(value) not in (tuple, int, float) and value is not None:
                fields[name] = _plain(value)

    def coefficient(self, instance: _Graph, arcs: Iterable[int]) -> int:
        """How often the route along these arcs pays the penalty: its entry in the cut's row."""
        return sum(payments(self, instance, arcs))


def payments(cut: Cut, instance: _Graph, arcs: Iterable[int]) -> list[bool]:
    """For each arc of a route, whether the cut's penalty falls due on it."""
    try:
        shape = checked_shape(cut, len(instance.ids), len(instance.head))
    except InstanceError as error:
        raise InstanceError(f"the cut {named(cut.nodes)}: {error}") from None
    numerators = dict(zip(shape.nodes.tolist(), shape.numerators.tolist(), strict=True))
    memory, arc_memory = (None if kept is None else set(kept.tolist()) for kept in shape[3:])
    route = _positions("the route", _plain(arcs), "arc", len(instance.head))
    if (instance.head[route[:-1]] != instance.tail[route[1:]]).any():
        raise InstanceError("these arcs do not join up; give a route's arcs, and not its nodes")
    remainder = 0
    paid = []
    for arc, node in zip(route.tolist(), instance.head[route].tolist(), strict=True):
        if memory is not None and node not in memory:
            remainder = 0
        if arc_memory is not None and arc not in arc_memory:
            remainder = 0
        due, remainder = divmod(remainder + numerators.get(node, 0), shape.denominator)
        paid.append(bool(due))
    return paid


def checked_cuts(given: Any, nodes: int, arcs: int) -> tuple[tuple[Cut, ...], tuple[Shape, ...]]:
    cuts: tuple[Any, ...] = tuple(given) if isinstance(given, Iterable) else (None,)
    if not all(isinstance(cut, Cut) for cut in cuts):
        raise InstanceError("cuts must be a list of spptw.Cut")
    shapes = []
    for at, cut in enumerate(cuts):
        try:
            shapes.append(checked_shape(cut, nodes, arcs))
        except InstanceError as error:
            raise ItemError(f"cut {at} {named(cut.nodes)}: {error}", "cut", at) from None
    return cuts, tuple(shapes)


def _plain(value: Any) -> Any:
    """A Python number, or a tuple in place of a collection. The checks refuse all else."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        return value
    if isinstance(value, Set):
        return tuple(sorted(value, key=lambda item: item if is_whole(item) else -1))
    return tuple(value)


def named(nodes: Any) -> str:
    """How a message tells one cut from the others."""
    nodes = nodes if isinstance(nodes, tuple | list) else [nodes]
    return f"(nodes {', '.join(map(shown, nodes[:8]))}{', ...' if len(nodes) > 8 else ''})"


def _check_penalty(penalty: Any) -> None:
    is_number = type(penalty) is float or (
        not isinstance(penalty, bool) and isinstance(penalty, Real)
    )
    if not is_number or not -_LARGEST_PENALTY <= penalty <= _LARGEST_PENALTY:
        raise InstanceError(f"penalty {shown(penalty)} is not a number of at most 1e200 in size")
    if penalty < 0:
        raise InstanceError(
            f"penalty {shown(penalty)} is negative; it is minus the cut's dual, so zero or more"
        )


def checked_shape(cut: Cut, nodes: int, arcs: int) -> Shape:
    """An error gives the cause alone, for the caller to name the cut."""
    _check_penalty(cut.penalty)
    given = (cut.nodes, cut.numerators, cut.denominator, cut.memory, cut.arc_memory, nodes, arcs)
    try:
        return _shape(*given)
    except TypeError:  # something cannot be hashed, and the checks will name it
        return _shape.__wrapped__(*given)


# Column generation gives the same cuts round after round, with new penalties.
@lru_cache(maxsize=4096, typed=True)
def _shape(
    members: Any,
    numerators: Any,
    denominator: Any,
    memory: Any,
    arc_memory: Any,
    nodes: int,
    arcs: int,
) -> Shape:
    own = _positions("nodes", members, "node", nodes)
    if not len(own):
        raise InstanceError("nodes is empty")
    distinct, counts = np.unique(own, return_counts=True)
    if len(distinct) < len(own):
        raise InstanceError(f"node {distinct[counts.argmax()]} is listed twice")
    if not is_whole(denominator) or not 1 <= denominator <= MOST_DENOMINATOR:
        raise InstanceError(
            f"denominator {shown(denominator)} is not a whole number from 1 to {MOST_DENOMINATOR:,}"
        )
    if not isinstance(numerators, tuple):
        numerators = (numerators,) * len(own)
    if len(numerators) != len(own):
        raise InstanceError(f"it has {len(numerators)} numerators for {len(own)} nodes")
    for numerator in numerators:
        if not is_whole(numerator) or numerator < 0:
            raise InstanceError(f"numerator {shown(numerator)} is not a whole number from 0")
        if numerator >= denominator:
            raise InstanceError(
                f"numerator {shown(numerator)} is not below the denominator {denominator}"
            )
    if memory is not None:
        memory = np.union1d(_positions("memory", memory, "node", nodes), own)
    if arc_memory is not None:
        arc_memory = np.unique(_positions("arc_memory", arc_memory, "arc", arcs))
    return Shape(own, np.array(numerators, np.int64), int(denominator), memory, arc_memory)


def _positions(field: str, given: Any, kind: str, count: int) -> Ints:
    if not isinstance(given, tuple):
        raise InstanceError(f"{field} is {shown(given)}, not a list of {kind}s by position")
    for item in given:
        if not is_whole(item) or not 0 <= item < count:
            raise InstanceError(
                f"{field} has the unknown {kind} {shown(item)}; "
                f"{kind}s are numbered 0 to {count - 1}"
            )
    return np.array(given, np.int64)
