"""A caller's list of numbers, checked and copied, and pandas Series matched by their labels."""

import warnings
from collections.abc import Iterable, Sized
from typing import Any

import numpy as np

from spptw.errors import InputWarning, InstanceError, ItemError, shown
from spptw.kernels.arrays import Floats

_OF_NUMPY = (np.generic, np.ndarray)
_NO_NUMBER = str | bytes | bool | complex | np.bool_ | np.timedelta64 | np.datetime64


def scalar(value: Any) -> Any:
    """Python's own number, flag or text in place of NumPy's, or of an array without dimensions."""
    if not isinstance(value, _OF_NUMPY) or value.ndim:
        return value
    if value.dtype.kind in "mM":  # .tolist() turns nanoseconds into a bare integer
        return np.asarray(value)[()]
    return float(value) if value.dtype == np.longdouble else value.tolist()


def is_whole(value: Any) -> bool:
    return type(value) is int or type(scalar(value)) is int


def is_one(value: Any) -> bool:
    """Whether this is a single value, and no collection of them."""
    return (
        isinstance(value, str) or not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0
    )


def check_length(field: str, values: Sized, kind: str, like: tuple[str, int]) -> None:
    if len(values) != like[1]:
        raise InstanceError(
            f"{field} has length {len(values)} but {like[0]} has length {like[1]}; "
            f"each needs one value for each {kind}"
        )


def numbers(
    field: str,
    values: Any,
    kind: str,
    like: tuple[str, int] | None = None,
    missing: float | None = None,
) -> Floats:
    """A read-only float copy of `values`, as long as the field named in `like`."""
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.empty(())
    if array.ndim != 1:
        raise InstanceError(f"{field} must be a flat list of numbers, one for each {kind}")
    if like:
        check_length(field, array, kind, like)
    if array.dtype.kind in "iuf":
        array = array.astype(np.float64)
    else:
        array = np.empty(len(array))
        for index, given in enumerate(values):
            value = missing if given is None else given
            try:
                if isinstance(value, _NO_NUMBER):
                    raise TypeError
                array[index] = float(value)  # type: ignore[arg-type]
            except (TypeError, ValueError, OverflowError):
                message = f"{field} of {kind} {index} is {shown(given)}, not a usable number"
                cause = "is empty" if given is None else f"{shown(given)} is not a number"
                raise ItemError(message, kind, index, f"{field} {cause}") from None
    array.setflags(write=False)
    return array


def row_labels(values: Any) -> Any:
    """The index of a Series, or None for anything else."""
    return values.index if hasattr(values, "iloc") else None


def is_default(index: Any) -> bool:
    """Whether an index only counts the rows, and so says nothing of what they are."""
    return hasattr(index, "step") and (index.start, index.step, index.name) == (0, 1, None)


def aligned(values: Any, labels: Any) -> Any:
    """A Series in the order of `labels`, if it has just those. Anything else stays as it is."""
    index = row_labels(values)
    if index is None or labels is None or len(index) != len(labels) or not index.is_unique:
        return values
    order = index.get_indexer(labels)
    if not np.array_equal(np.sort(order), np.arange(len(order))) or (np.diff(order) > 0).all():
        return values
    if is_default(index):  # it may have been made from an array
        message = "a Series with a default index is taken in its order, unlike the labelled rows"
        warnings.warn(message, InputWarning, stacklevel=3)
        return values
    return values.iloc[order]
