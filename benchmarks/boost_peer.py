"""Boost.Graph's r_c_shortest_paths as a plug-in algorithm."""

import ctypes
from pathlib import Path
from typing import Any

from benchmarks.whole import whole
from spptw import Instance


class _Answer(ctypes.Structure):
    _fields_ = (
        ("seconds", ctypes.c_double),
        ("cost", ctypes.c_double),
        ("front", ctypes.c_int64),
        ("length", ctypes.c_int64),
        ("arcs", ctypes.POINTER(ctypes.c_int64)),
    )


def solve(instance: Instance) -> dict[str, Any]:
    search = ctypes.CDLL(str(Path(__file__).parent / "build" / "boost_peer.so")).solve
    search.restype = _Answer
    data = whole(instance)
    sizes = (len(instance.ids), len(instance.tail), instance.source, instance.target)
    arrays = (instance.tail, instance.head, data.cost, data.duration, data.earliest, data.latest)
    answer = search(*map(ctypes.c_int64, sizes), *(ctypes.c_void_p(a.ctypes.data) for a in arrays))
    if not answer.front:
        return {"cost": None, "seconds": answer.seconds}
    arcs = answer.arcs[: answer.length][::-1]
    return {
        "cost": answer.cost / data.cost_scale,
        "path": [instance.ids[node] for node in (instance.source, *instance.head[arcs])],
        "arcs": arcs,
        "seconds": answer.seconds,
    }
