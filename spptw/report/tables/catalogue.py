"""The report's tables by name, and the job that writes them."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from spptw.formats.text.files import write_whole
from spptw.report import listing
from spptw.report.cautions import what_families_have
from spptw.report.markup import LATEX
from spptw.report.measures import MEASURES
from spptw.report.study import Study
from spptw.report.tables import means, outcomes, paper, ratios
from spptw.report.tables.exact_runs import exact_runs
from spptw.report.tables.grid import Table
from spptw.report.tables.macros import macros

_OF_THE_PAPER = {"verdict": paper.verdict_table, "reductions": paper.reductions_table}
_BUILDERS: dict[str, Callable[[Study], Table]] = {
    "solved": outcomes.solved,
    "gaps": outcomes.gap_table,
    "negative_columns": outcomes.negative_columns,
    "ratios": ratios.by_measure,
    "time_by_family": ratios.time_by_family,
    "pricing_time_by_family": partial(ratios.time_by_family, measure=MEASURES["pricing_seconds"]),
    "exact_runs": exact_runs,
    "whole_runs": outcomes.whole_runs,
    "table1": means.table1,
    "like_for_like": means.like_for_like,
    "counters": means.counters,
    "shifted_means": means.shifted_means,
    "by_instance": outcomes.by_instance,
}


def tables(study: Study) -> dict[str, Table]:
    """Those that the config promises, and the others where they have any figure."""
    builders = (_OF_THE_PAPER if study.contents.paper_pair else {}) | _BUILDERS
    built = {name: _with_extensions(build(study), study) for name, build in builders.items()}
    promised = study.contents.tables()
    return {name: table for name, table in built.items() if name in promised or table.body}


def _with_extensions(table: Table, study: Study) -> Table:
    """A table that names families may stand alone in a paper, so its note says what they are."""
    names = tuple(study.contents.families.values())
    if not any(cell.text.startswith(names) for row in table.rows for cell in row.cells):
        return table
    return table._replace(note=" ".join(filter(None, [table.note, *what_families_have(study)])))


def write(folder: Path) -> None:
    study = Study.load(folder)
    booktabs = study.contents.settings.booktabs
    texts = {
        name: LATEX.get_template("table.tex").render(table=table, booktabs=booktabs)
        for name, table in tables(study).items()
    }
    texts["macros"] = LATEX.get_template("macros.tex").render(macros=macros(study).values())
    listing.remove(folder, [f"tables/{name}.tex" for name in _OF_THE_PAPER | _BUILDERS])
    for name, text in texts.items():
        write_whole(folder / "tables" / f"{name}.tex", text)
    listing.save(folder, "tables", {f"tables/{name}.tex": "" for name in texts})
