"""What every algorithm counts. docs/method/paper.md says how."""

COUNTERS = ("nb_lab", "nb_lab_dom", "labels_tested", "comparisons")
