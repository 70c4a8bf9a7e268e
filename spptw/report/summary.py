"""The experiment in a few lines, for the top of the page and the end of a run."""

import math
from pathlib import Path

from spptw.errors import counted
from spptw.experiment.statuses import FAILED, STOPPED
from spptw.report import published
from spptw.report.cautions import cautions, what_families_have, what_time_is
from spptw.report.measures import MEASURES, TIME
from spptw.report.statistics import gaps, verdict
from spptw.report.statistics.primal import mean_integral
from spptw.report.statistics.ratios import Ratio, against_baseline
from spptw.report.statistics.uncertainty import DRIFT
from spptw.report.study import Study
from spptw.report.tables.ratios import ratio_texts
from spptw.report.wording import digits, percent, whole

_FAILURES_SHOWN = 5


def _achieved(study: Study, name: str) -> str:
    runs = study.runs_of(name)
    is_baseline = name == study.algorithms[0] and len(study.algorithms) > 1
    roles = ["the baseline"] if is_baseline else []
    solution = study.contents.task.solution
    if name in study.heuristics:
        routes = (runs["cost"].notna() & (runs["status"] != "wrong")).sum()
        subject = f"{name}, {' and '.join([*roles, 'a heuristic'])},"
        return f"{subject} found a {solution} in {whole(routes)} of {counted(len(runs), 'run')}."
    words = f"{name}, the baseline," if roles else name
    words += f" solved {whole(study.solved(name))} of {counted(study.count(), 'instance')}"
    if unproven := study.unproven(name):
        words += f" and has unproven {solution}s for {whole(unproven)}"
    return words + "."


def _wrong(study: Study, name: str) -> list[str]:
    wrong = (study.runs_of(name)["status"] == "wrong").sum()
    return [f"Its answer was wrong in {counted(wrong, 'run')}."] if wrong else []


def _quality(study: Study, name: str) -> list[str]:
    """Sentences on how good its solutions are, unless it proved them all optimal."""
    if study.solved(name) == study.count() or name in study.disproved:
        return []
    sentences, solution = [], study.contents.task.solution
    if extra := (study.runs_of(name)["extra_vehicles"] > 0).sum():
        sentences.append(
            f"In {counted(extra, 'run')} its plan has more vehicles than the best known, and so no "
            "gap."
        )
        solution += " that has no more"
    if (columns := gaps.negative_columns(study).get(name)) and columns.runs:
        sentences.append(
            f"It found a negative column in {whole(columns.found)} of the "
            f"{counted(columns.runs, 'run')} where one exists ({percent(columns.share)})."
        )
    for kind in gaps.kinds(study):
        if study.unproven(name) and (found := kind.of(study, name)).instances:
            sentences.append(
                f"Its mean {kind.name} gap{kind.where(study)} is {kind.text(found.mean)}, over "
                f"{counted(found.instances, 'instance')} with a {solution}."
            )
    return sentences


def _speed(ratio: Ratio) -> str:
    if not ratio.pairs:
        return "It finished none that the baseline finished."
    texts = ratio_texts(ratio)
    words = f"On the {texts.pairs} that both finished, it took {texts.mean} times the baseline's "
    words += f"time (95% interval {texts.low} to {texts.high}"
    if ratio.assumed:
        words += f", with an assumed noise of {DRIFT:.0%}"
    return words + ("): no difference was seen." if ratio.low <= 1 <= ratio.high else ").")


def _parts(study: Study, name: str) -> list[str]:
    """A whole run's ratios for the parts of its time, and for its rounds."""
    found = []
    for column in (*filter(MEASURES.get, study.contents.task.parts), "rounds"):
        ratio = against_baseline(study, column).get(name)
        if ratio and ratio.pairs:
            found.append(f"{MEASURES[column].name} {ratio_texts(ratio).mean}")
    return [f"Its other ratios: {', '.join(found)}."] if found else []


def _integral(study: Study, name: str) -> list[str]:
    if not study.contents.has_whole_solvers or math.isnan(mean := mean_integral(study, name)):
        return []
    return [f"Its mean primal integral is {digits(mean)} s."]


def headlines(study: Study) -> list[str]:
    """One for each algorithm."""
    ratios = against_baseline(study, TIME.column)
    lines = []
    for name in study.algorithms:
        is_compared = name in ratios and not {name, study.algorithms[0]} & {*study.disproved}
        speed = [_speed(ratios[name])] if is_compared else []
        outcome = [_achieved(study, name), *_wrong(study, name), *_quality(study, name)]
        lines.append(" ".join([*outcome, *speed, *_parts(study, name), *_integral(study, name)]))
    return lines


def how_to_read(study: Study) -> str:
    """What the headlines' means and times are, and under which rules."""
    sentences = []
    if len(study.algorithms) > 1:
        sentences.append("A ratio of times is a geometric mean; each instance weighs the same.")
    if any(map(study.unproven, study.algorithms)):
        sentences.append("A mean gap is an arithmetic mean; each instance weighs the same.")
    return " ".join([*sentences, what_time_is(study), *what_families_have(study)])


def summary(study: Study, page: Path) -> str:
    rows = study.everything
    failed = rows[rows["status"].isin(FAILED)]
    lines = [
        f"Experiment {study.record['config']['name']}: {len(rows)} rows, {len(failed)} wrong or "
        f"in error, {rows['check'].eq('disputed').sum()} disputed, "
        f"{rows['status'].isin(STOPPED).sum()} stopped at a limit."
    ]
    for _, alike in list(failed.groupby(["algorithm", "status"], sort=False))[:_FAILURES_SHOWN]:
        row = next(alike.itertuples())
        more = f" (and in {counted(len(alike) - 1, 'more run')})" if len(alike) > 1 else ""
        lines.append(
            f"  {row.status}: {row.algorithm} on {row.instance}: {row.message[:200]}{more}"
        )
    lines += [*headlines(study), how_to_read(study)]
    if study.contents.paper_pair:
        lines.append(f"The paper's claims. {verdict.WEIGHTS}")
        for claim in verdict.claims(study):
            lines.append(f"  {claim.text}. {claim.as_published.sentence}.")
            if claim.like_for_like.sentence != claim.as_published.sentence:
                lines.append(f"    Like for like. {claim.like_for_like.sentence}.")
    lines += [f"Warning. {caution}" for caution in [*cautions(study), *published.remarks(study)]]
    return "\n".join([*lines, f"The report is in {page}", ""])
