"""A square matrix or a value for each node, in any of the shapes that Python gives them."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from spptw.errors import InstanceError, shown
from spptw.kernels.arrays import Ints
from spptw.model.columns import is_default, is_one, row_labels, scalar
from spptw.model.ids import NodeId


class Cells(NamedTuple):
    keys: Ints  # row * size + column, rising
    values: Any


def is_sparse(matrix: Any) -> bool:
    return hasattr(matrix, "tocoo")


def _entries(field: str, matrix: Any) -> list[tuple[Any, Any, Any]] | None:
    """The row, column and value of each cell, if the matrix lists them by their labels."""
    if not hasattr(matrix, "items") or hasattr(matrix, "columns") or is_sparse(matrix):
        return None
    items = list(matrix.items())
    if all(hasattr(row, "items") for _, row in items):
        return [(tail, head, cell) for tail, row in items for head, cell in row.items()]
    if all(isinstance(pair, tuple) and len(pair) == 2 for pair, _ in items):
        return [(*pair, cell) for pair, cell in items]
    raise InstanceError(f"{field} must map each tail to a dict by head, or each pair to a value")


def mentioned(field: str, matrix: Any) -> list[Any]:
    """A dict's labels in order of mention, tails first. Any other matrix has none."""
    if not (entries := _entries(field, matrix)):
        return []
    tails = [key if hasattr(row, "items") else key[0] for key, row in matrix.items()]
    return list(dict.fromkeys(tails + [head for _, head, _ in entries]))


def default_ids(cost: Any, duration: Any) -> Iterable[NodeId]:
    """A frame's labels, or a dict's in order of mention. Keys such as 0 to n are sorted."""
    for field, matrix in (("cost", cost), ("duration", duration)):
        if hasattr(matrix, "columns"):
            return list(matrix.index)
        if ids := mentioned(field, matrix):
            counts = all(isinstance(node, Integral) and 0 <= int(node) <= len(ids) for node in ids)
            return sorted(ids) if counts else ids
    if is_sparse(cost):
        return range(cost.shape[0])
    return range(len(cost) if hasattr(cost, "__len__") else 0)


def _places(what: str, labels: Sequence[Any], nodes: list[NodeId]) -> list[int]:
    """Which node each label names. A CSV's header or JSON makes text of numbers, so 7 is "7"."""
    if is_default(labels) and len(labels) == len(nodes) and set(nodes) != set(labels):
        return list(range(len(nodes)))
    place: dict[Any, int] = {str(node): at for at, node in enumerate(nodes)}
    place |= {node: at for at, node in enumerate(nodes)}
    try:
        return [place[label if label in place else str(label)] for label in labels]
    except KeyError:
        label = next(label for label in labels if label not in place and str(label) not in place)
        raise InstanceError(f"{what} has the label {shown(label)}, which is no node") from None


def find_node(role: str, label: Any, nodes: list[NodeId]) -> NodeId:
    for node in (scalar(label), str(label)):
        if isinstance(node, Hashable) and node in nodes:
            return nodes[nodes.index(node)]
    raise InstanceError(f"{role} is the unknown node {shown(label)}")


def _order(what: str, labels: Sequence[Any], nodes: list[NodeId]) -> Any:
    """Where each node is among the labels."""
    places = _places(what, labels, nodes)
    if lacking := set(range(len(nodes))) - set(places):
        raise InstanceError(f"{what} has no label {shown(nodes[min(lacking)])}")
    if len(labels) != len(nodes):
        raise InstanceError(f"{what} has {len(labels)} labels for {len(nodes)} nodes")
    return np.argsort(places)


def listed_cells(field: str, given: Any, nodes: list[NodeId]) -> Cells:
    if not (size := len(nodes)):
        raise InstanceError(f"{field} must be a square matrix with at least one row")
    if (entries := _entries(field, given)) is not None:
        rows, columns = (_places(field, [e[at] for e in entries], nodes) for at in (0, 1))
        keys, first = np.unique(
            np.array(rows, int) * size + np.array(columns, int), return_index=True
        )
        if len(keys) < len(entries):
            raise InstanceError(f"{field} has a cell twice, under a number and under its text")
        return Cells(keys, [entries[at][2] for at in first.tolist()])
    if hasattr(given, "columns"):
        down = _order(f"the index of {field}", given.index, nodes)
        given = given.iloc[down, _order(f"the header of {field}", given.columns, nodes)]
    try:
        matrix = given if is_sparse(given) else np.asarray(given)
        matrix = np.asarray(given, object) if matrix.dtype.kind == "U" else matrix
    except ValueError:
        raise InstanceError(f"the rows of {field} differ in length") from None
    if matrix.shape != (size, size):
        raise InstanceError(
            f"{field} must be a square matrix of {size} nodes, not of shape {matrix.shape}"
        )
    if not is_sparse(given):
        matrix = np.where(given.mask, np.inf, matrix) if np.ma.is_masked(given) else matrix
        return Cells(np.arange(size * size), matrix.ravel())
    stored = given.tocsr(copy=True)
    stored.sum_duplicates()
    if getattr(given, "blocksize", (1, 1)) != (1, 1):  # its blocks are filled up with zeros
        stored.eliminate_zeros()
    return Cells(
        np.arange(size).repeat(np.diff(stored.indptr)) * size + stored.indices, stored.data
    )


def by_node(field: str, values: Any, nodes: list[NodeId], lacking: Any = None) -> list[Any] | None:
    """The values in the nodes' order, or None if there is one for all.

    `lacking` stands in for the nodes that a dict or a Series leaves out.
    """
    if is_one(values):
        return None
    labels = list(values) if isinstance(values, Mapping) else row_labels(values)
    listed = list(values.values() if isinstance(values, Mapping) else values)
    if labels is not None and not (is_default(labels) and len(listed) != len(nodes)):
        found = dict(zip(_places(field, labels, nodes), listed, strict=True))
        if len(found) < len(listed):
            raise InstanceError(f"{field} has a label twice")
        return [found.get(at, lacking) for at in range(len(nodes))]
    if len(listed) != len(nodes):
        raise InstanceError(
            f"{field} has length {len(listed)} but the matrices have {len(nodes)} rows"
        )
    return listed
