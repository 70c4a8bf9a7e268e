"""The lists of the files that the report's jobs wrote.

Which tables and plots there are depends on the results, while Snakemake must know a job's outputs
in advance. So a job's output is its list, which holds only while every file on it exists.
"""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from spptw.formats.text.files import write_whole


def path(folder: Path | str, part: str) -> Path:
    return Path(folder, "runs", f"{part}.done")


def save(folder: Path, part: str, captions: dict[str, str]) -> None:
    """`captions` has one for each file, by its path within the report's folder."""
    write_whole(path(folder, part), json.dumps(captions, indent=1) + "\n")


def load(folder: Path | str, part: str) -> dict[str, str]:
    return dict(json.loads(path(folder, part).read_bytes()))


def standing(folder: Path | str, part: str) -> list[str]:
    """The listed files that exist. If any is gone, the list goes too, and its job runs again."""
    found: list[str] = []
    try:
        listed = load(folder, part)
    except OSError:
        return found
    except (ValueError, TypeError):
        listed = None
    found += [file for file in listed or () if Path(folder, file).exists()]
    if listed is None or len(found) < len(listed):
        with suppress(OSError):
            path(folder, part).unlink()
    return found


def remove(folder: Path, patterns: Iterable[str]) -> None:
    """Remove what an earlier run or release wrote. Users' files have other names, and stay."""
    for file in [file for pattern in patterns for file in folder.glob(pattern)]:
        file.unlink(missing_ok=True)
