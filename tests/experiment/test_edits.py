"""After any edit of a config, one run gives what a fresh folder would."""

import copy
import json
import os
import random
import re
import shutil
from functools import partial

import experiments
import pytest
from experiments import ONCE, outcomes, rows

from spptw.workspace import init

FAMILIES = [
    {"name": "G", "generator": "acyclic", "customers": 5, "count": 2},
    {"name": "swept", "generator": "grid", "rows": [2, 3]},
    {"name": "cg", "solomon": "R101", "customers": 6, "rounds": 2},
]
ALGORITHMS = [
    "lc",
    "blocs",
    "fast",
    {"name": "lc", "builtin": "lc", "options": {"keep_ties": True}},
]
START = {"name": "x", "algorithms": ["lc", "blocs"], "families": FAMILIES[:2], "timing": ONCE}
REPORT = "reports/x"
NO_PLOTS = [f"{REPORT}/tables/macros.tex"]
snakemake = partial(experiments.snakemake, fork_workers=True)


def edited(config, draw):
    config = copy.deepcopy(config)
    kind = draw.randrange(7)
    if kind == 0:
        pool = [draw.choice([ALGORITHMS[0], ALGORITHMS[3]]), *ALGORITHMS[1:3]]
        config["algorithms"] = draw.sample(pool, draw.randint(1, 2))
    elif kind == 1:
        config["families"] = copy.deepcopy(draw.sample(FAMILIES, draw.randint(1, 2)))
    elif kind == 2:
        family = draw.choice(config["families"])
        family["rounds" if "rounds" in family else "count"] = draw.randint(1, 3)
    elif kind == 3:
        config["seed"] = draw.randrange(3)
    elif kind == 4:
        config["batches"] = {"instances": draw.choice([2, 50])}
    elif kind == 5:
        config["report"] = {"paper": draw.random() < 0.5, "booktabs": draw.random() < 0.5}
    else:
        draw.choice(config["families"])["name"] += "2"
    return config


def state(folder, config, figures):
    """All that does not depend on a clock, nor is kept on purpose."""
    files = {
        str(path.relative_to(folder))
        for top in ("reports", "instances")
        for path in (folder / top).rglob("*")
        if path.is_file() and not re.search(r"/(saved\.\w+|run\.notices)/", str(path))
    }
    if not figures:
        files = {name for name in files if not re.search(r"figures/|\.(html|txt|done)$", name)}
    tables = {
        path.name: path.read_text() if path.name == "solved.tex" else "toprule" in path.read_text()
        for path in (folder / REPORT).glob("tables/*.tex")
    }
    record = json.loads((folder / REPORT / "experiment.json").read_text())
    return files, list(outcomes(rows(folder, config)).items()), record["config"], tables


def check(folder, fresh, config, *targets):
    init(fresh)
    for place in (folder, fresh):
        snakemake(place, config, *targets)
    assert state(folder, config, not targets) == state(fresh, config, not targets)


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    folder = tmp_path_factory.mktemp("started")
    init(folder)
    snakemake(folder, START)
    return folder


@pytest.fixture
def folder(started, tmp_path):
    return shutil.copytree(started, tmp_path / "kept")


def test_nothing_of_a_removed_algorithm_or_family_stays(tmp_path, folder):
    theirs = [folder / REPORT / "figures" / "mine.png", folder / "instances/x/swept/mine.json"]
    for path in theirs:
        path.write_text("mine")
    config = START | {"algorithms": ["blocs", "fast"], "families": FAMILIES[:1]}
    snakemake(folder, config)
    for path in theirs:
        path.unlink()
    check(folder, tmp_path / "fresh", config)
    assert "fast solved 2 of 2" in (folder / REPORT / "report.html").read_text("utf-8")

    # A copy of the folder may lack Snakemake's record of parameters.
    shutil.rmtree(folder / ".snakemake")
    snakemake(folder, config | {"seed": 5}, *NO_PLOTS)
    assert state(folder, config, False)[2]["seed"] == 5


@pytest.mark.parametrize("seed", range(int(os.environ.get("SPPTW_EDIT_SEQUENCES", "1"))))
def test_random_edits(tmp_path, folder, seed):
    draw, config = random.Random(seed), START
    for step in range(3):
        for _ in range(draw.randint(1, 3)):
            config = edited(config, draw)
        check(folder, tmp_path / f"fresh{step}", config, *NO_PLOTS)
