"""The table of algorithms by name, and the loading of their searches. `choose` picks among them.

A search is loaded by running it on a tiny example, so that no timed search pays for compiling.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from spptw.algorithms.found import Found, Removable, Selection, Wanted
from spptw.graph.constraints import ELEMENTARY, SideConstraints, without_sets
from spptw.graph.cuts import Cuts, Shape
from spptw.graph.network import Network
from spptw.kernels.arrays import Floats, read_only
from spptw.kernels.limits import Limits

if TYPE_CHECKING:
    from spptw.algorithms.store import Outcome


class Algorithm(NamedTuple):
    """The modules that have an algorithm's code, and the type of each of its options.

    `module` has `search`, for time alone. `constrained` has `price`, for resources and memory.
    `shortcut` has `cheapest`, which may find the optimum with time alone without any front.
    With `extended`, that `price` also takes extensions.
    `streets` has a `price` for costs that are not negative, with extensions or on large graphs.
    `others` are all further modules that this file loads for it.
    Modules are named and not imported, so that Numba loads with the first solve and an
    experiment can tell one algorithm's code from another's.
    """

    module: str
    constrained: str | None
    options: Mapping[str, type]
    shortcut: str | None = None
    extended: bool = False
    streets: str | None = None
    others: tuple[str, ...] = ()

    @property
    def modules(self) -> list[str]:
        named = filter(None, [self.constrained, self.shortcut, self.streets])
        return [self.module, *named, *self.others]


_STREETS = "spptw.algorithms.streets"
_RESOURCES = "spptw.algorithms.resources"
_ENUMERATION = f"{_RESOURCES}.enumeration.search"
_EXTENDED_ENUMERATION = f"{_STREETS}.enumeration"
_COMPILING = f"{_RESOURCES}.compiling"
_LABELLING = "spptw.algorithms.textbook.labelling"
_THE_CHEAPEST = Wanted(1, np.inf, 1.0, True)
ALGORITHMS = {
    "lc": Algorithm("spptw.algorithms.paper.lc", None, {"keep_ties": bool}),
    "blocs": Algorithm("spptw.algorithms.paper.blocs", None, {}),
    "fast": Algorithm(
        "spptw.algorithms.windows.fast",
        "spptw.algorithms.resources.fast",
        {},
        "spptw.algorithms.windows.guided",
        extended=True,
        streets=f"{_STREETS}.fast",
        others=(_ENUMERATION, _EXTENDED_ENUMERATION, _COMPILING),
    ),
    "labelling": Algorithm(_LABELLING, _LABELLING, {}, extended=True),
}


def check_options(name: str, options: Mapping[str, object]) -> None:
    """Raise a ValueError unless `name` is an algorithm that takes these options."""
    if name not in ALGORITHMS:
        raise ValueError(f"unknown algorithm {name!r}; choose from {', '.join(ALGORITHMS)}")
    known = ALGORITHMS[name].options
    for option, value in options.items():
        if option not in known:
            raise ValueError(
                f"{name} has no option {option!r}; it has {', '.join(known) or 'none'}"
            )
        if not isinstance(value, known[option]):
            raise ValueError(f"option {option} must be a {known[option].__name__}, not {value!r}")


@cache
def load(name: str) -> Callable[..., "Outcome"]:
    """An algorithm's `search` for whole fronts."""
    from spptw.algorithms.store import grow  # loads Numba

    search: Callable[..., Outcome] = import_module(ALGORITHMS[name].module).search
    loop, cost = _example([0], [0], [1], None)
    # A limit of no labels stops the search at once, so what follows a stop compiles as well.
    outcome = search(loop, cost, Limits(None, 0), False)
    grow(outcome.store)
    outcome.trace(outcome.front(0)[0], loop)
    return search


@cache
def load_shortcut(module: str, extensions: bool = False) -> Callable[..., Found | None]:
    from spptw.algorithms.extending import NOT_EXTENDED  # loads Numba

    cheapest: Callable[..., Found | None] = import_module(module).cheapest
    arc, cost = _example([0], [1], [1], None)
    example = replace(arc, duration=cost, latest=read_only([1.0, 1.0]))
    cheapest(example, cost, extended=NOT_EXTENDED if extensions else None)
    return cheapest


