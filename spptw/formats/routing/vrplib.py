"""VRPLIB files, and the pricing problems of SPPRCLIB and Roberti, which are written alike.

The `vrplib` package ignores node numbers and SCALE, and names no line in its errors, so the
format is read here. The tests compare with the package on the files that it reads rightly.
"""

import re

import numpy as np

from spptw.errors import shown
from spptw.formats.routing.sites import (
    LARGEST,
    SEVERAL_WINDOWS,
    check_count,
    depot_first,
    fleet_size,
    matrix_cells,
    site_table,
)
from spptw.formats.routing.vrplib_keys import FLEET, LENGTHS, is_open, screen_keys
from spptw.formats.tables.unused import not_used
from spptw.formats.text.files import Text
from spptw.formats.text.numerals import (
    flattened,
    is_number,
    limits,
    numbers,
    split_fields,
)
from spptw.graph.units import add
from spptw.kernels.arrays import Floats
from spptw.model.routing import ROUNDINGS, Vrptw, euclidean

SIGN = re.compile(r"^[ \t\"]*(?:\w+_SECTION\b|DIMENSION[ \t]*:)", re.I | re.M)
# What a visit adds to the cost of a route: SPPRCLIB's weight, less Roberti's profit.
_WEIGHTS = {"NODE_WEIGHT_SECTION": ("weight", 1), "PROFIT_SECTION": ("profit", -1)}
PRICING_SIGN = re.compile(rf'^[ \t"]*(?:{"|".join(_WEIGHTS)})', re.I | re.M)

_SECTION = re.compile(r'"?(\w+_SECTION)[\s:;,"]*', re.I)
_SETTING = re.compile(r'"?([A-Za-z_][\w-]*(?:(?: [\w-]+){1,3}(?=\s*[:=]))?)(?:\s*[:=]|\s|;|,)(.*)')
_ROUNDED = {"FLOOR_2D": "down", "CEIL_2D": "up", "EUC_2D": "nearest", "EXACT_2D": "nearest"}
# The cells of a symmetric matrix that each format lists, row by row.
_TRIANGLES = {
    "LOWER_ROW": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_ROW": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
}
# One triangle by columns is the other by rows.
_TRIANGLES |= {
    f"{one}{diagonal}_COL": _TRIANGLES[f"{other}{diagonal}_ROW"]
    for one, other in (("LOWER", "UPPER"), ("UPPER", "LOWER"))
    for diagonal in ("", "_DIAG")
}


class _File:
    """A file's settings and sections, each with its line."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self.semicolons = False
        self.ended = False
        self.first_numbers: dict[str, int] = {}  # by section
        self.titles: set[str] = set()  # lines that look like settings, and may be prose
        self.settings: dict[str, str] = {}
        self.sections: dict[str, list[tuple[int, list[str]]]] = {}
        self.line: dict[str, int] = {}
        self.comments = ""
        rows = None
        lines = iter(text.lines())
        for number, line in lines:
            if line.startswith("#"):
                continue
            if line.strip(';,"').upper() == "EOF":
                self.ended = True
                break
            if section := _SECTION.fullmatch(line):
                rows = self.sections[self._note(section[1], number)] = []
            elif (setting := _SETTING.fullmatch(line)) and (rows is None or ":" in line):
                key, value = re.sub("[ -]", "_", setting[1]), setting[2].strip(' \t:;,"')
                if key.upper().startswith("COMMENT"):
                    self.comments += " ".join(value.split()) + "\n"
                else:
                    self.settings[self._note(key, number)] = value
                    marked = re.match(r'"?[\w-]+\s*[:=]', line)
                    if not (key.isupper() or is_number(value) or marked):
                        self.titles.add(key.upper())
            elif rows is not None:
                self.semicolons |= ";" in line
                rows.append((number, split_fields(line.rstrip(";"), ";" if ";" in line else None)))
        self.after_the_end = next((number for number, _ in lines), None)
        keys = {key: line for key, line in self.line.items() if key not in self.titles}
        self.notes = screen_keys(text, keys, self.settings)
        self.is_pricing = any(section in self.sections for section in _WEIGHTS)
        size = self.number("DIMENSION")
        if not size.is_integer():
            raise text.error("DIMENSION must be a whole number", self.line["DIMENSION"])
        check_count(text, size, self.line["DIMENSION"])
        self.size = int(size)

    def _note(self, key: str, line: int) -> str:
        if self.line.setdefault(key.upper(), line) != line:
            raise self.text.error(f"{key} is given twice", line)
        return key.upper()

    def _missing(self, key: str) -> Exception:
        end = self.text.content.rstrip().count("\n") + 1
        return self.text.error(f"the file ends without {key}; it may be cut off", end)

    def number(self, key: str) -> float:
        if key not in self.settings:
            raise self._missing(key)
        is_limit = key in ("CAPACITY", *LENGTHS)
        read = limits if is_limit else numbers
        value = read(self.text, [self.settings[key]], [self.line[key]], key)[0]
        if not (0 <= value <= LARGEST or (is_limit and value == np.inf)):
            raise self.text.error(f"{key} must be from 0 to 1e15", self.line[key])
        return float(value)

    def rows(self, section: str) -> list[tuple[int, list[str]]]:
        if section not in self.sections:
            raise self._missing(section)
        return self.sections[section]

    def table(self, section: str, *names: str) -> dict[str, Floats]:
        """A section with a row for each node, in the order of their numbers."""
        names = ("number", *names)
        rows = [(n, row[0].split(",") if len(row) == 1 else row) for n, row in self.rows(section)]
        several = f"; {SEVERAL_WINDOWS}" if "latest" in names else ""
        for line, row in rows:
            if len(row) != len(names):
                cause = f"a row of {section} needs {len(names)} values, not {len(row)}"
                if len(row) > 4:
                    cause += several
                elif len(row) == 1 and row[0].isdecimal():
                    cause += f"; node {row[0][:20]} has no {' or '.join(names[1:])}"
                raise self.text.error(cause, line)
        if len(rows) != self.size:
            cause = f"{section} has {len(rows)} rows but DIMENSION is {self.size}"
            if len(rows) > self.size:
                cause += several
            raise self.text.error(cause, self.line[section])
        lines = [line for line, _ in rows]
        columns = {name: [row[at] for _, row in rows] for at, name in enumerate(names)}
        table = site_table(self.text, lines, columns, self.notes, self.semicolons)
        self.first_numbers[section] = int(table["number"][0])
        return table

    def stream(self, section: str, what: str) -> Floats:
        """A section's numbers, however they are broken into lines."""
        cells, lines = flattened(self.rows(section))
        if what == "distance":
            return matrix_cells(self.text, cells, lines, what, self.semicolons)
        values = numbers(self.text, cells, lines, what, self.semicolons)
        if (bad := np.abs(values) > LARGEST).any():
            cause = f"{what} {shown(values[bad.argmax()])} is larger than 1e15"
            raise self.text.error(cause, lines[bad.argmax()])
        return values


