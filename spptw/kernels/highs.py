"""Runs HiGHS on one thread, and leaves the caller's own use of it alone.

For each thread that calls it, HiGHS starts a pool of workers on first use, and refuses any other
size later. A forked child inherits the pool without its workers, and may wait for them forever.
"""

import inspect
import os
from typing import Any

import highspy


def new_program() -> Any:
    program = highspy.Highs()
    program.setOptionValue("output_flag", False)
    return program


def optimise(program: Any) -> bool:
    """Solve a linear program. Return whether HiGHS says that it has the optimum."""
    program.setOptionValue("threads", 1)
    if program.run() == highspy.HighsStatus.kError:
        # The caller has started a larger pool. The simplex method gives it no work.
        program.setOptionValue("threads", 0)
        program.run()
    else:
        _end_pool()
    return bool(program.getModelStatus() == highspy.HighsModelStatus.kOptimal)


def _end_pool() -> None:
    """The next run starts another. Within one of HiGHS's callbacks, the pool is still in use."""
    frame = inspect.currentframe()
    while frame is not None:
        if frame.f_globals.get("__package__") == "highspy":
            return
        frame = frame.f_back
    highspy.Highs.resetGlobalScheduler(True)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_end_pool)
