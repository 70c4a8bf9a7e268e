"""cspy as a plug-in algorithm. It knows windows only through a Python callback."""

from time import perf_counter
from typing import Any

import networkx as nx
import numpy as np
from cspy import BiDirectional, REFCallback

from benchmarks.whole import Whole, whole
from spptw import Instance


class _Windows(REFCallback):  # type: ignore[misc]
    """Time is the one resource. Missing a window sends it past its bound."""

    def __init__(self, data: Whole) -> None:
        super().__init__()
        self.earliest, self.latest = data.earliest.tolist(), data.latest.tolist()
        self.too_late = max(self.latest) + 1.0

    def REF_fwd(self, used: Any, _tail: int, head: int, arc: Any, *_: Any) -> list[float]:
        time = max(used[0] + arc[0], self.earliest[head])
        return [float(time) if time <= self.latest[head] else self.too_late]


def solve(instance: Instance) -> dict[str, Any]:
    data = whole(instance)
    if data.earliest[instance.source] != 0:
        raise ValueError("cspy starts at time 0")
    names: list[Any] = list(range(len(instance.ids)))
    names[instance.source], names[instance.target] = "Source", "Sink"
    graph = nx.DiGraph(n_res=1)
    graph.add_nodes_from(names)  # in this order, so that the callback's numbers are ours
    columns = (instance.tail, instance.head, data.cost, data.duration)
    for tail, head, cost, duration in zip(*(column.tolist() for column in columns), strict=True):
        graph.add_edge(names[tail], names[head], weight=cost, res_cost=np.array([float(duration)]))
    windows = _Windows(data)
    search = BiDirectional(
        graph, [windows.too_late - 1], [0.0], direction="forward", REF_callback=windows
    )
    started = perf_counter()
    search.run()
    seconds = perf_counter() - started
    if not search.path or search.path[-1] != "Sink":
        return {"cost": None, "seconds": seconds}
    return {
        "cost": search.total_cost / data.cost_scale,
        "path": [instance.ids[names.index(name)] for name in search.path],
        "seconds": seconds,
    }
