"""The parts of branch-cut-and-price that a user can switch, and the thresholds that were tuned."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from difflib import get_close_matches
from typing import Any

from spptw.errors import shown
from spptw.model.columns import scalar

_CHOICES = {
    "stabilisation": ("auto", "box", "smoothing", "none"),
    "cut_memory": ("auto", "node", "arc", "full"),
    "pricing_work": ("auto", "size"),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What `solve_vrp` uses. Settings change its time and its counters, and never the optimum.

    Attributes
    ----------
    rank1_cuts, capacity_cuts
        Whether to separate these cuts.
    enumeration
        Whether to list all routes that a better plan could have, once the gap is small.
    arc_elimination
        Whether to forbid arcs by their reduced costs.
    strong_branching
        Whether to try several candidates before each branching, or to take the first.
    heuristic
        Whether PyVRP looks for plans. Without it, they come from the master alone.
    ng
        The size of the first ng-neighbourhoods. They grow where the master's routes have cycles.
    stabilisation
        Of the duals: "auto", "box", "smoothing" or "none". "auto" is a quadratic penalty, except
        for a linear relaxation alone, in a small pool and above 500 customers, where it is a box.
    columns
        The most columns that a pricing call is asked for. Twice as many are asked for where each
        route's reverse is as good, and only one of the two is kept.
    cut_memory
        Of rank-1 cuts: "node", "arc" or "full". "auto" takes nodes while pricing is quick, and
        arcs after that.
    root_only
        Whether to stop once the root has its cuts, with no enumeration or branching.
    pricing_work
        How the work of a pricing call is counted. With "size", it is estimated from the size of
        the problem, which is the same for every pricer. "auto" does that too, except that it takes
        the counters of the pricer "fast".
    """

    rank1_cuts: bool = True
    capacity_cuts: bool = True
    enumeration: bool = True
    arc_elimination: bool = True
    strong_branching: bool = True
    heuristic: bool = True
    ng: int = 8
    stabilisation: str = "auto"
    columns: int = 60
    cut_memory: str = "auto"
    root_only: bool = False
    pricing_work: str = "auto"

    def __post_init__(self) -> None:
        for field in fields(self):
            value = vars(self)[field.name] = scalar(getattr(self, field.name))
            if field.type is bool:
                wanted, fits = "true or false", type(value) is bool
            elif field.type is int:
                wanted, fits = "a whole number of at least 1", type(value) is int and value >= 1
            else:
                wanted = f"one of {', '.join(_CHOICES[field.name])}"
                fits = value in _CHOICES[field.name]
            if not fits:
                raise ValueError(f"the setting {field.name} must be {wanted}, not {shown(value)}")


SETTINGS = tuple(field.name for field in fields(Settings))


def as_settings(given: Any) -> Settings:
    """From `None`, a mapping or `Settings`."""
    if isinstance(given, Settings):
        return given
    if not isinstance(given, Mapping | None):
        raise TypeError(f"settings must be a dict or spptw.Settings, not {type(given).__name__}")
    for name in given or {}:
        if name not in SETTINGS:
            near = get_close_matches(str(name), SETTINGS, n=1)
            hint = f" (did you mean {near[0]}?)" if near else ""
            known = ", ".join(SETTINGS)
            raise ValueError(
                f"the setting {shown(name)} is unknown{hint}; the settings are {known}"
            )
    return Settings(**(given or {}))


@dataclass(frozen=True)
class Tuning:
    """Private. Tests change these to force each path of the search."""

    heuristic_iterations: int = 100  # of PyVRP, before column generation
    heuristic_share: float = 0.1  # of the work after that
    far_heuristic_share: float = 0.45  # while a proof is far off, and a good plan counts most

    first_box: float = 0.1  # how far a dual may move at once, as a share of their mean
    first_pull: float = 0.05  # what a unit of that move costs
    later_box: float = 0.2  # the same two, once the duals have converged
    later_pull: float = 0.003
    large_pool: int = 3000  # the routes from which a quadratic penalty pays in a pool
    near_enough: float = 0.05  # the share of the gap by which a master may be above its bound
    dear_from: float = 0.05  # the work of a pricing call from which an optimum is seldom asked for
    columns_a_customer: float = 5  # that the master keeps; it may grow to twice that

    cut_rounds: int = 1000  # at a node
    cutting_work: float = math.inf  # likewise
    cuts_a_round: float = 1.0  # rank-1 cuts for each customer
    cuts_a_customer: int = 5  # of one round, that share a customer
    rough_rounds: int = 3  # of cuts in a row, after which the master need not quite converge
    rough_until: float = 0.75  # it converges sooner if no more than this share of the gap is left
    rough_slack: float = 0.1  # the share of the gap by which a rough master may be off
    wide_from: float = 0.2  # once a round closes less of the gap, cuts of 4 and 5 rows join
    tailing_off: float = 0.02  # cutting ends after three rounds that close less
    dear_tailing_off: float = 1.0  # so much more, for each unit of work in one pricing call
    # The work of one pricing call from which new cuts get an arc memory in place of a node memory,
    # from which no more are added, and from which the last round of them is undone.
    arc_memory_from: float = 0.035
    no_cuts_from: float = 1.0
    undo_cuts_from: float = 5.0
    # Neighbourhoods that make a call take this much, and so many times what it did, are undone too.
    undo_ng_from: float = 0.5
    slower_by: float = 10
    short_cycle: int = 6  # the most places of a cycle that is forbidden after that, or in a CVRP

    eliminate_at: float = 0.4  # arcs are eliminated when the gap has fallen to this share
    least_labels: int = 50_000  # that an elimination or an enumeration may hold
    least_listing_work: float = 10  # that their comparisons may take
    elimination_labels: int = 7_000_000  # for a unit of work in one pricing call
    enumeration_labels: int = 600_000  # for a unit of the search's work
    first_reach: float = 0.5  # of the first list, as a share of the best plan's cost a customer
    optimism: float = 1.25  # by which a list may reach further than the last one suggests
    scouting_share: float = 0.2  # of the work, for lists that cannot be expected to close a node
    mip_routes: int = 150  # a smaller pool is searched by backtracking

    candidates: int = 16  # for strong branching
    pivots: int = 60  # of the dual simplex method, for each child of a candidate
    split_at: float = 0.3  # a count is split at once if rounding it up costs this share of the gap
    counting_work: float = 10  # after which proving the fewest vehicles waits for the cost's proof
