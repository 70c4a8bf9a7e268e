"""DP_Blocs: label correcting with the blocs of the paper's Algorithm 2.

Times rise and costs fall along a node's labels, and those labels are its blocs. Bloc k >= 1
runs from the k-th label's time, included, to the next label's time, excluded, and lies below
the k-th label's cost. Bloc 0 starts at the window's opening and has no bound on cost. The last
bloc includes the window's close.
"""

import numpy as np

from spptw.algorithms.paper.correcting import ArcsByTail, Queue, correct_labels, run
from spptw.algorithms.store import Outcome, Store, copy, grow, new_store, put, reserve
from spptw.graph.network import Network
from spptw.kernels.arrays import Floats
from spptw.kernels.jit import hot_kernel, row, step
from spptw.kernels.limits import Limits

NO_BLOC = -1


@step
def find_bloc(store: Store, node: int, latest: float, time: float, cost: float) -> int:
    """The bloc that a label belongs to, if it is feasible and efficient (Proposition 1)."""
    if time > latest:
        return NO_BLOC
    labels, segment, tally = store.labels, store.segments[node], store.tally[0]
    bloc, high, looked_at = 0, int(segment.size), 0
    while bloc < high:
        middle = (bloc + high) >> 1
        looked_at += 1
        if row(labels, segment.start + middle).time <= time:
            bloc = middle + 1
        else:
            high = middle
    tally.labels_tested += 1
    tally.comparisons += looked_at + (bloc == 0)
    return bloc if bloc == 0 or cost < row(labels, segment.start + bloc - 1).cost else NO_BLOC


@step
def insert(
    store: Store, node: int, latest: float, label: tuple[float, float, int, int], keep_ties: bool
) -> bool:
    """Algorithm 2: one membership test, then a sweep to the right. A twin is in no bloc."""
    time, cost, arc, parent = label
    bloc = find_bloc(store, node, latest, time, cost)
    if bloc == NO_BLOC:
        return False
    labels, segment, tally = store.labels, store.segments[node], store.tally[0]
    place, end = segment.start + bloc, segment.start + segment.size
    survivor = place
    while survivor < end and cost <= row(labels, survivor).cost:
        survivor += 1
    swept = survivor - place + (survivor < end)
    if (
        bloc and row(labels, place - 1).time == time
    ):  # nothing is left of the bloc that it landed in
        place -= 1

    shift = place + 1 - survivor
    if shift > 0:
        for at in range(end - 1, survivor - 1, -1):
            copy(labels, at, labels, at + 1)
    elif shift < 0:
        for at in range(survivor, end):
            copy(labels, at, labels, at + shift)
    put(labels, place, time, cost, arc, parent)
    segment.size += shift
    tally.held += shift
    tally.nb_lab += 1
    tally.nb_lab_dom += swept
    tally.comparisons += swept
    tally.moved += (end - survivor) * (shift != 0)
    return True


@hot_kernel
def _advance(
    graph: ArcsByTail, cost: Floats, store: Store, queue: Queue, budget: int, limit: int
) -> int:
    return correct_labels(graph, cost, store, queue, budget, limit, insert, False)


def search(network: Network, cost: Floats, limits: Limits, every_front: bool) -> Outcome:
    return run(_advance, network, cost, limits)


@hot_kernel
def _offer(store: Store, latest: float, time: float, cost: float) -> bool:
    if not reserve(store, 0, 1):
        return False
    insert(store, 0, latest, (time, cost, 0, 0), False)
    return True


def blocs_after(
    earliest: float, latest: float, labels: list[tuple[float, float]]
) -> list[tuple[float, float, float]]:
    """One node's blocs, as the paper's (T_low, T_upp, C_upp), once these labels have gone in."""
    none = np.empty(0, np.int64)
    store = new_store(Network(none, none, np.empty(0), np.zeros(1), np.zeros(1), 0, 0))
    for time, cost in labels:
        while not _offer(store, float(latest), float(max(earliest, time)), float(cost)):
            grow(store)
    start, size, _ = store.segments[0].item()
    stored = store.labels[start : start + size]
    times, costs = stored["time"].tolist(), stored["cost"].tolist()
    return list(zip([earliest, *times], [*times, latest], [np.inf, *costs], strict=True))
