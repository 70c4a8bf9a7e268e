"""Configs, the instances that they stand for, and the hashes that decide reruns."""

import json
import re
import shlex
import shutil

import pytest
from conftest import ROOT

import spptw
from spptw.algorithms.windows import layout
from spptw.experiment import records
from spptw.experiment.config.fields import ConfigError
from spptw.experiment.config.file import load_config
from spptw.experiment.config.model import Config
from spptw.experiment.generate import generate
from spptw.experiment.plan import fingerprint, resources
from spptw.experiment.plan.fingerprint import closure
from spptw.experiment.plan.jobs import Plan, make_plan

FAMILY = {"name": "G", "generator": "acyclic", "customers": 6, "count": 2}
CLEAN = """\
name: 007
algorithms:
  - lc
  - {name: Dépôt, builtin: blocs}
families:
  - name: G
    generator: acyclic
    customers: [5, 6]
limits: {seconds: 35}
"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def plan(**settings):
    return Plan(load_config([], {"name": "x", "families": [FAMILY]} | settings))


def made(tmp_path, **settings):
    """Generate an experiment's instances. Return the manifests' entries, each with its file."""
    entries = []
    for batch in plan(**settings).batches.values():
        generate(batch.sources, tmp_path / batch.manifest, threads=2)
        for entry in records.load(batch.manifest, records.MANIFEST)["instances"]:
            entries.append(
                entry
                | {"file": tmp_path / batch.folder / f"{records.slug(entry['instance'])}.json"}
            )
    return entries


def from_text(tmp_path, content):
    (tmp_path / "c.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_config(["c.yaml"])


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.yaml")), ids=lambda p: p.name)
def test_shipped_configs_resolve_to_themselves(path):
    config = load_config([path])
    assert Config.model_validate(config.resolved()) == config
    assert Plan(config).batches


def test_the_papers_experiment_has_88_solves():
    paper = make_plan([], {}, ROOT / "config" / "config.yaml")
    assert list(paper.algorithms) == ["lc", "blocs"]
    assert sum(len(batch.sources) for batch in paper.batches.values()) == 44


def test_a_given_config_inherits_nothing(tmp_path):
    (tmp_path / "c.yaml").write_text("families: [{name: a, solomon: C101}]")
    with pytest.raises(ConfigError, match="name: this key is needed"):
        make_plan([], {"experiment": "c.yaml"}, ROOT / "config" / "config.yaml")


@pytest.mark.filterwarnings("ignore::UnicodeWarning")
@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace("  ", "\t"),
        CLEAN.replace("    ", "\t").replace(": ", ":\xa0"),
        CLEAN.replace("name:", "Name:").replace("acyclic", "Acyclic").replace("- lc", "- LC"),
        CLEAN.replace("35", "35.00").replace("[5,", "[5.0,"),
    ],
    ids=["bom", "utf-16", "cp1252", "tabs", "tabs and spaces", "case", "decimals"],
)
def test_configs_as_people_save_them(tmp_path, content):
    clean = from_text(tmp_path, CLEAN)
    assert clean.name == "007"
    assert from_text(tmp_path, content) == clean


BOMB = "a0: &a0 [x, x]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}, *a{i}]\n" for i in range(25)
)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            CLEAN.replace("seconds", "secnds"),
            "line 9: limits.secnds: unknown key; did you mean seconds?",
        ),
        (CLEAN.replace("generator", "generater"), "line 6: families[0]: a family needs solomon"),
        (CLEAN.replace("[5, 6]", "0"), "line 8: families[0].customers: must be greater than"),
        (CLEAN + "name: again\n", 'line 10: the key "name" is given twice'),
        (CLEAN.replace("35}", "35"), "not valid YAML"),
        (CLEAN.replace("007", "my run"), "name is a folder name"),
        (CLEAN.replace("Dépôt", "LC"), "two algorithms are named 'LC'"),
        (CLEAN.replace("- lc", "- ls"), "'ls' must be one of lc, blocs, fast"),
        (CLEAN.replace("blocs}", "blocs, options: {keep_ties: true}}"), "blocs has no option"),
        (
            CLEAN.replace("blocs}", "blocs, options: {time_limit: soon}}"),
            "time_limit must be a number",
        ),
        (CLEAN.replace("builtin: blocs", "command: 'a < {instance}'"), "without a shell"),
        (CLEAN.replace("builtin: blocs", "command: a"), "must hold {instance}"),
        (CLEAN.replace("[5, 6]", "[5, 6]\n    side: [1, 2]"), "only one setting may be a list"),
        (
            CLEAN.replace(
                "{name: Dépôt, builtin: blocs}",
                "name: a\n    builtin: lc\n    vary:\n      ties: [1]",
            ),
            "line 7: algorithms[1].vary.ties: lc has no option 'ties'",
        ),
        (CLEAN.replace("blocs}", "blocs, seeds: 3}"), "blocs draws no random numbers"),
        (CLEAN.replace("blocs}", "blocs, vary: {routes: [1, 1]}}"), "two algorithms are named"),
        (CLEAN.replace("builtin: blocs", "command: 'a {instance}', seeds: 2"), "must hold {seed}"),
        (
            CLEAN + "report: {baseline: LC}\n",
            "line 10: report.baseline: 'LC' is not one of lc, Dépôt",
        ),
        (CLEAN + "report: {families: [H]}\n", "'H' is not one of G"),
        (CLEAN + "report: {names: {Dépôt: lc}}\n", "two algorithms would be shown as 'lc'"),
        (
            CLEAN.replace("[5, 6]", "5\n    ng: 3"),
            "line 3: algorithms[0]: family 'G': lc knows only time",
        ),
        (CLEAN.replace("[5, 6]", "5\n    ng: 3\n    elementary: true"), "give ng or elementary"),
        (CLEAN + "version: 2\n", "version: must be 1"),
        ("- a\n", "a config is a mapping"),
        pytest.param(BOMB, "aliases expand past the limit", id="aliases"),
        ("a: &a [*a]\n", "nested deeper than the limit"),
        pytest.param("a: " + "[" * 5000, "nested deeper than the limit", id="nesting"),
        pytest.param("#" * 1_000_001, "larger than the limit of 1 MB", id="size"),
    ],
)
def test_bad_configs(tmp_path, content, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        from_text(tmp_path, content)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"families": [{"name": "a", "solomon": "X9*"}]}, "no benchmark instance matches"),
        ({"families": [{"name": "a", "solomon": "C101", "customers": 101}]}, "only 100 customers"),
        ({"families": [{"name": "a", "files": "*.json"}]}, "no file matches"),
        ({"algorithms": [{"name": "a", "function": "nowhere:solve"}]}, "no module 'nowhere'"),
        ({"algorithms": [{"name": "a", "command": "./none {instance}"}]}, "not an executable"),
    ],
)
def test_what_is_missing_is_named(settings, message):
    with pytest.raises(ConfigError, match=message):
        plan(**settings)


def test_a_list_under_vary_gives_variants_and_one_under_options_does_not(tmp_path):
    entries = [
        {
            "name": "f",
            "function": "a:b",
            "options": {"at": [1, 2]},
            "vary": {"K": [1, [2]], "m": ["x"]},
        },
        {"name": "c", "command": "run -k {K} {instance}", "vary": {"K": ["a b; c"]}},
    ]
    settings = {"name": "x", "families": [FAMILY], "algorithms": entries}
    config = from_text(tmp_path, json.dumps(settings | {"report": {"algorithms": ["f"]}}))
    assert [(v.name, v.options or shlex.split(v.command)) for v in config.variants] == [
        ("f K=1 m=x", {"at": [1, 2], "K": 1, "m": "x"}),
        ("f K=[2] m=x", {"at": [1, 2], "K": [2], "m": "x"}),
        ("c K=a b; c", ["run", "-k", "a b; c", "{instance}"]),
    ]
    assert config.resolved()["report"]["algorithms"] == ["f K=1 m=x", "f K=[2] m=x"]
    assert Config.model_validate(config.resolved()).variants == config.variants


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (
            "function: mine:solv",
            "line 6: algorithms[1].function: mine has no 'solv'; did you mean solve?",
        ),
        ("function: mien:solve", "line 6: algorithms[1].function: no module 'mien'"),
        ("function: mine:WIDTH", "mine:WIDTH is not a function"),
        ("function: mine:solve", "missing a required argument: 'beam'"),
        (
            "function: mine:solve\n    options:\n      beam: 1\n      bean: 2",
            "line 9: algorithms[1].options.bean: mine:solve has no option 'bean'; did you mean",
        ),
        (
            "function: mine:solve\n    seeds: 2",
            "line 7: algorithms[1].seeds: mine:solve has no option 'seed'",
        ),
        ("function: mine:solve\n    vary: {beam: [1, 2]}", None),
        ("function: needs_a_gpu:solve", None),
    ],
)
def test_functions_are_checked_before_any_job(tmp_path, lines, message):
    (tmp_path / "mine.py").write_text("WIDTH = 1\ndef solve(instance, beam): ...")
    (tmp_path / "needs_a_gpu.py").write_text("import not_on_the_login_node")
    start = f"name: x\nfamilies: [{json.dumps(FAMILY)}]\nalgorithms:\n  - lc\n  - name: a\n    "
    (tmp_path / "c.yaml").write_text(start + lines)
    if message is None:
        assert len(make_plan(["c.yaml"], {}, tmp_path).algorithms) > 1
    else:
        with pytest.raises(ConfigError, match=re.escape(message)):
            make_plan(["c.yaml"], {}, tmp_path)


def test_patterns_name_one_class():
    def names(pattern):
        (batch,) = plan(families=[{"name": "a", "solomon": pattern}]).batches.values()
        return [source["instance"] for source in batch.sources]

    assert names("r1*") == [f"R{number}" for number in range(101, 113)]
    assert names("C1_2_*") == [f"C1_2_{number}" for number in range(1, 11)]


def test_an_instance_depends_on_seed_family_and_index_alone(tmp_path):
    def contents(**settings):
        return {
            e["instance"]: spptw.read(e["file"]).earliest.tolist()
            for e in made(tmp_path, **settings)
        }

    first = contents()
    assert first["G_1"] != first["G_2"]
    more = contents(
        families=[FAMILY | {"name": "H"}, FAMILY | {"count": 5}], batches={"instances": 1}
    )
    assert first.items() < more.items()
    assert more["H_1"] != first["G_1"] != contents(seed=1)["G_1"]


@pytest.mark.parametrize(
    ("family", "beginning"),
    [
        ({"solomon": "R101", "customers": 10}, "a3c6bed5142f840d"),
        ({"solomon": "R101", "customers": 10, "capacity": True}, "6392965e484b5f44"),
        ({"solomon": "R101", "customers": 10, "ng": 3}, "abfa212b73c9acb7"),
        ({"solomon": "R101", "customers": 10, "elementary": True}, "f94ada74d220a990"),
        ({"solomon": "R101", "customers": 10, "capacity": True, "ng": 3}, "1000fbf62e14ebe7"),
        ({"solomon": "C101"}, "7c54a3bbecc0f929"),
        ({"solomon": "RC101", "customers": 10, "rounding": "exact"}, "a66462be9a1a44ce"),
        ({"solomon": "R101", "customers": 10, "rounds": 1}, "a3c6bed5142f840d"),
        ({"generator": "cyclic", "customers": 8}, "98f2940ebc7754d4"),
        ({"generator": "cyclic", "customers": 8, "capacity": True}, "80d14f68d8d9a3eb"),
        ({"generator": "cyclic", "customers": 8, "ng": 3}, "9e465f8678113599"),
        ({"generator": "cyclic", "customers": 8, "elementary": True}, "833c486aa7891abb"),
        ({"generator": "cyclic", "customers": 8, "capacity": True, "ng": 3}, "344db6cce46f56f8"),
        ({"generator": "acyclic", "customers": 8}, "7abb5c5cd79f4a4a"),
        ({"generator": "grid", "rows": 3}, "1262c2cb735c15e5"),
        ({"generator": "grid", "rows": 3, "elementary": True}, "97b741e0476c6caf"),
    ],
)
def test_instances_keep_their_released_hashes(tmp_path, family, beginning):
    """Users join results on `instance_sha256`, so these values must never change."""
    (entry,) = made(tmp_path, algorithms=["fast"], families=[{"name": "G"} | family])
    assert entry["instance_sha256"].startswith(beginning)


def test_generators(tmp_path):
    families = [
        FAMILY | {"name": kind, "generator": kind, "count": 1} for kind in ("acyclic", "cyclic")
    ]
    families.append({"name": "grid", "generator": "grid", "rows": 3, "columns": 4, "width": 0})
    acyclic, cyclic, grid = (
        spptw.read(entry["file"]) for entry in made(tmp_path, families=families)
    )
    assert (acyclic.tail < acyclic.head).all()
    assert all(200 <= width <= 600 for width in (acyclic.latest - acyclic.earliest)[1:-1])
    assert len(layout.for_every_node(cyclic._network).out_arcs)
    assert (len(grid.ids), len(grid.tail), spptw.solve(grid).status) == (12, 34, "optimal")


def test_a_files_family_takes_every_format(tmp_path):
    shutil.copytree(ROOT / "instances" / "examples", tmp_path / "in")
    shutil.copy("in/arcs.csv", "in/a_arcs.csv")
    shutil.copy("in/nodes.csv", "in/a_nodes.csv")
    (tmp_path / "in" / "cut.json").write_text("{")
    sheets = {
        "files": "in/*_arcs.csv",
        "nodes": "in/*_nodes.csv",
        "source": "Dépôt",
        "target": "Home",
    }
    families = [
        {"name": "a", "files": ["in/*.json", "in/*.vrp", "in/solomon.txt"]},
        {"name": "b"} | sheets,
    ]
    entries = made(tmp_path, families=families)
    sizes = {entry["instance"]: entry.get("arcs") for entry in entries}
    assert sizes == {"cut": None, "delivery": 7, "vrplib": 17, "solomon": 17, "a_arcs": 7}
    assert "cut.json, line 1: not valid JSON" in entries[0]["error"]


def test_rounds_are_spread_from_first_to_last(tmp_path):
    family = {"name": "a", "solomon": "R101", "customers": 25}
    every = made(tmp_path, families=[family | {"rounds": "all"}])
    assert [entry["round"] for entry in every] == list(range(1, len(every) + 1))
    assert spptw.read(every[0]["file"]) == spptw.read("R101", customers=25)
    assert spptw.solve(spptw.read(every[-1]["file"])).cost == pytest.approx(0, abs=1e-5)
    first, middle, last = (e["round"] for e in made(tmp_path, families=[family | {"rounds": 3}]))
    assert (first, last) == (1, len(every))
    assert abs(middle - (1 + last) / 2) <= 0.5


def test_families_take_the_rules(tmp_path):
    rules = {"capacity": True, "ng": 3}
    families = [
        FAMILY | rules | {"count": 1, "max_demand": 5, "max_load": 9},
        {"name": "grid", "generator": "grid", "rows": 2, "elementary": True},
        {"name": "cg", "solomon": "R101", "customers": 8, "rounds": 1} | rules,
    ]
    generated, grid, priced = (
        spptw.read(e["file"]) for e in made(tmp_path, families=families, algorithms=["fast"])
    )
    assert (generated.resources[0].limit[0], len(generated.ng[1]), grid.elementary) == (9, 3, True)
    assert priced == spptw.read("R101", customers=8, **rules)
    plain = spptw.read(made(tmp_path)[0]["file"])
    assert plain.cost.tolist() == generated.cost.tolist()


def test_batches_fit_their_hours():
    # An instance may take 3 * 600 + 2 + 120 seconds, so two fit in 1.1 hours.
    batches = plan(families=[FAMILY | {"count": 5}], batches={"hours": 1.1}).batches
    assert [len(batch.sources) for batch in batches.values()] == [2, 2, 1]


def test_a_full_batch_leaves_a_plug_in_its_time_to_compile():
    # An instance may take 1922 seconds. Three fit in 1.7 hours, but not with 600 for compiling.
    settings = {"families": [FAMILY | {"count": 3}], "batches": {"hours": 1.7}}
    assert len(plan(**settings).batches) == 1
    own = plan(algorithms=[{"name": "f", "function": "json:loads"}], **settings)
    assert resources.solve_minutes(own.config, own.batches["G/1"].size) == 75


def test_jobs_ask_for_what_a_plug_in_may_take_to_compile():
    def asked(*algorithms, hours=9):
        settings = {"algorithms": algorithms, "batches": {"hours": hours}, "timing": {"sets": 3}}
        settings["limits"] = {"seconds": 60, "memory_mb": 500}
        config = Config.model_validate({"name": "x", "families": [FAMILY]} | settings)
        assert resources.pricing_run(config)["mem_mb"] == 1500  # no plug-in runs there
        minutes = resources.solve_minutes(config, 3), resources.timing_minutes(config, [])
        return resources.solve_mb(config), *minutes

    # A row may take 3 * 60 + 2 + 120 seconds, and a compile 10 minutes and 2000 MB.
    function, command = {"name": "f", "function": "a:b"}, {"name": "c", "command": "a {instance}"}
    assert asked("lc", "blocs") == (1500, 16, 6)
    assert asked("lc", function) == (3500, 26, 3 * 10)
    assert asked(function, command) == (3500, 26, 2 * 3 * 10)
    assert asked(function, hours=0.1) == (3500, 16, 16)


def test_code_hashes_follow_imports(tmp_path):
    files = {
        "mine/__init__.py": "",
        "mine/top.py": "def solve(i):\n    from . import lazy\n    import numpy, json",
        "mine/lazy.py": "import importlib\nimportlib.import_module('named')",
        "named.py": "",
        "mine/unused.py": "",
        "tool": "#!/bin/sh\n",
        "table.dat": "",
    }
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(content)
    (tmp_path / "tool").chmod(0o755)
    algorithms = [
        "lc",
        {"name": "f", "function": "mine.top:solve", "depends": ["*.dat"]},
        {"name": "c", "command": "./tool {instance}"},
    ]
    affects = {"named.py": ["f"], "mine/unused.py": [], "tool": ["c"], "table.dat": ["f"]}
    for name, expected in affects.items():
        before = plan(algorithms=algorithms).code
        (tmp_path / name).write_text(files[name] + "# changed\n")
        after = plan(algorithms=algorithms).code
        assert [key for key in before if before[key] != after[key]] == expected


def test_solves_depend_on_no_plot_and_no_other_algorithm():
    jobs = [f"spptw.experiment.{name}" for name in ("measure.batch", "tasks.solve", "generate")]
    modules = closure([*jobs, "spptw.algorithms.paper.lc"])
    assert {"spptw.algorithms.paper.correcting", "spptw.verify.routes", "numba"} < set(modules)
    assert not [name for name in modules if re.search(r"\.(report|blocs|fast|sweep)\b", name)]


def test_a_commands_solves_do_not_depend_on_our_solver(monkeypatch):
    def hashes():
        fingerprint.measuring_code.cache_clear()
        found = plan(algorithms=["lc", {"name": "c", "command": "sh {instance}"}])
        return found.identity("lc"), found.identity("c")

    before, version = hashes(), fingerprint._version
    for package, changed in {"numba": [True, False], "joblib": [False, False]}.items():
        monkeypatch.setattr(
            fingerprint, "_version", lambda n, p=package: "0" if n == p else version(n)
        )
        assert [old != new for old, new in zip(before, hashes(), strict=True)] == changed
    fingerprint.measuring_code.cache_clear()


@pytest.mark.parametrize(
    ("change", "same_task", "same_saved"),
    [
        ({"seed": 5}, True, True),
        ({"timing": {"sets": 2}}, True, True),
        ({"limits": {"seconds": 1}}, False, True),
        ({"timing": {"warmups": 2}}, False, False),
        ({"algorithms": [{"name": "lc", "options": {"keep_ties": True}}]}, False, False),
    ],
)
def test_what_a_solve_job_and_its_saved_solves_depend_on(change, same_task, same_saved):
    class Wildcards:
        algorithm, family, number = "lc", "G", "1"

    before, after = plan().solve_task(Wildcards), plan(**change).solve_task(Wildcards)
    assert change.get("limits", {}).items() <= after["solver"]["limits"].items()
    assert (before == after, before["saved"] == after["saved"]) == (same_task, same_saved)


@pytest.mark.parametrize(
    ("count", "is_local", "threads"), [(1, True, 2), (1, False, 1), (2, True, 1)]
)
def test_only_a_sole_local_timing_job_takes_cores_to_start_its_workers(count, is_local, threads):
    families = [{"name": "G", "generator": "acyclic", "customers": 5, "count": count}]
    found = plan(algorithms=["lc", "blocs"], families=families, batches={"instances": 1})
    found.cores = 8
    assert found.timing_threads(is_local) == threads
