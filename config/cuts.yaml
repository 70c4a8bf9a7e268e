# Pricing with rank-1 cuts: rounds of the exact vehicle routing solver at its root node.
name: cuts
algorithms: [labelling, fast]

families:
  - &rounds {name: short routes, solomon: [R107, RC101], rounds: 5, cuts: true}
  - {<<: *rounds, name: long routes, solomon: R201}
  - {<<: *rounds, name: no windows, solomon: A-n37-k6}

limits: {seconds: 10}
timing: {sets: 3, seconds: 0.3}
report: {paper: false}
