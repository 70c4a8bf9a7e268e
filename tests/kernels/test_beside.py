"""Other processes compile beside this one, and their failure does no harm."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import spptw
from spptw.algorithms.resources import compiling
from spptw.algorithms.resources.passes import advance
from spptw.kernels.beside import CORES, compiling_beside


def leave_a_file():
    Path(f"{os.environ[CORES]}.{os.getpid()}").touch()


def fail():
    raise RuntimeError


@pytest.mark.parametrize(("cores", "files"), [(1, 0), (3, 1), (64, 2)])
def test_as_many_run_as_there_are_other_cores(cores, files, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(CORES, str(cores))
    with compiling_beside("it", leave_a_file, fail, leave_a_file):
        pass
    assert len(list(tmp_path.glob("1.*"))) == files
    told = f"spptw: compiling it on {min(cores, 4)} cores, only once\n"
    assert capfd.readouterr().err == told * (cores > 1)


def test_a_python_without_an_executable(monkeypatch, capfd):
    monkeypatch.setattr(sys, "executable", None)
    with compiling_beside("it", fail):
        pass
    assert not capfd.readouterr().err


def test_the_pass_is_compiled_ahead_for_the_arguments_that_it_gets():
    instance = spptw.read("R101", customers=9, capacity=True, ng=3)
    for each in (instance, instance.replace(cuts=[spptw.Cut([1, 2], 1)])):
        spptw.solve(each)
    plain = {signature for signature in advance.signatures if str(signature[2]) == "none"}
    assert plain == {compiling.signature(cuts) for cuts in (False, True)}
    assert not compiling.pass_needs_compiling(cuts=True)


def test_a_small_problem_needs_no_kernel_of_cuts_or_enumeration():
    script = """
import spptw
from spptw.algorithms.resources.passes import advance
from spptw.routing.cuts.capacity import _search
for name in ("R101", "RC101"):
    spptw.solve_vrp(name, customers=25)
    print(len(advance.signatures), len(_search.signatures))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "1 0\n2 1\n"
