"""The table of an ablation: how each algorithm's branch-cut-and-price went."""

from typing import Any

from spptw.errors import counted
from spptw.report.statistics.ratios import shifted_mean
from spptw.report.study import INSTANCE, Study
from spptw.report.tables.grid import Table, ruled
from spptw.report.wording import UNKNOWN, amount, digits, whole

_COUNTERS = {
    "tree_nodes": "nodes",
    "rounds": "rounds",
    "columns": "columns",
    "capacity_cuts": "capacity\ncuts",
    "rank1_cuts": "rank-1\ncuts",
    "eliminated_arcs": "arcs\neliminated",
    "enumerated_routes": "routes\nenumerated",
}


def _common(runs: Any, has_value: Any) -> Any:
    """The runs on those instances on which every run has the value."""
    return runs[has_value.groupby([runs[key] for key in INSTANCE]).transform("all")]


def exact_runs(study: Study) -> Table:
    """Other tasks, and results of releases that had no root, give no lines."""
    best = study.runs["best_cost"]
    runs = study.runs.assign(
        gap_left=100 * (best - study.runs["root_bound"]) / best.mask(best == 0, 1)
    )
    rooted = _common(runs, runs["gap_left"].notna())
    finished = _common(runs, runs["finished"])
    body = []
    for name in study.algorithms if runs["work"].notna().any() else []:
        roots = rooted[rooted["algorithm"] == name]
        ended = finished[finished["algorithm"] == name]
        gap = f"{roots['gap_left'].mean():.2f}" if len(roots) else UNKNOWN
        figures = [whole(study.solved(name)), digits(shifted_mean(study, name))]
        figures += [gap, digits(roots["root_seconds"].mean())]
        body.append([name, *figures, *(amount(ended[column].mean()) for column in _COUNTERS)])
    head = ["Algorithm", "solved", "time\n(s)", "root\ngap (%)", "root\n(s)", *_COUNTERS.values()]
    with_root, all_ended = (len(rows[INSTANCE].drop_duplicates()) for rows in (rooted, finished))
    note = (
        f"Time is the shifted geometric mean over {counted(study.count(), 'instance')}, with an "
        "unfinished run at its limit. The root's gap to the best known cost and its time are "
        f"arithmetic means over the {with_root} on which every run ended its root, and the counts "
        f"over the {all_ended} that every run finished. A root ends when it is enumerated, so it "
        "may end sooner and with a wider gap where enumeration is on."
    )
    return Table("Exact runs, part by part", "l" + "r" * (len(head) - 1), ruled([head], body), note)
