"""Whether a problem is given as a planner's tables."""

import os
import re
from collections.abc import Mapping
from typing import Any

from spptw.errors import InstanceError
from spptw.formats.planning.lists import GLOBE, PLANE, STOP_FIELDS, VEHICLE_FIELDS
from spptw.formats.routing import schneider
from spptw.formats.routing.solomon import is_solomon
from spptw.formats.routing.vrplib_file import SIGN
from spptw.formats.tables.sheets import find_header
from spptw.formats.tables.titles import candidates
from spptw.formats.text.files import Text, read_text


def is_table(vehicles: Any) -> bool:
    """Whether this is a sheet or a frame, and not a number."""
    is_path = isinstance(vehicles, str | os.PathLike) and not str(vehicles).strip().isdecimal()
    return is_path or hasattr(vehicles, "columns")


def stops_in(problem: Any, vehicles: Any, data: Mapping[str, Any]) -> Any:
    """The problem if it is a frame of stops or the text of such a sheet, and else `None`."""
    is_text = isinstance(problem, Text)
    if _is_routing_file(problem) if is_text else not hasattr(problem, "columns"):
        if vehicles is not None:
            raise InstanceError("a table of vehicles goes only with a sheet or a frame of stops")
        return None
    if vehicles is not None or data.get("distance") is not None:
        return problem
    if is_text:
        has_data = any(value is not None for value in data.values())
        return problem if _is_sheet(problem, has_data) else None
    return problem if data.get("ids") is None and _is_frame(problem) else None


def are_swapped(stops: Any, vehicles: Any, encoding: str | None) -> bool:
    """Whether the titles of each table are rather those of the other."""
    if isinstance(vehicles, str | os.PathLike):
        vehicles = read_text(vehicles, encoding)

    def count(table: Any, fields: tuple[str, ...]) -> int:
        if isinstance(table, Text):
            header = find_header(table, fields, least=1)
            titles = header.titles if header else []
        else:
            titles = list(map(str, table.columns))
        return sum(bool(candidates(titles, field)) for field in fields)

    def leaning(table: Any) -> int:
        return count(table, STOP_FIELDS) - count(table, (*VEHICLE_FIELDS, "capacity"))

    return leaning(stops) <= 0 < leaning(vehicles) or leaning(stops) < 0 <= leaning(vehicles)


def _is_routing_file(text: Text) -> bool:
    """By VRPLIB's keys, or by the lines that head Solomon's fleet."""
    head = text.content[:100_000]
    return bool(SIGN.search(head) or re.search(r"(?m)^NUMBER +CAPACITY *$", head))


def _has_coordinates(fields: list[str]) -> bool:
    return any({*pair} <= {*fields} for pair in (PLANE, GLOBE))


def _is_frame(frame: Any) -> bool:
    """A matrix may have nodes that are called x and y."""
    titles = list(map(str, frame.columns))
    fields = [field for field in STOP_FIELDS if candidates(titles, field)]
    return _has_coordinates(fields) and {*map(str, frame.index)} != {*titles}


def _is_sheet(text: Text, has_data: bool) -> bool:
    """Solomon's files have such a table too, of plain numbers and perhaps with a fleet above."""
    header = find_header(text, STOP_FIELDS, least=3)
    if not header or header.separator == " " or not _has_coordinates(header.fields):
        return False
    lines = text.content.split("\n", header.line + 5)
    above, below = lines[: header.line - 1], lines[header.line : header.line + 5]
    if "capacity" in " ".join(above).lower() or schneider.SIGN.search(text.content, 0, 100_000):
        return False
    if has_data or not any(
        re.search(r"\d", row) and not re.search(r"[A-Za-z:]", row) for row in below
    ):
        return True
    try:
        return not is_solomon(text)
    except InstanceError:  # it lacks one of Solomon's columns
        return True
