"""How good a run's best plan is as time goes on (Berthold, 2013).

The *primal gap* is 1 until there is a plan. Then it is the plan's excess over the best known cost,
as a share of the plan's own. The *primal integral* is the area below it, up to the time limit.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from spptw.experiment.statuses import FAILED
from spptw.kernels.arrays import Floats
from spptw.report.published import best_known
from spptw.report.study import Study


class Steps(NamedTuple):
    """Each gap holds from its moment until the next, and the last for good."""

    moments: Floats
    gaps: Floats

    def at(self, moments: Floats) -> Floats:
        gaps: Floats = self.gaps[self.moments.searchsorted(moments, "right") - 1]
        return gaps


def primal_gaps(study: Study) -> dict[int, Steps]:
    """By index of `study.runs`. Where the fewest vehicles count first, a cost says too little."""
    if not study.contents.task.fleet:
        return {}
    keys = ("family", "instance", "algorithm", "seed")
    courses = {tuple(map(run.get, keys)): run["course"] for run in study.record.get("courses", [])}
    runs = study.runs.assign(best=best_known(study))
    found = {}
    for run in runs[runs["best"].notna() & runs["best_vehicles"].isna()].itertuples():
        seed = None if np.isnan(run.seed) else int(run.seed)
        course = courses.get((run.config_family, run.instance, run.config_algorithm, seed), [])
        plans = [] if run.status in FAILED else [point for point in course if point[1] is not None]
        moments, costs = (np.array([point[at] for point in plans], float) for at in (0, 1))
        gaps = (costs - run.best) / np.maximum(costs, 1e-300)
        gaps[gaps < 1e-6] = 0  # as far as the checks go, these costs are equal
        found[run.Index] = Steps(np.append(0, moments), np.append(1, gaps))
    return found


def primal_integrals(study: Study) -> Any:
    """For each run, in seconds."""
    limit, areas = study.contents.config["limits"]["seconds"], {}
    for index, (moments, gaps) in primal_gaps(study).items():
        areas[index] = float(gaps @ np.diff(np.append(moments.clip(max=limit), limit)))
    return pd.Series(areas, dtype=float).reindex(study.runs.index)


def mean_integral(study: Study, name: str) -> float:
    return float(primal_integrals(study)[study.runs_of(name).index].mean())
