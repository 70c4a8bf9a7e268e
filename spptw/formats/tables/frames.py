"""Instances from pandas frames. pandas is not imported."""

from typing import Any

import numpy as np

from spptw.errors import InstanceError, ItemError, shown
from spptw.formats.tables.table import Table
from spptw.formats.tables.tables import from_tables
from spptw.model.ids import NodeId
from spptw.model.instance import Instance, described

_PLAIN = (np.dtype(np.int64), np.dtype(np.float64))


class Frame(Table):
    indexed = True

    def __init__(self, kind: str, frame: Any) -> None:
        if not hasattr(frame, "iloc") or not hasattr(frame, "columns"):
            raise InstanceError(f"{kind}s must be a pandas DataFrame, not {type(frame).__name__}")
        self.index = frame.index
        parts = [(title, frame.iloc[:, at]) for at, title in enumerate(frame.columns)]
        if kind == "arc" and frame.index.nlevels > 1:  # such as (tail, head)
            levels = map(frame.index.get_level_values, range(frame.index.nlevels))
            parts += [(level.name, level) for level in levels if level.name not in frame]
        name = frame.index.name
        parts.append((None if name in frame else name, frame.index))
        titles = ["" if title is None else str(title).strip() for title, _ in parts]
        columns = [
            column.to_numpy() if kind == "arc" and column.dtype in _PLAIN else _cells(column)
            for _, column in parts
        ]
        super().__init__(kind, titles, columns)

    def drop(self, row: int, what: str) -> None:
        super().drop(row, what)
        self.index = self.index.delete(row)

    def fault(self, row: int, cause: str) -> InstanceError:
        return InstanceError(f"row {shown(self.index.tolist()[row])} of the {self.kind}s: {cause}")

    def place(self, error: ItemError) -> list[str]:
        label = self.index.tolist()[error.index]
        return [f"row {shown(label)} of the {self.kind}s", *super().place(error)]


def _cells(column: Any) -> list[Any]:
    """With `None` for what is missing."""
    spans = getattr(column.dtype, "str", "").startswith("<m8")  # pandas' are slow to list
    cells: list[Any] = (column.to_numpy().astype("m8[us]") if spans else column).tolist()
    if getattr(column, "nlevels", 1) == 1 and column.hasnans:
        return [None if gone else cell for cell, gone in zip(cells, column.isna(), strict=True)]
    return cells


def from_frames(
    arcs: Any,
    nodes: Any,
    source: NodeId,
    target: NodeId,
    *,
    name: str = "",
    elementary: bool = False,
) -> Instance:
    """An instance from two pandas frames, whose columns are those of the CSV files.

    Parameters
    ----------
    arcs
        Columns tail, head, cost and duration, or other usual names for them. A cost of infinity
        forbids its arc. A column NAME_use has the uses of the resource NAME.
    nodes
        Columns earliest and latest, and the ids in a column or else in the index. A missing
        time means none. A column service has service times, a column NAME_limit a
        resource's limits, and a column ng the list of ids that each node keeps in memory.
    source, target
        Node ids.
    name
        The instance's name.
    elementary
        Let no route visit a node twice.
    """
    of_arcs, of_nodes = Frame("arc", arcs), Frame("node", nodes)
    instance = from_tables(of_arcs, of_nodes, source, target, name=name, elementary=elementary)
    return described(instance, [], _arc_index=of_arcs.index)
