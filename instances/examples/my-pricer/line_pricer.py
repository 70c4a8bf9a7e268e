"""A pricer that is a command: it answers each line of JSON on its input with one on its output.

    algorithms:
      - {name: lines, command: python line_pricer.py, role: pricer, reports_seconds: true}

It uses nothing but the standard library, so that it can be rewritten in any language.
"""

import base64
import heapq
import json
import sys
import time
from array import array
from collections import namedtuple
from itertools import starmap
from math import inf
from operator import add, le

Label = namedtuple("Label", "time cost node used memory remainders arcs")


def extended(graph, request, label, arc):
    """The label after an arc, or None if that breaks a rule."""
    head, cost = graph["head"][arc], label.cost + request["cost"][arc]
    start = max(label.time + graph["duration"][arc], graph["earliest"][head])
    used = list(map(add, label.used, graph["use"][arc]))
    pairs = zip([start, *used], [graph["latest"][head], *graph["limit"][head]], strict=True)
    if cost == inf or any(most is not None and amount > most for amount, most in pairs):
        return None
    memory, remainders = label.memory, []
    if graph["keeps"] is not None:
        if head in memory:
            return None
        memory = memory.intersection(graph["keeps"][head]) | {head}
    for cut, remainder in zip(request["cuts"], label.remainders, strict=True):
        for kept, item in ((cut["memory"], head), (cut["arc_memory"], arc)):
            if kept is not None and item not in kept:
                remainder = 0
        if head in cut["nodes"]:
            remainder += cut["numerators"][cut["nodes"].index(head)]
        paid, remainder = divmod(remainder, cut["denominator"])
        cost += paid * cut["penalty"]
        remainders.append(remainder)
    return Label(start, cost, head, used, memory, remainders, [*label.arcs, arc])


def dominates(cuts, one, other):
    if not (one.cost <= other.cost and one.time <= other.time and one.memory <= other.memory):
        return False
    held = zip(cuts, one.remainders, other.remainders, strict=True)
    at_worst = one.cost + sum(cut["penalty"] for cut, own, theirs in held if own > theirs)
    return at_worst <= other.cost and all(starmap(le, zip(one.used, other.used, strict=True)))


def price(graph, request):
    source, cuts, below = graph["source"], request["cuts"], request["below"]
    nothing = [0] * len(graph["limit"][source]), frozenset([source]), [0] * len(cuts), []
    queue = [Label(graph["earliest"][source], 0.0, source, *nothing)]
    settled = [[] for _ in graph["earliest"]]
    while queue:
        label = heapq.heappop(queue)
        if not any(dominates(cuts, other, label) for other in settled[label.node]):
            settled[label.node].append(label)
            for arc in graph["arcs"][graph["first"][label.node] : graph["first"][label.node + 1]]:
                if new := extended(graph, request, label, arc):
                    heapq.heappush(queue, new)
    ends = sorted((label.cost, label.arcs) for label in settled[graph["target"]])
    routes = [{"cost": cost, "arcs": arcs} for cost, arcs in ends if below is None or cost < below]
    return routes[0] | {"routes": routes[: request["routes"]]} if routes else {"cost": None}


def main():
    graphs = {}
    for line in sys.stdin:
        request, answer = json.loads(line), {}
        if request["do"] == "open" and request["extensions"]:
            answer = {"error": "line_pricer.py knows no extensions"}
        elif request["do"] == "open":
            graphs[request["graph"]] = request
        elif request["do"] == "close":
            del graphs[request["graph"]]
        elif request["do"] == "price":
            request["cost"] = array("d", base64.b64decode(request["cost"]))
            began = time.perf_counter()
            answer = price(graphs[request["graph"]], request)
            answer["seconds"] = time.perf_counter() - began
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
