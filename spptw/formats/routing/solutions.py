"""CVRPLIB's `.sol` files."""

from pathlib import Path

from spptw.formats.text.files import write_whole


def write_solution(path: Path, routes: list[list[int]], cost: float) -> None:
    """The format counts customers from 1 in the file's order, whatever their numbers there."""
    lines = [f"Route #{at}: {' '.join(map(str, route))}" for at, route in enumerate(routes, 1)]
    write_whole(path, "\n".join([*lines, f"Cost {cost:.15g}", ""]).encode())
