"""The tables of what each algorithm achieved: statuses, gaps and negative columns."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from spptw.errors import counted
from spptw.experiment.statuses import FAILED
from spptw.report.cautions import CLOCKS, what_time_is
from spptw.report.measures import MEASURES, TIME
from spptw.report.statistics import gaps
from spptw.report.study import INSTANCE, NEGATIVE, Study
from spptw.report.tables.grid import Cell, Line, Table, ruled
from spptw.report.tables.means import further_measures
from spptw.report.wording import UNKNOWN, amount, cost, percent, whole

_UNSOLVED = {
    "feasible": "{},\nno proof",
    "unknown": "no {},\nno proof",
    "time_limit": "time\nlimit",
    "memory_limit": "memory\nlimit",
    "label_limit": "label\nlimit",
    "error": "error",
    "wrong": "wrong",
}


def _unsolved(study: Study, status: str) -> str:
    return _UNSOLVED[status].format(study.contents.task.solution)


def _has_seeds(study: Study) -> bool:
    return bool(study.runs["seed"].notna().any())


def solved(study: Study) -> Table:
    seen = set(study.rows["status"])
    statuses = [status for status in _UNSOLVED if status in seen]
    head = ["Algorithm", "instances", "solved,\nwith proof"]
    head += [*(_unsolved(study, status) for status in statuses), "the time covers"]
    count = whole(study.count())
    each, every = [], []
    for name in study.algorithms:
        counts = Counter(study.own(name)["status"])
        used = set(study.runs_of(name)["clock"])
        clocks = ", ".join(text for clock, text in CLOCKS.items() if clock in used) or UNKNOWN
        cells = [whole(study.solved(name)), *(whole(counts[status]) for status in statuses)]
        each.append([name, count, *cells, clocks])
    if len(study.algorithms) > 1:
        every.append(["Every algorithm", count, whole(study.solved()), *[""] * (len(head) - 3)])
    note = "Numbers of instances. An instance is solved once its optimum, or that it has no "
    note += f"{study.contents.task.solution}, is proven."
    if study.heuristics:
        note += f" Heuristics ({', '.join(study.heuristics)}) prove nothing; see their gaps."
    if _has_seeds(study):
        note += " An instance with several seeds counts under the worst of their outcomes."
    return Table("Outcomes", "lrr" + "r" * len(statuses) + "l", ruled([head], each, every), note)


def gap_table(study: Study) -> Table:
    solution = study.contents.task.solution
    head = ["Algorithm", "runs", f"with a\n{solution}", "at the best\nknown cost", "instances"]
    head += ["mean\ngap", "worst\ngap"]
    if _has_seeds(study):
        head.append("mean gap of\nthe best seed")

    def lines(kind: gaps.Kind) -> Iterator[Line]:
        yield [Cell(f"{kind.name.capitalize()} gaps ({kind.unit}){kind.where(study)}", len(head))]
        for name in study.algorithms:
            found = kind.of(study, name)
            counts = map(whole, (found.runs, found.with_route, found.at_best, found.instances))
            sizes = map(kind.text, (found.mean, found.worst, found.best_seed))
            yield [name, *counts, *sizes][: len(head)]

    kinds = gaps.kinds(study)
    rows = ruled([head], *map(lines, kinds))
    note = (
        f"Runs on the instances for which a {solution} is known. A gap is a cost's excess over the "
        f"best known cost. Means are over the instances on which the algorithm has a {solution}, "
        "whose number is given; each weighs the same, after its seeds are averaged."
    )
    if gaps.RELATIVE in kinds:
        note += " A relative gap is a share of the size of the best known cost."
    if not study.runs["relative"].all():
        note += " Families whose best costs may be near 0 have only absolute gaps."
    if extra := (study.runs["extra_vehicles"] > 0).sum():
        note += (
            f" Plans with more vehicles than the best known ({counted(extra, 'run')}) have no gap, "
            "and are in no mean."
        )
    exact = not any(kind.is_missed(study) for kind in kinds)
    return Table("Gap to the best known cost", "l" + "r" * (len(head) - 1), rows, note, exact)


def negative_columns(study: Study) -> Table:
    found = gaps.negative_columns(study)
    body = [[name, *map(whole, own), percent(own.share)] for name, own in found.items()]
    head = ["Algorithm", "runs where\none exists", "runs that\nfound one", "share"]
    note = (
        "Runs on the pricing problems for which some algorithm found a route whose reduced cost is "
        f"below {cost(NEGATIVE, 'f')}. Each run weighs the same, and wrong ones are left out."
    )
    all_found = all(own.found == own.runs for own in found.values())
    return Table("Negative columns found", "lrrr", ruled([head], body), note, all_found)


def _outcome(study: Study, run: Any) -> str:
    text = TIME.cell(run.seconds) if run.finished else _unsolved(study, run.status)
    text = text.replace("\n", " ")
    if run.solved or run.status == "wrong":
        return text
    if run.extra_vehicles > 0:
        return f"{text} (more vehicles)"
    if run.absolute_gap >= 0:
        if run.relative and not run.pricing:
            return f"{text} ({gaps.RELATIVE.text(run.gap)})"
        return f"{text} (+{gaps.ABSOLUTE.text(run.absolute_gap)})"
    if run.finished:
        return f"{text} (no {study.contents.task.solution if run.status == 'unknown' else 'proof'})"
    return text


def by_instance(study: Study) -> Table:
    columns = [
        [_outcome(study, run) for run in study.own(name).itertuples()] for name in study.algorithms
    ]
    first = study.own(study.algorithms[0])
    # A reduced cost of 1e-13 is the rounding error of the duals.
    best = first["best_cost"].mask(first["pricing"], first["best_cost"].round(9) + 0.0)
    head: list[Line] = [
        ["", "", "", Cell(TIME.header, len(columns))],
        ["Family", "Instance", "best cost", *study.algorithms],
    ]
    lines = zip(first.index, map(cost, best), *columns, strict=True)
    rows = ruled(head, ([*instance, *cells] for instance, *cells in lines))
    note = f"A run's time, or what stopped it. {what_time_is(study)}"
    if not study.rows["solved"].all():
        note += (
            f" Brackets mark a {study.contents.task.solution} that is not proven cheapest, with "
            "its gap to the best known cost: +2.5 is an absolute gap, and 2.5% a relative one."
        )
    if _has_seeds(study):
        note += " Over seeds, times are geometric means and gaps are arithmetic means."
    return Table("By instance", "llr" + "r" * len(columns), rows, note, study.contents.task.whole)


def _spread(log_seeds: Any) -> str:
    if len(log_seeds) < 2 or np.isnan(log_seeds).any():
        return UNKNOWN
    return " to ".join(TIME.cell(np.exp(end)) for end in (log_seeds.min(), log_seeds.max()))


def whole_runs(study: Study) -> Table:
    """A line for each instance and algorithm. Single solves give no lines."""
    task = study.contents.task
    measures = [TIME, *(m for m in further_measures(study) if m.column in MEASURES)]
    head = ["Family", "Instance", "Algorithm", "status", "cost", "bound"]
    has_plans = study.rows["vehicles_used"].notna().any()
    head += ["vehicles"] if has_plans else []
    titles = [measure.header.replace(" time ", "\n").replace(" ", "\n") for measure in measures]
    has_spread = any(len(seeds) > 1 for seeds in study.rows["log_seeds"])
    head += [titles[0], *["over the\nseeds (ms)"] * has_spread, *titles[1:]]

    def line(run: dict[str, Any]) -> Line:
        cells = [cost(run["cost"], ".2f"), cost(run["bound"], ".2f")]
        cells += [amount(run["vehicles_used"])] if has_plans else []
        time, *others = (measure.cell(run[measure.column]) for measure in measures)
        cells += [time, *[_spread(run["log_seeds"])] * has_spread, *others]
        if run["status"] in FAILED:
            cells = [UNKNOWN] * len(cells)
        names = (run[key] for key in (*INSTANCE, "algorithm"))
        return [*names, run["status"].replace("_", " "), *cells]

    instances = study.rows.groupby(INSTANCE, sort=False) if task.whole else ()
    rows = ruled([head], *(map(line, own.to_dict("records")) for _, own in instances))
    note = f"The optimum lies between the proven bound and the cost of the best {task.solution}."
    if study.rows["best_vehicles"].notna().any():
        note += " Where the fewest vehicles are sought, a plan with more may be below the optimum."
    note += f" {what_time_is(study)}"
    if _has_seeds(study):
        note += " Over seeds, times are geometric means and all else arithmetic means."
    return Table("Whole runs", "llll" + "r" * (len(head) - 4), rows, note)
