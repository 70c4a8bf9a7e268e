"""Whole runs and rounds on any routing problem."""

import json
import sys
import time
from dataclasses import replace
from pathlib import Path

import numba
import pytest
from conftest import DATA
from experiments import rows, snakemake
from studies import cells

import spptw
from spptw.experiment import records, stored
from spptw.experiment.collect import add_gaps, cross_check
from spptw.experiment.config.fields import ConfigError
from spptw.experiment.config.file import load_config
from spptw.experiment.example_models import vans_and_bikes
from spptw.experiment.generate import generate
from spptw.experiment.plan.jobs import Plan
from spptw.experiment.results import read_results
from spptw.experiment.saving import save
from spptw.experiment.tasks import whole
from spptw.experiment.tasks.table import TASKS, Call, Clocks
from spptw.report.study import Study
from spptw.report.summary import headlines
from spptw.report.tables.catalogue import tables
from spptw.workspace import init

# A van costs 5 and a bike 1, besides 1 for each arc. The bike has the rule, which lets it make one
# stop. "b" has two doors. The best plan leaves "c" out, and sends one bike to "a" and one to "b".
MODEL = """
import spptw
from spptw import extensions

class OneStop(extensions.Extension):
    def start(self, instance):
        return [0]
    def extend(self, state, step):
        state[0] += 1
        return state[0] <= 2
    def dominates(self, one, other):
        return one[0] <= other[0]

def build(path, own=False):
    ids = ["s", "a", "b1", "b2", "c", "t"]
    tail, head = zip(*((i, j) for i in range(5) for j in range(1, 6) if i < j and j - i < 5))
    ones = [1] * len(tail)
    graph = spptw.Instance(tail, head, ones, ones, [0] * 6, [9] * 6, 0, 5, ids=ids, elementary=True)
    serves = {"a": "a", "b1": "b", "b2": "b", "c": "c"}
    by_bike = graph.replace(extensions=[OneStop() if own else extensions.MaxDuration(2)])
    van = spptw.VehicleType(graph, None, 5, "van", serves)
    return spptw.RoutingProblem([van, spptw.VehicleType(by_bike, 2, 1, "bike", serves)], {"c": 0.5})

def honest(instance, routes, below):
    return spptw.solve(instance, routes=routes, below=below)

def forgetful(instance, routes, below):
    return honest(instance.replace(extensions=[]), routes, below)

def plain(instance):
    return spptw.arrays(instance, cuts=True)

def graph(path):
    return spptw.read("R101", customers=3)

def priced(path, fixed_cost):
    graph = build(path).vehicle_types[0].graph
    return spptw.RoutingProblem([spptw.VehicleType(graph, 9, fixed_cost)])
"""
TINY = {"name": "tiny", "solomon": "R101", "model": "town:build"}
SAMPLE = DATA / "routing-1.json"


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("SPPTW_NUMBA_CACHE_DIR", numba.config.CACHE_DIR)
    Path("town.py").write_text(MODEL)
    yield
    sys.modules.pop("town", None)


def made(family, task="vrp"):
    """Each instance's entry, with what its file holds."""
    config = {"name": "x", "task": task, "algorithms": ["fast"], "families": [family]}
    config = load_config([], config)
    assert load_config([], config.resolved()) == config
    (batch,) = Plan(config).batches.values()
    generate(batch.task()["sources"], Path(batch.manifest), 1)
    entries = records.load(batch.manifest, records.MANIFEST)["instances"]
    for entry in (entry for entry in entries if "error" not in entry):
        entry["path"] = records.instance_file(Path(batch.folder), entry["instance"])
        entry["holds"] = stored.load(entry["path"])
    return entries


def answer(path, task, pricer="fast"):
    given = Call(TASKS[task], pricer, {}, None, None, None, Clocks(20, *[time.perf_counter] * 2))
    return whole.answer(whole.call(stored.load(path), given)())


def judged(path, task, pricer="fast"):
    return whole.judge(path, None, [answer(path, task, pricer)], 20)


def test_the_stored_sample_is_what_is_written_and_is_read():
    (entry,) = made(TINY)
    assert entry["path"].read_bytes() == SAMPLE.read_bytes()
    assert stored.load(SAMPLE) == sys.modules["town"].build("")
    assert entry["features"] == ["fixed costs", "optional customers", "alternative stops"]
    with pytest.raises(spptw.InstanceError, match="routing problem, which spptw vrp reads"):
        spptw.read(SAMPLE)


