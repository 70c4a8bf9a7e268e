"""Resources and memory through every door: arguments, files, frames, the checker, the command."""

import _thread
import json
import pickle
import re
import threading

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from joblib import Parallel, delayed

import spptw
from spptw import Resource
from spptw.cli import main
from spptw.report.explain import why_infeasible
from spptw.verify.answers import judge
from spptw.verify.parsing import parse_answer
from spptw.verify.problem import of_file
from spptw.verify.routes import Checker

INF = float("inf")
EXAMPLES = ROOT / "instances" / "examples"
# s -> a <-> b -> t, and two arcs from s to t. Laps of a and b pay until a rule ends them.
ARCS = {
    "tail": [0, 1, 2, 2, 0, 0],
    "head": [1, 2, 1, 3, 3, 3],
    "cost": [1, -2, -2, 1, -9, 5],
    "duration": [1] * 6,
}
NODES = {"earliest": [0] * 4, "latest": [50] * 4}
LOAD = Resource("load", [0.1, 0.1, 0.1, 0, 9, 0], [0, 0.4, 0.4, 0.4])
NG = [[], [2], [1], []]


def small(**rules):
    return spptw.Instance(**ARCS, **NODES, source=0, target=3, ids="sabt", **rules)


@pytest.fixture(params=["labelling", "fast"])
def pricer(request):
    return request.param


@pytest.fixture(scope="module")
def hard():
    return spptw.read("R208", capacity=True, elementary=True)


def test_each_rule_changes_the_answer(pricer):
    assert spptw.solve(small(resources=[LOAD]), pricer).path == [*"sababt"]
    assert spptw.solve(small(resources=[LOAD], ng=NG), pricer).path == [*"sabt"]
    assert spptw.solve(small(elementary=True), pricer).arcs == [4]


@pytest.mark.parametrize("name", ["lc", "blocs"])
def test_the_papers_algorithms_say_what_to_use(name):
    with pytest.raises(
        ValueError, match=f"{name} knows only time windows; .* use fast or labelling"
    ):
        spptw.solve(small(elementary=True), name)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (
            {"resources": [Resource("load", [0, -1, 0, 0, 0, 0], 1)]},
            '"load": use -1 of arc 1 ("a" -> "b") is negative',
        ),
        (
            {"resources": [Resource("load", [0], 1)]},
            '"load": use has length 1 but tail has length 6',
        ),
        (
            {"resources": [Resource("load", [0] * 6, [1])]},
            '"load": limit has length 1 but earliest',
        ),
        ({"resources": [Resource("load", [0] * 6, -1)]}, 'limit -1 of node "s" is negative'),
        ({"resources": [Resource("load", [0] * 6, "9")]}, "not a usable number"),
        ({"resources": [LOAD, LOAD]}, 'two resources are named "load"'),
        ({"resources": LOAD}, "resources must be a list of spptw.Resource"),
        ({"ng": [[], [4], [], []]}, 'ng of node "a" has the unknown node 4'),
        ({"ng": [[], ["b"], [], []]}, 'has the unknown node "b"'),
        ({"ng": [[]]}, "ng has length 1"),
        ({"ng": 8}, "ng must be a list"),
        ({"ng": NG, "elementary": True}, "give ng or elementary, not both"),
        ({"elementary": "no"}, "elementary must be True or False"),
    ],
)
def test_bad_rules(rules, message):
    with pytest.raises(spptw.InstanceError, match=re.escape(message)):
        small(**rules)


def test_infinity_forbids_an_arc(algorithm, tmp_path):
    graph = spptw.read("R112", customers=30)
    cost = np.where(np.random.default_rng(0).random(len(graph.cost)) < 0.5, INF, graph.cost)
    kept = [getattr(graph, key)[cost < INF] for key in ("tail", "head", "cost", "duration")]
    without = spptw.Instance(*kept, graph.earliest, graph.latest, graph.source, graph.target)
    forbidding = graph.with_costs(cost)
    assert spptw.solve(forbidding, algorithm).front == spptw.solve(without, algorithm).front
    assert spptw.solve(graph.with_costs(graph.cost + INF), algorithm).status == "infeasible"
    spptw.write(forbidding, tmp_path / "f.json")
    assert spptw.read(tmp_path / "f.json") == pickle.loads(pickle.dumps(forbidding)) == forbidding
    with pytest.raises(spptw.InstanceError, match="not a finite number"):
        graph.with_costs(-cost)


def test_a_heuristic_stop_is_feasible_and_proves_nothing(hard):
    result = spptw.solve(hard, routes=50, below=-1e-6, exact=False)
    assert (result.status, result.bound, len(result.routes)) == ("feasible", None, 50)
    assert all(len(set(route.path)) == len(route.path) for route in result.routes)
    assert set(result.front) <= {(route.times[-1], route.cost) for route in result.routes}


