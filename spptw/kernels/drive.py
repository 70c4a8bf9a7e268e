"""The loop that drives a kernel.

Kernels allocate nothing: they work for a few milliseconds, or until an array is full, save their
place and return. Between two calls Python grows the array, watches the limits and hears Ctrl-C.
"""

from collections.abc import Callable, Sequence
from time import perf_counter

import numpy as np

from spptw.kernels.arrays import Records
from spptw.kernels.limits import Limits, is_abandoned

# What a kernel returns.
DONE, PAUSED, FULL, LABEL_LIMIT = range(4)

# Comparisons between two returns to Python: about 10 ms, or 1 ms under a time limit.
_BUDGET, _TIMED_BUDGET = 4_000_000, 300_000


def drive(advance: Callable[[int], int], make_room: Callable[[], object], limits: Limits) -> str:
    """Call `advance(budget)` until it is done. Return the limit that stopped it, or ""."""
    budget = _BUDGET if limits.seconds is None else _TIMED_BUDGET
    deadline = np.inf if limits.seconds is None else perf_counter() + limits.seconds
    while (signal := advance(budget)) != DONE:
        if signal == LABEL_LIMIT:
            return "label_limit"
        if perf_counter() >= deadline or is_abandoned():
            return "time_limit"
        if signal == FULL:
            try:
                make_room()
            except MemoryError:
                return "label_limit"
    return ""


def enlarge(arrays: Sequence[Records], limits: Limits, among: Sequence[Records] = ()) -> None:
    """Give arrays more rows, in place, unless all that they are `among` would pass the limit."""
    held, growing = (sum(array.nbytes for array in some) for some in (among or arrays, arrays))
    if held + 0.3 * growing > limits.memory:
        raise MemoryError
    for array in arrays:
        array.resize((int(1.3 * len(array)) + 64, *array.shape[1:]), refcheck=False)
