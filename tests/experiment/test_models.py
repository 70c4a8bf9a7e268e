"""Families with extensions, from files and from a user's model."""

import json
import re
import sys
from pathlib import Path
from types import SimpleNamespace

import numba
import pytest
from experiments import ONCE, rows, snakemake

import spptw
from spptw import extensions
from spptw.experiment import records, stored
from spptw.experiment.config.fields import ConfigError
from spptw.experiment.config.file import load_config
from spptw.experiment.generate import generate
from spptw.experiment.plan.jobs import Plan, make_plan
from spptw.experiment.tasks import solve as solving
from spptw.report.contents import Contents
from spptw.workspace import init

RULE = """
from spptw.extensions import Extension

class Toll(Extension):
    def __init__(self, price):
        self.price, self.unused = price, {"a", "b", "c", "d"}
    def start(self, instance):
        return []
    def extend(self, state, step):
        step.cost += 1 * self.price
        return True
    def dominates(self, one, other):
        return True
"""
MODEL = """
import spptw
from toll import Toll

def line(path):
    cost = float(open(path).read())
    return spptw.Instance([0], [1], [cost], [1], [0, 0], [0, 9], 0, 1, ids="st", labels="ST")

def build(path, price=1):
    return line(path).replace(extensions=[Toll(price)])
"""
SOLVERS = """
import spptw

def forgetful(instance):
    return spptw.solve(instance.replace(extensions=[]), "labelling")

def dear(instance):
    return {"cost": 99}
"""
OWN = {"name": "own", "files": "*.txt", "model": "lines:build"}


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("SPPTW_NUMBA_CACHE_DIR", numba.config.CACHE_DIR)
    for name, text in {"toll.py": RULE, "lines.py": MODEL, "a.txt": "10"}.items():
        Path(name).write_text(text)
    yield
    for module in ("toll", "lines"):
        sys.modules.pop(module, None)


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))


def config(*families, **more):
    return {"name": "x", "algorithms": ["labelling"], "families": families, "timing": ONCE} | more


def generated(code="", **keys):
    """The entry and the file of the one instance."""
    Path("lines.py").write_text(MODEL + code)
    (batch,) = Plan(load_config([], config(OWN | keys))).batches.values()
    generate(batch.task()["sources"], Path(batch.manifest), 1)
    (entry,) = records.load(batch.manifest, records.MANIFEST)["instances"]
    return entry, Path(batch.files[0])


def test_every_kind_of_solver_is_judged_under_the_rules(tmp_path):
    init(tmp_path)
    Path("solvers.py").write_text(SOLVERS)
    line = spptw.Instance([0], [1], [10], [1], [0, 0], [0, 9], 0, 1, ids="st")
    spptw.write(line.replace(extensions=[extensions.Lateness(0, 1)]), "late.json")
    Path("answer.sh").write_text("""grep -q Lateness $1 && echo '{"cost":11,"path":["s","t"]}'""")
    algorithms = [
        *("labelling", "lc"),
        *({"name": name, "function": f"solvers:{name}"} for name in ("forgetful", "dear")),
        {"name": "command", "command": "sh answer.sh {instance}"},
    ]
    timing = {"sets": 1, "repeats": 2}
    given = config(OWN, {"name": "<file>", "files": "late.json"}, algorithms=algorithms)
    printed = snakemake(tmp_path, given | {"timing": timing}, status=1, fork_workers=True)
    found = {(row["family"], row["algorithm"]): row for row in rows(tmp_path, given)}
    for family, kind in {"own": "Toll", "<file>": "Lateness"}.items():
        said = {
            name: f"{r['status']} {r['message']}" for (f, name), r in found.items() if f == family
        }
        assert (said["labelling"], found[family, "labelling"]["cost"]) == ("optimal ", "11")
        assert found[family, "labelling"]["timed"] == "side by side"
        assert said["forgetful"] == "wrong it claims cost 10, but its route costs 11"
        assert said["dear"].startswith("wrong it claims cost 99 as optimal")
        assert re.match(
            f"error .*lc knows only time windows; with the extension {kind}", said["lc"]
        )
        assert f"The family {family} has the extension {kind}." in printed
    assert found["<file>", "command"]["status"] == "optimal"
    assert "tell a command of the extension Toll" in found["own", "command"]["message"]
    assert "The family &lt;file&gt; has" in Path("reports/x/report.html").read_text()
    assert "has the extension Toll" in Path("reports/x/tables/table1.tex").read_text()


def test_an_edit_reruns_the_rows_that_it_affects(tmp_path):
    init(tmp_path)
    Path("b.txt").write_text("20")
    given = config(dict(OWN), {"name": "bare", "files": "a.txt", "model": "lines:line"})
    runs = {}

    def rerun():
        """The costs of the rows that were solved anew."""
        snakemake(tmp_path, given, "--until", "collect", fork_workers=True)
        batches = Path("reports/x/runs/labelling").glob("*/1.json")
        now = [row for path in batches for row in records.load(path, records.BATCH)["rows"]]
        new = [row for row in now if row["run"] not in runs]
        runs.update(dict.fromkeys(row["run"] for row in now))
        return {f"{row['family']} {row['instance']}": row["cost"] for row in new}

    assert rerun() == {"own a": 11, "own b": 21, "bare a": 10}
    edit("toll.py", "1 * self", "2 * self")
    assert rerun() == {"own a": 12, "own b": 22}
    edit("b.txt", "20", "30")
    assert rerun() == {"own b": 32}
    Path("instances/x/own/a.pickle").unlink()
    assert rerun() == {}
    assert Path("instances/x/own/a.pickle").exists()
    given["families"][0].update(price=3, files="a.txt")
    assert rerun() == {"own a": 16}
    assert not list(Path("instances/x/own").glob("b.*"))


