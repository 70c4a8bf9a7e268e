name: old
algorithms: [labelling, fast]
families:
  - {name: cg, solomon: R101, customers: 4, capacity: true, ng: 2, rounds: 2}
timing: {repeats: 2, sets: 2}
report: {paper: false}
