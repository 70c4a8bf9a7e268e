"""Solomon's text format, which Gehring and Homberger also use.

The `vrplib` package reads "35.00" in such a file as -1, so the format is read here.
"""

import re

import numpy as np

from spptw.errors import shown
from spptw.formats.routing.sites import (
    SEVERAL_WINDOWS,
    check_count,
    depot_first,
    fleet_size,
    site_table,
)
from spptw.formats.tables.titles import candidates, is_total, is_units, split_title, time_unit
from spptw.formats.tables.unused import screen
from spptw.formats.text.files import Text
from spptw.formats.text.numerals import is_limit, is_number, limits, split_fields
from spptw.kernels.arrays import Floats
from spptw.model.clock import KINDS
from spptw.model.routing import ROUNDINGS, Vrptw, euclidean

_TITLES = {
    "number": r"(?:cust(?:omer)?|node)[\s._-]*(?:no|nr|number|id)?|id|no",
    "x": r"x[\s._-]*co+rd[a-z]*|x",
    "y": r"y[\s._-]*co+rd[a-z]*|y",
    "demand": r"demand",
    "earliest": r"ready[\s_-]*time|ready|earliest",
    "latest": r"due[\s_-]*(?:date|time)|due|latest",
    "service": r"service[\s_-]*time|service",
}
_SHOWN = ("CUST NO.", "XCOORD.", "YCOORD.", "DEMAND", "READY TIME", "DUE DATE", "SERVICE TIME")
_TITLE = re.compile(
    "|".join(rf"(?P<{name}>(?:{title})\b\.?)" for name, title in _TITLES.items()) + r"|\S+", re.I
)


