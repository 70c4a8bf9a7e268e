"""Several time windows at a node."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from spptw.errors import InstanceError
from spptw.kernels.arrays import Floats
from spptw.model.extension import Extension, Step, number, per_node, tolerance
from spptw.model.instance import Instance


@dataclass(eq=False)
class Windows(Extension):
    """`windows` is {node: [(opens, closes), ...]}, where `None` closes never.

    On entering such a node, a route waits for the first of these that has not closed. The node's
    own window still holds. There is no state.
    """

    windows: Mapping[int, Any]

    def start(self, instance: Instance) -> list[float]:
        if not isinstance(self.windows, Mapping):
            raise InstanceError("Windows takes a dict: {node: [(opens, closes), ...]}")
        lists = [_sorted(node, windows) for node, windows in self.windows.items()]
        self.windows = dict(zip(self.windows, lists, strict=True))  # so that equal rules look alike
        ends = np.cumsum([0, *map(len, lists)])
        self.spans = np.array([window for windows in lists for window in windows]).reshape(-1, 2)
        self.spans[:, 1] += tolerance(self.spans, instance)[:, 1]
        self.first, self.end = (
            per_node(instance, "Windows", dict(zip(self.windows, at, strict=True)), default=inf)
            for at in (ends[:-1], ends[1:])
        )
        return []

    def extend(self, state: Floats, step: Step) -> bool:
        if self.first[step.head] == inf:
            return True
        for at in range(int(self.first[step.head]), int(self.end[step.head])):
            if step.time <= self.spans[at, 1]:
                step.earliest = max(step.earliest, self.spans[at, 0])
                return True
        return False

    def dominates(self, one: Floats, other: Floats) -> bool:
        return True  # the search itself compares times

    def ends_cycles(self, instance: Instance) -> Any:
        closing = [n for n, spans in self.windows.items() if all(end < inf for _, end in spans)]
        closed = [node for node, spans in self.windows.items() if not spans]
        is_late = np.isin(instance.head, closing) & (instance.duration > 0)
        return is_late | np.isin(instance.head, closed)


def _sorted(node: int, windows: Any) -> list[tuple[float, float]]:
    name = f"Windows of node {node}"
    found = []
    if not hasattr(windows, "__len__") or any(np.shape(window) != (2,) for window in windows):
        raise InstanceError(f"{name} must be a list of pairs (opens, closes)")
    for opens, closes in windows:
        opens = number(f"{name}: opening", opens, default=-inf, least=-inf)
        found.append((opens, number(f"{name}: closing", closes, default=inf, least=opens)))
    return sorted(found)
