"""A pricer in a shared library. The structures are those of the template's `spptw.h`."""

import ctypes
import math
import os
from ctypes import POINTER, Structure, byref, c_char_p, c_double, c_int64, c_void_p
from itertools import chain, pairwise
from operator import itemgetter
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from spptw.experiment.commands import spelled
from spptw.experiment.foreign.pricer import ForeignPricer, Request
from spptw.experiment.records import Record
from spptw.model.arrays import CutArrays, arrays, cut_arrays
from spptw.model.instance import Instance
from spptw.model.started import class_names
from spptw.verify.parsing import AnswerError

VERSION = 1
_MOST_ITEMS = 10**7  # in an answer; more is taken for rubbish
_OF_THE_GRAPH = ("first", "arcs", "head", "duration", "earliest", "latest", "use", "limit", "keeps")


def _fields(kind: Any, *names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names]


class _Graph(Structure):
    _fields_ = (
        *_fields(c_int64, "nodes", "arc_count", "resources", "node_words", "source", "target"),
        *_fields(c_void_p, *_OF_THE_GRAPH),
        ("time_scale", c_double),
        ("options", POINTER(c_char_p)),
    )


class _Request(Structure):
    _fields_ = (
        ("cost", c_void_p),
        ("cost_scale", c_double),
        *_fields(c_int64, "cut_count", "cut_words"),
        *_fields(c_void_p, *CutArrays._fields),
        ("routes", c_int64),
        ("below", c_double),
        ("exact", c_int64),
    )


class _Answer(Structure):
    _fields_ = (
        *_fields(c_int64, "proven", "route_count"),
        ("cost", POINTER(c_double)),
        *_fields(POINTER(c_int64), "first", "arcs"),
        ("counter_count", c_int64),
        ("counter_names", POINTER(c_char_p)),
        ("counters", POINTER(c_int64)),
        ("error", c_char_p),
    )


_FUNCTIONS: dict[str, tuple[Any, list[Any]]] = {
    "spptw_version": (c_int64, []),
    "spptw_open": (c_void_p, [POINTER(_Graph), POINTER(c_char_p)]),
    "spptw_price": (None, [c_void_p, POINTER(_Request), POINTER(_Answer)]),
    "spptw_close": (None, [c_void_p]),
}


class _Opened(NamedTuple):
    pricer: int
    lent: Any  # what the library has pointers into


class Library(ForeignPricer):
    def __init__(self, path: str) -> None:
        super().__init__()
        try:
            self._library = ctypes.CDLL(os.path.abspath(path))
        except OSError as error:
            cause = str(error).replace(f"{os.path.abspath(path)}: ", "")
            raise AnswerError(f"{path} cannot be loaded: {cause}") from None
        for name, (returns, takes) in _FUNCTIONS.items():
            if not hasattr(self._library, name):
                raise AnswerError(f"{path} has no function {name}; does its code include spptw.h?")
            function = getattr(self._library, name)
            function.restype, function.argtypes = returns, takes
        if (version := self._library.spptw_version()) != VERSION:
            raise AnswerError(f"{path} is for version {version} of spptw.h, and not {VERSION}")

    def _open(self, instance: Instance, options: Record) -> _Opened:
        if instance.extensions:
            raise AnswerError(
                f"a library cannot be told of the instance's {class_names(instance.extensions)}; "
                "make the pricer a function or a command"
            )
        given = arrays(instance, cuts=True)
        tables = [np.ascontiguousarray(getattr(given, name)) for name in _OF_THE_GRAPH]
        words = [spelled(word).encode() for word in chain(*options.items())]
        graph = _Graph(
            *(len(given.earliest), len(given.head), given.use.shape[1], given.keeps.shape[1]),
            *(given.source, given.target, *map(_address, tables), given.time_scale),
            (c_char_p * (len(words) + 1))(*words),
        )
        error, began = c_char_p(), perf_counter()
        pricer = self._library.spptw_open(graph, byref(error))
        self.inside += perf_counter() - began
        _check_refusal(error.value)
        return _Opened(pricer, (graph, tables, words))

    def _price(self, graph: _Opened, instance: Instance, request: Request) -> Record:
        cost, scale = np.ascontiguousarray(instance._cost), instance._cost_unit.scale
        asked, answer = _Request(_address(cost), scale), _Answer()
        asked.routes, asked.exact = request.routes, request.exact
        asked.below = request.below * scale
        if instance.cuts:
            cuts = cut_arrays(instance)
            asked.cut_count, asked.cut_words = len(instance.cuts), cuts.cut_keeps.shape[1]
            for name, table in zip(cuts._fields, cuts, strict=True):
                setattr(asked, name, _address(table))
        price, began = self._library.spptw_price, perf_counter()
        price(graph.pricer, asked, answer)
        self.inside += perf_counter() - began
        _check_refusal(answer.error)
        return _as_record(answer, scale)

    def _close(self, graph: _Opened) -> None:
        self._library.spptw_close(graph.pricer)


def _address(array: Any) -> int:
    address: int = array.ctypes.data
    return address


def _check_refusal(error: bytes | None) -> None:
    if error is not None:
        raise AnswerError(f"the library says: {error.decode(errors='replace')}")


def _items(answer: _Answer, name: str, count: int) -> list[Any]:
    """The first of those that a field points to."""
    pointer = getattr(answer, name)
    if not 0 <= count <= _MOST_ITEMS or (count and not pointer):
        where = "in" if pointer else "behind the null pointer"
        raise AnswerError(f"the library's answer claims {count} items {where} `{name}`")
    return pointer[:count] if count else []


def _as_record(answer: _Answer, scale: float) -> Record:
    names = _items(answer, "counter_names", answer.counter_count)
    counts = zip(names, _items(answer, "counters", len(names)), strict=True)
    counters = {(name or b"").decode(errors="replace"): count for name, count in counts}
    if not (costs := _items(answer, "cost", answer.route_count)):
        return {"status": "infeasible" if answer.proven else "unknown", "counters": counters}
    first = _items(answer, "first", len(costs) + 1)
    if first[0] < 0 or first != sorted(first) or not all(map(math.isfinite, costs)):
        raise AnswerError("the library's answer has a cost that is not finite, or `first` falls")
    arcs = _items(answer, "arcs", first[-1])
    routes = [
        {"cost": cost / scale, "arcs": arcs[begin:end]}
        for cost, (begin, end) in zip(costs, pairwise(first), strict=True)
    ]
    status = "optimal" if answer.proven else "feasible"
    best = min(routes, key=itemgetter("cost"))
    return best | {"status": status, "routes": routes, "counters": counters}
