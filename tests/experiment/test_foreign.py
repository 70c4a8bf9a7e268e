"""Pricers that are libraries or commands: the two templates, and ones that go wrong."""

import random
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest
import states
from conftest import ROOT
from experiments import ONCE, rows, snakemake

import spptw
from spptw.experiment.config.fields import ConfigError
from spptw.experiment.config.file import load_config
from spptw.experiment.foreign import pricer as interface
from spptw.experiment.foreign.command import Command
from spptw.experiment.foreign.library import Library
from spptw.verify.parsing import AnswerError
from spptw.workspace import init

SOLVERS = ROOT / "tests" / "solvers"
pytestmark = pytest.mark.skipif(not shutil.which("c++"), reason="there is no C++ compiler")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    init(folder := tmp_path_factory.mktemp("foreign"), cpp=True)
    flags = "CXXFLAGS=-O1 -Wall -Wextra -Wpedantic -Werror"
    subprocess.run(["make", "-C", folder / "cpp", flags], check=True)
    for version in (1, 2):
        words = ["cc", "-shared", "-fPIC", "-Icpp", f"-DVERSION={version}", SOLVERS / "faulty.c"]
        subprocess.run([*words, "-o", f"faulty{version}.so"], cwd=folder, check=True)
    shutil.copy(SOLVERS / "faulty_pricer.py", folder)
    return folder


@contextmanager
def started(*words, reports_seconds=False):
    command = Command([sys.executable, *map(str, words)], reports_seconds)
    try:
        yield command
    finally:
        command._process.kill()
        command._process.communicate()


@pytest.fixture(params=["library", "command"])
def template(request, folder):
    if request.param == "library":
        yield Library(str(folder / "cpp" / "libpricer.so"))
    else:
        with started(folder / "line_pricer.py") as command:
            yield command


def test_the_templates_are_exact_under_every_mix_of_rules(template):
    solved = 0
    for seed in range(500):
        draw = random.Random(seed)
        data = states.random_data(draw) if seed % 4 else states.pricing_data(draw, 4)
        data = states.with_cuts(draw, data, draw.randrange(4), idle=draw.choice([0, 0, 63]))
        try:
            instance = states.instance(data)
        except spptw.InstanceError:  # a cycle could be run forever
            continue
        answer, optimum = template(instance, routes=5), states.optimum(data)
        assert answer.get("cost") == optimum
        for route in answer.get("routes", []):
            assert route["cost"] == states.walk(data, route["arcs"])[2]
        solved += optimum is not None
    assert solved > 200


def test_a_graph_is_priced_again_in_the_unit_of_its_new_costs(template):
    """With 72 nodes, a set has two words."""
    graph = spptw.read("R101", customers=70, capacity=True, ng=8)
    cut = spptw.Cut([5, 61, 16], 2.125, memory=[])
    for instance in (graph, graph.with_costs(graph.cost / 3), graph.replace(cuts=[cut])):
        optimum = spptw.solve(instance).cost
        answer = template(instance, routes=3, below=optimum + 50)
        assert (answer["cost"], len(answer["routes"])) == (pytest.approx(optimum), 3)
        assert template(instance, below=optimum - 0.01).get("cost") is None
    assert len(template._graphs) == 1


def test_the_templates_refuse_extensions(template):
    instance = spptw.read("R101", customers=5)
    with pytest.raises(AnswerError, match=r"MaxDuration|knows no extensions"):
        template(instance.replace(extensions=[spptw.extensions.MaxDuration(99)]))


def test_every_graph_is_closed_and_few_are_open(folder, monkeypatch):
    monkeypatch.setattr(interface, "MOST_OPEN", 2)
    library = Library(str(folder / "faulty1.so"))

    def open_now():
        return library(spptw.read("R101", customers=3))["counters"]["open"]

    assert [open_now() for _ in range(4)] == [1, 2, 2, 2]
    library.close_graphs()
    assert open_now() == 1


@pytest.mark.parametrize(
    ("file", "message"),
    [("faulty2.so", "for version 2 of spptw.h"), ("line_pricer.py", "cannot be loaded")],
)
def test_another_kind_of_library_is_refused(folder, file, message):
    with pytest.raises(AnswerError, match=message):
        Library(str(folder / file))


