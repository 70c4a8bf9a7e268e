"""Files that are numbers alone, and how to tell their formats apart."""

import re
from itertools import dropwhile, takewhile

from spptw.formats.text.files import Text
from spptw.formats.text.numerals import is_limit

RCSP = "Beasley and Christofides"
GOLDEN = "Golden and Taillard's mixed fleets"
CORDEAU = "Cordeau's depots"
LI_LIM = "Li and Lim's pickup and delivery"
ROPKE_CORDEAU = "Ropke and Cordeau's pickup and delivery"


def plain(line: str) -> str:
    """Without the quotes and the empty last cells that a spreadsheet adds."""
    return line.replace('"', "").replace(", ", " ").rstrip(" \t\xa0;,")


def numeric_rows(text: Text) -> list[tuple[int, list[str]]]:
    """Without comments, or a title above the numbers."""
    lines = [(n, plain(line.partition("#")[0]).lstrip(" \t;,")) for n, line in text.lines()]
    lines = [(number, line) for number, line in lines if line and line != "EOF"]
    lines = list(dropwhile(lambda entry: not entry[1][0].isdecimal(), lines))
    commas = not any(re.search(r"[\s;]", line) for _, line in lines[:3])
    return [(number, re.split("," if commas else r"[\s;]+", line)) for number, line in lines]


def _is_rcsp(rows: list[list[str]]) -> bool:
    """Its limits have a line each, or else the count of its numbers must fit."""
    if len(rows[0]) != 3 or not all(c.isdecimal() and len(c) < 10 for c in rows[0]):
        return False
    nodes, arcs, kinds = map(int, rows[0])
    fits = sum(map(len, rows[1:])) == (2 + nodes) * kinds + arcs * (3 + kinds)
    return nodes * kinds > 0 and (fits or len(rows[1]) == len(rows[2]) == kinds)


def _are_numbered(rows: list[list[str]]) -> bool:
    """By the first few, so that a later fault is named by the right format's reader."""
    numbers = [row[0] for row in rows[:3]]
    return any(numbers == [str(at + first) for at in range(len(numbers))] for first in (0, 1))


def _is_fleet_mix(rows: list[list[str]]) -> bool:
    """A count, numbered rows of x, y and demand, and then the kinds of vehicle."""
    sites = list(takewhile(lambda row: len(row) == 4, rows[1:]))
    after = rows[len(sites) + 1 :]
    is_matrix = rows[0] == ["4"] and len(sites) <= 4 and sum(map(len, after)) <= 8
    return len(rows[0]) == 1 and len(sites) > 1 and _are_numbered(sites) and not is_matrix


def numeric_format(text: Text) -> str | None:
    """Which of these formats a file is in, by the widths of its first rows of numbers."""
    rows = [row for _, row in numeric_rows(Text(text.path, text.content[:200_000]))]
    if len(rows) < 3 or not all(is_limit(cell) for row in rows[:3] for cell in row[:20]):
        return None
    widths = list(map(len, rows[:3]))
    if widths == [3, 9, 9] and (_are_numbered(rows[1:]) or not _is_rcsp(rows)):
        return LI_LIM
    if _is_rcsp(rows):
        return RCSP
    if widths[:2] == [5, 7]:
        return ROPKE_CORDEAU
    if widths[:2] == [4, 2]:
        return CORDEAU
    if _is_fleet_mix(rows):
        return GOLDEN
    # A Solomon table without a header may stand under one number too.
    solomon = (
        widths[1] == 7
        and rows[0] != ["7"]
        and [row[0] for row in rows[1:3]] in (["0", "1"], ["1", "2"])
    )
    return "TSPTW" if widths[0] == 1 and not solomon else None
