"""What `solve` offers besides the optimum."""

import _thread
import pickle
import subprocess
import sys
import threading
from dataclasses import asdict

import numpy as np
import oracle
import pytest
from joblib import Parallel, delayed

import spptw


@pytest.fixture(scope="module")
def wide():
    return spptw.read("R208", customers=25)


def endless():
    """A profitable loop with 10**15 laps to go."""
    return spptw.Instance([0, 0], [0, 1], [-1, 0], [1, 1], [0, 0], [10**15, 10**15], 0, 1)


def test_the_default_is_fast(wide):
    assert spptw.solve(wide).counters == spptw.solve(wide, "fast").counters
    assert spptw.solve(wide).counters != spptw.solve(wide, "blocs").counters


def test_new_costs_share_the_prepared_graph(wide, algorithm):
    before = spptw.solve(wide, algorithm)
    cost = np.random.default_rng(0).normal(5, 20, len(wide.tail))
    repriced = wide.with_costs(cost)
    fresh = spptw.Instance(**oracle.as_data(wide) | {"cost": cost})
    cost[:] = 0
    assert repriced._network is wide._network
    assert spptw.solve(repriced, algorithm).front == spptw.solve(fresh, algorithm).front
    assert spptw.solve(wide, algorithm).front == before.front


def test_routes_are_the_cheapest_points_of_the_front(wide, algorithm):
    result = spptw.solve(wide, algorithm, routes=5)
    costs = [cost for _, cost in result.front[::-1]]
    assert [route.cost for route in result.routes] == costs[:5]
    assert result.routes[0].path == result.path
    below = spptw.solve(wide, algorithm, routes=None, below=costs[3])
    assert [route.cost for route in below.routes] == costs[:3]
    none = spptw.solve(wide, algorithm, below=costs[0])
    assert (none.routes, none.cost) == ([], costs[0])


@pytest.mark.parametrize("limit", [{"label_limit": 2000}, {"time_limit": 0}])
def test_a_limit_gives_the_best_route_so_far(algorithm, limit):
    instance = spptw.read("R208")
    result = spptw.solve(instance, algorithm, **limit)
    assert result.status == next(iter(limit))
    data = oracle.as_data(instance)
    for key in ("cost", "duration", "earliest", "latest"):
        data[key] = [round(10 * value) for value in data[key]]
    assert -4044.6 < result.cost == oracle.walk(data, result.arcs)[2] / 10
    assert spptw.solve(spptw.read("C101"), algorithm).cost == -902.9


def test_a_limit_without_a_route_is_not_called_infeasible(algorithm):
    chain = spptw.Instance(range(9), range(1, 10), [1] * 9, [1] * 9, [0] * 10, [99] * 10, 0, 9)
    result = spptw.solve(chain, algorithm, label_limit=2)
    assert (result.status, result.cost, result.path) == ("label_limit", None, [])


def test_the_default_label_limit_applies(monkeypatch, algorithm):
    monkeypatch.setattr(spptw.pricing.arguments, "default_label_limit", lambda: 5000)
    assert spptw.solve(endless(), algorithm).status == "label_limit"


def test_ctrl_c_stops_a_solve(algorithm):
    instance = endless()
    spptw.solve(instance, algorithm, label_limit=10)
    threading.Timer(0.05, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        spptw.solve(instance, algorithm, label_limit=10**8)


def test_threads_can_share_an_instance(algorithm):
    shared, other = spptw.read("R112", customers=50), spptw.read("C101")
    jobs = (delayed(spptw.solve)(instance, algorithm) for instance in [shared, shared, other] * 8)
    results = Parallel(n_jobs=4, prefer="threads")(jobs)
    assert [result.cost for result in results] == [-618.8, -618.8, -902.9] * 8
    assert len({(*result.arcs, *result.counters.values()) for result in results}) == 2


def test_instances_and_results_survive_pickling(wide):
    copy, result = pickle.loads(pickle.dumps((wide, spptw.solve(wide))))
    assert copy == wide
    assert not copy.cost.flags.writeable
    assert asdict(result)["front"] == spptw.solve(copy).front


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"algorithm": "slow"}, "unknown algorithm 'slow'; choose from lc, blocs, fast, labelling"),
        ({"keep_ties": True}, "fast has no option 'keep_ties'"),
        ({"algorithm": "lc", "keep_ties": "no"}, "must be a bool"),
        ({"routes": -1}, "routes must be a whole number"),
        ({"time_limit": float("nan")}, "time_limit must be a number"),
        ({"label_limit": 0}, "label_limit must be a whole number of at least 1"),
    ],
)
def test_bad_arguments(wide, arguments, message):
    with pytest.raises(ValueError, match=message):
        spptw.solve(wide, **arguments)


def test_importing_loads_nothing_heavy():
    heavy = "{'pandas', 'matplotlib', 'snakemake', 'numba', 'networkx', 'scipy', 'pyvrp'}"
    script = f"import sys, spptw; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_no_timed_search_compiles(wide, algorithm):
    from numba.core import event

    spptw.solve(wide, algorithm)
    large = spptw.read("C104")
    with event.install_recorder("numba:compile") as compiled:
        spptw.solve(large, algorithm, routes=3, fronts=True)
        spptw.solve(large.with_costs(large.cost / 3), algorithm, label_limit=50)
    assert not compiled.buffer


def test_showing_a_result_starts_no_search(wide, monkeypatch):
    result, listed = spptw.solve(wide), spptw.solve(wide, "blocs")
    with monkeypatch.context() as patched:
        patched.setattr(
            "spptw.pricing.calls.solve", lambda *_, **__: pytest.fail("it searched again")
        )
        assert f"cost={result.cost}, " in repr(result)
        assert "front=<searched when read>" in repr(result)
        shown = repr(listed)
    assert f"front={result.front}" in repr(result)
    assert f"front={result.front}" in shown
