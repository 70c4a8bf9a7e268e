"""Why a problem has no plan, where a simple reason exists. Each reason is a proof by itself."""

import math
from contextlib import suppress

import numpy as np

from spptw.errors import counted, shown
from spptw.extensions import AtLeast
from spptw.graph.reach import earliest_times, latest_times, resources_as_times
from spptw.kernels.arrays import Floats
from spptw.model.instance import Instance
from spptw.model.routing_problem import RoutingProblem, type_names
from spptw.model.started import class_names
from spptw.pricing.calls import solve
from spptw.routing.fleet import Fleet
from spptw.routing.subproblems import Subproblem
from spptw.verify.faults import RouteFault
from spptw.verify.problem import of_instance
from spptw.verify.routes import Checker

_CUSTOMERS_SHOWN = 3
_LABELS = 20_000  # for each search for a route that serves a customer
_STOPPED_SEARCHES = 3  # after which a vehicle type's extensions are not looked into


def why_no_plan(problem: RoutingProblem, vehicles: int | None) -> list[str]:
    """For a problem that is proven infeasible with at most this many vehicles."""
    fleet = Fleet(problem, vehicles)
    if not fleet.vehicles:
        return ["There are no vehicles."]
    needed = [at for at, one in enumerate(problem.customers, 1) if one not in problem.prizes]
    reasons = _unservable(fleet, needed, search=False) or _overloads(fleet, needed)
    if reasons := reasons or _unservable(fleet, needed, search=True):
        return reasons
    limit = f" of at most {counted(fleet.vehicles, 'route')}" * (fleet.vehicles < fleet.customers)
    whom = "every customer without a prize" if problem.prizes else "every customer"
    return [f"No plan{limit} serves {whom} exactly once."]


def _unservable(fleet: Fleet, needed: list[int], search: bool) -> list[str]:
    names = type_names(fleet.problem)
    types = [_Obstacles(each, search) for each in fleet.subproblems if each.is_vehicle]
    found = {}
    for customer in needed:
        causes: dict[str, list[str]] = {}
        for name, obstacles in zip(names, types, strict=True):
            if not (cause := obstacles.to(customer)):
                break
            causes.setdefault(cause, []).append(shown(name))
        else:
            parts = [f"for {', '.join(who)}, {cause}" for cause, who in causes.items()]
            label = shown(fleet.problem.customers[customer - 1])
            found[label] = "; ".join(parts if len(causes) > 1 else causes)
    lines = [f"No route can serve customer {label}: {why}." for label, why in found.items()]
    if others := list(found)[_CUSTOMERS_SHOWN:]:
        lines[_CUSTOMERS_SHOWN:] = [f"Nor can any serve {', '.join(others)}."]
    return lines


