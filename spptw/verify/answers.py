"""Holds a single solve's answer to its route, and its repeats to each other."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from spptw.verify.faults import CheckError, RouteFault
from spptw.verify.routes import Checker

HALF_A_DECIMAL = 4e-7  # of the sixth


def is_below(cost: float, other: float, slack: float) -> bool:
    """Whether a cost is less than another by more than rounding explains."""
    return other - cost > slack + 1e-13 * min(abs(cost), abs(other))


def judge(checker: Checker, answer: dict[str, Any]) -> dict[str, Any]:
    """What an answer's own route shows: its `route_cost` if feasible, and any `fault`.

    Its cost equals those that are within `slack` of it.
    """
    claimed, path, arcs = answer["cost"], answer["path"], answer["arcs"]
    if arcs and not path:
        problem = checker.problem
        if not 0 <= min(arcs) <= max(arcs) < len(problem.tail):
            fault = f"the route has an arc outside 0 to {len(problem.tail) - 1}"
            return {"slack": 0.0, "fault": fault}
        path = [problem.names[node] for node in (problem.tail[arcs[0]], *problem.head[arcs])]
    if not path:
        return {"slack": _slack(checker, claimed or 0)}
    try:
        least, most = checker.costs(path, arcs, -math.inf)
    except RouteFault as fault:
        return {"slack": 0.0, "fault": f"the route {fault}"}
    steps = (checker.between(*ends) for ends in pairwise(checker.positions(path)))
    size = max((abs(checker.problem.cost[each]).min() for each in steps), default=0)
    found: dict[str, Any] = {"route_cost": least, "slack": _slack(checker, size)}
    if answer["status"] == "optimal":
        most = least
    elif claimed is not None and is_below(most, claimed, found["slack"]):
        most = checker.costs(path, arcs, claimed - found["slack"])[1]
    if claimed is None:
        found["fault"] = f"it gives no cost, but a feasible route of cost {least:.15g}"
    elif is_below(claimed, least, found["slack"]) or is_below(most, claimed, found["slack"]):
        found["fault"] = f"it claims cost {claimed:.15g}, but its route costs {least:.15g}"
    return found


def _slack(checker: Checker, size: float) -> float:
    """Half of the sixth decimal, or less where the answer's own costs are of a `size` below 1."""
    if abs(size) >= 1:
        return HALF_A_DECIMAL
    sizes = np.abs(checker.problem.cost)
    return HALF_A_DECIMAL * max(abs(float(size)), float(sizes.min(initial=1, where=sizes > 0)))


def judge_repeats(checker: Checker, answers: list[dict[str, Any]]) -> dict[str, Any]:
    """The first answer, or a later repeat's if that one is wrong."""
    try:
        judged = [answer | judge(checker, answer) for answer in answers]
    except CheckError as error:
        return unchecked(str(error))
    for answer in judged:
        answer["route"] = {key: answer.pop(key) for key in ("path", "arcs")}
        if "fault" in answer:
            return answer | {"status": "wrong", "message": answer["fault"][:1000]}
    return agreed(judged)


def unchecked(cause: str) -> dict[str, Any]:
    """The row of such an answer. It keeps no cost, which could count against another's."""
    return {"status": "error", "message": f"the route could not be checked: {cause}"[:1000]}


def agreed(judged: list[dict[str, Any]]) -> dict[str, Any]:
    """The first of some repeats, marked as wrong if they prove different costs."""
    proven = [answer for answer in judged if answer["status"] in ("optimal", "infeasible")]
    costs = [math.inf if answer["cost"] is None else answer["cost"] for answer in proven]
    slack = max(answer["slack"] for answer in judged)
    if costs and min(costs) < math.inf and is_below(min(costs), max(costs), slack):
        message = f"repeats of the solve gave the costs {min(costs):.15g} and {max(costs):.15g}"
        return judged[0] | {"status": "wrong", "message": message}
    return judged[0]
