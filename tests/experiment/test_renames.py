"""Which saved solves an algorithm has after a change of names."""

import shutil

import pytest

from spptw.experiment.records import saved_solves
from spptw.experiment.run.renames import follow_renames


def run(reports, roster, number):
    """Solve what is not saved. Return for each algorithm who made its solve, and in which run."""
    follow_renames(reports, roster)
    found = {}
    for name, identity in roster.items():
        solve = saved_solves(reports, name, identity) / "solve.json"
        if not solve.exists():
            solve.parent.mkdir(parents=True, exist_ok=True)
            solve.write_text(f"{name}{number}")
        found[name] = solve.read_text()
    return found


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        pytest.param(["a:x", "b:x"], "a0", id="a rename"),
        pytest.param(["a:x", "b:x", "a:x"], "a0", id="and back"),
        pytest.param(["a:x", "b:y"], "b1", id="other settings"),
        pytest.param(["a:x", "a:y", "a:x"], "a0", id="settings taken back"),
        pytest.param(["a:x b:y", "a:y b:x"], "b0 a0", id="a swap"),
        pytest.param(["a:x", "a:x b:x"], "a0 b1", id="a new twin"),
        pytest.param(["a:x", "b:x c:x"], "a0 c1", id="a rename and a twin"),
        pytest.param(["a:x b:x", "c:x d:x"], "a0 b0", id="twins renamed"),
        pytest.param(["a:x", "b:x", "a:x b:x"], "a2 a0", id="a twin under the old name"),
        pytest.param(["a:x", "b:x", "-b", "a:x"], "a3", id="deleted, and renamed back"),
        pytest.param(["a:x b:x", "-a", "a:x"], "a2", id="deleted, as its twin leaves"),
        pytest.param(
            ["a:x b:x", "a:x", "-a", "b:x"], "b3", id="deleted, and named as a former twin"
        ),
        pytest.param(["a:x b:x", "a:x", "-a", "a:x", "b:x"], "a3", id="measured again, likewise"),
    ],
)
def test_solves_follow_a_rename_and_nothing_else(tmp_path, steps, expected):
    for number, step in enumerate(steps):
        if step.startswith("-"):
            shutil.rmtree(tmp_path / "runs" / step[1:])
        else:
            found = run(tmp_path, dict(entry.split(":") for entry in step.split()), number)
    assert " ".join(found.values()) == expected
