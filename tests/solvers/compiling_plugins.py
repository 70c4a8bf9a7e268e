"""Solvers of the case `waiting` that keep Numba's compiler busy, as functions and as a command."""

import json
import time

import numba
from numba.extending import overload

ANSWER = {"cost": 3, "path": ["s", "u", "t"]}


def slow_kernel(seconds, **options):
    """A kernel that takes this long to compile, and 400 MB."""

    def stub():
        pass

    @overload(stub)
    def _():
        ballast = b"x" * 400_000_000
        time.sleep(seconds)
        del ballast
        return lambda: 3

    return numba.njit(lambda: stub(), **options)


later, calls = slow_kernel(1.5), []


def on_the_second_call(instance):
    calls.append(instance)
    return ANSWER | {"cost": later() if len(calls) > 1 else 3}


def on_every_call(instance):
    return ANSWER | {"cost": slow_kernel(1.5)()}


def then_hanging(instance):
    later()
    time.sleep(600)


def then_hungry(instance):
    later()
    return ANSWER | {"counters": {"bytes": len(b"x" * 400_000_000)}}


def for_ever(instance):
    slow_kernel(600)()


if __name__ == "__main__":
    print(json.dumps(ANSWER | {"cost": later()}))
