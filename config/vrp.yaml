# What does a quicker pricer save when vehicle routes are solved to proven optimality?
name: vrp
task: vrp
algorithms: [labelling, fast]

families:
  - {name: short routes, solomon: [R105, RC101]}
  - {name: long routes, solomon: [R202, RC202], customers: 50}
  - {name: no windows, solomon: [A-n32-k5, A-n37-k6]}

limits: {seconds: 20}
timing: {sets: 3, seconds: 1}
