"""The template that `spptw init` writes, the arrays that it stands on, and the tutorial."""

import importlib.util
import os
import random
import re
import shlex
import shutil
import subprocess
import sys
from fractions import Fraction
from math import inf
from pathlib import Path

import forked
import numpy as np
import pytest
import states
import yaml
from conftest import ROOT, table
from experiments import BIN, ONCE, TIMEOUT

import spptw
from spptw.workspace import init


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    folder = tmp_path_factory.mktemp("template")
    init(folder)
    spec = importlib.util.spec_from_file_location("my_labelling", folder / "my_labelling.py")
    module = importlib.util.module_from_spec(spec)
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "my_labelling", module)
        spec.loader.exec_module(module)
        yield module


def in_tenths(data):
    def tenths(values):
        return [value if value == inf else Fraction(value, 10) for value in values]

    changed = {key: tenths(data[key]) for key in ("cost", "duration", "earliest", "latest")}
    return data | changed | {"resources": [tuple(map(tenths, pair)) for pair in data["resources"]]}


def test_the_template_is_exact_under_every_mix_of_rules(template):
    solved = 0
    for seed in range(600):
        data = in_tenths(states.random_data(random.Random(seed)))
        try:
            instance = states.instance(data, float)
        except spptw.InstanceError:  # a cycle could be run forever
            continue
        answer, optimum = template.solve(instance), states.optimum(data)
        if optimum is None:
            assert (answer["status"], answer["cost"], answer["routes"]) == ("infeasible", None, [])
            continue
        assert (answer["status"], answer["cost"]) == ("optimal", float(optimum))
        assert answer["path"] == states.walk(data, answer["arcs"])[0]
        costs = [float(states.walk(data, route["arcs"])[2]) for route in answer["routes"]]
        assert [route["cost"] for route in answer["routes"]] == costs == sorted(costs)
        solved += 1
    assert solved > 200
    assert len(template.search.signatures) == 1


@pytest.mark.parametrize(("name", "rules"), [("R201", {}), ("C101", {"capacity": True, "ng": 8})])
def test_the_template_does_the_work_of_labelling(template, name, rules):
    """With 102 nodes, a set has two words, and the labels outgrow their first arrays."""
    instance = spptw.read(name, **rules)
    answer, theirs = template.solve(instance, routes=7), spptw.solve(instance, "labelling")
    assert answer["cost"] == theirs.cost
    tested = theirs.counters["labels_tested"]
    assert answer["counters"]["labels_tested"] == pytest.approx(tested, rel=0.01)
    assert answer["counters"]["labels_extended"] > 1024
    assert len({tuple(route["arcs"]) for route in answer["routes"]}) == 7


def test_the_template_runs_as_python_for_a_debugger(template):
    script = """
import spptw, my_labelling
instance = spptw.read("R101", customers=25, capacity=True, ng=8)
print(type(my_labelling.search).__name__, my_labelling.solve(instance)["cost"])
"""
    printed = subprocess.check_output(
        [sys.executable, "-c", script],
        cwd=Path(template.__file__).parent,
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        text=True,
    )
    optimum = spptw.solve(spptw.read("R101", customers=25, capacity=True, ng=8)).cost
    assert printed.split() == ["function", str(optimum)]


def test_the_template_honours_cuts(template):
    changed = 0
    for seed in range(150):
        draw = random.Random(seed)
        data = states.with_cuts(draw, states.pricing_data(draw, 4), 3, idle=draw.choice([0, 63]))
        instance, optimum = states.instance(data), states.optimum(data)
        answer = template.solve(instance)
        assert answer["cost"] == optimum
        assert all(r["cost"] == states.walk(data, r["arcs"])[2] for r in answer["routes"])
        changed += template.solve(instance.replace(cuts=[]))["cost"] != optimum
    assert changed > 50
    assert len(template.search.signatures) == 1


def test_arrays_have_cuts_only_on_request():
    plain = spptw.Instance([0, 1, 0], [1, 2, 2], [1, 2, 3], [1] * 3, [0] * 3, [9] * 3, 0, 2)
    cuts = [spptw.Cut([1], 2.5, 2, 3, memory=[]), spptw.Cut([1, 2], 1, arc_memory=[1])]
    assert len(spptw.arrays(plain)) == 14  # its arrays now exist, and are shared
    with pytest.raises(spptw.InstanceError, match=r"has cuts.*cuts=True"):
        spptw.arrays(plain.replace(cuts=cuts))
    graph = spptw.arrays(plain.replace(cuts=cuts), cuts=True)
    assert (graph.cost.tolist(), graph.cut_penalty.tolist()) == ([10, 20, 30], [25, 10])
    assert graph.cut_denominator.tolist() == [3, 2]
    assert graph.cut_numerator.tolist() == [[0, 0], [2, 1], [0, 1]]
    assert graph.cut_keeps.tolist() == [[0b01], [0b10], [0b00]]
    assert spptw.arrays(plain, cuts=True).cut_keeps.shape == (3, 0)


