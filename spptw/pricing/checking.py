"""Tests a rule of dominance against a search that has none."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from spptw.algorithms.choose import choose_enumeration
from spptw.algorithms.found import EVERY_ROUTE, Selection
from spptw.errors import EndlessError, shown
from spptw.kernels.limits import Limits
from spptw.model.extension import Extension, ExtensionError
from spptw.model.instance import Instance
from spptw.pricing.arguments import bound_extensions, check_instance, packed_cuts
from spptw.pricing.calls import solve
from spptw.pricing.results import as_route_list

MOST_LABELS = 500_000


def check(instance: Instance, extensions: Iterable[Extension] = (), *, trials: int = 200) -> int:
    """Compare `solve` with a list of all routes, which is made without dominance.

    Passing proves nothing of other instances, so use several small ones with many routes each.

    Parameters
    ----------
    instance
        A small problem, with at most 500,000 partial routes.
    extensions
        As in `solve`.
    trials
        How often to compare again with random costs on the arcs, which makes other routes the
        cheapest. Use 0 for a rule that relies on the costs, as on their triangle inequality.

    Returns
    -------
    The number of routes.

    Raises
    ------
    ExtensionError
        If dominance loses the cheapest route. Its attribute `instance` has the costs at fault.
    """
    check_instance("check", instance)
    extensions = list(extensions)
    count = 0
    every = Selection(EVERY_ROUTE, np.inf, None, False, np.zeros(0))
    for trial, priced in enumerate(_with_other_costs(instance, trials)):
        if (binding := bound_extensions(priced, extensions)) is None:
            raise ValueError("there are no extensions to check")
        cuts = packed_cuts(priced)
        search = choose_enumeration(priced._cost, cuts is not None, binding.extended)
        listed = search(priced._network, priced._cost, cuts, Limits(None, MOST_LABELS), every)
        if listed.limit:
            raise ValueError(
                f"the instance has more than {MOST_LABELS:,} partial routes; check on one with "
                "fewer nodes, and end its cycles by deadlines or by elementary=True"
            )
        routes = as_route_list(priced, listed.routes, binding)
        count = max(count, len(routes))
        for algorithm in ("labelling", "fast") if routes else ():
            best = routes[0]
            found = solve(priced, algorithm, extensions=extensions).cost
            if found is None or found - best.cost > 1e-9 * max(abs(found), abs(best.cost)):
                costs = "random costs (see the error's `instance`)" if trial else "the given costs"
                error = ExtensionError(
                    f"dominance loses the cheapest route under {costs}: "
                    f"{algorithm} finds {'no route' if found is None else shown(found)}, but "
                    f"{' -> '.join(map(shown, best.stops))} costs {shown(best.cost)}. Its states "
                    f"are {', '.join(map(str, best.states))}. So `dominates` accepts a worse state "
                    "against one of these, or an earlier time can be worse than a later one"
                )
                vars(error)["instance"] = priced
                raise error
    return count


def _with_other_costs(instance: Instance, trials: int) -> Iterator[Instance]:
    yield instance
    random = np.random.default_rng(0)
    allowed = instance.cost < np.inf
    size = float(np.abs(instance.cost[allowed]).max(initial=0)) or 1.0
    for _ in range(trials):
        shares = random.integers(random.choice([-99, -30, 0]), 100, len(allowed))
        cost = np.where(allowed, shares * 10.0 ** np.ceil(np.log10(size)) / 100, np.inf)
        priced = instance.with_costs(np.abs(cost))
        with suppress(EndlessError):
            priced = instance.with_costs(cost)
        yield priced
