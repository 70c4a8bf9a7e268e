"""A function that an extension calls means what it means in its author's own Numba code."""

import numba
import numpy as np
import pytest
from numba.extending import overload, register_jitable

import spptw
from spptw.extensions import Extension
from spptw.verify.problem import of_instance
from spptw.verify.routes import Checker

ARC = spptw.Instance([0], [1], [0], [1], [0, 0], [0, 9], 0, 1)


def checked_cost(extension):
    return Checker(of_instance(ARC.replace(extensions=[extension]))).walk([0])[-1].cost


def plain(x):
    return x


def overloaded(x):
    return x


@overload(overloaded)
def _(x):
    return lambda x: np.floor(x)


def with_a_local(x):
    whole = x
    return whole


def divided(x):
    return min(x / (x - x), 3)


@register_jitable(error_model="numpy")
def registered(x):
    return min(x / (x - x), 3)


@numba.njit("int64(int64)")
def recursive(x):
    return 1 + recursive(x - 1) if x > 0 else 0


def charging(helper):
    class Charge(Extension):
        def start(self, instance):
            self.price = 3.75
            return []

        def extend(self, state, step):
            step.cost += helper(self.price)
            return True

        def dominates(self, one, other):
            return True

    return Charge()


HELPERS = {
    "result": lambda: numba.njit("int64(float64)")(plain),
    "argument": lambda: numba.njit("float64(int64)")(plain),
    "choice": lambda: numba.njit(["float32(float32)", "int64(float64)"])(plain),
    "overload": lambda: overloaded,
    "locals": lambda: numba.njit(locals={"whole": numba.int64})(with_a_local),
    "error model": lambda: numba.njit(error_model="numpy")(divided),
    "registered": lambda: registered,
    "recursive": lambda: recursive,
    "vectorised": lambda: numba.vectorize(["int64(float64)"])(plain),
}


@pytest.mark.parametrize("kind", HELPERS)
def test_a_helper_keeps_its_decorator(kind):
    helper = HELPERS[kind]()
    assert numba.njit(lambda: helper(3.75))() == 3
    assert spptw.solve(ARC, extensions=[charging(helper)]).cost == 3
    assert checked_cost(charging(helper)) == 3
    assert spptw.solve(ARC, extensions=[charging(numba.njit(plain))]).cost == 3.75


@numba.njit("int64(float64[:], int64)")
def entry(table, at):
    return table[at]


def test_a_signature_with_an_array_takes_the_extensions_data():
    class Tolls(type(charging(plain))):
        def extend(self, state, step):
            step.cost += entry(self.tolls, at=self.price / 2)
            return True

    tolls = Tolls()
    tolls.tolls = [9, 3.75]
    assert spptw.solve(ARC, extensions=[tolls]).cost == checked_cost(tolls) == 3
