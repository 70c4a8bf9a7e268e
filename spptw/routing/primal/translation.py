"""A fleet as PyVRP's data, and routes both ways.

PyVRP's locations are the fleet's places, without passing nodes. A place that serves a customer is
a client, or one end of a shipment.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyvrp

from spptw.kernels.arrays import Floats, Ints, Records
from spptw.routing.columns import Columns
from spptw.routing.fleet import Fleet
from spptw.routing.primal.rules import COLLECTED, DELIVERED, SHIPPED, rules_of

_LARGEST = 2**40  # well within PyVRP's limits
_STEPS = 1000  # the units into which a typical value is cut, at the least
_HUGE = 1e4
_KINDS = pyvrp.ActivityType


class _Whole:
    """PyVRP takes whole numbers. Uses go up and limits down, so that its routes are feasible."""

    def __init__(self, head: Ints, values: Floats) -> None:
        """Both are by arc."""
        self.typical = _typical(head, values)
        self._scale = 10.0 ** min(np.ceil(np.log10(_STEPS / self.typical)), 100)

    def up(self, values: Any) -> Any:
        scaled = np.multiply(values, self._scale) * (1 - 1e-15)
        return np.minimum(np.ceil(scaled), _LARGEST).astype(np.int64)

    def down(self, values: Any) -> Any:
        scaled = np.multiply(values, self._scale) * (1 + 1e-15)
        return np.clip(np.floor(scaled), -1, _LARGEST // 2).astype(np.int64)


def _typical(head: Ints, values: Floats) -> float:
    """The median, but for zeros and for what is far above the least on a usual customer's arcs."""
    least = np.full(head.max() + 1, np.inf)
    np.minimum.at(least, head, np.where(values > 0, values, np.inf))
    if not len(least := np.sort(least[least < np.inf])):
        return 1.0
    usual = least[(len(least) - 1) // 2]
    return float(np.median(values[(values > 0) & (values <= _HUGE * usual)]))


class _Type:
    """A subproblem's vehicles, and its cheapest arc from each location to each other.

    `at` is each node's location, or -1. `arc` is a matrix of positions in the graph, or -1.
    """

    def __init__(self, fleet: Fleet, owner: int, location: Ints) -> None:
        self.owner = owner
        self.each = each = fleet.subproblems[owner]
        graph, cost = each.graph, fleet.cost[fleet.span(owner)]
        self.at = at = location[fleet.places[owner]]
        self.start, self.end = int(at[graph.source]), int(at[graph.target])
        leaves = fleet.leaves[fleet.span(owner)]
        self.fixed_cost = 0.0
        if each.fixed_cost and leaves.any():  # the fleet's costs need not be the user's
            self.fixed_cost = max(float((cost - graph.cost[each.arcs])[leaves].min()), 0)
        distance = (cost - self.fixed_cost * leaves).clip(0)
        self.rules = rules_of(each, distance)
        tail, head, size = at[graph.tail[each.arcs]], at[graph.head[each.arcs]], location.max() + 1
        direct = np.flatnonzero((tail >= 0) & (head >= 0))
        direct = direct[np.argsort(distance[direct], kind="stable")]
        kept = direct[np.unique((tail * size + head)[direct], return_index=True)[1]]
        self.rules.is_all &= len(kept) == len(direct)
        self.tail, self.head = tail[kept], head[kept]
        self.distance, self.duration = distance[kept], graph.duration[each.arcs[kept]]
        self.arc = np.full((size, size), -1, np.int32)
        self.arc[self.tail, self.head] = each.arcs[kept]
        self.serves = (self.arc >= 0).any(axis=0) & (self.arc >= 0).any(axis=1)  # by location

    def by_location(self, by_node: Floats) -> Floats:
        """NaN where the type does not serve."""
        values = np.full((*by_node.shape[:-1], len(self.arc)), np.nan)
        values[..., self.at[self.at >= 0]] = by_node[..., self.at >= 0]
        return np.where(self.serves, values, np.nan)

    def matrix(self, values: Ints, missing: int) -> Ints:
        matrix = np.full(self.arc.shape, min(missing, _LARGEST))
        matrix[self.tail, self.head] = values
        np.fill_diagonal(matrix, 0)
        matrix[self.start, self.end] = 0  # an idle vehicle
        return matrix


@dataclass
class _Dimension:
    """One of PyVRP's loads. `amounts` is by kind and location, and `capacity` by type."""

    amounts: Floats
    capacity: Floats

    def takes(self, position: int, amounts: Floats) -> bool:
        differs = np.abs(self.amounts - amounts) > 0  # which NaN does not
        return self.capacity[position] == np.inf and not differs.any()


class Translation:
    """`data` is None if PyVRP cannot be given the problem.

    `is_exact` says that it has all the rules. `fixed_share` is the highest fixed cost, in typical
    arcs. Each vehicle costs `surcharge` typical arcs more than in the fleet.
    """

    def __init__(self, fleet: Fleet, surcharge: float) -> None:
        self._fleet = fleet
        self.data: Any = None
        self.is_exact = False
        self.fixed_share = 0.0
        owners = [at for at, each in enumerate(fleet.subproblems) if each.is_vehicle]
        owners = [at for at in owners if len(fleet.subproblems[at].arcs)]
        is_kept = np.zeros(len(fleet.customer_at), np.bool_)
        for at in owners:
            is_kept[fleet.places[at][~fleet.subproblems[at].passing]] = True
        self._location = np.where(is_kept, is_kept.cumsum() - 1, -1)  # by place
        self._customer = fleet.customer_at[is_kept]  # by location
        self._types = [_Type(fleet, at, self._location) for at in owners]
        self.locations = len(self._customer)
        self.cells = len(owners) * (self.locations - 1) ** 2
        if not fleet.vehicles or not any(each.serves.any() for each in self._types):
            return
        self.is_exact = all(each.rules.is_all for each in self._types)
        self.is_exact &= fleet.vehicles >= min(fleet.customers, sum(self.counts()))
        self._head = np.concatenate([each.head for each in self._types])
        self._far = _Whole(self._head, np.concatenate([each.distance for each in self._types]))
        self._long = _Whole(self._head, np.concatenate([each.duration for each in self._types]))
        self._surcharge = surcharge * self._far.typical
        dearest = max(each.fixed_cost for each in self._types)
        self.fixed_share = surcharge + dearest / self._far.typical
        self._origin = min(t.each.graph.earliest[t.each.graph.source] for t in self._types)
        self._pairs = self._shipments()
        paired = {at for pair in self._pairs for at in pair}
        self._clients = [at for at in np.flatnonzero(self._customer).tolist() if at not in paired]
        self._at = {
            _KINDS.CLIENT: self._clients,
            _KINDS.PICKUP: [pickup for pickup, _ in self._pairs],
            _KINDS.DELIVERY: [delivery for _, delivery in self._pairs],
        }
        self.data = self._data()
        self.is_exact &= self.data is not None

    def counts(self) -> list[int]:
        """By PyVRP's vehicle type."""
        return [min(each.each.count, self._fleet.vehicles) for each in self._types]

    def _shipments(self) -> list[tuple[int, int]]:
        """The pairs of locations that PyVRP can take: of two customers with no other tie."""
        of_types = [{(int(t.at[a]), int(t.at[b])) for a, b in t.rules.pairs} for t in self._types]
        pairs = sorted(set().union(*of_types))
        ties = Counter(at for pair in pairs for at in pair)
        is_alone = (np.bincount(self._customer)[self._customer] == 1) & (self._customer > 0)
        kept = [p for p in pairs if all(at >= 0 and ties[at] == 1 and is_alone[at] for at in p)]
        self.is_exact &= all(own == set(kept) for own in of_types)
        return kept

    def _data(self) -> Any:
        opens, closes, release = self._times()
        shifts = [self._shift(each) for each in self._types]
        if any(map(int.__gt__, opens, closes)) or any(s["tw_early"] > s["tw_late"] for s in shifts):
            return None
        amounts, capacities = self._loads()
        groups = self._groups()
        group_of = {at: group for group, members in enumerate(groups) for at in members}
        clients = [
            pyvrp.Client(
                at,
                delivery=amounts[DELIVERED][at],
                pickup=amounts[COLLECTED][at],
                tw_early=opens[at],
                tw_late=closes[at],
                release_time=min(release[at], closes[at]),
                prize=self._prize(at) or 0,
                required=self._prize(at) is None and at not in group_of,
                group=group_of.get(at),
            )
            for at in self._clients
        ]
        shipments = [
            pyvrp.Shipment(
                *(a, b, opens[a], closes[a], 0, opens[b], closes[b], 0),
                amount=amounts[SHIPPED][a],
                prize=self._prize(a, b) or 0,
                required=self._prize(a, b) is None,
            )
            for a, b in self._pairs
        ]
        self.is_exact &= not any(release[at] for pair in self._pairs for at in pair)
        depots = np.flatnonzero(self._customer == 0).tolist()
        profiles, distances, durations = self._profiles(opens, max(s["tw_late"] for s in shifts))
        vehicle_types = [
            pyvrp.VehicleType(
                count,
                capacities[at],
                depots.index(each.start),
                depots.index(each.end),
                self._far.up(each.fixed_cost + self._surcharge),
                profile=profiles[at],
                **shifts[at],
            )
            for at, (each, count) in enumerate(zip(self._types, self.counts(), strict=True))
        ]
        client = {at: position for position, at in enumerate(self._clients)}
        return pyvrp.ProblemData(
            [pyvrp.Location(0, 0)] * self.locations,
            clients,
            list(map(pyvrp.Depot, depots)),
            vehicle_types,
            distances,
            durations,
            [
                pyvrp.ClientGroup([client[at] for at in g], self._prize(g[0]) is None)
                for g in groups
            ],
            shipments,
        )

    def _times(self) -> tuple[list[int], list[int], list[int]]:
        """By location: the window that suits all types, or else any, and the release time."""
        by_node = [
            (t.each.graph.earliest, t.each.graph.latest, t.rules.release) for t in self._types
        ]
        times = [t.by_location(np.array(own)) for t, own in zip(self._types, by_node, strict=True)]
        least, most = np.fmin.reduce(times), np.fmax.reduce(times)
        self.is_exact &= np.array_equal(least, most, equal_nan=True)
        suits_all = most[0] <= least[1]
        opens = np.fmax(np.where(suits_all, most[0], least[0]) - self._origin, 0)
        closes = np.fmin(np.where(suits_all, least[1], most[1]) - self._origin, np.inf)
        release = np.fmax(most[2] - self._origin, 0)
        long = self._long
        return long.up(opens).tolist(), long.down(closes).tolist(), long.up(release).tolist()

    def _shift(self, each: _Type) -> dict[str, int]:
        graph, rules, long = each.each.graph, each.rules, self._long
        first = long.up(graph.earliest[graph.source] - self._origin)
        last = long.down(graph.latest[graph.target] - self._origin)
        shift = {"tw_early": first, "tw_late": last}
        if graph.extensions:  # nothing else gains by a later start
            last_start = long.down(graph.latest[graph.source] - self._origin)
            shift["start_late"] = min(max(last_start, first), last)
        if rules.max_duration < np.inf:
            shift["shift_duration"] = long.down(rules.max_duration)
        if rules.max_distance < np.inf:
            shift["max_distance"] = self._far.down(rules.max_distance)
        return shift

    def _loads(self) -> tuple[list[list[list[int]]], list[list[int]]]:
        """Amounts by kind, location and dimension, and capacities by type and dimension."""
        dimensions = self._dimensions()
        amounts = np.zeros((3, self.locations, len(dimensions)), np.int64)
        capacities = np.zeros((len(self._types), len(dimensions)), np.int64)
        for at, dimension in enumerate(dimensions):
            heavy = _Whole(self._head, dimension.amounts.max(axis=0)[self._head])
            amounts[..., at] = heavy.up(dimension.amounts)
            capacities[:, at] = heavy.down(dimension.capacity)
        self.is_exact &= not amounts[:SHIPPED, np.array(self._pairs, int).ravel()].any()
        return amounts.tolist(), capacities.tolist()

    def _dimensions(self) -> list[_Dimension]:
        """Types share one where their amounts agree."""
        dimensions: list[_Dimension] = []

        def add(position: int, amounts: Floats, capacity: float) -> None:
            found = next((each for each in dimensions if each.takes(position, amounts)), None)
            if found is None:
                dimensions.append(found := _Dimension(amounts, np.full(len(self._types), np.inf)))
            found.amounts = np.fmax(found.amounts, amounts)
            found.capacity[position] = capacity

        for position, each in enumerate(self._types):
            for load in each.rules.loads:
                add(position, each.by_location(load.amounts), load.capacity)
        for dimension in dimensions:
            dimension.amounts = np.fmax(dimension.amounts, 0)
        # A missing arc is only dear. A load for which a type has no room keeps it away for good.
        for position, each in enumerate(self._types):
            is_barred: Records = (self._customer > 0) & ~each.serves
            for dimension in dimensions:
                is_barred &= dimension.amounts.max(axis=0) <= dimension.capacity[position]
            if is_barred.any() and not self._fleet.is_plain:
                add(position, np.outer([1.0, 0, 1], is_barred), 0)
        return dimensions

    def _groups(self) -> list[list[int]]:
        members = defaultdict(list)
        for at in self._clients:
            members[self._customer[at]].append(at)
        return [group for group in members.values() if len(group) > 1]

    def _prize(self, *locations: int) -> int | None:
        """What it costs to leave out the customers of them all, if that is allowed."""
        ways = [self._leaving_out.get(self._customer[at]) for at in locations]
        if None in ways:
            return None
        return int(self._far.up(self._fleet.cost[np.array(ways)].sum()))

    @cached_property
    def _leaving_out(self) -> dict[int, list[int]]:
        """By customer: the arcs of the column that leaves it out."""
        fleet, ways = self._fleet, defaultdict(list)
        if not fleet.subproblems[-1].is_vehicle:
            for arc in range(len(fleet.cost))[fleet.span(len(fleet.subproblems) - 1)]:
                ways[int(fleet.head[arc] or fleet.tail[arc])].append(arc)
        return dict(ways)

    def _profiles(self, opens: list[int], closes: int) -> tuple[list[int], list[Ints], list[Ints]]:
        """Each type's profile, and each profile's distances and durations."""
        far, long = self._far, self._long
        farthest = int(far.up(max(each.distance.max(initial=0) for each in self._types)))
        longest = int(long.up(max(each.duration.max(initial=0) for each in self._types)))
        dear = 3 * farthest + 1 + int(far.up(self.fixed_share * far.typical))
        horizon = min(closes, max(opens) + self.locations * longest)
        profiles, distances, durations = [], list[Ints](), list[Ints]()
        known: dict[bytes, int] = {}
        for each in self._types:
            distance = each.matrix(far.up(each.distance), dear)
            duration = each.matrix(long.up(each.duration), horizon // 4)
            profiles.append(known.setdefault(distance.tobytes() + duration.tobytes(), len(known)))
            if len(known) > len(distances):
                distances.append(distance)
                durations.append(duration)
        return profiles, distances, durations

    @cached_property
    def _activities(self) -> dict[int, Any]:
        """By location."""
        return {
            at: pyvrp.Activity(kind, position)
            for kind, locations in self._at.items()
            for position, at in enumerate(locations)
        }

    def visits(self, start: Columns) -> list[tuple[int, list[Any]]]:
        """Each route's type and activities. What PyVRP would refuse is left out."""
        fleet, served, routes = self._fleet, {0}, []
        position = {each.owner: at for at, each in enumerate(self._types)}
        for arcs, owner in zip(start.each(), fleet.owners(start).tolist(), strict=True):
            if owner not in position:
                continue
            order: dict[int, int] = {}
            for place in fleet.links.head_place[fleet.link[arcs]].tolist():
                if (customer := int(fleet.customer_at[place])) not in served:
                    served.add(customer)
                    order[int(self._location[place])] = len(order)
            for pickup, delivery in self._pairs:
                if order.get(pickup, np.inf) > order.get(delivery, -1):
                    order.pop(pickup, None)
                    order.pop(delivery, None)
            if order:
                routes.append((position[owner], [self._activities[at] for at in order]))
        return routes

    def arcs(self, position: int, route: Any) -> tuple[int, tuple[int, ...]]:
        """The subproblem of a route of that type, and its arcs there. A missing one is -1."""
        each = self._types[position]
        stops = [self._at[stop.type][stop.idx] for stop in route if not stop.is_depot()]
        return each.owner, tuple(each.arc[[each.start, *stops], [*stops, each.end]].tolist())

    def completed(self, routes: Columns) -> Columns | None:
        """With the columns that leave the other customers out, if all of those have a prize."""
        visits = np.bincount(self._fleet.head[routes.arcs], minlength=self._fleet.customers + 1)
        others = (np.flatnonzero(visits[1:] == 0) + 1).tolist()
        if not self._leaving_out.keys() >= set(others):
            return None
        return routes + Columns.of(self._leaving_out[customer] for customer in others)
