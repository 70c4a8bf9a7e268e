"""Each path of branch-cut-and-price, against a table over subsets of customers."""

import itertools
import math
from collections import Counter
from dataclasses import replace
from functools import cache

import pytest
import subsets

from spptw.algorithms.resources import bidirectional
from spptw.formats.problems import read_problem
from spptw.formats.tables.matrices import routing_graph
from spptw.routing.columns import Columns
from spptw.routing.master import projection
from spptw.routing.master.program import Master
from spptw.routing.pricers import TreePricer
from spptw.routing.run import Request
from spptw.routing.search import Search
from spptw.routing.settings import Settings, Tuning
from spptw.routing.tree import listing
from spptw.routing.tree.reduction import Listing

ALONE = Settings(heuristic=False)  # the search has to find the plans
UNLISTED = replace(ALONE, enumeration=False)
UNCUT = replace(ALONE, rank1_cuts=False, capacity_cuts=False)
# The settings, the tuning, and the counter that shows that the path was taken.
PATHS = {
    "default": (Settings(), Tuning(heuristic_iterations=5), "enumerations"),
    "branching": (replace(UNCUT, enumeration=False, ng=2), Tuning(), "branchings"),
    "enumeration": (UNCUT, Tuning(mip_routes=10**6), "small_pools"),
    "pool": (UNCUT, Tuning(mip_routes=0), "branchings"),
    "large pool": (ALONE, Tuning(mip_routes=0, large_pool=0), "enumerations"),
    "box": (replace(UNLISTED, stabilisation="box"), Tuning(), "rank1_cuts"),
    "cut short": (ALONE, Tuning(least_labels=250, enumeration_labels=0), "short_lists"),
    "scouting": (ALONE, Tuning(first_reach=0.01, enumeration_labels=0), "short_lists"),
    "node memory": (UNLISTED, Tuning(), "rank1_cuts"),
    "arc memory": (UNLISTED, Tuning(arc_memory_from=0), "rank1_cuts"),
    "undone": (UNLISTED, Tuning(undo_cuts_from=0), "undone_rounds"),
    "undone ng": (
        replace(UNCUT, enumeration=False, ng=1),
        Tuning(undo_ng_from=0, slower_by=0, short_cycle=2),
        "undone_rounds",
    ),
}


def new_search(graph, path, **request):
    settings, tuning, _ = PATHS[path]
    pricer = TreePricer("fast", {})
    return Search(graph, Request(pricer, settings=settings, tuning=tuning, **request))


def search(graph, path, **request):
    return new_search(graph, path, **request).solve()


@cache
def case(seed):
    data = subsets.problem(seed)
    given = {key: value for key, value in data.items() if key != "vehicles"}
    return data, routing_graph(**given), subsets.optimum(data)


@pytest.mark.parametrize("path", PATHS)
def test_small_problems(path):
    step, counts, statuses = PATHS[path][2], Counter(), Counter()
    for seed in range(80):
        data, graph, expected = case(seed)
        # A known cost lets arcs and routes be ruled out. It may be right, too high or too low.
        hint = math.inf if seed % 4 == 0 or expected is None else expected + (0, 9, -2)[seed % 3]
        hint = math.inf if step == "short_lists" else hint
        run = new_search(graph, path, vehicles=data["vehicles"], upper_bound=max(hint, 0))
        state = run.solve()
        assert state.status == ("infeasible" if expected is None else "optimal"), seed
        assert state.cost == state.bound == expected, seed
        assert sum(subsets.route_cost(data, route) for route in state.routes) == (expected or 0)
        assert state.root.bound is None if expected is None else state.root.bound <= expected, seed
        counts.update(run.budget.counters)
        statuses[state.status] += 1
    assert counts[step] >= 5
    assert statuses["infeasible"] >= 5


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize(
    ("name", "customers", "optimum"), [("R110", 25, 444.1), ("RC105", 25, 411.3)]
)
def test_published_optima(path, name, customers, optimum):
    graph = read_problem(name, customers).graph
    state = search(graph, path, upper_bound=optimum + 3)
    assert (state.status, state.cost) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize("factor", [1e-6, 1 / 7, 10**7])