def test_a_saved_plan_is_held_to_all_that_its_file_says():
    found = answer(SAMPLE, "vrp")
    row = whole.judge(SAMPLE, None, [found], 20)
    assert (row["status"], row["cost"], row["vehicles_used"]) == ("optimal", 6.5, 2)
    text = SAMPLE.read_text()
    for old, new, message in [
        ('"count": 2', '"count": 1', "2 routes for 1 vehicles of type bike"),
        ('"fixed_cost": 1.0', '"fixed_cost": 2', "it costs 8.5, and not 6.5"),
        ('[["c", 0.5]]', "[]", "visits customer c 0 times"),
        ('["a", "a"]', '["a", "b"]', "visits customer b 2 times"),
        ('"limit": 2', '"limit": 1', "MaxDuration"),
    ]:
        assert old in text
        (path := Path("changed.json")).write_text(text.replace(old, new))
        saved = json.loads(json.dumps({"status": "optimal", "cost": 6.5} | row["route"]))
        wrong = whole.judge(path, None, [saved, found], 20)
        assert (wrong["status"], message in wrong["message"]) == ("wrong", True), wrong["message"]


@pytest.mark.parametrize("task", ["bound", "vrp"])
@pytest.mark.parametrize("blind_to", [0, 1])
def test_the_claims_for_every_type_are_checked(task, blind_to):
    def blind(instance, routes, below):
        if len(instance.extensions) == blind_to:
            return {"cost": None}
        return spptw.solve(instance, routes=routes, below=below)

    save(vans_and_bikes("R105", 200, customers=14), path := Path("p.json"), {})
    row = judged(path, task, blind)
    assert (row["status"], "the bound is not proven" in row["message"]) == ("wrong", True)


def test_a_pricer_that_forgets_a_rule_disproves_nobody():
    def forgetful(instance, routes, below):
        return spptw.solve(instance.replace(extensions=[]), routes=routes, below=below)

    found = [judged(SAMPLE, "bound", pricer) | {"algorithm": ""} for pricer in ("fast", forgetful)]
    cross_check(found)
    add_gaps(found)
    assert [row["status"] for row in found] == ["optimal", "wrong"]
    assert found[1]["cost"] < found[0]["cost"] == found[1]["best_cost"]


def test_a_bound_is_confirmed_though_a_type_has_no_route():
    problem = stored.load(SAMPLE)
    van, bike = problem.vehicle_types
    stuck = replace(bike, graph=bike.graph.replace(extensions=[spptw.extensions.MaxDuration(1)]))
    save(replace(problem, vehicle_types=[van, stuck]), path := Path("p.json"), {})
    row = judged(path, "bound")
    assert (row["status"], row["check"], row["bound"]) == ("optimal", "bound", pytest.approx(8.5))


def test_an_experiment_under_a_users_own_rule(tmp_path):
    init(tmp_path)
    pricers = [{"name": n, "function": f"town:{n}"} for n in ("honest", "forgetful", "plain")]
    config = {
        "name": "x",
        "task": "vrp",
        "algorithms": pricers,
        "families": [TINY | {"own": True, "fewest_vehicles": True, "fixed_cost": 1}],
        "limits": {"seconds": 5},
        "timing": {"warmups": 0, "repeats": 2, "sets": 1, "seconds": 0.01, "short": 30},
    }
    snakemake(tmp_path, config, "--until", "collect", fork_workers=True)
    honest, forgetful, plain = rows(tmp_path, config)
    keys = ("status", "cost", "check", "vehicles_used", "best_vehicles", "timed")
    assert [honest[key] for key in keys] == ["optimal", "9.5", "bound", "1", "1", "side by side"]
    assert (forgetful["status"], forgetful["gap"]) == ("wrong", "")
    assert "OneStop" in forgetful["message"]
    assert plain["status"] == "error"

    report = tmp_path / "reports" / "x"
    results = read_results(report / "results.csv")
    results[1] = results[0] | {"algorithm": "forgetful", "status": "time_limit", "cost": 8.5}
    results[1] |= {"vehicles_used": 2.0, "gap": float("nan")}
    study = Study.of(results, records.load(report / "experiment.json", records.EXPERIMENT))
    assert "In 1 run its plan has more vehicles than the best known" in headlines(study)[1]
    table = tables(study)["whole_runs"]
    assert [line[6] for line in cells(table)[:3]] == ["vehicles", "1", "2"]
    assert (
        "The family tiny has 2 vehicle types, fixed costs, optional customers, alternative stops "
        "and the extension OneStop. In tiny, plans are compared by vehicles first"
    ) in table.note


def test_vehicles_count_before_the_cost():
    def row(name, status, vehicles, cost):
        plan = {"cost": cost, "route_cost": cost, "vehicles_used": vehicles, "slack": 0}
        return plan | {"algorithm": name, "status": status, "features": [records.FEWEST]}

    found = [row("a", "optimal", 2, 80), row("b", "time_limit", 3, 60), row("c", "optimal", 3, 60)]
    found.append(row("d", "time_limit", 2, 100))
    cross_check(found, "plan")
    add_gaps(found)
    assert [each["status"] for each in found] == ["optimal", "time_limit", "wrong", "time_limit"]
    assert found[2]["message"].endswith("a has a checked plan of cost 80 with 2 vehicles")
    assert [each.get("gap") for each in found] == [0, None, None, 0.25]
    assert {(each["best_vehicles"], each["best_cost"]) for each in found} == {(2, 80)}


