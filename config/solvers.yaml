# spptw against other routing solvers, each of which solves the whole problem in its own way.
# VRPSolver takes part where it is installed: pip install VRPSolverEasy==0.1.3
name: solvers
task: vrp
algorithms:
  - {name: spptw, builtin: fast}
  - {name: PyVRP, function: "spptw.experiment.rivals.pyvrp:solve", role: solver}
  - name: VRPSolver
    function: "spptw.experiment.rivals.vrpsolver:solve"
    role: solver
    requires: "VRPSolverEasy/lib/*/*bapcod-shared.*"

families:
  - {name: windows, solomon: [R107, RC105]}
  - {name: no windows, solomon: [A-n45-k7, B-n57-k9]}
  - {name: mixed fleets, solomon: [c50_13hvrp, c50_16hd]}

limits: {seconds: 15}
timing: {repeats: 1}
report:
  tables:
    solvers: {rows: instance, columns: [best_cost, gap, primal_integral, seconds], bold: true}
