"""An instance from nodes and arcs that refer to each other by id."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from spptw.errors import EndlessError, InstanceError, ItemError, RepeatedNodeError, shown
from spptw.formats.tables.unused import SECOND_WINDOW, warn
from spptw.graph.units import add, is_single
from spptw.kernels.arrays import Floats, Ints
from spptw.model.clock import KINDS, as_numbers, closed_too_early
from spptw.model.ids import NodeId, positions
from spptw.model.instance import Instance, described, with_forbidden

NODE_FIELDS = ("id", "earliest", "latest")
ARC_FIELDS = ("tail", "head", "cost", "duration")


def from_columns(
    columns: Mapping[str, Any],
    source: NodeId,
    target: NodeId,
    units: Mapping[str, str],
    notes: Sequence[str],
    **keywords: Any,
) -> Instance:
    """`columns` has each of `NODE_FIELDS` and `ARC_FIELDS`, and may have "service" and "ng".

    `units` has those that are stated for times. The `notes` are kept, and shown as one warning.
    """
    position = _positions(columns["id"])
    tail, head = (_ends(end, columns[end], position) for end in ("tail", "head"))
    ends = [
        _ends(end, [node], position)[0] for end, node in (("source", source), ("target", target))
    ]
    times, clock, on_times = as_numbers({f: columns[f] for f in KINDS if f in columns}, units)
    duration, windows = times["duration"], (times["earliest"], times["latest"])
    if "service" in times and times["service"].any():
        duration = _with_service(duration, times["service"], tail, list(position))
        on_times.append(
            "A node's service time starts within its window, and is added to the arcs from it."
        )
    ng = _memories(columns["ng"], position) if "ng" in columns else None
    try:
        instance = with_forbidden(
            tail, head, columns["cost"], duration, *windows, *ends, ids=position, ng=ng, **keywords
        )
    except EndlessError as error:
        advice = "--elementary ends it (in Python, elementary=True)"
        raise EndlessError(f"{error}; {'without ng, ' if ng else ''}{advice}") from None
    notes = [*notes, *closed_too_early(*windows, instance.source, clock, instance.labels)]
    if warned := [*notes, *(on_times[:1] if units and not clock else [])]:
        warn([" ".join(warned)], instance.name)
    return described(instance, [*notes, *on_times], _clock=clock)


def _positions(ids: Sequence[Any]) -> dict[NodeId, int]:
    if not ids:
        raise InstanceError("the instance has no nodes")
    try:
        return positions(ids)
    except RepeatedNodeError as error:
        raise ItemError(f"{error}; {SECOND_WINDOW}", "node", error.index, named=True) from None


def _with_service(duration: Floats, service: Floats, tail: Ints, ids: list[NodeId]) -> Floats:
    if not (usable := (service >= 0) & (service < np.inf)).all():
        at = int(usable.argmin())
        message = (
            f"service time {shown(service[at])} of node {shown(ids[at])} is negative or not finite"
        )
        raise ItemError(message, "node", at, named=True)
    total = add(duration, service[tail])
    if is_single(duration) or is_single(service):  # precision sets the tolerance at deadlines
        total = total.astype(np.float32).astype(float)
    return np.where(duration < 0, duration, total)  # so that a negative one is still refused


def _memories(sets: Sequence[Any], position: dict[NodeId, int]) -> list[Ints]:
    found = []
    for at, (node, kept) in enumerate(zip(position, sets, strict=True)):
        kept = [] if kept is None else kept
        if isinstance(kept, str | Mapping) or not isinstance(kept, Iterable):
            message = f"ng of node {shown(node)} is {shown(kept)}, not a list"
            raise ItemError(message, "node", at, named=True)
        try:
            found.append(_ends(f"a member of the ng of node {shown(node)}", list(kept), position))
        except InstanceError as error:
            raise ItemError(str(error), "node", at, named=True) from None
    return found


def _composed(node: Any) -> Any:
    return unicodedata.normalize("NFC", node) if isinstance(node, str) else node


def _ends(role: str, nodes: Sequence[Any], position: dict[NodeId, int]) -> Ints:
    nodes = nodes.tolist() if isinstance(nodes, np.ndarray) else nodes
    with suppress(KeyError, TypeError):
        return np.fromiter(map(position.__getitem__, nodes), np.int64, len(nodes))
    # One file may spell an accented letter as one character, and the other as two.
    alike = {_composed(node): at for node, at in position.items()} | position
    found = []
    for arc, node in enumerate(nodes):
        try:
            found.append(alike[node if node in alike else _composed(node)])
        except (KeyError, TypeError):
            cause = f"is the unknown node {shown(node)}"
            if role in ARC_FIELDS:
                raise ItemError(f"{role} of arc {arc} {cause}", "arc", arc) from None
            raise InstanceError(f"{role} {cause}") from None
    return np.array(found, np.int64)
