# What is each part of the exact routing solver worth? The first algorithm has them all.
name: ablation
task: vrp
algorithms:
  - {name: all parts, builtin: fast}
  - {name: no rank-1 cuts, builtin: fast, settings: {rank1_cuts: false}}
  - {name: no capacity cuts, builtin: fast, settings: {capacity_cuts: false}}
  - {name: no enumeration, builtin: fast, settings: {enumeration: false}}
  - {name: no arc elimination, builtin: fast, settings: {arc_elimination: false}}
  - {name: no strong branching, builtin: fast, settings: {strong_branching: false}}
  - name: neither rank-1 cuts nor strong branching  # with those cuts, this sample seldom branches
    builtin: fast
    settings: {rank1_cuts: false, strong_branching: false}
  - {name: no heuristic, builtin: fast, settings: {heuristic: false}}
  - {name: box, builtin: fast, settings: {stabilisation: box}}
  - {name: smoothing, builtin: fast, settings: {stabilisation: smoothing}}
  - {name: no stabilisation, builtin: fast, settings: {stabilisation: none}}

families:
  - {name: short routes, solomon: [R101, RC101]}
  - {name: long routes, solomon: [R205, RC203], customers: 50}
  - {name: no windows, solomon: [A-n37-k6, B-n45-k6]}

limits: {seconds: 20}
timing: {repeats: 2, sets: 2, seconds: 1}
report:
  tables:
    ablation:
      rows: algorithm
      columns: [solved, tree_nodes, rounds, rank1_cuts, seconds]
      bold: true
      caption: What each part of the solver is worth
