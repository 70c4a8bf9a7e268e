"""What all nodes of one search share."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spptw.kernels.arrays import Floats, Records
from spptw.model.instance import Instance
from spptw.routing.clock import Clock
from spptw.routing.cuts.memories import Memories
from spptw.routing.master.routes import Routes
from spptw.routing.master.rows import Row
from spptw.routing.neighbourhoods import Neighbourhoods
from spptw.routing.pricers import Priced
from spptw.routing.primal.incumbent import Incumbent
from spptw.routing.settings import Settings


@dataclass
class Run:
    """`graph` has elementary routes and true costs. `loads` are the customers', in vehicles."""

    graph: Instance
    vehicles: int
    loads: Floats
    neighbourhoods: Neighbourhoods
    memories: Memories
    pricer: Callable[[Callable[[], Instance], bool, float], Priced]
    incumbent: Incumbent
    clock: Clock
    settings: Settings
    counts: Counter[str]
    between_rounds: Callable[["Node", float], None] = lambda node, pricing_seconds: None


@dataclass
class Node:
    """The plans that keep to `rows`, take only `allowed` arcs, and cost less than `ceiling`.

    Those of interest cost at least `bound`. Once there is a `pool`, it has all their routes.
    `columns` and `centre`, the customers' duals, are where column generation starts.
    """

    bound: float
    rows: list[Row]
    allowed: Records
    columns: Routes
    centre: Floats
    pool: Routes | None = None
    ceiling: float = np.inf
    is_started: bool = False  # whether `centre` comes from a master, and is more than a guess
    eliminated_at: float = np.inf  # the gap when arcs were last eliminated
