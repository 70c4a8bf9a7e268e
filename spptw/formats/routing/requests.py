"""Requests, each of which one vehicle picks up and then delivers, and the arcs they rule out."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from spptw.extensions.pickup_delivery import PickupDelivery
from spptw.formats.routing.type_graph import Sites, within
from spptw.formats.routing.variants import Variant
from spptw.kernels.arrays import Floats, Ints, Records
from spptw.model.routing import checked_customers


@dataclass(frozen=True, eq=False)
class Requests:
    """By request. The two ends are positions among the sites."""

    pickup: Ints
    delivery: Ints
    load: Floats

    @property
    def stops(self) -> list[int]:
        return sorted([*self.pickup.tolist(), *self.delivery.tolist()])

    def extension(self, nodes: list[int], capacity: float) -> PickupDelivery:
        """For a graph of these sites."""
        at = {site: node for node, site in enumerate(nodes)}
        pairs = [(at[p], at[d]) for p, d in zip(self.pickup, self.delivery, strict=True)]
        return PickupDelivery(pairs, self.load, capacity)

    def arcs(self, sites: Sites, start: int, end: int, capacity: float, metric: bool) -> Records:
        """By site, those that some route of two requests takes (Dumas and others, 1991).

        Other stops only delay such a route if times are `metric`. Otherwise windows are not used.
        """

        def in_time(*stops: Any) -> Any:
            time, fits = sites.earliest[start], np.ones((len(self.load),) * 2, bool)
            for tail, head in pairwise([start, *stops, end] if metric else []):
                arrival = time + sites.service[tail] + sites.time[tail, head]
                time = np.maximum(arrival, sites.earliest[head])
                fits &= within(time, sites.latest[head])
            return fits

        p, d, other_p, other_d = (
            self.pickup[:, None],
            self.delivery[:, None],
            self.pickup,
            self.delivery,
        )
        together = within(self.load[:, None] + self.load, capacity)
        crossed = together & in_time(p, other_p, d, other_d)
        nested = together & in_time(p, other_p, other_d, d)
        allowed = np.zeros(sites.time.shape, bool)
        allowed[p, other_p] = crossed | nested
        allowed[p, other_d] = crossed.T
        allowed[d, other_p] = in_time(p, d, other_p, other_d)
        allowed[d, other_d] = crossed | nested.T
        allowed[d, p] = False
        allowed[start, p] = allowed[p, d] = allowed[d, end] = True
        return allowed


def paired(file: Variant, table: Mapping[str, Floats], is_stop: np.ndarray) -> Requests:
    """From the columns `pickup` and `delivery`, in which a stop has the number of its other end."""
    number, load = table["number"], table["demand"]
    is_pickup = table["delivery"] != 0
    is_delivery = table["pickup"] != 0
    file.refuse(table, is_stop & (is_pickup == is_delivery), "name its pickup or else its delivery")
    is_used = is_pickup | is_delivery | (load != 0)
    file.refuse(table, ~is_stop & is_used, "a depot can have no load and be part of no request")
    named = table["pickup"] + table["delivery"]
    file.refuse(table, is_stop & ~np.isin(named, number), "its other end is missing")
    other = number.searchsorted(named * is_stop)
    is_mutual = (named[other] == number) & (is_pickup[other] != is_pickup)
    file.refuse(table, is_stop & ~is_mutual, "its other end does not name it in return")
    file.refuse(table, is_pickup & (load < 0), "a pickup's load is negative")
    file.refuse(table, is_delivery & (load != -load[other]), "its load must be minus its pickup's")
    pickup = np.flatnonzero(is_pickup)
    if file.customers is not None:
        if checked_customers(file.customers, 2 * len(pickup)) % 2:
            raise file.text.error("customers must be even, since a request has two stops")
        kept = file.first(range(2 * len(pickup)))
        pickup = pickup[: len(kept) // 2]
    return Requests(pickup, other[pickup], load[pickup])
