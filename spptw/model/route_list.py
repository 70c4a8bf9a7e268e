"""A list of routes that may be too long to hold as Python objects."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, overload

from spptw.kernels.arrays import Floats, Ints, Records
from spptw.model.result import Route

_CHUNK = 1024


class RouteList(Sequence[Route]):
    """Reads like a list of `Route`s, each of which is made when it is asked for.

    The same routes are also in three read-only arrays: route r costs `costs[r]`, and takes the
    arcs `arcs[starts[r]:starts[r + 1]]`.
    """

    def __init__(
        self, costs: Floats, starts: Ints, arcs: Records, make: Callable[[int, int], list[Route]]
    ) -> None:
        """`make(begin, end)` gives those routes."""
        self.costs = costs
        self.starts = starts
        self.arcs = arcs
        self._make = make
        for array in (costs, starts, arcs):
            array.setflags(write=False)

    def __len__(self) -> int:
        return len(self.costs)

    @overload
    def __getitem__(self, index: int) -> Route: ...

    @overload
    def __getitem__(self, index: slice) -> list[Route]: ...

    def __getitem__(self, index: int | slice) -> Route | list[Route]:
        chosen = range(len(self))[index]
        if isinstance(chosen, int):
            return self._make(chosen, chosen + 1)[0]
        if chosen.step == 1 and chosen:
            return self._make(chosen.start, chosen.stop)
        return [self[at] for at in chosen]

    def __iter__(self) -> Iterator[Route]:
        for begin in range(0, len(self), _CHUNK):
            yield from self[begin : begin + _CHUNK]

    def __eq__(self, other: Any) -> bool:
        if not isinstance(other, RouteList | list):
            return NotImplemented
        return len(self) == len(other) and all(a == b for a, b in zip(self, other, strict=True))

    def __repr__(self) -> str:
        return repr(self[:]) if len(self) <= 10 else f"<{len(self):,} routes>"
