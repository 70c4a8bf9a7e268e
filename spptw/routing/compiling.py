"""Compiles what a search needs, or loads it from the cache, so that no run's time has that."""

from functools import cache

import numpy as np

from spptw.algorithms.resources.compiling import pass_needs_compiling
from spptw.algorithms.table import load_arc_elimination, load_constrained, load_extended_enumeration
from spptw.kernels.beside import compiling_beside
from spptw.model.cut import Cut
from spptw.model.instance import Instance
from spptw.model.resource import Resource
from spptw.model.routing_problem import RoutingProblem, one_type
from spptw.pricing.arguments import limits_of
from spptw.pricing.calls import cheapest_routes, removable_arcs, routes_by_set, solve
from spptw.routing.budget import Allowance, Budget
from spptw.routing.columns import Columns
from spptw.routing.cuts import separation
from spptw.routing.cuts.capacity import capacity_cuts
from spptw.routing.fleet import Fleet
from spptw.routing.loads import unservable
from spptw.routing.master.dense import DenseProgram
from spptw.routing.master.rank1 import Rank1, Rank1Table
from spptw.routing.tree import qroutes


def _example() -> Instance:
    ends, times = ([0, 1, 2, 3], [1, 2, 3, 4]), ([1] * 4, [0] * 5, [9] * 5)
    return Instance(*ends, [1] * 4, *times, 0, 4, elementary=True)


@cache
def compile_pricing(pricer: str) -> None:
    """All that a search needs if the root's first relaxation ends it."""
    others = [_compile_projection] * pass_needs_compiling(cuts=False)
    solve(_example(), pricer)
    with compiling_beside("the master", *others):
        unservable(Fleet(one_type(_example())))
        _tiny_master().solve()
    _compile_projection()


def _tiny_master() -> DenseProgram:
    master = DenseProgram(Budget(Allowance(), lambda: None), customers=1, seed=0)
    master.add_columns(np.ones(1), np.ones((1, 1)))
    return master


def _compile_projection() -> None:
    _tiny_master().project(np.ones(1), np.ones(1), np.zeros(1))


@cache
def compile_search(pricer: str) -> None:
    compile_pricing(pricer)
    graph = _example().replace(cuts=[Cut([1, 2], 1)])
    others = [_compile_without_cuts, _compile_separation] * pass_needs_compiling(cuts=True)
    with compiling_beside("cuts and enumeration", *others):
        solve(graph, pricer)
        _compile_listing(graph)
    _compile_without_cuts()


def _compile_listing(graph: Instance) -> None:
    cheapest_routes(graph, below=0)
    removable_arcs(graph, 0)


def _compile_without_cuts() -> None:
    _compile_listing(_example())
    _compile_joining()
    _compile_separation()


def _compile_joining() -> None:
    """On a symmetric problem with two customers."""
    ends, times = ([0, 0, 1, 2, 1, 2], [1, 2, 2, 1, 3, 3]), ([0] * 6, [0] * 4, [np.inf] * 4)
    load = Resource("load", [1, 1, 1, 1, 0, 0], 2)
    graph = Instance(*ends, [1] * 6, *times, 0, 3, resources=[load], elementary=True)
    routes_by_set(graph, np.inf, graph.cost, limits_of(None, None))


def _compile_separation() -> None:
    """With the other kernels of the tree."""
    fleet, routes = Fleet(one_type(_example())), Columns.of([range(4)])
    cuts = Rank1Table(fleet, [Rank1((1, 2, 3), (1, 1, 1), 2)])
    cuts.coefficients(routes)
    cuts.costs(routes, fleet.cost, np.ones(1))
    capacity_cuts(fleet, np.ones(3), np.ones(4))
    table = qroutes.new_table(fleet)
    assert table is not None
    qroutes.fill(table, np.zeros(3), 0, 3)
    qroutes.best_routes(table._replace(costs=table.costs[:1]), np.zeros(3))
    list(separation.violated(separation.support(fleet, routes, np.array([0.5])), wide=True))


def compile_extensions(problem: RoutingProblem, pricer: str) -> None:
    """What the problem's extensions need besides."""
    for graph in (each.graph for each in problem.vehicle_types if each.graph.extensions):
        for cuts in (False, True):
            load_constrained(pricer, cuts, True)
            load_arc_elimination(cuts, True)
            load_extended_enumeration(True, cuts)
        solve(graph, time_limit=0)
