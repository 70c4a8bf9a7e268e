"""The kernel of a pass takes as long to compile as all the others, so those compile beside it."""

import numpy as np
from numba import typeof

from spptw.algorithms.listing import listed
from spptw.algorithms.remainders import NO_CUTS
from spptw.algorithms.resources.dssr import StateSpace
from spptw.algorithms.resources.feasibility import check_routes
from spptw.algorithms.resources.graphs import BlockGraph
from spptw.algorithms.resources.mirror import NO_MIRROR
from spptw.algorithms.resources.passes import PassInput, advance
from spptw.algorithms.resources.runner import Runner
from spptw.algorithms.resources.workspace import Workspace
from spptw.algorithms.table import pricing_examples
from spptw.graph.constraints import NO_MEMORY, without_sets
from spptw.graph.reach import earliest_times
from spptw.kernels.arrays import read_only
from spptw.kernels.beside import compiling_beside
from spptw.kernels.jit import needs_compiling
from spptw.kernels.limits import Limits


def signature(cuts: bool) -> tuple[object, ...]:
    """That of a pass without extensions. Making a real one's arguments would need other kernels."""
    ints, halves, floats = np.zeros(1, np.int64), np.zeros(1, np.int32), np.zeros(1, np.float32)
    table, workspace = np.zeros((1, 1)), Workspace(1)
    graph = BlockGraph(ints, halves, halves, floats, table, table[None], 0, 0, 1.0)
    rules = (without_sets(NO_MEMORY), ints, StateSpace(1, 1).neighbourhoods, NO_MIRROR)
    problem = PassInput(graph, floats, read_only([0.0]), table, *rules)
    pool = workspace.pool(None, 0, 0, 0)
    arrays = (pool.labels, pool.labels, workspace.buffers(pool, None, 1))
    return tuple(map(typeof, (problem, NO_CUTS if cuts else None, None, *arrays, 0, 0)))


def pass_needs_compiling(cuts: bool) -> bool:
    return needs_compiling(advance, signature(cuts))


def compile_pass() -> None:
    if pass_needs_compiling(cuts=False):
        with compiling_beside("the labelling search", _compile_the_others):
            advance.compile(signature(cuts=False))  # type: ignore[attr-defined]


def _compile_the_others() -> None:
    for network, cost, _ in pricing_examples(cuts=False):
        network.prepared(earliest_times)
        runner = Runner(network, cost, None, Limits(None, 1000), 1)
        runner.tabulate_completion_bounds()
        runner.eliminate_two_cycles()
        pool = runner.workspace.pool(None, 0, 0, 0)
        ends = runner.workspace.buffers(pool, None, 0).ends
        check_routes(runner.constraints(True), pool.labels.label, ends, False, 0)
        listed(network, cost, None, [np.array([0])])
