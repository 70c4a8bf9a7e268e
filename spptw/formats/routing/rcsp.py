"""The resource constrained shortest path files of Beasley and Christofides, from OR-Library.

A file has the counts of nodes, arcs and resources; the lower limits; the upper limits; each node's
uses; and each arc's tail, head, cost and uses. A route runs from the first node to the last.
"""

import numpy as np

from spptw.errors import shown
from spptw.formats.routing.numeric import numeric_rows
from spptw.formats.tables.resources import LIMIT, USE
from spptw.formats.tables.table import Table
from spptw.formats.tables.tables import from_tables
from spptw.formats.tables.unused import AT_LEAST
from spptw.formats.text.files import Text
from spptw.formats.text.numerals import flattened, numbers
from spptw.graph.units import add
from spptw.model.instance import Instance, described


def parse_rcsp(text: Text, elementary: bool) -> Instance:
    (_, counts), *rows = numeric_rows(text)
    nodes, arcs, kinds = map(int, counts)
    cells, lines = flattened(rows)
    first_arc = (2 + nodes) * kinds
    if len(cells) != (needed := first_arc + arcs * (3 + kinds)):
        raise text.error(
            f"a file of Beasley and Christofides with {nodes} nodes, {arcs} arcs and {kinds} "
            f"resources has {needed} numbers after its first line, not {len(cells)}",
            lines[-1],
        )
    values = numbers(text, cells, lines, "value")
    of_limits, of_arcs = values[:first_arc].reshape(-1, kinds), values[first_arc:]
    lower, upper, at_nodes = of_limits[0], of_limits[1], of_limits[2:]
    if (lower > 0).any():
        cause = f"the lower limit {shown(lower.max())} cannot be honoured here"
        raise text.error(f"{cause}; make it 0, and {AT_LEAST}", lines[lower.argmax()])
    if (of_limits[1:] < 0).any():
        raise text.error("a limit or a use is negative", lines[kinds + of_limits[1:].argmin()])

    tail, head, cost, *uses = of_arcs.reshape(arcs, 3 + kinds).T
    arc_table, node_table = Table("arc"), Table("node")
    for field, column in (("tail", tail), ("head", head), ("cost", cost)):
        arc_table.give(field, column)
    node_table.give("id", list(range(1, nodes + 1)))
    node_table.absent |= {"earliest", "latest"}
    # A visit counts on the arc that enters the node, and one to the first node on leaving it.
    visited = at_nodes[head.clip(1, nodes).astype(int) - 1] * (head != 1)[:, None]
    for at, use in enumerate(uses):
        visits = add(visited[:, at], at_nodes[0, at] * (tail == 1))
        arc_table.give(f"r{at + 1}{USE}", np.where(use < 0, use, add(use, visits)))
        node_table.give(f"r{at + 1}{LIMIT}", np.full(nodes, upper[at]))
    with text.naming(lambda error: lines[first_arc + error.index * (3 + kinds)]):
        instance = from_tables(
            arc_table, node_table, 1, nodes, name=text.stem, elementary=elementary
        )
    return described(instance, ["The route runs from the first node to the last."])
