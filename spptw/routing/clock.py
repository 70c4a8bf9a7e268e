"""The time limit of a run, and where its time goes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

PARTS = ("heuristic", "master", "pricing", "separation", "enumeration", "mip", "branching")


class Stopped(Exception):
    """The run ends without a proof. `reason` is for its notes."""

    def __init__(self, status: str, reason: str = "") -> None:
        super().__init__(status, reason)
        self.status, self.reason = status, reason


class Clock:
    def __init__(
        self, limit: float, on_check: Callable[[], None], now: Callable[[], float]
    ) -> None:
        self._now, self._started, self._limit, self._on_check = now, now(), limit, on_check
        self.seconds = dict.fromkeys(PARTS, 0.0)

    def elapsed(self) -> float:
        return self._now() - self._started

    def left(self) -> float:
        return max(self._limit - self.elapsed(), 0.0)

    def check(self) -> None:
        self._on_check()
        if not self.left():
            raise Stopped("time_limit")

    @contextmanager
    def timing(self, part: str) -> Iterator[None]:
        began = self._now()
        try:
            yield
        finally:
            self.seconds[part] += self._now() - began
