"""An algorithm's code as a git repository has it at some revision."""

import os
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

from spptw.experiment import records
from spptw.experiment.config.algorithms import Algorithm
from spptw.experiment.config.fields import ConfigError
from spptw.experiment.records import Record, digest

# What a run writes makes no tree dirty.
_WRITTEN = (":!reports", ":!instances", ":!.snakemake", ":(exclude,glob)**/__pycache__/**")


class Revision(NamedTuple):
    commit: str
    prefix: str  # from the top of the repository to the folder in which the algorithm runs


def _git(folder: str, *words: str) -> bytes:
    try:
        done = subprocess.run(["git", "-C", folder, *words], capture_output=True, check=False)
    except OSError as error:
        raise ConfigError(f"git cannot be run: {error.strerror}", "revision") from None
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().splitlines()
        raise ConfigError(f"git says: {said[0] if said else 'no'}", "revision")
    return done.stdout


def _said(folder: str, *words: str) -> str:
    return os.fsdecode(_git(folder, *words)).removesuffix("\n")


def _repository(algorithm: Algorithm) -> str:
    return os.path.expanduser(algorithm.repository or ".")


def archived(algorithm: Algorithm) -> Path:
    """An archive has no repository. In its place is this record, with a tar file beside it."""
    name = Path(os.path.relpath(_repository(algorithm))).name
    return Path("archived.revisions", f"{digest([name, algorithm.revision])}.json")


def resolve(algorithm: Algorithm) -> Revision:
    if archived(algorithm).exists():
        return Revision(**records.load(archived(algorithm), records.REVISION))
    folder = _repository(algorithm)
    prefix = _said(folder, "rev-parse", "--show-prefix")
    try:
        words = ("--verify", "--end-of-options", f"{algorithm.revision}^{{commit}}")
        return Revision(_said(folder, "rev-parse", *words), prefix)
    except ConfigError:
        cause = f"the repository has no commit, tag or branch {algorithm.revision!r}"
        raise ConfigError(cause, "revision") from None


def top(algorithm: Algorithm) -> str:
    """The folder with today's version of the revision's files."""
    if archived(algorithm).exists():
        return os.getcwd()
    return _said(_repository(algorithm), "rev-parse", "--show-toplevel")


def tarball(algorithm: Algorithm, commit: str) -> bytes:
    if archived(algorithm).exists():
        return archived(algorithm).with_suffix(".tar").read_bytes()
    return _git(top(algorithm), "archive", "--format=tar", commit)


def export(algorithm: Algorithm, commit: str, folder: Path) -> None:
    """Into a new folder, so that nothing of an earlier build is left."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    subprocess.run(["tar", "-xf", "-"], input=tarball(algorithm, commit), cwd=folder, check=True)


def workspace_commit() -> Record | None:
    """None outside a repository, or before its first commit."""
    try:
        commit = _said(".", "rev-parse", "HEAD")
        changes = _said(".", "--no-optional-locks", "status", "--porcelain", "--", ".", *_WRITTEN)
    except ConfigError:
        return None
    return {"commit": commit, "clean": not changes}
