# Variants: first pricing problems with capacity, ng-8 and one more rule, which a model adds.
# To write a model of your own, follow the tutorial "Model a variant".
name: variant
algorithms: [labelling, fast]

families:
  - name: short shifts
    solomon: &problems [R103, R107, R110, RC102, RC106]
    customers: 50
    model: "spptw.experiment.example_models:shift"
    share: 0.6
  - name: batteries
    solomon: *problems
    customers: 50
    model: "spptw.experiment.example_models:battery"
    minutes: 80
    every: 5

limits: {seconds: 10}
timing: {sets: 3, seconds: 0.3}
report: {paper: false}
