"""TSPTW files, as in the collection of López-Ibáñez and Blum.

A file has the number of nodes, a full matrix of times that include service, and a window for each
node. The depot comes first.
"""

import numpy as np

from spptw.formats.routing.numeric import numeric_rows
from spptw.formats.routing.sites import check_count, in_order, matrix_cells
from spptw.formats.text.files import Text
from spptw.formats.text.numerals import table_numbers
from spptw.model.routing import Vrptw


def parse_tsptw(text: Text) -> Vrptw:
    (first, (count,)), *rows = numeric_rows(text)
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
    matrix = matrix_cells(text, cells[:end], lambda at: (lines[at], "time"), False)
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