def test_a_limit_gives_the_best_route_and_bound_so_far(pricer, monkeypatch):
    instance = spptw.read("R211", customers=50, capacity=True, ng=8)
    optimum = spptw.solve(instance).cost
    stopped = [spptw.solve(instance, pricer, label_limit=12_000)]
    monkeypatch.setattr(spptw.pricing.arguments, "default_memory_limit", lambda: 1)
    stopped.append(spptw.solve(spptw.read("R208", capacity=True, elementary=True), pricer))
    assert [(result.status, bool(result.path)) for result in stopped] == [("label_limit", True)] * 2
    assert stopped[0].cost >= optimum
    assert pricer == "labelling" or stopped[0].bound <= optimum


def test_time_limits_and_ctrl_c(hard, pricer):
    assert spptw.solve(hard, pricer, time_limit=0).status == "time_limit"
    threading.Timer(0.05, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        spptw.solve(hard, pricer)


def test_threads_can_share_an_instance(pricer):
    instance = spptw.read("R110", customers=20, capacity=True, ng=8)
    results = Parallel(4, prefer="threads")([delayed(spptw.solve)(instance, pricer)] * 12)
    assert len({(*result.arcs, *result.counters.values()) for result in results}) == 1
    assert all(results[0].counters.values())


def test_no_timed_search_compiles(pricer):
    from numba.core import event

    instances = [spptw.read("RC108", customers=12, capacity=True, ng=4), small(elementary=True)]
    instances += [spptw.read("R104", customers=12, rounding="exact", capacity=True)]
    instances += [small(resources=[LOAD, Resource("b", [1] * 6, 9)], ng=NG)]
    spptw.algorithms.table.load_constrained(pricer, False)
    with event.install_recorder("numba:compile") as compiled:
        for instance in instances:
            spptw.solve(instance, pricer, routes=None)
            spptw.solve(instance, pricer, label_limit=3)
    assert not compiled.buffer


def test_native_files_and_pickles(tmp_path):
    for rules in ({}, {"resources": [LOAD], "ng": NG}, {"elementary": True}):
        spptw.write(instance := small(**rules), tmp_path / "i.json")
        assert spptw.read(tmp_path / "i.json") == pickle.loads(pickle.dumps(instance)) == instance
        assert json.loads((tmp_path / "i.json").read_text())["format"] == f"spptw/{1 + bool(rules)}"
    assert small(ng=NG) != small() != small(resources=[LOAD])


def test_a_fault_in_a_native_file_has_its_line(tmp_path):
    spptw.write(small(resources=[LOAD], ng=NG), path := tmp_path / "i.json")
    text = path.read_text()
    for old, new, message in (
        ('"use": [9]', '"use": []', 'line 18: arc 4 needs "use": a list of 1'),
        ('"use": [9]', '"use": [-9]', 'line 18: "load": use -9 of arc 4'),
        (
            '"ng": ["b"]',
            '"ng": ["x"]',
            'line 9: a member of the ng of node "a" is the unknown node "x"',
        ),
    ):
        path.write_text(text.replace(old, new))
        with pytest.raises(spptw.InstanceError, match=re.escape(message)):
            spptw.read(path)


@pytest.mark.filterwarnings("ignore:Not used")
def test_frames_sheets_and_graphs(tmp_path):
    expected = small(resources=[LOAD], ng=NG, name="arcs")
    named = {end: ["sabt"[node] for node in ARCS[end]] for end in ("tail", "head")}
    arcs = pd.DataFrame(ARCS | named | {"Load_use": LOAD.use})
    nodes = pd.DataFrame(NODES | {"id": [*"sabt"], "load_limit": LOAD.limit})
    memories = [[], ["b"], ["a"], None]
    assert spptw.from_frames(arcs, nodes.assign(ng=memories), "s", "t", name="arcs") == expected

    arcs.to_csv(tmp_path / "arcs.csv", index=False)
    nodes.assign(ng=["", "b", "a", ""]).to_csv(tmp_path / "nodes.csv", index=False)
    ends = {"nodes": tmp_path / "nodes.csv", "source": "s", "target": "t"}
    assert spptw.read(tmp_path / "arcs.csv", **ends) == expected
    with pytest.warns(UserWarning, match='Not used: the arc column "Load_use"'):
        assert spptw.from_frames(
            arcs, nodes.drop(columns="load_limit"), "s", "t", elementary=True
        ).elementary

    graph = nx.from_pandas_edgelist(arcs, "tail", "head", True, nx.MultiDiGraph)
    nx.set_node_attributes(graph, nodes.assign(near=memories).set_index("id").to_dict("index"))
    for limit in ("load_limit", 0.4):
        instance = spptw.from_networkx(graph, "s", "t", resources={"Load_use": limit})
        assert spptw.solve(instance).path == [*"sababt"]
    instance = spptw.from_networkx(graph, "s", "t", resources={"Load_use": 0.4}, ng="near")
    assert spptw.solve(instance).path == [*"sabt"]


def test_routing_files(tmp_path):
    solomon, vrplib = (
        spptw.read(EXAMPLES / name, capacity=True, ng=2) for name in ("solomon.txt", "vrplib.vrp")
    )
    assert (solomon.resources, solomon.ng) == (vrplib.resources, vrplib.ng)
    # In C101, customer 1 at (45, 68) has 2 at distance 2.0, then 4 and 75 at 3.0.
    instance = spptw.read("C101", capacity=True, ng=3)
    assert (instance.ng[0], instance.ng[1]) == ((), (1, 2, 4))
    (load,) = instance.resources
    assert (load.name, set(load.limit), set(load.use[instance.head == 2])) == ("load", {200}, {30})
    (tmp_path / "bare.vrp").write_text(
        re.sub("CAPACITY.*", "", (EXAMPLES / "vrplib.vrp").read_text())
    )
    with pytest.raises(
        spptw.InstanceError, match="vrp: capacity was asked for, but the file has no capacity"
    ):
        spptw.read(tmp_path / "bare.vrp", capacity=True)
    with pytest.raises(
        spptw.InstanceError, match='"capacity" does not apply to a native JSON file'
    ):
        spptw.read(EXAMPLES / "delivery.json", capacity=True)


def test_the_schedule_shows_the_load(tmp_path, capsys):
    spptw.write(small(resources=[LOAD]), tmp_path / "i.json")
    assert main(["solve", str(tmp_path / "i.json"), "--elementary"]) == 0
    table = [line.split() for line in capsys.readouterr().out.split("\n\n")[1].split("\n")]
    assert [(line[0], line[-2]) for line in table[1:]] == [
        ("s", "0"),
        ("a", "0.1"),
        ("b", "0.2"),
        ("t", "0.2"),
    ]
    assert table[0][4] == "load"


def test_why_there_is_no_route():
    def why(use, limit, latest=9, cost=(1, 1)):
        load = Resource("load", use, limit)
        instance = spptw.Instance(
            [0, 0], [1, 1], [1, 1], [1, 5], [0, 0], [9, latest], 0, 1, resources=[load]
        )
        assert spptw.solve(instance.with_costs(cost)).status == "infeasible"
        return why_infeasible(instance.with_costs(cost))

    assert why([3.5, 4], 3) == 'The least possible "load" at 1 is 3.5, above its limit of 3.'
    assert "no route keeps them all at once" in why([4, 1], 3, latest=2)
    assert "earliest possible arrival at 1 is 5" in why([1, 1], 3, latest=2, cost=[INF, 1])
    assert "every way there takes a forbidden arc" in why([1, 1], 3, cost=[INF, INF])


@pytest.mark.parametrize(
    ("rules", "answer", "finding"),
    [
        ({"resources": [LOAD]}, {"cost": -4, "path": [*"sababt"]}, -4),
        (
            {"resources": [LOAD]},
            {"cost": -8, "path": [*"sabababt"]},
            "with load 0.5, above its limit of 0.4",
        ),
        ({"resources": [LOAD]}, {"cost": 5, "path": [*"st"]}, 5),
        ({"resources": [LOAD]}, {"cost": -9, "path": [*"st"]}, "but its route costs 5"),
        ({"ng": NG}, {"cost": -4, "path": [*"sababt"]}, 'enters "a" again while it remembers it'),
        ({"ng": [[]] * 4}, {"cost": -4, "path": [*"sababt"]}, -4),
        ({"elementary": True}, {"cost": -4, "path": [*"sababt"]}, 'enters "a" again'),
        ({"forbid": 4}, {"cost": -9, "path": [*"st"], "arcs": [4]}, "uses a forbidden arc"),
        ({"forbid": 4}, {"cost": 5, "path": [*"st"]}, 5),
    ],
)
def test_the_checker_walks_the_rules(tmp_path, rules, answer, finding):
    instance = small(**{key: value for key, value in rules.items() if key != "forbid"})
    cost = [INF if arc == rules.get("forbid") else cost for arc, cost in enumerate(instance.cost)]
    spptw.write(instance.with_costs(cost), tmp_path / "i.json")
    judged = judge(Checker(of_file(tmp_path / "i.json")), parse_answer(answer))
    assert (
        finding in judged["fault"]
        if isinstance(finding, str)
        else (judged["route_cost"], judged.get("fault")) == (finding, None)
    )
