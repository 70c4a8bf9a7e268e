"""A VRPLIB file's settings and sections, and those of them that every problem has.

The `vrplib` package ignores node numbers and SCALE, and names no line in its errors, so the
format is read here. The tests compare with the package on the files that it reads rightly.
"""

import re

import numpy as np

from spptw.errors import shown
from spptw.formats.routing.numeric import plain
from spptw.formats.routing.sites import (
    LARGEST,
    SEVERAL_WINDOWS,
    check_count,
    fleet_size,
    matrix_cells,
    site_table,
)
from spptw.formats.routing.vrplib_keys import (
    AS_A_WHOLE,
    BY_TYPE,
    FLEET,
    LENGTHS,
    screen_keys,
)
from spptw.formats.tables.unused import not_used
from spptw.formats.text.files import Text
from spptw.formats.text.numerals import (
    flattened,
    is_number,
    limits,
    numbers,
    split_fields,
)
from spptw.kernels.arrays import Floats

SIGN = re.compile(r"^[ \t\"]*(?:\w+_SECTION\b|DIMENSION[ \t]*:)", re.I | re.M)
# What a visit adds to the cost of a route: SPPRCLIB's weight, less Roberti's profit.
WEIGHTS = {"NODE_WEIGHT_SECTION": ("weight", 1), "PROFIT_SECTION": ("profit", -1)}
PRICING_SIGN = re.compile(rf'^[ \t"]*(?:{"|".join(WEIGHTS)})', re.I | re.M)

_SECTION = re.compile(rf'"?(\w+_SECTION|{"|".join(BY_TYPE)})[\s:;,"]*', re.I)
_SETTING = re.compile(r'"?([A-Za-z_][\w-]*(?:(?: [\w-]+){1,3}(?=\s*[:=]))?)(?:\s*[:=]|\s|;|,)(.*)')


class VrplibFile:
    """A file's settings and sections, each with its line. A `variant` may have more of them."""

    def __init__(self, text: Text, variant: bool = False) -> None:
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
            if line.strip(' ;,"').upper() == "EOF":
                self.ended = True
                break
            if section := _SECTION.fullmatch(line):
                rows = self.sections[self._note(section[1], number)] = []
            elif (setting := _SETTING.fullmatch(line)) and (rows is None or ":" in line):
                key, value = re.sub("[ -]", "_", setting[1]), setting[2].strip(' \t\xa0:;,"')
                if key.upper().startswith("COMMENT"):
                    self.comments += " ".join(value.split()) + "\n"
                else:
                    self.settings[self._note(key, number)] = value
                    marked = re.match(r'"?[\w-]+\s*[:=]', line)
                    if not (key.isupper() or is_number(value) or marked):
                        self.titles.add(key.upper())
            elif rows is not None:
                self.semicolons |= ";" in line
                rows.append((number, split_fields(plain(line), ";" if ";" in line else None)))
        self.after_the_end = next((number for number, _ in lines), None)
        keys = {key: line for key, line in self.line.items() if key not in self.titles}
        self.notes = screen_keys(text, keys, self.settings, variant)
        self.is_pricing = any(section in self.sections for section in WEIGHTS)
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

    def number(self, key: str, default: float | None = None) -> float:
        if key not in self.settings:
            if default is None:
                raise self._missing(key)
            return default
        is_limit = key in ("CAPACITY", "VEHICLES_MAX_DURATION", *LENGTHS)
        read = limits if is_limit else numbers
        value = read(self.text, [self.settings[key]], [self.line[key]], key)[0]
        if not (0 <= value <= LARGEST or (is_limit and value == np.inf)):
            raise self.text.error(f"{key} must be from 0 to 1e15", self.line[key])
        return float(value)

    def rows(self, section: str) -> list[tuple[int, list[str]]]:
        if section not in self.sections:
            raise self._missing(section)
        return self.sections[section]

    def listing(self, section: str) -> list[tuple[int, list[str]]]:
        """The rows of a section in which commas may separate the cells."""
        rows = self.rows(section)
        return [(n, row[0].split(",") if len(row) == 1 else row) for n, row in rows]

    def table(self, section: str, *names: str) -> dict[str, Floats]:
        """A section with a row for each node, in the order of their numbers, and its `line`."""
        names = ("number", *names)
        rows = self.listing(section)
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
        columns["line"] = list(map(str, lines))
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

    @property
    def first_number(self) -> int:
        """Of the nodes, by the sections that have been read."""
        first = self.first_numbers
        return first.get("TIME_WINDOW_SECTION", next(iter(first.values()), 1))

    def depots(self, several: bool = False) -> list[int]:
        """Their positions."""
        if "DEPOT_SECTION" not in self.sections:
            return [0]
        listed = self.stream("DEPOT_SECTION", "depot")
        depots = (listed[listed != -1] - self.first_number).tolist()
        if len(depots) > 1 and not several:
            cause = f"DEPOT_SECTION names {len(depots)} depots, and several depots are not "
            raise self.text.error(
                f"{cause}supported here; {AS_A_WHOLE}", self.line["DEPOT_SECTION"]
            )
        if not depots or len(set(depots) & set(range(self.size))) < len(depots):
            cause = "nodes, each of them once" if several else "exactly one of the nodes"
            raise self.text.error(f"DEPOT_SECTION must name {cause}", self.line["DEPOT_SECTION"])
        return list(map(int, depots))

    def windows(self) -> dict[str, Floats]:
        """A file may have none, unless it says that it has, or may be cut off before them."""
        kind = self.settings.get("TYPE", "").upper()
        if (
            "TIME_WINDOW_SECTION" in self.sections
            or "TW" in kind
            or not (kind or self.ended or self.is_pricing)
        ):
            return self.table("TIME_WINDOW_SECTION", "earliest", "latest")
        return {"earliest": np.zeros(self.size), "latest": np.full(self.size, np.inf)}

    def service(self, several_depots: bool = False) -> Floats:
        service = np.full(self.size, self.number("SERVICE_TIME", 0.0))
        if "SERVICE_TIME_SECTION" in self.sections:
            return self.table("SERVICE_TIME_SECTION", "service")["service"]
        service[self.depots(several_depots)] = 0  # SERVICE_TIME is for the customers alone
        return service

    def vehicles(self) -> int | None:
        stated = [self.settings[key] for key in FLEET if is_number(self.settings.get(key, ""))]
        sizes = [size for value in stated if (size := fleet_size(float(value.replace(",", "."))))]
        return min(sizes, default=1 if "TSP" in self.settings.get("TYPE", "").upper() else None)

    def remarks(self) -> list[str]:
        """When all has been read."""
        notes = list(self.notes)
        if len(set(self.first_numbers.values())) > 1:
            notes.append(
                "Some sections number the nodes from 0 and others from 1; they are matched in "
                "order."
            )
        if self.after_the_end:
            notes.append(f"Not used: what follows EOF, from line {self.after_the_end}.")
        overruled = {
            "SERVICE_TIME": "SERVICE_TIME_SECTION" in self.sections,
            "EDGE_WEIGHT_SECTION": "NODE_COORD_SECTION" in self.first_numbers,
        }
        unused = [key for key, idle in overruled.items() if idle and key in self.line]
        return [*notes, *not_used("key", unused)]