def test_arrays_are_whole_read_only_and_shared():
    load = spptw.Resource("load", [0.25, 1, 1], 2)
    instance = spptw.Instance(
        [1, 0, 0], [2, 1, 2], [1.5, 2, 3], [0.1, 0.2, 1], [0] * 3, [0, 9, 0.3], 0, 2,
        resources=[load], ng=[[], [0], [0, 1]],
    )  # fmt: skip
    graph = spptw.arrays(instance)
    assert {name: np.asarray(value).tolist() for name, value in graph._asdict().items()} == {
        "first": [0, 2, 3, 3],
        "arcs": [1, 2, 0],
        "head": [2, 1, 2],
        "duration": [1, 2, 10],
        "cost": [15, 20, 30],
        "earliest": [0, 0, 0],
        "latest": [0, 90, 3],
        "use": [[25], [100], [100]],
        "limit": [[200]] * 3,
        "keeps": [[0b000], [0b001], [0b011]],
        "source": 0,
        "target": 2,
        "time_scale": 10,
        "cost_scale": 10,
    }
    assert not any(array.flags.writeable for array in graph[:10])
    repriced = spptw.arrays(instance.with_costs([inf, 1, 2]))
    assert (repriced.cost.tolist(), repriced.cost_scale) == ([inf, 1, 2], 1)
    assert all(getattr(repriced, name) is getattr(graph, name) for name in ("arcs", "keeps"))


def blocks(language):
    page = (ROOT / "docs" / "tutorials" / "labelling.md").read_text("utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", page, re.M | re.S)


def test_the_tutorial(tmp_path):
    """Its own commands and code, on one of its pricing problems."""

    def run(line, folder):
        program, *words = shlex.split(line)
        if program == "snakemake":
            (log := tmp_path / "log").write_text("")
            assert forked.run(words, folder, log, TIMEOUT, False) == 0, log.read_text()[-3000:]
        else:
            subprocess.run([BIN / program, *words], cwd=folder, check=True)

    def results(name="my-labelling", check="route"):
        rows = table(study / "reports" / name / "results.csv")
        assert {(row["status"], row["check"]) for row in rows} == {("optimal", check)}
        return {row["algorithm"]: row for row in rows}

    (making, first_run), (second_run,), (last_run,), (exact_run,), (packing,) = map(
        str.splitlines, blocks("sh")
    )
    run(making.removesuffix(" && cd study"), tmp_path)
    study = tmp_path / "study"
    file = study / "config" / "my-labelling.yaml"
    config = yaml.safe_load(file.read_text())
    family = config["families"][-1] | {"customers": 15, "rounds": 1}
    file.write_text(yaml.safe_dump(config | {"families": [family], "timing": ONCE}))
    run(f"{first_run} --until collect", study)
    before = results()

    (function,), (diff,) = blocks("python"), blocks("diff")
    lines = diff.splitlines(keepends=True)
    old, new = ("".join(line[1:] for line in lines if line[0] != sign) for sign in "+-")
    source = (study / "my_labelling.py").read_text()
    assert source.count(old) == 1
    (study / "my_labelling.py").write_text(source.replace(old, f"{new}\n\n{function}"))
    run(second_run, study)
    after = results()
    assert after["labelling"]["seconds"] == before["labelling"]["seconds"]
    assert int(after["mine"]["labels_tested"]) < 0.7 * int(before["mine"]["labels_tested"])

    config, ablation = map(yaml.safe_load, blocks("yaml"))
    family = config["families"][0] | {"customers": 10}
    (study / last_run.split()[-1]).write_text(
        yaml.safe_dump(config | {"families": [family], "timing": ONCE})
    )
    run(f"{last_run} --until collect", study)
    whole = results("my-runs", "bound")
    assert float(whole["mine"]["cost"]) == pytest.approx(float(whole["labelling"]["cost"]))
    assert int(whole["mine"]["comparisons"]) < int(whole["labelling"]["comparisons"]) / 2

    ablation |= {"families": [ablation["families"][0] | {"solomon": "R105"}], "timing": ONCE}
    (study / exact_run.split()[-1]).write_text(yaml.safe_dump(ablation))
    (study / "optima.csv").write_text(*blocks("csv"))
    run(f"{exact_run} --until collect", study)
    assert {row["cost"] for row in results("my-ablation", "bound").values()} == {"899.3"}
    run(packing, study)
    shutil.unpack_archive(study / "paper.zip", tmp_path / "referee")
    made = (tmp_path / "referee/reports/my-ablation/tables/ablation.csv").read_text().splitlines()
    assert (made[1][:14], made[1][-6:]) == ("R105_50,899.3,", ",899.3")

    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    (study / "paper.tex").write_text(*blocks("latex"))
    latex = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper"]
    subprocess.run(latex, cwd=study, check=True)
