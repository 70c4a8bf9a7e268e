"""The job that solves a batch of instances with one algorithm.

Each solve is saved at once. A job that runs again, after an interruption, for one changed instance
or under other limits, therefore solves only what could come out otherwise.
"""

import uuid
from pathlib import Path
from time import monotonic

from spptw.experiment import machine, records
from spptw.experiment.commands import is_one_shot
from spptw.experiment.measure import libraries
from spptw.experiment.measure.estimate import apart
from spptw.experiment.measure.supervisor import MB, Failure, Supervisor
from spptw.experiment.measure.usage import holds, usage
from spptw.experiment.notices import JobNotices
from spptw.experiment.records import Record, digest, file_hash, instance_file, problem_key
from spptw.experiment.statuses import FAILED
from spptw.experiment.tasks.table import WHOLE_SOLVERS, Task, task_of


def solve_batch(task: Record, manifest: Path, output: Path, log: Path) -> None:
    """`task` has the report's folder, the family's name, the seeds, the `solver` and `saved`.

    The solver is the algorithm, its code's hash, the config's task, the limits and the timing.
    `saved` is the folder of its solves, in which each instance and seed has one file, whatever
    the limits. If the algorithm has a `build`, that job's record says what and where its code is.
    """
    solver, version = task["solver"], []
    if task.get("build"):
        built = records.load(task["build"], records.BUILD)
        version = [built["state"]["code"][solver["algorithm"]["name"]]]
        solver = solver | built["place"] | {"code": digest([solver["code"], *version])}
    notices = JobNotices(Path(task["reports"]), output)
    entries = records.load(manifest, records.MANIFEST)["instances"]
    supervisor = Supervisor(solver, entries, log)
    names = {"family": task["family"], "algorithm": solver["algorithm"]["name"]}
    rows = [entry | names | {"seed": seed} for entry in entries for seed in task["seeds"] or [None]]
    saved = []
    try:
        for done, row in enumerate(rows):
            notices.progress(done, len(rows))
            if "error" in row:
                row.update(status="error", message=row["error"])
                continue
            path = instance_file(manifest.parent, row["instance"])
            row["instance_sha256"] = file_hash(path)
            key = digest([*problem_key(row), row["seed"], *version])
            place = Path(task["saved"], f"{key}.json")
            run = None if notices.forced else records.load_saved(place, records.RUN)
            if run is None or not _still_holds(run, solver):
                run = _solve(supervisor, solver, path, row)
                records.save(place, records.RUN, run)
            row.update(run)
            saved.append(str(place))
    finally:
        supervisor.stop()
    records.save(output, records.BATCH, {"solver": solver, "rows": rows, "saved": saved})
    notices.progress(len(rows), len(rows))


def _still_holds(run: Record, solver: Record) -> bool:
    is_rebuilt = libraries.changed(run.get("libraries", {}))
    return holds(run["usage"], solver["limits"]) and not is_rebuilt


def _clock(algorithm: Record, task: Task) -> str:
    if algorithm["reports_seconds"]:
        return "search"
    if is_one_shot(algorithm):
        return "process"
    is_foreign = algorithm["library"] or algorithm["command"]
    return "pricer" if is_foreign and not task.whole else "call"


def _solve(supervisor: Supervisor, solver: Record, path: Path, row: Record) -> Record:
    seed, vehicles = row["seed"], row.get("vehicles")
    algorithm = solver["algorithm"]
    task, threads = task_of(solver), supervisor.threads
    began = monotonic()
    try:
        supervisor.open(path, vehicles)
        began = monotonic()
        laps = supervisor.ask("apart", seed)
        spent = monotonic() - began
        answers = supervisor.close()[seed]
    except Failure as failure:
        run = failure.as_row()
        longest = monotonic() - began
        stopped = failure.status
    else:
        run = task.steps().judge(path, vehicles, answers, solver["limits"]["seconds"])
        run |= apart(laps["first"], laps["repeated"])
        run["parallel"] |= threads > 1  # so it is never pinned to one core
        run["clock"] = _clock(algorithm, task)
        run["takes_turns"] = laps["takes_turns"] and run["status"] not in FAILED
        walls = [lap.wall for lap in laps["first"] + laps["repeated"]]
        # Warm-ups are not timed, but none took longer than what the timed solves leave over.
        longest = max(*walls, spent - sum(walls))
        # A time limit that a single solve reports is its own, since it is not told of ours.
        stopped = answers[0]["status"]
        if stopped == "time_limit" and not task.whole:
            stopped = ""
    if loaded := supervisor.libraries():
        run["libraries"] = loaded
    peak_mb = supervisor.peak / MB
    run["usage"] = usage(solver["limits"], longest, peak_mb, stopped)
    if task is WHOLE_SOLVERS:  # they are told the limit, and may plan by it
        run["usage"]["stopped_at"]["seconds"] = solver["limits"]["seconds"]
    run["run"] = uuid.uuid4().hex  # saved timings refer to this id, which outlasts a rename
    return run | {"peak_mb": round(peak_mb, 1) or None} | machine.identity(threads)
