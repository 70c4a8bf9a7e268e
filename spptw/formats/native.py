"""The native instance file: JSON, optionally gzipped."""

import gzip
import json
import math
import os
import re
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise
from operator import itemgetter
from typing import Any

from spptw.errors import InstanceError, ItemError, shown
from spptw.formats.native_cuts import spelled_cut, with_cuts
from spptw.formats.native_extensions import names_kinds, parsed_extensions, spelled_extensions
from spptw.formats.tables.named import ARC_FIELDS, NODE_FIELDS
from spptw.formats.tables.table import Records
from spptw.formats.tables.tables import from_tables
from spptw.formats.tables.unused import screen
from spptw.formats.text.files import FilePath, Text, write_whole
from spptw.kernels.arrays import LARGEST_EXACT, Floats
from spptw.model.clock import Clock, parse_time
from spptw.model.instance import Instance, described
from spptw.model.resource import Resource

# A file has the first version that holds it, so that an older release refuses no more than it must.
PLAIN, CONSTRAINED, WITH_CUTS, EXTENDED = FORMATS = ("spptw/1", "spptw/2", "spptw/3", "spptw/4")
PICKLED, ROUTING = "spptw-pickled/1", "spptw-routing/1"
_NEEDED = ("source", "target", "nodes", "arcs")
_TOP_KEYS = (*_NEEDED, "format", "name", "resources", "elementary", "cuts")
_FORBIDDEN = "inf"  # as an arc's cost

_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"|[][{}]')
# Under this key, an object has the key that it repeats. Real keys are trimmed, so none clashes.
_REPEATED = " repeated"


def write(instance: Instance, path: FilePath) -> None:
    """Save an instance as a native JSON file, gzipped if `path` ends in ".gz".

    Of extensions, only the ready-made ones can be saved, since a file holds no code.
    """
    content = spelled(instance).encode()
    zipped = os.fspath(path).lower().endswith(".gz")
    write_whole(path, gzip.compress(content, compresslevel=6, mtime=0) if zipped else content)


def spelled(instance: Instance) -> str:
    for node in instance.ids:
        if type(node) not in (int, str):
            raise InstanceError(f"node id {shown(node)} cannot be saved: use text or whole numbers")
    ids = [json.dumps(node, ensure_ascii=False) for node in instance.ids]
    memories = [""] * len(ids)
    if instance.ng is not None:
        memories = [f', "ng": [{", ".join(ids[node] for node in kept)}]' for kept in instance.ng]
    times = (_spelled(instance.earliest), _spelled(instance.latest))
    limits = _amounts("limit", {r.name: r.limit for r in instance.resources}, len(ids))
    node_rows = ",".join(
        f'\n    {{"id": {i}, "earliest": {a}, "latest": {b}{limit}{ng}}}'
        for i, a, b, limit, ng in zip(ids, *times, limits, memories, strict=True)
    )
    ends = ([ids[node] for node in nodes.tolist()] for nodes in (instance.tail, instance.head))
    values = (_spelled(instance.cost, f'"{_FORBIDDEN}"'), _spelled(instance.duration))
    uses = _amounts("use", {r.name: r.use for r in instance.resources}, len(instance.tail))
    arc_rows = ",".join(
        f'\n    {{"tail": {i}, "head": {j}, "cost": {c}, "duration": {d}{use}}}'
        for i, j, c, d, use in zip(*ends, *values, uses, strict=True)
    )
    settings: dict[str, Any] = {
        "format": CONSTRAINED if instance._network.constraints else PLAIN,
        "name": instance.name,
    }
    rules = ""
    if instance.cuts:
        rows = ",".join(f"\n    {spelled_cut(instance, cut)}" for cut in instance.cuts)
        settings["format"] = WITH_CUTS
        rules += f',\n  "cuts": [{rows}\n  ]'
    if instance.extensions:
        rows = ",".join(f"\n    {row}" for row in spelled_extensions(instance))
        settings["format"] = EXTENDED
        rules += f',\n  "extensions": [{rows}\n  ]'
    if instance.resources:
        settings["resources"] = [resource.name for resource in instance.resources]
    if instance.elementary:
        settings["elementary"] = True
    if instance.labels != instance.ids and all(type(n) in (int, str) for n in instance.labels):
        settings["labels"] = instance.labels
    if clock := instance._clock:
        settings["clock"] = clock.day.isoformat() if clock.day else "00:00"
    top = "".join(
        f'  "{key}": {json.dumps(v, ensure_ascii=False)},\n' for key, v in settings.items()
    )
    content = (
        f'{{\n{top}  "source": {ids[instance.source]},\n  "target": {ids[instance.target]},\n'
        f'  "nodes": [{node_rows}\n  ],\n  "arcs": [{arc_rows}\n  ]{rules}\n}}\n'
    )
    return content.encode("utf-8", "backslashreplace").decode()


