"""`solve`: run an algorithm on an instance and word its labels as a result."""

import math
from functools import partial
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

import numpy as np

from spptw.algorithms.found import MOST_ROUTES, Cheapest, Found, Wanted
from spptw.algorithms.table import check_options, load, load_shortcut, load_with_rules
from spptw.graph.units import Unit
from spptw.kernels.arrays import Floats, Ints
from spptw.kernels.limits import Limits, default_label_limit, default_memory_limit
from spptw.model.instance import Instance
from spptw.model.result import Front, Result, Route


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
        but these are not the k cheapest. With time alone there is one for each point of the
        target's front. With resources or memory they are the best that the search came across.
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
    if not isinstance(instance, Instance):
        raise TypeError(f"solve needs an Instance, not {type(instance).__name__}; see spptw.read")
    check_arguments(
        algorithm, routes, below, fronts, time_limit, label_limit, exact, threads, **options
    )
    just_one = routes == 1 and not fronts and time_limit is None and label_limit is None
    if just_one and instance._time_alone:
        cheapest = load_shortcut(algorithm)(instance._network, instance._cost)
        if cheapest is not None:
            return _without_front(instance, algorithm, cheapest, below)
    labels = min(int(label_limit or default_label_limit()), 2**30)
    limits = Limits(
        time_limit, labels, math.inf if label_limit else default_memory_limit(), int(threads)
    )
    if not instance._time_alone:
        from spptw.algorithms.remainders import pack  # loads Numba

        if fronts:
            raise ValueError("fronts=True needs an instance without resources, memory and cuts")
        most = MOST_ROUTES if routes is None else int(routes)
        wanted = Wanted(
            max(most, 1), math.inf if below is None else below, instance._cost_unit.scale, exact
        )
        cuts = pack(instance._network, instance._cuts)
        found = load_with_rules(algorithm, cuts is not None)(
            instance._network, instance._cost, cuts, limits, wanted, **options
        )
        return _with_rules(instance, found, most, wanted.below)

    search, network = load(algorithm), instance._network
    outcome = search(network, instance._cost, limits, fronts, **options)

    as_front = partial(_front, instance._time_unit, instance._cost_unit)
    places, points = outcome.front(instance.target)
    best = _route(instance, *outcome.trace(places[-1], network)) if len(places) else None
    listed: list[Route] = []
    for place in places[::-1][:routes].tolist():
        route = _route(instance, *outcome.trace(place, network)) if listed or best is None else best
        if below is not None and route.cost >= below:
            break
        listed.append(route)
    every_front = None
    if fronts:
        every_front = {node: as_front(outcome.front(i)[1]) for i, node in enumerate(instance.ids)}
    outcome.release()
    return Result(
        status=outcome.limit or ("optimal" if best else "infeasible"),
        front=partial(as_front, points),
        counters=outcome.counters(),
        seconds=outcome.seconds,
        routes=listed,
        fronts=every_front,
        bound=best.cost if best and not outcome.limit else None,
        **(vars(best) if best else {}),
    )


def _without_front(
    instance: Instance, algorithm: str, found: Cheapest, below: float | None
) -> Result:
    """The front takes a search of its own, when it is first read."""
    if not found.steps.size:
        return Result("infeasible", counters=found.counters, seconds=found.seconds)
    best = _route(instance, found.steps, found.values)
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
    costs, first, arcs, times = found.routes
    start = instance._time_unit.restore(instance._network.earliest[[instance.source]])
    nodes, taken = instance.head[arcs].tolist(), arcs.tolist()
    after = instance._time_unit.restore(times)
    every = [
        _named(
            instance,
            cost,
            [instance.source, *nodes[begin:end]],
            start + after[begin:end],
            taken[begin:end],
        )
        for cost, (begin, end) in zip(
            instance._cost_unit.restore(costs), pairwise(first.tolist()), strict=True
        )
    ]
    listed = [route for route in every[:most] if route.cost < below]
    front: Front = []
    for point in sorted((route.times[-1], route.cost) for route in listed):
        if not front or point[1] < front[-1][1]:
            front.append(point)
    bound = None
    if found.proven and every:
        bound = every[0].cost
    elif math.isfinite(found.bound):
        bound = instance._cost_unit.restore(np.array([found.bound]))[0]
    return Result(
        status=found.limit
        or ("infeasible" if not every else "optimal" if found.proven else "feasible"),
        front=front,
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


def _front(time_unit: Unit, cost_unit: Unit, points: Floats) -> Front:
    return list(zip(time_unit.restore(points[0]), cost_unit.restore(points[1]), strict=True))


def _route(instance: Instance, steps: Ints, values: Floats) -> Route:
    nodes, arcs = steps.tolist()
    cost = instance._cost_unit.restore(values[-1:])[0]
    return _named(instance, cost, nodes, instance._time_unit.restore(values[:-1]), arcs[1:])


def _named(
    instance: Instance, cost: float, nodes: list[int], times: list[float], arcs: list[int]
) -> Route:
    ids, labels = instance.ids, instance.labels
    return Route(cost, [ids[node] for node in nodes], times, arcs, [labels[node] for node in nodes])
