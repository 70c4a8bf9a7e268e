"""What the config alone decides of a report: what is shown, and which files are certain."""

from collections.abc import Iterable
from typing import Any

from spptw.experiment.config.report import Description, Report
from spptw.experiment.tasks.table import WHOLE_SOLVERS, task_of

BLOC_FIGURES = {
    "figure1_front": "The paper's Figure 1: the efficient labels of a node form its front.",
    "figure2_first_bloc": "Figure 2: before any label, one bloc covers the whole window.",
    "figure3_expansion": "Figure 3: the first label ends bloc 0 and begins bloc 1.",
    "figure4_example": "Figure 4 (section 4.3): label 7 lands in bloc 3 and removes label 4.",
}


def figure_files(figures: Iterable[str]) -> list[str]:
    return [f"figures/{name}.{kind}" for name in figures for kind in ("pdf", "png")]


# A paper may \input these, so they are written even where the page leaves them out.
_TABLES = (
    "table1",
    "like_for_like",
    "solved",
    "ratios",
    "time_by_family",
    "shifted_means",
    "gaps",
    "by_instance",
)
_PAPER_TABLES = ("verdict", "reductions")


class Contents:
    """`algorithms` and `families` have the name to show for each that is shown, in order.

    The first algorithm is the baseline.
    """

    def __init__(self, config: dict[str, Any]) -> None:
        self.config, self.settings = config, Report(**config.get("report", {}))
        chosen = self.settings
        self.task = task_of(config)
        entries = {entry["name"]: entry for entry in config["algorithms"]}
        algorithms = [*filter(None, [chosen.baseline]), *(chosen.algorithms or entries)]
        families = chosen.families or [family["name"] for family in config["families"]]
        self.algorithms, self.families = (
            {name: chosen.names.get(name, name) for name in names}
            for names in (algorithms, families)
        )
        # fast skips labels unseen and does not count its tables, so its counters are its own.
        self.counting_apart = [
            shown
            for name, shown in self.algorithms.items()
            if entries[name].get("builtin") == "fast"
        ]
        self.has_whole_solvers = any(
            task_of({"algorithm": entries[name]}) is WHOLE_SOLVERS for name in self.algorithms
        )
        plain = {
            entries[name].get("builtin"): shown
            for name, shown in reversed(self.algorithms.items())
            if not entries[name]["options"]
        }
        # The shown names of DP_LC and DP_Blocs, if the report is to judge the paper, whose claims
        # are about single solves with time windows alone. A model may have changed that problem.
        modelled = {family["name"] for family in config["families"] if "model" in family}
        judged = chosen.paper and not self.task.whole and {"lc", "blocs"} <= set(plain)
        judged = judged and modelled.isdisjoint(self.families)
        self.paper_pair = (plain["lc"], plain["blocs"]) if judged else None

    def families_with_real_duals(self) -> list[str]:
        """Those with the duals of a master problem, under which the optimum falls to 0."""
        families = self.config["families"]
        return [
            family["name"] for family in families if family.get("rounds") or family.get("duals")
        ]

    def pricing_families(self) -> list[str]:
        """Those that the config shows to be built from duals, whether real or made up."""
        if self.task.whole:
            return []
        made_up = [
            family["name"]
            for family in self.config["families"]
            if ("solomon" in family and "model" not in family)
            or family.get("generator") in ("acyclic", "cyclic")
        ]
        return [*self.families_with_real_duals(), *made_up]

    def tables(self) -> list[str]:
        return [*_TABLES, *(_PAPER_TABLES if self.paper_pair else ())]

    def described(self) -> dict[str, Description]:
        return {name: table for name, table in self.settings.tables.items() if table.columns}

    def table_files(self) -> list[str]:
        described = [f"{name}.{kind}" for name in self.described() for kind in ("tex", "csv")]
        fixed = [f"{name}.tex" for name in [*self.tables(), "macros"]]
        return [f"tables/{file}" for file in [*fixed, *described]]
