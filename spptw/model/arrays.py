"""An instance as plain arrays, for users' own searches."""

import dataclasses
from collections import namedtuple
from typing import Any, Literal, NamedTuple, overload

import numpy as np

from spptw.errors import InstanceError
from spptw.graph.network import Network, kept_sets
from spptw.kernels.arrays import Floats, Ints
from spptw.model.instance import Instance
from spptw.model.started import class_names


class Arrays(NamedTuple):
    """Read-only arrays, which a Numba function can take as one argument.

    Nodes and arcs are numbered as in the instance. Numbers with up to six decimals are multiplied
    by a power of ten that makes them whole, so that float64 adds and compares them exactly.

    Attributes
    ----------
    first, arcs
        The arcs that leave a node are `arcs[first[node] : first[node + 1]]`.
    head, duration, cost
        By arc. A cost of infinity forbids its arc.
    earliest, latest
        By node.
    use, limit
        By arc and resource, and by node and resource. Each resource has a scale of its own.
    keeps
        By node, the set of nodes that a route keeps in memory on entering it: the node's
        ng-neighbourhood, or all nodes if routes are elementary. Node i is bit `i % 64` of word
        `i // 64`. If routes have no memory, there are no words.
    source, target
        The first and the last node of a route.
    time_scale, cost_scale
        Divide by these to get the instance's units.
    """

    first: Ints
    arcs: Ints
    head: Ints
    duration: Floats
    cost: Floats
    earliest: Floats
    latest: Floats
    use: Floats
    limit: Floats
    keeps: Ints
    source: int
    target: int
    time_scale: float
    cost_scale: float


class CutArrays(NamedTuple):
    cut_penalty: Floats
    cut_denominator: Ints
    cut_numerator: Ints
    cut_keeps: Ints


# A type of its own, since a program may unpack `Arrays` by position.
ArraysWithCuts = namedtuple("ArraysWithCuts", Arrays._fields + CutArrays._fields)  # type: ignore[misc]

_EXPRESSED = {"tail", "resources", "ng", "elementary", *Arrays._fields}
_WORDING = {"ids", "name", "labels", "notes"}
# Whatever an instance gains is refused until it is named above, so users' searches stay right.
_REFUSED = [
    field.name
    for field in dataclasses.fields(Instance)
    if not field.name.startswith("_") and field.name not in _EXPRESSED | _WORDING
]


@overload
def arrays(instance: Instance, *, cuts: Literal[False] = False) -> Arrays: ...
@overload
def arrays(instance: Instance, *, cuts: bool) -> Any: ...
def arrays(instance: Instance, *, cuts: bool = False) -> Any:
    """The instance as `Arrays`. All but the costs are made once, and shared by `with_costs`.

    Parameters
    ----------
    cuts
        Say that your search honours [cuts][spptw.Cut], and get four more arrays, which are empty
        if there are none. `cut_penalty` and `cut_denominator` are by cut, and the penalties have
        the scale of the costs. `cut_numerator` is by node and cut. `cut_keeps` has, by arc, the set
        of cuts whose remainders survive that arc, in words as `keeps` has.

    Raises
    ------
    InstanceError
        If the instance has something that the arrays do not express, such as extensions.
    """
    if not isinstance(instance, Instance):
        raise TypeError(f"arrays needs an Instance, not {type(instance).__name__}; see spptw.read")
    for name in _REFUSED:
        if getattr(instance, name) and not (cuts and name == "cuts"):
            what = class_names(instance.extensions) if name == "extensions" else name
            unless = " without cuts=True" if name == "cuts" else ""
            raise InstanceError(
                f"the instance has {what}, which spptw.arrays does not express{unless}; a search "
                "on the arrays would solve another problem"
            )
    graph = instance._network.prepared(_without_costs)._replace(
        cost=instance._cost,
        time_scale=instance._time_unit.scale,
        cost_scale=instance._cost_unit.scale,
    )
    return ArraysWithCuts._make(graph + cut_arrays(instance)) if cuts else graph


def cut_arrays(instance: Instance) -> CutArrays:
    shapes, penalties = instance._cuts or ((), np.zeros(0))
    nodes, words = len(instance.ids), (len(shapes) + 63) // 64
    numerator = np.zeros((nodes, len(shapes)), np.int64)
    if shapes:
        members = np.concatenate([shape.nodes for shape in shapes])
        cut = np.arange(len(shapes)).repeat([len(shape.nodes) for shape in shapes])
        numerator[members, cut] = np.concatenate([shape.numerators for shape in shapes])
    keeps = _sets(nodes, words, [shape.memory for shape in shapes]).take(instance.head, axis=0)
    if any(shape.arc_memory is not None for shape in shapes):
        keeps &= _sets(len(keeps), words, [shape.arc_memory for shape in shapes])
    denominator = np.array([shape.denominator for shape in shapes], np.int64)
    found = CutArrays(penalties.copy(), denominator, numerator, keeps)
    for array in found:
        array.setflags(write=False)
    return found


def _sets(rows: int, words: int, memories: list[Ints | None]) -> Ints:
    """By node or arc, the set of cuts in whose memory it is. `None` is a full memory."""
    full = np.zeros(64 * words, np.bool_)
    full[: len(memories)] = [memory is None for memory in memories]
    sets = np.tile(np.packbits(full, bitorder="little").view("<i8"), (rows, 1))
    if limited := {cut: memory for cut, memory in enumerate(memories) if memory is not None}:
        cut = np.repeat(list(limited), list(map(len, limited.values())))
        np.bitwise_or.at(sets, (np.concatenate(list(limited.values())), cut // 64), 1 << cut % 64)
    return sets


def _without_costs(network: Network) -> Arrays:
    from spptw.graph.reach import by_tail  # loads Numba

    arcs, first = by_tail(network)
    use, limit, _ = network.all_constraints()
    # Views, since the built-in kernels know these two as writable, which is another type to Numba.
    use, limit, keeps = use.view(), limit.view(), network.prepared(kept_sets)
    keeps = np.broadcast_to(keeps, (len(network.earliest), keeps.shape[1])).copy()
    for array in (first, arcs, use, limit, keeps):
        array.setflags(write=False)
    of_arcs = (network.head, network.duration, np.empty(0))
    of_nodes = (network.earliest, network.latest)
    ends = (network.source, network.target)
    return Arrays(first, arcs, *of_arcs, *of_nodes, use, limit, keeps, *ends, 1.0, 1.0)
