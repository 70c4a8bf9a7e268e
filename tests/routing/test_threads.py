"""Searches with several threads: the same optima, and the same path however the threads are run."""

import random
import sys
import threading
import time
import warnings
from collections import Counter

import pytest
import test_fleets
from test_search import PATHS, case, new_search
from test_settings import outcome

import spptw
from spptw.formats.problems import read_problem
from spptw.routing import oracle
from spptw.routing.budget import Allowance
from spptw.routing.crew import Crew
from spptw.routing.tree import planning


@pytest.fixture
def pieces(monkeypatch):
    """Share out even the smallest pieces, start each after a delay of chance, and count them."""
    counts, start = Counter(), Crew.start

    def delayed(self, function):
        counts[getattr(function, "func", function).__name__] += 1
        return start(self, lambda: time.sleep(random.choice([0, 0, 0.003])) or function())

    monkeypatch.setattr(Crew, "start", delayed)
    monkeypatch.setattr(oracle, "_WORTH_A_THREAD", 0)
    monkeypatch.setattr(planning, "_SHORTEST_RUN", 0)
    return counts


@pytest.mark.parametrize("path", ["default", "branching", "pool"])
def test_the_optima_of_small_problems_and_fleets(path, pieces):
    filters = warnings.filters.copy()
    for seed in range(30):
        allowance = Allowance(threads=2 + seed % 2)
        data, graph, expected = case(seed)
        state = new_search(graph, path, vehicles=data["vehicles"], allowance=allowance).solve()
        assert state.cost == state.bound == expected, seed
        problem, optimum = test_fleets.case(seed)
        state = new_search(problem, path, allowance=allowance).solve()
        assert state.cost == state.bound == (optimum and pytest.approx(optimum[1])), seed
    assert pieces["work"] > 30 and pieces["search" if PATHS[path][0].heuristic else "_solve"] > 5
    assert warnings.filters == filters


@pytest.mark.parametrize(("work", "status"), [(None, "optimal"), (0.25, "work_limit")])
def test_runs_repeat(work, status, pieces):
    settings = {"rank1_cuts": False, "enumeration": False}
    plans = [
        spptw.solve_vrp("c50_14hvrp", customers=18, threads=2, settings=settings, work_limit=work)
        for _ in range(3)
    ]
    first, *others = [(p.status, p.cost, p.bound, p.routes, p.counters, p.work) for p in plans]
    assert others == [first, first] and first[0] == status
    assert min(pieces[name] for name in ("work", "search", "_solve")) >= 3


def test_no_two_local_searches_share_the_state_of_their_perturbations(monkeypatch, pieces):
    module, managers = sys.modules["pyvrp.search.LocalSearch"], []
    native = module._LocalSearch
    monkeypatch.setattr(module, "_LocalSearch", lambda *a: managers.append(a[-1]) or native(*a))
    settings = {"rank1_cuts": False, "enumeration": False}
    spptw.solve_vrp("c50_14hvrp", customers=18, threads=2, settings=settings)
    assert len(set(map(id, managers))) == len(managers) == 3


def test_no_thread_is_started_unless_asked_for(pieces):
    graph = read_problem("R110", 25).graph
    assert outcome(new_search(graph, "branching").solve()).counters["nodes"] > 1
    assert not pieces


def test_a_users_pricer_is_called_from_their_own_thread(pieces):
    callers = set()

    def pricer(instance):
        callers.add(threading.current_thread())
        return spptw.solve(instance, routes=20)

    settings = {"rank1_cuts": False, "enumeration": False}
    plan = spptw.solve_vrp("c50_14hvrp", customers=12, pricer=pricer, settings=settings, threads=2)
    assert plan.cost == pytest.approx(spptw.solve_vrp("c50_14hvrp", customers=12).cost)
    assert callers == {threading.current_thread()} and plan.nodes > 1 and pieces


def test_ctrl_c_ends_every_thread_and_keeps_a_valid_bound(pieces):
    def interrupt(_):
        if pieces["_solve"] > 2:
            raise KeyboardInterrupt

    before, graph = threading.active_count(), read_problem("R110", 25).graph
    state = new_search(graph, "branching", allowance=Allowance(threads=2), watch=interrupt).solve()
    assert state.status == "interrupted" and 400 < state.bound <= 444.1
    assert threading.active_count() == before


def test_a_search_that_is_abandoned_ends_at_once():
    crew, hard = Crew(2), spptw.read("R208", capacity=True, elementary=True)
    piece = crew.start(lambda: spptw.solve(hard, "labelling"))
    crew.dismiss()
    assert piece.future.result().status == "time_limit"


def test_an_error_in_another_thread_reaches_the_caller():
    both = threading.Barrier(2)

    def divide(by):
        both.wait(60)
        return 1 / by

    with pytest.raises(ZeroDivisionError):
        Crew(2).map(divide, [1, 0])


@pytest.mark.parametrize("threads", [0, -1, 1.5, "2", True, 10**6])
def test_a_bad_number_of_threads_is_refused(threads):
    with pytest.raises((ValueError, TypeError), match="threads must be"):
        spptw.solve_vrp("R101", customers=5, threads=threads)
