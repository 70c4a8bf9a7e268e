"""The report's tables by name, and the job that writes them."""

import re
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

from spptw.formats.tables.writing import write_lines
from spptw.formats.text.files import write_whole
from spptw.report import listing
from spptw.report.cautions import what_families_have
from spptw.report.markup import LATEX, verbatim
from spptw.report.measures import MEASURES
from spptw.report.study import Study
from spptw.report.tables import means, outcomes, paper, ratios
from spptw.report.tables.described import presets
from spptw.report.tables.described.layout import described
from spptw.report.tables.grid import Table
from spptw.report.tables.macros import macros
from spptw.report.wording import UNKNOWN

_OF_THE_PAPER = {"verdict": paper.verdict_table, "reductions": paper.reductions_table}
_BUILDERS: dict[str, Callable[[Study], Table]] = {
    "solved": outcomes.solved,
    "gaps": outcomes.gap_table,
    "negative_columns": outcomes.negative_columns,
    "ratios": ratios.by_measure,
    "time_by_family": ratios.time_by_family,
    "pricing_time_by_family": partial(ratios.time_by_family, measure=MEASURES["pricing_seconds"]),
    "primal_integrals": presets.primal_integrals,
    "exact_runs": presets.exact_runs,
    "whole_runs": outcomes.whole_runs,
    "table1": means.table1,
    "like_for_like": means.like_for_like,
    "counters": means.counters,
    "shifted_means": means.shifted_means,
    "by_instance": outcomes.by_instance,
}


def tables(study: Study) -> dict[str, Table]:
    """Those that the config describes or promises, and the others where they have any figure."""
    contents, settings = study.contents, study.contents.settings
    built = {name: described(study, each, name) for name, each in contents.described().items()}
    builders = (_OF_THE_PAPER if contents.paper_pair else {}) | _BUILDERS
    built |= {name: build(study) for name, build in builders.items()}
    found = {}
    for name, table in built.items():
        if name in contents.tables() or table.body:
            own = settings.tables[name].notes if name in settings.tables else None
            has_note = settings.notes if own is None else own
            found[name] = _with_extensions(table, study) if has_note else table._replace(note="")
    return found


def _with_extensions(table: Table, study: Study) -> Table:
    """A table that names families may stand alone in a paper, so its note says what they are."""
    names = tuple(study.contents.families.values())
    if not any(cell.text.startswith(names) for row in table.rows for cell in row.cells):
        return table
    return table._replace(note=" ".join(filter(None, [table.note, *what_families_have(study)])))


def _mark(name: str) -> str:
    """By this first line, a described table is known once it has left the config."""
    return f"% spptw writes this file anew from report.tables.{name}.\n"


def _remove_described(folder: Path) -> None:
    for path in folder.glob("*.tex"):
        if path.read_bytes().startswith(_mark(path.stem).encode(errors="replace")):
            path.unlink()
            path.with_suffix(".csv").unlink(missing_ok=True)


def _for_a_sheet(text: str) -> Any:
    """A figure as a spreadsheet reads it. One that has a mark stays text."""
    plain = text.replace(",", "").replace("−", "-")
    if re.fullmatch(r"-?\d+(\.\d+)?", plain):
        return Decimal(plain)
    return None if text == UNKNOWN else plain


def _write_sheet(path: Path, table: Table) -> None:
    head, *body = table.flat()
    labels = table.align.count("l")
    write_lines(path, [head, *([*row[:labels], *map(_for_a_sheet, row[labels:])] for row in body)])


def write(folder: Path) -> None:
    study = Study.load(folder)
    booktabs, made = study.contents.settings.booktabs, tables(study)
    template, own = LATEX.get_template("table.tex"), study.contents.described()
    texts = {
        name: _mark(name) * (name in own)
        + template.render(table=table, label=verbatim(name), booktabs=booktabs)
        for name, table in made.items()
    }
    texts["macros"] = LATEX.get_template("macros.tex").render(macros=macros(study).values())
    listing.remove(folder, [f"tables/{name}.tex" for name in _OF_THE_PAPER | _BUILDERS])
    _remove_described(folder / "tables")
    for name, text in texts.items():
        write_whole(folder / "tables" / f"{name}.tex", text)
    for name in own:
        _write_sheet(folder / "tables" / f"{name}.csv", made[name])
    files = [*(f"{name}.tex" for name in texts), *(f"{name}.csv" for name in own)]
    listing.save(folder, "tables", {f"tables/{file}": "" for file in files})
