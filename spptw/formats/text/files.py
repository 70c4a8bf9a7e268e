"""Reading a file however it was saved, and writing one that is never half there."""

import codecs
import gzip
import os
import uuid
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from spptw.errors import InstanceError, ItemError

FilePath = str | os.PathLike[str]

MAX_BYTES = 500_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


@dataclass(frozen=True)
class Text:
    """A file's content, with \\n for every line end."""

    path: str
    content: str

    @property
    def stem(self) -> str:
        return Path(self.path.removesuffix(".gz")).stem

    def error(self, cause: str, line: int | None = None) -> InstanceError:
        error = InstanceError(f"{self.path}{f', line {line}' if line else ''}: {cause}")
        error.file = self.path
        return error

    @contextmanager
    def naming(self, line_of: Callable[[ItemError], int | None] = lambda _: None) -> Iterator[None]:
        """Have errors name this file, and the line of the node or arc at fault."""
        try:
            yield
        except InstanceError as error:
            if error.file:
                raise
            line = line_of(error) if isinstance(error, ItemError) else None
            raise self.error(str(error), line) from None

    def lines(self) -> list[tuple[int, str]]:
        """The lines that hold anything but separators, trimmed and numbered from 1."""
        numbered = enumerate(self.content.split("\n"), 1)
        return [(number, line.strip()) for number, line in numbered if line.strip(' \t\xa0,;"')]


def read_text(path: FilePath, encoding: str | None = None, limit: int = MAX_BYTES) -> Text:
    """Read a file, gzipped or not, of at most `limit` bytes."""
    blank = Text(os.fspath(path), "")
    try:
        with open(path, "rb") as file:
            if os.fstat(file.fileno()).st_size > limit:
                raise blank.error(f"the file is larger than the limit of {limit // 10**6} MB")
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            data = bytearray()
            while chunk := stream.read(1 << 22):
                data += chunk
                if len(data) > limit:
                    raise blank.error(
                        f"the content is larger than the limit of {limit // 10**6} MB"
                    )
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise blank.error(f"the gzip data is cut off or damaged ({error})") from None
    except OSError as error:
        raise blank.error(f"cannot be read: {error.strerror}") from None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise blank.error("this is a workbook or an archive; save each sheet as CSV")
    content = _decode(blank, data, encoding).lstrip("\ufeff").rstrip("\x1a\0")
    if "\r" in content:
        content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in content:
        raise blank.error("this is not text", content.count("\n", 0, content.index("\0")) + 1)
    if not content.strip():
        raise blank.error("the file is empty")
    return Text(blank.path, content)


def _decode(file: Text, data: bytearray, encoding: str | None) -> str:
    declared = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    for zeros, name in ((data[1:200:2], "utf-16-le"), (data[:200:2], "utf-16-be")):
        if not declared and 2 * zeros.count(0) > len(zeros):
            declared = name
    try:
        return data.decode(declared or "utf-8")
    except LookupError:
        raise file.error(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if declared:
            raise file.error(f"not valid {declared}; the file may be cut off", line) from None
    if not data.decode("utf-8", "ignore").isascii():  # a code page is seldom valid UTF-8 by chance
        raise file.error("UTF-8 with a stray byte; mend the line, or name the encoding", line)
    try:
        content = data.decode("cp1252")
    except UnicodeDecodeError:
        raise file.error("neither UTF-8 nor Windows-1252; name the encoding", line) from None
    guess = "not UTF-8, so read as Windows-1252; name the encoding if letters look wrong"
    warnings.warn(str(file.error(guess, line)), UnicodeWarning, stacklevel=2)
    return content


def write_whole(path: FilePath, content: str | bytes) -> None:
    """Replace a file in one step, so that a reader sees all of the old one or all of the new."""
    target = Path(os.path.realpath(path))
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    target.parent.mkdir(parents=True, exist_ok=True)
    if target.exists() and not target.is_file():  # such as /dev/stdout
        target.write_bytes(data)
        return
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(data)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
