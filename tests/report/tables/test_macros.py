"""Every macro against the table cell and the summary's figure that it stands for."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from studies import cells, costing, study, timed, values

from spptw.report.study import Study
from spptw.report.summary import summary
from spptw.report.tables import catalogue

NAMES = {"Lc": "lc", "Blocs": "blocs", "Fast": "fast", "Guess": "guess"}
MEASURES = {
    "Time": "time",
    "NbLab": "labels treated",
    "NbLabDom": "labels compared",
    "LabelsTested": "labels tested",
    "Comparisons": "comparisons",
    "OwnSteps": "steps",
}
WHO, WHAT = (f"({'|'.join(words)})" for words in (NAMES, MEASURES))
CLAIMS = ["Labels", "Comparisons", "Time"]


def experiment(baseline):
    """Rounds and grids, with a stopped run, and a heuristic with seeds and a counter of its own."""
    draw = np.random.default_rng(1)
    best = [*np.linspace(-900, 0, 7), *range(100, 800, 100)]

    def measured(rows, scale, **extra):
        return [
            row
            | timed(*scale * draw.uniform(1, 2, 3))
            | {"family": "FG"[at // 7], "instance": str(at)}
            | {c: draw.integers(1, 9999) for c in ("nb_lab", "nb_lab_dom", "labels_tested")}
            | {"comparisons": draw.uniform(10, 11) * scale, "counter_steps": draw.integers(1, 9999)}
            | extra
            for at, row in enumerate(rows)
        ]

    exact = costing(best, best, "optimal")
    runs = {
        name: measured(exact, scale) for name, scale in (("lc", 9), ("blocs", 2), ("fast", 0.003))
    }
    runs["blocs"][3] |= {"status": "time_limit", "gap": np.nan, "cost": np.nan}
    runs["guess"] = []
    for seed in (1, 2):
        costs = [
            None if at == 8 * seed else cost + draw.uniform(0, 400) for at, cost in enumerate(best)
        ]
        runs["guess"] += measured(costing(best, costs), 0.1, seed=seed)
    families = [{"name": "F", "solomon": "R101", "rounds": 7}, {"name": "G", "generator": "grid"}]
    return study({"baseline": baseline}, {"families": families}, **runs)


class Printed:
    """Reads figures off the tables by their headers, and off the summary by its words."""

    def __init__(self, found):
        self.tables, self.summary = catalogue.tables(found), summary(found, Path())

    def cell(self, table, column, *labels, head=0):
        rows, first = cells(self.tables[table]), ""
        for row in rows[head + 1 :]:
            first = row[0] or first
            if [first, *row[1:]][: len(labels)] == list(labels):
                return row[rows[head].index(column)]
        return None

    def said(self, start, pattern):
        """The figure in the summary's line, in a list that is empty if the line has none."""
        (line,) = (line for line in self.summary.splitlines() if line.startswith(start))
        return re.findall(pattern, line)

    def instances(self):
        return [self.cell("solved", "instances", "lc"), *self.said("lc", r"of (\d+) instances")]

    def solved_by_all(self):
        return [self.cell("solved", "solved,\nwith proof", "Every algorithm")]

    def solved(self, who):
        cell = self.cell("solved", "solved,\nwith proof", NAMES[who])
        return [cell, *self.said(NAMES[who], r"solved (\d+) of")]

    def shifted_mean(self, who):
        assert cells(self.tables["shifted_means"])[0][-1] == "time (s)"
        return [self.cell("shifted_means", NAMES[who], "All", head=1).split()[0]]

    def gap(self, who, absolute):
        kind, rows = "absolute" if absolute else "relative", cells(self.tables["gaps"])
        start = next(at for at, row in enumerate(rows) if row[0].lower().startswith(kind))
        row = next(row for row in rows[start:] if row[0] == NAMES[who])
        said = self.said(NAMES[who], rf"mean {kind} gap in \w is (\S+),")
        assert said or who != "Guess"
        return [row[rows[0].index("mean\ngap")], *said]

    def negative(self, who):
        said = self.said(NAMES[who], r"where one exists \((\S+)\)")
        assert said or who != "Guess"
        return [self.cell("negative_columns", "share", NAMES[who]), *said]

    def ratio(self, who, what, part):
        def cell(column):
            return self.cell("ratios", column, NAMES[who], MEASURES[what])

        if cell("ratio") is None:
            return ["0" if part == "Pairs" else "–"]
        low, high = cell("95% interval").strip("[]").split(", ")
        p = cell("p-value")
        shown = {"Ratio": cell("ratio"), "Low": low, "High": high, "Pairs": cell("n")}
        shown |= {"P": p, "PRelation": f"= {p}" if p[0].isdigit() else p}
        words = {"Ratio": r"took (\S+) times", "Pairs": r"On the (\d+) that"}
        words |= {"Low": r"interval (\S+) to", "High": r"interval \S+ to ([\d.,]*\d)"}
        if what != "Time" or part not in words:
            return [shown[part]]
        (said,) = self.said(NAMES[who], words[part])
        return [shown[part], said]

    def speedup(self, who):
        return [self.cell("ratios", "speed-up", NAMES[who], "time")]

    def mean(self, who, what):
        return [self.cell("counters", NAMES[who], MEASURES[what], "All").split()[0]]

    def _claim(self, claim, alike):
        sentence = cells(self.tables["verdict"])[1 + CLAIMS.index(claim)][2 if alike else 1]
        assert sentence in self.summary
        return sentence

    def saving(self, claim, alike):
        column = {"Time": 2, "Labels": 4, "Comparisons": 7}[claim] + bool(alike and claim != "Time")
        size, way = re.search(r": (\S+) (\w+)", self._claim(claim, alike)).groups()
        return [cells(self.tables["reductions"])[-1][column], f"−{size}" if way == "more" else size]

    def verdict(self, claim, alike):
        return [self._claim(claim, alike).partition(":")[0].lower()]

    def saving_end(self, end):
        ends = re.search(r"of the saving: (\S+%) to (\S+%)", self._claim("Time", False))
        return [ends[1 if end == "Low" else 2]]


