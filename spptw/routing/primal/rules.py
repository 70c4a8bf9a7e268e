"""What PyVRP can be told of a subproblem's resources and extensions."""

from dataclasses import dataclass, field

import numpy as np

from spptw.extensions import DeliverCollect, MaxDuration, PickupDelivery, ReleaseTimes
from spptw.kernels.arrays import Floats
from spptw.model.extension import Extension, number, per_node
from spptw.model.resource import Resource
from spptw.routing.subproblems import Subproblem

DELIVERED, COLLECTED, SHIPPED = range(3)


@dataclass(frozen=True)
class Load:
    """`amounts` has a row for each of the three kinds, by node. A pair's is at its pickup."""

    amounts: Floats
    capacity: float


@dataclass
class Rules:
    """Nodes are those of the subproblem's graph. `is_all` says that no rule was left out."""

    release: Floats
    loads: list[Load] = field(default_factory=list)
    pairs: set[tuple[int, int]] = field(default_factory=set)
    max_distance: float = np.inf  # in the unit of cost
    max_duration: float = np.inf
    is_all: bool = True


def rules_of(each: Subproblem, distance: Floats) -> Rules:
    """`distance` is what PyVRP will take each of the subproblem's arcs to cost."""
    rules = Rules(np.full(len(each.customer), -np.inf), is_all=not each.passing.any())
    for resource in each.graph.resources:
        rules.is_all &= _add_resource(rules, each, resource, distance)
    for extension in each.graph.extensions:
        rules.is_all &= _add_extension(rules, each, extension)
    return rules


def _add_resource(rules: Rules, each: Subproblem, resource: Resource, distance: Floats) -> bool:
    """Return whether PyVRP's form of the rule is the same as ours."""
    graph, use = each.graph, resource.use[each.arcs]
    limits = np.delete(resource.limit, graph.source)
    most, is_even = float(limits.min()), bool(limits.min() == resource.limit[graph.target])
    if most == np.inf:
        return True
    amounts, head = np.zeros((3, len(each.customer))), graph.head[each.arcs]
    amounts[DELIVERED, head] = use
    if np.array_equal(amounts[DELIVERED, head], use):
        rules.loads.append(Load(amounts, max(most - amounts[DELIVERED, graph.target], 0)))
        return is_even
    is_duration = np.array_equal(use, graph.duration[each.arcs])
    if is_duration:  # PyVRP's also counts waiting
        rules.max_duration = min(rules.max_duration, most)
    rate = distance.max() / use.max()
    if rate and np.allclose(rate * use, distance, rtol=1e-9, atol=0):
        rules.max_distance = min(rules.max_distance, rate * most)
        return is_even
    return is_even and is_duration


def _add_extension(rules: Rules, each: Subproblem, extension: Extension) -> bool:
    """As for a resource. A subclass of a ready-made extension may have any rule of its own."""
    graph, amounts = each.graph, np.zeros((3, len(each.customer)))
    if type(extension) is MaxDuration:
        rules.max_duration = min(rules.max_duration, number("limit", extension.limit))
    elif type(extension) is ReleaseTimes:
        release = per_node(graph, "release", extension.release, default=-np.inf, least=-np.inf)
        rules.release = np.maximum(rules.release, release)
    elif type(extension) is DeliverCollect:
        amounts[DELIVERED] = per_node(graph, "delivered", extension.delivered, default=0)
        amounts[COLLECTED] = per_node(graph, "collected", extension.collected, default=0)
        rules.loads.append(Load(amounts, number("capacity", extension.capacity)))
        return not amounts[:, [graph.source, graph.target]].any()
    elif type(extension) is PickupDelivery:
        for (pickup, delivery), load in zip(extension.pairs, extension.load, strict=True):
            rules.pairs.add((int(pickup), int(delivery)))
            amounts[SHIPPED, pickup] = number("load", load)
        rules.loads.append(Load(amounts, number("capacity", extension.capacity)))
    else:
        return False
    return True
