"""The Python packages that an experiment needs: their versions, and the wheel of spptw itself."""

import base64
import hashlib
import io
import zipfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from spptw.workspace import shipped_files

_PACKAGE = Path(__file__).resolve().parents[1]
_WHEEL = "Wheel-Version: 1.0\nGenerator: spptw\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def zipped(files: Mapping[str, bytes], executable: Iterable[str] = ()) -> bytes:
    """The same files always give the same bytes."""
    content, executable = io.BytesIO(), set(executable)
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if name in executable else 0o100644) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def pins(modules: Iterable[str]) -> list[str]:
    """Of all that spptw and the packages of these modules need, as installed.

    An editable package is the user's own, and its modules are in the archive.
    """
    owners = metadata.packages_distributions()
    names = {name for module in modules for name in owners.get(module.partition(".")[0], ())}
    waiting = [(name, "") for name in ("spptw", *sorted(names))]
    versions, seen = {}, set()
    while waiting:
        name, extra = waiting.pop()
        if (name, extra) in seen:
            continue
        seen.add((name, extra))
        with suppress(metadata.PackageNotFoundError):
            package = metadata.distribution(name)
            if '"editable": true' not in (package.read_text("direct_url.json") or ""):
                versions[canonicalize_name(name)] = package.version
            for needed in map(Requirement, package.requires or ()):
                if needed.marker is None or needed.marker.evaluate({"extra": extra}):
                    waiting += [(needed.name, each) for each in ("", *needed.extras)]
    return [f"{name}=={version}" for name, version in sorted(versions.items()) if name != "spptw"]


def wheel() -> tuple[str, bytes] | None:
    """Its name and content, made of the very code that is running. It needs no network."""
    try:
        package = metadata.distribution("spptw")
    except metadata.PackageNotFoundError:
        return None
    files = {
        f"spptw/{path.relative_to(_PACKAGE).as_posix()}": path.read_bytes()
        for path in sorted(_PACKAGE.rglob("*"))
        if path.is_file()
        and {"__pycache__", "_shipped"}.isdisjoint(path.relative_to(_PACKAGE).parts)
    }
    for name, path in shipped_files().items():
        files[f"spptw/_shipped/{name.as_posix()}"] = path.read_bytes()
    about = f"spptw-{package.version}.dist-info"
    for part in ("METADATA", "entry_points.txt"):
        files[f"{about}/{part}"] = (package.read_text(part) or "").encode()
    files[f"{about}/WHEEL"] = _WHEEL.encode()
    lines = [f"{name},sha256={_hash(data)},{len(data)}\n" for name, data in files.items()]
    files[f"{about}/RECORD"] = "".join([*lines, f"{about}/RECORD,,\n"]).encode()
    return f"spptw-{package.version}-py3-none-any.whl", zipped(files)


def _hash(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
