"""The cache of machine code. No fault in it is fatal, and it can be read where it is read-only.

It replaces Numba's own and needs some of Numba's private parts. Without them, `attach` says so.
"""

import hashlib
import os
import pickle
import platform
import re
import sys
import uuid
from collections import Counter
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import binding

from spptw.kernels.folders import cache_folders

try:
    from numba.core.caching import NullCache
    from numba.core.compiler import CompileResult
    from numba.core.runtime import rtsys
    from numba.core.serialize import dumps

    _reduce, _rebuild, _start_runtime = (
        CompileResult._reduce,
        CompileResult._rebuild,
        rtsys.initialize,
    )
except (ImportError, AttributeError):
    NullCache = None

_PACKAGE = Path(__file__).parents[1]
_SHARED = ("kernels", "graph", "algorithms")
# ENABLE_AVX only masks the features of the host's CPU, and counts with those.
_NO_BEARING_ON_CODE = re.compile("CUDA|THREAD|CACHE|COLOR|WARN|DUMP|DISABLE_JIT|ENABLE_AVX")

# How many kernels this process has "compiled", and how many of those stayed "unsaved".
tally: Counter[str] = Counter()


@cache
def key(folder: Path) -> str:
    """What the machine code of a kernel in this folder depends on.

    Numba's own key misses a change in a function imported from another file (numba#9483) and
    settings such as NUMBA_BOUNDSCHECK (numba#10821). Two CPUs that fill one shared cache at
    once can also overwrite each other's code. A key in the file's name rules out all three.
    """
    digest = hashlib.sha256()
    above = [parent for parent in folder.parents if _PACKAGE in parent.parents]
    for part in dict.fromkeys([*(_PACKAGE / name for name in _SHARED), *above, folder]):
        for source in sorted(part.glob("*.py")):
            digest.update(source.read_bytes())
    digest.update(_target().encode())
    return digest.hexdigest()[:12]


@cache
def _target() -> str:
    """The compiler and the CPU that it compiles for: the host's, unless NUMBA_CPU_NAME is set."""
    settings = {
        name: value
        for name, value in sorted(vars(numba.config).items())
        if name.isupper() and isinstance(value, int | str) and not _NO_BEARING_ON_CODE.search(name)
    }
    if "CPU_NAME" not in settings:
        settings["CPU_NAME"] = binding.get_host_cpu_name()
    if "CPU_FEATURES" not in settings:
        with suppress(RuntimeError):  # LLVM does not know the features of every CPU
            settings["CPU_FEATURES"] = binding.get_host_cpu_features().flatten()
        settings["ENABLE_AVX"] = getattr(numba.config, "ENABLE_AVX", True)
    python = (sys.implementation.cache_tag, getattr(sys, "abiflags", ""))
    versions = (numba.__version__, llvmlite.__version__, np.__version__)
    return repr((sys.platform, platform.machine(), python, versions, settings))


def attach(dispatcher: Any) -> bool:
    """Have a kernel use this cache. Return whether this release of Numba lets us."""
    if NullCache is None or not isinstance(getattr(dispatcher, "_cache", None), NullCache):
        return False
    stored = _Files(dispatcher.py_func)
    dispatcher._cache.load_overload, dispatcher._cache.save_overload = stored.load, stored.save
    return True


def is_stored(function: Any, signature: Any) -> bool:
    return any(os.path.exists(path) for path in _Files(function).paths(signature))


class _Files:
    """A kernel's files, one for each signature.

    Each starts with a hash of the rest, since LLVM would run damaged code or abort on it.
    """

    def __init__(self, function: Any) -> None:
        self._function = function
        self._source = Path(function.__code__.co_filename)

    def paths(self, signature: Any) -> list[Path]:
        function = self._function
        place = (function.__module__, function.__qualname__, function.__code__.co_firstlineno)
        digest = hashlib.sha256(repr((place, key(self._source.parent), signature)).encode())
        for cell in function.__closure__ or ():
            digest.update(dumps(cell.cell_contents))
        name = f"{self._source.stem}.{function.__name__}.{digest.hexdigest()[:20]}.kernel"
        return [folder / name for folder in cache_folders(self._source, numba.config.CACHE_DIR)]

    def load(self, signature: Any, context: Any) -> Any:
        for path in self.paths(signature):
            with suppress(Exception):  # unpickling can raise anything
                stored = path.read_bytes()
                checksum, content = stored[:32], stored[32:]
                if hashlib.sha256(content).digest() == checksum:
                    # Numba would first import all that a compile may need, SciPy included, in
                    # half a second. Finished code needs only the runtime.
                    _start_runtime(context)
                    return _rebuild(context, *pickle.loads(content))
        _announce()
        return None

    def save(self, signature: Any, compiled: Any) -> None:
        tally["compiled"] += 1
        with suppress(Exception):
            if not compiled.library.has_dynamic_globals:  # addresses that hold in one process
                content = dumps(_reduce(compiled))
                stored = hashlib.sha256(content).digest() + content
                for path in self.paths(signature):
                    if _write(path, stored):
                        return
        tally["unsaved"] += 1


def _write(path: Path, content: bytes) -> bool:
    """Replace a file in one step. Return whether that worked."""
    draft = path.with_suffix(f".{uuid.uuid4().hex}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        os.replace(draft, path)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        return False
    return True


@cache
def _announce() -> None:
    with suppress(AttributeError, ValueError):  # there may be no standard error
        if sys.stderr.isatty():
            print("spptw: compiling what this problem needs, only once", file=sys.stderr)