def test_a_model_depends_on_its_code_and_listed_files_alone():
    def task():
        plan = Plan(load_config([], config(OWN | {"depends": ["*.dat"]})))
        job = SimpleNamespace(algorithm="labelling", family="own", number="1")
        return plan.batch(job).task(), plan.solve_task(job)

    Path("table.dat").write_text("")
    for name, matters in {"lines.py": True, "table.dat": True, "other.py": False}.items():
        before = task()
        with Path(name).open("a") as file:
            file.write("# more")
        assert [a != b for a, b in zip(before, task(), strict=True)] == [matters, False]


def test_no_reader_takes_the_file_of_an_instance_with_code():
    _, path = generated()
    assert spptw.solve(stored.load(path), "labelling").cost == 11
    with pytest.raises(spptw.InstanceError, match="lines:build"):
        spptw.read(path)


def test_ready_made_extensions_go_into_a_native_file():
    code = (
        "def build(path):\n  return line(path).replace(extensions=[spptw.extensions.AtLeast(1, 2)])"
    )
    entry, path = generated(code)
    assert (entry["extensions"], spptw.solve(spptw.read(path), "labelling").status) == (
        ["AtLeast"],
        "infeasible",
    )
    assert not records.pickle_file(path).exists()


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("1 / 0", r"lines:build raised ZeroDivisionError: .* \(lines.py, line 12\)"),
        ("raise SystemExit(3)", "raised SystemExit: 3"),
        ("spptw.read(path)", r"raised InstanceError: .*a.txt.* \(lines.py, line 12\)"),
        ("line(path)", "lines:build returned None, not an Instance"),
        ("return line(path).replace(extensions=[type('T', (Toll,), {})(1)])", "top of a module"),
        ("return line(path).replace(extensions=[Toll('text')])", "Toll.extend"),
        (
            "global P; P = 2; return line(path).replace(extensions=[G(0)])\nP = 1\n"
            "class G(Toll):\n  def extend(self, state, step):\n    return step.time < P",
            "sets the global P, which G reads",
        ),
    ],
)
def test_a_models_fault_names_the_family_the_file_and_the_cause(body, cause):
    entry, path = generated(f"def build(path):\n  {body}")
    assert re.match(f"family 'own', a.txt: .*{cause}", entry["error"], re.S)
    assert not path.exists()


def test_a_model_gets_its_own_keys_as_they_were_written():
    Path("lines.py").write_text(
        "def build(path, name, Q, capacity, at, prices, customers, ng=5):\n"
        "  raise ValueError([path, name, Q, capacity, at, prices, customers, ng])"
    )
    Path("c.yaml").write_text(
        "name: x\nalgorithms: [fast]\nfamilies:\n- {name: 7, solomon: r101, model: 'lines:build', "
        "Q: 0.5, capacity: 80, at: [4, 9], prices: {North: null}, customers: [5, 6]}"
    )
    loaded = load_config(["c.yaml"])
    assert load_config([], json.loads(json.dumps(loaded.resolved()))) == loaded
    (batch,) = Plan(loaded).batches.values()
    generate(batch.task()["sources"], Path(batch.manifest), 1)
    entries = records.load(batch.manifest, records.MANIFEST)["instances"]
    assert [entry["instance"] for entry in entries] == ["R101_5", "R101_6"]
    assert "['R101', '7', 0.5, 80, [4, 9], {'North': None}, 6, 5]" in entries[1]["error"]


@pytest.mark.parametrize(
    ("family", "more", "message"),
    [
        ({"prise": 2}, {}, 'families[0].prise: lines:build has no parameter "prise"; did you mean'),
        ({"customers": 2}, {}, 'lines:build has no parameter "customers"'),
        ({"model": "lines:built"}, {}, "families[0].model: lines has no 'built'; did you mean"),
        ({"model": "none:build"}, {}, "families[0].model: no module 'none'"),
        ({"model": "lines.py"}, {}, "must have the form module:function"),
        ({"solomon": "R101"}, {}, "a model needs either solomon or files"),
        ({"cuts": True}, {}, "families[0].cuts: cuts needs rounds"),
        ({"fewest_vehicles": True}, {"task": "bound"}, 'has no parameter "fewest_vehicles"'),
    ],
)
def test_a_config_that_cannot_be_run(tmp_path, family, more, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        make_plan([], config(OWN | family, **more), _empty(tmp_path))


def _empty(folder):
    (folder / "empty.yaml").write_text("{}")
    return folder / "empty.yaml"


def test_the_papers_claims_are_not_judged_on_a_model():
    def pair(family):
        given = config(family, algorithms=["lc", "blocs"])
        return Contents(load_config([], given).resolved()).paper_pair

    assert (pair({"name": "own", "files": "a.txt"}), pair(OWN)) == (("lc", "blocs"), None)


def test_an_extension_that_hangs_in_the_checker_is_an_error(monkeypatch):
    edit("toll.py", "step.cost += 1 * self.price", "while self.price > 0: step.cost += 1")
    monkeypatch.setattr(solving, "CONFIRMING_SECONDS", 0.2)
    answer = solving.answer({"cost": 1, "path": ["s", "t"]})
    assert solving.judge(generated()[1], None, [answer], 1) == {
        "status": "error",
        "message": "the route could not be checked: its extensions took over 0.2 s",
    }


def test_a_sweep_of_a_benchmarks_memory_gives_each_value_its_instance():
    plan = Plan(load_config([], config({"name": "a", "solomon": "R101", "ng": [4, 8]})))
    assert [each["instance"] for each in plan.batches["a/1"].sources] == ["R101_ng_4", "R101_ng_8"]
