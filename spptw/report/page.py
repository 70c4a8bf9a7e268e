"""report.html: one page that holds everything, pictures included. And summary.txt."""

import base64
import json
from pathlib import Path
from typing import Any, NamedTuple

from spptw.experiment.statuses import FAILED
from spptw.formats.text.files import write_whole
from spptw.report import listing, published
from spptw.report.cautions import cautions
from spptw.report.contents import BLOC_FIGURES
from spptw.report.markup import HTML
from spptw.report.statistics import verdict
from spptw.report.study import Study
from spptw.report.summary import headlines, how_to_read, summary
from spptw.report.tables.catalogue import tables
from spptw.report.wording import cost, digits, whole

# The page stays quick to open however many rows there are. results.csv has them all.
_ROWS_SHOWN = 500
_PROBLEMS_EACH = 10
_PACKAGES = ("python", "spptw", "numba", "numpy", "scipy", "snakemake")


class _Picture(NamedTuple):
    name: str
    image: str
    caption: str


def _pictures(folder: Path, captions: dict[str, str]) -> list[_Picture]:
    return [
        _Picture(Path(file).stem, base64.b64encode((folder / file).read_bytes()).decode(), caption)
        for file, caption in captions.items()
        if file.endswith(".png")
    ]


def _some(rows: Any) -> dict[str, Any]:
    shown = rows.groupby(["algorithm", "status"], sort=False).head(_PROBLEMS_EACH)
    return {"total": len(rows), "rows": shown.to_dict("records")}


def write(folder: Path) -> None:
    study = Study.load(folder)
    rows = study.everything
    paper = study.contents.paper_pair
    blocs = {f"figures/{name}.png": caption for name, caption in BLOC_FIGURES.items()}
    versions = study.record["versions"]
    page = HTML.get_template("report.html").render(
        config=study.record["config"],
        settings=json.dumps(study.record["config"], indent=2, ensure_ascii=False),
        code=study.record["code"],
        commits=study.record.get("commits", {}),
        versions=", ".join(f"{name} {versions[name]}" for name in _PACKAGES if name in versions),
        cpus=", ".join(sorted(set(rows["cpu"]) - {""})),
        failed=_some(rows[rows["status"].isin(FAILED)]),
        disputed=_some(rows[rows["check"] == "disputed"]),
        cautions=[*cautions(study), *published.remarks(study)],
        claims=verdict.summary(verdict.claims(study)) if paper else "",
        own_instances=set(verdict.published_names(study).values()) != set(verdict.PUBLISHED),
        headlines=headlines(study),
        how_to_read=how_to_read(study),
        tables={name: table for name, table in tables(study).items() if not table.adds_nothing},
        most_rows=_ROWS_SHOWN,
        plots=_pictures(folder, listing.load(folder, "plots")),
        bloc_figures=_pictures(folder, blocs) if paper else [],
        rows=rows.head(_ROWS_SHOWN).to_dict("records"),
        total=len(rows),
        digits=digits,
        whole=whole,
        exact=cost,
    )
    write_whole(folder / "report.html", page)
    write_whole(folder / "summary.txt", summary(study, folder / "report.html"))
