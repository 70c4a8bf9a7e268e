"""What the search reads off a routing graph: demands, and the size and step of its costs."""

import numpy as np

from spptw.graph.units import to_whole
from spptw.kernels.arrays import Floats
from spptw.model.instance import Instance


def typical(values: Floats) -> float:
    return float(np.median(values[values > 0])) if values.any() else 1.0


def demands(graph: Instance) -> Floats:
    """By node: what a visit adds to the resource "load"."""
    demand = np.zeros(graph.target + 1)
    for resource in graph.resources:
        if resource.name == "load":
            demand[graph.head] = resource.use
    return demand


def loads(graph: Instance) -> Floats | None:
    """Each customer's demand as a share of a vehicle, if there is a capacity."""
    for resource in graph.resources:
        if resource.name == "load" and 0 < (capacity := resource.limit.min()) < np.inf:
            shares: Floats = demands(graph)[1:-1] / capacity
            return shares
    return None


def step_and_scale(cost: Floats) -> tuple[float, float]:
    """A step of which all costs are multiples, or 0; and a factor that suits them to HiGHS.

    Its tolerances are absolute. A step that it could not tell from them is not used.
    """
    whole, unit = to_whole(cost.copy())
    step, size = 0.0, typical(cost)
    if unit.exact:
        step = float(np.gcd.reduce(whole.astype(np.int64)) or 1) / unit.scale
    scale = min(max(1, 10 / size), 1000 / size)
    if step > 1e-7 * size:
        scale = max(scale, 0.01 / step)
    else:
        step = 0.0
    return step, float(2 ** np.round(np.log2(scale)))
