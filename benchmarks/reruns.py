"""`make bench-reruns`: do fresh runs of the paper's experiment agree, beside a busy process?

`lc` is entered a second time under another name. Its true ratio to itself is 1, which tests the
intervals too.
"""

import json
import multiprocessing
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter, sleep

import numpy as np
import pandas as pd
import yaml

from benchmarks.records import report
from spptw.report.statistics import ratio
from spptw.report.study import Study
from spptw.workspace import init

RUNS = 5
KINDS = ("first_seconds", "repeated_seconds")


def disturb(seed: int) -> None:
    """Work through memory and rest by turns, each for up to three seconds."""
    spells, block = random.Random(seed), np.ones(4_000_000)
    while True:
        until = perf_counter() + spells.uniform(0.2, 3)
        while perf_counter() < until:
            np.sqrt(block, out=block)
        sleep(spells.uniform(0.2, 3))


def fresh_run() -> Study:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        init(folder)
        config = yaml.safe_load((folder / "config" / "config.yaml").read_text())
        config["algorithms"].append({"name": "twin", "builtin": "lc"})
        config["report"]["names"] = {}
        (folder / "twin.yaml").write_text(json.dumps(config))
        command = [sys.executable, "-m", "snakemake", "reports/paper/results.csv", "--cores", "8"]
        subprocess.run(
            [*command, "--configfile", "twin.yaml"], cwd=folder, check=True, capture_output=True
        )
        return Study.load(folder / "reports" / "paper")


def main() -> None:
    busy = multiprocessing.Process(target=disturb, args=(1,), daemon=True)
    busy.start()
    studies = [fresh_run() for _ in range(RUNS)]
    busy.kill()
    record(studies)


def record(studies: list[Study]) -> None:
    found = pd.DataFrame(
        {"family": group, "kind": kind}
        | {name: ratio(*study.pair(name, "lc", group), kind).mean for name in ("blocs", "twin")}
        for study in studies
        for group in study.groups
        for kind in KINDS
    )
    found["off"] = (found["twin"] - 1).abs()
    table = found.groupby(["kind", "family"], sort=False).agg(
        least=("blocs", "min"), most=("blocs", "max"), twin_off=("off", "max")
    )
    worst = table.assign(spread=table["most"] / table["least"] - 1).groupby("kind").max()
    rows = [
        {
            "solves": kind.removesuffix("_seconds"),
            "spread of blocs ÷ lc, %": 100 * worst["spread"][kind],
            "the twin's distance from 1, %": 100 * worst["twin_off"][kind],
        }
        for kind in KINDS
    ]
    report("reruns", rows)
    pairs = {
        "families": [
            study.pair("twin", "lc", group) for study in studies for group in study.groups
        ],
        "single instances": [
            (twin[at : at + 1], lc[at : at + 1])
            for twin, lc in (study.pair("twin", "lc") for study in studies)
            for at in range(len(lc))
        ],
    }
    rows = []
    for name, listed in pairs.items():
        covered = sum(r.low <= 1 <= r.high for r in (ratio(*pair, "seconds") for pair in listed))
        rows.append({"the twin's 95% intervals": name, "all": len(listed), "including 1": covered})
    report("intervals", rows)


if __name__ == "__main__":
    main()
