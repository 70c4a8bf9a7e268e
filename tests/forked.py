"""Snakemake and its jobs in processes forked from one that has imported all that they need.

Importing takes far longer than the work of a test's job. A solver's worker still starts afresh,
and so does everything in a run that is given an `env`.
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
from multiprocessing import forkserver
from types import SimpleNamespace
from unittest.mock import patch

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["preloaded"])
_PYTHON = re.compile(r"PYTHONPATH=.*? -P -m(?= spptw\.)")


def _module(name, arguments, environment):
    """Do as `python -m` does, and end the process."""
    status = 1
    try:
        gc.freeze()  # or a file of Snakemake's might close a number that the job has reused
        os.closerange(3, os.sysconf("SC_OPEN_MAX"))  # the run's lock is among them
        # Another thread may have held the locks of the old streams.
        sys.stdout, sys.stderr = (open(file, "w", 1, closefd=False) for file in (1, 2))  # noqa: SIM115
        os.environ.update(environment)
        sys.argv = [name, *arguments]
        runpy.run_module(name, run_name="__main__")
        status = 0
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(status)


def _job(command, **settings):
    """Stands in for `Popen`. The shell still splits the command, so that its quoting is tested."""
    listing, ours = _PYTHON.subn(r"printf '%s\\0'", command)
    if not ours:
        return subprocess.Popen(command, **settings)
    words = subprocess.run(listing, check=True, **settings | {"stdout": subprocess.PIPE}).stdout
    name, *arguments = os.fsdecode(words).split("\0")[:-1]
    if (pid := os.fork()) == 0:
        _module(name, arguments, settings["env"])
    return SimpleNamespace(wait=lambda: os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))


def _snakemake(arguments, folder, output, environment):
    from snakemake.cli import main

    sys.modules["snakemake.shell"].sp = SimpleNamespace(**vars(subprocess) | {"Popen": _job})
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


def run(arguments, folder, output, timeout):
    """Return the exit status. What is printed goes to the file `output`."""
    with patch.dict(os.environ, PYTHONPATH=os.path.dirname(__file__)):  # to find `preloaded`
        forkserver.ensure_running()
    process = _CONTEXT.Process(
        target=_snakemake, args=(arguments, folder, output, dict(os.environ))
    )
    process.start()
    process.join(timeout)
    if process.is_alive():
        process.kill()
        raise TimeoutError(f"snakemake {' '.join(arguments)}")
    return process.exitcode
