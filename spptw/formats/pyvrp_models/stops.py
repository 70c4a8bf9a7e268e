"""The stops of a PyVRP model, which all its vehicle types share."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from spptw.kernels.arrays import Floats
from spptw.model.ids import NodeId


class Stops:
    """The clients, then the shipments' pickups, and then their deliveries.

    Arrays are by node of a type's graph, which also has a first and a last for its depots.
    Loads have a row for each dimension. `forgone` is what a visit costs in the prizes of the other
    clients of its group.
    """

    def __init__(self, data: Any) -> None:
        clients, shipments = data.clients(), data.shipments()
        self.steps = [*clients, *(s.pickup for s in shipments), *(s.delivery for s in shipments)]
        self.ids: list[NodeId] = list(range(len(clients)))
        self.labels: list[NodeId] = [client.name or at for at, client in enumerate(clients)]
        for end in ("pickup", "delivery"):
            self.ids += [f"{end} {at}" for at in range(len(shipments))]
            self.labels += [f"{end} {each.name or at}" for at, each in enumerate(shipments)]
        self._nodes = len(self.ids) + 2
        self.pickups = len(clients) + 1 + np.arange(len(shipments))
        self.deliveries = self.pickups + len(shipments)

        def loads(first: int, amounts: list[list[int]]) -> Floats:
            by_node = np.zeros((self._nodes, data.num_load_dimensions))
            if amounts:
                by_node[first : first + len(amounts)] = amounts
            return by_node.T

        self.delivered = loads(1, [client.delivery for client in clients])
        self.collected = loads(1, [client.pickup for client in clients])
        self.shipped = loads(len(clients) + 1, [shipment.amount for shipment in shipments])
        self.release = np.zeros(self._nodes)
        self.release[1 : len(clients) + 1] = [client.release_time for client in clients]
        self._find_customers(clients, data.groups(), shipments)

    def _find_customers(self, clients: list[Any], groups: list[Any], shipments: list[Any]) -> None:
        self.serves: dict[NodeId, Hashable] = {node: node for node in self.ids}
        self.prizes: dict[Hashable, float] = {}
        self.forgone = np.zeros(self._nodes)
        for at, client in enumerate(clients):
            if not client.required and client.group is None:
                self.prizes[at] = client.prize
        for at, group in enumerate(groups):
            total = sum(clients[member].prize for member in group.clients)
            for member in group.clients:
                self.serves[member] = f"group {at}"
                self.forgone[member + 1] = total - clients[member].prize
            if not group.required:
                self.prizes[f"group {at}"] = total
        for at, shipment in enumerate(shipments):
            if not shipment.required:
                self.prizes |= {f"pickup {at}": shipment.prize, f"delivery {at}": 0}
