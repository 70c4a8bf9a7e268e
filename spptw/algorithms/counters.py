"""What every algorithm counts. docs/method/paper.md says how."""

COUNTERS = ("nb_lab", "nb_lab_dom", "labels_tested", "comparisons")


def as_counters(settled: int, tested: int, compared: int) -> dict[str, int]:
    """For a search that, unlike the paper's two, has only one kind of comparison."""
    return dict(zip(COUNTERS, (settled, compared, tested, compared), strict=True))
