"""A fault in the cache of machine code costs a compile, and no more."""

import os
import pty
import re
import shutil
import subprocess
import sys

import numba
import numpy as np
import pytest
from conftest import ROOT

from spptw.algorithms.resources.simd import no_worse

SCRIPT = """
import resource, signal, sys
import numpy as np
from llvmlite import binding

if "other cpu" in sys.argv:
    binding.get_host_cpu_name = lambda: "other"
    binding.get_host_cpu_features = lambda: binding.FeatureMap(sse2=True)
if "no private parts" in sys.argv:
    from numba.core import compiler, cpu

    del cpu.CPUTargetOptions.__mro__[1]._nrt
    del compiler.CompileResult._rebuild

from spptw.graph.units import to_whole
from spptw.kernels.cache import tally

if "full" in sys.argv:  # every write fails, as on a full disk
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
print(to_whole(np.array([0.5]))[0][0], tally["compiled"], tally["unsaved"])
"""
COMPILED, LOADED, UNSAVED = "5.0 1 0", "5.0 0 0", "5.0 1 1"


def run(folder, *arguments, cwd=None, **settings):
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder)} | settings
    command = [sys.executable, "-c", SCRIPT, *arguments]
    if cwd and os.geteuid() == 0:  # root may otherwise write to what is read-only
        command = ["setpriv", "--bounding-set=-dac_override", *command]
    return subprocess.check_output(command, cwd=cwd, env=env, text=True).strip()


@pytest.fixture(scope="module")
def first_cache(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cache")
    assert run(folder) == COMPILED
    return folder


@pytest.fixture
def filled(first_cache, tmp_path):
    return shutil.copytree(first_cache, tmp_path / "cache")


@pytest.mark.parametrize(
    "damage",
    [lambda content: b"", lambda content: content[:1000] + bytes(2000) + content[3000:]],
    ids=["empty", "a hole in the code"],
)
def test_a_damaged_file_is_replaced(filled, damage):
    (path,) = filled.rglob("*.kernel")
    path.write_bytes(damage(path.read_bytes()))
    assert [run(filled), run(filled)] == [COMPILED, LOADED]


def test_a_read_only_image_is_loaded_on_any_cpu_if_it_is_generic(tmp_path):
    built, image = tmp_path / "built", tmp_path / "image"
    shutil.copytree(ROOT / "spptw", built / "spptw", ignore=shutil.ignore_patterns("__pycache__"))
    generic = {"NUMBA_CPU_NAME": "generic", "XDG_CACHE_HOME": str(image / "home")}
    assert run("", cwd=built, **generic) == COMPILED
    built.rename(image)
    subprocess.run(["chmod", "-R", "a-w", image], check=True)
    try:
        assert run("", "other cpu", cwd=image, **generic) == LOADED
        assert run(tmp_path / "scratch", cwd=image, **generic) == LOADED
        assert run("", cwd=image, XDG_CACHE_HOME=str(image / "home")) == UNSAVED
    finally:
        subprocess.run(["chmod", "-R", "u+w", image], check=True)


def test_numbas_own_cache_serves_where_its_private_parts_are_missing(tmp_path):
    assert run(tmp_path, "no private parts") == "5.0 0 0"
    assert [path.suffix for path in sorted(tmp_path.rglob("*.*"))] == [".nbc", ".nbi"]


def test_disabling_numba_spares_our_kernels_alone(tmp_path):
    script = """
import numba, spptw
mine = numba.njit(lambda: 0)
print(spptw.Instance([0], [1], [2.5], [1], [0, 0], [9, 9], 0, 1).cost[0], type(mine).__name__)
print(type(numba.njit(lambda: 0)).__name__)
"""
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=env, text=True)
    assert printed.split() == ["2.5", "function", "function"]


def test_a_full_disk(tmp_path):
    assert run(tmp_path, "full") == UNSAVED


def test_settings_that_change_the_code_are_in_the_key(filled):
    assert run(filled, NUMBA_BOUNDSCHECK="1") == COMPILED
    assert run(filled, NUMBA_NUM_THREADS="1") == LOADED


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
