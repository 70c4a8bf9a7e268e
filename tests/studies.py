"""Results made up for the tests of the report."""

import math

import numpy as np

from spptw.algorithms.table import ALGORITHMS
from spptw.experiment.collect import add_gaps
from spptw.experiment.config.file import load_config
from spptw.experiment.results import COLUMNS, TEXT
from spptw.report.study import Study
from spptw.report.tables.macros import macros

BLANK = {column: "" if column in TEXT else math.nan for column in COLUMNS}


def study(report=None, config=None, **by_algorithm):
    """Each algorithm's rows, as mappings or as a time; None is a run that hit the limit.

    An algorithm that is not built in is a function, unless `config` lists the algorithms.
    """
    rows = []
    for name, runs in by_algorithm.items():
        for index, run in enumerate(runs):
            run = {"status": "time_limit"} if run is None else run
            run = run if isinstance(run, dict) else {"seconds": run}
            known = {"family": "F", "instance": str(index), "algorithm": name, "status": "optimal"}
            rows.append(BLANK | known | run)
    algorithms = [n if n in ALGORITHMS else {"name": n, "function": "m:f"} for n in by_algorithm]
    families = [{"name": "F", "generator": "grid"}]
    settings = {"name": "x", "algorithms": algorithms, "families": families}
    resolved = load_config([], settings | (config or {}) | {"report": report or {}}).resolved()
    return Study.of(rows, {"config": resolved, "versions": {}, "code": {}})


ROUNDS = {"families": [{"name": "F", "solomon": "R101", "rounds": 3}]}


def costing(best, costs, status="feasible"):
    """Rows with these costs and the gaps that an experiment gives them. None is no route."""
    rows = []
    for least, cost in zip(best, costs, strict=True):
        proof = {"status": "optimal", "cost": least, "check": "route", "slack": 4e-7}
        row = proof | {"status": "unknown" if cost is None else status, "cost": cost, "seconds": 1}
        add_gaps([proof, row])
        rows.append(row | {"cost": math.nan if cost is None else cost})
    return rows


def values(found):
    """Each macro's text."""
    return {name: macro.text for name, macro in macros(found).items()}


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
