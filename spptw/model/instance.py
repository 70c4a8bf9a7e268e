"""A checked, immutable SPPTW instance."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spptw.errors import EndlessError, InputWarning, InstanceError, ItemError, shown
from spptw.graph.cuts import Cuts, Shape
from spptw.graph.endless import endless_cycle
from spptw.graph.network import Network
from spptw.graph.units import Unit, all_within, scale_times, to_whole
from spptw.kernels.arrays import LARGEST_EXACT, Floats
from spptw.model.clock import Clock, as_numbers, as_times, closed_too_early, is_numeric
from spptw.model.columns import aligned, check_length, is_whole, numbers, row_labels, scalar
from spptw.model.cut import Cut, checked_cuts
from spptw.model.extension import Extension
from spptw.model.ids import NodeId, checked_ids
from spptw.model.resource import Ng, Resource, as_constraints, checked_ng, checked_resources
from spptw.model.started import Started, checked_extensions, ended_arcs, frozen, same, start

# Far enough below float64's largest value that no sum along a route overflows.
_LARGEST = 1e200
_COLUMNS = ("tail", "head", "cost", "duration", "earliest", "latest", "source", "target")
_KEYWORDS = ("ids", "name", "resources", "ng", "elementary", "cuts")
_TIMES = ("duration", "earliest", "latest")
_SAME = object()


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Instance:
    """A directed graph with a cost and a duration on each arc and a window on each node.

    The arguments are copied into read-only NumPy arrays of the same names. Several pandas Series
    are matched by their index. Times may be clock times, dates or time spans, and become minutes.
    `notes` says what a person should know of how the data was read.

    Parameters
    ----------
    tail, head
        Each arc's ends, as positions in `earliest`.
    cost, duration
        Each arc's cost, of any sign, and its duration, zero or more.
    earliest, latest
        Each node's window. `None` means no opening time, and `None` or infinity no deadline.
    source, target
        The positions of the route's first and last node.
    ids
        A distinct id for each node, such as a text or a whole number, by which results name it.
        The default is its position.
    name
        The instance's name.
    resources
        What else a route uses up, each as a `Resource`.
    ng
        For each node, the positions of the nodes that it keeps in memory. A route starts
        remembering the source, and may not enter a node that it remembers. On entering j it
        keeps only what is in `ng[j]`, and adds j.
    elementary
        In place of `ng`: a route forgets nothing, so it visits no node twice.
    labels
        What people call each node, if not by its id. They need not be distinct. Messages,
        schedules and `Result.stops` use them.
    cuts
        Rank-1 cuts, each as a `Cut`, whose penalties are part of a route's cost.
    extensions
        Rules that are defined by code, such as those in `spptw.extensions`. The instance keeps
        copies of them as they were stated.

    Raises
    ------
    InstanceError
        If the data breaks a rule of the problem.
    """

    tail: NDArray[np.int64]
    head: NDArray[np.int64]
    cost: Floats
    duration: Floats
    earliest: Floats
    latest: Floats
    source: int
    target: int
    ids: tuple[NodeId, ...]
    name: str
    resources: tuple[Resource, ...]
    ng: Ng | None
    elementary: bool
    labels: tuple[NodeId, ...]
    cuts: tuple[Cut, ...]
    extensions: tuple[Extension, ...]
    notes: tuple[str, ...] = field(init=False)
    _clock: Clock | None = field(init=False)
    _arc_index: Any = field(init=False)  # of the pandas rows that the arcs came from
    _network: Network = field(init=False)
    _cost: Floats = field(init=False)
    _shapes: tuple[Shape, ...] = field(init=False)
    _cuts: Cuts | None = field(init=False)
    _started: tuple[Started, ...] = field(init=False)
    _ended_arcs: NDArray[np.bool_] | None = field(init=False)  # see `Extension.ends_cycles`
    # Routing sets this on a pricing problem for which only feasibility counts.
    _waives_charges: bool = field(init=False, default=False)
    _time_unit: Unit = field(init=False)
    _cost_unit: Unit = field(init=False)
    _use_units: tuple[Unit, ...] = field(init=False)

    def __init__(
        self,
        tail: ArrayLike,
        head: ArrayLike,
        cost: ArrayLike,
        duration: ArrayLike,
        earliest: ArrayLike,
        latest: ArrayLike,
        source: int,
        target: int,
        *,
        ids: Iterable[NodeId] | None = None,
        name: str = "",
        resources: Iterable[Resource] = (),
        ng: Iterable[Iterable[int]] | None = None,
        elementary: bool = False,
        labels: Iterable[NodeId] | None = None,
        cuts: Iterable[Cut] = (),
        extensions: Iterable[Extension] = (),
    ) -> None:
        fields = self.__dict__
        fields["name"] = str(name)
        ids = list(ids) if isinstance(ids, Iterator) else ids
        of_arcs = fields["_arc_index"] = _first_index(tail, head, cost, duration)
        of_nodes = _node_index(ids, earliest, latest)
        head, cost, duration = (aligned(column, of_arcs) for column in (head, cost, duration))
        earliest, latest, ng = (aligned(column, of_nodes) for column in (earliest, latest, ng))
        given = {"earliest": earliest, "latest": latest, "duration": duration}
        times, fields["_clock"], notes = as_numbers(given, {})
        earliest, latest, duration = map(times.__getitem__, given)
        fields["notes"] = tuple(notes)
        fields["earliest"] = numbers("earliest", earliest, "node")
        nodes = len(self.earliest)
        if not nodes:
            raise InstanceError("the instance has no nodes")
        fields["latest"] = numbers("latest", latest, "node", ("earliest", nodes), missing=np.inf)
        fields["ids"] = tuple(range(nodes)) if ids is None else checked_ids(ids, nodes)
        fields["labels"] = self.ids if labels is None else tuple(map(scalar, labels))
        check_length("labels", self.labels, "node", ("earliest", nodes))
        self._check_windows()

        fields["tail"] = _ends("tail", numbers("tail", tail, "arc"), nodes)
        as_tail = ("tail", len(self.tail))
        fields["head"] = _ends("head", numbers("head", head, "arc", as_tail), nodes)
        fields["duration"] = numbers("duration", duration, "arc", as_tail)
        self._check_arcs("duration", self.duration, 0.0, LARGEST_EXACT)
        fields["source"] = _position("source", source, nodes)
        fields["target"] = _position("target", target, nodes)
        for note in closed_too_early(earliest, latest, self.source, self._clock, self.labels):
            fields["notes"] += (note,)
            warnings.warn(note, InputWarning, stacklevel=2)
        fields["resources"] = checked_resources(
            resources, len(self.tail), self.labels, of_arcs, of_nodes
        )
        for resource in self.resources:
            self._check_arcs(f"{shown(resource.name)}: use", resource.use, 0.0, LARGEST_EXACT)
        fields["ng"] = checked_ng(ng, elementary, self.labels)
        fields["elementary"] = bool(elementary)

        sizes = (len(self.tail), nodes)
        constraints, fields["_use_units"] = as_constraints(
            self.resources, self.ng, self.elementary, *sizes
        )
        timed = (self.duration, self.earliest, self.latest, self.earliest[self.source])
        durations, opens, closes, unit = scale_times(*timed)
        fields["_time_unit"] = unit
        fields["_network"] = Network(
            self.tail, self.head, durations, opens, closes, self.source, self.target, constraints
        )
        self._set_cuts(cuts)
        self._set_costs(cost)
        self._set_extensions(extensions)
        self._check_cycles()

    def with_costs(self, cost: ArrayLike) -> "Instance":
        """The same graph with new arc costs. It shares all that was prepared for solving.

        A cost of infinity forbids its arc.
        """
        return self._sharing(self._matched(cost))

    def replace(self, **changes: Any) -> "Instance":
        """A copy in which these arguments of `Instance` have other values.

        If only `cost`, `cuts`, `extensions` or `name` change, it shares all that was prepared for
        solving. As in `with_costs`, a cost of infinity forbids its arc.
        """
        known = (*_COLUMNS, *_KEYWORDS, "labels", "extensions")
        if unknown := changes.keys() - known:
            raise TypeError(f"Instance has no argument {min(unknown)!r}; it has {', '.join(known)}")
        for key in ("cost", "duration"):
            if key in changes and "tail" not in changes:
                changes[key] = self._matched(changes[key], key)
        if changes.keys() <= {"cost", "cuts", "extensions", "name"}:
            rules = (changes.get("cuts", _SAME), changes.get("extensions", _SAME))
            twin = self._sharing(changes.get("cost", self.cost), *rules)
            twin.__dict__["name"] = str(changes.get("name", self.name))
            return twin
        given = {key: getattr(self, key) for key in known}
        if "earliest" in changes and self.ids == tuple(range(len(self.ids))):
            given["ids"] = None  # the defaults follow a change in the number of nodes
        if self.labels == self.ids:
            given["labels"] = None
        if self._clock and not all(is_numeric(changes[key]) for key in changes.keys() & _TIMES):
            given |= {key: as_times(key, given[key], self._clock) for key in _TIMES}
        if "tail" not in changes and changes.get("extensions", self.extensions):
            given["tail"] = self._indexed_tail()
        given |= changes
        columns = [given.pop(key) for key in _COLUMNS]
        twin = with_forbidden(*columns, **given)
        twin.__dict__.update(
            notes=tuple(dict.fromkeys(self.notes + twin.notes)),
            _clock=twin._clock or self._clock,
            _arc_index=twin._arc_index if "tail" in changes else self._arc_index,
        )
        return twin

    __replace__ = replace

    def _matched(self, values: Any, name: str = "cost") -> Any:
        """A Series in the order of the arcs."""
        if (index := row_labels(values)) is None:
            return values
        if self._arc_index is None and not index.is_monotonic_increasing:
            message = f"the {name}s are taken in their order, since the arcs have no index to match"
            warnings.warn(message, InputWarning, stacklevel=3)
        return aligned(values, self._arc_index)

    def _sharing(self, cost: ArrayLike, cuts: Any = _SAME, extensions: Any = _SAME) -> "Instance":
        twin = object.__new__(Instance)
        twin.__dict__.update(self.__dict__)
        if cuts is not _SAME:
            twin._set_cuts(cuts)
        twin._set_costs(cost, may_forbid=True)
        if extensions is not _SAME:
            twin._set_extensions(extensions)
        twin._check_cycles()
        return twin

    def _indexed_tail(self) -> Any:
        """`tail` for a copy, which must match an extension's Series to the arcs as this does."""
        if self._arc_index is None:
            return self.tail
        import pandas as pd  # which has loaded already, to make the index

        return pd.Series(self.tail, self._arc_index)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.ids)} nodes, {len(self.tail)} arcs>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        return (
            self._keywords() == other._keywords()
            and all(map(np.array_equal, self._data(), other._data()))
            and same(self._started, other._started)  # where a list and a dict have become alike
        )

    def __hash__(self) -> int:
        return hash((self.name, len(self.ids), len(self.tail)))

    def __reduce__(self) -> tuple[Callable[..., "Instance"], tuple[Any, ...], dict[str, Any]]:
        # Unpickled arrays are writable, so a copy goes through the checks again.
        wording = {key: getattr(self, key) for key in ("labels", "notes", "_clock")}
        data, keywords = self._data(), self._keywords()
        if self.extensions:
            data, keywords["extensions"] = (self._indexed_tail(), *data[1:]), self.extensions
        return _rebuild, (data, keywords), wording

    def _data(self) -> tuple[Any, ...]:
        return tuple(getattr(self, key) for key in _COLUMNS)

    def _keywords(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in _KEYWORDS}

    @property
    def _time_alone(self) -> bool:
        return self._network.constraints is None and not self.cuts and not self.extensions

    def _set_cuts(self, cuts: Iterable[Cut]) -> None:
        fields = self.__dict__
        fields["cuts"], fields["_shapes"] = checked_cuts(cuts, len(self.ids), len(self.tail))

    def _set_extensions(self, extensions: Iterable[Extension]) -> None:
        fields = self.__dict__
        fields.update(extensions=(), _started=(), _ended_arcs=None)
        if kept := tuple(map(frozen, checked_extensions(extensions))):
            bare = object.__new__(Instance)  # an extension may hold on to what it is started with
            bare.__dict__.update(fields)
            fields["_started"] = tuple(start(extension, bare) for extension in kept)
            fields.update(extensions=kept, _ended_arcs=ended_arcs(self._started, bare))

    def _set_costs(self, cost: ArrayLike, may_forbid: bool = False) -> None:
        fields = self.__dict__
        fields["cost"] = numbers("cost", cost, "arc", ("tail", len(self.tail)))
        if not all_within(self.cost, -_LARGEST, _LARGEST):
            allowed = np.where(may_forbid & (self.cost == np.inf), 0, self.cost)
            allowed.setflags(write=False)
            self._check_arcs("cost", allowed, -_LARGEST, _LARGEST)
        if self.cuts:  # costs and penalties are added, so they need one unit
            penalties = [float(cut.penalty) for cut in self.cuts]
            whole, fields["_cost_unit"] = to_whole(np.concatenate([self.cost, penalties]))
            fields["_cost"] = whole[: len(self.cost)]
            fields["_cuts"] = Cuts(self._shapes, whole[len(self.cost) :])
        else:
            fields["_cost"], fields["_cost_unit"] = to_whole(self.cost)
            fields["_cuts"] = None

    def _check_cycles(self) -> None:
        ended = self._ended_arcs
        cost = self._cost if ended is None else np.where(ended, np.inf, self._cost)
        cycle = endless_cycle(self._network, cost)
        if len(cycle):
            nodes = [shown(self.labels[node]) for node in self.tail[[*cycle, cycle[0]]]]
            names = " -> ".join(nodes if len(nodes) <= 40 else [*nodes[:39], "..."])
            why = "no window closes on it" if self.duration[cycle].any() else "it takes no time"
            if self.resources:
                why += ", it uses up no resource"
            if self.ng is not None:
                why += ", and the memories are not sure to end it"
            raise EndlessError(
                f"the cycle {names} has negative cost {shown(self.cost[cycle].sum())} and could "
                f"be run forever, because {why}. No extension of the instance says that it ends "
                "this cycle (see Extension.ends_cycles)"
            )

    def _check_windows(self) -> None:
        opens, closes = self.earliest, self.latest
        faults = {
            "holds NaN, which is not a time": np.isnan(opens) | np.isnan(closes),
            "must open at a finite time": np.isinf(opens),
            "closes before it opens": closes < opens,
            "opens beyond 2**53, where times cannot be added exactly; count time from a later "
            "origin or in a coarser unit": np.abs(opens) > LARGEST_EXACT,
            "closes beyond 1e200; leave the deadline out": np.isfinite(closes)
            & (closes > _LARGEST),
        }
        for cause, bad in faults.items():
            if bad.any():
                node = int(bad.argmax())
                window = f"[{shown(opens[node])}, {shown(closes[node])}]"
                message = f"window {window} of node {shown(self.labels[node])} {cause}"
                raise ItemError(message, "node", node, named=True)

    def _check_arcs(self, name: str, values: Floats, low: float, high: float) -> None:
        if all_within(values, low, high):
            return
        arc = int(np.argmin((values >= low) & (values <= high)))
        if not np.isfinite(values[arc]):
            cause = "is not a finite number (NaN or infinite)"
        elif low == 0 and values[arc] < 0:
            cause = "is negative"
        else:
            cause = f"is beyond the limit of {high:.3g} in size"
        ends = f"{shown(self.labels[self.tail[arc]])} -> {shown(self.labels[self.head[arc]])}"
        message = f"{name} {shown(values[arc])} of arc {arc} ({ends}) {cause}"
        raise ItemError(message, "arc", arc, named=True)


