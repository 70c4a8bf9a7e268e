"""Resources that are defined by code: the interface, and nine that are built on it."""

from spptw.extensions.at_least import AtLeast
from spptw.extensions.deliver_collect import DeliverCollect
from spptw.extensions.lateness import Lateness
from spptw.extensions.max_duration import MaxDuration
from spptw.extensions.pickup_delivery import PickupDelivery
from spptw.extensions.recharge import Recharge
from spptw.extensions.refill import Refill
from spptw.extensions.release_times import ReleaseTimes
from spptw.extensions.windows import Windows
from spptw.model.extension import (
    Extension,
    ExtensionError,
    Step,
    add,
    number,
    per_arc,
    per_node,
    tolerance,
)
from spptw.pricing.checking import check

__all__ = [
    "AtLeast",
    "DeliverCollect",
    "Extension",
    "ExtensionError",
    "Lateness",
    "MaxDuration",
    "PickupDelivery",
    "Recharge",
    "Refill",
    "ReleaseTimes",
    "Step",
    "Windows",
    "add",
    "check",
    "number",
    "per_arc",
    "per_node",
    "tolerance",
]
