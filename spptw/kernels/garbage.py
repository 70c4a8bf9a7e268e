"""Spares Python's garbage collector the many objects that Numba and Matplotlib make for good."""

import atexit
import gc


def collect_seldom() -> None:
    """Only for a process that is ours. It saves a fifth of a short one's time."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
