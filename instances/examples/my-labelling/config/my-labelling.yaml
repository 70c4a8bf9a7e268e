# my_labelling.py against the built-in algorithms, on pricing problems from column generation.
name: my-labelling

algorithms:
  - labelling  # the same search as my_labelling.py before any edit; the first is the baseline
  - {name: mine, function: "my_labelling:solve"}
  - fast

# Four rounds of each run of column generation, spread evenly from its first to its last.
families:
  - {name: ng-8, solomon: [R109, RC101], customers: 50, capacity: true, ng: 8, rounds: 4}
  - {name: elementary, solomon: RC105, customers: 20, capacity: true, elementary: true, rounds: 4}

limits: {seconds: 10}
timing: {sets: 3, seconds: 0.15}
report: {paper: false}
