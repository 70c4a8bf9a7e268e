# Whole runs on variants of vehicle routing. The pricer is called for each vehicle type.
name: fleets
task: vrp
algorithms: [labelling, fast]

families:
  - {name: mixed fleets, solomon: [c50_13hvrp, c75_18hvrp], customers: 15}
  - {name: depots, solomon: [p01, p03], customers: 25}
  - {name: fewest vehicles, solomon: [R105, RC101], customers: 25, fewest_vehicles: true}
  - name: vans and bikes
    solomon: [R105, RC101]
    customers: 25
    model: "spptw.experiment.example_models:vans_and_bikes"
    prize: 30

limits: {seconds: 10}
timing: {sets: 2, seconds: 0.5}
report: {paper: false}
