"""`spptw archive`, `report` and `compare`, as an author and a referee use them."""

import json
import os
import shutil
import sys
import zipfile
from contextlib import chdir
from types import SimpleNamespace

import pytest
from conftest import DATA, ROOT
from experiments import ONCE, git, snakemake

from spptw.archive.places import Places
from spptw.cli import main
from spptw.report.study import Study
from spptw.workspace import init

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
MINE = """import spptw, helper
def solve(instance, table=None):
    return vars(spptw.solve(instance)) | dict(counters=dict(n=helper.N))
"""


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    """The workspace and the data are gone by the time that the referee unpacks the archive."""
    home, referee = tmp_path_factory.mktemp("author"), tmp_path_factory.mktemp("referee")
    init(workspace := home / "my study")
    shutil.copytree(DATA / "released" / "02afd89" / "instances" / "old" / "G", home / "data")
    (home / "data" / "private.txt").write_text("not named")
    (home / "table.txt").write_text("named by an option")
    (workspace / "notes.txt").write_text("not named")
    (workspace / "theirs.csv").write_text("instance,time\nG_1,0.5\n")
    (workspace / "mine.py").write_text(MINE)
    (workspace / "helper.py").write_text("N = 1")
    git(workspace, "init")
    git(workspace, "commit", "June", tag="june")
    (workspace / "helper.py").write_text("N = 2")
    mine = {"function": "mine:solve"}
    config = {
        "name": "paper",
        "algorithms": [
            mine | {"name": "today", "options": {"table": "../table.txt"}},
            mine | {"name": "june", "revision": "june"},
            {"name": "command", "command": f"{sys.executable} -m spptw solve {{instance}} --json"},
        ],
        "families": [{"name": "G", "files": f"{home}/data/G_[12].json"}],
        "timing": ONCE,
        "report": {
            "published": {"Theirs": {"file": str(workspace / "theirs.csv")}},
            "tables": {"main": {"rows": "instance", "columns": ["counter_n", "seconds"]}},
        },
    }
    snakemake(workspace, config, fork_workers=True)
    with chdir(workspace):
        assert main(["archive", "experiment.yaml", str(referee / "paper.zip")]) == 0
        (workspace / "helper.py").write_text("N = 3")
        stale = main(["archive", "experiment.yaml", "stale.zip"])
    tables = written(workspace)
    shutil.rmtree(home)
    with zipfile.ZipFile(referee / "paper.zip") as archive:
        archive.extractall(folder := referee / "unpacked")
    return SimpleNamespace(home=home, folder=folder, tables=tables, stale=stale)


def written(workspace):
    return {path.name: path.read_bytes() for path in workspace.glob("reports/paper/tables/*")}


def test_it_has_what_the_config_names_and_no_more(paper):
    with zipfile.ZipFile(paper.folder.with_name("paper.zip")) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    own = {name for name in files if not name.startswith(("reports/", "archived.", "spptw-"))}
    assert own == {
        *("README.md", "Snakefile", "requirements.txt", "experiment.yaml", "theirs.csv"),
        *("mine.py", "helper.py", f"external/2/{paper.home.name}/table.txt"),
        *("external/1/data/G_1.json", "external/1/data/G_2.json"),
    }
    for folder in (paper.home, ROOT, sys.prefix):
        assert not [name for name, content in files.items() if os.fsencode(folder) in content]
    *pins, wheel = files["requirements.txt"].decode().split()
    assert {"numba", "snakemake", "llvmlite"} <= {pin.partition("==")[0] for pin in pins}
    assert not any(pin.startswith(("pytest", "spptw")) for pin in pins)
    with zipfile.ZipFile(paper.folder / wheel) as package:
        assert package.read("spptw/_shipped/Snakefile") == (ROOT / "Snakefile").read_bytes()


def test_code_that_was_not_measured_is_not_archived(paper):
    assert paper.stale == 2


def test_the_tables_come_out_the_same(paper, monkeypatch):
    monkeypatch.chdir(paper.folder)
    assert written(paper.folder) == paper.tables
    shutil.rmtree("reports/paper/tables")
    os.remove("reports/paper/results.csv")
    assert main(["report", "experiment.yaml"]) == 0
    assert written(paper.folder) == paper.tables


