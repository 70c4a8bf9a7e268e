"""CVRPLIB's `.sol` files."""

from pathlib import Path

from spptw.formats.text.files import write_whole
from spptw.model.routing_problem import RoutingProblem, served_by


def check_solution_can_hold(problem: RoutingProblem) -> None:
    """The format lists each route's customers, and nothing else."""
    first, *others = problem.vehicle_types
    lacks = "a route's vehicle type or depot" if others else ""
    if not others and len(served_by(first)) != len(first.graph.ids) - 2:
        lacks = "a visit to a station"
    if lacks:
        raise ValueError(f"a solution file cannot state {lacks}; use --schedule or --json")


def write_solution(path: Path, routes: list[list[int]], cost: float) -> None:
    """The format counts customers from 1 in the file's order, whatever their numbers there."""
    lines = [f"Route #{at}: {' '.join(map(str, route))}" for at, route in enumerate(routes, 1)]
    write_whole(path, "\n".join([*lines, f"Cost {cost:.15g}", ""]).encode())