def _matrix(file: _File) -> Floats:
    values, size = file.stream("EDGE_WEIGHT_SECTION", "distance"), file.size
    layout = file.settings.get("EDGE_WEIGHT_FORMAT", "FULL_MATRIX").upper()
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        cause = f"EDGE_WEIGHT_FORMAT {shown(layout)} is not FULL_MATRIX, {', '.join(_TRIANGLES)}"
        raise file.text.error(cause, file.line["EDGE_WEIGHT_FORMAT"])
    needed = size * size if layout == "FULL_MATRIX" else size * (size - 1) // 2
    if "DIAG" in layout:
        needed += size
    if len(values) != needed:
        cause = f"a {layout} of {size} nodes has {needed} distances, not {len(values)}"
        raise file.text.error(cause, file.line["EDGE_WEIGHT_SECTION"])
    if layout == "FULL_MATRIX":
        return values.reshape(size, size)
    indices, offset = _TRIANGLES[layout]
    rows, columns = indices(size, offset)
    matrix = np.zeros((size, size))
    matrix[rows, columns] = matrix[columns, rows] = values
    return matrix


def _distances(file: _File, rounding: str | None) -> tuple[Floats, str, Floats | None]:
    """With the rule in words, and the points if they were used."""
    default = "EXPLICIT" if "EDGE_WEIGHT_SECTION" in file.sections else "EUC_2D"
    kind = file.settings.get("EDGE_WEIGHT_TYPE", default).upper()
    if kind == "EXPLICIT":
        return _matrix(file), "the file's own matrix, unrounded", None
    if kind not in _ROUNDED:
        cause = f"EDGE_WEIGHT_TYPE {shown(kind)} is not EXPLICIT, {', '.join(_ROUNDED)}"
        raise file.text.error(cause, file.line["EDGE_WEIGHT_TYPE"])
    table = file.table("NODE_COORD_SECTION", "x", "y")
    points = np.column_stack([table["x"], table["y"]])
    if rounding or (kind in ("EUC_2D", "EXACT_2D") and "SCALE" not in file.settings):
        usual = "truncate" if "TIME_WINDOW_SECTION" in file.sections else "nearest"
        # The CMT set has whole coordinates, but writes them with decimals.
        written = (cell for _, row in file.rows("NODE_COORD_SECTION") for cell in row[1:])
        is_cvrp = not rounding and kind == "EUC_2D" and usual == "nearest" and not file.is_pricing
        if is_cvrp and any(re.search(r"[.,]\d", cell) for cell in written):
            file.notes.append(
                "The coordinates have decimals, but distances are rounded to whole numbers. "
                "CVRPLIB publishes unrounded costs for such sets; for those, use --rounding exact "
                '(in Python, rounding="exact").'
            )
        rounding = rounding or (usual if kind == "EUC_2D" else "exact")
        return euclidean(points, rounding), ROUNDINGS[rounding], points
    # SCALE is the precision of the rounding. Results stay in the units of the file's numbers.
    scale = file.number("SCALE") if "SCALE" in file.settings else 1.0
    if not 1 <= scale <= 1e9:
        raise file.text.error("SCALE must be from 1 to 1e9", file.line["SCALE"])
    rule = f"Euclidean, in steps of {1 / scale:g}, rounding {_ROUNDED[kind]} (the file's {kind})"
    return euclidean(points, _ROUNDED[kind], scale), rule, points