def _titles(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return [match[0] for match in _TITLE.finditer(line.replace('"', " "))]
    return split_fields(line, separator)


def _names(titles: list[str]) -> list[str | None]:
    """The column that each title of a header stands for; None for one that is not ours."""
    matches = [_TITLE.fullmatch(split_title(title)[0]) for title in titles]
    names = [match.lastgroup if match else None for match in matches]
    for name, field in (("number", "id"), ("earliest", ""), ("latest", ""), ("service", "")):
        if name not in names and len(found := candidates(titles, field or name)) == 1:
            names[found[0]] = names[found[0]] or name
    return names


def _find_table(
    text: Text, lines: list[tuple[int, str]]
) -> tuple[list[str], str | None, list[tuple[int, str]]] | None:
    """The columns' titles, their separator and the rows."""
    for at, (number, line) in enumerate(lines[:100]):
        line = line[:2000]
        for separator in (";", ",", "\t", None):
            names = _names(titles := _titles(line, separator))
            if len(set(names) - {None}) >= 5 and (separator != "\t" or "service" in names):
                if separator == "\t" and None in names and len(_titles(line, None)) == 7:
                    continue  # tabs stand for all spaces, those within titles too
                for name, title in zip(_TITLES, _SHOWN, strict=True):
                    if names.count(name) > 1 and name in ("earliest", "latest"):
                        raise text.error(f"the header has {title} twice; {SEVERAL_WINDOWS}", number)
                    if names.count(name) != 1 and name != "demand":
                        raise text.error(f"the header needs one column {title}", number)
                return titles, separator, lines[at + 1 :]
            fields = split_fields(line, separator)
            if len(fields) == len(_TITLES) and all(map(is_number, fields)):
                return list(_SHOWN), separator, lines[at:]
    return None


def is_solomon(text: Text) -> bool:
    return _find_table(text, Text(text.path, text.content[:200_000]).lines()) is not None


def _of_vehicles(text: Text, above: list[tuple[int, str]], title: str) -> float | None:
    """The number under a title such as CAPACITY, or after it on its line."""
    for at, (number, line) in enumerate(above):
        words = re.findall(r"[^\s;:=\"]+", re.sub(r",(?!\d)|(?<!\d),", " ", line.upper()))
        if title not in words:
            continue
        cells = words[words.index(title) + 1 :][:1]
        if not (cells and is_limit(cells[0])) and at + 1 < len(above):
            number, below = above[at + 1]
            titles = [word for word in words if word in ("NUMBER", "VEHICLES", "CAPACITY")]
            separator = next((mark for mark in ";," if mark in line), None)
            cells = [cell for cell in split_fields(below, separator) if cell]
            cells = cells[titles.index(title) :][:1] if len(cells) == len(titles) else []
        if cells and is_limit(cells[0]):
            return float(limits(text, cells, [number], title.lower(), ";" in line)[0])
    return None


def _without_other_rows(
    text: Text, titles: list[str], rows: list[tuple[int, list[str]]]
) -> list[str]:
    """Take out a row of units, of totals, and one that only closes the table. Say which."""
    notes = []
    stated = [split_title(title)[1] for title in titles]
    if rows and is_units(rows[0][1]):
        line, cells = rows.pop(0)
        stated = cells if len(cells) == len(titles) else stated
        notes.append(f"The row of units on line {line} is not read as a customer.")
    timed = zip(_names(titles), stated, strict=True)
    if len(units := {time_unit(u) or u for name, u in timed if name in KINDS} - {""}) > 1:
        raise text.error(
            f"times are in {' and '.join(sorted(units))}; give all in the unit of the distances"
        )
    while rows and is_total(rows[-1][1][:1]):
        notes.append(f"The row of totals on line {rows.pop()[0]} is not read as a customer.")
    if len(rows) > 2:
        place = _names(titles).index("number")
        first, last = (
            [cell for at, cell in enumerate(row) if at != place] for _, row in (rows[0], rows[-1])
        )
        zeros = all(re.fullmatch("0*(?:[.,]0*)?", cell) for cell in last)
        if (zeros and re.match("999|-1", "".join(rows[-1][1][place:]))) or first == last:
            notes.append(f"The closing row on line {rows.pop()[0]} is not read as a customer.")
    return notes


def _depot(text: Text, table: dict[str, Floats], line: int) -> int:
    """The node with the lowest number, unless that has a demand and just one other has none."""
    lowest = table["number"][0]
    demand = table.get("demand", np.zeros(1))
    if lowest == 0 or demand[0] <= 0:
        return 0
    if (demand == 0).sum() != 1:
        raise text.error(
            f"the depot is missing: the first node, {shown(lowest)}, has a demand", line
        )
    return int((demand == 0).argmax())


def parse_solomon(text: Text, rounding: str | None) -> Vrptw:
    everything = text.lines()
    found = _find_table(text, everything)
    assert found is not None
    titles, separator, listed = found
    names = _names(titles)
    needed = max(at for at, name in enumerate(names) if name) + 1
    rows = [
        (number, split_fields(line, separator if separator and separator in line else None))
        for number, line in listed
        if line.upper() != "EOF"
    ]
    notes = _without_other_rows(text, titles, rows)
    check_count(text, len(rows), rows[-1][0] if rows else text.content.count("\n") + 1)
    lines = [number for number, _ in rows]
    for line, fields in rows:
        if len(fields) < needed or any(fields[len(names) :]):
            cause = f"the row has {len(fields)} values where {len(names)} belong"
            if line == lines[-1] and len(fields) < needed:
                cause += ": the file is cut off"
            elif len(fields) > len(names) and (len(fields) - len(names)) % 2 == 0:
                cause += f"; {SEVERAL_WINDOWS}"
            raise text.error(cause, line)
    cells = [["".join(fields[at : at + 1]) for _, fields in rows] for at in range(len(names))]
    columns = {name: column for name, column in zip(names, cells, strict=True) if name}
    unused = {
        t: column for t, name, column in zip(titles, names, cells, strict=True) if t and not name
    }
    with text.naming():
        notes += screen("node", "column", unused, unused.__getitem__, routing=True)
    table = site_table(text, lines, columns, notes, separator == ";", gaps=True)
    if len(gaps := np.flatnonzero(np.diff(table["number"]) > 1)):
        notes.append(f"The numbers have gaps: there is no node {table['number'][gaps[0]] + 1:.0f}.")
    depot = _depot(text, table, lines[0])
    table = {name: values[depot_first(len(rows), depot)] for name, values in table.items()}
    if depot:
        notes.append(f"The depot is node {table['number'][0]:.0f}, which alone has no demand.")

    title = everything[0][1].strip(' \t,;"')
    titled = re.fullmatch(r"[^\s,;]{1,40}", title) and title.upper() != "VEHICLE"
    above = [line for line in everything if line[0] < lines[0]]
    points = np.column_stack([table["x"], table["y"]])
    return Vrptw(
        name=title if titled else text.stem,
        distance=euclidean(points, rounding or "truncate"),
        earliest=table["earliest"],
        latest=table["latest"],
        service=table["service"],
        rule=ROUNDINGS[rounding or "truncate"],
        demand=table.get("demand"),
        capacity=_of_vehicles(text, above, "CAPACITY"),
        vehicles=fleet_size(
            _of_vehicles(text, above, "NUMBER") or _of_vehicles(text, above, "VEHICLES")
        ),
        points=points,
        numbers=tuple(map(int, table["number"])),
        remarks=tuple(notes),
    )
