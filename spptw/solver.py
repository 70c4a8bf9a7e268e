"""The calls that search an instance: `solve`, `cheapest_routes` and `removable_arcs`."""

import math
from dataclasses import replace
from functools import partial
from numbers import Integral, Real
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spptw.algorithms.found import MOST_ROUTES, NO_ROUTES, Cheapest, Found, Selection, Wanted
from spptw.algorithms.table import (
    check_options,
    load,
    load_arc_elimination,
    load_constrained,
    load_enumeration,
    load_shortcut,
)
from spptw.graph.units import to_whole
from spptw.kernels.arrays import LARGEST_EXACT, Floats
from spptw.kernels.limits import Limits, default_label_limit, default_memory_limit
from spptw.model.columns import aligned, numbers
from spptw.model.instance import Instance
from spptw.model.result import Front, Result, Route
from spptw.wording import as_front, as_route, as_route_list, as_routes, front_of


def solve(
    instance: Instance,
    algorithm: str = "fast",
    *,
    routes: int | None = 1,
    below: float | None = None,
    fronts: bool = False,
    time_limit: float | None = None,
    label_limit: int | None = None,
    exact: bool = True,
    threads: int = 1,
    **options: Any,
) -> Result:
    """Find the cheapest route from source to target that keeps all of the instance's rules.

    Parameters
    ----------
    instance
        The problem. Several threads may solve it at once.
    algorithm
        "fast", the textbook "labelling", or for time alone the paper's "lc" or "blocs".
    routes
        The most routes to list in `Result.routes`, or `None` for all. The first is the cheapest,
        but for the k cheapest there is `cheapest_routes`. With time alone there is one for each
        point of the target's front. Otherwise they are the best that the search came across.
    below
        List only routes that cost less than this in `Result.routes`.
    fronts
        Also return the front at every node. Only for time alone.
    time_limit
        Seconds of search after which to return the best route so far.
    label_limit
        The same for labels held in memory. The default is 20 million, or fewer where those
        could take a quarter of the memory.
    exact
        With `False`, the search may stop as soon as it has routes under `below`, with the
        status "feasible". If it finds none, it goes on to the exact answer.
    threads
        With two or more, a long search of "fast" with resources or memory uses a second core. The
        optimal cost is the same, but the other routes and the counters can vary from run to run.
    **options
        The algorithm's own: `keep_ties=True` makes "lc" store equal labels.
    """
    _check_instance("solve", instance)
    check_arguments(
        algorithm, routes, below, fronts, time_limit, label_limit, exact, threads, **options
    )
    just_one = routes == 1 and not fronts and time_limit is None and label_limit is None
    if just_one and instance._time_alone:
        cheapest = load_shortcut(algorithm)(instance._network, instance._cost)
        if cheapest is not None:
            return _without_front(instance, algorithm, cheapest, below)
    limits = _limits(time_limit, label_limit, threads)
    if not instance._time_alone:
        if fronts:
            raise ValueError("fronts=True needs an instance without resources, memory and cuts")
        most = MOST_ROUTES if routes is None else int(routes)
        wanted = Wanted(
            max(most, 1), math.inf if below is None else below, instance._cost_unit.scale, exact
        )
        cuts = _packed(instance)
        found = load_constrained(algorithm, cuts is not None)(
            instance._network, instance._cost, cuts, limits, wanted, **options
        )
        return _with_rules(instance, found, most, wanted.below)

    search, network = load(algorithm), instance._network
    outcome = search(network, instance._cost, limits, fronts, **options)

    front = partial(as_front, instance._time_unit, instance._cost_unit)
    places, points = outcome.front(instance.target)
    best = as_route(instance, *outcome.trace(places[-1], network)) if len(places) else None
    listed: list[Route] = []
    for place in places[::-1][:routes].tolist():
        route = (
            as_route(instance, *outcome.trace(place, network)) if listed or best is None else best
        )
        if below is not None and route.cost >= below:
            break
        listed.append(route)
    every_front = None
    if fronts:
        every_front = {node: front(outcome.front(i)[1]) for i, node in enumerate(instance.ids)}
    outcome.release()
    return Result(
        status=outcome.limit or ("optimal" if best else "infeasible"),
        front=partial(front, points),
        counters=outcome.counters(),
        seconds=outcome.seconds,
        routes=listed,
        fronts=every_front,
        bound=best.cost if best and not outcome.limit else None,
        **(vars(best) if best else {}),
    )


