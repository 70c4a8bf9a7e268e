"""DP_LC: label correcting with the linear scan of the paper's Algorithm 1."""

from spptw.algorithms.paper.correcting import ArcsByTail, Queue, correct_labels, run
from spptw.algorithms.store import Outcome, Store, append, copy
from spptw.graph.network import Network
from spptw.kernels.arrays import Floats
from spptw.kernels.jit import hot_kernel, row, step
from spptw.kernels.limits import Limits


@step
def insert(
    store: Store, node: int, latest: float, label: tuple[float, float, int, int], keep_ties: bool
) -> bool:
    """Algorithm 1: compare a new label with the node's labels, oldest first."""
    time, cost, arc, parent = label
    if time > latest:
        return False
    labels, segment, tally = store.labels, store.segments[node], store.tally[0]
    start, end = segment.start, segment.start + segment.size
    looked_at, removed, efficient = end - start, 0, True
    for at in range(start, end):
        stored = row(labels, at)
        if stored.time <= time and stored.cost <= cost:
            # Stored labels do not dominate each other, so none has been removed before this.
            efficient = keep_ties and stored.time == time and stored.cost == cost
            looked_at = at - start + 1
            break
        if time <= stored.time and cost <= stored.cost:
            removed += 1
        elif removed:
            copy(labels, at, labels, at - removed)
    tally.nb_lab += 1
    tally.labels_tested += 1
    tally.nb_lab_dom += looked_at
    tally.comparisons += looked_at
    if efficient:
        segment.size -= removed
        tally.held -= removed
        append(store, node, time, cost, arc, parent)
    return efficient


@hot_kernel
def _advance(
    graph: ArcsByTail,
    cost: Floats,
    store: Store,
    queue: Queue,
    budget: int,
    limit: int,
    keep_ties: bool,
) -> int:
    return correct_labels(graph, cost, store, queue, budget, limit, insert, keep_ties)


def search(
    network: Network, cost: Floats, limits: Limits, every_front: bool, keep_ties: bool = False
) -> Outcome:
    return run(_advance, network, cost, limits, keep_ties)