def _depot(file: _File, first_number: int) -> int:
    if "DEPOT_SECTION" not in file.sections:
        return 0
    listed = file.stream("DEPOT_SECTION", "depot")
    depots = listed[listed != -1] - first_number
    if len(depots) != 1 or depots[0] not in range(file.size):
        cause = "DEPOT_SECTION must name exactly one of the nodes"
        if len(depots) > 1:
            cause = (
                f"DEPOT_SECTION names {len(depots)} depots, and several depots are not supported"
            )
        raise file.text.error(cause, file.line["DEPOT_SECTION"])
    return int(depots[0])


def _windows(file: _File) -> dict[str, Floats]:
    """A file may have none, unless it says that it has, or may have been cut off before them."""
    kind = file.settings.get("TYPE", "").upper()
    if (
        "TIME_WINDOW_SECTION" in file.sections
        or "TW" in kind
        or not (kind or file.ended or file.is_pricing)
    ):
        return file.table("TIME_WINDOW_SECTION", "earliest", "latest")
    return {"earliest": np.zeros(file.size), "latest": np.full(file.size, np.inf)}


def parse_vrplib(text: Text, rounding: str | None, capacity: bool) -> Vrptw:
    """Demands are read only with `capacity`, so that a fault in them stops nobody else."""
    file = _File(text)
    distance, rule, points = _distances(file, rounding)
    windows = _windows(file)
    demand = None
    if capacity and "DEMAND_SECTION" in file.sections:
        demand = file.table("DEMAND_SECTION", "demand")["demand"]
    service = np.full(
        file.size, file.number("SERVICE_TIME") if "SERVICE_TIME" in file.settings else 0.0
    )
    if by_node := "SERVICE_TIME_SECTION" in file.sections:
        service = file.table("SERVICE_TIME_SECTION", "service")["service"]
    elif "SERVICE_TIME" not in file.settings:
        rule += "; the file has no service times"
    first = file.first_numbers.get(
        "TIME_WINDOW_SECTION", next(iter(file.first_numbers.values()), 1)
    )
    order = depot_first(file.size, _depot(file, first))
    if not by_node:
        service[order[0]] = 0  # SERVICE_TIME is for the customers alone

    notes = file.notes
    if len(set(file.first_numbers.values())) > 1:
        notes.append(
            "Some sections number the nodes from 0 and others from 1; they are matched in order."
        )
    if file.after_the_end:
        notes.append(f"Not used: what follows EOF, from line {file.after_the_end}.")
    overruled = {
        "SERVICE_TIME": by_node,
        "EDGE_WEIGHT_SECTION": "NODE_COORD_SECTION" in file.first_numbers,
    }
    notes += not_used("key", [key for key, idle in overruled.items() if idle and key in file.line])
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
        remarks=tuple(notes),
        lengths=tuple(most for most in lengths if 0 < most[0] < np.inf)[:2],  # 0 is no limit
        open=is_open(file.settings),
        fleet=", ".join(f"{key} {file.settings[key]}" for key in FLEET if key in file.settings),
        vehicles=_vehicles(file),
        points=None if points is None else points[order],
        stated=_stated(file),
        weights=_weights(file)[order],
    )


def _stated(file: _File) -> tuple[float, int] | None:
    """From a comment such as CVRPLIB's "Min no of trucks: 3, Optimal value: 534"."""
    cost = re.search(r"(?i)(?:optimal|best) value\s*:\s*(\d+(?:\.\d+)?)", file.comments)
    fleet = re.search(r"(?i)no\.? of (?:trucks|vehicles)\s*:\s*(\d{1,9})", file.comments)
    return (float(cost[1]), int(fleet[1])) if cost and fleet else None


def _vehicles(file: _File) -> int | None:
    stated = [file.settings[key] for key in FLEET if is_number(file.settings.get(key, ""))]
    sizes = [size for value in stated if (size := fleet_size(float(value.replace(",", "."))))]
    return min(sizes, default=1 if "TSP" in file.settings.get("TYPE", "").upper() else None)


def _weights(file: _File) -> Floats:
    """What a visit to each site adds to a route's cost."""
    total = np.zeros(file.size)
    for section in _WEIGHTS.keys() & file.sections.keys():
        what, sign = _WEIGHTS[section]
        values = file.stream(section, what)
        if len(values) == 2 * file.size or what == "profit":
            values = file.table(section, what)[what]
        if len(values) != file.size:
            cause = f"{section} has {len(values)} {what}s but DIMENSION is {file.size}"
            raise file.text.error(cause, file.line[section])
        total = add(total, sign * values)
    return total