def test_a_command_may_report_its_own_seconds(folder):
    instance = spptw.read("R101", customers=3)
    with started(folder / "faulty_pricer.py", "dawdles", reports_seconds=True) as command:
        command(instance)
        assert (command.inside, command.overhead >= 0.049) == (0.001, True)
    with started(folder / "faulty_pricer.py", "dawdles") as command:
        command(instance)
        assert command.inside >= 0.05


def test_each_fault_gets_its_row_and_nothing_else_is_lost(folder):
    expected = {
        "library crashes": ("error", "signal 6"),
        "library hangs": ("time_limit", "no answer within"),
        "library rubbish": ("error", "5 items behind the null pointer `cost`"),
        "library lies": ("wrong", "the route runs from"),
        "library refuses": ("error", "the library says: no"),
        "command crashes": ("error", "status 1; it last said: out of cheese"),
        "command hangs": ("time_limit", "no answer within"),
        "command rubbish": ("error", 'answered "price" with "Academic licence"'),
        "command lies": ("wrong", "the route runs from"),
        "library": ("optimal", ""),
        "command": ("optimal", ""),
    }
    python = f"'{sys.executable}'"
    algorithms = [
        {"name": "library", "library": "cpp/libpricer.so"},
        {"name": "command", "command": f"{python} line_pricer.py", "role": "pricer"},
    ]
    for kind, fault in (name.split() for name in expected if " " in name):
        entry = {"library": "faulty1.so", "options": {"fault": fault}}
        if kind == "command":
            entry = {"command": f"{python} faulty_pricer.py {fault}", "role": "pricer"}
        algorithms.append(entry | {"name": f"{kind} {fault}"})
    config = {
        "name": "faults",
        "algorithms": algorithms,
        "families": [{"name": "R", "solomon": "R101", "customers": 8}],
        "limits": {"seconds": 3},
        "timing": ONCE,
    }
    snakemake(folder, config, "--until", "collect", fork_workers=True)
    for row in rows(folder, config):
        status, message = expected.pop(row["algorithm"])
        assert (row["status"], message in row["message"]) == (status, True), row["message"]
        assert status != "optimal" or (row["check"], row["clock"]) == ("route", "pricer")
    assert not expected


def test_the_templates_price_a_whole_exact_run_with_cuts(folder):
    command = {"command": f"'{sys.executable}' line_pricer.py", "role": "pricer"}
    shared = {"settings": {"enumeration": False}}
    config = {
        "name": "exact",
        "task": "vrp",
        "algorithms": [
            {"name": "library", "library": "cpp/libpricer.so", "seeds": [4]} | shared,
            {"name": "command", "reports_seconds": True} | command | shared,
            {"name": "function", "function": "my_labelling:solve"} | shared,
        ],
        "families": [{"name": "R", "solomon": "RC101", "customers": 25}],
        "timing": {"warmups": 0, "repeats": 2, "sets": 1, "seconds": 0.01, "short": 60},
    }
    snakemake(folder, config, "--until", "collect", fork_workers=True)
    found = rows(folder, config)
    for row in found:
        assert (row["status"], row["cost"], row["check"]) == ("optimal", "461.1", "bound")
        assert int(row["rank1_cuts"]) > 0
        assert 0 < float(row["pricing_seconds"]) < float(row["seconds"])
        assert (row["timed"], row["repeats_differ_in"]) == ("side by side", "")
    assert [row["clock"] for row in found] == ["call", "search", "call"]


@pytest.mark.parametrize(
    ("task", "entry", "message"),
    [
        ("solve", {"library": "a.so", "function": "a:b"}, "exactly one of"),
        ("vrp", {"library": "a.so", "role": "solver"}, "a library is a pricer"),
        ("solve", {"library": "a.so", "reports_seconds": True}, "timed at its calls"),
        ("solve", {"command": "a {instance}", "role": "pricer"}, "leave out {instance}"),
        ("solve", {"command": "julia a.jl"}, "or have role: pricer"),
        ("bound", {"command": "a {instance}", "role": "solver"}, "needs task: vrp"),
        ("vrp", {"function": "a:b", "role": "solver", "settings": {"ng": 4}}, "give options"),
        ("solve", {"builtin": "fast", "build": "make"}, "for your own code"),
        ("solve", {"function": "a:b", "repository": ".."}, "needs a revision"),
    ],
)
def test_what_cannot_be_honoured_is_refused(task, entry, message):
    config = {"name": "x", "task": task, "families": [{"name": "R", "solomon": "R101"}]}
    with pytest.raises(ConfigError, match=message):
        load_config([], config | {"algorithms": [entry | {"name": "a"}]})
