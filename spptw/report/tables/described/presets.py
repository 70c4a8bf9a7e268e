"""The fixed tables that a config could have described."""

from spptw.experiment.config.report import Column, Description
from spptw.report.study import Study
from spptw.report.tables.described.layout import described
from spptw.report.tables.grid import Table

_NOTHING = Table("", "", [], "")
_COUNTERS = (
    *("tree_nodes", "rounds", "columns", "capacity_cuts", "rank1_cuts"),
    *("eliminated_arcs", "enumerated_routes"),
)


def _preset(study: Study, title: str, rows: str, columns: list[Column | str]) -> Table:
    ours = list(study.contents.algorithms)
    description = Description.model_validate({"rows": rows, "columns": columns, "algorithms": ours})
    return described(study, description, title)


def exact_runs(study: Study) -> Table:
    """The table of an ablation. Other tasks, and releases that counted no work, have none."""
    if study.runs["work"].isna().all():
        return _NOTHING
    means = [Column(measure=name, average="arithmetic") for name in ("root_seconds", *_COUNTERS)]
    columns: list[Column | str] = ["solved", "seconds", "root_gap", *means]
    return _preset(study, "Exact runs, part by part", "algorithm", columns)


def primal_integrals(study: Study) -> Table:
    if not study.contents.has_whole_solvers:
        return _NOTHING
    return _preset(study, "Plans against time", "family", ["solved", "gap", "primal_integral"])
