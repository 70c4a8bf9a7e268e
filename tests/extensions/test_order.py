"""What is learnt of a method `dominates` by running it on symbols."""

import random
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

from spptw.algorithms.extending import ANY, EQUAL, GREATER, LESS
from spptw.extensions.compiling.data import gathered
from spptw.extensions.compiling.order import order_of

AT_MOST, AT_LEAST = LESS | EQUAL, GREATER | EQUAL
OWN = SimpleNamespace(limit=1.0, strict=0.0)


def helper(one, other):
    return one <= other


def order(body):
    method = eval(f"lambda self, one, other: {body}", {"helper": helper})
    return method, order_of(method, gathered(OWN, vars(OWN)), 2)


@pytest.mark.parametrize(
    ("body", "cells"),
    [
        ("one[0] <= other[0] and one[1] >= other[1]", (AT_MOST, AT_LEAST)),
        ("other[0] >= one[0] and not one[-1] != other[1]", (AT_MOST, EQUAL)),
        ("all([one[at] == other[at] for at in range(len(one))])", (EQUAL, EQUAL)),
        ("one[0] < other[0] or (one[0] == other[0] and one[1] <= other[1])", (AT_MOST, ANY)),
        ("one[0] == other[0] if self.strict else one[0] >= other[0]", (AT_LEAST, ANY)),
        ("one[0] <= other[0] or one[1] <= other[1]", (ANY, ANY)),
        ("one[0] >= min(other[0], self.limit)", (ANY, ANY)),
        ("one[0] <= other[1]", (ANY, ANY)),
        ("one[0] + 1 <= other[0]", (ANY, ANY)),
        ("not one[0] or one[1] <= other[1]", (ANY, ANY)),
        ("(one <= other).all()", (ANY, ANY)),
        ("helper(one[0], other[0])", (ANY, ANY)),
    ],
)
def test_what_each_cell_needs(body, cells):
    assert order(body)[1] == (cells, False)


def test_a_method_that_never_looks_at_the_states():
    assert order("True")[1].always
    assert order("self.limit > 0")[1].always
    assert not order("self.limit < 0")[1].always


def formula(draw, depth):
    if not depth:
        cell, (first, second) = draw.randrange(2), draw.sample(["one", "other"], 2)
        relation = draw.choice(["<", "<=", "==", "!=", ">=", ">"])
        return f"{first}[{cell}] {relation} {second}[{cell}]"
    joint = draw.choice(["and", "and", "or", "and not"])
    return f"({formula(draw, depth - 1)}) {joint} ({formula(draw, draw.randrange(depth))})"


def test_random_methods_against_all_pairs_of_states():
    draw = random.Random(0)
    for _ in range(200):
        method, learnt = order(formula(draw, draw.randint(0, 3)))
        cells, answers = [0, 0], []
        for one in product([-1, 0, 1], repeat=2):
            answers.append(method(OWN, np.array(one), np.zeros(2)))
            for cell, value in enumerate(one if answers[-1] else ()):
                cells[cell] |= [LESS, EQUAL, GREATER][value + 1]
        assert learnt == (tuple(cells), all(answers))