def test_a_report_takes_only_another_report_section(paper, tmp_path, monkeypatch, capsys):
    shutil.copytree(paper.folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    config = json.loads((tmp_path / "experiment.yaml").read_text())
    (tmp_path / "other.yaml").write_text(json.dumps(config | {"seed": 5}))
    assert main(["report", "other.yaml"]) == 2
    assert "seed: the saved runs were made with another" in capsys.readouterr().err
    report = {"tables": {"short": {"columns": ["solved"]}}}
    (tmp_path / "other.yaml").write_text(json.dumps(config | {"report": report}))
    assert main(["report", "other.yaml"]) == 0
    assert written(tmp_path).keys() ^ paper.tables.keys() == {
        f"{name}.{kind}" for name in ("main", "short") for kind in ("tex", "csv")
    }


def test_a_rerun_agrees_until_the_code_changes(paper, tmp_path, monkeypatch, capsys):
    shutil.copytree(paper.folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{os.path.dirname(sys.executable)}:{os.environ['PATH']}")
    config = json.loads((tmp_path / "experiment.yaml").read_text()) | {"name": "rerun"}
    snakemake(tmp_path, config, "--until", "collect", fork_workers=True)
    assert main(["compare", str(paper.folder.with_name("paper.zip")), "reports/rerun"]) == 0
    printed = capsys.readouterr().out
    assert "agree in the statuses, costs and counters of 6 runs" in printed
    assert printed.splitlines()[-1].count("[") == 3

    # Snakemake undoes what `spptw report` has made of another config.
    (tmp_path / "other.yaml").write_text(json.dumps(config | {"report": {}}))
    assert main(["report", "other.yaml"]) == 0
    snakemake(tmp_path, config, "--until", "collect", fork_workers=True)
    assert "main" in Study.load(tmp_path / "reports" / "rerun").contents.described()

    (tmp_path / "helper.py").write_text("N = 7")
    snakemake(tmp_path, config, "--until", "collect", fork_workers=True)
    assert main(["compare", "reports/paper", "reports/rerun/results.csv"]) == 1
    printed = capsys.readouterr().out
    assert "differ in 2 runs of 6" in printed
    assert "today on G_1 of G: counter_n 2 and 7" in printed
    assert main(["compare", ".", "reports/rerun"]) == 2


@pytest.mark.parametrize("release", ["02afd89", "3180d54", "fd4f740"])
def test_the_results_of_a_release_are_rebuilt_and_compared(release, tmp_path, monkeypatch):
    shutil.copytree(DATA / "released" / release, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("spptw.report.rebuild.blocs.write", lambda _: None)
    monkeypatch.setattr("spptw.report.page.BLOC_FIGURES", {})
    monkeypatch.setattr("spptw.report.figures.catalogue.catalogue", lambda _: [])
    assert main(["report", "old.yaml"]) == 0
    assert (tmp_path / "reports/old/tables/ratios.tex").exists()
    assert main(["compare", ".", str(DATA / "released" / release)]) == 0


def test_paths_in_a_config_and_in_messages(tmp_path, monkeypatch):
    (workspace := tmp_path / "w").mkdir()
    (tmp_path / "cpp").mkdir()
    monkeypatch.chdir(workspace)
    places = Places()
    for named in ("../cpp", f"{workspace}/a/*.txt", "b/c.txt", "/bin/sh"):
        places.note(named)
    config = f"build: make -C../cpp, x: {workspace}/a/*.txt, y: ../cpp2 b/c.txt /bin/sh"
    assert places.in_a_config(config) == (
        "build: make -C./external/1/cpp, x: ./a/*.txt, y: ../cpp2 b/c.txt sh"
    )
    message = f'"{workspace}/m.py: no /opt/x/y.so in 3/4/5 or {tmp_path}/cpp/z"'
    assert places.in_a_record(message) == '"./m.py: no y.so in 3/4/5 or external/1/cpp/z"'
