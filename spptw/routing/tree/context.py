"""What all nodes of one search tree share."""

from dataclasses import dataclass
from math import inf

from spptw.kernels.arrays import Floats
from spptw.model.instance import Instance
from spptw.routing.cuts.memories import Memories
from spptw.routing.neighbourhoods import Neighbourhoods
from spptw.routing.primal.incumbent import Incumbent
from spptw.routing.run import Context


@dataclass
class TreeContext(Context):
    """`loads` are the customers' demands, in vehicles."""

    loads: Floats
    neighbourhoods: Neighbourhoods
    memories: Memories
    incumbent: Incumbent
    longest_cycle: float = inf  # that rounds of cuts forbid

    def pricing_graph(self, owner: int) -> Instance:
        return self.neighbourhoods.graph(owner)

    def cutoff(self) -> float:
        return self.incumbent.cutoff()

    def slack(self) -> float:
        return self.incumbent.slack()
