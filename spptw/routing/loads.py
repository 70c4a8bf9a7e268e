"""What a search reads off a fleet: demands, how long a route can be, and first bounds."""

import numpy as np

from spptw.graph.reach import earliest_times, latest_times, resources_as_times
from spptw.kernels.arrays import LARGEST_EXACT, Floats
from spptw.model.instance import Instance
from spptw.model.resource import Resource
from spptw.routing.fleet import Fleet
from spptw.routing.subproblems import Subproblem

_SLACK = 1e-6  # of a vehicle's load, so that rounding cannot ask for one too many
_LAPS = 10  # a route that could visit each customer this often needs a limit on its visits
_GUESS = 1000  # times the dearest arcs, where nothing bounds a plan's cost


def demands(each: Subproblem, customers: int) -> tuple[Floats, float]:
    """The least that a visit to each customer uses of the tightest resource, and its limit.

    A customer whom no arc reaches has an infinite demand.
    """
    graph, head = each.graph, each.customer[each.graph.head[each.arcs]]
    options = [(resource.use, resource.limit[graph.target]) for resource in graph.resources]
    found = []
    for use, limit in options or [(np.zeros(len(graph.tail)), np.inf)]:
        least = np.full(customers + 1, np.inf)
        np.minimum.at(least, head, use[each.arcs])
        demand, capacity = least[1:], float(limit)
        found.append((demand[demand < np.inf].sum() / (capacity or np.inf), demand, capacity))
    return max(found, key=lambda option: option[0])[1:]


def _shares(each: Subproblem, customers: int) -> Floats:
    demand, capacity = demands(each, customers)
    demand[demand < np.inf] /= capacity or np.inf
    return demand


def loads(fleet: Fleet) -> Floats:
    """Each customer's least share of a vehicle. No route's add up to more than 1."""
    shares = [_shares(each, fleet.customers) for each in fleet.subproblems if each.is_vehicle]
    least: Floats = np.min(shares, axis=0).clip(max=1)
    return least


def vehicles_for(load: Floats) -> Floats:
    """The least that can serve a set of customers with this load, which is in vehicles."""
    return np.ceil(load * (1 - _SLACK)).clip(1)


def most_visits(each: Subproblem, customers: int) -> int:
    """Of one route, to customers."""
    return int((vehicles_for(np.sort(_shares(each, customers)).cumsum()) == 1).sum())


def for_pricing(each: Subproblem, customers: int) -> Instance:
    """A graph with the same arcs, in which each route is still feasible and no cycle goes on long.

    Where neither time nor a resource soon ends a cycle, visits are counted as one more resource.
    """
    graph = each.graph
    resources = list(map(_safe_from_rounding, graph.resources))
    is_visit = each.customer[graph.head] > 0
    inner = each.arcs[(is_visit & (graph.tail != graph.source))[each.arcs]]
    spans = [(graph.duration, graph.latest.max() - graph.earliest[graph.source])]
    spans += [(resource.use, resource.limit.max()) for resource in resources]
    longest = _LAPS * (customers + 1)
    if len(inner) and all(longest * use[inner].min() <= span for use, span in spans):
        name = "visits"
        while any(resource.name == name for resource in resources):
            name += "_"
        resources.append(Resource(name, 1.0 * is_visit, most_visits(each, customers)))
    return graph if resources == list(graph.resources) else graph.replace(resources=resources)


def _safe_from_rounding(resource: Resource) -> Resource:
    """Sums beyond 2**53 may be rounded up. The checker still holds each plan to the true limit."""
    most = resource.limit.max()
    if not LARGEST_EXACT < most < np.inf or not (resource.use % np.spacing(most)).any():
        return resource
    return Resource(resource.name, resource.use, resource.limit * (1 + 1e-13))


def reduction_bound(fleet: Fleet) -> float:
    """A plan enters and leaves each customer once, and the depots once for each route."""
    nobody, ends = fleet.customers + 1, fleet.links.ends[fleet.link]
    tail = np.where((fleet.tail > 0) | fleet.leaves, fleet.tail, nobody)
    head = np.where((fleet.head > 0) | ends, fleet.head, nobody)
    entering, leaving = np.full((2, nobody + 1), np.inf)
    np.minimum.at(entering, head, fleet.cost)
    entering[nobody] = 0
    np.minimum.at(leaving, tail, fleet.cost - entering[head])
    least = np.where(entering < np.inf, entering, 0) + np.where(leaving < np.inf, leaving, 0)
    least[0] *= vehicles_for(loads(fleet).sum())
    return float(least[:nobody].sum()) * (1 - 1e-13)


def dearest_plan(fleet: Fleet) -> tuple[float, bool]:
    """If there is a plan, the cheapest costs no more than this. Also whether that is certain."""
    is_passing = (fleet.tail == 0) & ~fleet.leaves
    ends = fleet.links.ends[fleet.link]
    total = 0.0
    # A customer is left once, and perhaps entered from a passing node. Row 0 is for each route.
    for customer, arcs in (
        (fleet.tail, ~is_passing),
        (fleet.head, is_passing & ((fleet.head > 0) | ends)),
    ):
        dearest = np.zeros(fleet.customers + 1)
        np.maximum.at(dearest, customer[arcs], fleet.cost[arcs])
        total += float(dearest[1:].sum() + fleet.most_routes * dearest[0])
    between = [_between_passing_nodes(each, fleet.customers) for each in fleet.subproblems]
    if fleet.charges or np.inf in between:
        return _GUESS * (total + 1), False
    return total + sum(between), True


def _between_passing_nodes(each: Subproblem, customers: int) -> float:
    """The most that such arcs need to cost in all of a subproblem's routes."""
    graph = each.graph
    arcs = each.arcs[each.passing[graph.tail[each.arcs]] & each.passing[graph.head[each.arcs]]]
    arcs = arcs[graph.cost[arcs] > 0]
    if not len(arcs):
        return 0.0
    cost, duration = graph.cost[arcs], graph.duration[arcs]
    if graph.elementary or not graph.extensions:  # a cycle of them could be left out
        return float(cost.max() * each.passing.sum() * (customers + each.count))
    horizon = graph.latest[graph.target] - graph.earliest[graph.source]
    return float(each.count * horizon * (cost / duration).max()) if duration.all() else np.inf


def unservable(fleet: Fleet) -> list[int]:
    """Customers that no route can reach and leave in time, or within one of its other limits."""
    served = np.zeros(fleet.customers + 1, np.bool_)
    for each in fleet.subproblems:
        fails = np.ones(len(each.customer), np.bool_)
        fails[each.graph.head[each.arcs]] = False
        for view in each.graph._network.prepared(resources_as_times):
            earliest, latest = view.prepared(earliest_times), view.prepared(latest_times)
            fails |= np.isinf(earliest) | (earliest > latest)
        served[each.customer[~fails]] = True
    return list(map(int, np.flatnonzero(~served[1:]) + 1))
