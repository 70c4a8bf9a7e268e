"""VRPLIB files of one depot and one vehicle type, and the pricing files that are written alike."""

import re

import numpy as np

from spptw.formats.routing.sites import (
    depot_first,
)
from spptw.formats.routing.vrplib_distances import distances
from spptw.formats.routing.vrplib_file import WEIGHTS, VrplibFile
from spptw.formats.routing.vrplib_keys import FLEET, LENGTHS, is_open
from spptw.formats.text.files import Text
from spptw.graph.units import add
from spptw.kernels.arrays import Floats
from spptw.model.routing import Vrptw


def parse_vrplib(text: Text, rounding: str | None, capacity: bool) -> Vrptw:
    """Demands are read only with `capacity`, so that a fault in them stops nobody else."""
    file = VrplibFile(text)
    distance, rule, points = distances(file, rounding)
    windows = file.windows()
    demand = None
    if capacity and "DEMAND_SECTION" in file.sections:
        demand = file.table("DEMAND_SECTION", "demand")["demand"]
    service = file.service()
    if not {"SERVICE_TIME", "SERVICE_TIME_SECTION"} & file.line.keys():
        rule += "; the file has no service times"
    first, order = file.first_number, depot_first(file.size, *file.depots())
    lengths = [
        (file.number(key), served) for key, served in LENGTHS.items() if key in file.settings
    ]
    return Vrptw(
        name=file.settings.get("NAME") or text.stem,
        distance=distance[np.ix_(order, order)],
        earliest=windows["earliest"][order],
        latest=windows["latest"][order],
        service=service[order],
        rule=rule if "number" in windows else f"{rule}, and no windows",
        demand=None if demand is None else demand[order],
        capacity=file.number("CAPACITY") if capacity and "CAPACITY" in file.settings else None,
        numbers=tuple((order + first).tolist()),
        remarks=tuple(file.remarks()),
        lengths=tuple(most for most in lengths if 0 < most[0] < np.inf)[:2],  # 0 is no limit
        open=is_open(file.settings),
        fleet=", ".join(f"{key} {file.settings[key]}" for key in FLEET if key in file.settings),
        vehicles=file.vehicles(),
        points=None if points is None else points[order],
        stated=_stated(file),
        weights=_weights(file)[order],
    )


def _stated(file: VrplibFile) -> tuple[float, int] | None:
    """From a comment such as CVRPLIB's "Min no of trucks: 3, Optimal value: 534"."""
    cost = re.search(r"(?i)(?:optimal|best) value\s*:\s*(\d+(?:\.\d+)?)", file.comments)
    fleet = re.search(r"(?i)no\.? of (?:trucks|vehicles)\s*:\s*(\d{1,9})", file.comments)
    return (float(cost[1]), int(fleet[1])) if cost and fleet else None


def _weights(file: VrplibFile) -> Floats:
    """What a visit to each site adds to a route's cost."""
    total = np.zeros(file.size)
    for section in WEIGHTS.keys() & file.sections.keys():
        what, sign = WEIGHTS[section]
        values = file.stream(section, what)
        if len(values) == 2 * file.size or what == "profit":
            values = file.table(section, what)[what]
        if len(values) != file.size:
            cause = f"{section} has {len(values)} {what}s but DIMENSION is {file.size}"
            raise file.text.error(cause, file.line[section])
        total = add(total, sign * values)
    return total
