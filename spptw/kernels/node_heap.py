"""A binary heap of nodes whose keys can fall, as Dijkstra's algorithm needs it.

Its `entries` are records with a `key` and a `node`. Each of the `nodes` is a record with its
`place` among them. Both may have further fields, so that a caller's data on a node lies beside it.
A caller that lowers no key gives None for `nodes`.
"""

import numpy as np

from spptw.kernels.arrays import Records
from spptw.kernels.jit import row, step

ENTRY = np.dtype([("key", "f8"), ("node", "i8")])
PLACE = np.dtype([("place", "i8")])


@step
def _put(entries: Records, nodes: Records | None, place: int, node: int, key: float) -> None:
    row(entries, place).key, row(entries, place).node = key, node
    if nodes is not None:
        row(nodes, node).place = place


@step
def rise(entries: Records, nodes: Records | None, place: int, node: int, key: float) -> None:
    """Lower the key of the node at `place`. To add a node, give the heap's size as its place."""
    while place > 0:
        above = row(entries, (place - 1) >> 1)
        if above.key <= key:
            break
        _put(entries, nodes, place, above.node, above.key)
        place = (place - 1) >> 1
    _put(entries, nodes, place, node, key)


@step
def remove(entries: Records, nodes: Records | None, place: int, size: int) -> None:
    """Remove the entry at `place`, which leaves `size` of them."""
    # The hole sinks to a leaf before the last entry fills it: no branch to mispredict on the way.
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += row(entries, child + 1).key < row(entries, child).key
        if child == size:
            break
        _put(entries, nodes, place, row(entries, child).node, row(entries, child).key)
        place = child
    if place < size:
        rise(entries, nodes, place, row(entries, size).node, row(entries, size).key)
