"""The tables that set our results against the paper's."""

from spptw.report.statistics import verdict
from spptw.report.study import Study
from spptw.report.tables.grid import Cell, Table, ruled
from spptw.report.wording import percent


def _names(study: Study) -> tuple[str, str, str]:
    assert study.contents.paper_pair
    both = len(study.pair(*study.contents.paper_pair)[0])
    return *study.contents.paper_pair, f"the {both} of {study.count()} instances that both solved"


def verdict_table(study: Study) -> Table:
    body = [
        [claim.text, claim.as_published.sentence, claim.like_for_like.sentence]
        for claim in verdict.claims(study)
    ]
    lc, blocs, covered = _names(study)
    note = (
        f"What {blocs} saves on {lc}, from {covered}. {verdict.WEIGHTS} A claim holds if the "
        "saving is at least what was claimed; for time, if its whole interval is."
    )
    head = ["Claim", "As the paper counts", "Like for like"]
    return Table("Do the paper's claims hold?", "ppp", ruled([head], body), note)


def reductions_table(study: Study) -> Table:
    columns = []
    published = verdict.published_names(study).values()
    for metric, fair in zip(verdict.METRICS, (None, "labels_tested", "comparisons"), strict=True):
        columns.append([verdict.published_reduction(name, metric) for name in published])
        columns += [
            list(verdict.reductions(study, name).values()) for name in (metric, fair) if name
        ]
    spans = (Cell("Time", 2), Cell("Labels", 3), Cell("Comparisons", 3))
    sources = ("paper", "ours", "ours, like\nfor like")
    rows = ruled(
        [["", *spans], ["Family", *sources[:2], *sources, *sources]],
        zip(study.groups, *(map(percent, column) for column in columns), strict=True),
        [["Mean", *(percent(verdict.mean_of(column)) for column in columns)]],
    )
    lc, blocs, covered = _names(study)
    note = (
        f"What {blocs} saves on {lc}; a negative saving is an increase. Paper: from its Table 1, "
        f"for the family of that name. Ours: counted as the paper does, over {covered}. "
        f"Like for like, both algorithms count all that they look at. {verdict.WEIGHTS}"
    )
    return Table("Savings, published and measured", "l" + "r" * 8, rows, note)
