"""`spptw compile`."""

import argparse
import gc
from collections import Counter
from collections.abc import Callable

from spptw.compiling import STAGES

SUMMARY = "Compile all kernels now, as for a cluster or an image."


def add_flags(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def _compile(group: Callable[[], None], collecting: tuple[int, ...]) -> Counter[str]:
    """Return what the group adds to its process's tally."""
    from spptw.kernels.cache import tally  # loads Numba

    gc.set_threshold(*collecting)  # as the command has it
    before = tally.copy()
    group()
    return tally - before


def run(_: argparse.Namespace) -> None:
    from joblib import Parallel, cpu_count, delayed

    compiled = 0
    with Parallel(min(cpu_count(), max(map(len, STAGES)))) as processes:
        for stage in STAGES:
            tallies = processes(delayed(_compile)(group, gc.get_threshold()) for group in stage)
            if any(tally["unsaved"] for tally in tallies):
                raise OSError(
                    "the kernels could not be saved; set NUMBA_CACHE_DIR to a writable folder"
                )
            compiled += sum(tally["compiled"] for tally in tallies)
    print(f"Compiled {compiled} kernels." if compiled else "All is compiled.")
