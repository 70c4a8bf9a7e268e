"""Resources and memory, as arrays in the kernels' units."""

from typing import NamedTuple

import numpy as np

from spptw.kernels.arrays import Floats, Ints

NO_MEMORY, NG, ELEMENTARY = range(3)


class Memory(NamedTuple):
    """With the kind NG, node j keeps nodes[first[j]:first[j + 1]], which j is not among."""

    kind: int
    first: Ints
    nodes: Ints


class SideConstraints(NamedTuple):
    use: Floats  # by arc and resource
    limit: Floats  # by node and resource
    memory: Memory


def without_sets(kind: int) -> Memory:
    return Memory(kind, np.zeros(1, np.int64), np.zeros(0, np.int64))
