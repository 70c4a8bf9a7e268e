"""report.html: one page that holds everything, pictures included."""

import base64
import json
import math
from pathlib import Path
from typing import Any

from spptw.experiment.results import FAILED
from spptw.formats.text import write_whole
from spptw.report import verdict
from spptw.report.contents import BLOC_FIGURES
from spptw.report.markup import HTML
from spptw.report.statistics import against_baseline
from spptw.report.study import Study
from spptw.report.tables import tables
from spptw.report.wording import UNKNOWN, digits, whole

# The page stays quick to open however many rows there are. results.csv has them all.
_ROWS_SHOWN = 500
_PROBLEMS_EACH = 10
_PACKAGES = ("python", "spptw", "numba", "numpy", "scipy", "snakemake")


def cautions(study: Study) -> list[str]:
    """What could make a comparison of times unfair."""
    timed, found = study.rows[study.rows["solved"]], []
    if timed["cpu"].nunique() > 1:
        models = "; ".join(sorted(timed["cpu"].unique()))
        found.append(f"The compared times come from different CPUs: {models}.")
    started = timed["algorithm"][timed["clock"] == "process"].unique()
    if 0 < len(started) < timed["algorithm"].nunique():
        found.append(
            f"The times of {', '.join(started)} include starting a process and reading the "
            "instance; the other algorithms' do not."
        )
    return found


def headlines(study: Study) -> list[str]:
    solved = study.rows.groupby("algorithm")["solved"].sum()
    baseline, ratios = study.algorithms[0], against_baseline(study, "seconds")
    lines = [f"{baseline}, the baseline, solved {solved[baseline]} of {study.count()} instances."]
    for name, ratio in ratios.items():
        line = f"{name} solved {solved[name]}"
        if ratio.pairs:
            line += f". On the {ratio.pairs} that all solved, it took "
            line += f"{digits(ratio.mean)} times the baseline's time"
        if not math.isnan(ratio.low):
            line += f" (95% interval {digits(ratio.low)} to {digits(ratio.high)})"
        lines.append(line + ".")
    if ratios and not study.count(common=True):
        lines.append("No instance was solved by all algorithms, so there are no averages.")
    return lines


def _some(rows: Any) -> dict[str, Any]:
    shown = rows.groupby(["algorithm", "status"], sort=False).head(_PROBLEMS_EACH)
    return {"total": len(rows), "rows": shown.to_dict("records")}


def write(folder: Path) -> None:
    study = Study.load(folder)
    rows, paper = study.rows, study.contents.paper_pair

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
        own_instances=set(study.groups) != set(verdict.PUBLISHED),
        headlines=headlines(study),
        tables=tables(study),
        plots=pictures(study.contents.plots()),
        bloc_figures=pictures(BLOC_FIGURES) if paper else [],
        rows=rows.head(_ROWS_SHOWN).to_dict("records"),
        total=len(rows),
        digits=digits,
        whole=whole,
        exact=lambda cost: UNKNOWN if math.isnan(cost) else f"{cost:.12g}",
    )
    write_whole(folder / "report.html", page)
