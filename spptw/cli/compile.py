"""`spptw compile`."""

import argparse
import gc
import os
from collections import Counter
from collections.abc import Callable
from functools import partial

from spptw.algorithms.table import (
    ALGORITHMS,
    load_arc_elimination,
    load_constrained,
    load_enumeration,
    load_local_search,
    load_shortcut,
    load_streets,
)
from spptw.kernels.beside import CORES
from spptw.pricing.compiling import compile_kernels

SUMMARY = "Compile all kernels now, as for a cluster or an image."


def _with_cuts() -> None:
    for name, algorithm in ALGORITHMS.items():
        if algorithm.constrained:
            load_constrained(name, True)
    load_enumeration(True)
    load_arc_elimination(True)


def _vehicle_routing() -> None:
    from spptw.routing.compiling import compile_search  # loads HiGHS

    compile_search("fast")


def _with_extensions(cuts: bool) -> None:
    for name, algorithm in ALGORITHMS.items():
        if algorithm.extended:
            load_constrained(name, cuts, extensions=True)


def _other_searches_with_extensions() -> None:
    for algorithm in ALGORITHMS.values():
        if algorithm.streets:
            load_streets(algorithm.streets)
        if algorithm.shortcut:
            load_shortcut(algorithm.shortcut, True)


def _without_cuts() -> None:
    load_enumeration(False)
    load_arc_elimination(False)
    load_local_search()


# All kernels. A stage's groups can compile side by side, since most of what they share is in the
# stages before.
STAGES: list[list[Callable[[], None]]] = [
    [partial(compile_kernels, [])],
    [
        partial(compile_kernels, ALGORITHMS, time_alone=False),
        partial(compile_kernels, ALGORITHMS, constraints=False),
    ],
    [_with_cuts, _without_cuts],
    [partial(_with_extensions, False), _vehicle_routing],
    [partial(_with_extensions, True), _other_searches_with_extensions],
]


def add_flags(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def _compile(group: Callable[[], None], collecting: tuple[int, ...]) -> Counter[str]:
    """Return what the group adds to its process's tally."""
    from spptw.kernels.cache import tally  # loads Numba

    gc.set_threshold(*collecting)  # as the command has it
    os.environ[CORES] = "1"  # the other groups have the rest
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
