"""The arguments of a search, checked and put in the kernels' terms."""

import math
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from spptw.algorithms.table import ALGORITHMS, check_options
from spptw.graph.units import to_whole
from spptw.kernels.arrays import LARGEST_EXACT, Floats
from spptw.kernels.limits import Limits, default_label_limit, default_memory_limit
from spptw.model.columns import aligned, numbers
from spptw.model.extension import Extension, add
from spptw.model.instance import Instance
from spptw.model.started import checked_extensions, class_names

if TYPE_CHECKING:
    from spptw.extensions.compiling.binding import Binding


def check_arguments(
    algorithm: str,
    /,
    routes: Any = None,
    below: Any = None,
    fronts: Any = False,
    time_limit: Any = None,
    label_limit: Any = None,
    exact: Any = True,
    threads: Any = 1,
    **options: Any,
) -> None:
    """Raise a ValueError unless `solve` takes these."""
    _check("routes", routes, Integral, 0)
    _check("below", below, Real, -math.inf)
    _check("time_limit", time_limit, Real, 0)
    _check("label_limit", label_limit, Integral, 1)
    _check("threads", 0 if threads is None else threads, Integral, 1)
    if not isinstance(exact, bool | np.bool_):
        raise ValueError(f"exact must be True or False, not {exact!r}")
    check_options(algorithm, options)


def checked_count(name: str, value: Any, least: int = 1) -> int | None:
    """As Python's own number: NumPy's narrow ones would overflow."""
    if isinstance(value, float | np.floating) and value.is_integer():  # as from numpy.ceil
        return checked_count(name, int(value), least)
    if isinstance(value, bool):
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    _check(name, value, Integral, least)
    return None if value is None else int(value)


def checked_number(name: str, value: Any) -> float:
    """Likewise, for a limit. It must be at least 0, and `None` is infinity."""
    _check(name, value, Real, 0)
    return math.inf if value is None else float(value)


def _check(name: str, value: Any, kind: type, least: float) -> None:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    right_kind = type(value) is int or isinstance(value, kind)
    if value is not None and not (right_kind and value >= least):
        wanted = "a whole number" if kind is Integral else "a number"
        raise ValueError(f"{name} must be {wanted} of at least {least}, not {value!r}")


def bound_extensions(
    instance: Instance, extensions: Any, algorithm: str = "fast"
) -> "Binding | None":
    """The instance's own extensions, followed by these."""
    # The usual call takes microseconds, and the checks take one.
    added = () if type(extensions) is tuple and not extensions else checked_extensions(extensions)
    if not added and not instance.extensions:
        return None
    check_takes_extensions(algorithm, instance.extensions + added)
    from spptw.extensions.compiling.binding import Binding  # loads Numba

    return Binding(instance, added)


def check_takes_extensions(algorithm: str, extensions: tuple[Extension, ...]) -> None:
    if extensions and not ALGORITHMS[algorithm].extended:
        able = " or ".join(name for name, entry in ALGORITHMS.items() if entry.extended)
        raise ValueError(
            f"{algorithm} knows only time windows; with {class_names(extensions)}, use {able}"
        )


def check_instance(call: str, instance: Any) -> None:
    if not isinstance(instance, Instance):
        raise TypeError(f"{call} needs an Instance, not {type(instance).__name__}; see spptw.read")


def checked_choice(instance: Instance, routes: Any, one_per_set: Any, choose_by: Any) -> Floats:
    if not isinstance(one_per_set, bool | np.bool_):
        raise ValueError(f"one_per_set must be True or False, not {one_per_set!r}")
    if choose_by is None:
        return numbers("choose_by", [], "arc")
    if not one_per_set:
        raise ValueError("choose_by needs one_per_set=True")
    if routes is not None:
        raise ValueError("choose_by cannot go with routes=; limit the list with below=")
    like = ("tail", len(instance.tail))
    cost = numbers("choose_by", aligned(choose_by, instance._arc_index), "arc", like)
    if not np.isfinite(cost[np.isfinite(instance.cost)]).all():
        raise ValueError("choose_by must have a finite number for each arc that is not forbidden")
    return to_whole(cost)[0]


def threshold_of(instance: Instance, below: float | None, whole_costs: bool = True) -> float:
    """The least cost in the kernels' units that is not below `below` in the user's."""
    unit = instance._cost_unit
    threshold = math.inf if below is None else float(below) * unit.scale
    if not unit.exact or abs(threshold) > LARGEST_EXACT:
        return threshold
    if not whole_costs:  # extensions may add fractions of the unit
        return add(threshold, 0.0)
    near = round(threshold)  # 1.1 * 100 is a little over 110, yet a cost of 1.1 is not below 1.1
    return float(near + (near / unit.scale < below))  # type: ignore[operator]


def packed_cuts(instance: Instance) -> Any:
    if instance._cuts is None:
        return None
    from spptw.algorithms.remainders import pack  # loads Numba

    return pack(instance._network, instance._cuts)


def limits_of(seconds: float | None, labels: int | None) -> Limits:
    most = min(int(labels or default_label_limit()), 2**30)
    seconds = None if seconds is None else float(seconds)
    return Limits(seconds, most, math.inf if labels else default_memory_limit())
