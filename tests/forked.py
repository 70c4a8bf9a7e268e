"""Snakemake in a process forked from one that has already imported it, which saves seconds."""

import atexit
import multiprocessing
import os
import sys

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    [
        "pandas",
        "snakemake.cli",
        "snakemake.workflow",
        "spptw.experiment.run.hooks",
        "spptw.report.contents",
    ]
)


def _snakemake(arguments, folder, output, environment):
    from snakemake.cli import main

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
    process = _CONTEXT.Process(
        target=_snakemake, args=(arguments, folder, output, dict(os.environ))
    )
    process.start()
    process.join(timeout)
    if process.is_alive():
        process.kill()
        raise TimeoutError(f"snakemake {' '.join(arguments)}")
    return process.exitcode
