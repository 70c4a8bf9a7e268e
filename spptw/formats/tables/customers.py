"""Which node of a routing matrix is the depot, and what its customers must state."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from spptw.errors import InstanceError, shown
from spptw.formats.tables.cells import cleaned
from spptw.formats.tables.grids import by_node
from spptw.kernels.arrays import Floats
from spptw.model.clock import parse_time
from spptw.model.columns import is_default, is_one, row_labels
from spptw.model.ids import NodeId


def default_depot(nodes: list[NodeId], first_key: NodeId, demand: Any, notes: list[str]) -> NodeId:
    """The first of `nodes`, or a dict's first key if sorting has moved it and it has no demand."""
    least = nodes[0]
    if first_key == least:
        return least
    loaded = _cells("demand", demand, nodes, 0)[1] > 0
    least_is_loaded, first_is_loaded = loaded[0], loaded[nodes.index(first_key)]
    if least_is_loaded and not first_is_loaded:
        return first_key
    # Only labelled demands settle it: a list's leading 0 may be meant for either key.
    labels = row_labels(demand)
    is_labelled = isinstance(demand, Mapping) or not (labels is None or is_default(labels))
    if least_is_loaded or not (first_is_loaded and is_labelled):
        notes.append(
            f"The depot is taken to be {shown(least)}, the least key, although the first is "
            f"{shown(first_key)}, and lists follow the sorted keys. Name it with depot=, or give "
            "the order with ids=."
        )
    return least


def check_customers(
    nodes: list[NodeId], depot: NodeId, demand: Any, capacity: Any, service: Any
) -> list[str]:
    """Refuse demands that are blank or no numbers, and return notes on what else is not stated."""
    is_customer = np.arange(len(nodes)) != nodes.index(depot)
    notes = []

    def note(which: Any, what: str) -> None:
        if (found := np.flatnonzero(which & is_customer)).size:
            notes.append(f"Customers {what}: {len(found)}, the first {shown(nodes[found[0]])}.")

    if service is not None:
        note(
            np.isnan(_cells("service", service, nodes, 0)[1]),
            "whose blank service time is taken as 0",
        )
    if demand is None or capacity is None:
        return notes
    demands, plain = _cells("demand", demand, nodes, 0)
    for node, amount, counts in zip(nodes, demands, is_customer, strict=True):
        if counts and (cause := _fault(amount)):
            raise InstanceError(f"the demand of customer {shown(node)} {cause}")
    if not is_one(demand) and (at_depot := plain[~is_customer][0]) > 0:
        which = "which comes first" if depot == nodes[0] else shown(depot)
        raise InstanceError(
            f"the depot, {which}, has the demand {shown(at_depot)}; make it 0, or name another "
            "node with depot="
        )
    note(
        np.isnan(_cells("demand", demand, nodes, None)[1]),
        "that demand leaves out, and so have none",
    )
    if np.isnan(cleaned([capacity])[1][0]):
        notes.append("The capacity is blank, so loads have no limit.")
    return notes


def _cells(field: str, values: Any, nodes: list[NodeId], lacking: Any) -> tuple[Any, Floats]:
    """Each node's value, as `cleaned` gives it."""
    listed = by_node(field, values, nodes, lacking)
    return cleaned([values] * len(nodes) if listed is None else listed)


def _fault(demand: Any) -> str:
    if isinstance(demand, str) and parse_time(demand) is None:
        return f"is {shown(demand)}, not a number"
    if isinstance(demand, float) and not np.isfinite(demand):
        return "is infinite" if np.isinf(demand) else "is blank; write 0 if it has none"
    return ""
