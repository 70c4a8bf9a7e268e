"""The mixed fleets of Golden, Assad, Levy and Gheysens (1984), and of Taillard (1999).

A file has the number of customers, a row for the depot and for each of them, the number of vehicle
types, and a row for each type.
"""

from itertools import takewhile

from spptw.errors import shown
from spptw.formats.routing.numeric import numeric_rows
from spptw.formats.routing.type_graph import at_rate, type_graph
from spptw.formats.routing.variants import Variant
from spptw.model.routing_problem import RoutingProblem, VehicleType

_COUNTS = ("the least number of vehicles", "the most vehicles")
_TYPE = ("the capacity", "the fixed cost", "the cost of a unit of distance", *_COUNTS)
_SIZE, _TYPES = "the number of customers", "the number of vehicle types"


def parse_golden(file: Variant) -> RoutingProblem:
    head, *rows = numeric_rows(file.text)
    (size,) = file.amounts(head, _SIZE, whole=[_SIZE])
    listed = list(takewhile(lambda row: len(row[1]) > 1, rows))
    table = file.table(listed, "number", "x", "y", "demand")
    file.check_length([head, *listed], size + 1, "the depot and the customers")
    if not (fleet := rows[len(listed) :]):
        raise file.text.error("the file ends without vehicle types; it may be cut off", rows[-1][0])
    (kinds,) = file.amounts(fleet[0], _TYPES, whole=[_TYPES])
    customers = file.first(range(1, len(listed)))
    file.check_types(kinds, fleet[0][0], len(customers))
    file.check_length(fleet, kinds, "vehicle types")
    if table["demand"][0]:
        file.remarks.append("The depot's demand is not used.")
        table["demand"][0] = 0

    sites, nodes = file.sites(table), [0, *customers, 0]
    types = []
    for number, row in enumerate(fleet[1:], 1):
        capacity, fixed_cost, rate, least, most = file.amounts(row, *_TYPE, whole=_COUNTS)
        if least:
            cause = f"a least number of vehicles, here {shown(least)}, cannot be honoured"
            raise file.text.error(f"{cause}; make it 0", row[0])
        load = {"load": (table["demand"], capacity)}
        graph = type_graph(sites, nodes, cost=at_rate(sites.distance, rate), limits=load)
        types.append(VehicleType(graph, int(most), fixed_cost, f"type {number}"))
    note = "A route costs its type's fixed cost, and its distance at that type's rate."
    return file.problem(sites, types, [note])
