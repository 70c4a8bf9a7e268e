"""What libraries and commands share: a graph is opened, priced many times, and closed."""

import math
from abc import ABC, abstractmethod
from time import perf_counter
from typing import Any, NamedTuple

from spptw.experiment.records import Record
from spptw.model.instance import Instance

# A run makes a new graph whenever its ng-neighbourhoods grow, and does not give the old one back.
MOST_OPEN = 64


class Request(NamedTuple):
    routes: int
    below: float
    exact: bool


class ForeignPricer(ABC):
    """It is called as a pricer function is.

    `inside` has the seconds of the last call that were the pricer's own, which a subclass notes.
    `overhead` adds up all others, which went into handing data over and back.
    """

    pid: int | None = None  # of its process, if it has its own

    def __init__(self) -> None:
        self.overhead = 0.0
        self.inside = 0.0
        # The most recently used comes last. The instance keeps alive what the key identifies.
        self._graphs: dict[tuple[int, int], tuple[Instance, Any]] = {}

    def __call__(
        self,
        instance: Instance,
        /,
        routes: int = 1,
        below: float = math.inf,
        exact: bool = True,
        **options: Any,
    ) -> Record:
        began, self.inside = perf_counter(), 0.0
        key = id(instance._network), id(instance._started)
        held = self._graphs.pop(key, None) or (instance, self._open(instance, options))
        self._graphs[key] = held
        if len(self._graphs) > MOST_OPEN:
            self._close(self._graphs.pop(next(iter(self._graphs)))[1])
        answer = self._price(held[1], instance, Request(routes, below, exact))
        self.overhead += perf_counter() - began - self.inside
        return answer

    def close_graphs(self) -> None:
        while self._graphs:
            self._close(self._graphs.popitem()[1][1])

    @abstractmethod
    def _open(self, instance: Instance, options: Record) -> Any:
        """Return what the other two methods get as `graph`."""

    @abstractmethod
    def _price(self, graph: Any, instance: Instance, request: Request) -> Record:
        """The instance has the graph that was opened, with its own costs and cuts."""

    @abstractmethod
    def _close(self, graph: Any) -> None: ...