def described(instance: Instance, notes: Iterable[str], **private: Any) -> Instance:
    """Give a new instance what its reader knows of it."""
    instance.__dict__.update(private, notes=(*instance.notes, *notes))
    return instance


def _first_index(*columns: Any) -> Any:
    return next((index for index in map(row_labels, columns) if index is not None), None)


def _node_index(ids: Any, *columns: Any) -> Any:
    """The labels by which to order the nodes' Series.

    They are the first Series' index, or a plain list of ids if that index is more than row numbers.
    """
    index = _first_index(ids, *columns)
    named = index is not None and (index.name is not None or index.dtype.kind != "i")
    return list(ids) if named and row_labels(ids) is None and isinstance(ids, Iterable) else index


def _rebuild(data: tuple[Any, ...], keywords: Any, name: str = "") -> Instance:
    if not isinstance(keywords, dict):  # pickled with the ids and the name alone
        keywords = {"ids": keywords, "name": name}
    return with_forbidden(*data, **keywords)


def with_forbidden(tail: Any, head: Any, cost: Any, *others: Any, **keywords: Any) -> Instance:
    """As `Instance`, but a cost may be infinite, as in `with_costs`."""
    cost = numbers("cost", cost, "arc")
    if not (forbidden := cost == np.inf).any():
        return Instance(tail, head, cost, *others, **keywords)
    return Instance(
        tail, head, np.where(forbidden, _LARGEST, cost), *others, **keywords
    ).with_costs(cost)


def _ends(name: str, values: Floats, nodes: int) -> NDArray[np.int64]:
    known = (values >= 0) & (values < nodes) & (values == np.floor(values))
    if not known.all():
        arc = int(known.argmin())
        message = f"{name} of arc {arc} is the unknown node {shown(values[arc])}"
        raise ItemError(f"{message}; nodes are numbered 0 to {nodes - 1}", "arc", arc)
    ends = values.astype(np.int64)
    ends.setflags(write=False)
    return ends


def _position(name: str, value: Any, nodes: int) -> int:
    if not is_whole(value) or not 0 <= value < nodes:
        raise InstanceError(
            f"{name} is the unknown node {shown(value)}; nodes are numbered 0 to {nodes - 1}"
        )
    return int(value)
