"""The threads of one search.

What a search does never depends on which thread runs a piece of it, or when. A piece changes
nothing that another reads, and its result is taken at a place that only counted work decides.
"""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from threading import Event
from typing import Any, Generic, NamedTuple, TypeVar

from spptw.kernels.limits import abandoned

T = TypeVar("T")
Item = TypeVar("Item")
MOST_THREADS = 256
_NAP, _SHORT_NAP = 0.1, 0.005  # seconds; the short one is while a thread is idle


class Piece(NamedTuple, Generic[T]):
    future: Future[T]
    is_abandoned: Event


def abandon(pieces: Iterable[Piece[Any]]) -> None:
    """End them as a time limit would, and wait for that."""
    pieces = list(pieces)
    for piece in pieces:
        piece.is_abandoned.set()
    wait([piece.future for piece in pieces])


def first_to_end(
    pieces: Sequence[Piece[Any]], work: Callable[[int], float], check: Callable[[], None]
) -> int:
    """The position of the piece that ends at the least `work`, which only grows while it runs."""
    while True:
        check()
        running = {piece.future for piece in pieces if not piece.future.done()}
        first = min(range(len(pieces)), key=work)
        if pieces[first].future not in running:
            return first
        wait(running, _NAP if len(running) == len(pieces) else _SHORT_NAP, FIRST_COMPLETED)


class Crew:
    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._helpers = ThreadPoolExecutor(threads)  # it starts one only when none is idle
        self._pieces: list[Piece[Any]] = []

    def _running(self) -> int:
        self._pieces = [piece for piece in self._pieces if not piece.future.done()]
        return len(self._pieces)

    def start(self, function: Callable[[], T]) -> Piece[T]:
        def run() -> T:
            abandoned.set(event)
            return function()

        event = Event()
        self._running()
        self._pieces.append(piece := Piece(self._helpers.submit(run), event))
        return piece

    def map(self, function: Callable[[Item], T], items: Sequence[Item]) -> list[T]:
        """The caller takes the first item. It and the idle threads share the others."""
        if self.threads == 1 or len(items) < 2:
            return list(map(function, items))
        waiting, results = list(enumerate(items))[:0:-1], dict[int, T]()

        def work() -> None:
            while True:
                try:
                    at, item = waiting.pop()  # atomic: no two threads get the same one
                except IndexError:
                    return
                results[at] = function(item)

        idle = self.threads - self._running()
        pieces = [self.start(work) for _ in range(min(idle, len(items)) - 1)]
        try:
            results[0] = function(items[0])
            work()
            for piece in pieces:
                piece.future.result()
        finally:
            waiting.clear()
            abandon(pieces)
        return [results[at] for at in range(len(items))]

    def dismiss(self) -> None:
        abandon(self._pieces)
        self._helpers.shutdown()
