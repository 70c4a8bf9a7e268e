"""The job that times a batch's short solves side by side.

A machine's speed drifts, and a process can be lucky or unlucky for life. So the algorithms take
turns on one core, each in its own process, and that is repeated in fresh sets of processes.
"""

import random
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from time import monotonic

import numpy as np

from spptw.experiment import machine, records
from spptw.experiment.measure.estimate import side_by_side, without_waits
from spptw.experiment.measure.supervisor import MB, Failure, Supervisor
from spptw.experiment.measure.usage import holds, together, usage
from spptw.experiment.notices import JobNotices
from spptw.experiment.records import Record, digest, instance_file, problem_key, slug
from spptw.experiment.statuses import FAILED
from spptw.experiment.tasks.table import Steps

_QUICK_SECONDS = 0.005  # a longer solve needs a warm-up only as a process's first

_Workers = dict[str, Supervisor]


class _Contest:
    """The runs that take turns on one instance, and a record of their turns, which is saved.

    There, `turns[run]` has a list of turns for each set, and `faults[run]` what ended them early.
    `usage[run]` says under which limits they hold, and `differences[run]` in what a whole run's
    repeats differed.
    """

    def __init__(self, rows: list[Record], path: Path, saved: Path, job: Record) -> None:
        limits = job["limits"]
        self._rows = rows
        self._path = path
        self._saved = saved
        self._limits = limits
        self._vehicles = rows[0].get("vehicles")
        self.record: Record = {"sets": 0, "turns": {row["run"]: [] for row in rows}, "faults": {}}
        self.record["commands"] = [row["run"] for row in rows if row["clock"] == "process"]
        self.record["usage"] = {row["run"]: usage(limits, 0, 0) for row in rows}

    def resume(self, sets: int) -> None:
        """Take up what was saved. Runs that have since been dropped do no harm."""
        if saved := records.load_saved(self._saved, records.TIMING):
            wanted, found = set(self.record["turns"]), set(saved["turns"])
            complete = wanted == found or (wanted < found and saved["sets"] == sets)
            if complete and all(holds(saved["usage"][run], self._limits) for run in wanted):
                self.record = saved

    def _standing(self, rows: list[Record] | None = None) -> Iterator[Record]:
        return (row for row in rows or self._rows if row["run"] not in self.record["faults"])

    def _algorithms(self) -> list[str]:
        return sorted({row["algorithm"] for row in self._standing()})

    @contextmanager
    def _watched(self, workers: _Workers, name: str, solving: bool = True) -> Iterator[None]:
        """A failure takes an algorithm's worker with it, and so ends all its runs."""
        began = monotonic()
        fault = {}
        runs = [row["run"] for row in self._standing() if row["algorithm"] == name]
        try:
            yield
        except Failure as failure:
            fault = failure.as_row()
            self.record["faults"] |= dict.fromkeys(runs, fault)
        seconds = monotonic() - began if solving else 0.0
        used = usage(self._limits, seconds, workers[name].peak / MB, fault.get("status", ""))
        for run in runs:
            self.record["usage"][run] = together(self.record["usage"][run], used)

    def start(self, workers: _Workers, at_once: int) -> None:
        """Starting takes a tiny solve's workers far longer than their turns."""
        waiting = [workers[name] for name in self._algorithms()]
        for at, worker in enumerate(waiting):
            for other in waiting[at : at + at_once]:
                other.begin_starting()
            worker.start()

    def run_set(self, workers: _Workers, timing: Record, core: int | None, scratch: Path) -> None:
        for name in self._algorithms():
            with self._watched(workers, name, solving=False):
                workers[name].open(self._path, self._vehicles, scratch / self._saved.name)
        for row in self._standing():
            self.record["turns"][row["run"]].append([])
            with self._watched(workers, name := row["algorithm"]):
                workers[name].ask("warm_up", row["seed"], row["wall_seconds"] < _QUICK_SECONDS)
        self._take_rounds(workers, timing, core)
        for name in self._algorithms():
            with self._watched(workers, name, solving=False):
                self._check(name, workers[name].task.steps(), workers[name].close())
        self.record["sets"] += 1
        self.record["machines"] = {
            row["run"]: machine.identity(workers[row["algorithm"]].threads) for row in self._rows
        }
        records.save(self._saved, records.TIMING, self.record, indent=None)

    def _take_rounds(self, workers: _Workers, timing: Record, core: int | None) -> None:
        """This set's share of the repeats and of the seconds."""
        sets, done = timing["sets"], self.record["sets"]
        most, least = (len(range(done, timing[key], sets)) for key in ("repeats", "min_repeats"))
        order = random.Random(f"{self._saved.name} {done}")
        spent = defaultdict[str, float](float)
        for rounds in range(1, most + 1):
            for row in self._standing(order.sample(self._rows, len(self._rows))):
                began = monotonic()
                where = None if row["parallel"] else core
                with self._watched(workers, name := row["algorithm"]):
                    turn = workers[name].ask("turn", row["seed"], where)
                    self.record["turns"][row["run"]][-1].append(turn)
                    spent[row["run"]] += monotonic() - began
            if rounds >= least and max(spent.values(), default=0) >= timing["seconds"] / sets:
                return

    def _check(self, name: str, steps: Steps, answers: dict[int | None, list[Record]]) -> None:
        """Check the answers that differ from the one that was saved."""
        for row in self._standing():
            if row["algorithm"] == name:
                known = {key: row[key] for key in ("status", "cost")} | row["route"]
                if new := [answer for answer in answers[row["seed"]] if answer | known != answer]:
                    seconds = self._limits["seconds"]
                    judged = steps.judge(self._path, self._vehicles, [known, *new], seconds)
                    if judged["status"] in FAILED:
                        fault = {key: judged[key] for key in ("status", "message")}
                        self.record["faults"][row["run"]] = fault
                    elif names := judged.get("repeats_differ_in"):
                        self.record.setdefault("differences", {})[row["run"]] = names

    def _machine(self, run: str) -> Record:
        """An older record has one for all runs."""
        saved = self.record["machines"][run] if "machines" in self.record else self.record
        return {key: saved[key] for key in machine.identity()}

    def findings(self) -> dict[str, Record]:
        """What replaces each run's own times, or its status."""
        found: dict[str, Record] = dict(self.record["faults"])
        by_run = {}
        for run, sets in self.record["turns"].items():
            if run not in found:
                turns = np.concatenate(sets)
                turns = without_waits(turns) if run in self.record["commands"] else turns
                by_run[run] = np.split(turns, np.cumsum(list(map(len, sets)))[:-1])
        if by_run:
            estimates = side_by_side(list(map(list, zip(*by_run.values(), strict=True))))
            for run, times in zip(by_run, estimates, strict=True):
                found[run] = times | self._machine(run)
        for run, names in self.record.get("differences", {}).items():
            found[run] = found[run] | {"repeats_differ_in": names}
        return {row["run"]: found[row["run"]] for row in self._rows}


