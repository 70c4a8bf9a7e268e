"""`make bench-pipeline`: what the workflow itself costs, in time and on disk."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from time import perf_counter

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


def planning(folder: Path, instances: int) -> None:
    config = {"name": "planned", "families": small(instances)}
    seconds, printed = snakemake(folder, config, "--dry-run", "--printshellcmds")
    longest = max(len(line) for line in printed.splitlines() if " -m spptw." in line)
    print(f"Planning {instances:,} instances: {seconds:.1f} s.")
    print(f"The longest command of a job has {longest} characters.", flush=True)


def bookkeeping(folder: Path, instances: int) -> None:
    config = {"name": "kept", "families": small(instances), "timing": {"repeats": 1}}
    snakemake(folder, config)
    sizes = [megabytes(folder / name) for name in (".snakemake", "reports")]
    print(
        f"{instances:,} instances leave {sizes[0]:.1f} MB in .snakemake, {sizes[1]:.1f} in reports."
    )
    print(f"Finding that all is done: {snakemake(folder, config)[0]:.1f} s.", flush=True)


def run(folder: Path, solves: int, batch: int) -> float:
    """The seconds that an experiment takes beyond its solves and turns."""
    name = f"n{solves}_b{batch}"
    config = {"name": name, "families": small(solves // 2), "batches": {"instances": batch}}
    seconds, _ = snakemake(folder, config)
    rows = read_results(folder / "reports" / name / "results.csv")
    overhead: float = seconds - sum(
        max(2 * r["wall_seconds"], TURN_SECONDS) * r["repeats"] for r in rows
    )
    page = (folder / "reports" / name / "report.html").stat().st_size / 1e6
    print(
        f"{len(rows)} solves in batches of {batch}: {seconds:.0f} s, page {page:.1f} MB", flush=True
    )
    return overhead


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        planned, kept, folder = (Path(temporary, name) for name in ("planned", "kept", "timed"))
        for workspace in (planned, kept, folder):
            init(workspace)
        compile_kernels(["lc", "blocs"])
        planning(planned, 20_000)
        bookkeeping(kept, 2000)
        fixed = run(folder, 2, 1)
        # The report costs the same either way. Leaving it out here only is the harder comparison.
        single = (run(folder, 10, 1) - fixed) / 8
        batched = run(folder, 400, 50) / 400
    print(f"Overhead for each solve: {batched:.3f} s batched, {single:.3f} s with one job each.")


if __name__ == "__main__":
    main()
