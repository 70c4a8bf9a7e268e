"""The experiment in a few lines, for the top of the page and the end of a run."""

import math
from pathlib import Path

from spptw.experiment.statuses import FAILED, STOPPED
from spptw.report.cautions import cautions, what_time_is
from spptw.report.statistics import verdict
from spptw.report.statistics.ratios import against_baseline, mean_gap
from spptw.report.study import Study
from spptw.report.wording import digits, percent

_FAILURES_SHOWN = 5


def _achieved(study: Study, name: str) -> str:
    rows = study.own(name)
    words = f"solved {rows['solved'].sum()} of {len(rows)} instances"
    if len(unproven := rows[~rows["solved"] & rows["gap"].notna()]):
        words += f" and has unproven routes for {len(unproven)}"
        if not math.isnan(gap := mean_gap(unproven)):
            words += f", with a mean gap of {percent(gap)}"
    return words + "."


def headlines(study: Study) -> list[str]:
    baseline = study.algorithms[0]
    lines = [f"{baseline}, the baseline, {_achieved(study, baseline)}"]
    for name, ratio in against_baseline(study, "seconds").items():
        line = f"{name} {_achieved(study, name)} "
        if not ratio.pairs:
            lines.append(line + "It finished none that the baseline finished.")
            continue
        line += f"On the {ratio.pairs} that both finished, it took {digits(ratio.mean)} times the "
        line += f"baseline's time (95% interval {digits(ratio.low)} to {digits(ratio.high)})"
        lines.append(line + (": no difference was seen." if ratio.low <= 1 <= ratio.high else "."))
    return lines


def summary(study: Study, page: Path) -> str:
    rows = study.everything
    failed = rows[rows["status"].isin(FAILED)]
    lines = [
        f"Experiment {study.record['config']['name']}: {len(rows)} rows, {len(failed)} wrong or "
        f"in error, {rows['check'].eq('disputed').sum()} disputed, "
        f"{rows['status'].isin(STOPPED).sum()} stopped at a limit."
    ]
    for row in failed.drop_duplicates(["algorithm", "status"]).head(_FAILURES_SHOWN).itertuples():
        lines.append(f"  {row.status}: {row.algorithm} on {row.instance}: {row.message[:200]}")
    lines += [*headlines(study), what_time_is(study)]
    if study.contents.paper_pair:
        lines.append("The paper's claims:")
        for claim in verdict.claims(study):
            lines.append(f"  {claim.text}. {claim.as_published.sentence}.")
            if claim.like_for_like.sentence != claim.as_published.sentence:
                lines.append(f"    Like for like. {claim.like_for_like.sentence}.")
    lines += [f"Warning. {caution}" for caution in cautions(study)]
    return "\n".join([*lines, f"The report is in {page}", ""])
