"""A fault in the cache of machine code costs a compile, and no more."""

import os
import pty
import re
import subprocess
import sys

import numba
import numpy as np
import pytest

from spptw.algorithms.resources.simd import no_worse

SCRIPT = """
import resource, signal, sys
import numpy as np
from spptw.graph.units import to_whole
from spptw.kernels.cache import tally

if "full" in sys.argv:  # every write fails, as on a full disk
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
print(to_whole(np.array([0.5]))[0][0], tally["compiled"], tally["unsaved"])
"""
COMPILED, LOADED, UNSAVED = "5.0 1 0", "5.0 0 0", "5.0 1 1"


def run(folder, *arguments, **settings):
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder)} | settings
    command = [sys.executable, "-c", SCRIPT, *arguments]
    return subprocess.check_output(command, env=env, text=True).strip()


@pytest.mark.parametrize(
    ("ending", "damage"),
    [
        ("nbi", lambda content: b""),
        ("nbc", lambda content: content[:100]),
        ("nbc", lambda content: content[:1000] + bytes(2000) + content[3000:]),
    ],
    ids=["empty index", "cut code", "a hole in the code"],
)
def test_a_damaged_file_is_replaced(tmp_path, ending, damage):
    assert run(tmp_path) == COMPILED
    (path,) = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(damage(path.read_bytes()))
    assert [run(tmp_path), run(tmp_path)] == [COMPILED, LOADED]


def test_a_full_disk(tmp_path):
    assert run(tmp_path, "full") == UNSAVED


def test_settings_that_change_the_code_are_in_the_key(tmp_path):
    assert run(tmp_path) == run(tmp_path, NUMBA_BOUNDSCHECK="1") == COMPILED
    assert run(tmp_path, NUMBA_NUM_THREADS="1") == LOADED


def test_a_terminal_is_told_of_a_compile(tmp_path):
    def told():
        ours, theirs = pty.openpty()
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        subprocess.run([sys.executable, "-c", SCRIPT], env=env, stdout=theirs, stderr=theirs)
        return "compiling" in os.read(ours, 1000).decode()

    assert [told(), told()] == [True, False]


def test_dominance_compiles_to_vector_instructions():
    @numba.njit
    def scan(cells, cost, use, nodes):
        return no_worse(cells, 0, cost, use, nodes)

    cells = np.arange(48, dtype=np.int32)
    # Lane i has cost i, use 16 + i and memory 32 + i.
    assert scan(cells, np.int32(5), np.int32(99), np.int32(1)) == 0b010101
    (code,) = scan.inspect_asm().values()
    assert re.search(r"\b(v?pcmp\w+|cmg[et]\b)", code)  # on x86 and on ARM
