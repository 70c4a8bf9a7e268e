"""Each path of branch-cut-and-price, against a table over subsets of customers."""

import math
from collections import Counter
from functools import cache

import pytest
import subsets

from spptw.formats.problems import read_problem
from spptw.formats.tables.matrices import routing_graph
from spptw.routing.pricers import Pricer
from spptw.routing.search import Request, Search
from spptw.routing.settings import Settings

ALONE = {"heuristic_iterations": 0, "heuristic_share": 0}  # the search has to find the plans
PATHS = {
    "default": (Settings(heuristic_iterations=5), "enumerations"),
    "branching": (Settings(**ALONE, cut_rounds=0, enumeration_labels=0, ng=2), "branchings"),
    "enumeration": (Settings(**ALONE, cut_rounds=0, mip_routes=10**6), "small pools"),
    "pool": (Settings(**ALONE, cut_rounds=0, mip_routes=0), "branchings"),
    "cut short": (
        Settings(**ALONE, enumeration_labels=250, least_reach=1e-6),
        "short lists",
    ),
    "node memory": (Settings(**ALONE, enumeration_labels=0), "rank-1 cuts"),
    "arc memory": (Settings(**ALONE, enumeration_labels=0, arc_memory_from=0), "rank-1 cuts"),
    "undone": (Settings(**ALONE, enumeration_labels=0, undo_cuts_from=0), "undone"),
}


def search(graph, settings, **request):
    """The clock stands still, so that each run takes the same course."""
    pricer = Pricer(graph, "fast", {})
    return Search(graph, Request(pricer, settings=settings, clock=float, **request)).solve()


@cache
def case(seed):
    data = subsets.problem(seed)
    given = {key: value for key, value in data.items() if key != "vehicles"}
    return data, routing_graph(**given), subsets.optimum(data)


@pytest.mark.parametrize("path", PATHS)
def test_small_problems(path):
    (settings, step), counts, statuses = PATHS[path], Counter(), Counter()
    for seed in range(80):
        data, graph, expected = case(seed)
        # A known cost lets arcs and routes be ruled out. It may be right, too high or too low.
        hint = math.inf if seed % 4 == 0 or expected is None else expected + (0, 9, -2)[seed % 3]
        hint = math.inf if path == "cut short" else hint
        state = search(graph, settings, vehicles=data["vehicles"], upper_bound=max(hint, 0))
        assert state.status == ("infeasible" if expected is None else "optimal"), seed
        assert state.cost == state.bound == expected, seed
        assert sum(subsets.route_cost(data, route) for route in state.routes) == (expected or 0)
        counts.update(state.counts)
        statuses[state.status] += 1
    assert counts[step] >= 5
    assert statuses["infeasible"] >= 5


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize(
    ("name", "customers", "optimum"), [("R110", 25, 444.1), ("RC105", 25, 411.3)]
)
def test_published_optima(path, name, customers, optimum):
    graph = read_problem(name, customers).graph
    state = search(graph, PATHS[path][0], upper_bound=optimum + 3)
    assert (state.status, state.cost) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize("factor", [1e-6, 1 / 7, 10**7])
def test_costs_of_any_size(factor):
    for seed in range(1, 40):
        data, graph, expected = case(seed)
        scaled = graph.with_costs(graph.cost * factor)
        state = search(scaled, PATHS["branching"][0], vehicles=data["vehicles"])
        assert state.cost == (expected and pytest.approx(expected * factor, rel=1e-9)), seed


def test_the_bound_holds_whenever_the_search_stops():
    graph, seen = read_problem("R110", 25).graph, []
    search(graph, PATHS["branching"][0], watch=lambda search: seen.append(search.state()))
    assert max(state.bound for state in seen) <= 444.1 + 1e-9
    assert len({state.bound for state in seen}) > 3
    stopped = []

    def interrupt(search):
        if (state := search.state()).counts["nodes"] > 1:
            stopped.append(state.bound)
            raise KeyboardInterrupt

    state = search(graph, PATHS["branching"][0], watch=interrupt)
    assert (state.status, [state.bound]) == ("interrupted", stopped)
