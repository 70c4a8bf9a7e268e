"""What an extension's `dominates` asks of two states, found by running it on symbols.

Most such methods compare cell by cell, as in `one[0] <= other[0] and one[1] == other[1]`.
Each way through the method is taken once. The ways that end in True show, for each cell, which of
"less", "equal" and "greater" are possible where one state dominates another.

A search uses that only to skip calls that must fail. Of a method that does anything else with a
state, nothing is known, and it is always called.
"""

from collections.abc import Callable
from functools import lru_cache, partialmethod
from types import CodeType, FunctionType, SimpleNamespace
from typing import Any

from spptw.algorithms.extending import ANY, EQUAL, GREATER, LESS, Order
from spptw.extensions.compiling.data import Data
from spptw.extensions.compiling.source import names_in, read_globals

_MOST_WAYS = 200


class _Way:
    """One run of the method. It takes the `given` branches, and from there on the true ones."""

    def __init__(self, size: int, given: list[bool]) -> None:
        self.possible = [ANY] * size
        self.taken: list[bool] = []
        self._given = given

    def branch(self, cell: int, true_if: int) -> bool:
        if len(self.taken) > _MOST_WAYS:
            raise TypeError("a loop over comparisons")
        possible = self.possible[cell]
        answer = bool(possible & true_if)
        if possible & true_if and possible & ~true_if:
            answer = self._given[len(self.taken)] if len(self.taken) < len(self._given) else True
            self.taken.append(answer)
        self.possible[cell] &= true_if if answer else ~true_if
        return answer


class _Symbol:
    """A cell of the state `one` or `other`. It can only be compared with its counterpart."""

    def __init__(self, way: _Way, cell: int, of_one: bool) -> None:
        self._way, self._cell, self._of_one = way, cell, of_one

    def _compare(self, true_if: int, mirrored: int, counterpart: Any) -> bool:
        is_symbol = isinstance(counterpart, _Symbol)
        if not is_symbol or (counterpart._cell, counterpart._of_one) != (
            self._cell,
            not self._of_one,
        ):
            raise TypeError("another kind of comparison")
        return self._way.branch(self._cell, true_if if self._of_one else mirrored)

    def __bool__(self) -> bool:
        raise TypeError("a cell as a condition")

    __lt__ = partialmethod(_compare, LESS, GREATER)
    __gt__ = partialmethod(_compare, GREATER, LESS)
    __le__ = partialmethod(_compare, LESS | EQUAL, GREATER | EQUAL)
    __ge__ = partialmethod(_compare, GREATER | EQUAL, LESS | EQUAL)
    __eq__: Callable[..., bool] = partialmethod(_compare, EQUAL, EQUAL)  # type: ignore[assignment]
    __ne__: Callable[..., bool] = partialmethod(_compare, ANY ^ EQUAL, ANY ^ EQUAL)  # type: ignore[assignment]


def order_of(dominates: FunctionType, data: Data, size: int) -> Order:
    if read_globals(dominates) or dominates.__closure__:  # a helper may differ once compiled
        return Order((ANY,) * size, always=False)
    if data.arrays.keys().isdisjoint(names_in(dominates)):
        return _without_data(dominates, dominates.__code__, size)
    own = SimpleNamespace(**{name: array[()] for name, array in data.arrays.items()})
    return _explored(dominates, own, size)


@lru_cache(256)
def _without_data(dominates: FunctionType, _: CodeType, size: int) -> Order:
    """The code is part of the key, since a notebook's reloading replaces it in place."""
    return _explored(dominates, None, size)


def _explored(dominates: FunctionType, own: Any, size: int) -> Order:
    unknown = Order((ANY,) * size, always=False)
    possible, always, waiting = [0] * size, True, [list[bool]()]
    for _ in range(_MOST_WAYS):
        way = _Way(size, given := waiting.pop())
        one, other = ([_Symbol(way, at, first) for at in range(size)] for first in (True, False))
        try:
            holds = bool(dominates(own, _State(one), _State(other)))
        except Exception:
            return unknown
        always &= holds
        if holds:
            possible = [known | new for known, new in zip(possible, way.possible, strict=True)]
        waiting += [[*way.taken[:at], False] for at in range(len(given), len(way.taken))]
        if not waiting:
            return Order(tuple(possible), always)
    return unknown


class _State:
    """Not a list, since whole lists compare otherwise than whole arrays."""

    def __init__(self, cells: list[_Symbol]) -> None:
        self._cells = cells

    def __len__(self) -> int:
        return len(self._cells)

    def __getitem__(self, at: int) -> _Symbol:
        return self._cells[int(at)]

    __eq__ = __ne__ = None  # type: ignore[assignment]
