name: old
task: vrp
algorithms: [labelling, fast]
families:
  - {name: R, solomon: R101, customers: 4}
timing: {repeats: 2, sets: 2}