@pytest.mark.parametrize(
    ("name", "keys"),
    [("c50_13hvrp", {}), ("p01", {"fewest_vehicles": True}), ("R105", {"fixed_cost": 7.5})],
)
def test_a_family_of_files_is_what_the_functions_solve(name, keys):
    family = {"name": "F", "solomon": name.upper(), "customers": 8}
    (entry,) = made(family | keys)
    plan, row = spptw.solve_vrp(name, customers=8, **keys), judged(entry["path"], "vrp")
    assert (entry["instance"], row["status"], row["check"]) == (f"{name}_8", "optimal", "bound")
    assert (row["cost"], row["vehicles_used"]) == (plan.cost, len(plan.routes))
    (entry,) = made(family | {"ng": 3}, "bound")
    assert judged(entry["path"], "bound")["bound"] == spptw.bound(name, customers=8, ng=3).bound


def test_a_generator_gives_its_customers_without_duals():
    family = {"name": "G", "generator": "cyclic", "customers": 6, "max_load": 40}
    (single,), (plain,) = made(family | {"capacity": True}, "solve"), made(family)
    graph, duals = plain["holds"], plain["holds"].cost - single["holds"].cost
    trips = 2 * graph.cost[graph.tail == 0]
    assert duals == pytest.approx([[0, *trips][tail] for tail in graph.tail])
    assert (graph.elementary, graph.resources[0].limit[0]) == (True, 40)
    free, dear = made(family | {"fixed_cost": [0, 0.5]})
    assert free["holds"] == graph.replace(name="G_1_fixed_cost_0")
    row = judged(dear["path"], "vrp")
    assert row["cost"] - row["vehicles_used"] / 2 == pytest.approx(
        judged(free["path"], "vrp")["cost"]
    )


@pytest.mark.parametrize("cuts", [False, True])
def test_each_type_has_its_own_rounds(cuts):
    model = "spptw.experiment.example_models:vans_and_bikes"
    family = {"name": "F", "solomon": "RC101", "customers": 25, "model": model, "prize": 60}
    entries = made(family | {"rounds": 2, "cuts": cuts, "ng": 5}, "solve")
    kinds = [entry["instance"].removesuffix(f"_round_{entry['round']}") for entry in entries]
    assert kinds == ["RC101_25_van"] * 2 + ["RC101_25_bike"] * 2
    graphs = [entry["holds"] for entry in entries]
    assert [len(graph.extensions) for graph in graphs] == [0, 0, 1, 1]
    assert all(graph.ng and bool(graph.cuts) == cuts for graph in graphs)
    if not cuts:  # the last round proves the bound
        first, last, _, other_last = (spptw.solve(graph).cost for graph in graphs)
        assert first < -1 < -1e-4 < min(last, other_last)


def test_a_key_goes_to_a_model_that_names_it_and_is_applied_once():
    for model, expected in (("town:priced", 3), ("town:build", 8)):
        (entry,) = made(TINY | {"model": model, "fixed_cost": 3})
        assert entry["holds"].vehicle_types[0].fixed_cost == expected


@pytest.mark.parametrize(
    ("keys", "task", "message"),
    [
        ({"model": "town:graph"}, "vrp", "returned an Instance, but whole runs and rounds need"),
        ({}, "solve", "not an Instance; that needs task: bound, task: vrp or rounds"),
        ({"fixed_cost": "dear"}, "bound", "fixed_cost"),
        ({"ng": 4}, "vrp", 'town:build has no parameter "ng"'),
    ],
)
def test_a_model_that_does_not_suit_the_task(keys, task, message):
    (entry,) = made(TINY | keys, task)
    assert message in entry["error"]


@pytest.mark.parametrize(
    ("keys", "task", "message"),
    [
        ({"fewest_vehicles": True}, "bound", "fewest_vehicles: .* needs task: vrp"),
        ({"fixed_cost": 1}, "solve", "fixed_cost: .* needs task: bound, task: vrp or rounds"),
        ({"fixed_cost": -1}, "vrp", "fixed_cost: must be greater than or equal to 0"),
        ({"fixed_cost": True}, "vrp", "fixed_cost: must be a valid number"),
    ],
)
def test_keys_that_cannot_be_honoured_are_refused(keys, task, message):
    with pytest.raises(ConfigError, match=message):
        made({"name": "F", "solomon": "R101"} | keys, task)
