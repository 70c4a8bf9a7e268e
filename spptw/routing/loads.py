"""What a search reads off a routing graph: demands, how long a route can be, and a first bound."""

import numpy as np

from spptw.graph.reach import earliest_times, latest_times, resources_as_times
from spptw.kernels.arrays import LARGEST_EXACT, Floats
from spptw.model.instance import Instance
from spptw.model.resource import Resource

_SLACK = 1e-6  # of a vehicle's load, so that rounding cannot ask for one too many
_LAPS = 10  # a route that could visit each customer this often needs a limit on its visits


def demands(graph: Instance) -> Floats:
    """By node: what a visit adds to the resource "load"."""
    demand = np.zeros(graph.target + 1)
    for resource in graph.resources:
        if resource.name == "load":
            demand[graph.head] = resource.use
    return demand


def capacity(graph: Instance) -> float:
    limits = [resource.limit.min() for resource in graph.resources if resource.name == "load"]
    return float(min(limits, default=np.inf))


def loads(graph: Instance) -> Floats:
    """Each customer's demand as a share of a vehicle."""
    shares: Floats = demands(graph)[1:-1] / (capacity(graph) or np.inf)
    return shares


def vehicles_for(load: Floats) -> Floats:
    """The least that can serve a set of customers with this load, which is in vehicles."""
    return np.ceil(load * (1 - _SLACK)).clip(1)


def most_visits(shares: Floats) -> int:
    """Of one route, to customers with these `loads`."""
    return int((vehicles_for(np.sort(shares).cumsum()) == 1).sum())


def for_pricing(graph: Instance) -> Instance:
    """A graph with the same arcs, in which each route is still feasible and no cycle goes on long.

    Where neither time nor a resource soon ends a cycle, visits are counted as one more resource.
    """
    resources = list(map(_safe_from_rounding, graph.resources))
    inner = (graph.tail > 0) & (graph.head < graph.target)
    spans = [(graph.duration, graph.latest.max() - graph.earliest[0])]
    spans += [(resource.use, resource.limit.max()) for resource in resources]
    longest = _LAPS * graph.target
    if inner.any() and all(longest * use[inner].min() <= span for use, span in spans):
        is_visit = 1.0 * (graph.head < graph.target)
        resources.append(Resource("visits", is_visit, most_visits(loads(graph))))
    return graph if resources == list(graph.resources) else graph.replace(resources=resources)


def _safe_from_rounding(resource: Resource) -> Resource:
    """Sums beyond 2**53 may be rounded up. The checker still holds each plan to the true limit."""
    most = resource.limit.max()
    if not LARGEST_EXACT < most < np.inf or not (resource.use % np.spacing(most)).any():
        return resource
    return Resource(resource.name, resource.use, resource.limit * (1 + 1e-13))


def reduction_bound(graph: Instance) -> float:
    """A plan enters and leaves each customer once, and the depot once for each route."""
    entering, leaving = np.full((2, graph.target + 1), np.inf)
    np.minimum.at(entering, graph.head, graph.cost)
    np.minimum.at(leaving, graph.tail, graph.cost - entering[graph.head])
    least = np.where(entering < np.inf, entering, 0) + np.where(leaving < np.inf, leaving, 0)
    least[[0, -1]] *= vehicles_for(loads(graph).sum())
    return float(least.sum()) * (1 - 1e-13)


def unservable(graph: Instance) -> list[int]:
    """Customers that no route can reach and leave in time, or within one of its other limits."""
    fails = np.zeros(graph.target + 1, np.bool_)
    for view in graph._network.prepared(resources_as_times):
        earliest, latest = view.prepared(earliest_times), view.prepared(latest_times)
        fails |= np.isinf(earliest) | (earliest > latest)
    return list(map(int, np.flatnonzero(fails[1:-1]) + 1))
