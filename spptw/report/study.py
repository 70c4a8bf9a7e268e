"""An experiment's results, as every table and plot sees them."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spptw.algorithms.counters import COUNTERS
from spptw.experiment import records
from spptw.experiment.results import read_results
from spptw.experiment.statuses import FAILED, FINISHED, SOLVED, STOPPED
from spptw.report.contents import Contents
from spptw.report.measures import MEASURES, Measure, own_counters

INSTANCE = ["family", "instance"]
_TIMES = (
    *(column for column, measure in MEASURES.items() if measure.is_time),
    *("seconds_q1", "seconds_q3", "first_seconds", "repeated_seconds"),
)
_WORST_FIRST = (*FAILED[::-1], *STOPPED, *FINISHED[::-1])
NEGATIVE = -1e-6  # column generation takes a route whose reduced cost is below this
_LARGEST_RELATIVE_GAP = 10  # a larger one says that the best cost is near 0, and little else
_TINY = 1e-9  # a coarse clock may report 0


@dataclass(frozen=True)
class Study:
    """results.csv under the names that the report shows.

    `everything` has every row. `runs` has those that the report covers, in its order, with the
    columns `group` (the family, split by a swept value), `solved` (proven), `finished` (ended by
    itself), `log_sets` (the logarithm of each set's time, if timed side by side) and `charged`
    (its time, or its limit if it did not finish). `_add_gaps` gives it four more.
    """

    everything: Any
    runs: Any
    record: dict[str, Any]
    contents: Contents

    @classmethod
    def of(cls, results: list[dict[str, Any]], record: dict[str, Any]) -> "Study":
        contents, rows = Contents(record["config"]), pd.DataFrame(results)
        rows[list(_TIMES)] = rows[list(_TIMES)].clip(lower=_TINY)
        rows["solved"], rows["finished"] = (rows["status"].isin(s) for s in (SOLVED, FINISHED))
        rows["charged"] = rows["seconds"].where(rows["finished"], _limits(rows, contents))
        rows["log_sets"] = [np.log(np.array(s.split(), float)) for s in rows["seconds_by_set"]]
        rows["config_family"], rows["config_algorithm"] = rows["family"], rows["algorithm"]
        _add_gaps(rows, contents)
        ranks = {}
        for column, shown in (("family", contents.families), ("algorithm", contents.algorithms)):
            ranks[column] = rows[column].map({name: at for at, name in enumerate(shown)})
            rows[column] = [contents.settings.names.get(name, name) for name in rows[column]]
        rows["group"] = [
            f"{family}, {parameter} {value:.12g}" if parameter else family
            for family, parameter, value in rows[["family", "parameter", "value"]].to_numpy()
        ]
        place = rows.groupby(INSTANCE, sort=False).ngroup()
        order = pd.DataFrame(ranks).assign(place=place).dropna()
        runs = rows.loc[order.sort_values(["family", "place", "algorithm"], kind="stable").index]
        return cls(rows, runs.reset_index(drop=True), record, contents)

    @classmethod
    def load(cls, folder: Path) -> "Study":
        record = records.load(folder / "experiment.json", records.EXPERIMENT)
        return cls.of(read_results(folder / "results.csv"), record)

    @cached_property
    def rows(self) -> Any:
        """One row for each instance and algorithm, which sums up its seeds.

        It has their worst status, the geometric mean of their times and the mean of all else.
        `log_seeds` has the logarithm of each one's time.
        """
        runs = self.runs.assign(log_seeds=[np.empty(0)] * len(self.runs))
        keys = [*INSTANCE, "algorithm"]
        if not runs.duplicated(keys).any():
            return runs
        times = [*_TIMES, "charged"]
        logs = np.log(runs[times])
        grouped = runs.assign(**logs, status=runs["status"].map(_WORST_FIRST.index)).groupby(
            keys, sort=False
        )
        measured = [m.column for m in self.measures if m.column not in _TIMES]
        means = [*times, *measured, "cost", "bound", "gap", "absolute_gap"]
        means += ["vehicles_used", "extra_vehicles"]
        rows = grouped.first().assign(
            **grouped[means].mean(), **grouped[["solved", "finished"]].all()
        )
        rows[times] = np.exp(rows[times])
        rows["status"] = grouped["status"].min().map(_WORST_FIRST.__getitem__)
        rows["log_seeds"] = [own.to_numpy() for _, own in grouped["seconds"]]
        rows["log_sets"] = [
            np.mean(list(sets), axis=0) if len(set(map(len, sets))) == 1 else np.empty(0)
            for _, sets in grouped["log_sets"]
        ]
        return rows.reset_index()

    @property
    def algorithms(self) -> list[str]:
        """The baseline first."""
        return list(self.contents.algorithms.values())

    @cached_property
    def groups(self) -> list[str]:
        return list(self.runs["group"].unique())

    @cached_property
    def disproved(self) -> list[str]:
        """The algorithms that gave a wrong answer."""
        return list(self.runs["algorithm"][self.runs["status"] == "wrong"].unique())

    @cached_property
    def heuristics(self) -> list[str]:
        """The algorithms that end without a proof, and never give one."""
        rows = {name: self.own(name) for name in self.algorithms}
        finished = set(self.runs["algorithm"][self.runs["finished"]])
        return [name for name, own in rows.items() if name in finished and not own["solved"].any()]

    @cached_property
    def measures(self) -> list[Measure]:
        """Time and the four counters, then every other that has a value."""
        known = [column for column in self.runs if self.runs[column].notna().any()]
        listed = [m for c, m in MEASURES.items() if c in ("seconds", *COUNTERS, *known)]
        # Words for macros come from all columns, so that they stay when an algorithm is hidden.
        return [*listed, *(m for m in own_counters(self.runs) if m.column in known)]

    def having(self, measure: Measure) -> list[str]:
        """The algorithms with a value on an instance that they finished."""
        known = self.rows["finished"] & self.rows[measure.column].notna()
        names = set(self.rows["algorithm"][known])
        return [name for name in self.algorithms if name in names]

    def comparable_rows(self, measure: Measure) -> Any:
        """The finished rows with a value, without counts that cannot be set against the rest."""
        rows = self.rows[self.rows["finished"] & self.rows[measure.column].notna()]
        usual = rows[~rows["algorithm"].isin(self.contents.counting_apart)]
        return usual if measure.column in COUNTERS and len(usual) else rows

    def distinct(self, rows: Any) -> list[Measure]:
        """The measures that say something of these rows, and something that no earlier one says."""
        found: list[Measure] = []
        for measure in self.measures:
            values = self.comparable_rows(measure)[measure.column].reindex(rows.index).dropna()
            # Most algorithms count alike in both accounts. Other measures agree only by chance.
            twins = [m.column for m in found if {m.column, measure.column} <= set(COUNTERS)]
            if values.any() and not any(values.eq(rows[c][values.index]).all() for c in twins):
                found.append(measure)
        return found

    def comparable(self, column: str, name: str, other: str) -> bool:
        """Whether two algorithms mean the same by a column."""
        apart = self.contents.counting_apart
        return column not in COUNTERS or (name in apart) == (other in apart)

    @cached_property
    def _by_algorithm(self) -> dict[str, Any]:
        by_name = self.rows.set_index(INSTANCE).groupby("algorithm")
        return {name: by_name.get_group(name) for name in self.algorithms}

    def own(self, name: str, group: str | None = None) -> Any:
        """An algorithm's rows. All algorithms have the same instances, in the same order."""
        rows = self._by_algorithm[name]
        return rows if group is None else rows[rows["group"] == group]

    def runs_of(self, name: str) -> Any:
        return self.runs[self.runs["algorithm"] == name]

    def unproven(self, name: str) -> int:
        """The number of instances on which an algorithm has a solution, but no proof."""
        rows = self.own(name)
        has_plan = rows["absolute_gap"].notna() | (rows["extra_vehicles"] > 0)
        return int((~rows["solved"] & has_plan).sum())

    def count(self, group: str | None = None) -> int:
        """The number of instances."""
        return len(self.own(self.algorithms[0], group))

    def solved(self, name: str | None = None) -> int:
        """The number of instances that an algorithm solved, or that every one did."""
        names = self.algorithms if name is None else [name]
        return int(np.all([self.own(each)["solved"] for each in names], axis=0).sum())

    def pair(self, name: str, other: str, group: str | None = None) -> tuple[Any, Any]:
        """Two algorithms' rows for the instances that both finished."""
        own, others = self.own(name, group), self.own(other, group)
        both = own["finished"].to_numpy() & others["finished"].to_numpy()
        return own[both], others[both]


def _add_gaps(rows: Any, contents: Contents) -> None:
    """Add `absolute_gap`, and say of each family whether it is `pricing` and `relative`.

    A pricing problem's costs are reduced costs. Where the best may be near 0, a share of it means
    nothing: the family is not `relative`, and its `gap` is blanked so that nothing can show it.
    Nor has a plan a gap if it has `extra_vehicles`, where the fewest are sought.
    """
    used = rows["vehicles_used"].mask(rows["status"].isin(FAILED))
    rows["extra_vehicles"] = used - rows["best_vehicles"]
    family, gap, best = rows["family"], rows["gap"], rows["best_cost"]
    rows["absolute_gap"] = (gap * best.abs()).mask(np.isinf(gap), rows["cost"] - best)
    negative = (best < NEGATIVE).groupby(family).transform("any")
    rows["pricing"] = family.isin(contents.pricing_families()) | negative
    near_zero = (gap > _LARGEST_RELATIVE_GAP).groupby(family).transform("any")
    near_zero &= not contents.task.whole  # its costs are distances, however poor the first are
    rows["relative"] = ~(family.isin(contents.families_with_real_duals()) | near_zero)
    rows["gap"] = gap.where(rows["relative"])


def _limits(rows: Any, contents: Contents) -> Any:
    """The experiment's limit on time, or the solver's own where that stopped a single solve."""
    config = contents.config
    limit = config["limits"]["seconds"]
    if contents.task.whole:
        return limit
    given = {entry["name"]: entry["options"].get("time_limit") for entry in config["algorithms"]}
    own = {
        name: min(limit, s) if isinstance(s, int | float) else limit for name, s in given.items()
    }
    return rows["algorithm"].map(own).where(rows["status"] == "time_limit", limit)
