"""A label's completion bound: the largest of a few lower bounds on the rest of its route's cost.

None of them knows of extensions, which only forbid, delay and add.
"""

from typing import NamedTuple

import numpy as np

from spptw.kernels.arrays import Floats, Records
from spptw.kernels.jit import row, step


class Bounds(NamedTuple):
    """Two kinds, of which either may be empty.

    Each row of `multipliers` gives a linear bound: the node's potential, plus each resource's use
    so far times its multiplier. The `table` is a backward pass's, by slot of the critical resource
    and by node.
    """

    multipliers: Floats  # by bound and resource
    potentials: Floats  # by node and bound
    table: Records
    critical: int
    origin: float  # of the slots
    rate: float  # slots to a unit of the critical resource


@step
def from_table(bounds: Bounds, node: int, critical_use: float) -> float:
    last = len(bounds.table) - 1
    if last < 0:
        return -np.inf
    slot = int(min(max((critical_use - bounds.origin) * bounds.rate, 0.0), last))
    return np.float64(bounds.table[np.uint64(last - slot), np.uint64(node)])


@step
def completion_bound(bounds: Bounds, node: int, used: Floats) -> float:
    best = from_table(bounds, node, row(used, bounds.critical))
    for at in range(len(bounds.multipliers)):
        bound = bounds.potentials[np.uint64(node), at]
        for resource in range(len(used)):
            bound += bounds.multipliers[at, resource] * used[resource]
        best = max(best, bound)
    return best
