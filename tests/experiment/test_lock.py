"""One run at a time, also where flock holds only within a host, or not at all."""

import errno
from contextlib import nullcontext
from pathlib import Path

import pytest

from spptw.experiment.run import lock

SNAKEMAKES = Path(".snakemake/locks/0.output.lock")
CLAIM = Path(".snakemake/spptw/x.claim")


@pytest.fixture(autouse=True)
def on_login1(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(lock, "identity", lambda: {"host": "login1"})
    for folder in (SNAKEMAKES.parent, CLAIM.parent):
        folder.mkdir(parents=True)
    SNAKEMAKES.write_text("reports/x/results.csv\n")


def hold(take_over=False):
    with lock.held("x", ["reports/x"], take_over):
        pass


def test_a_second_host_is_refused_although_its_flock_succeeds(monkeypatch):
    with lock.held("x", ["reports/x"]):
        monkeypatch.setattr(lock, "identity", lambda: {"host": "login2"})
        monkeypatch.setattr(lock.fcntl, "flock", lambda *_: None)
        for _ in range(2):
            with pytest.raises(lock.Busy, match=r"on login1\).*--unlock"):
                hold()
        assert SNAKEMAKES.exists()
    hold()


@pytest.mark.parametrize("file", [CLAIM, CLAIM.with_suffix(".run")], ids=["claim", "last release"])
def test_a_killed_runs_locks_go_only_on_its_own_host(file):
    file.write_text("process 1 on login2")
    with pytest.raises(lock.Busy) if file == CLAIM else nullcontext():
        hold()
    assert SNAKEMAKES.exists()
    file.write_text("process 1 on login1")
    hold()
    assert not SNAKEMAKES.exists()


def test_without_flock_only_the_user_can_call_a_run_dead(monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(lock.fcntl, "flock", unsupported)
    CLAIM.write_text("process 1 on login1")
    with pytest.raises(lock.Busy, match="--unlock"):
        hold()
    assert SNAKEMAKES.exists()
    hold(take_over=True)
    assert not SNAKEMAKES.exists()
    hold()
