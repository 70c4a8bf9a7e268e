"""Compile kernels, or load them from the cache, ahead of their use."""

from collections.abc import Iterable

from spptw.algorithms.table import ALGORITHMS, load, load_constrained, load_shortcut
from spptw.model.instance import Instance


def compile_kernels(
    algorithms: Iterable[str], time_alone: bool = True, constraints: bool = True
) -> None:
    """Those that check an instance, and those of these algorithms for these kinds of instance."""
    # Its cycle is negative, and harmless only because the windows share no moment.
    Instance([0, 1], [1, 0], [-1, 0], [0, 0], [0, 1], [0, 1], 0, 1)
    for name in algorithms:
        if time_alone:
            load(name)
            if shortcut := ALGORITHMS[name].shortcut:
                load_shortcut(shortcut)
        if constraints and ALGORITHMS[name].constrained:
            load_constrained(name, False)
