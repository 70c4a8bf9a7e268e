"""Ties the lock, reruns, tidying, progress and the closing summary to Snakemake's `workflow`.

Snakemake reads the Snakefile before it says what the command is for, and has no hook that runs
before it takes its own locks or decides what to run. So `Run` wraps those of the workflow's methods
that change files. A command that only reads calls none of them.
"""

import atexit
import logging
import os
import shutil
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from spptw.experiment import notices
from spptw.experiment.plan.jobs import Plan
from spptw.experiment.records import Record
from spptw.experiment.run import lock
from spptw.experiment.run.outdated import mark_outdated
from spptw.experiment.run.progress import Job, Meter
from spptw.experiment.run.renames import follow_renames
from spptw.experiment.run.tidy import listed_instances, remove, tidy

_GUESSES = {"plots": 8.0, "bloc_figures": 3.0, "tables": 2.0, "page": 2.0}  # seconds
_STOPPED = (
    "The run stopped before its end; .snakemake/log/ says why. What was measured is saved, and the "
    "same command goes on from there.\n"
)


def _wrap(owner: Any, method: str, wrapper: Callable[..., Any]) -> None:
    """Have `wrapper` called in the method's place, with the method as its first argument."""
    setattr(owner, method, partial(wrapper, getattr(owner, method)))


def _cancel_timers() -> None:
    """Python would wait up to a second for those that were to wake Snakemake's scheduler."""
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer) and "JobScheduler" in repr(thread.function):
            thread.cancel()


