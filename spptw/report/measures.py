"""What is measured on a run, under the name and unit that the report gives it.

A numeric column of results.csv that is listed in `MEASURES` gets its means, ratios, macros and
plots wherever it has values. A solver's own counters join the list when the results are read.
"""

from collections.abc import Iterable
from typing import NamedTuple

from spptw.experiment.records import slug
from spptw.experiment.results import EXTRA
from spptw.report.wording import amount, digits, letters


class Measure(NamedTuple):
    column: str
    name: str
    word: str  # in the names of macros
    is_time: bool = False  # in seconds, and subject to the noise of timing; otherwise a count

    @property
    def header(self) -> str:
        """The name with the unit of `cell`."""
        return f"{self.name} (ms)" if self.is_time else self.name

    def cell(self, value: float) -> str:
        return digits(1000 * value) if self.is_time else amount(value)

    @property
    def axis(self) -> str:
        """The name with the unit of results.csv, in which plots are drawn."""
        return f"{self.name} (s)" if self.is_time else self.name

    @property
    def stem(self) -> str:
        """In the names of files."""
        if self.column.startswith(EXTRA):
            return EXTRA + slug(self.column.removeprefix(EXTRA))
        return self.column.replace("seconds", "time")


TIME = Measure("seconds", "time", "Time", is_time=True)
MEASURES = {
    measure.column: measure
    for measure in (
        TIME,
        Measure("pricing_seconds", "pricing time", "PricingTime", is_time=True),
        Measure("master_seconds", "master time", "MasterTime", is_time=True),
        Measure("tree_nodes", "tree nodes", "TreeNodes"),
        Measure("rounds", "rounds", "Rounds"),
        Measure("columns", "columns", "Columns"),
        Measure("nb_lab", "labels treated", "NbLab"),
        Measure("nb_lab_dom", "labels compared", "NbLabDom"),
        Measure("labels_tested", "labels tested", "LabelsTested"),
        Measure("comparisons", "comparisons", "Comparisons"),
    )
}


def own_counters(columns: Iterable[str]) -> list[Measure]:
    """A measure for each `counter_NAME`, with a name and a word that no other measure has."""
    names = {column: column.removeprefix(EXTRA) for column in columns if column.startswith(EXTRA)}
    words = letters([f"own {name}" for name in names.values()])
    taken, found = {measure.name for measure in MEASURES.values()}, []
    for (column, name), word in zip(names.items(), words.values(), strict=True):
        while name in taken:
            name += " (own)"
        taken.add(name)
        found.append(Measure(column, name, word))
    return found