class _Obstacles:
    """What keeps all routes of one vehicle type from a customer. `search` asks the extensions."""

    def __init__(self, each: Subproblem, search: bool) -> None:
        self._each, self._graph = each, each.graph
        self._searches = _STOPPED_SEARCHES if search and each.graph.extensions else 0
        self._checker = Checker(of_instance(each.graph)) if self._searches else None
        self._served: set[int] = set()

    def to(self, customer: int) -> str:
        """The cause, or "" if none is proven."""
        if not self._each.count:
            return "there is no vehicle"
        nodes = np.flatnonzero(self._each.customer == customer).tolist()
        if not nodes:
            return "it is not among those that the type may serve"
        causes = [self._at(node) for node in nodes]
        if not all(causes):
            return self._by_extensions(customer)
        if len(set(causes)) == 1:
            return causes[0]
        labels = (shown(self._graph.labels[node]) for node in nodes)
        return ", and ".join(f"at {at} {cause}" for at, cause in zip(labels, causes, strict=True))

    def _at(self, node: int) -> str:
        """Readers leave out arcs that no route can take, so a missing arc may have any cause."""
        graph, arcs = self._graph, self._each.arcs
        timed, *others = graph._network.prepared(resources_as_times)
        earliest, latest = timed.prepared(earliest_times), timed.prepared(latest_times)
        entering = arcs[graph.head[arcs] == node]
        if not len(entering) and node not in graph.tail[arcs]:
            rules = ["the windows"] * bool(np.isfinite(graph.latest).any())
            rules += [f"the limit on {shown(resource.name)}" for resource in graph.resources]
            if graph.extensions:
                rules.append(class_names(graph.extensions))
            return "no way leads through it" + f" that keeps to {' and '.join(rules)}" * bool(rules)
        if np.isinf(earliest[node]) or not len(entering):
            return f"no way leads there{_before(graph, node, 'its window')}"
        if earliest[node] > latest[node] or node not in graph.tail[arcs]:
            end = shown(graph.labels[graph.target])
            return f"no way leads on from there to {end}{_before(graph, graph.target, 'that')}"
        for resource, view in zip(graph.resources, others, strict=True):
            least, most = view.prepared(earliest_times)[node], view.prepared(latest_times)[node]
            if np.isinf(least) or least > most:
                name, use = shown(resource.name), resource.use[entering].min()
                if use > (limit := resource.limit[[node, graph.target]].min()):
                    return f"a visit takes {shown(use)} of {name}, and the limit is {shown(limit)}"
                return f"no route through it keeps to the limit on {name}"
        return ""

    def _by_extensions(self, customer: int) -> str:
        """A detour may succeed where the round trip fails, so only a search can tell."""
        if not self._searches or customer in self._served:
            return ""
        fault = self._round_trip(customer)
        if fault is None:
            return ""
        each, graph = self._each, self._graph
        visit = AtLeast(1.0 * (each.customer[graph.head] == customer), 1)
        result = solve(graph, extensions=[visit], label_limit=_LABELS)
        if result.status == "infeasible":
            rules = f"keeps all the rules, which include {class_names(graph.extensions)}"
            if fault:
                return f"the trip to it alone {fault}, and no other route through it {rules}"
            return f"no route through it {rules}"
        self._searches -= result.cost is None
        if result.cost is not None:
            self._served.update(each.customer[graph.head[result.arcs]].tolist())
        return ""

    def _round_trip(self, customer: int) -> str | None:
        """Its fault, which is "" if it lacks an arc. `None` says that it is feasible."""
        assert self._checker
        graph, fault = self._graph, ""
        node = int((self._each.customer == customer).argmax())
        with suppress(RouteFault):
            legs = (graph.source, node), (node, graph.target)
            arcs = [self._checker.between(*ends)[0] for ends in legs]
            try:
                self._checker.walk(arcs)
            except RouteFault as found:
                fault = str(found)
            else:
                return None
        return fault


def _before(graph: Instance, node: int, what: str) -> str:
    if (closes := float(graph.latest[node])) == np.inf:
        return ""
    return f" before {what} closes at {(graph._clock.shown if graph._clock else shown)(closes)}"


def _overloads(fleet: Fleet, needed: list[int]) -> list[str]:
    """For each resource that all vehicles have, if the customers need more than they hold."""
    types = [each for each in fleet.subproblems if each.is_vehicle and each.count]
    lines = []
    for name in (resource.name for resource in types[0].graph.resources):
        uses, limits = zip(*(_needs(each, name, fleet.customers) for each in types), strict=True)
        total = math.fsum(np.min(uses, axis=0)[needed])
        every = np.repeat(limits, [each.count for each in types])
        room = math.fsum(np.sort(every)[-fleet.vehicles :])
        if room * (1 + 1e-6) < total < np.inf:
            is_choice = len(every) > fleet.vehicles and len(set(limits)) > 1
            carry = "vehicles carry" if fleet.vehicles > 1 else "vehicle carries"
            carry += " at most" if is_choice else " only"
            what = "demand is" if name == "load" else f"use of {shown(name)} is at least"
            lines.append(
                f"The total {what} {shown(total)}, but {fleet.vehicles} {carry} {shown(room)}, "
                f"which is {total - room:.6g} too little."
            )
    return lines


def _needs(each: Subproblem, name: str, customers: int) -> tuple[Floats, float]:
    """The least that a visit to each customer uses of a resource, and a route's limit."""
    graph = each.graph
    for resource in graph.resources:
        if resource.name == name:
            least = np.full(customers + 1, np.inf)
            np.minimum.at(least, each.customer[graph.head[each.arcs]], resource.use[each.arcs])
            return least, float(resource.limit[graph.target])
    return np.zeros(customers + 1), np.inf