def check_takes_rules(name: str) -> str:
    """The module of an algorithm's `price`. Raise a ValueError if it has none."""
    if (module := ALGORITHMS[name].constrained) is None:
        able = " or ".join(other for other, entry in ALGORITHMS.items() if entry.constrained)
        raise ValueError(
            f"{name} knows only time windows; with resources, memory or cuts, use {able}"
        )
    return module


def load_constrained(name: str, cuts: bool, extensions: bool = False) -> Callable[..., Found]:
    """An algorithm's `price`, for instances with cuts or without, and likewise for extensions."""
    return _load(check_takes_rules(name), "price", cuts, extensions)


@cache
def load_streets(module: str) -> Callable[..., Found]:
    from spptw.algorithms.extending import NOT_EXTENDED  # loads Numba

    price: Callable[..., Found] = import_module(module).price
    cost = read_only([9.0, 0.0, 0.0, 0.0, 0.0])  # the cheapest route breaks the limit
    for network, _, _ in pricing_examples(cuts=False):
        constraints = network.all_constraints()._replace(limit=np.ones((4, 1)))
        limited = replace(network, constraints=constraints, _prepared={})
        price(limited, cost, None, Limits(None, 1000), _THE_CHEAPEST, NOT_EXTENDED)
    return price


def load_enumeration(cuts: bool) -> Callable[..., Found]:
    return _load(_ENUMERATION, "cheapest", cuts, False)


def load_extended_enumeration(negative_costs: bool, cuts: bool) -> Callable[..., Found]:
    load_streets(f"{_STREETS}.fast")  # whose kernels it uses
    if negative_costs:
        load_constrained("fast", cuts)  # for its bounds
    cheapest: Callable[..., Found] = import_module(_EXTENDED_ENUMERATION).cheapest
    return cheapest


def load_arc_elimination(cuts: bool, extensions: bool = False) -> Callable[..., Removable]:
    return _load(_ENUMERATION, "removable", cuts, extensions)


@cache
def _load(module: str, name: str, cuts: bool, extensions: bool) -> Callable[..., Any]:
    from spptw.algorithms.extending import NOT_EXTENDED  # loads Numba

    if module.startswith(_RESOURCES) and not (cuts or extensions):
        import_module(_COMPILING).compile_pass()
    search: Callable[..., Any] = getattr(import_module(module), name)
    question = {
        "price": _THE_CHEAPEST,
        "cheapest": Selection(1, np.inf, None, False, read_only([])),
        "removable": np.inf,
    }
    keywords = {"extended": NOT_EXTENDED} if extensions else {}
    for example in pricing_examples(cuts):
        search(*example, Limits(None, 1000), question[name], **keywords)
    return search


@cache
def load_local_search() -> None:
    """Compile what only a long search for an elementary route needs."""
    runner = import_module(f"{_RESOURCES}.runner").Runner
    local_search = import_module(f"{_RESOURCES}.elementary.local_search").LocalSearch
    example = next(pricing_examples(cuts=False))
    local_search(runner(*example, Limits(None, 1000), 1)).improved(np.array([0, 3]), 0)


def pricing_examples(cuts: bool) -> Iterator[tuple[Network, Floats, Any]]:
    """The best relaxed route runs round 1 and 2, so that DSSR has to tighten the relaxation."""
    from spptw.algorithms.remainders import pack  # loads Numba

    constraints = SideConstraints(np.ones((5, 1)), np.full((4, 1), 9.0), without_sets(ELEMENTARY))
    network, cost = _example([0, 0, 1, 2, 1], [3, 1, 2, 1, 3], [0, 0, -1, -1, 1], constraints)
    timed = replace(
        network, duration=read_only([1.0] * 5), latest=read_only([9.0] * 4), _prepared={}
    )
    cut = Cuts((Shape(np.array([1, 2]), np.array([1, 1]), 2, None, None),), np.array([0.5]))
    for example in (network, timed):
        yield example, cost, pack(example, cut if cuts else None)


def _example(
    tail: list[int], head: list[int], cost: list[int], constraints: SideConstraints | None
) -> tuple[Network, Floats]:
    """A graph with no times."""
    duration, times = read_only([0.0] * len(tail)), read_only([0.0] * (max(head) + 1))
    network = Network(
        read_only(tail), read_only(head), duration, times, times, 0, max(head), constraints
    )
    return network, read_only(list(map(float, cost)))
