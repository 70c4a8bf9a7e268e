"""Where each of the user's files goes in an archive, which has no absolute path."""

import os
import re
import sys
from pathlib import Path

# Of a path that nothing here knows, only the file's name stays.
_FOLDERS = re.compile(r"""(?<![\w.~/*])/(?:[^\s"'/:,;()\\]+/)+""")
_PROGRAMS = ("/bin", "/usr/bin", "/usr/local/bin", f"{sys.prefix}/bin", f"{sys.base_prefix}/bin")


def absolute(path: str) -> Path:
    return Path(os.path.abspath(os.path.expanduser(path)))


def is_program(path: str) -> bool:
    """Whether it belongs to the system or to Python. A referee has their own."""
    return absolute(path).is_file() and absolute(path).parent in map(Path, _PROGRAMS)


class Places:
    """The workspace becomes the archive's top. Other folders that are named go in external/."""

    def __init__(self) -> None:
        self._folders: dict[Path, Path] = {Path.cwd(): Path()}
        self._spellings: dict[str, str] = {}  # as the config has a path, and as it is to have it

    def note(self, named: str) -> None:
        """Of a file, a folder or a pattern."""
        if is_program(named) and os.sep in named:
            self._spellings[named] = os.path.basename(named)
            return
        fixed = re.split(r"[*?[]", named)[0] if not absolute(named).exists() else named
        is_folder = fixed == named and absolute(named).is_dir()
        written = fixed.rstrip(os.sep) if is_folder else os.path.dirname(fixed)
        if not written.startswith((os.sep, "~", "..")) and absolute(written).is_relative_to(
            Path.cwd()
        ):
            return
        if (
            not absolute(written).is_relative_to(Path.cwd())
            and absolute(written) not in self._folders
        ):
            name = absolute(written).name or "root"
            self._folders[absolute(written)] = Path("external", str(len(self._folders)), name)
        self._spellings[written] = os.path.join(".", self.of(written) or "").removesuffix("/.")

    def of(self, path: str) -> Path | None:
        """None if it is in no folder that is known."""
        full = absolute(path)
        if full.is_relative_to(Path.cwd()):
            return full.relative_to(Path.cwd())
        folder = next((each for each in (full, *full.parents) if each in self._folders), None)
        return None if folder is None else self._folders[folder] / full.relative_to(folder)

    def in_a_config(self, text: str) -> str:
        if not self._spellings:
            return text
        either = "|".join(map(re.escape, sorted(self._spellings, key=len, reverse=True)))
        whole = rf"(?:(?<![\w.~/])|(?<=\s-[A-Z]))(?:{either})(?![\w.-])"
        return re.sub(whole, lambda found: self._spellings[found[0]], text)

    def in_a_record(self, text: str) -> str:
        """Messages may name any file."""
        for folder in sorted(self._folders, key=lambda each: -len(str(each))):
            place = str(self._folders[folder])
            text = re.sub(rf"(?<![\w.]){re.escape(str(folder))}(?![\w.-])", lambda _: place, text)  # noqa: B023
        return _FOLDERS.sub("", text)
