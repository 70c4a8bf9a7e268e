"""A vehicle type as column generation prices it. Leaving a customer out is one more such type."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spptw.errors import InstanceError, shown
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.model.instance import Instance, with_forbidden
from spptw.model.resource import Resource
from spptw.model.routing_problem import VehicleType, served_by
from spptw.pricing.arguments import bound_extensions

_OWN_ENDS = ("<start>", "<end>")


@dataclass(frozen=True, eq=False)
class Subproblem:
    """`graph` has the user's costs. No route enters its source, or leaves its target.

    A *passing node* is one, besides those two, that serves nobody.
    """

    graph: Instance
    count: int
    fixed_cost: float
    customer: Ints  # by node: the one that it serves, counting from 1, or 0
    given_arcs: int  # the graph's first arcs, which are the user's
    is_vehicle: bool = True
    waives: bool = False  # whether what its extensions add to a route's cost is left out

    @cached_property
    def arcs(self) -> Ints:
        """Those that a plan can take."""
        graph, customer = self.graph, self.customer
        tail, head = graph.tail, graph.head
        usable = (graph.cost < np.inf) & (head != graph.source) & (tail != graph.target)
        usable &= (tail != graph.source) | (head != graph.target)
        usable &= (tail != head) & ((customer[tail] != customer[head]) | (customer[tail] == 0))
        return np.flatnonzero(usable & (self.count > 0))

    @cached_property
    def passing(self) -> Records:
        """By node."""
        passing: Records = self.customer == 0
        passing[[self.graph.source, self.graph.target]] = False
        return passing

    @cached_property
    def once(self) -> Records:
        """By node: whether a route may visit it only once."""
        return ~self.passing | self.graph.elementary

    @cached_property
    def charges(self) -> bool:
        """Whether an extension adds to a route's cost, which is then not the sum of its arcs'."""
        binding = bound_extensions(self.graph, ())
        return binding is not None and binding.check_only_adds() and not self.waives

    def priced(self, cost: Floats) -> Floats:
        """For all of the graph's arcs, given those of `arcs`."""
        if len(cost) == len(self.graph.tail):
            return cost
        every = np.full(len(self.graph.tail), np.inf)
        every[self.arcs] = cost
        return every


def of_type(
    given: VehicleType, name: str, numbers: Mapping[Hashable, int], most: int
) -> Subproblem:
    """`numbers` has each customer's. A plan has at `most` so many routes."""
    graph, serves = given.graph, served_by(given)
    customer = [numbers[serves[node]] if node in serves else 0 for node in graph.ids]
    if _passes_its_ends(graph):
        if graph.extensions:
            raise InstanceError(
                f"vehicle type {name} has extensions, so it needs a source that no arc enters, and "
                "another node as its target, which no arc leaves"
            )
        graph, customer = _with_own_ends(graph), [*customer, 0, 0]
    count = most if given.count is None else min(given.count, most)
    found = Subproblem(graph, count, given.fixed_cost, np.array(customer), len(given.graph.tail))
    _check_passing_nodes(found, name)
    return found


def leaving_out(prizes: Mapping[int, float]) -> Subproblem:
    """A route of this type serves one of these customers, and costs its prize."""
    count, nodes = len(prizes), np.arange(1, len(prizes) + 1)
    tail, head = np.append(0 * nodes, nodes), np.append(nodes, 0 * nodes + count + 1)
    cost, never = [*prizes.values(), *[0] * count], [0] * (count + 2)
    graph = Instance(tail, head, cost, 0 * tail, never, never, 0, count + 1, elementary=True)
    return Subproblem(graph, count, 0.0, np.array([0, *prizes, 0]), len(tail), is_vehicle=False)


def _passes_its_ends(graph: Instance) -> bool:
    """Whether a route could come back to its source, or go on from its target."""
    back = (graph.head == graph.source) | (graph.tail == graph.target)
    return not graph.elementary and bool((back & (graph.cost < np.inf)).any())


def _with_own_ends(graph: Instance) -> Instance:
    """Fixed costs and counts go by the arcs that leave the source, so a route must do so once."""
    source, target, ends = len(graph.ids), len(graph.ids) + 1, [graph.source, graph.target]

    def of_nodes(values: Floats) -> Floats:
        return np.append(values, values[ends])

    def of_arcs(values: Floats) -> Floats:
        return np.append(values, [0, 0])

    return with_forbidden(
        np.append(graph.tail, [source, graph.target]),
        np.append(graph.head, [graph.source, target]),
        of_arcs(graph.cost),
        of_arcs(graph.duration),
        of_nodes(graph.earliest),
        of_nodes(graph.latest),
        source,
        target,
        ids=[*graph.ids, *_OWN_ENDS],
        resources=[Resource(r.name, of_arcs(r.use), of_nodes(r.limit)) for r in graph.resources],
        ng=None if graph.ng is None else [*graph.ng, [], []],
    )


def _check_passing_nodes(subproblem: Subproblem, name: str) -> None:
    """The search has ng-neighbourhoods of its own, which cannot express these two."""
    graph, free = subproblem.graph, ~subproblem.once
    loops = graph.tail[(graph.tail == graph.head) & (graph.cost < np.inf)]
    faults = {node: "a loop" for node in loops[free[loops]].tolist() if graph.extensions}
    for keeper, kept in enumerate(graph.ng or ()):
        faults |= {n: "a place in an ng-neighbourhood" for n in kept if free[n] and n != keeper}
    for node, fault in faults.items():
        raise InstanceError(
            f"in vehicle type {name}, node {shown(graph.labels[node])} serves nobody and has "
            f"{fault}, which routing cannot honour"
        )
