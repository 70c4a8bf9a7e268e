"""Instances from pandas frames. pandas is not imported."""

from contextlib import suppress
from typing import Any

from spptw.errors import InstanceError
from spptw.formats.tables.tables import Table, from_tables
from spptw.model.instance import Instance, NodeId, described


class _Frame(Table):
    def __init__(self, kind: str, frame: Any) -> None:
        if not hasattr(frame, "iloc") or not hasattr(frame, "columns"):
            raise InstanceError(f"{kind}s must be a pandas DataFrame, not {type(frame).__name__}")
        self.index, self._from_text = frame.index, False
        parts = [(title, frame.iloc[:, at]) for at, title in enumerate(frame.columns)]
        levels = range(frame.index.nlevels if kind == "arc" else 0)  # such as (tail, head)
        for level in map(frame.index.get_level_values, levels):
            parts += [(level.name, level)] * (frame.index.nlevels > 1 and level.name not in frame)
        name = frame.index.name
        parts.append((None if name in frame else name, frame.index))
        titles = ["" if title is None else str(title).strip() for title, _ in parts]
        super().__init__(kind, titles, [_cells(column) for _, column in parts], indexed=True)

    def drop(self, row: int, what: str) -> None:
        super().drop(row, what)
        self.index, self._from_text = self.index.delete(row), self._from_text or row == 0

    def values(self) -> dict[str, Any]:
        table = super().values()
        # A row of units has made pandas read the numbers under it as text.
        for field in {*table} - {"id", "tail", "head", "ng"} if self._from_text else ():
            table[field] = list(map(_number, table[field]))
        return table


def _cells(column: Any) -> list[Any]:
    """With `None` for what is missing."""
    cells: list[Any] = column.tolist()
    if getattr(column, "nlevels", 1) == 1 and column.hasnans:
        return [None if gone else cell for cell, gone in zip(cells, column.isna(), strict=True)]
    return cells


def _number(cell: Any) -> Any:
    with suppress(ValueError):
        return float(cell) if isinstance(cell, str) else cell
    return cell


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
        Columns tail, head, cost and duration, or other usual names for them. A column NAME_use
        has the uses of the resource NAME.
    nodes
        Columns earliest and latest, and the ids in a column or else in the index. A missing
        `latest` means no deadline. A column service has service times, a column NAME_limit a
        resource's limits, and a column ng the list of ids that each node keeps in memory.
    source, target
        Node ids.
    name
        The instance's name.
    elementary
        Let no route visit a node twice.
    """
    of_arcs, of_nodes = _Frame("arc", arcs), _Frame("node", nodes)
    instance = from_tables(of_arcs, of_nodes, source, target, name=name, elementary=elementary)
    return described(instance, [], _arc_index=of_arcs.index)
