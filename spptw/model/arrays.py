"""An instance as plain arrays, for users' own searches."""

import dataclasses
from typing import NamedTuple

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


_EXPRESSED = {"tail", "resources", "ng", "elementary", *Arrays._fields}
_WORDING = {"ids", "name", "labels", "notes"}
# Whatever an instance gains is refused until it is named above, so users' searches stay right.
_REFUSED = [
    field.name
    for field in dataclasses.fields(Instance)
    if not field.name.startswith("_") and field.name not in _EXPRESSED | _WORDING
]


def arrays(instance: Instance) -> Arrays:
    """The instance as `Arrays`. All but the costs are made once, and shared by `with_costs`.

    Raises
    ------
    InstanceError
        If the instance has something that the arrays do not express, such as cuts or extensions.
    """
    if not isinstance(instance, Instance):
        raise TypeError(f"arrays needs an Instance, not {type(instance).__name__}; see spptw.read")
    for name in _REFUSED:
        if getattr(instance, name):
            what = class_names(instance.extensions) if name == "extensions" else name
            raise InstanceError(
                f"the instance has {what}, which spptw.arrays does not express; a search on the "
                "arrays would solve another problem"
            )
    return instance._network.prepared(_without_costs)._replace(
        cost=instance._cost,
        time_scale=instance._time_unit.scale,
        cost_scale=instance._cost_unit.scale,
    )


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
