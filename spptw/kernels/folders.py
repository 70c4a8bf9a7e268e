"""Where machine code is kept."""

import os
from pathlib import Path

# An experiment points NUMBA_CACHE_DIR at a folder for one version of a plug-in. It then leaves
# the user's own setting under this name, so that the package's kernels stay where they were.
PACKAGE_CACHE_DIR = "SPPTW_NUMBA_CACHE_DIR"

_PACKAGE = Path(__file__).parents[1]


def chosen_folder(source: Path, numba_cache_dir: str) -> str:
    """The NUMBA_CACHE_DIR that holds for the kernels of a source file; empty if none does."""
    if source.is_relative_to(_PACKAGE):
        return os.environ.get(PACKAGE_CACHE_DIR, numba_cache_dir)
    return numba_cache_dir


def cache_folders(source: Path, numba_cache_dir: str) -> list[Path]:
    """The folders to read, in Numba's order. New code goes into the first that can be written.

    A chosen folder takes the place of the others, except for those that are read-only: they hold
    what was compiled into an image.
    """
    usual = [source.parent / "__pycache__", user_cache() / "kernels"]
    chosen = chosen_folder(source, numba_cache_dir)
    if not chosen:
        return usual
    first = Path(chosen, "spptw")
    if not is_writable(first):
        return [first, *usual]
    return [first, *(folder for folder in usual if not is_writable(folder))]


def user_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "spptw")


def is_writable(folder: Path) -> bool:
    """Whether a folder can be written, or made."""
    folder = folder.absolute()
    nearest = next(path for path in (folder, *folder.parents) if os.path.exists(path))
    return nearest.is_dir() and os.access(nearest, os.W_OK)
