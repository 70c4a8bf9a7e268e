"""The arrays that kernels take."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Records = NDArray[Any]

LARGEST_EXACT = 2.0**53  # float64 adds whole numbers up to here exactly


def read_only(values: ArrayLike) -> Records:
    """A read-only view. That is another type to Numba, and a kernel must always see the same."""
    view = np.ascontiguousarray(values).view()
    view.setflags(write=False)
    return view