class Run:
    """Made once the Snakefile has defined our rules, and before a workspace adds its own."""

    def __init__(self, plan: Plan, workflow: Any) -> None:
        self._plan, self._workflow = plan, workflow
        self._reports = Path(plan.reports).absolute()  # Snakemake leaves --directory before `_end`
        self._rules = {rule.name for rule in workflow.rules}
        self._meter: Meter | None = None
        self._brief = bool(os.environ.get("SPPTW_BRIEF"))
        if workflow.is_main_process:  # and not a cluster's job
            _wrap(workflow, "_prepare_dag", self._prepare_dag)
            _wrap(workflow, "execute", self._execute)
            _wrap(workflow, "delete_output", self._delete_output)
            _wrap(workflow, "cleanup_metadata", self._cleanup_metadata)
            _wrap(workflow, "unlock", self._unlock)

    def task_file(self, task: Record) -> str:
        """The file in which a job finds this task. It is written only if jobs are to run."""
        path = notices.task_file(Path(self._plan.reports), task)
        if self._runs_jobs():
            notices.write_task(path, task)
        return str(path)

    def _runs_jobs(self) -> bool:
        workflow = self._workflow
        return workflow.executor_plugin is not None and not (workflow.dryrun or workflow.touch)

    @contextmanager
    def _held(self, take_over: bool = False) -> Iterator[Path | None]:
        plan = self._plan
        try:
            with lock.held(plan.config.name, (plan.reports, plan.instances), take_over) as path:
                yield path
        except lock.Busy as error:
            sys.exit(str(error))

    def _our_jobs(self) -> list[Any]:
        return [job for job in self._workflow.dag.jobs if job.rule.name in self._rules]

    def _prepare_dag(self, prepare: Callable[..., None], *args: Any, **kwargs: Any) -> None:
        prepare(*args, **kwargs)
        _wrap(self._workflow.dag, "check_incomplete", self._check_jobs)

    async def _check_jobs(self, check_incomplete: Callable[[], Any]) -> None:
        """Snakemake knows the jobs by now, and will next decide which of them to run."""
        dag, jobs = self._workflow.dag, self._our_jobs()
        # Only what the user forces is measured again. Snakemake goes on to force unfinished jobs.
        forced = [
            str(job.output[0])
            for job in jobs
            if job.output and (job.rule in dag.forcerules or dag.forcefiles & set(job.output))
        ]
        if self._runs_jobs():
            notices.force(self._reports, forced)
        await check_incomplete()
        mark_outdated(dag, jobs)

    def _execute(self, execute: Callable[..., Any], executor_plugin: Any, **settings: Any) -> Any:
        execute = partial(execute, executor_plugin, **settings)
        kind = executor_plugin.common_settings
        if kind.dryrun_exec:
            return execute()
        with self._held() as locked:
            if kind.touch_exec:
                return self._touch(execute)
            if locked and kind.local_exec:
                lock.bind_jobs(locked)
            self._prepare()
            try:
                return execute()
            finally:
                _cancel_timers()

    def _touch(self, execute: Callable[[], Any]) -> Any:
        """Snakemake records a touched file as current. Without that record, its job runs again."""
        workflow = self._workflow
        try:
            return execute()
        finally:
            if workflow.scheduler is not None:
                for job in filter(workflow.dag.finished, self._our_jobs()):
                    workflow.persistence.cleanup(job)

    def _prepare(self) -> None:
        plan = self._plan
        shutil.rmtree(notices.folder(self._reports), ignore_errors=True)
        follow_renames(self._reports, {name: plan.identity(name) for name in plan.algorithms})
        if self._brief:  # Snakemake's log file still gets everything
            for handler in logging.getLogger("snakemake.logging").handlers:
                if not isinstance(handler, logging.FileHandler):
                    handler.setLevel(logging.WARNING)
        # Snakemake logs more after `onsuccess` and `onerror`, and calls neither if there is nothing
        # to do. At exit, it has emptied its queue of log records.
        atexit.register(self._end)

    def _delete_output(self, delete: Callable[..., None], **settings: Any) -> None:
        """A manifest's instances go with it."""
        if settings.get("dryrun"):
            return delete(**settings)
        with self._held():
            listed = listed_instances(self._plan)
            delete(**settings)
            remove(file for path, files in listed.items() if not path.exists() for file in files)

    def _cleanup_metadata(self, cleanup: Callable[..., None], *args: Any) -> None:
        with self._held():
            cleanup(*args)

    def _unlock(self, unlock: Callable[[], None]) -> None:
        with self._held(take_over=True):
            unlock()

    def start(self) -> None:
        """Snakemake's `onstart`: there are jobs to run."""
        workflow, dag = self._workflow, self._workflow.dag
        if not workflow.is_main_process or workflow.touch:
            return
        jobs = [job for job in dag.needrun_jobs() if job.output]
        tidy(self._plan, {str(file) for job in jobs for file in job.output})
        if not self._is_silenced():
            at_once = None
            if workflow.local_exec:
                cores = min(self._plan.cores, workflow.cores)
                at_once = 1 if self._plan.config.timing.alone else cores
            watched = [
                Job(*self._guess(job), str(job.output[0]), partial(dag.finished, job))
                for job in jobs
            ]
            in_place = self._brief and sys.stderr.isatty()
            self._meter = Meter(self._reports, watched, at_once, in_place)

    def _is_silenced(self) -> bool:
        return any(level.name == "ALL" for level in self._workflow.output_settings.quiet or ())

    def _guess(self, job: Any) -> tuple[str, float]:
        plan, rule = self._plan, job.rule.name
        if rule == "solve":
            return job.wildcards.algorithm, 1 + 0.2 * min(plan.rows(job.wildcards), 200)
        if rule == "timing":
            runs = sum(len(algorithm.seeds) or 1 for algorithm in plan.algorithms.values())
            instances = min(plan.batch(job.wildcards).size, 200)
            turns = min(plan.config.timing.seconds, 0.6) * runs * instances
            return "side by side", 0.6 * plan.config.timing.sets * len(plan.algorithms) + turns
        return f"rule {rule}", _GUESSES.get(rule, 1.0)

    def _end(self) -> None:
        if self._meter:
            self._meter.stop()
        workflow = self._workflow
        if workflow.scheduler is None or self._is_silenced():
            return
        left = {job.rule.name for job in workflow.dag.needrun_jobs()}
        has_page = any(job.rule.name == "page" for job in workflow.dag.jobs) and "page" not in left
        summary = self._reports / "summary.txt"
        if has_page and summary.exists():
            _show_last("Summary", summary.read_text("utf-8"))
        elif left:
            _show_last("Stopped", "".join([*notices.failures(self._reports), _STOPPED]))


def _show_last(title: str, text: str) -> None:
    """Print below all else, under a heading that stands out from Snakemake's own lines."""
    with suppress(OSError, ValueError):  # its reader may have gone
        sys.stdout.flush()  # or what it holds would follow us into a pipe that both share
    heading = f" {title} ".center(72, "=")
    if sys.stderr.isatty() and not os.environ.get("NO_COLOR"):
        heading = f"\x1b[1m{heading}\x1b[0m"  # bold
    print(f"\n{heading}\n{text}", end="", file=sys.stderr)
