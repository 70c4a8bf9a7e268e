"""Results made up for the tests of the report."""

import math

import numpy as np

from spptw.experiment.config.file import load_config
from spptw.experiment.results import COLUMNS, TEXT
from spptw.report.study import Study

BLANK = {column: "" if column in TEXT else math.nan for column in COLUMNS}


def study(report=None, **by_algorithm):
    """Each algorithm's rows, as mappings or as a time; None is a run that hit the limit."""
    rows = []
    for name, runs in by_algorithm.items():
        for index, run in enumerate(runs):
            run = {"status": "time_limit"} if run is None else run
            run = run if isinstance(run, dict) else {"seconds": run}
            known = {"family": "F", "instance": str(index), "algorithm": name, "status": "optimal"}
            rows.append(BLANK | known | run)
    families = [{"name": "F", "generator": "grid"}]
    settings = {"name": "x", "algorithms": list(by_algorithm), "families": families}
    config = load_config([], settings | {"report": report or {}})
    return Study.of(rows, {"config": config.resolved()})


def cells(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


def timed(*by_set):
    """A row that was timed side by side."""
    seconds = float(np.exp(np.log(by_set).mean()))
    return {
        "seconds": seconds,
        "seconds_by_set": " ".join(map(str, by_set)),
        "timed": "side by side",
    }