CHECKS = {
    "Instances": Printed.instances,
    "SolvedByAll": Printed.solved_by_all,
    f"Solved{WHO}": Printed.solved,
    f"{WHO}ShiftedMean": Printed.shifted_mean,
    f"{WHO}(Absolute)?Gap": Printed.gap,
    f"{WHO}NegativeFound": Printed.negative,
    f"{WHO}{WHAT}(Ratio|Low|High|P|PRelation|Pairs)": Printed.ratio,
    f"{WHO}Speedup": Printed.speedup,
    f"{WHO}{WHAT}Mean": Printed.mean,
    f"({'|'.join(CLAIMS)})Saving(Alike)?": Printed.saving,
    f"({'|'.join(CLAIMS)})Verdict(Alike)?": Printed.verdict,
    "TimeSaving(Low|High)": Printed.saving_end,
}


@pytest.mark.parametrize("baseline", ["lc", "fast"])
def test_every_macro_is_a_figure_of_a_table_and_agrees_with_the_summary(baseline):
    found = experiment(baseline)
    printed, used = Printed(found), set()
    for name, text in values(found).items():
        matches = [match for pattern in CHECKS if (match := re.fullmatch(pattern, name))]
        assert len(matches) == 1, f"{name} needs a check in CHECKS"
        used.add(pattern := matches[0].re.pattern)
        assert set(CHECKS[pattern](printed, *matches[0].groups())) == {text}, name
    assert used == set(CHECKS)


def test_no_macro_takes_the_name_of_another():
    found = values(study(**{"a": costing([-4], [-3]), "a absolute": costing([-4], [-2])}))
    assert (found["AAbsoluteGap"], found["AAbsoluteGapX"]) == ("1.00", "50.0%")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_macros_are_set_alike_in_text_and_in_mathematics(tmp_path, monkeypatch):
    found = experiment("lc")
    texts = values(found)
    assert {"< 0.001", "–", "does not hold"} < set(texts.values())
    assert all(any(sign in text for text in texts.values()) for sign in ",%=")
    monkeypatch.setattr(Study, "load", lambda folder: found)
    catalogue.write(tmp_path)
    body = "".join(
        rf"\sbox0{{\spptw{name}}}\sbox2{{$\spptw{name}$}}\typeout{{WIDTHS \the\wd0 \space\the\wd2}}"
        "\n"
        for name in texts
    )
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\input{tables/macros}\begin{document}\listoftables"
        rf"{body}\begin{{table}}\caption{{$p\spptwFastTimeP$, \spptwTimeVerdict}}\end{{table}}"
        r"\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    log = (tmp_path / "paper.log").read_text(errors="replace")
    assert not re.search("invalid in math mode|Missing character", log)
    widths = np.array(re.findall(r"WIDTHS ([\d.]+)pt ([\d.]+)pt", log), float)
    assert len(widths) == len(texts)
    assert widths[:, 0] == pytest.approx(widths[:, 1], abs=1)  # a thin space is 1.7 pt
