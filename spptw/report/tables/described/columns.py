"""What a table's column shows of a measure, and how the field averages it."""

from typing import Any, NamedTuple

import numpy as np

from spptw.experiment.config.report import Column
from spptw.experiment.results import EXTRA
from spptw.experiment.statuses import FAILED
from spptw.report.measures import MEASURES
from spptw.report.published import best_known
from spptw.report.statistics.primal import primal_integrals
from spptw.report.study import Study

LEAST, MOST = -1, 1
# The instances that an average covers. A run that is cut short has counted too little.
ALL, KNOWN, FINISHED = "all", "known", "finished"
OF_THE_INSTANCE = (
    "best_cost",
    "best_vehicles",
    "nodes",
    "arcs",
    "cuts",
    "vehicles",
    "vehicle_types",
)
AVERAGES = {
    "arithmetic": "arithmetic mean",
    "geometric": "geometric mean",
    "shifted": "shifted geometric mean",
    "median": "median",
    "sum": "sum",
    "max": "maximum",
}


class Shown(NamedTuple):
    """A column with all its defaults. `best` is `LEAST`, `MOST`, or 0 if neither is better."""

    title: str
    average: str = "arithmetic"
    over: str = FINISHED
    best: int = 0
    decimals: int | None = None  # None leaves that to the values
    measure: str = ""
    scale: float = 1  # from the unit of results.csv
    shift: float = 1
    name: str = ""  # for a sentence
    of_published: bool = False  # whether they alone get it

    @property
    def is_time(self) -> bool:
        return self.measure.endswith("seconds")

    def of(self, values: Any) -> float:
        """Their average."""
        values = np.asarray(values, float)
        if not len(values):
            return np.nan
        if self.average not in ("geometric", "shifted"):
            plain: Any = {"arithmetic": np.mean, "median": np.median, "sum": np.sum, "max": np.max}
            return float(plain[self.average](values))
        shift = self.shift if self.average == "shifted" else 0
        with np.errstate(all="ignore"):
            return float(np.exp(np.log(values + shift).mean()) - shift)


_USUAL = {
    "solved": Shown("Solved", "sum", ALL, MOST),
    "seconds": Shown("Time", "shifted", ALL, LEAST),
    "cost": Shown("Cost", over=KNOWN, best=LEAST),
    "bound": Shown("Bound", over=KNOWN, best=MOST),
    "root_bound": Shown("Root bound", over=KNOWN, best=MOST),
    "gap": Shown("Gap (%)", over=KNOWN, best=LEAST, decimals=2),
    "absolute_gap": Shown("Absolute gap", over=KNOWN, best=LEAST),
    "final_gap": Shown("Final gap (%)", over=KNOWN, best=LEAST, decimals=2),
    "root_gap": Shown("Root gap (%)", over=KNOWN, best=LEAST, decimals=2),
    "root_seconds": Shown("Root time", "shifted", KNOWN, LEAST),
    "primal_integral": Shown("Primal integral (s)", over=KNOWN, best=LEAST),
    "vehicles_used": Shown("Vehicles", over=KNOWN),
    "tree_nodes": Shown("Nodes", "geometric", best=LEAST),
    "rank1_cuts": Shown("Rank-1 cuts"),
    "mip_seconds": Shown("MIP time", "shifted", best=LEAST),
    "cpu_seconds": Shown("CPU time", "shifted", best=LEAST),
    "peak_mb": Shown("Memory (MB)", "max", KNOWN, LEAST, 0),
    "best_cost": Shown("Best known", over=KNOWN),
    "nodes": Shown("Graph nodes", over=KNOWN),
}


def shown(study: Study, column: Column) -> Shown:
    measure = column.measure
    name = MEASURES[measure].name if measure in MEASURES else measure.replace("seconds", "time")
    name = name.removeprefix(EXTRA).replace("_", " ")
    found = Shown(name[:1].upper() + name[1:], best=LEAST if measure in MEASURES else 0)
    if measure.endswith("seconds"):
        found = found._replace(average="shifted", best=LEAST)
    elif measure in OF_THE_INSTANCE:
        found = found._replace(over=KNOWN)
    found = _USUAL.get(measure, found)
    found = found._replace(measure=measure, name=found.title.partition(" (")[0].lower())
    if found.is_time:
        unit, scale = ("s", 1) if study.contents.task.whole else ("ms", 1000)
        shift = study.contents.settings.shift * scale
        found = found._replace(title=f"{found.title} ({unit})", scale=scale, shift=shift)
    given = column.model_dump(exclude_none=True, exclude={"measure"})
    return found._replace(**given)


def measured(study: Study) -> Any:
    """`study.runs` with every measure. A run that failed has none but its charged time."""
    runs, best = study.runs, best_known(study)
    size, cost = best.abs().mask(best == 0, 1), runs["cost"]
    is_ours = best == runs["best_cost"]
    gap = runs["gap"].where(is_ours | runs["gap"].isna(), (cost - best) / size)
    runs = runs.assign(
        gap=100 * gap,
        absolute_gap=runs["absolute_gap"].where(is_ours, cost - best),
        final_gap=100 * ((cost - runs["bound"]) / cost.abs().mask(cost == 0, 1)).clip(lower=0),
        root_gap=100 * ((best - runs["root_bound"]) / size).clip(lower=0),
    )
    kept = {*OF_THE_INSTANCE, "seed"}
    own = [column for column in runs.select_dtypes("float") if column not in kept]
    runs.loc[runs["status"].isin(FAILED), own] = np.nan
    return runs.assign(
        best_cost=best,
        seconds=study.runs["charged"],
        primal_integral=primal_integrals(study),
        solved=runs["solved"].astype(float),
    )