def _amounts(key: str, columns: dict[str, Floats], count: int) -> list[str]:
    """For each node or arc, its values for all resources as one more key."""
    if not columns:
        return [""] * count
    rows = zip(*map(_spelled, columns.values()), strict=True)
    return [f', "{key}": [{", ".join(row)}]' for row in rows]


def _spelled(values: Floats, infinity: str = "null") -> list[str]:
    def spell(value: float) -> str:
        if value.is_integer() and abs(value) <= LARGEST_EXACT:
            return str(int(value))
        return infinity if value == math.inf else repr(value)

    return list(map(spell, values.tolist()))


def _fields(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = {key.strip().lower(): value for key, value in pairs}
    if len(fields) < len(pairs):
        keys = sorted(key.strip().lower() for key, _ in pairs)
        fields[_REPEATED] = next(a for a, b in pairwise(keys) if a == b)
    return fields


def _load(content: str) -> Any:
    """Python's own objects are quicker to make than `_fields`, and serve if the keys are tidy."""
    document = json.loads(content)
    with suppress(TypeError, KeyError):
        items = [document, *document["nodes"], *document["arcs"]]
        if set(map(type, items)) == {dict}:
            keys = set().union(*items)
            # Each key has a colon, so with no colon to spare none was given twice.
            if content.count(":") == sum(map(len, items)) and all(
                key == key.strip().lower() for key in keys
            ):
                return document
    return json.loads(content, object_pairs_hook=_fields)


def parse_native(text: Text, elementary: bool = False) -> Instance:
    try:
        document = _load(text.content)
    except json.JSONDecodeError as error:
        cut = not text.content[error.pos :].strip() or error.msg.startswith("Unterminated")
        cause = "the file is cut off" if cut else f"{error.msg} at column {error.colno}"
        raise text.error(f"not valid JSON: {cause}", error.lineno) from None
    except RecursionError:
        raise text.error("the JSON is nested deeper than the limit of 500 levels") from None
    except ValueError:
        raise text.error("a number has thousands of digits") from None
    with text.naming(lambda error: _line_of(text, f"{error.kind}s", error.index)):
        return instance_of(document, text.stem, elementary)


def _fault(item: Any, needed: tuple[str, ...]) -> str:
    if not isinstance(item, dict):
        return f"is {shown(item)}, not an object with {', '.join(needed)}"
    if _REPEATED in item:
        return f"has {shown(item[_REPEATED])} twice"
    for field in needed:
        if field not in item:
            return f'has no "{field}"'
        if isinstance(item[field], bool):
            return f'has {str(item[field]).lower()} for "{field}"'
    return ""


def _resources(document: dict[str, Any]) -> list[Resource]:
    names = document.get("resources", [])
    if not isinstance(names, list):
        raise InstanceError(f'"resources" is {shown(names)}, not a list of names')
    columns = []
    for kind, key in (("arc", "use"), ("node", "limit")):
        rows = [item.get(key, None if names else []) for item in document[f"{kind}s"]]
        all_fit = set(map(type, rows)) == {list} and set(map(len, rows)) == {len(names)}
        for index, row in enumerate(() if all_fit else rows):
            if not isinstance(row, list) or len(row) != len(names):
                cause = (
                    f'needs "{key}": a list of {len(names)}, with a value for each of "resources"'
                )
                raise ItemError(f"{kind} {index} {cause}", kind, index)
        columns.append([list(map(itemgetter(at), rows)) for at in range(len(names))])
    return [Resource(*parts) for parts in zip(names, *columns, strict=True)]


def _columns(kind: str, items: Any, fields: tuple[str, ...]) -> tuple[dict[str, Any], list[str]]:
    """The fields of all nodes, arcs, cuts or extensions, and their other keys."""
    if not isinstance(items, list):
        raise InstanceError(f'"{kind}s" is {shown(items)}, not a list')
    with suppress(TypeError, KeyError):
        columns = {field: list(map(itemgetter(field), items)) for field in fields}
        has_others = max(map(len, items), default=0) > len(fields)
        others = set().union(*items) - {*fields} if has_others else set()
        if _REPEATED not in others and all(bool not in set(map(type, c)) for c in columns.values()):
            return columns, sorted(others)
    index, fault = next((at, f) for at, item in enumerate(items) if (f := _fault(item, fields)))
    raise ItemError(f"{kind} {index} {fault}", kind, index)


class _Objects(Records):
    """The format spells out its fields, so their values are taken just as they stand."""

    noun = "key"

    def __init__(self, kind: str, items: Any, fields: tuple[str, ...], of_resources: str | None):
        columns, others = _columns(kind, items, fields)
        super().__init__(kind, items, [*fields, *(key for key in others if key != of_resources)])
        self.columns[: len(fields)] = columns.values()
        self.places = {field: at for at, field in enumerate(fields)}

    def values(self) -> dict[str, Any]:
        return {field: self.cells(field) for field in self.places}


def _wording(document: dict[str, Any]) -> dict[str, Any]:
    """The labels and the clock, if the keys of those names hold such."""
    found: dict[str, Any] = {}
    labels, clock = document.get("labels"), parse_time(str(document.get("clock")))
    has_one_each = isinstance(labels, list) and len(labels) == len(document["nodes"])
    if has_one_each and {*map(type, document["labels"])} <= {int, str}:
        found["labels"] = labels
    if isinstance(clock, datetime) or clock == timedelta():
        found["clock"] = Clock(clock if isinstance(clock, datetime) else None)
    return found


def instance_of(document: Any, stem: str, elementary: bool = False) -> Instance:
    top = document if isinstance(document, dict) else {}
    stated = top.get("format", PLAIN)
    if stated == PICKLED:
        raise InstanceError(
            "an experiment wrote this in place of an instance whose extensions are code; to get "
            f"the instance, call its model {shown(top.get('model'))} in Python"
        )
    if stated == ROUTING:
        raise InstanceError(
            "this is a whole routing problem, which spptw vrp reads; to get pricing problems from "
            "it in an experiment, give its family the key rounds"
        )
    if (version := str(stated).strip().lower()) not in FORMATS:
        cause = f'is not one of "{PLAIN}" to "{EXTENDED}"; a later release may read it'
        raise InstanceError(f"format {shown(stated)} {cause}")
    if top and top.keys().isdisjoint(("format", "source", "arcs")):
        raise InstanceError(
            'this JSON is not in the native format, which has "source", "target", "nodes" and '
            f'"arcs"; it has {", ".join(map(shown, list(document)[:8]))}'
        )
    if fault := _fault(document, _NEEDED):
        raise InstanceError(f"the file {fault}")
    if document.get("directed") is False:
        raise InstanceError('"directed": false cannot be honoured: list each direction as an arc')
    has_resources = "resources" in document
    nodes = _Objects("node", document["nodes"], NODE_FIELDS, "limit" if has_resources else None)
    arcs = _Objects("arc", document["arcs"], ARC_FIELDS, "use" if has_resources else None)
    ids, costs = nodes.cells("id"), arcs.cells("cost")
    ids[:] = [int(node) if isinstance(node, float) and node.is_integer() else node for node in ids]
    for index, node in enumerate(ids):
        if not isinstance(node, int | str):
            cause = f"id {shown(node)} is not text or a whole number"
            raise ItemError(cause, "node", index)
    if math.inf in costs:
        cause = f'cost inf is not a finite number; to forbid the arc, write "{_FORBIDDEN}"'
        raise ItemError(cause, "arc", costs.index(math.inf))
    if _FORBIDDEN in costs:
        costs[:] = [math.inf if cost == _FORBIDDEN else cost for cost in costs]
    wording = _wording(document)
    used, extensions = [*_TOP_KEYS, *wording], []
    if (items := document.get("extensions")) is not None and (
        version == EXTENDED or names_kinds(items)
    ):
        _columns("extension", items, ("kind",))
        used, extensions = [*used, "extensions"], parsed_extensions(items, ids)
    others = [key for key in document if key not in used]
    nodes.notes += screen("graph", "key", others, lambda key: [document[key]])
    name = document.get("name")
    instance = from_tables(
        arcs,
        nodes,
        document["source"],
        document["target"],
        name=str(name) if isinstance(name, str | int | float) else stem,
        resources=_resources(document) if has_resources else [],
        elementary=elementary or document.get("elementary", False),
        labels=wording.get("labels"),
        extensions=extensions,
    )
    if (cuts := document.get("cuts")) is not None:
        _columns("cut", cuts, ("nodes", "penalty"))
        instance = with_cuts(instance, cuts)
    return described(instance, [], _clock=instance._clock or wording.get("clock"))


def _line_of(text: Text, key: str, index: int) -> int | None:
    """The line on which an object of a top-level list begins."""
    depth, within = 0, ""
    for token in _TOKEN.finditer(text.content):
        if token[0] in "[{":
            depth += 1
            if depth == 3 and within == key:
                index -= 1
                if index < 0:
                    return text.content.count("\n", 0, token.start()) + 1
        elif token[0] in "]}":
            depth -= 1
        elif depth == 1:
            within = token[0][1:-1].strip().lower()
    return None
