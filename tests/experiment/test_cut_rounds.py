"""A family's `cuts: true`."""

import pytest

import spptw
from spptw.experiment import records
from spptw.experiment.config.fields import ConfigError
from spptw.experiment.config.file import load_config
from spptw.experiment.generate import generate
from spptw.experiment.plan.jobs import Plan
from spptw.formats.problems import read_problem
from spptw.routing import budget, rounds

FAMILY = {"name": "F", "solomon": "RC101", "customers": 25, "rounds": 3, "cuts": True}
RELEASED = [
    ({"solomon": "C101"}, "11f9f8 8851d0 853c30 58c9bb"),
    (
        {"solomon": "R110", "customers": 50, "capacity": True, "ng": 8},
        "0899a2 15a633 540898 2ab452",
    ),
]


def config(algorithms=("fast",), **changes):
    return load_config([], {"name": "x", "algorithms": algorithms, "families": [FAMILY | changes]})


def made(folder, **changes):
    (batch,) = Plan(config(**changes)).batches.values()
    generate(batch.sources, folder / "batch.json", threads=1)
    return records.load(folder / "batch.json", records.MANIFEST)["instances"]


def test_rounds_are_the_same_on_every_run_and_end_with_the_finished_root(tmp_path):
    every, some = made(tmp_path / "all", rounds="all"), made(tmp_path)
    hashes = [[entry["instance_sha256"] for entry in listed] for listed in (every, some)]
    assert hashes[1] == [hashes[0][0], hashes[0][round((len(every) - 1) / 2)], hashes[0][-1]]
    assert every[0]["round"] > 1
    first, _, last = (spptw.read(records.instance_file(tmp_path, e["instance"])) for e in some)
    assert [len(first.cuts), len(last.cuts)] == [some[0]["cuts"], some[-1]["cuts"]]
    assert [resource.name for resource in last.resources] == ["load"]
    assert (last.cost == last.cost.round(6)).all()
    assert all(0 < cut.penalty == round(cut.penalty, 6) for cut in last.cuts)
    early = [spptw.read(records.instance_file(tmp_path / "all", e["instance"])) for e in every[:3]]
    least = min(spptw.solve(instance, "labelling").cost for instance in early)
    assert least < -0.1 < spptw.solve(last, "labelling").cost
    assert spptw.solve(last.replace(cuts=[]), "labelling").cost < -0.1


@pytest.mark.parametrize(("family", "hashes"), RELEASED)
def test_rounds_keep_the_files_of_the_last_release(tmp_path, family, hashes):
    entries = made(tmp_path, rounds=4, cuts=False, **family)
    assert [entry["instance_sha256"][:6] for entry in entries] == hashes.split()


def test_costs_are_in_the_problems_own_unit():
    """The search scales such large costs down. In round 1, all arcs of a customer share a dual."""
    graph = read_problem("RC101", 10).graph
    graph = graph.with_costs(graph.cost * 1000)
    duals = graph.cost - rounds.rounds_with_cuts(graph)[0].cost
    assert duals.max() > 1000
    assert min(
        max(abs(duals[ends == 3] - duals[ends == 3][0])) for ends in (graph.tail, graph.head)
    ) == pytest.approx(0, abs=1e-5)


def test_heavy_pricing_gives_arc_memories_and_ends_the_cutting(monkeypatch):
    graph = read_problem("RC101", 25).graph

    def cuts_at(work):
        monkeypatch.setitem(budget._RATE, "labels", work)
        return [cut for met in rounds.rounds_with_cuts(graph) for cut in met.cuts]

    assert any(cut.arc_memory for cut in cuts_at(5e-4))
    assert not cuts_at(1)


def test_a_root_without_cuts_is_an_error(tmp_path):
    (entry,) = made(tmp_path, solomon="C101", customers=10)
    assert "C101_10: no round has cuts" in entry["error"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rounds": None}, "cuts needs rounds"),
        ({"capacity": False}, "leave out capacity"),
        ({"elementary": True}, "leave out elementary"),
        ({"algorithms": ["blocs"]}, "blocs knows only time windows"),
    ],
)
def test_what_cannot_be_honoured_is_refused(change, message):
    with pytest.raises(ConfigError, match=message):
        config(**change)


def test_only_a_pattern_with_a_hyphen_names_cvrplib():
    def names(pattern, customers=None):
        batches = Plan(config(solomon=pattern, customers=customers)).batches.values()
        return [source["instance"] for batch in batches for source in batch.sources]

    assert [len(names(pattern)) for pattern in ("*", "A-*", "R10[1-3]")] == [56, 27, 3]
    assert names("a-n32-k5", 31) + names("A-n32-k5", 9) == ["A-n32-k5", "A-n32-k5_9"]
    with pytest.raises(ConfigError, match="only 31 customers"):
        names("A-n32-k5", 32)
