"""What the checker reads: an instance's public numbers, or the same from its file."""

import json
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Amount(NamedTuple):
    """Time or a resource. It waits for a node's `least`, and may not pass its `most`."""

    name: str
    use: NDArray[np.float64]
    least: NDArray[np.float64]
    most: NDArray[np.float64]


class Cut(NamedTuple):
    nodes: Sequence[int]
    penalty: float
    numerators: int | Sequence[int] = 1
    denominator: int = 2
    memory: Sequence[int] | None = None
    arc_memory: Sequence[int] | None = None


class Problem(NamedTuple):
    """Nodes and arcs are positions, and messages call nodes by their `names`. Time comes first.

    If there are extensions, `extended` is the instance that has them, which their `start` takes.
    """

    names: Sequence[Any]
    ids: Sequence[Any]
    source: int
    target: int
    tail: NDArray[np.int64]
    head: NDArray[np.int64]
    cost: NDArray[np.float64]
    amounts: list[Amount]
    elementary: bool
    ng: Sequence[Sequence[int]] | None
    cuts: Sequence[Cut]
    extended: Any = None


@dataclass
class VehicleType:
    graph: Problem
    count: int | None = None
    fixed_cost: float = 0
    name: str = ""
    serves: dict[Any, Hashable] | None = None


class Routing(NamedTuple):
    """It has the attributes of a `RoutingProblem` that a plan is held to."""

    vehicle_types: list[VehicleType]
    prizes: dict[Hashable, float]
    fewest_vehicles: bool = False

    @property
    def customers(self) -> list[Hashable]:
        found: list[Hashable] = []
        for graph, serves in ((each.graph, each.serves) for each in self.vehicle_types):
            ends = (graph.source, graph.target)
            inner = (node for at, node in enumerate(graph.ids) if at not in ends)
            found += inner if serves is None else serves.values()
        return list(dict.fromkeys(found))


def of_instance(instance: Any) -> Problem:
    amounts = [Amount("time", instance.duration, instance.earliest, instance.latest)]
    zeros = np.zeros(len(instance.ids))
    amounts += [Amount(r.name, r.use, zeros, r.limit) for r in instance.resources]
    return Problem(
        instance.labels,
        instance.ids,
        instance.source,
        instance.target,
        instance.tail,
        instance.head,
        instance.cost,
        amounts,
        instance.elementary,
        instance.ng,
        instance.cuts,
        instance if instance.extensions else None,
    )


def of_file(path: Path, read: Callable[[Path], Any] | None = None) -> Problem:
    """For a file that `spptw.write` wrote. A fault in our own reader cannot hide here.

    Only extensions, which are code, come from the instance that `read` makes of the file.
    """
    data = json.loads(path.read_bytes())
    if not data.get("extensions"):
        return _of_document(data, None)
    if read is None:
        raise ValueError(f"{path} has extensions, which cannot be checked without a reader")
    return _of_document(data, read(path))


def routing_of_file(path: Path, read: Callable[[Path], Any]) -> Routing:
    """The same for a whole run's file, which has vehicle types or is the one type's graph."""
    data = json.loads(path.read_bytes())
    if "vehicle_types" not in data:
        return Routing([VehicleType(_of_document(data, None))], {})
    listed, types = data["vehicle_types"], []
    problem: Any = any(each["graph"].get("extensions") for each in listed) and read(path)
    for at, each in enumerate(listed):
        extended = problem.vehicle_types[at].graph if each["graph"].get("extensions") else None
        serves = None if each["serves"] is None else dict(each["serves"])
        graph = _of_document(each["graph"], extended)
        types.append(VehicleType(graph, each["count"], each["fixed_cost"], each["name"], serves))
    return Routing(types, dict(data["prizes"]), data["fewest_vehicles"])


def _of_document(data: dict[str, Any], extended: Any) -> Problem:
    nodes, arcs = data["nodes"], data["arcs"]
    place = {node["id"]: at for at, node in enumerate(nodes)}

    def places(ids: list[Any]) -> list[int]:
        return [place[name] for name in ids]

    time = Amount(
        "time",
        _numbers([arc["duration"] for arc in arcs]),
        _numbers([node["earliest"] for node in nodes]),
        _numbers([node["latest"] for node in nodes]),
    )
    amounts = [time]
    for at, name in enumerate(data.get("resources", [])):
        use = _numbers([arc["use"][at] for arc in arcs])
        limit = _numbers([node["limit"][at] for node in nodes])
        amounts.append(Amount(name, use, np.zeros(len(nodes)), limit))
    cuts = []
    for cut in data.get("cuts") or []:
        named = {key: places(cut[key]) for key in ("nodes", "memory") if cut.get(key) is not None}
        cuts.append(Cut(**cut | named))
    return Problem(
        list(place),
        list(place),
        place[data["source"]],
        place[data["target"]],
        np.array(places([arc["tail"] for arc in arcs]), np.int64),
        np.array(places([arc["head"] for arc in arcs]), np.int64),
        _numbers([arc["cost"] for arc in arcs]),
        amounts,
        data.get("elementary", False),
        [places(node["ng"]) for node in nodes] if "ng" in nodes[0] else None,
        cuts,
        extended,
    )


def _numbers(values: list[Any]) -> NDArray[np.float64]:
    return np.array([np.inf if value in (None, "inf") else value for value in values], float)