def cheapest_routes(
    instance: Instance,
    routes: int | None = None,
    *,
    below: float | None = None,
    one_per_set: bool = False,
    choose_by: ArrayLike | None = None,
    time_limit: float | None = None,
    label_limit: int | None = None,
) -> Result:
    """List the true cheapest routes. Two routes differ if their arcs do.

    Unless the status names a limit, `Result.routes` is complete. The other fields describe the
    cheapest route, as from `solve`, even if it is not below `below`.

    Parameters
    ----------
    instance
        The problem.
    routes
        List this many, or all that there are.
    below
        List only routes that cost less than this.
    one_per_set
        Of the routes that visit the same set of nodes, list only the cheapest.
    choose_by
        With `one_per_set`, another cost for each arc, such as the true one where the instance has
        reduced costs. Of a set's routes below `below`, the cheapest by these costs is listed.
    time_limit, label_limit
        As in `solve`. At a limit, the list has the cheapest routes as far as it has come.
    """
    _check_instance("cheapest_routes", instance)
    check_arguments("fast", routes, below, time_limit=time_limit, label_limit=label_limit)
    other_cost = _checked_choice(instance, routes, one_per_set, choose_by)
    cuts = _packed(instance)
    enumerate_routes = load_enumeration(cuts is not None)
    threshold = _threshold(instance, below)
    limits = _limits(time_limit, label_limit)
    if label_limit is None:  # these labels are half as large as the default counts on
        limits = limits._replace(labels=2 * limits.labels)
    best, least = None, None
    if routes is not None:
        best = solve(instance, routes=0, time_limit=time_limit, label_limit=label_limit)
        if best.cost is None or best.status != "optimal" or routes == 0:
            return replace(best, front=[], routes=as_route_list(instance, NO_ROUTES))
        least = best.cost * instance._cost_unit.scale
        limits = limits.since(perf_counter() - best.seconds)
    most = min(2**31 - 1 if routes is None else int(routes), 2**31 - 1)
    wanted = Selection(most, threshold, least, bool(one_per_set), other_cost)
    found = enumerate_routes(instance._network, instance._cost, cuts, limits, wanted)
    listed, seconds = as_route_list(instance, found.routes), found.seconds
    if best is None and (not listed or choose_by is not None):
        left = None if time_limit is None else max(time_limit - seconds, 0)
        best = solve(instance, routes=0, time_limit=left, label_limit=label_limit)
    if best is None:
        best = Result("optimal", bound=listed[0].cost, **vars(listed[0]))
    elif listed and choose_by is None:  # among equals, the same one as heads the list
        best = replace(best, front=[], **vars(listed[0]))
    return replace(
        best,
        status=found.limit or best.status,
        front=partial(front_of, listed),
        routes=listed,
        counters=found.counters,
        seconds=seconds + best.seconds,
    )


def removable_arcs(
    instance: Instance,
    below: float,
    *,
    time_limit: float | None = None,
    label_limit: int | None = None,
) -> NDArray[np.bool_]:
    """For each arc, whether it is certain that no route that costs less than `below` takes it.

    With elementary routes or large ng-neighbourhoods, a few such arcs may be missed. At one of the
    limits, which are those of `solve`, only arcs that no route can take at all are found.
    """
    _check_instance("removable_arcs", instance)
    if below is None:
        raise ValueError("below must be a number, not None")
    check_arguments("fast", below=below, time_limit=time_limit, label_limit=label_limit)
    cuts, limits = _packed(instance), _limits(time_limit, label_limit)
    return load_arc_elimination(cuts is not None)(
        instance._network, instance._cost, cuts, limits, _threshold(instance, below)
    )


def _check_instance(call: str, instance: Any) -> None:
    if not isinstance(instance, Instance):
        raise TypeError(f"{call} needs an Instance, not {type(instance).__name__}; see spptw.read")


def _checked_choice(instance: Instance, routes: Any, one_per_set: Any, choose_by: Any) -> Floats:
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


def _threshold(instance: Instance, below: float | None) -> float:
    """The least cost in the kernels' units that is not below `below` in the user's."""
    unit = instance._cost_unit
    threshold = math.inf if below is None else float(below) * unit.scale
    if not unit.exact or abs(threshold) > LARGEST_EXACT:
        return threshold
    near = round(threshold)  # 1.1 * 100 is a little over 110, yet a cost of 1.1 is not below 1.1
    return float(near + (near / unit.scale < below))  # type: ignore[operator]


def _packed(instance: Instance) -> Any:
    from spptw.algorithms.remainders import pack  # loads Numba

    return pack(instance._network, instance._cuts)


def _limits(seconds: float | None, labels: int | None, threads: int = 1) -> Limits:
    most = min(int(labels or default_label_limit()), 2**30)
    return Limits(seconds, most, math.inf if labels else default_memory_limit(), int(threads))


def _without_front(
    instance: Instance, algorithm: str, found: Cheapest, below: float | None
) -> Result:
    """The front takes a search of its own, when it is first read."""
    if not found.steps.size:
        return Result("infeasible", counters=found.counters, seconds=found.seconds)
    best = as_route(instance, found.steps, found.values)
    return Result(
        status="optimal",
        front=partial(_whole_front, instance, algorithm),
        counters=found.counters,
        seconds=found.seconds,
        routes=[best] if below is None or best.cost < below else [],
        bound=best.cost,
        **vars(best),
    )


def _whole_front(instance: Instance, algorithm: str) -> Front:
    result = solve(instance, algorithm, routes=0)
    if result.status != "optimal":
        raise MemoryError("the front has too many labels; solve with a larger label_limit")
    return result.front


def _with_rules(instance: Instance, found: Found, most: int, below: float) -> Result:
    every = as_routes(instance, found.routes)
    listed = [route for route in every[:most] if route.cost < below]
    bound = None
    if found.proven and every:
        bound = every[0].cost
    elif math.isfinite(found.bound):
        bound = instance._cost_unit.restore(np.array([found.bound]))[0]
    return Result(
        status=found.limit
        or ("infeasible" if not every else "optimal" if found.proven else "feasible"),
        front=front_of(listed),
        counters=found.counters,
        seconds=found.seconds,
        routes=listed,
        bound=bound,
        **(vars(every[0]) if every else {}),
    )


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


def _check(name: str, value: Any, kind: type, least: float) -> None:
    right_kind = type(value) is int or isinstance(value, kind)
    if value is not None and not (right_kind and value >= least):
        wanted = "a whole number" if kind is Integral else "a number"
        raise ValueError(f"{name} must be {wanted} of at least {least}, not {value!r}")
