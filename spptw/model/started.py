"""Extensions as an instance keeps them: copied, checked and started."""

import copy
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spptw.kernels.arrays import Floats
from spptw.model.columns import aligned
from spptw.model.extension import FROZEN, Extension, ExtensionError


class Started(NamedTuple):
    extension: Extension  # the copy that `start` has changed
    state: Floats  # at the source


def checked_extensions(given: Any) -> tuple[Extension, ...]:
    if given is None:
        return ()
    if isinstance(given, Extension | str) or not isinstance(given, Iterable):
        raise TypeError(f"extensions must be a list, not {type(given).__name__}")
    return tuple(map(_checked, given))


def frozen(extension: Extension) -> Extension:
    """A copy that shares no data with the user's object, and whose attributes cannot be set."""
    if id(extension) in FROZEN:
        return extension
    try:
        kept = copy.deepcopy(extension)
    except TypeError as error:
        raise ExtensionError(
            f"an instance keeps a copy of {type(extension).__name__}, but {error}"
        ) from None
    for value in vars(kept).values():
        if isinstance(value, np.ndarray):
            value.setflags(write=False)
    FROZEN[id(kept)] = kept
    return kept


def start(extension: Extension, instance: Any) -> Started:
    """Start a copy. That of a frozen extension is deep, since `start` may write to an array."""
    extension = (copy.deepcopy if id(extension) in FROZEN else copy.copy)(extension)
    given = extension.start(instance)
    try:
        state = np.atleast_1d(np.asarray(given))
    except ValueError:
        state = np.array([None])
    if state.ndim != 1 or state.dtype.kind not in "biuf":
        raise ExtensionError(
            f"{type(extension).__name__}.start must return the state at the source as a flat list "
            f"of numbers, not {given!r:.60}"
        )
    return Started(extension, state.astype(np.float64))


def ended_arcs(started: Iterable[Started], instance: Any) -> NDArray[np.bool_] | None:
    """The arcs that some extension lets a route take only finitely often, if there are any."""
    ended = np.zeros(len(instance.tail), bool)
    for extension, _ in started:
        given = extension.ends_cycles(instance)
        flags = np.asarray(aligned(given, instance._arc_index))
        # Numbers are refused, since a list of the arcs' positions could pass for flags.
        if flags.shape not in ((), ended.shape) or (flags.size and flags.dtype != bool):
            raise ExtensionError(
                f"{type(extension).__name__}.ends_cycles must return True, False or one of these "
                f"for each of the {len(ended)} arcs, not {given!r:.60}"
            )
        ended |= flags.astype(bool)
    return ended if ended.any() else None


def class_names(extensions: Iterable[Extension]) -> str:
    """For a message: "the extension Refill", or "the extensions Refill and AtLeast"."""
    kinds = dict.fromkeys(type(extension).__name__ for extension in extensions)
    if not kinds:
        return "no extension"
    *names, last = kinds
    return f"the extensions {', '.join(names)} and {last}" if names else f"the extension {last}"


def same(one: Any, other: Any) -> bool:
    """Whether these hold the same data, be it in lists, tuples or arrays. NaN equals itself."""
    pair = (one, other)
    if one is other:
        return True
    if all(isinstance(each, Mapping) for each in pair):
        return one.keys() == other.keys() and all(same(one[key], other[key]) for key in one)
    if all(isinstance(each, np.ndarray) and each.dtype.kind in "biuf" for each in pair):
        return np.array_equal(one, other, equal_nan=True)
    if all(isinstance(each, list | tuple | range) or np.ndim(each) for each in pair):
        one, other = (np.asarray(each) if hasattr(each, "iloc") else each for each in pair)
        return len(one) == len(other) and all(map(same, one, other))
    equality: Any = type(one).__eq__
    if isinstance(one, Extension) or (equality is object.__eq__ and not callable(one)):
        return type(one) is type(other) and same(one.__getstate__(), other.__getstate__())
    return np.array_equal(one, other) or all(isinstance(x, float) and x != x for x in pair)


def _checked(extension: Any) -> Extension:
    if isinstance(extension, type) and issubclass(extension, Extension):
        raise TypeError(f"extensions takes objects, such as {extension.__name__}(...), not classes")
    if not isinstance(extension, Extension):
        raise TypeError(
            f"an extension must derive from spptw.extensions.Extension, and "
            f"{type(extension).__name__} does not"
        )
    for method in ("start", "extend", "dominates"):
        if getattr(type(extension), method) is getattr(Extension, method):
            raise ExtensionError(f"{type(extension).__name__} lacks the method `{method}`")
    for name in dir(extension):
        if name != "may_end" and name.lower().replace("_", "") in ("mayend", "canend"):
            raise ExtensionError(f"{type(extension).__name__}.{name} must be named `may_end`")
    return extension
