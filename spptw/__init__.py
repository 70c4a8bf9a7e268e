"""The shortest path problem with time windows.

The names in `__all__` are the public interface, with those in `extensions.__all__`.
Every other submodule is private.
"""

from spptw import extensions
from spptw.errors import InstanceError
from spptw.formats.native import write
from spptw.formats.problems import read_vrp
from spptw.formats.reading import read
from spptw.formats.tables.frames import from_frames
from spptw.formats.tables.graphs import from_networkx
from spptw.formats.tables.matrices import from_matrices
from spptw.model.arrays import Arrays, arrays
from spptw.model.cut import Cut
from spptw.model.instance import Instance
from spptw.model.pickles import keep_old_module_names as _keep_old_module_names
from spptw.model.resource import Resource
from spptw.model.result import Result, Route
from spptw.model.route_list import RouteList
from spptw.model.routing_problem import RoutingProblem, VehicleType
from spptw.pricing.calls import cheapest_routes, removable_arcs, solve
from spptw.routing.bound import Bound, bound
from spptw.routing.plan import Plan
from spptw.routing.settings import Settings
from spptw.routing.vrp import solve_vrp

__all__ = [
    "Arrays",
    "Bound",
    "Cut",
    "Instance",
    "InstanceError",
    "Plan",
    "Resource",
    "Result",
    "Route",
    "RouteList",
    "RoutingProblem",
    "Settings",
    "VehicleType",
    "arrays",
    "bound",
    "cheapest_routes",
    "extensions",
    "from_frames",
    "from_matrices",
    "from_networkx",
    "read",
    "read_vrp",
    "removable_arcs",
    "solve",
    "solve_vrp",
    "write",
]

_keep_old_module_names()