def time_batch(task: Record, manifest: Path, output: Path, cores: int) -> None:
    """`task` has the report's folder, the family's name, the code's hash, and from the config
    the task, the timing and the limits.

    Its `algorithms` name the folders of the solve jobs' outputs, which describe the solvers.
    """
    reports, timing = Path(task["reports"]), task["timing"]
    notices = JobNotices(reports, output)
    sets = min(timing["sets"], timing["repeats"])
    solved = [
        records.load(reports / "runs" / folder / output.parent.name / output.name, records.BATCH)
        for folder in task["algorithms"]
    ]
    by_instance: dict[str, list[Record]] = defaultdict(list)
    for row in (row for batch in solved for row in batch["rows"] if row.get("takes_turns")):
        by_instance[row["instance"]].append(row)
    contests = []
    saved = []
    for name, rows in by_instance.items():
        key = digest([task["family"], task["code"], timing, *problem_key(rows[0])])
        saved.append(reports / "runs" / "saved.timings" / f"{key}.json")
        path = instance_file(manifest.parent, name)
        contests.append(_Contest(rows, path, saved[-1], task))
        if not notices.forced:
            contests[-1].resume(sets)

    workers = {}
    for batch in solved:
        name = batch["solver"]["algorithm"]["name"]
        log = reports / "logs" / slug(name) / output.parent.name / f"{output.stem}.log"
        workers[name] = Supervisor(batch["solver"], batch["rows"], log)
    with machine.claimed_core(notices.folder) as core, tempfile.TemporaryDirectory() as scratch:
        for number in range(sets):
            try:
                for at, contest in enumerate(contests):
                    notices.progress(number * len(contests) + at, sets * len(contests))
                    if contest.record["sets"] == number:
                        contest.start(workers, cores)
                        contest.run_set(workers, timing | {"sets": sets}, core, Path(scratch))
            finally:
                for worker in workers.values():
                    worker.stop()
    found = {run: times for contest in contests for run, times in contest.findings().items()}
    records.save(output, records.TIMES, {"runs": found, "saved": list(map(str, saved))})
    notices.progress(1, 1)
