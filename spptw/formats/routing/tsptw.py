"""TSPTW files, as in the collection of López-Ibáñez and Blum.

A file has the number of nodes, a full matrix of times that include service, and a window for each
node. The depot comes first.
"""

import numpy as np

from spptw.formats.routing.numeric import numeric_rows
from spptw.formats.routing.sites import check_count, matrix_cells, site_table
from spptw.formats.text.files import Text
from spptw.formats.text.numerals import flattened
from spptw.model.routing import Vrptw


def parse_tsptw(text: Text) -> Vrptw:
    (first, (count,)), *rows = numeric_rows(text)
    if not count.isdecimal() or len(count) > 9:
        raise text.error("a TSPTW file begins with its number of nodes", first)
    check_count(text, size := int(count), first)
    cells, lines = flattened(rows)
    if len(cells) != size * (size + 2):
        cause = f"a TSPTW file of {size} nodes has {size * size} times and {size} windows"
        raise text.error(
            f"{cause}, which is {size * (size + 2)} numbers, not {len(cells)}", lines[-1]
        )
    end = size * size
    matrix = matrix_cells(text, cells[:end], lines, "time")
    columns = {"earliest": cells[end::2], "latest": cells[end + 1 :: 2]}
    notes: list[str] = []
    windows = site_table(text, lines[end::2], columns | {"number": [*map(str, range(size))]}, notes)
    return Vrptw(
        name=text.stem,
        distance=matrix.reshape(size, size),
        earliest=windows["earliest"],
        latest=windows["latest"],
        service=np.zeros(size),
        rule="the TSPTW file's own matrix, which includes any service times",
        numbers=tuple(range(size)),
        remarks=tuple(notes),
        vehicles=1,
    )
