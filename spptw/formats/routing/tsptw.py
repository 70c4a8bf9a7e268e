"""Routing files that are numbers alone: a TSPTW matrix, and two formats that are only recognised.

A TSPTW file, as in the collection of López-Ibáñez and Blum, has the number of nodes, a full
matrix of times that include service, and a window for each node. The depot comes first.
"""

import re
from itertools import dropwhile

import numpy as np

from spptw.formats.routing.sites import LARGEST, check_count, in_order
from spptw.formats.text.files import Text
from spptw.formats.text.numerals import is_number, numbers, table_numbers
from spptw.routing.vrptw import Vrptw


def _rows(text: Text) -> list[tuple[int, list[str]]]:
    """Without comments, or a title above the numbers."""
    lines = [(number, line.partition("#")[0].strip(" \t;,")) for number, line in text.lines()]
    lines = [(number, line) for number, line in lines if line and line != "EOF"]
    lines = list(dropwhile(lambda entry: not entry[1][0].isdecimal(), lines))
    commas = not any(re.search(r"[\s;]", line) for _, line in lines[:3])
    return [(number, re.split("," if commas else r"[\s;]+", line)) for number, line in lines]


def numeric_format(text: Text) -> str | None:
    """Which of these formats a file is in, by the widths of its first rows of numbers."""
    rows = [row for _, row in _rows(Text(text.path, text.content[:200_000]))][:4]
    if len(rows) < 3 or not all(is_number(cell) for row in rows[:3] for cell in row[:20]):
        return None
    widths = list(map(len, rows))
    if widths[:3] == [3, 9, 9]:
        return "Li and Lim"
    if widths[:2] in ([4, 2], [5, 7]):  # the second is for dial-a-ride
        return "Cordeau"
    # A Solomon table without a header may stand under one number too.
    solomon = (
        widths[1] == 7
        and rows[0] != ["7"]
        and [row[0] for row in rows[1:3]] in (["0", "1"], ["1", "2"])
    )
    return "TSPTW" if widths[0] == 1 and not solomon else None


def parse_tsptw(text: Text) -> Vrptw:
    (first, (count,)), *rows = _rows(text)
    if not count.isdecimal() or len(count) > 9:
        raise text.error("a TSPTW file begins with its number of nodes", first)
    check_count(text, size := int(count), first)
    cells = [cell for _, row in rows for cell in row]
    lines = np.repeat([number for number, _ in rows], [len(row) for _, row in rows])
    if len(cells) != size * (size + 2):
        cause = f"a TSPTW file of {size} nodes has {size * size} times and {size} windows"
        raise text.error(
            f"{cause}, which is {size * (size + 2)} numbers, not {len(cells)}", lines[-1]
        )
    end = size * size
    matrix = numbers(text, cells[:end], lambda at: (lines[at], "time"), False)
    if (bad := (matrix < 0) | (matrix > LARGEST)).any():
        raise text.error(f"time {cells[bad.argmax()]} is not from 0 to 1e15", lines[bad.argmax()])
    columns = {"earliest": cells[end::2], "latest": cells[end + 1 :: 2]}
    windows = table_numbers(text, lines[end::2].tolist(), columns, False)
    windows = in_order(text, lines[end::2].tolist(), windows | {"number": np.arange(float(size))})
    return Vrptw(
        name=text.stem,
        distance=matrix.reshape(size, size),
        earliest=windows["earliest"],
        latest=windows["latest"],
        service=np.zeros(size),
        rule="the TSPTW file's own matrix, which includes any service times",
        numbers=tuple(range(size)),
        vehicles=1,
    )
