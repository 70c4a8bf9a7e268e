"""`spptw.bound` with functions as pricers, honest and not."""

import json
import runpy
from dataclasses import asdict
from functools import partial

import numpy as np
import pytest
from conftest import ROOT

import spptw
from spptw.cli import main

OURS = runpy.run_path(str(ROOT / "instances/examples/own-solver/our_solver.py"))["solve"]
RULED = {"customers": 15, "capacity": True, "ng": 4}


def test_it_returns_what_the_command_prints(capsys):
    assert main(["bound", "RC105", "--customers", "15", "--capacity", "--ng", "4", "--json"]) == 0
    printed, found = json.loads(capsys.readouterr().out), asdict(spptw.bound("RC105", **RULED))
    assert {key for key in printed | found if printed[key] != found[key]} == {
        "master_seconds",
        "pricing_seconds",
    }


def paths(instance, routes):
    result = spptw.solve(instance, "lc", routes=routes)
    listed = [{"cost": route.cost, "path": np.array(route.path)} for route in result.routes]
    return {"cost": result.cost, "routes": listed}


def only_negative(instance, below):
    result = spptw.solve(instance, "lc")
    return result if result.cost < below else {"cost": None}


@pytest.mark.parametrize("vehicles", [None, 4, 2])
@pytest.mark.parametrize(
    "pricer", ["blocs", spptw.solve, lambda i: spptw.solve(i, "lc"), OURS, paths, only_negative]
)
def test_every_exact_pricer_gives_the_same_bound(pricer, vehicles):
    found, known = (
        spptw.bound("R102", customers=12, vehicles=vehicles, pricer=p) for p in (pricer, "fast")
    )
    assert found.status == known.status == ("infeasible" if vehicles == 2 else "optimal")
    assert found.bound == pytest.approx(known.bound)


def test_a_function_is_asked_for_what_a_builtin_is():
    def run(pricer):
        found = spptw.bound("R110", customers=20, pricer=pricer)
        return found.rounds, found.columns

    def everything(instance):
        return spptw.solve(instance, "lc", routes=None)

    assert run("lc") == run(paths) == run(everything)
    rounds, columns = run(partial(paths, routes=1))
    assert rounds > run("lc")[0]
    assert columns <= 20 + rounds


def second_best(instance, status):
    """It overlooks every route of more than two customers."""
    routes = spptw.solve(instance, "lc", routes=None).routes
    best = next(route for route in routes if len(route.arcs) <= 3)
    return {"status": status, "cost": best.cost, "arcs": best.arcs}


@pytest.mark.parametrize(
    "pricer", [partial(second_best, status="feasible"), lambda _: {"status": "unknown"}]
)
def test_a_heuristic_proves_nothing(pricer):
    found = spptw.bound("R102", customers=12, pricer=pricer)
    assert (found.status, found.bound) == ("feasible", None)
    assert found.master_value > spptw.bound("R102", customers=12).bound + 1
    assert spptw.bound("R102", customers=12, pricer=pricer, vehicles=2).status == "unknown"


@pytest.mark.parametrize("settings", [{}, {"round_limit": 2}, {"vehicles": 4}])
def test_a_false_proof_is_found_out(settings):
    with pytest.raises(ValueError, match="the bound is not proven"):
        spptw.bound("R102", customers=12, pricer=partial(second_best, status="optimal"), **settings)


def without(rule):
    def pricer(instance):
        kept = {"resources": instance.resources, "ng": instance.ng, "latest": instance.latest}
        kept[rule] = {"resources": (), "ng": None, "latest": instance.latest + 15}[rule]
        arcs = (instance.tail, instance.head, instance.cost, instance.duration)
        ends = {"source": 0, "target": instance.target}
        return spptw.solve(spptw.Instance(*arcs, instance.earliest, **ends, **kept), routes=20)

    return pricer


def altered(**changes):
    def pricer(instance):
        result = spptw.solve(instance)
        answer = {"cost": result.cost, "arcs": result.arcs}
        return answer | {key: change(result) for key, change in changes.items()}

    return pricer


@pytest.mark.parametrize(
    ("pricer", "fault"),
    [
        (without("resources"), r"in round \d+, the route 0 -> .* with load \d+, above its limit"),
        (without("ng"), "again while it remembers it"),
        (without("latest"), "at .*, after its window closes"),
        (altered(cost=lambda r: r.cost - 1e-6), "has the reduced cost"),
        (altered(arcs=lambda r: r.arcs[1:]), "does not leave the source"),
        (altered(arcs=lambda r: r.arcs[:-1]), "does not end at the target"),
        (altered(arcs=lambda r: [-1]), "an arc outside 0 to"),
        (altered(arcs=lambda r: [0.5]), "must list whole numbers"),
        (altered(arcs=lambda r: None, path=lambda r: [0, 99]), "names the unknown node 99"),
        (altered(arcs=lambda r: None), 'needs its "path" or "arcs"'),
        (altered(routes=lambda r: [r.path]), 'each of "routes" is a mapping'),
        (altered(cost=lambda r: 0, routes=lambda r: r.routes), "but lists one of cost"),
        (altered(status=lambda r: "done"), 'status "done" is not one of'),
        (lambda _: None, "not a Result or a mapping"),
        ("quick", "unknown algorithm 'quick'"),
        (3, "an algorithm's name or a function"),
    ],
)
def test_a_bad_answer_raises_an_error_that_names_it(pricer, fault):
    with pytest.raises(ValueError, match=fault):
        spptw.bound("RC105", pricer=pricer, **RULED)


def test_unrounded_distances_pass_the_checks():
    found = spptw.bound("RC105", rounding="exact", pricer=spptw.solve, **RULED)
    assert found.bound == pytest.approx(spptw.bound("RC105", rounding="exact", **RULED).bound)


@pytest.mark.parametrize(
    "bad", [{"vehicles": 0}, {"round_limit": 1.5}, {"time_limit": -1}, {"threads": 2}]
)
def test_bad_arguments(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        spptw.bound("R101", pricer=OURS, **bad)
