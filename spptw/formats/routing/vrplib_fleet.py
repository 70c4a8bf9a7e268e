"""The vehicles of a VRPLIB file, which lists them one by one or type by type."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spptw.errors import shown
from spptw.formats.routing.sites import LARGEST
from spptw.formats.routing.variants import Row, Variant
from spptw.formats.routing.vrplib_file import VrplibFile
from spptw.formats.routing.vrplib_keys import BY_TYPE
from spptw.formats.text.numerals import flattened, limits

# With the values of a file that has neither such a setting nor such a section.
_FIGURES = {
    "VEHICLES_FIXED_COST": 0.0,
    "VEHICLES_UNIT_DISTANCE_COST": 1.0,
    "VEHICLES_MAX_DISTANCE": np.inf,
    "VEHICLES_MAX_DURATION": np.inf,
}


class Vehicle(NamedTuple):
    """`depot` and `clients` are positions among the nodes."""

    depot: int
    clients: frozenset[int] | None
    capacity: tuple[float, ...]
    fixed_cost: float
    rate: float
    max_distance: float
    max_duration: float


def fleet(file: VrplibFile, variant: Variant, depots: list[int]) -> dict[Vehicle, int | None]:
    """How many there are of each type."""
    listed = [key for key in file.sections if key.startswith(("VEHICLES_", "CAPACITY_"))]
    size = file.vehicles()
    if len(depots) > 1 and "VEHICLES_DEPOT_SECTION" not in listed:
        if size or listed or "VEHICLE_KINDS" in file.settings:
            cause = "there are several depots, so a VEHICLES_DEPOT_SECTION must place each vehicle"
            raise file.text.error(cause, file.line["DEPOT_SECTION"])
        variant.remarks.append("The file places no vehicles, so each depot has any number of them.")
    figures = [file.number(key, default) for key, default in _FIGURES.items()]
    usual = Vehicle(depots[0], None, (file.number("CAPACITY", np.inf),), *figures)
    if by_type := [key for key in ("VEHICLE_KINDS", *BY_TYPE) if key in file.line]:
        if listed or size:
            cause = f"{by_type[0]} and {(listed or ['VEHICLES'])[0]} both describe the fleet"
            raise file.text.error(cause, file.line[by_type[0]])
        return _by_type(file, variant, usual)
    if not listed:
        return {usual._replace(depot=depot): size for depot in depots}
    size = size or len(file.sections[listed[0]])
    rows = {key: _by_vehicle(file, key, size) for key in listed}
    found = Counter(
        _vehicle(file, {key: rows[key][at] for key in listed}, usual, depots) for at in range(size)
    )
    return dict(found)


def node_list(file: VrplibFile, row: Row) -> list[int]:
    """The positions of the nodes that a row names."""
    line, cells = row
    numbers = limits(file.text, cells, [line] * len(cells), "node", file.semicolons)
    for number in numbers[~np.isin(numbers - file.first_number, np.arange(file.size))]:
        raise file.text.error(f"there is no node {shown(number)}", line)
    return [int(number) - file.first_number for number in numbers]


def _by_vehicle(file: VrplibFile, section: str, size: int) -> Sequence[Row]:
    """The rows in the order of the vehicles' numbers, and without those."""
    rows = file.listing(section)
    if len(rows) != size:
        cause = f"{section} has {len(rows)} rows for {size} vehicles"
        raise file.text.error(cause, file.line[section])
    lines = [line for line, _ in rows]
    numbers = limits(file.text, [cells[0] for _, cells in rows], lines, "vehicle", file.semicolons)
    if sorted(numbers - (0 not in numbers)) != list(range(size)):
        cause = f"{section} must number its rows from 1 to {size}"
        raise file.text.error(cause, file.line[section])
    return [(rows[at][0], rows[at][1][1:]) for at in np.argsort(numbers)]


def _vehicle(file: VrplibFile, rows: dict[str, Row], usual: Vehicle, depots: list[int]) -> Vehicle:
    depot, clients, capacity, *figures = usual
    for key, (line, cells) in rows.items():
        if key == "VEHICLES_ALLOWED_CLIENTS_SECTION":
            clients = frozenset(node_list(file, (line, cells)))
        elif not cells or (len(cells) > 1 and key != "CAPACITY_SECTION"):
            raise file.text.error(f"a row of {key} needs 2 values, not {len(cells) + 1}", line)
        elif key == "VEHICLES_DEPOT_SECTION":
            (depot,) = node_list(file, (line, cells))
            if depot not in depots:
                raise file.text.error(f"node {depot + file.first_number} is no depot", line)
        elif key == "CAPACITY_SECTION":
            capacity = tuple(_amounts(file, key, [(line, cells)]))
        else:
            at = list(_FIGURES).index(key.removesuffix("_SECTION"))
            (figures[at],) = _amounts(file, key, [(line, cells)])
    return Vehicle(depot, clients, capacity, *figures)


def _by_type(file: VrplibFile, variant: Variant, usual: Vehicle) -> dict[Vehicle, int | None]:
    size = file.number("VEHICLE_KINDS")
    variant.check_types(size, file.line["VEHICLE_KINDS"])
    columns = [_amounts(file, key, file.listing(key)) for key in BY_TYPE]
    for key, column in zip(BY_TYPE, columns, strict=True):
        if len(column) != size:
            cause = f"{key} has {len(column)} values but VEHICLE_KINDS is {shown(size)}"
            raise file.text.error(cause, file.line[key])
    found: Counter[Vehicle] = Counter()
    for capacity, fixed_cost, rate, count in zip(*columns, strict=True):
        if not count.is_integer():
            raise file.text.error(f"{BY_TYPE[-1]} must be whole numbers", file.line[BY_TYPE[-1]])
        found[usual._replace(capacity=(capacity,), fixed_cost=fixed_cost, rate=rate)] += int(count)
    return dict(found)


def _amounts(file: VrplibFile, key: str, rows: Sequence[Row]) -> list[float]:
    cells, lines = flattened(rows)
    values = limits(file.text, cells, lines, key, file.semicolons)
    is_limit = "CAPACIT" in key or "MAX" in key
    if (bad := (values < 0) | ((values > LARGEST) & ~(is_limit & (values == np.inf)))).any():
        raise file.text.error(f"{key} must be from 0 to 1e15", lines[bad.argmax()])
    amounts: list[float] = values.tolist()
    return amounts
