"""`make bench-pipeline`: what the workflow itself costs, in time and on disk."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from time import perf_counter

from benchmarks.records import report
from spptw.experiment.measure.worker import TURN_SECONDS
from spptw.experiment.results import read_results
from spptw.pricing.compiling import compile_kernels
from spptw.workspace import init


def snakemake(folder: Path, config: Mapping[str, object], *arguments: str) -> tuple[float, str]:
    """The seconds that the command takes, and what it prints."""
    (folder / "c.yaml").write_text(json.dumps(config))
    command = [sys.executable, "-m", "snakemake", *arguments, "--cores", "8"]
    started = perf_counter()
    printed = subprocess.check_output(
        [*command, "--configfile", "c.yaml"], cwd=folder, stderr=subprocess.STDOUT, text=True
    )
    return perf_counter() - started, printed


def small(count: int) -> list[dict[str, object]]:
    return [{"name": "small", "generator": "acyclic", "customers": 10, "count": count}]


def megabytes(folder: Path) -> float:
    """On disk, as `du` counts."""
    return sum(path.stat().st_blocks for path in folder.rglob("*")) * 512 / 1e6


def planning(folder: Path, instances: int) -> dict[str, float]:
    config = {"name": "planned", "families": small(instances)}
    seconds, printed = snakemake(folder, config, "--dry-run", "--printshellcmds")
    longest = max(len(line) for line in printed.splitlines() if " -m spptw." in line)
    return {
        f"planning the jobs of {instances:,} instances, s": seconds,
        "the longest command of a job, characters": longest,
    }


def bookkeeping(folder: Path, instances: int) -> dict[str, float]:
    config = {"name": "kept", "families": small(instances), "timing": {"repeats": 1}}
    snakemake(folder, config)
    return {
        f"`.snakemake` after {instances:,} instances, MB": megabytes(folder / ".snakemake"),
        "their results, MB": megabytes(folder / "reports"),
        "finding that they need nothing done, s": snakemake(folder, config)[0],
    }


def run(folder: Path, solves: int, batch: int) -> tuple[float, float]:
    """The seconds that an experiment takes, and those beyond its solves and turns."""
    name = f"n{solves}_b{batch}"
    config = {"name": name, "families": small(solves // 2), "batches": {"instances": batch}}
    seconds, _ = snakemake(folder, config)
    rows = read_results(folder / "reports" / name / "results.csv")
    overhead: float = seconds - sum(
        max(2 * r["wall_seconds"], TURN_SECONDS) * r["repeats"] for r in rows
    )
    return seconds, overhead


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        planned, kept, folder = (Path(temporary, name) for name in ("planned", "kept", "timed"))
        for workspace in (planned, kept, folder):
            init(workspace)
        compile_kernels(["lc", "blocs"])
        figures = planning(planned, 20_000) | bookkeeping(kept, 2000)
        shortest, fixed = run(folder, 2, 1)
        # The report costs the same either way. Leaving it out here only is the harder comparison.
        single = (run(folder, 10, 1)[1] - fixed) / 8
        longest, batched = run(folder, 400, 50)
        page = (folder / "reports" / "n400_b50" / "report.html").stat().st_size / 1e6
    figures |= {
        "a whole run of 2 solves, s": shortest,
        "a whole run of 400 solves, s": longest,
        "its page, MB": page,
        "overhead of a solve in batches of 50, s": batched / 400,
        "overhead of a solve with a job for each, s": single,
    }
    report("pipeline", [{"measure": name, "result": value} for name, value in figures.items()])


if __name__ == "__main__":
    main()
