"""The extensions that the benchmarks add to a pricing problem of Solomon's."""

from collections.abc import Callable

import numpy as np

import spptw
from spptw import extensions
from spptw.extensions import Extension, Step
from spptw.kernels.arrays import Floats

Variant = tuple[spptw.Instance, Extension]


class Idle(Extension):
    """It carries a number, and allows everything."""

    def start(self, instance: spptw.Instance) -> list[float]:
        return [0]

    def extend(self, state: Floats, step: Step) -> bool:
        return True

    def dominates(self, one: Floats, other: Floats) -> bool:
        return bool(one[0] <= other[0])


def max_duration(instance: spptw.Instance, distance: Floats) -> Variant:
    """45% of the horizon."""
    return instance, extensions.MaxDuration(round(0.45 * instance.latest[instance.target]))


def recharging(instance: spptw.Instance, distance: Floats) -> Variant:
    """Every tenth customer is a station, and the range is twice the mean distance."""
    stations = range(0, len(instance.ids), 10)
    return instance, extensions.Refill(distance, round(2 * distance.mean()), stations)


def soft_windows(instance: spptw.Instance, distance: Floats) -> Variant:
    """A customer may be served up to a tenth of the horizon late, at a price of 1."""
    horizon, due = instance.latest[instance.target], instance.latest
    wide = instance.replace(latest=np.minimum(due + round(horizon / 10), horizon))
    return wide, extensions.Lateness(due, 1)


def two_windows(instance: spptw.Instance, distance: Floats) -> Variant:
    """Only the first and the last quarter of each customer's window are open."""
    windows = {}
    for node in range(1, instance.target):
        opens, closes = instance.earliest[node], instance.latest[node]
        quarter = round((closes - opens) / 4)
        windows[node] = [(opens, opens + quarter), (closes - quarter, closes)]
    return instance, extensions.Windows(windows)


def minimum(instance: spptw.Instance, distance: Floats) -> Variant:
    """A route is at least a quarter longer than the cheapest."""
    length = distance[spptw.solve(instance).arcs].sum()
    return instance, extensions.AtLeast(distance, round(1.25 * length))


def pickup_delivery(instance: spptw.Instance, distance: Floats) -> Variant:
    """The customers make random pairs, in the order of their deadlines. Four loads fit."""
    customers = np.random.default_rng(0).permutation(np.arange(1, instance.target))
    pairs = [sorted(pair, key=instance.latest.item) for pair in customers.reshape(-1, 2).tolist()]
    return instance, extensions.PickupDelivery(pairs, 1, 4)


BINDING: list[Callable[[spptw.Instance, Floats], Variant]] = [
    max_duration,
    recharging,
    soft_windows,
    two_windows,
    minimum,
    pickup_delivery,
]
