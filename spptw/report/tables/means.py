"""Mean times and counters by family, in the layout of the paper's Table 1."""

from typing import Any

from spptw.report.study import Study
from spptw.report.tables.grid import Cell, Table, row
from spptw.report.wording import digits, whole

_PAPER_NAMES = {"lc": "DP_LC", "blocs": "DP_Blocs"}


def _covered(study: Study, name: str, group: str) -> Any:
    """The rows that it and the baseline finished, or its own if the baseline finished none."""
    baseline = study.algorithms[0]
    return study.pair(
        name, baseline if study.own(baseline, group)["finished"].any() else name, group
    )[0]


def _layout(study: Study, title: str, heads: dict[str, str], note: str) -> Table:
    """Two groups side by side, with a line for each algorithm."""
    paper = study.contents.settings.paper
    kinds = {
        family["name"]: "Solomon"
        if "solomon" in family
        else "Generated"
        if "generator" in family
        else ""
        for family in study.record["config"]["families"]
    }
    kind = dict(zip(study.rows["group"], study.rows["config_family"].map(kinds), strict=True))
    names = _PAPER_NAMES if study.contents.paper_pair == ("lc", "blocs") else {}
    names = {old: new for old, new in names.items() if old not in study.contents.settings.names}
    groups, rows, partial = study.groups, [], False
    for pair in (groups[at : at + 2] for at in range(0, len(groups), 2)):
        blank = [""] * (3 * (2 - len(pair))) if len(groups) > 1 else []
        titles = [Cell(g + f" ({study.count(g)})" * (study.count(g) > 1), 3) for g in pair]
        corner = kind[pair[0]] if paper and kind[pair[0]] == kind[pair[-1]] else ""
        rows.append(row(corner or "Instances", *titles, *blank, header=True, ruled=True))
        rows.append(row("", *list(heads.values()) * len(pair), *blank, header=True))
        for at, name in enumerate(study.algorithms):
            cells = []
            for group in pair:
                own = _covered(study, name, group)
                fewer = 0 < len(own) < study.count(group)
                seconds, *counts = own[list(heads)].mean()
                cells += [digits(1000 * seconds) + f" ({len(own)})" * fewer, *map(whole, counts)]
                partial |= fewer
            rows.append(row(names.get(name, name), *cells, *blank, ruled=at == 0))
    note += " Means over a family's instances, whose number is in brackets."
    if partial:
        note += (
            " A number after a time counts the instances that the line covers, where not all "
            "were finished by both it and the baseline; such lines do not compare directly."
        )
    return Table(title, "l" + "rrr" * min(2, len(groups)), rows, note)


def table1(study: Study) -> Table:
    if not study.contents.settings.paper:
        heads = {"seconds": "ms", "nb_lab": "nb_lab", "nb_lab_dom": "nb_lab_dom"}
        note = "Time in milliseconds, labels treated and labels compared, as each solver counts."
        return _layout(study, "Time and labels", heads, note)
    heads = {"seconds": "resolT", "nb_lab": "nbLab", "nb_lab_dom": "nbLabDom"}
    note = (
        "resolT: median time in milliseconds. nbLab: labels treated. nbLabDom: labels compared. "
        "Counted as the paper appears to: blocs count only the labels that land in one, and "
        "only the sweep's comparisons."
    )
    return _layout(study, "Table 1, as the paper counts", heads, note)


def like_for_like(study: Study) -> Table:
    heads = {"seconds": "resolT", "labels_tested": "tested", "comparisons": "compared"}
    if not study.contents.settings.paper:
        note = "Time in milliseconds, new labels tested and comparisons made."
        return _layout(study, "Time and comparisons", heads | {"seconds": "ms"}, note)
    note = (
        "resolT: median time in milliseconds. Tested: new labels inside the window. Compared: "
        "stored labels and blocs looked at, those that place a label included."
    )
    return _layout(study, "Table 1, like for like", heads, note)
