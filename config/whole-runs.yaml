# What do blocs save over a whole column generation? Each algorithm is the pricer of its own runs.
name: whole-runs
task: bound
algorithms: [lc, blocs, fast]

families:
  - {name: C101_25, solomon: C101, customers: 25}  # the paper's four have narrow windows
  - {name: C101_50, solomon: C101, customers: 50}
  - {name: C101, solomon: C101}
  - {name: C1_2_1, solomon: C1_2_1}
  - {name: wide_short, solomon: [C104, R112, RC108]}
  - {name: wide_long, solomon: [C204, R208, RC204], customers: 25}

timing: {min_repeats: 3, seconds: 1}
