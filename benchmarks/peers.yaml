# `make bench`: fast and blocs against Boost, PathWyse and cspy. Every answer is checked.
name: bench

algorithms:
  - name: boost
    function: "benchmarks.boost_peer:solve"
    depends: [benchmarks/build/boost_peer.so]
    reports_seconds: true
  - fast
  - blocs
  - {name: pathwyse, function: "benchmarks.pathwyse_peer:solve", reports_seconds: true}
  - {name: cspy, function: "benchmarks.cspy_peer:solve", reports_seconds: true}

# A family has a job, and so a fresh process, for each algorithm.
families:
  - {name: C101, solomon: C101}
  - {name: R101, solomon: R101}
  - {name: C1_2_1, solomon: C1_2_1}
  - {name: C104, solomon: C104}
  - {name: R112, solomon: R112}
  - {name: C204, solomon: C204}
  - {name: RC204, solomon: RC204}
  - {name: R208, solomon: R208}
  - {name: later_duals, solomon: [C1_2_1, R112, R201], duals: "benchmarks/build/duals/*.txt"}
  - {name: dense_acyclic, generator: acyclic, customers: 200}
  - {name: narrow_grid, generator: grid, rows: 100, width: 20}
  - {name: wide_grid, generator: grid, rows: 30, width: 200}

limits: {seconds: 60, memory_mb: 8000}
timing: {warmups: 1, min_repeats: 3, repeats: 20000, seconds: 2, alone: true}
