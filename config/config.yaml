# The experiment of Touati Moungla, Letocart and Nagih (2010).
# docs/reference/config.md lists all keys.
name: paper
seed: 2010

algorithms: [lc, blocs]  # the first is the baseline

families:
  - {name: C101_25, solomon: C101, customers: 25}
  - {name: C101_50, solomon: C101, customers: 50}
  - {name: C101, solomon: C101}
  - {name: C1_2_1, solomon: C1_2_1}
  - &generated
    name: G_100
    generator: acyclic
    count: 10
    customers: 100
    side: 100       # of the square that the customers lie in
    horizon: 1000
    service: 10
    min_width: 200  # of a window
    max_width: 600
  - {<<: *generated, name: G_120, customers: 120}
  - {<<: *generated, name: G_140, customers: 140}
  - {<<: *generated, name: G_160, customers: 160}

limits: {seconds: 600, memory_mb: 4000}
timing: {repeats: 200, seconds: 0.3}  # many turns for the quick single instances, few for the rest

report:
  clock: repeated  # the paper is about the search, and both algorithms prepare a graph alike
  names: {lc: DP_LC, blocs: DP_Blocs}
