"""VRPSolver on a Solomon file, started from the best plan of one second of PyVRP.

    python vrpsolver_peer.py FILE SECONDS

It runs in an environment of its own, since only the wheel of VRPSolverEasy 0.1.3 has the solver.
Distances are truncated to one decimal, and the fleet is free. The last line printed is JSON.
"""

import json
import sys
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime
from VRPSolverEasy.src import solver

Table = list[list[int]]  # in tenths; a site has its demand, opening, closing and service


def heuristic(tenths: Table, sites: Table, capacity: int) -> float:
    model, horizon = pyvrp.Model(), sites[0][2]
    places = [model.add_location(0, 0) for _ in sites]
    model.add_depot(places[0], tw_late=horizon)
    model.add_vehicle_type(len(sites) - 1, capacity=capacity, tw_late=horizon)
    for place, (demand, opens, closes, service) in zip(places[1:], sites[1:], strict=True):
        model.add_client(place, demand, tw_early=opens, tw_late=closes, service_duration=service)
    for start, row in zip(places, tenths, strict=True):
        for end, length in zip(places, row, strict=True):
            model.add_edge(start, end, length, length)
    return float(model.solve(MaxRuntime(1), display=False).cost()) / 10


def exact(tenths: Table, sites: Table, capacity: int, upper: float, limit: float) -> Any:
    model, horizon = solver.Model(), sites[0][2] / 10
    fleet = {"max_number": len(sites) - 1, "capacity": capacity, "tw_end": horizon}
    model.add_vehicle_type(id=1, start_point_id=0, end_point_id=0, var_cost_dist=1, **fleet)
    model.add_depot(id=0, tw_end=horizon)
    for i, (demand, opens, closes, service) in enumerate(sites[1:], 1):
        # Its window closes on the end of service, and Solomon's on the start.
        window = {"tw_begin": opens / 10, "tw_end": (closes + service) / 10}
        model.add_customer(id=i, demand=demand, service_time=service / 10, **window)
        for j in range(i):
            length = tenths[i][j] / 10
            model.add_link(start_point_id=j, end_point_id=i, distance=length, time=length)
    model.set_parameters(time_limit=limit, upper_bound=min(upper + 0.1, 1e6), print_level=-2)
    model.solve()
    return model


def main(file: str, limit: str) -> None:
    lines = [line.split() for line in Path(file).read_text().splitlines()]
    capacity = next(int(words[1]) for words in lines if len(words) == 2 and words[0].isdigit())
    rows = np.array([words for words in lines if len(words) == 7 and words[0].isdigit()], int)
    squares = ((rows[:, None, 1:3] - rows[:, 1:3]) ** 2).sum(axis=2)
    tenths = np.floor(np.sqrt(100.0 * squares)).astype(int).tolist()
    data, started = (tenths, (rows[:, 3:] * [1, 10, 10, 10]).tolist(), capacity), perf_counter()
    model = exact(*data, heuristic(*data), float(limit))
    cost = round(model.solution.value, 1) if model.solution.is_defined() else None
    seconds = perf_counter() - started
    print(json.dumps({"optimal": model.status == 0, "cost": cost, "seconds": seconds}))


if __name__ == "__main__":
    main(*sys.argv[1:])
