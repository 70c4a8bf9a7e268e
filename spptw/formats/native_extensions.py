"""The extensions of a native file: the kind of a ready-made one, and its data."""

import json
import math
import sys
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any

from spptw.errors import InstanceError, ItemError, shown
from spptw.extensions.at_least import AtLeast
from spptw.extensions.deliver_collect import DeliverCollect
from spptw.extensions.lateness import Lateness
from spptw.extensions.max_duration import MaxDuration
from spptw.extensions.pickup_delivery import PickupDelivery
from spptw.extensions.recharge import Recharge
from spptw.extensions.refill import Refill
from spptw.extensions.release_times import ReleaseTimes
from spptw.extensions.windows import Windows
from spptw.kernels.arrays import LARGEST_EXACT
from spptw.model.extension import Extension
from spptw.model.ids import NodeId
from spptw.model.instance import Instance

# A file can name only these, so reading one never imports or runs anything else.
KINDS: dict[str, Any] = {
    kind.__name__.lower(): kind
    for kind in (
        *(AtLeast, DeliverCollect, Lateness, MaxDuration, PickupDelivery),
        *(Recharge, Refill, ReleaseTimes, Windows),
    )
}

# A value's shape is _NODE, a list of one shape, a tuple of several, or a number. A number's shape
# is the infinity that null stands for, as it does in a window, or _AMOUNT if there is none.
_NODE, _AMOUNT, _UPPER, _LOWER = "node", None, math.inf, -math.inf
_SHAPES: dict[str, Any] = {
    **dict.fromkeys(("capacity", "limit"), _UPPER),
    **dict.fromkeys(("minimum", "rate"), _AMOUNT),
    **{key: [_AMOUNT] for key in ("use", "price", "delivered", "collected", "load")},
    "due": [_UPPER],
    "release": [_LOWER],
    "at": [_NODE],
    "pairs": [(_NODE, _NODE)],
    "windows": [(_NODE, [(_LOWER, _UPPER)])],
}
_COLUMNS = ([_AMOUNT], [_UPPER], [_LOWER])
_INFINITIES = {"inf": math.inf, "-inf": -math.inf}


def spelled_extensions(instance: Instance) -> list[str]:
    return [
        json.dumps(_spelled(stated, started, instance.ids), ensure_ascii=False)
        for stated, (started, _) in zip(instance.extensions, instance._started, strict=True)
    ]


def _spelled(stated: Any, started: Extension, ids: tuple[NodeId, ...]) -> dict[str, Any]:
    name = type(stated).__name__
    if type(stated) is not KINDS.get(name.lower()):
        raise InstanceError(
            f"the extension {name} cannot be saved, since a file holds no code and so only the "
            "ready-made kinds. Save the instance without it; in an experiment, add it through "
            "`model:` in the config"
        )
    item: dict[str, Any] = {"kind": name}
    for key in (field.name for field in fields(stated)):
        # `start` has turned a dict or a Series into a column, but has added a tolerance to a limit.
        value = getattr(started if _SHAPES[key] in _COLUMNS else stated, key)
        item[key] = _written(value, _SHAPES[key], ids)
    return item


def _written(value: Any, shape: Any, ids: tuple[NodeId, ...]) -> Any:
    if isinstance(shape, list):
        items = value.items() if isinstance(value, Mapping) else value
        return [_written(item, shape[0], ids) for item in items]
    if isinstance(shape, tuple):
        return [_written(item, part, ids) for item, part in zip(value, shape, strict=True)]
    if shape == _NODE:
        return ids[value]
    if value is None or (number := float(value)) == shape:
        return None
    if number.is_integer() and abs(number) <= LARGEST_EXACT:
        return int(number)
    return number if math.isfinite(number) else str(number)


def names_kinds(items: Any) -> bool:
    """Whether this is meant as extensions. Before `spptw/4`, their key was free for other uses."""
    items = items if isinstance(items, list) else [items]
    return any(isinstance(item, dict) and "kind" in item for item in items)


def parsed_extensions(items: list[dict[str, Any]], ids: list[NodeId]) -> list[Extension]:
    """`items` each have "kind"."""
    position = {node: at for at, node in enumerate(ids)}
    extensions = []
    for at, item in enumerate(items):
        try:
            extensions.append(_extension(item, position.get))
        except InstanceError as error:
            raise ItemError(f"extension {at}: {error}", "extension", at) from None
    return extensions


def _extension(item: dict[str, Any], position: Callable[[NodeId], int | None]) -> Extension:
    if (kind := KINDS.get(str(item["kind"]).strip().lower())) is None:
        known = ", ".join(kind.__name__ for kind in KINDS.values())
        raise InstanceError(f"the kind {shown(item['kind'])} is not one of {known}")
    name, keys = kind.__name__, [field.name for field in fields(kind)]
    if unknown := item.keys() - {"kind", *keys}:
        raise InstanceError(f"{name} has no {shown(min(unknown))}; it has {', '.join(keys)}")
    given = {}
    for key in keys:
        if key not in item:
            raise InstanceError(f'{name} needs "{key}"')
        shape = _SHAPES[key]
        if shape in _COLUMNS and not isinstance(item[key], list):
            shape = shape[0]  # one number for all
        given[key] = _read(item[key], shape, f"{name}: {key}", position)
    if kind is Windows:
        listed, given["windows"] = given["windows"], dict(given["windows"])
        if len(given["windows"]) < len(listed):
            raise InstanceError("Windows lists a node twice")
    if len(at := given.get("at", ())) > len(set(at)):
        raise InstanceError(f"{name}: at lists a node twice")
    extension: Extension = kind(**given)
    return extension


def _read(value: Any, shape: Any, name: str, position: Callable[[NodeId], int | None]) -> Any:
    if isinstance(shape, list):
        if not isinstance(value, list):
            raise InstanceError(f"{name} has {_quoted(value)} where a list must be")
        return [_read(item, shape[0], name, position) for item in value]
    if isinstance(shape, tuple):
        if not isinstance(value, list) or len(value) != 2:
            raise InstanceError(f"{name} has {_quoted(value)} where a list of two must be")
        return tuple(_read(*pair, name, position) for pair in zip(value, shape, strict=True))
    if shape == _NODE:
        if type(value) not in (int, float, str) or (at := position(value)) is None:
            raise InstanceError(f"{name} has the unknown node {_quoted(value)}")
        return at
    number = shape if value is None else _INFINITIES.get(value) if type(value) is str else value
    if not (type(number) is float or (type(number) is int and abs(number) <= sys.float_info.max)):
        raise InstanceError(f"{name} has {_quoted(value)} where a number must be")
    return number


def _quoted(value: Any) -> str:
    return json.dumps(value) if value is None or isinstance(value, bool) else shown(value)
