"""The graph of (node, memory) states, whose cycles are those that an ng-route can repeat."""

from collections import defaultdict

import numpy as np

from spptw.graph.network import Network
from spptw.graph.reach import on_cycles
from spptw.kernels.arrays import Ints

MOST_ARCS = 200_000


def state_graph(network: Network, arcs: Ints) -> tuple[Ints, Ints, Ints] | None:
    """Its tails and heads, and which of `arcs` each of its own is; None if it is too large."""
    assert network.constraints is not None
    _, first, kept = network.constraints.memory
    nodes = np.unique(network.tail[arcs]).tolist()
    keeps = {
        node: frozenset([node, *kept[first[node] : first[node + 1]].tolist()]) for node in nodes
    }
    leaving = defaultdict(list)
    for arc in _repeatable(network, arcs, keeps).tolist():
        leaving[int(network.tail[arc])].append((arc, int(network.head[arc])))
    states = [(node, frozenset([node])) for node in leaving]
    numbers = {state: at for at, state in enumerate(states)}
    found = []
    for number, (node, memory) in enumerate(states):  # which grows meanwhile
        for arc, head in leaving[node]:
            if head not in memory:
                state = (head, memory & keeps[head] | {head})
                if numbers.setdefault(state, len(states)) == len(states):
                    states.append(state)
                found.append((number, numbers[state], arc))
        if len(found) > MOST_ARCS:
            return None
    tail, head_state, which = np.array(found, np.int64).reshape(-1, 3).T.copy()
    return tail, head_state, which


def _repeatable(network: Network, arcs: Ints, keeps: dict[int, frozenset[int]]) -> Ints:
    """Without the nodes that their whole component keeps, which a route visits only once."""
    while True:
        arcs, component = on_cycles(network, arcs)
        common: dict[int, frozenset[int]] = {}
        nodes = np.unique(network.tail[arcs]).tolist()
        for node in nodes:
            common[component[node]] = keeps[node] & common.get(component[node], keeps[node])
        once = [node for node in nodes if node in common[component[node]]]
        if not once:
            return arcs
        arcs = arcs[~np.isin(network.tail[arcs], once)]
