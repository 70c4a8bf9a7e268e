"""The JSON files that jobs hand to each other, and the names of files."""

import hashlib
import json
import re
import unicodedata
from pathlib import Path
from typing import Any

from spptw.formats.text.files import FilePath, write_whole

MANIFEST, RUN, BATCH, TIMING, TIMES, EXPERIMENT = (
    f"spptw-{kind}/1" for kind in ("manifest", "run", "batch", "timing", "times", "experiment")
)
ROSTER, BUILD, REVISION = "spptw-roster/1", "spptw-build/1", "spptw-revision/1"
# The timing jobs' folder, beside those of the algorithms. No slug has a dot.
SIDE_BY_SIDE = "side.by.side"
BUILDS = "own.builds"  # likewise
FEWEST = "the fewest vehicles"  # among the "features" of a manifest's routing problem

Record = dict[str, Any]


def save(path: FilePath, kind: str, record: Record, indent: int | None = 1) -> None:
    write_whole(
        path, json.dumps({"format": kind, **record}, indent=indent, ensure_ascii=False) + "\n"
    )


def load(path: FilePath, kind: str) -> Record:
    record: Record = json.loads(Path(path).read_bytes())
    if (found := record.pop("format", None)) != kind:
        raise ValueError(f"{path} has format {found!r}, not {kind!r}")
    return record


def load_saved(path: Path, kind: str) -> Record | None:
    """A measurement that was saved; None if it is missing or damaged, and must be taken again."""
    try:
        return load(path, kind)
    except (OSError, ValueError):
        return None


def instance_file(folder: Path, name: str) -> Path:
    return folder / f"{slug(name)}.json"


def pickle_file(instance: Path) -> Path:
    """Beside an instance's file, if that only stands for it."""
    return instance.with_suffix(".pickle")


def saved_solves(reports: Path, algorithm: str, identity: str) -> Path:
    """The folder of an algorithm's solves, given its slug and the hash of its code and settings."""
    return reports / "runs" / algorithm / "saved.solves" / identity


def batch_files(reports: Path, algorithms: list[str], batches: dict[str, int]) -> list[Path]:
    """The solve jobs' outputs, given the slugs of algorithms and families."""
    return [
        reports / "runs" / algorithm / family / f"{number}.json"
        for family, count in batches.items()
        for number in range(1, count + 1)
        for algorithm in algorithms
    ]


def slug(name: str) -> str:
    """A file name that is safe in any shell and differs for different names."""
    if re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,99}", name):
        return name
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    mark = hashlib.sha256(name.encode("utf-8", "backslashreplace")).hexdigest()[:10]
    return "-".join([*re.findall(r"[A-Za-z0-9_]+", plain[:50]), mark])


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:20]


def file_stamp(path: Path) -> list[int]:
    """While this stays the same, a file need not be hashed again."""
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]


def file_hash(path: str | Path) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_installed(path: str | Path) -> bool:
    return bool({"site-packages", "dist-packages"} & set(Path(path).parts))


def problem_key(row: Record) -> list[Any]:
    """What tells a row's problem from all others: its file, and any limit on its fleet."""
    return [row["instance_sha256"], *filter(None, [row.get("vehicles")])]
