"""The models of config/variant.yaml: pricing problems of routing files, with one more rule."""

from spptw.extensions.max_duration import MaxDuration
from spptw.extensions.refill import Refill
from spptw.formats.reading import read
from spptw.model.instance import Instance


def shift(path: str, share: float, customers: int | None = None, ng: int = 8) -> Instance:
    """A route lasts at most this share of the horizon, and may start at any time."""
    instance = read(path, customers=customers, capacity=True, ng=ng)
    horizon = instance.latest[instance.target] - instance.earliest[instance.source]
    return instance.replace(extensions=[MaxDuration(share * horizon)])


def battery(
    path: str, minutes: float, every: int, customers: int | None = None, ng: int = 8
) -> Instance:
    """A battery lasts for so many minutes of work, and one customer in `every` can swap it."""
    instance = read(path, customers=customers, capacity=True, ng=ng)
    stations = range(every, instance.target, every)
    return instance.replace(extensions=[Refill(instance.duration, minutes, stations)])
