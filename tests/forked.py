"""Snakemake and its jobs in processes forked from one that has imported all that they need.

Importing takes far longer than the work of a test's job. Solvers' workers are forked only on
request, since they then hold some 300 MB that would count against a limit on memory.
"""

import atexit
import gc
import multiprocessing
import os
import re
import runpy
import subprocess
import sys
import traceback
from itertools import pairwise
from multiprocessing import forkserver
from types import SimpleNamespace
from unittest.mock import patch

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["preloaded"])
_PYTHON = re.compile(r"PYTHONPATH=.*? -P -m(?= spptw\.)")


def _become(words, env, stdout=1, stderr=2, pass_fds=(), process_group=None, cwd=None, **_):
    """Do as `python -m WORDS` does under these arguments of `Popen`, and end the process."""
    status = 1
    try:
        gc.freeze()  # or a file of the parent's might close a number that has been reused
        os.chdir(cwd or ".")
        if process_group:
            os.setpgid(0, process_group)
        for number, file in ((1, stdout), (2, stderr)):
            os.dup2(file.fileno() if hasattr(file, "fileno") else number, number)
        for below, above in pairwise([2, *sorted(pass_fds), os.sysconf("SC_OPEN_MAX")]):
            os.closerange(below + 1, above)  # the run's lock is among them
        # Another thread may have held the locks of the old streams.
        sys.stdout, sys.stderr = (open(file, "w", 1, closefd=False) for file in (1, 2))  # noqa: SIM115
        os.environ.clear()
        os.environ.update(env)
        sys.argv = words
        sys.modules.pop(words[0], None)
        runpy.run_module(words[0], run_name="__main__")
        status = 0
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(status)


class _Fork(subprocess.Popen):
    def __init__(self, words, **settings):
        self._settings = settings
        super().__init__(words)

    def _execute_child(self, words, *_):
        self.pid, self._child_created = os.fork(), True
        if self.pid == 0:
            _become(words, **self._settings)


def _job(command, **settings):
    """The shell still splits the command, so that its quoting is tested."""
    listing, ours = _PYTHON.subn(r"printf '%s\\0'", command)
    if not ours:
        return subprocess.Popen(command, **settings)
    words = subprocess.run(listing, check=True, **settings | {"stdout": subprocess.PIPE}).stdout
    return _Fork(os.fsdecode(words).split("\0")[:-1], **settings)


def _worker(words, **settings):
    if words[:3] == [sys.executable, "-P", "-m"]:
        return _Fork(words[3:], **settings)
    return subprocess.Popen(words, **settings)


def _subprocess_with(popen):
    return SimpleNamespace(**vars(subprocess) | {"Popen": popen})


def _snakemake(arguments, folder, output, environment, workers):
    from snakemake.cli import main

    sys.modules["snakemake.shell"].sp = _subprocess_with(_job)
    if workers:
        sys.modules["spptw.experiment.measure.supervisor"].subprocess = _subprocess_with(_worker)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    file = os.open(output, os.O_WRONLY | os.O_APPEND)
    os.dup2(file, 1)
    os.dup2(file, 2)
    sys.argv = ["snakemake", *arguments]
    try:
        main()
    except SystemExit as ending:
        if isinstance(ending.code, str):  # Python prints it before the exit handlers run
            print(ending.code, file=sys.stderr)
            raise SystemExit(1) from None
        raise
    finally:
        atexit._run_exitfuncs()  # multiprocessing leaves without them


def run(arguments, folder, output, timeout, workers):
    """Return the exit status. What is printed goes to the file `output`."""
    tests = os.path.dirname(__file__)  # it has `preloaded`, and the package under test is beside it
    with patch.dict(os.environ, PYTHONPATH=os.pathsep.join([tests, os.path.dirname(tests)])):
        forkserver.ensure_running()
    process = _CONTEXT.Process(
        target=_snakemake, args=(arguments, folder, output, dict(os.environ), workers)
    )
    process.start()
    process.join(timeout)
    if process.is_alive():
        process.kill()
        raise TimeoutError(f"snakemake {' '.join(arguments)}")
    return process.exitcode
