"""VRPSolver on a CVRP, a mixed fleet or several depots, started from two seconds of PyVRP.

    python vrpsolver_fleet_peer.py FILE SECONDS [CUSTOMERS]

It runs in the environment of vrpsolver_peer.py, on a file of VRPSolverEasy's wheel. The CVRP's
distances are rounded to whole numbers and its fleet is free. The others are unrounded, with the
file's fleet. The last line printed is JSON.
"""

import json
import sys
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime
from VRPSolverEasy.src import solver

SCALE = 1000  # PyVRP takes whole numbers
Lines = list[list[str]]


class Type(NamedTuple):
    depot: int
    vehicles: int
    capacity: int
    fixed: float = 0.0
    rate: float = 1.0
    duration: float = 0.0  # 0 for no limit


class Problem(NamedTuple):
    depots: int
    sites: Any  # x, y, demand and service time; the depots come first
    types: list[Type]


def cvrp(lines: Lines) -> Problem:
    capacity = next(int(w[-1]) for w in lines if w[0] == "CAPACITY")
    places = [w[1:] for w in lines if len(w) == 3 and w[0].isdigit()]
    demands = [w[1] for w in lines if len(w) == 2 and w[0].isdigit()]
    sites = [[*place, demand, 0] for place, demand in zip(places, demands, strict=True)]
    return Problem(1, np.array(sites, float), [Type(0, len(sites), capacity)])


def mixed_fleet(lines: Lines) -> Problem:
    size = int(lines[0][0]) + 1
    sites = [[*w[1:4], 0] for w in lines[1 : size + 1]]
    rows = lines[size + 2 : size + 2 + int(lines[size + 1][0])]
    types = [Type(0, int(w[4]), int(w[0]), float(w[1]), float(w[2])) for w in rows]
    return Problem(1, np.array(sites, float), types)


def several_depots(lines: Lines) -> Problem:
    _, count, size, depots = map(int, lines[0])
    sites = [[w[1], w[2], w[4], w[3]] for w in lines[depots + 1 : 2 * depots + size + 1]]
    rows = enumerate(lines[1 : depots + 1])
    types = [Type(k, count, int(w[1]), duration=float(w[0])) for k, w in rows]
    return Problem(depots, np.array(sites[size:] + sites[:size], float), types)


def heuristic(problem: Problem, distance: Any) -> float:
    depots, sites, types = problem
    rates = sorted({kind.rate for kind in types})
    clients = [
        pyvrp.Client(k, [int(sites[k, 2]) * SCALE], service_duration=int(sites[k, 3] * SCALE))
        for k in range(depots, len(sites))
    ]
    fleet = [
        pyvrp.VehicleType(
            min(kind.vehicles, len(sites)),
            [kind.capacity * SCALE],
            kind.depot,
            kind.depot,
            int(kind.fixed * SCALE),
            tw_late=int(kind.duration * SCALE) or 2**40,
            profile=rates.index(kind.rate),
        )
        for kind in types
    ]
    data = pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in sites[:, :2]],
        clients,
        [pyvrp.Depot(k) for k in range(depots)],
        fleet,
        [np.ceil(distance * rate * SCALE).astype(np.int64) for rate in rates],
        [np.ceil(distance * SCALE).astype(np.int64)] * len(rates),
    )
    return float(pyvrp.solve(data, MaxRuntime(2), display=False).cost()) / SCALE


def exact(problem: Problem, distance: Any, upper: float, limit: float) -> Any:
    depots, sites, types = problem
    model, horizon = solver.Model(), max(kind.duration for kind in types)
    pace = 1 if horizon else 0  # without a limit on duration, time is left out
    for k, kind in enumerate(types):
        model.add_vehicle_type(
            id=k + 1,
            start_point_id=kind.depot,
            end_point_id=kind.depot,
            capacity=kind.capacity,
            max_number=min(kind.vehicles, len(sites)),
            fixed_cost=kind.fixed,
            var_cost_dist=kind.rate,
            tw_end=kind.duration,
        )
    for i, (_, _, demand, service) in enumerate(sites.tolist()):
        if i < depots:
            model.add_depot(id=i, tw_end=horizon)
            continue
        model.add_customer(id=i, demand=int(demand), service_time=service * pace, tw_end=horizon)
        for j, length in enumerate(distance[i, :i].tolist()):
            model.add_link(start_point_id=j, end_point_id=i, distance=length, time=length * pace)
    model.set_parameters(time_limit=limit, upper_bound=min(upper + 0.1, 1e6), print_level=-2)
    model.solve()
    return model


def main(file: str, limit: str, customers: str = "") -> None:
    read = {"CVRP": cvrp, "HFVRP": mixed_fleet, "MDVRP": several_depots}[Path(file).parent.name]
    problem = read([line.split() for line in Path(file).read_text().splitlines() if line.strip()])
    if customers:
        problem = problem._replace(sites=problem.sites[: problem.depots + int(customers)])
    distance = np.linalg.norm(problem.sites[:, None, :2] - problem.sites[:, :2], axis=2)
    if read is cvrp:
        distance = np.floor(distance + 0.5)
    started = perf_counter()
    model = exact(problem, distance, heuristic(problem, distance), float(limit))
    cost = round(model.solution.value, 4) if model.solution.is_defined() else None
    seconds = perf_counter() - started
    print(json.dumps({"optimal": model.status == 0, "cost": cost, "seconds": seconds}))


if __name__ == "__main__":
    main(*sys.argv[1:])
