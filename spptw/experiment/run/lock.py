"""One run of an experiment at a time.

`flock` ends with the process that holds it, so it tells a live run from a killed one. But on some
shared file systems it holds only within a host. So a run also leaves a claim that names its host,
and no other host takes that claim for dead.
"""

import fcntl
import os
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from time import sleep

from spptw.experiment.machine import identity

_VARIABLE = "SPPTW_RUN"


class Busy(Exception):
    """Another run of the experiment is alive, or may be."""


@contextmanager
def held(name: str, folders: Iterable[str], take_over: bool = False) -> Iterator[Path | None]:
    """Hold the experiment. Yield the file under `flock`, or None where there is no such thing.

    `take_over` is the user's word that a run which cannot be seen from here has ended.
    """
    state = Path(".snakemake").absolute()
    path, claim = (state / "spptw" / f"{name}.{ending}" for ending in ("run", "claim"))
    path.parent.mkdir(parents=True, exist_ok=True)
    host = identity()["host"]
    with path.open("a+") as file:
        try:
            locked = _flock(file.fileno())
        except BlockingIOError:
            raise Busy(
                f"The experiment {name} is already running ({_holder(claim, path)}). "
                "Wait for that run, or stop it."
            ) from None
        if take_over or (locked and _holder(claim, path).endswith(f" on {host}")):
            _clear_snakemakes_locks(state, folders)
            claim.unlink(missing_ok=True)
            file.truncate(0)
        try:
            with claim.open("x") as new:  # of two hosts, only one can create it
                new.write(f"process {os.getpid()} on {host}")
        except FileExistsError:
            raise Busy(
                f"The experiment {name} may still be running ({_holder(claim, path)}), which "
                "cannot be checked from here. Wait for that run, or stop it. If it has ended, "
                "run this command once with --unlock."
            ) from None
        try:
            yield path if locked else None
        finally:
            if _holder(claim, path) == f"process {os.getpid()} on {host}":
                claim.unlink(missing_ok=True)


def _flock(file: int) -> bool:
    """Whether the file system has flock. It raises BlockingIOError if another process holds it."""
    for last in [False] * 10 + [True]:  # a killed run's jobs hold it for an instant as they end
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            break
        except BlockingIOError:
            if last:
                raise
            sleep(0.05)
        except OSError:
            return False
    return True


def _holder(claim: Path, locked: Path) -> str:
    """Earlier releases made no claim, and named the holder in the locked file."""
    try:
        return claim.read_text()
    except FileNotFoundError:
        return locked.read_text()


def _clear_snakemakes_locks(state: Path, folders: Iterable[str]) -> None:
    """They outlive a killed run."""
    ours = tuple(f"{folder}/" for folder in folders)
    for lock in state.glob("locks/*.lock"):
        with suppress(OSError):
            if any(line.startswith(ours) for line in lock.read_text(errors="replace").split("\n")):
                lock.unlink()


def bind_jobs(path: Path) -> None:
    """Have the jobs that this process starts `end_with_the_run`."""
    os.environ[_VARIABLE] = str(path.absolute())


def end_with_the_run() -> None:
    """End this job if Snakemake is killed, so that it cannot write into the next run."""

    def wait(path: str) -> None:
        with suppress(OSError), open(path) as file:
            fcntl.flock(file, fcntl.LOCK_SH)
            os._exit(1)

    if path := os.environ.pop(_VARIABLE, None):
        threading.Thread(target=wait, args=(path,), daemon=True).start()
