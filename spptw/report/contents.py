"""Which tables and figures an experiment's report has. The config alone decides."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from spptw.algorithms.counters import COUNTERS
from spptw.experiment.config.model import Report
from spptw.experiment.records import slug

BLOC_FIGURES = {
    "figure1_front": "The paper's Figure 1: the efficient labels of a node form its front.",
    "figure2_first_bloc": "Figure 2: before any label, one bloc covers the whole window.",
    "figure3_expansion": "Figure 3: the first label ends bloc 0 and begins bloc 1.",
    "figure4_example": "Figure 4 (section 4.3): label 7 lands in bloc 3 and removes label 4.",
}


def _files(figures: Iterable[str]) -> list[str]:
    return [f"figures/{name}.{kind}" for name in figures for kind in ("pdf", "png")]


_BOUNDS = (
    "Column generation, as it ran to make the rounds. A line is the master's value, which falls "
    "to the bound at its mark; a thin line is the Lagrangian bound on the way."
)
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
        plain = {
            entries[name].get("builtin"): shown
            for name, shown in reversed(self.algorithms.items())
            if not entries[name]["options"]
        }
        # The shown names of DP_LC and DP_Blocs, if the report is to judge the paper.
        judged = chosen.paper and {"lc", "blocs"} <= set(plain)
        self.paper_pair = (plain["lc"], plain["blocs"]) if judged else None

    def families_with_real_duals(self) -> list[str]:
        """Those with the duals of a master problem, under which the optimum falls to 0."""
        families = self.config["families"]
        return [
            family["name"] for family in families if family.get("rounds") or family.get("duals")
        ]

    def pricing_families(self) -> list[str]:
        """Those that the config shows to be built from duals, whether real or made up."""
        made_up = [
            family["name"]
            for family in self.config["families"]
            if "solomon" in family or family.get("generator") in ("acyclic", "cyclic")
        ]
        return [*self.families_with_real_duals(), *made_up]

    def trends(self) -> dict[str, tuple[str, str]]:
        """The figures against a swept parameter or the round: each one's family and x."""
        found = {}
        for family in self.config["families"]:
            if (name := family["name"]) not in self.families:
                continue
            for key, value in family.items():
                if isinstance(value, list) and key not in ("solomon", "files"):
                    found[f"sweep_{slug(name)}"] = (self.families[name], key)
            if "rounds" in family:
                found[f"rounds_{slug(name)}"] = (self.families[name], "round")
        return found

    def _has_rounds_with_rules(self) -> bool:
        return any(
            "rounds" in family and any(map(family.get, ("capacity", "ng", "elementary")))
            for family in self.config["families"]
            if family["name"] in self.families
        )

    def plots(self) -> dict[str, str]:
        """Each plot's caption."""
        each = "A mark is a finished instance"
        return {
            "time_by_family": f"Median time. {each}; its bar spans the repeats' quartiles.",
            **{f"{name}_by_family": f"The counter {name}. {each}." for name in COUNTERS},
            "growth": f"Growth with the number of arcs. {each}.",
            "head_to_head": "Time against the baseline's. Below the diagonal is quicker.",
            "performance_profile": "Dolan–Moré profile: the share of all instances solved within "
            "a factor of the quickest algorithm. Unsolved runs never count.",
            "cactus": "Instances solved within a time. The dotted line is all of them.",
            "gaps": "The share of runs whose route is within a gap of the best known cost.",
            **({"bounds": _BOUNDS} if self._has_rounds_with_rules() else {}),
            **{
                name: f"{family} against {x}: the mean and range over finished instances."
                for name, (family, x) in self.trends().items()
            },
        }

    def tables(self) -> list[str]:
        return [*_TABLES, *(_PAPER_TABLES if self.paper_pair else ())]

    def table_files(self) -> list[str]:
        return [f"tables/{name}.tex" for name in [*self.tables(), "macros"]]

    def plot_files(self) -> list[str]:
        return _files(self.plots())

    def bloc_figure_files(self) -> list[str]:
        return _files(BLOC_FIGURES)

    def stale_files(self, folder: Path) -> list[Path]:
        """The tables and figures in the report's folder that only another config gives."""
        ours = [f"tables/{name}.tex" for name in _PAPER_TABLES]
        ours += _files([*BLOC_FIGURES, "bounds", "sweep_*", "rounds_*"])
        wanted = self.table_files() + self.plot_files()
        wanted += self.bloc_figure_files() if self.paper_pair else []
        found = {path for pattern in ours for path in folder.glob(pattern)}
        return sorted(found - {folder / name for name in wanted})
