"""What all nodes of one search tree share."""

from copy import copy
from dataclasses import dataclass, replace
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

    def compile(self) -> None:
        """What a search needs beyond pricing. Many small problems end before that."""
        with self.budget.paused():
            self.request.compile()

    def fork(self) -> "TreeContext":
        """For another thread: with its own copy of all that solving a node changes."""
        return replace(
            self,
            budget=self.budget.fork(),
            neighbourhoods=self.neighbourhoods.fork(),
            memories=self.memories.fork(),
            incumbent=copy(self.incumbent),
        )

    def learn_from(self, other: "TreeContext") -> None:
        self.neighbourhoods.widen_to(other.neighbourhoods)
        if other.incumbent.plan is not None:
            self.incumbent.offer(other.incumbent.plan)

    def pricing_graph(self, owner: int) -> Instance:
        return self.neighbourhoods.graph(owner)

    def cutoff(self) -> float:
        return self.incumbent.cutoff()

    def slack(self) -> float:
        return self.incumbent.slack()
