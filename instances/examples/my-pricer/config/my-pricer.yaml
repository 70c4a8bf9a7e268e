# cpp/pricer.cpp against the built-in algorithms, each as the pricer of whole exact runs.
name: my-pricer
task: vrp

algorithms:
  - labelling  # the same search as cpp/pricer.cpp before any edit; the first is the baseline
  - {name: mine, library: cpp/libpricer.so, build: make -C cpp}
  - fast

families:
  - {name: R1, solomon: [R105, R109], customers: 50}
  - {name: RC1, solomon: [RC101, RC105], customers: 50}

limits: {seconds: 30}
timing: {sets: 3, seconds: 0.5}
report:
  paper: false
  tables:
    comparison: {rows: instance, columns: [best_cost, rounds, pricing_seconds, seconds], bold: true}
