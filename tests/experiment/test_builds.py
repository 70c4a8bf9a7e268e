"""`build`, libraries that change, and `revision`."""

import json
import shutil
import subprocess

import pytest
from experiments import ONCE, git, rows, snakemake

from spptw.experiment import builds
from spptw.experiment.config.algorithms import Algorithm
from spptw.experiment.config.fields import ConfigError
from spptw.experiment.config.file import load_config
from spptw.experiment.plan.jobs import Plan
from spptw.workspace import init

BASE = {
    "name": "x",
    "families": [{"name": "R", "solomon": "R101", "customers": 5}],
    "timing": ONCE,
}
COUNTING = """import ctypes, spptw
library = ctypes.CDLL("{}")
def solve(instance):
    return vars(spptw.solve(instance)) | dict(counters=dict(n=library.number()))
"""
needs_a_compiler = pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
needs_git = pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")


def run(folder, *algorithms, status=0, fork_workers=True):
    config = BASE | {"algorithms": list(algorithms)}
    printed = snakemake(
        folder, config, "--until", "collect", status=status, fork_workers=fork_workers
    )
    return printed if status else {row["algorithm"]: row for row in rows(folder, config)}


def write_c(folder, body):
    (folder / "c").mkdir(exist_ok=True)
    (folder / "c" / "n.c").write_text(f"int number(void) {{ {body}; }}")


BUILD = "echo once >> builds.txt && cc -shared -fPIC c/n.c -o c/n.so"


@needs_a_compiler
def test_a_build_runs_once_when_its_sources_change(tmp_path):
    init(tmp_path)
    (tmp_path / "mine.py").write_text(COUNTING.format("c/n.so"))
    mine = {"function": "mine:solve", "build": BUILD}
    algorithms = ["lc", mine | {"name": "a"}, mine | {"name": "b"}]

    def builds_so_far():
        return len((tmp_path / "builds.txt").read_text().split())

    write_c(tmp_path, "return 1")
    first = run(tmp_path, *algorithms)
    assert (first["a"]["counter_n"], builds_so_far()) == ("1", 1)
    assert (run(tmp_path, *algorithms), builds_so_far()) == (first, 1)

    write_c(tmp_path, "return nonsense")
    last_words = run(tmp_path, *algorithms, status=1).rpartition("= Stopped =")[2]
    assert "c/n.c:1" in last_words and "nonsense" in last_words

    write_c(tmp_path, "return 2")
    second = run(tmp_path, *algorithms)
    assert [second[name]["counter_n"] for name in "ab"] == ["2", "2"]
    assert second["lc"]["seconds"] == first["lc"]["seconds"]


@needs_a_compiler
def test_a_library_that_a_function_loads_reruns_its_rows(tmp_path):
    """Also after it has crashed, when the worker could no longer say what it had loaded."""
    init(workspace := tmp_path / "workspace")
    (workspace / "mine.py").write_text(COUNTING.format("../c/n.so"))

    def outcome(body):
        write_c(tmp_path, body)
        subprocess.run(BUILD, shell=True, cwd=tmp_path, check=True)
        return run(workspace, {"name": "a", "function": "mine:solve"})["a"]

    assert outcome("__builtin_trap()")["status"] == "error"
    assert (first := outcome("return 1"))["counter_n"] == "1"
    assert outcome("return 1")["seconds"] == first["seconds"]
    assert outcome("return 2")["counter_n"] == "2"


@pytest.mark.parametrize(
    ("build", "found"),
    [
        ("make -C cpp", ["cpp/Makefile", "cpp/a.cpp"]),
        ("cmake -Scpp -B cpp/out && cmake --build cpp/out", ["cpp/Makefile", "cpp/a.cpp"]),
        ("cargo build --manifest-path=rs/Cargo.toml", ["rs/Cargo.toml", "rs/src/lib.rs"]),
        ("make", ["cpp/Makefile", "cpp/a.cpp", "rs/Cargo.toml", "rs/src/lib.rs"]),
    ],
)
def test_the_sources_of_a_build(tmp_path, monkeypatch, build, found):
    monkeypatch.chdir(tmp_path)
    made = ["cpp/a.o", "cpp/out/CMakeCache.txt", "cpp/out/Makefile", "reports/x/b.c", ".venv/c.h"]
    for name in ["cpp/Makefile", "cpp/a.cpp", "rs/Cargo.toml", "rs/src/lib.rs", *made]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    assert builds.sources(Algorithm(name="a", library="a.so", build=build)) == found


ENTRY = """import spptw, version
def solve(instance):
    return vars(spptw.solve(instance)) | dict(counters=dict(n=version.N))
"""


@needs_git
def test_a_revision_has_only_its_own_files(tmp_path):
    init(workspace := tmp_path / "study")
    (workspace / "entry.py").write_text(ENTRY)
    git(tmp_path, "init")
    git(tmp_path, "commit", "no module version yet", tag="lacking")
    (workspace / "entry.py").write_text(f"import sys; sys.path.append({str(workspace)!r})\n{ENTRY}")
    git(tmp_path, "commit", "it reaches out", tag="leaking")
    (workspace / "entry.py").write_text(ENTRY)
    (workspace / "version.py").write_text("N = 1")
    june = git(tmp_path, "commit", "June", tag="1.10")
    (workspace / "version.py").write_text("N = 2")

    entry = {"function": "entry:solve"}
    old = [entry | {"name": tag, "revision": tag} for tag in ("1.10", "lacking", "leaking")]
    found = run(
        workspace, entry | {"name": "today"}, *old, fork_workers=False
    )  # for their sys.path
    assert [found[name]["counter_n"] for name in ("today", "1.10")] == ["2", "1"]
    assert "No module named 'version'" in found["lacking"]["message"]
    assert "the revision loads today's study/version.py" in found["leaking"]["message"]
    commits = json.loads((workspace / "reports/x/experiment.json").read_text())["commits"]
    assert commits["today"] == {"commit": june, "clean": False}
    assert commits["1.10"] == {"commit": june, "clean": True}

    july = git(tmp_path, "commit", "July", tag="1.10")  # the tag moves
    again = run(workspace, entry | {"name": "today"}, *old)
    assert (again["1.10"]["counter_n"], again["today"]) == ("2", found["today"])
    commits = json.loads((workspace / "reports/x/experiment.json").read_text())["commits"]
    assert commits["today"] == {"commit": july, "clean": True}


@needs_git
def test_a_revision_that_is_not_there_is_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config = BASE | {"algorithms": [{"name": "a", "function": "m:f", "revision": "--all"}]}
    with pytest.raises(ConfigError, match="not a git repository"):
        Plan(load_config([], config))
    git(tmp_path, "init")
    with pytest.raises(ConfigError, match="no commit, tag or branch '--all'"):
        Plan(load_config([], config))


def test_a_copy_that_imports_todays_modules_is_pointed_out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in (tmp_path, tmp_path / "old"):
        folder.mkdir(exist_ok=True)
        (folder / "entry.py").write_text(ENTRY)
        (folder / "version.py").write_text("N = 1")
    functions = [{"name": name, "function": f"{name}:solve"} for name in ("entry", "old.entry")]
    (note,) = Plan(load_config([], BASE | {"algorithms": functions})).notes
    assert note.startswith("old/entry.py imports version.py, and not old/version.py.")
