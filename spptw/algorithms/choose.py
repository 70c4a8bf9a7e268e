"""Which of an algorithm's searches answers a call."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from spptw.algorithms import table
from spptw.algorithms.found import Found
from spptw.graph.network import Network
from spptw.kernels.arrays import Floats

if TYPE_CHECKING:
    from spptw.algorithms.extending import Extended

STREET_NODES = 1000  # from which a graph counts as large
_NARROW = 10  # a window's width, in durations of an arc


def choose_search(
    name: str,
    network: Network,
    cost: Floats,
    *,
    extended: "Extended | None",
    cuts: bool,  # some have a penalty
    time_alone: bool,  # there are no resources, memory, cuts or extensions
    one_route: bool,  # only the cheapest is wanted, and no front
    limited: bool,  # the caller has set a limit
) -> Callable[..., Found | None] | None:
    """A function of (network, cost, cuts, limits, wanted). The first case that fits decides.

    None stands for the search for whole fronts, both from here and from that function.
    """
    algorithm = table.ALGORITHMS[name]
    if extended is not None and algorithm.streets and not _any_negative(cost):
        return partial(table.load_streets(algorithm.streets), extended=extended)
    if extended is not None:
        price = partial(table.load_constrained(name, cuts, True), extended=extended)
        if algorithm.shortcut and one_route and not (limited or cuts or network.constraints):
            shortcut = partial(table.load_shortcut(algorithm.shortcut, True), extended=extended)
            return partial(_first_to_answer, shortcut, price)
        return price
    if time_alone and not one_route:
        return None
    if algorithm.streets and not cuts and _is_street_network(network, cost):
        return table.load_streets(algorithm.streets)
    if not time_alone:
        return table.load_constrained(name, cuts)
    if algorithm.shortcut and not limited:  # it runs in one piece, and so heeds no limit
        return table.load_shortcut(algorithm.shortcut)
    return None


def choose_enumeration(
    cost: Floats, cuts: bool, extended: "Extended | None"
) -> Callable[..., Found]:
    """Likewise, for the true cheapest routes. What is wanted is then a `Selection`."""
    if extended is not None:
        return partial(
            table.load_extended_enumeration(_any_negative(cost), cuts), extended=extended
        )
    return table.load_enumeration(cuts)


def _first_to_answer(
    shortcut: Callable[..., Found | None], price: Callable[..., Found], *question: object
) -> Found:
    return shortcut(*question) or price(*question)


def _any_negative(cost: Floats) -> bool:
    return bool(cost.min(initial=0) < 0)


def _is_street_network(network: Network, cost: Floats) -> bool:
    is_large = len(network.earliest) >= STREET_NODES
    return is_large and not network.prepared(_has_short_fronts) and not _any_negative(cost)


def _has_short_fronts(network: Network) -> bool:
    """With time alone and mostly narrow windows, all fronts take less than one run of Dijkstra."""
    typical = network.duration.sum() / max(len(network.duration), 1)
    narrow = np.count_nonzero(network.latest - network.earliest <= _NARROW * typical)
    return network.constraints is None and 2 * int(narrow) > len(network.latest)
