"""report.html: one page that holds everything, pictures included. And summary.txt."""

import base64
import json
from pathlib import Path
from typing import Any

from spptw.experiment.statuses import FAILED
from spptw.formats.text.files import write_whole
from spptw.report.cautions import cautions, what_time_is
from spptw.report.contents import BLOC_FIGURES
from spptw.report.markup import HTML
from spptw.report.statistics import verdict
from spptw.report.study import Study
from spptw.report.summary import headlines, summary
from spptw.report.tables.catalogue import tables
from spptw.report.wording import cost, digits, whole

# The page stays quick to open however many rows there are. results.csv has them all.
_ROWS_SHOWN = 500
_PROBLEMS_EACH = 10
_PACKAGES = ("python", "spptw", "numba", "numpy", "scipy", "snakemake")


def _some(rows: Any) -> dict[str, Any]:
    shown = rows.groupby(["algorithm", "status"], sort=False).head(_PROBLEMS_EACH)
    return {"total": len(rows), "rows": shown.to_dict("records")}


def write(folder: Path) -> None:
    study = Study.load(folder)
    rows, paper = study.everything, study.contents.paper_pair
    shown, plots = tables(study), study.contents.plots()
    if not (study.runs["gap"].notna() & ~study.runs["solved"]).any():  # nothing to see
        del shown["gaps"], plots["gaps"]

    def pictures(captions: dict[str, str]) -> list[tuple[str, str]]:
        images = ((folder / "figures" / f"{name}.png").read_bytes() for name in captions)
        return [
            (base64.b64encode(i).decode(), c)
            for i, c in zip(images, captions.values(), strict=True)
        ]

    versions = study.record["versions"]
    page = HTML.get_template("report.html").render(
        config=study.record["config"],
        settings=json.dumps(study.record["config"], indent=2, ensure_ascii=False),
        code=study.record["code"],
        versions=", ".join(f"{name} {versions[name]}" for name in _PACKAGES if name in versions),
        cpus=", ".join(sorted(set(rows["cpu"]) - {""})),
        failed=_some(rows[rows["status"].isin(FAILED)]),
        disputed=_some(rows[rows["check"] == "disputed"]),
        cautions=cautions(study),
        summary=verdict.summary(verdict.claims(study)) if paper else "",
        own_instances=set(verdict.published_names(study).values()) != set(verdict.PUBLISHED),
        headlines=headlines(study),
        tables=shown,
        what_time_is=what_time_is(study),
        most_rows=_ROWS_SHOWN,
        plots=pictures(plots),
        bloc_figures=pictures(BLOC_FIGURES) if paper else [],
        rows=rows.head(_ROWS_SHOWN).to_dict("records"),
        total=len(rows),
        digits=digits,
        whole=whole,
        exact=cost,
    )
    write_whole(folder / "report.html", page)
    write_whole(folder / "summary.txt", summary(study, folder / "report.html"))