def test_costs_of_any_size(factor):
    for seed in range(1, 40):
        data, graph, expected = case(seed)
        scaled = graph.with_costs(graph.cost * factor)
        state = search(scaled, "branching", vehicles=data["vehicles"])
        assert state.cost == (expected and pytest.approx(expected * factor, rel=1e-9)), seed


def test_the_bound_holds_whenever_the_search_stops():
    graph, seen = read_problem("R110", 25).graph, []
    search(graph, "branching", watch=lambda search: seen.append(search.state()))
    assert max(state.bound for state in seen) <= 444.1 + 1e-9
    assert len({state.bound for state in seen}) > 3
    stopped = []

    def interrupt(search):
        if (state := search.state()).counters["nodes"] > 1:
            stopped.append(state.bound)
            raise KeyboardInterrupt

    state = search(graph, "branching", watch=interrupt)
    assert (state.status, [state.bound]) == ("interrupted", stopped)


@pytest.mark.parametrize("path", ["default", "arc memory", "branching"])
def test_a_symmetric_problem_with_bidirectional_pricing(path, monkeypatch):
    monkeypatch.setattr(bidirectional, "LONG", 0)
    for seed in range(3, 120, 4):
        data, graph, expected = case(seed)
        assert search(graph, path, vehicles=data["vehicles"]).cost == expected, seed
    assert search(read_problem("E-n22-k4").graph, path).cost == 375


@pytest.mark.parametrize("steps", [0, 3, 20])
def test_the_box_takes_over_from_a_projection_that_fails(steps, monkeypatch):
    project, calls = projection.project, itertools.count()

    def failing(*given):
        return project(*given) if next(calls) < steps else (-1, 0)

    monkeypatch.setattr(projection, "project", failing)
    state = search(read_problem("R110", 25).graph, "node memory")
    assert (state.status, state.cost) == ("optimal", pytest.approx(444.1))
    assert next(calls) > steps


def test_a_list_that_cannot_begin_is_not_tried_again_for_the_whole_gap(monkeypatch):
    aims = []

    def nothing(context, relaxation, work, reach):
        aims.append(reach / relaxation.gap())
        return Listing(Columns.of([]), 0.0, 0)

    monkeypatch.setattr(listing, "enumerated", nothing)
    monkeypatch.setitem(PATHS, "pool", (UNCUT, Tuning(mip_routes=0, first_reach=100), ""))
    state = search(read_problem("RC101", 25).graph, "pool", upper_bound=461.1)
    assert (state.status, state.cost) == ("optimal", pytest.approx(461.1))
    assert aims[0] >= 1 > aims[1]


def test_a_list_that_covers_the_best_plan_is_searched_to_its_end(monkeypatch):
    attempt, made = listing.Lister.attempt, []

    def without_work(lister, relaxation):
        found = attempt(lister, relaxation)
        if found is None:
            return None
        made.append(found.covered)
        return found._replace(work=0)

    monkeypatch.setattr(listing.Lister, "attempt", without_work)
    state = search(read_problem("R110", 25).graph, "pool", upper_bound=444.1)
    assert (state.status, state.cost) == ("optimal", pytest.approx(444.1))
    assert made == [math.inf]


def test_few_pivots_give_a_candidate_less_of_its_gain_and_leave_the_master_as_it_was(monkeypatch):
    value_with, found = Master.value_with, []

    def at_three_limits(master, row, pivots):
        before = master.solve().value
        found.append([value_with(master, row, most) - before for most in (1, pivots, 10**6)])
        assert master.solve().value == pytest.approx(before)
        return before + found[-1][1]

    monkeypatch.setattr(Master, "value_with", at_three_limits)
    assert search(read_problem("R110", 25).graph, "branching").cost == pytest.approx(444.1)
    assert all(-1e-3 < one < some + 1e-3 < whole + 2e-3 for one, some, whole in found)
    assert any(one < whole - 1 for one, _, whole in found)
